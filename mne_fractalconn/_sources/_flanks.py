"""The background of a band, judged by the frequencies on either side of it."""

from typing import NamedTuple

import numpy as np
from mne.time_frequency import CrossSpectralDensity

from .._signals import Signals
from .._utils import Array
from ._coefficients import Request, filter_seconds, longest_seconds, tapered
from ._cross_spectra import given_spectra, mean_cross, mean_power
from ._lead_field import LeadField

# A Hann window spreads a frequency over this many bins to either side.
_GAP = 2
_FEWEST_BINS = 4


class Background(NamedTuple):
    """What the virtual sensors would record in a band without its networks."""

    covariance: Array  # real, per Hz
    n_samples: float  # how many independent ones it rests on


def flanks_of_signals(signals: Signals, band: tuple[float, float]) -> Background:
    """Estimate the background from the Fourier bins below and above a band."""
    seconds = longest_seconds(signals)
    if signals.continuous:
        seconds = min(seconds, 4 * filter_seconds(band))
    freqs = np.fft.rfftfreq(round(seconds * signals.sfreq), 1 / signals.sfreq)
    step = freqs[1]
    usable = np.array([freq for freq in freqs[_GAP:-1] if signals.passes(freq)])
    crosses, n_samples = [], 0.0
    for own in _flanks(usable, step, band):
        limits = own[0] - step / 2, own[-1] + step / 2
        coefs = tapered(signals, limits, "fourier", seconds)
        crosses.append(coefs.density * mean_cross(coefs.values))
        n_samples += coefs.duration * step * len(own)
    return Background(_balanced(crosses), n_samples)


def flanks_of_csd(
    csd: CrossSpectralDensity, lead_field: LeadField, band: tuple[float, float]
) -> Background:
    """Do the same with the frequencies that a cross-spectral density has."""
    freqs = np.sort([np.mean(freq) for freq in csd.frequencies])
    step = float(np.median(np.diff(freqs))) if len(freqs) > 1 else np.inf
    crosses = []
    for own in _flanks(freqs, step, band):
        request = Request(own[0], own[-1], None, "hilbert", None, None, False)
        (spectrum,) = given_spectra(csd, lead_field, request)
        crosses.append(spectrum.matrix * spectrum.attrs["power"])
    return Background(_balanced(crosses), np.inf)


def _flanks(freqs: Array, step: float, band: tuple[float, float]) -> list[Array]:
    """Choose the frequencies of each flank, which is as wide as the band."""
    width = max(band[1] - band[0], _FEWEST_BINS * step)
    flanks = []
    for beyond in (band[0] - freqs, freqs - band[1]):
        beyond = beyond - (_GAP - 0.01) * step
        flanks.append(freqs[(beyond >= 0) & (beyond < width)])
    if not any(map(len, flanks)):
        raise ValueError(
            f'baseline="flanks" needs frequencies beside {band[0]:g} to {band[1]:g} '
            "Hz, and the data have none. Pass data that are not filtered to the band, "
            "a narrower band, or another baseline."
        )
    return [flank for flank in flanks if len(flank)]


def _balanced(crosses: list[Array]) -> Array:
    """Average the flanks with equal weight, although the lower has more power."""
    powers = np.array([mean_power(cross) for cross in crosses])
    weights = np.exp(np.log(powers).mean()) / powers / len(powers)
    return np.tensordot(weights, np.real(crosses), 1)

"""The frequencies beside a band, as the background to whiten it by."""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from mne.time_frequency import CrossSpectralDensity

from .._signals import Signals
from .._typing import Array
from .._utils import check_bands
from ._coefficients import (
    Request,
    filter_seconds,
    longest_seconds,
    tapered,
    without_hum,
)
from ._cross_spectra import given_spectra, mean_power
from ._drift import without_drift
from ._virtual_sensors import LeadField

# A Hann window spreads a frequency over this many bins to either side.
_GAP = 2
# A flank has at least the width of that window's main lobe.
_FEWEST_BINS = 4
# A pattern that is so many times stronger in the band leaves only its own skirts in the
# flanks. Alpha with the eyes closed reaches 57 in the motor set, and skirts give 200 to
# 350. The benchmark psiicos_test.py tries networks of every strength.
_SKIRTS = 100


class Background(NamedTuple):
    """What the virtual sensors would record in a band without its networks."""

    covariance: Array  # real, per Hz
    n_samples: float  # how many independent ones it rests on


def flanks_of_signals(
    signals: Signals, band: tuple[float, float], cross: Array
) -> Background:
    """Estimate the background from the Fourier bins below and above a band.

    ``cross`` is the band's own cross-spectrum, per Hz.
    """
    usable, step = _bins_of_signals(signals, band)
    seconds, crosses, n_samples = 1 / step, [], 0.0
    for own in _required_flanks(usable, step, band):
        limits = own[0] - step / 2, own[-1] + step / 2
        (cleaned,) = without_drift(without_hum([signals], [limits]), limits)
        flank = tapered(cleaned, limits, "fourier", seconds)
        crosses.append(flank.density * flank.cross)
        n_samples += flank.shared["duration"] * step * len(own)
    return _background(crosses, n_samples, cross)


def flanks_of_csd(
    csd: CrossSpectralDensity,
    lead_field: LeadField,
    band: tuple[float, float],
    cross: Array,
) -> Background:
    """Do the same with the frequencies that a cross-spectral density has."""
    crosses = []
    for own in _required_flanks(*_bins_of_csd(csd), band):
        crosses.append(given_spectra(csd, lead_field, own[0], own[-1])[0].cross)
    return _background(crosses, np.inf, cross)


def has_flanks(data: Signals | CrossSpectralDensity, request: Request) -> bool:
    """Tell whether every band has flanks, with enough samples to whiten by."""
    if isinstance(data, CrossSpectralDensity):
        bands = check_bands(request.fmin, request.fmax)
        return all(_flanks(*_bins_of_csd(data), band) for band in bands)
    seconds = (
        sum(len(x) for segment in data.segments for x in segment.kept) / data.sfreq
    )
    for band in request.ranges(data.sfreq):
        usable, step = _bins_of_signals(data, band)
        if seconds * step * sum(map(len, _flanks(usable, step, band))) < len(
            data.names
        ):
            return False
    return True


def _bins_of_signals(
    signals: Signals, band: tuple[float, float]
) -> tuple[Array, float]:
    """Return the frequencies that could be flanks, and their spacing."""
    seconds = longest_seconds(signals)
    if signals.continuous:
        seconds = min(seconds, 4 * filter_seconds(band))
    size = round(seconds * signals.sfreq)
    freqs = np.fft.rfftfreq(size, 1 / signals.sfreq)[_GAP:-1]
    return np.array([x for x in freqs if signals.passes(x)]), signals.sfreq / size


def _bins_of_csd(csd: CrossSpectralDensity) -> tuple[Array, float]:
    freqs = np.sort([np.mean(freq) for freq in csd.frequencies])
    return freqs, float(np.median(np.diff(freqs))) if len(freqs) > 1 else np.inf


def _flanks(freqs: Array, step: float, band: tuple[float, float]) -> list[Array]:
    """Choose the frequencies of each flank, which is as wide as the band."""
    width = max(band[1] - band[0], _FEWEST_BINS * step)
    flanks = []
    for beyond in (band[0] - freqs, freqs - band[1]):
        beyond = beyond - (_GAP - 0.01) * step
        flanks.append(freqs[(beyond >= 0) & (beyond < width)])
    return [flank for flank in flanks if len(flank)]


def _required_flanks(
    freqs: Array, step: float, band: tuple[float, float]
) -> list[Array]:
    if not (flanks := _flanks(freqs, step, band)):
        raise ValueError(
            f'baseline="flanks" needs frequencies beside {band[0]:g} to {band[1]:g} '
            "Hz, and the data have none. Pass data that are not filtered to the band, "
            "a narrower band, or another baseline."
        )
    return flanks


def _background(crosses: list[Array], n_samples: float, band: Array) -> Background:
    """Average the flanks with equal weight, although the lower has more power."""
    powers = np.array([mean_power(cross) for cross in crosses])
    weights = np.exp(np.log(powers).mean()) / powers / len(powers)
    mean = np.tensordot(weights, np.real(crosses), 1)
    return Background(_without_skirts(mean, band.real), n_samples)


def _without_skirts(flanks: Array, band: Array) -> Array:
    """Give the patterns of a very strong network the power of a typical direction.

    The network would otherwise be removed as a part of the background.
    """
    identity = np.eye(len(flanks))
    loaded = flanks + 1e-3 * mean_power(flanks) * identity
    _, filters = scipy.linalg.eigh(band, loaded, subset_by_value=(_SKIRTS, np.inf))
    patterns = np.linalg.qr(loaded @ filters)[0]
    theirs = patterns @ patterns.T
    typical = np.median(np.linalg.eigvalsh(flanks))
    return np.asarray(
        (identity - theirs) @ flanks @ (identity - theirs) + typical * theirs
    )

"""Warns of a strong rhythm beside a band, which a scan's filter or tapers let in."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._signals import Signals, Spectrum
from .._typing import Array
from .._utils import warn
from ._cross_spectra import Observed

# A window of the spectrum lasts so many seconds, or cycles of the band's low edge.
_SECONDS, _CYCLES, _FEWEST_SAMPLES = 2.0, 6, 32
# From this share of the band's power on, a neighbour is named. A scan shows the
# strongest networks, so it stands more than an index of each edge does.
NEIGHBOUR_SHARE = 0.2
_N_BINS = 8  # the strongest of each peak, which stand for it


def warn_of_neighbours(
    signals: Signals,
    band: tuple[float, float],
    estimate: Callable[[Signals], Observed],
    seconds: float,
) -> None:
    """Find the spectrum's peaks, and pass sine waves like them through ``estimate``.

    Its filter or window lasts ``seconds``.
    """
    usual = signals.usual_length(lambda segment: segment.n_times)
    size = min(usual, round(max(_SECONDS, _CYCLES / band[0]) * signals.sfreq))
    if size < _FEWEST_SAMPLES or not len((spectrum := Spectrum(signals, size)).each):
        return
    freqs, found = spectrum.freqs, []
    # A peak within a bin of an edge is on both sides of it.
    beside = np.abs(freqs - np.mean(band)) > np.ptp(band) / 2 + spectrum.step
    for freq, added in spectrum.peaks:
        if beside[round(freq / spectrum.step)]:
            added = added.clip(0) * beside
            bins = np.argsort(-added)[:_N_BINS]
            seen = estimate(_sines(signals, freqs[bins], seconds))
            gains = seen.density * seen.cross.diagonal().real.reshape(-1, 2).sum(axis=1)
            found.append((spectrum.step * added[bins] @ gains, freq))
    if not found:
        return
    leak, freq = max(found)
    inside = np.interp(np.linspace(*band, 16), freqs, spectrum.power).mean()
    if (share := leak / (leak + inside)) >= NEIGHBOUR_SHARE:
        warn(
            f"A peak at {freq:.3g} Hz lies beside the band from {band[0]:g} to "
            f"{band[1]:g} Hz, and gives {share:.0%} of its power. The networks of that "
            "rhythm then show where they do not belong. Filter to the band first, with "
            f"raw.filter({band[0]:g}, {band[1]:g}, l_trans_bandwidth=width, "
            "h_trans_bandwidth=width) and a width that ends short of the peak."
        )


def _sines(like: Signals, freqs: Array, seconds: float) -> Signals:
    """Return one segment with a cosine and a sine of each frequency, of amplitude 1."""
    place = like.segments[0]
    if like.continuous:  # whose ends count for little
        size = round(seconds * like.sfreq)
        place = replace(place, n_times=4 * size, kept=[range(size, 3 * size)])
    waves = np.exp(2j * np.pi / like.sfreq * np.outer(range(place.n_times), freqs))
    return replace(like, segments=[place.holding(waves.view(float).T)], n_epochs=1)

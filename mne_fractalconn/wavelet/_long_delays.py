"""Delays that are too long for the phase slope, which may then reverse them.

The check takes the strongest edges, and finds their delays by another way: the peak of
the smoothed coherence transform (Carter, Nuttall and Cable 1973). That is the
cross-correlation of whitened signals. Only the imaginary part of the coherency goes
into it here, so that mixing adds no peak at zero.
"""

import numpy as np

from .._signals import Signals, spread_windows
from .._typing import Array
from .._utils import warn, windowed_spectra
from ._scales import Scales
from ._slope_scales import longest_delays
from ._steps import StepScales

# The check reads the nodes of so many edges, for about so many samples. It would like
# the second number of windows, and gives up below the first.
_EDGES, _SAMPLES, _WINDOWS = 4, 2**14, (8, 24)
# A window is this many times the longest delay that the slope can take. Delays are
# sought up to a third of it.
_WINDOW_IN_DELAYS = 22
# The peak must exceed all that lies within the limit by so many standard errors.
_MARGIN = 3.5


def warn_of_long_delays(scales: Scales, slopes: Array) -> None:
    """Look at the edges that have the largest (results, edges, bands) slopes."""
    signals, edges = scales.signals, scales.signals.edges
    sizes = np.nan_to_num(np.abs(slopes)).mean(axis=0)
    for own, size, limit in zip(
        scales.bands, sizes.T, longest_delays(scales), strict=True
    ):
        strongest = np.argsort(-size, kind="stable")[:_EDGES]
        strongest = strongest[size[strongest] > 0]
        pairs = np.c_[edges.seeds[strongest], edges.targets[strongest]]
        if found := _delay_beyond(signals, pairs, scales.covered(own), limit):
            number, delay = found
            first, second = (signals.names[node] for node in pairs[number])
            cure = f"bandwidth={0.5 / delay:.2g}"
            if not isinstance(scales, StepScales):
                cure = f'wavelet="slepian" and {cure}'
            warn(
                f"{first!r} and {second!r} are about {1000 * delay:.0f} ms apart. "
                f"Beyond {1000 * limit:.0f} ms, the slope at "
                f"{scales.centre(own[-1]):.3g} to {scales.centre(own[0]):.3g} Hz can "
                f"name the follower as the leader. Pass {cure}."
            )


def _delay_beyond(
    signals: Signals, pairs: Array, band: list[float], limit: float
) -> tuple[int, float] | None:
    """Return the pair that most clearly has a longer delay, and that in seconds."""
    usual = signals.usual_length(lambda segment: segment.n_times)
    size = min(round(_WINDOW_IN_DELAYS * limit * signals.sfreq), usual)
    size -= size % 2 ** max(size.bit_length() - 4, 0)  # whose FFT is quick
    freqs = np.fft.rfftfreq(size, 1 / signals.sfreq)
    bins = np.flatnonzero((freqs >= band[0]) & (freqs <= band[1]))
    delays = np.arange(0, size / signals.sfreq / 3, limit / 8)
    if not len(pairs) or len(bins) < 3 or delays[-1] <= limit:
        return None
    rows, places = np.unique(pairs, return_inverse=True)
    places = places.reshape(pairs.shape)
    count = min(max(_SAMPLES // size, _WINDOWS[1]), 4 * _WINDOWS[1])
    windows = np.array(
        [
            segment.read(start, start + size)[rows]
            for segment, start in spread_windows(signals.segments, size, count)
        ],
        float,
    )
    if len(windows) < _WINDOWS[0]:
        return None
    spectra = windowed_spectra(windows, np.hanning(size), bins)
    lags = (spectra[:, places[:, 0]] * spectra[:, places[:, 1]].conj()).imag
    # Each bin is scaled to a standard error of 1 under the null of no lag.
    spread = np.sqrt((lags**2).sum(axis=0))
    scores = lags.sum(axis=0) / np.where(spread > 0, spread, np.inf)
    envelopes = np.abs(scores @ np.exp(2j * np.pi * np.outer(freqs[bins], delays)))
    envelopes /= np.sqrt(len(bins))
    excess = envelopes.max(axis=1) - envelopes[:, delays <= limit].max(axis=1)
    number = int(excess.argmax())
    if excess[number] < _MARGIN:
        return None
    return number, float(delays[envelopes[number].argmax()])

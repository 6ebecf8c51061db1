"""What white noise gives through the same filter and windows, in a record as long.

A short record bends the curve of a true power law by chance, and a filter bends it at
the small windows. ML-DFA knows of neither, and rejects such curves.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft

from .._typing import Array
from .._utils import band_pass_taps
from ._fluctuations import fluctuation, slopes

# The noise has so many series, or as few as the second number if they are long.
_MOST_SERIES, _FEWEST_SERIES, _SAMPLES = 120, 24, 2**21
# It has this many samples in the smallest window, and so many a second for each Hz that
# the filter passes: for an envelope, and for a phase, which can slip in a moment.
_SMALLEST, _RATE, _PHASE_RATE = 24, 4, 12
# A record of more of the largest windows is judged as if it had so many.
_MOST_WINDOWS = 20
# A normal variable stays below this many standard deviations in 97% of the draws.
_LIMIT = 1.88
# A persistent signal bends more. It is allowed this much of the bend of white noise for
# each unit of its exponent above 0.5. The benchmark lrtc_validation.py checks both.
_GROWTH = 1.0


class Design(NamedTuple):
    """All that shapes the curve of noise. Lengths are in samples."""

    sizes: tuple[int, ...]
    n_times: int
    sfreq: float
    band: tuple[float, float] | None = None
    filter_seconds: float = 0.0
    of_phases: bool = False  # as against an envelope
    order: int = 1
    overlap: bool = False


class Chance(NamedTuple):
    """The mean exponent of noise, and the bend that its curves seldom exceed."""

    exponent: float
    bend: float
    spread: float  # the standard deviation of its exponents

    def explains(self, sizes: Array, fluctuations: Array) -> Array:
        """Mark the (series, sizes) curves that are as straight as a power law's."""
        highest = slopes(sizes, fluctuations) + _LIMIT * self.spread  # that may be true
        excess = highest.clip(0.5, 1.5) - 0.5
        return np.asarray(
            bends(sizes, fluctuations) <= self.bend * (1 + _GROWTH * excess)
        )


def bends(sizes: Array, fluctuations: Array) -> Array:
    """Return each curve's root mean square distance from its line, in logarithms."""
    lines = np.outer(slopes(sizes, fluctuations), np.log(sizes))
    return np.asarray((np.log(fluctuations) - lines).std(axis=1))


@lru_cache(64)
def chance_of(design: Design) -> Chance:
    """Simulate the noise, at no higher a rate than it needs."""
    step = design.sizes[0] / (_SMALLEST + 2 * design.order)
    if design.band is not None:
        width = max(design.band[1] - design.band[0], 2 / design.filter_seconds)
        rate = width * (_PHASE_RATE if design.of_phases else _RATE)
        step = min(step, design.sfreq / rate)
    step = max(step, 1)
    sizes = np.rint(np.divide(design.sizes, step)).astype(np.int64)
    # Rounding must not change how many of each window fit.
    n_times = int(max(design.n_times // np.array(design.sizes) * sizes))
    n_times = min(n_times, _MOST_WINDOWS * int(sizes[-1]))
    count = int(np.clip(_SAMPLES // n_times, _FEWEST_SERIES, _MOST_SERIES))
    draw = _Noise(design, n_times, step)
    curves = np.array(
        [fluctuation(draw(), sizes, design.order, design.overlap) for _ in range(count)]
    )
    logs = np.log(bends(sizes, curves))
    limit = np.exp(logs.mean() + _LIMIT * logs.std(ddof=1))
    exponents = slopes(sizes, curves)
    return Chance(float(exponents.mean()), float(limit), float(exponents.std()))


class _Noise:
    """Draws series, with one sample for every ``step`` of the data's."""

    def __init__(self, design: Design, n_times: int, step: float) -> None:
        self.design, self.n_times = design, n_times
        self.rng = np.random.default_rng(0)  # so that a verdict is the same every time
        if design.band is None:
            return
        # The band's analytic signal is drawn as if moved down to 0 Hz.
        size, sfreq = scipy.fft.next_fast_len(n_times + 1), design.sfreq
        freqs = sum(design.band) / 2 + scipy.fft.fftfreq(size, step / sfreq)
        taps = band_pass_taps(design.band, sfreq, design.filter_seconds)
        gain = np.abs(scipy.fft.rfft(taps, 32 * scipy.fft.next_fast_len(len(taps))))
        self.gain = np.interp(freqs, np.linspace(0, sfreq / 2, len(gain)), gain, 0, 0)
        self.last = self._turns() if design.of_phases else None

    def __call__(self) -> Array:
        if self.design.band is None:
            return self.rng.standard_normal(self.n_times)
        if self.last is None:
            return np.asarray(np.abs(self._analytic()[1:]))
        before, self.last = self.last, self._turns()
        return np.asarray(self.last - before)

    def _analytic(self) -> Array:
        white = self.rng.standard_normal(2 * len(self.gain)).view(complex)
        return np.asarray(scipy.fft.ifft(white * self.gain)[: self.n_times + 1])

    def _turns(self) -> Array:
        signal = self._analytic()
        return np.asarray(np.angle(signal[1:] * signal[:-1].conj()))

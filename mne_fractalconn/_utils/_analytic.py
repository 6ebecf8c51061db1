"""The analytic signal in a band, by a short zero-phase filter."""

import numpy as np
import scipy.fft
from scipy.signal import firwin

from ._log import log_coverage
from ._typing import Array

# A filter spans at least this many cycles of its band's low edge.
CYCLES = 3
_HAMMING_SLOPE = 3.3  # its width in Hz, times the length in seconds


def band_pass_taps(band: tuple[float, float], sfreq: float, seconds: float) -> Array:
    """Design a Hamming-windowed filter of an odd length near ``seconds``."""
    n_taps = 2 * round(seconds * sfreq / 2) + 1
    return np.asarray(firwin(n_taps, band, pass_zero=False, fs=sfreq))


def selective_seconds(band: tuple[float, float]) -> float:
    """Choose the length at which a filter's slopes are no wider than its band."""
    return max(CYCLES / band[0], _HAMMING_SLOPE / (band[1] - band[0]))


def passed_range(taps: Array, band: tuple[float, float], sfreq: float) -> list[float]:
    """Find the range in which a filter passes half of the amplitude or more."""
    freqs = np.linspace(0, sfreq / 2, 2 ** (len(taps).bit_length() + 6) + 1)
    gain = np.abs(scipy.fft.rfft(taps, 2 * len(freqs) - 2))
    passed = freqs[gain >= gain.max() / 2][[0, -1]].tolist()
    log_coverage(band, passed)
    return list(passed)


class AnalyticFilter:
    """A filter and the Hilbert transform as one product of spectra, for one length."""

    def __init__(self, taps: Array, n_times: int) -> None:
        self.half, self.n_times = len(taps) // 2, n_times
        self.n_fft = scipy.fft.next_fast_len(n_times + 4 * self.half, real=True)
        self.gain = scipy.fft.rfft(taps, self.n_fft)
        self.gain[1 : (self.n_fft + 1) // 2] *= 2

    def __call__(self, signals: Array) -> Array:
        """Filter along the last axis, with the signals mirrored at their ends."""
        widths = [(0, 0)] * (signals.ndim - 1) + [(self.half, self.half)]
        spectrum = scipy.fft.rfft(np.pad(signals, widths, mode="reflect"), self.n_fft)
        spectrum *= self.gain
        analytic = scipy.fft.ifft(spectrum, self.n_fft, overwrite_x=True)
        return np.asarray(analytic[..., 2 * self.half : 2 * self.half + self.n_times])

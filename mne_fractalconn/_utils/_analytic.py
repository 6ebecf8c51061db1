"""The analytic signal in a band, by a short zero-phase filter."""

import numpy as np
import scipy.fft
from scipy.signal import firwin

from ._typing import Array

# A filter spans at least this many cycles of its band's low edge.
CYCLES = 3


def band_pass_taps(band: tuple[float, float], sfreq: float, seconds: float) -> Array:
    """Design a Hamming-windowed filter of an odd length near ``seconds``."""
    n_taps = 2 * round(seconds * sfreq / 2) + 1
    return np.asarray(firwin(n_taps, band, pass_zero=False, fs=sfreq))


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

"""Spectra: the analytic signal in a band, and the Fourier bins of windows."""

import numpy as np
import scipy.fft
from scipy.signal import firwin

from .._typing import Array
from ._log import log_coverage

# A filter spans at least this many cycles of its band's low edge, as in Botcharova et
# al. (2015).
CYCLES = 3
# So few bins of many windows this short come quicker by a product than by the FFT.
_FEW_BINS, _SHORT_WINDOW = 16, 256
# The transition of a Hamming filter in Hz, times its length in seconds, as in MNE's
# filter design.
_HAMMING_SLOPE = 3.3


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
        places = np.pad(np.arange(n_times), self.half, mode="reflect")
        self.mirror = np.r_[places[: self.half], places[self.half + n_times :]]

    def __call__(self, signals: Array) -> Array:
        """Filter (rows, times) signals, which are mirrored at their ends."""
        out = np.empty(signals.shape, complex)
        out.real, out.imag = self.parts(signals)
        return out

    def parts(self, signals: Array, centre: bool = False) -> Array:
        """Return the real and the imaginary part, perhaps of signals less their means.

        Real transforms of four rows or more at once are several times the quickest.
        """
        half, end = self.half, self.half + self.n_times
        work = np.empty((2, len(signals), self.n_fft))
        padded, means = work[0], 0.0
        if centre:
            means = signals.mean(axis=1, keepdims=True, dtype=float)
        np.subtract(signals, means, out=padded[:, half:end], dtype=float)
        padded[:, :half] = padded[:, half + self.mirror[:half]]
        padded[:, end : end + half] = padded[:, half + self.mirror[half:]]
        padded[:, end + half :] = 0
        spectrum = np.fft.rfft(padded)
        for part, factor in zip(work, (self.gain, -1j), strict=True):
            spectrum *= factor
            np.fft.irfft(spectrum, self.n_fft, out=part)
        return work[..., 2 * half : half + end]


def windowed_spectra(
    windows: Array, taper: Array, bins: Array, *, always_fft: bool = False
) -> Array:
    """Take each (..., times) window's mean off, taper it, and return some bins.

    With ``always_fft``, not even the rounding of a bin depends on the other bins.
    """
    size = len(taper)
    if always_fft or len(bins) > _FEW_BINS or size > _SHORT_WINDOW:
        centred = windows - windows.mean(axis=-1, keepdims=True)
        centred *= taper.astype(centred.dtype)
        return np.asarray(scipy.fft.rfft(centred)[..., bins])
    waves = taper[:, None] * np.exp(-2j * np.pi / size * np.outer(range(size), bins))
    waves -= waves.mean(axis=0)  # which takes each window's mean off
    spectra = windows.reshape(-1, size) @ waves.view(float)
    return np.asarray(spectra.view(complex).reshape(*windows.shape[:-1], -1))

"""Gaussian rhythms, and their size. The benchmarks plant them too."""

import numpy as np


def in_band(samples, sfreq, band):
    spectrum = np.fft.rfft(samples)
    freqs = np.fft.rfftfreq(samples.shape[-1], 1 / sfreq)
    return spectrum * ((freqs >= band[0]) & (freqs <= band[1]))


def rhythms(count, n_times, sfreq, band, rng, coherence=0.0, lag=0.0):
    """Draw Gaussian signals of variance 1 in a band. The first two may be coupled."""
    spectra = in_band(rng.normal(size=(count, n_times)), sfreq, band)
    if coherence:
        shared = coherence * np.exp(-1j * lag) * spectra[0]
        spectra[1] = shared + np.sqrt(1 - coherence**2) * spectra[1]
    signals = np.fft.irfft(spectra, n_times)
    return signals / signals.std(axis=1, keepdims=True)


def amplitude(samples, sfreq, band, eeg=True):
    """Return the root of the power in a band, summed over the channels."""
    spectrum = in_band(samples, sfreq, band)
    if eeg:
        spectrum = spectrum - spectrum.mean(axis=0)
    return np.sqrt(2) * np.linalg.norm(spectrum) / samples.shape[-1]

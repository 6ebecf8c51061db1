"""Recordings whose channels are late."""

import mne
import numpy as np


def delayed(raw, seconds):
    spectra = np.fft.rfft(raw.get_data())
    freqs = np.fft.rfftfreq(raw.n_times, 1 / raw.info["sfreq"])
    late = np.fft.irfft(
        spectra * np.exp(-2j * np.pi * np.outer(seconds, freqs)), raw.n_times
    )
    return mne.io.RawArray(late, raw.info)


RAMP = np.linspace(-0.003, 0.003, 16)

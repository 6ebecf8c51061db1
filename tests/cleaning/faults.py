"""A sound recording with true coupling, and the faults to add to it."""

import mne
import numpy as np

from .delays import delayed

MONTAGE = mne.channels.make_standard_montage("biosemi32")
SFREQ, N_TIMES = 200, 24_000
TIMES = np.arange(N_TIMES) / SFREQ
INFO = mne.create_info(MONTAGE.ch_names, SFREQ, "eeg").set_montage(MONTAGE)
PLACES = np.array([channel["loc"][:3] for channel in INFO["chs"]])
BLINK = np.exp(-np.linalg.norm(PLACES - [0, 0.1, 0], axis=1) / 0.05)
LATE = np.linspace(-0.002, 0.002, 32)


def pink(rng, count, n_times=N_TIMES):
    freqs = np.fft.rfftfreq(n_times, 1 / SFREQ).clip(0.2)
    samples = np.fft.irfft(np.fft.rfft(rng.normal(size=(count, n_times))) / freqs**0.5)
    return samples / samples.std()


def sound(seed=0):
    """Return sources that reach their neighbours with no lag."""
    rng = np.random.default_rng(seed)
    gain = np.exp(-np.linalg.norm(PLACES[:, None] - PLACES, axis=2) / 0.06)
    return gain @ pink(rng, 32) / 2 + 0.2 * pink(rng, 32)


def hum(freq=50.02, size=1.0, count=32):
    phases = np.random.default_rng(1).normal(0, 0.7, (count, 1))
    return size * (1 + 0.1 * np.sin(TIMES)) * np.cos(2 * np.pi * freq * TIMES + phases)


def blinks():
    onsets = np.arange(2, 118, 3.1) + np.random.default_rng(2).uniform(-0.7, 0.7, 38)
    return 30 * np.outer(
        BLINK, np.exp(-(((TIMES[:, None] - onsets) / 0.09) ** 2)).sum(1)
    )


def as_raw(samples):
    return mne.io.RawArray(1e-5 * samples, INFO)


def faulty(seed=0):
    """Return a recording with all four faults."""
    raw = delayed(as_raw(sound(seed) + hum() + blinks()), LATE)
    return raw.set_eeg_reference(projection=True)


def edges(con):
    return con.get_data("dense")[np.tril_indices(con.n_nodes, -1)]

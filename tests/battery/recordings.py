"""The head, and the recordings that every estimator is given."""

from functools import cache

import mne
import numpy as np
from scipy.signal import butter, sosfiltfilt

from mne_fractalconn._utils import electrode_montage
from mne_fractalconn.simulation import make_template_forward

NAMES = [
    *("Fp1", "Fp2", "F7", "F8", "Fz", "C3", "C4", "Cz", "P7", "P8", "O1", "O2"),
    *("F3", "F4", "T7", "T8", "P3", "P4", "Pz", "FC5", "FC6", "CP5", "CP6", "POz"),
]
SFREQ, N_TIMES, JOIN = 100, 12_000, 6_400
EPOCH, TMIN = 400, -1.0
COUPLED = (3, 250)  # the two sources
LABELS = {f"L{n}": list(range(54 * n, 54 * n + 54)) for n in range(6)}
MARKS = {"BAD_brief": [(20, 0.5), (40, 0.5), (90, 0.5)], "task": [(4, 50), (70, 45)]}


def header(highpass=0.0):
    info = mne.create_info(NAMES, SFREQ, "eeg").set_montage(electrode_montage())
    return mne.Info({**info, "highpass": highpass})


@cache
def forward():
    return make_template_forward(header(), "ico2")


@cache
def samples(coupled=True):
    """Return independent noise, or a mixture with a lagged pair and a steady rhythm.

    The samples are those that a file of single precision holds.
    """
    rng = np.random.default_rng(28)
    data = rng.normal(size=(len(NAMES), N_TIMES))
    if coupled:
        gain = forward()["sol"]["data"].reshape(len(NAMES), -1, 3)[..., 2]
        gain = gain / np.linalg.norm(gain, axis=0)
        sources = 0.3 * rng.normal(size=(gain.shape[1], N_TIMES))
        band = butter(2, (7, 13), "bandpass", fs=SFREQ, output="sos")
        rhythm = 8 * sosfiltfilt(band, rng.normal(size=N_TIMES))
        rhythm *= np.arange(N_TIMES) % EPOCH >= -TMIN * SFREQ  # not in the baseline
        sources[list(COUPLED)] += [rhythm, np.roll(rhythm, 2)]
        data = 0.3 * data + gain @ sources
    return (1e-5 * data).astype(np.float32).astype(float)


def plain_raw(coupled=True):
    return mne.io.RawArray(samples(coupled).copy(), header())


def marked_raw(coupled=True, highpass=0.0):
    """Add all that a route could lose: a join with a step, bad spans and blocks."""
    data = samples(coupled).copy()
    data[:, JOIN:] += 2.0**-12 * np.linspace(1, 2, len(NAMES))[:, None]
    notes = mne.Annotations(JOIN / SFREQ, 0, "EDGE boundary")
    for text, spans in MARKS.items():
        notes.append(*np.transpose(spans), text)
    for onset, duration in MARKS["BAD_brief"]:
        data[:, onset * SFREQ : round((onset + duration) * SFREQ)] += 2.0**-10
    data = data.astype(np.float32).astype(float)
    return mne.io.RawArray(data, header(highpass)).set_annotations(notes)


def cut(raw, preload=True, baseline=None, **more):
    """Cut epochs that lie end to end."""
    rate = raw.info["sfreq"]
    onsets = (np.arange(0, N_TIMES, EPOCH) / SFREQ - TMIN) * rate + raw.first_samp
    events = np.c_[onsets, 0 * onsets, 1 + 0 * onsets].astype(int)
    tmax = TMIN + EPOCH / SFREQ - 1 / rate
    return mne.Epochs(raw, events, None, TMIN, tmax, baseline, preload=preload, **more)


def plain_epochs(coupled=True):
    return cut(plain_raw(coupled))


def corrected_epochs():
    return cut(plain_raw(), baseline=(None, 0))


def faulty_epochs():
    """Add hum within the band, a rhythm whose phase swings, and a bad span."""
    times, raw = np.arange(N_TIMES) / SFREQ, plain_raw()
    added = np.cos(2 * np.pi * 11.02 * times + np.arange(len(NAMES))[:, None])
    swing = np.outer([0, 2], np.sin(2 * np.pi * times / 1.3))
    added[4:6] += np.cos(2 * np.pi * 9.5 * times + swing)
    raw[:] = raw.get_data() + 2e-4 * added
    raw.info["line_freq"] = 11.0
    return cut(raw).set_annotations(mne.Annotations(21, 0.5, "BAD_brief"))


RECORDINGS = {
    "raw": plain_raw,
    "marked raw": marked_raw,
    "filtered raw": lambda: marked_raw(highpass=11.0),
    "epochs": plain_epochs,
    "corrected epochs": corrected_epochs,
    "faulty epochs": faulty_epochs,
}

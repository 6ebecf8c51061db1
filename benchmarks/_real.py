"""Real backgrounds to plant networks in, from the folder of test data."""

import os
import sys
from functools import cache
from pathlib import Path

import mne
import numpy as np
from joblib import Memory
from mne.datasets import eegbci

from mne_fractalconn._utils import electrode_montage
from mne_fractalconn.preprocessing import align_channels, estimate_delays
from mne_fractalconn.simulation import make_template_forward

from ._heads import misplace

RUNS = {1: (1, 2, 3, 7), 2: (1, 2), 3: (1, 2, 3), 4: (1, 2)}
PEOPLE = range(1, 13)
# Head models take minutes to make, and are kept between runs.
stored = Memory(Path(__file__).parents[1] / "build" / "cache", verbose=0).cache


def data_folder():
    if not os.environ.get("MNE_FRACTALCONN_TEST_DATA"):
        sys.exit("Set MNE_FRACTALCONN_TEST_DATA: see CONTRIBUTING.rst.")
    return Path(os.environ["MNE_FRACTALCONN_TEST_DATA"])


def read_stored(subject, run):
    """Read a run as it is, less the second that holds its padding."""
    folder = data_folder() / f"MNE-eegbci-data/files/eegmmidb/1.0.0/S{subject:03}"
    raw = mne.io.read_raw(folder / f"S{subject:03}R{run:02}.edf", preload=True)
    eegbci.standardize(raw)
    return raw.set_montage(electrode_montage()).crop(0, raw.times[-1] - 1)


@cache
@stored
def _delays(subject):
    return estimate_delays(
        mne.concatenate_raws([read_stored(subject, run) for run in (3, 7)])
    )


def read_run(subject, run):
    """Read a run, without the delays between its channels."""
    return align_channels(read_stored(subject, run), _delays(subject))


@cache
def eeg_epochs(subject):
    runs = [read_run(subject, run).set_annotations(None) for run in RUNS[subject]]
    return mne.concatenate_epochs([mne.make_fixed_length_epochs(r, 1) for r in runs])


def halves(subject, rng, n_data=100, n_baseline=100):
    """Draw two sets of epochs that share none."""
    epochs = eeg_epochs(subject)
    order = rng.permutation(len(epochs))
    return epochs[np.sort(order[:n_data])], epochs[np.sort(order[-n_baseline:])]


@cache
@stored
def eeg_forwards():
    """Return a dense cortex with the electrodes 5 mm off, and a coarse one to scan."""
    info = eeg_epochs(1).info
    return (
        make_template_forward(misplace(info, "eeg"), "ico5"),
        make_template_forward(info, "ico3"),
    )


@cache
def motor_runs(person):
    """Return the two runs of movement and rest, as one recording of four minutes."""
    return mne.concatenate_raws([read_run(person, run) for run in (3, 7)])


@stored
def after_ica(person):
    """Return those runs without the components that follow the eyes."""
    raw = motor_runs(person)
    ica = mne.preprocessing.ICA(20, random_state=0, max_iter=1000)
    ica.fit(raw.copy().filter(1, None), decim=2)
    return ica.apply(raw.copy(), exclude=ica.find_bads_eog(raw, "Fpz")[0])


def read_arithmetic(person, run):
    """Open the 19 electrodes of rest (run 1) or of arithmetic (run 2)."""
    path = data_folder() / f"eegmat/Subject{person:02}_{run}.edf"
    return mne.io.read_raw(path).pick(range(19))


def listeners():
    paths = data_folder().glob("speech/DTU_*.npz")
    return sorted({path.name.split("_")[1] for path in paths})


@cache
def aparc():
    return mne.read_labels_from_annot(
        "fsaverage5", regexp="^(?!unknown)", subjects_dir=data_folder() / "subjects"
    )

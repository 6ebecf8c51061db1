import gc
import os
from functools import cache
from pathlib import Path

import matplotlib
import mne
import numpy as np
import pytest
from hypothesis import settings

from mne_fractalconn import make_psiicos
from mne_fractalconn._utils import electrode_montage
from mne_fractalconn.preprocessing import align_channels
from mne_fractalconn.simulation import make_template_forward, simulate_networks
from mne_fractalconn.simulation._template import template_info

matplotlib.use("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="module")
def _spare_the_collector():
    """Modules and compiled kernels stay, so later collections need not search them."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _thaw_for_hypothesis(request):
    """Hypothesis asks the collector what refers to its random number generator."""
    if request.node.get_closest_marker("hypothesis"):
        gc.unfreeze()


@pytest.fixture(autouse=True)
def _quiet_and_tidy():
    import matplotlib.pyplot as plt

    with mne.use_log_level("warning"):
        yield
    plt.close("all")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data_path():
    if not os.environ.get("MNE_FRACTALCONN_TEST_DATA"):
        pytest.skip("MNE_FRACTALCONN_TEST_DATA is not set")
    return Path(os.environ["MNE_FRACTALCONN_TEST_DATA"])


@pytest.fixture(scope="session")
def eegbci(data_path):
    def path(subject, run):
        name = f"S{subject:03}"
        folder = data_path / "MNE-eegbci-data/files/eegmmidb/1.0.0" / name
        return folder / f"{name}R{run:02}.edf"

    return path


@pytest.fixture(scope="session")
def aligned(eegbci):
    """Reads a run of that set, without the delays between its channels."""

    @cache
    def read(*run):
        return align_channels(mne.io.read_raw(eegbci(*run)), verbose="warning")

    return lambda *run: read(*run).copy()


@pytest.fixture
def raw(rng):
    """A minute of noise on four EEG channels, with an EOG and a stimulus channel."""
    names, types = ["A", "B", "STI", "C", "D", "EOG"], ["eeg"] * 6
    types[2], types[5] = "stim", "eog"
    info = mne.create_info(names, 100.0, types)
    return mne.io.RawArray(rng.normal(size=(6, 6000)), info, first_samp=1234)


@pytest.fixture
def epochs(raw):
    events = mne.make_fixed_length_events(raw, start=1, stop=55, duration=5)
    events[::2, 2] = 2
    return mne.Epochs(raw, events, {"a": 1, "b": 2}, -1, 3.99, None, preload=True)


@pytest.fixture(scope="session")
def forward():
    """204 gradiometers and 1,284 sources on the cortex."""
    return make_template_forward("grad", "ico3")


@pytest.fixture(scope="session")
def dense_forward():
    return make_template_forward("grad", "ico4")


@pytest.fixture(scope="session")
def network(dense_forward):
    """Epochs with a zero-lag network that lies off the coarse grid, and the truth."""
    return simulate_networks(dense_forward, snr=0.5, n_epochs=60, seed=0)


@pytest.fixture(scope="session")
def projector(network, forward):
    return make_psiicos(network[0].info, forward, verbose="warning")


@pytest.fixture(scope="session")
def aparc(data_path):
    labels = mne.read_labels_from_annot(
        "fsaverage5", subjects_dir=data_path / "subjects"
    )
    return [label for label in labels if "unknown" not in label.name]


def thinned(forward, step):
    vertices = [space["vertno"][::step] for space in forward["src"]]
    stc = mne.SourceEstimate(np.zeros((sum(map(len, vertices)), 1)), vertices, 0, 1)
    return mne.forward.restrict_forward_to_stc(forward, stc)


@pytest.fixture(scope="session")
def small_problems(forward):
    """Forward models of 40 sources, with 1, 2 and 3 orientations, and their epochs."""
    fixed = mne.convert_forward_solution(forward, force_fixed=True, verbose="error")
    models = {1: fixed, 2: forward, 3: make_template_forward("eeg", "ico3")}
    models = {n: thinned(model, 33) for n, model in models.items()}
    return {
        n: (model, simulate_networks(model, lag=0.7, n_epochs=8, seed=0)[0])
        for n, model in models.items()
    }


@pytest.fixture(scope="session")
def real_eeg(aligned):
    """Two minutes of uncleaned EEG as epochs, a template head, and its projector."""
    with mne.use_log_level("error"):
        raw = aligned(1, 3).crop(0, 120)
        mne.datasets.eegbci.standardize(raw)
        raw.set_montage(electrode_montage())
        forward = make_template_forward(raw.info, "ico3")
        epochs = mne.make_fixed_length_epochs(raw, 1, preload=True)
        return epochs, forward, make_psiicos(raw.info, forward)


@pytest.fixture
def mixed(rng):
    samples = rng.normal(size=(16, 3)) @ rng.normal(size=(3, 12_000))
    samples += 0.5 * rng.normal(size=samples.shape)
    return mne.io.RawArray(samples, mne.create_info(16, 200, "eeg"))


@pytest.fixture(scope="session")
def both():
    """EEG and 102 magnetometers over 324 sources."""
    with mne.use_log_level("warning"):
        parts = [template_info(x) for x in ("mag", "eeg")]
        meg, eeg = (mne.io.RawArray(np.zeros((x["nchan"], 1)), x) for x in parts)
        info = meg.add_channels([eeg], force_update_info=True).info
        info.set_montage("biosemi64")
        return make_template_forward(info, "ico2")

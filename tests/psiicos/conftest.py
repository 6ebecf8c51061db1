import mne
import numpy as np
import pytest

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_template_forward, simulate_networks

# MNE 1.13 renamed this montage.
MONTAGE = min(
    {"colin27_1005", "standard_1005"} & {*mne.channels.get_builtin_montages()}
)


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


@pytest.fixture(params=[1, 2, 3], ids=["fixed", "meg", "eeg"])
def small(request, small_problems):
    return small_problems[request.param]


@pytest.fixture(scope="session")
def uneven(forward, network, projector):
    """A network beneath loud artefacts, its truth, a baseline, and the projector."""
    rng = np.random.default_rng(0)
    gain, artefacts = forward["sol"]["data"].astype(float), rng.normal(size=(204, 25))
    brain = gain @ gain.T
    matrix = brain / brain.trace() + 4 * artefacts @ artefacts.T / artefacts.size
    cov = mne.Covariance(1e-22 * matrix, forward.ch_names, [], [], 1000)
    with mne.use_log_level("warning"):
        info = network[0][:1].resample(100).info
        options = {"info": info, "background": cov, "n_epochs": 60}
        epochs, truth = simulate_networks(forward, snr=0.15, seed=0, **options)
        baseline = simulate_networks(forward, snr=0, seed=1, **options)[0]
    return epochs, truth, baseline, projector


@pytest.fixture(scope="session")
def real_eeg(eegbci):
    """Two minutes of uncleaned EEG as epochs, a template head, and its projector."""
    with mne.use_log_level("error"):
        raw = mne.io.read_raw(eegbci(1, 3), preload=True).crop(0, 120)
        mne.datasets.eegbci.standardize(raw)
        raw.set_montage(MONTAGE)
        forward = make_template_forward(raw.info, "ico3")
        epochs = mne.make_fixed_length_epochs(raw, 1, preload=True)
        return epochs, forward, fc.make_psiicos(raw.info, forward)

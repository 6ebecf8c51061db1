import mne
import numpy as np
import pytest

from mne_fractalconn.simulation import make_template_forward, simulate_networks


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

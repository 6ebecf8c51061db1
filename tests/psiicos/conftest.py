import mne
import numpy as np
import pytest

import mne_fractalconn as fc
from mne_fractalconn._scan import Request
from mne_fractalconn._signals import Times
from mne_fractalconn.psiicos import make_null
from mne_fractalconn.simulation import simulate_networks
from mne_fractalconn.stats import psiicos_significance
from tests.psiicos.sources import BAND, A, B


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


QUICK = BAND | {"n_networks": 1, "n_surrogates": 19, "seed": 0}


class Lab:
    """Forty sources under 64 electrodes, and a background that fills all sensors."""

    def __init__(self, forward, info):
        self.forward, self.info = forward, info
        gain = forward["sol"]["data"].astype(float)
        self.gain = (gain - gain.mean(axis=0)) / np.linalg.norm(gain)
        self.maps = self.gain[:, 2::3] / np.linalg.norm(self.gain[:, 2::3], axis=0)
        self.psiicos = fc.make_psiicos(info, forward, n_virtual=20)

    def noise(self, rng, n_epochs=60, n_times=40):
        brain = self.gain @ rng.normal(size=(n_epochs, self.gain.shape[1], n_times))
        return brain + 0.02 * rng.normal(size=brain.shape)

    def sources(self, rng, coherence, n_epochs=60, n_times=40):
        waves = rng.normal(size=(n_epochs, 2, n_times))
        waves[:, 1] = coherence * waves[:, 0] + np.sqrt(1 - coherence**2) * waves[:, 1]
        return self.maps[:, [A, B]] @ waves

    def epochs(self, samples, tmin=0.0):
        return mne.EpochsArray(1e-5 * samples, self.info, tmin=tmin)

    def test(self, data, baseline, **options):
        data, baseline = map(self.epochs, (data, baseline))
        return psiicos_significance(
            data, self.psiicos, baseline=baseline, **QUICK | options
        )

    def p(self, data, baseline, **options):
        return self.test(data, baseline, **options).get_data()[0, 0]

    def null(self, data, baseline):
        request = Request(8, 12, None, "hilbert", True, Times())
        return make_null(data, self.psiicos._factory, request, baseline)[0]


@pytest.fixture(scope="module")
def lab(small_problems):
    forward, epochs = small_problems[3]
    with mne.use_log_level("warning"):
        return Lab(forward, epochs.copy().resample(40).info)

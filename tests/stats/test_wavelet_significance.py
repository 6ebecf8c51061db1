from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_fractalconn.simulation import make_fractal_signals
from mne_fractalconn.stats import wavelet_significance
from mne_fractalconn.wavelet import DualTree
from tests.roundtrip import assert_survives

PAIRS = np.arange(0, 3000, 2), np.arange(1, 3000, 2)


def rate(x, method, **options):
    p = wavelet_significance(
        x, None, method, PAIRS, 1, n_surrogates=99, seed=0, **options, correction="none"
    )
    return np.mean(p.get_data() <= 0.05, axis=0)


@pytest.fixture(scope="module")
def noise():
    return make_fractal_signals(33 * 32, [0.8] * 3000, seed=0)


@pytest.mark.parametrize("method", ["wpli", "imcoh", "wpli2_debiased"])
@pytest.mark.parametrize("faverage", [False, True])
def test_holds_its_level_under_mixing(noise, method, faverage):
    mixed = noise.copy()
    mixed[1::2] += 2 * noise[::2]
    rates = rate(mixed, method, octaves=(3, 5), faverage=faverage)
    assert np.all((rates >= 0.03) & (rates <= 0.07)), rates


def test_holds_its_level_under_shared_bursts(noise):
    bursts = 1 + 9 * (np.arange(noise.shape[1]) % 200 < 30)
    assert 0.03 <= rate(noise * bursts, "wpli", octaves=2) <= 0.07


def test_coherence_is_tested_against_independence(noise):
    assert 0.03 <= rate(noise, "coh", octaves=3) <= 0.07
    assert rate(noise + noise[0], "coh", octaves=3) > 0.99


def test_finds_a_delay_with_one_transform(tmp_path):
    x = make_fractal_signals(8192, [0.7] * 4, corr=0.5, delay=[0, 4, 0, 0], seed=0)
    x[3] = 1
    spy = patch.object(DualTree, "transform", wraps=DualTree().transform)
    with spy as transform, pytest.warns(RuntimeWarning, match="Flat"):
        p = wavelet_significance(
            x, method="imcoh", sfreq=1, octaves=4, seed=0, n_jobs=2, correction="none"
        )
    assert transform.call_count == 1
    assert_array_equal(
        p.get_data()[[0, 1, 0, 0], [1, 0, 0, 3], 0], [1 / 201, 1 / 201, 1, np.nan]
    )
    assert_survives(p, tmp_path)

"""What the tests of one recording share."""

from dataclasses import replace
from unittest.mock import patch

import mne
import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn.stats import (
    phase_dfa_significance,
    wavelet_significance,
)
from mne_fractalconn.wavelet import INDICES


def values(con):
    return fc.to_data_frame(con)["value"].to_numpy()


@pytest.mark.parametrize(
    "method", [name for name, x in INDICES.items() if x.method.surrogates == "sums"]
)
@pytest.mark.parametrize("faverage", [False, True])
def test_products_equal_one_surrogate_at_a_time(rng, method, faverage):
    x = rng.normal(size=(3, 5, 700))
    x[:, 4] = 2 * x[:, 0]
    options = {"sfreq": 1, "octaves": (3, 5), "n_surrogates": 30, "seed": 0}
    options |= {"method": method, "faverage": faverage}
    quick = wavelet_significance(x, **options, n_jobs=2, correction="none")
    record = replace(INDICES[method].method, surrogates="reverse")
    with patch.dict(INDICES, {method: replace(INDICES[method], method=record)}):
        assert_allclose(
            quick.get_data(),
            wavelet_significance(x, **options, correction="none").get_data(),
        )


@pytest.mark.parametrize("method", ["wpli", "coh"])
def test_corrections(rng, method):
    def test(x, correction):
        options = {"sfreq": 1, "octaves": (2, 3), "n_surrogates": 39, "seed": 0}
        return wavelet_significance(x, method=method, correction=correction, **options)

    alarms = [values(test(x, "max")).min() for x in rng.normal(size=(60, 5, 600))]
    assert np.mean(np.less_equal(alarms, 0.05)) < 0.12
    assert np.mean(np.less_equal(alarms, 0.5)) > 0.3
    x = rng.normal(size=(5, 600))
    x[1] += np.roll(x[0], 1)
    # The first two rows are the coupled edge, whose lag shows best in the finer octave.
    assert {1} <= set(np.flatnonzero(values(test(x, "max")) <= 0.05)) <= {0, 1}
    expected = scipy.stats.false_discovery_control(values(test(x, "none")))
    assert_allclose(values(test(x, "fdr")), expected)
    assert test(x, "fdr").method == f"p_corrected({method})"


def test_the_shift_null_asks_about_the_pair(rng):
    """All nodes have persistent phases, and two share their fast jitter."""
    slow = fc.simulation.make_fractal_signals(6000, [0.9] * 8, seed=0)
    fast = rng.normal(size=slow.shape)
    fast[1] = fast[0]
    phases = np.cumsum(0.15 * slow / slow.std() + 0.3 * fast, axis=1)
    options = {"sfreq": 50, "from_phases": True, "n_surrogates": 39, "seed": 0}
    assert (
        values(
            phase_dfa_significance(phases, **options, null="shuffle", correction="none")
        )
        <= 0.05
    ).all()
    p = values(
        phase_dfa_significance(phases, **options, null="shift", correction="none")
    )
    assert p[0] <= 0.05
    assert (p[1:] <= 0.05).mean() < 0.15
    strict = phase_dfa_significance(phases, **options, null="shift", correction="max")
    assert (values(strict) >= p).all()


def test_the_shift_null_between_people(eegbci):
    a, b = (mne.io.read_raw(eegbci(s, 1)).crop(0, 60).get_data()[::4] for s in (1, 2))
    seeds, targets = np.indices((16, 16)).reshape(2, -1)
    p = phase_dfa_significance(
        np.vstack([a, b]),
        None,
        (seeds, 16 + targets),
        160,
        fmin=20,
        fmax=22,
        null="shift",
        seed=0,
        correction="none",
    )
    assert (values(p) <= 0.05).mean() < 0.12

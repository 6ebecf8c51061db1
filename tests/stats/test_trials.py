"""Tests over one person's trials, and clusters in time and frequency."""

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.signal
import scipy.stats
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn import stats
from tests.stats.cohorts import cohort, courses, lower, trials

PLAIN = {"correction": "none"}


def test_independent_trials_equal_scipy(rng):
    values, speed = rng.normal(size=(40, 66)), rng.normal(size=40)
    test = stats.correlate(trials(values, speed=speed), "speed", drift=False)
    expected = scipy.stats.pearsonr(values, speed[:, None], axis=0)
    assert_allclose(lower(test.statistic), expected.statistic)
    assert_allclose(lower(test.p), expected.pvalue)
    hit = speed > 0
    test = stats.independent_test(
        trials(values, hit), trials(values, ~hit), drift=False
    )
    expected = scipy.stats.ttest_ind(values[hit], values[~hit], equal_var=False)
    assert_allclose(lower(test.p), expected.pvalue)


def test_drift_is_a_polynomial_in_the_model(rng):
    values, (speed, load) = rng.normal(size=(50, 66)), rng.normal(size=(2, 50))
    con = trials(values, speed=speed, load=load)
    test = stats.correlate(con, "speed", covariates=["load"], **PLAIN)
    design = np.c_[speed, load, np.vander(np.linspace(-1, 1, 50), 6)]
    fits = [sm.OLS(y, design).fit() for y in values.T]
    assert_allclose(lower(test.difference), [fit.params[0] for fit in fits])
    assert np.all(lower(test.p) >= [fit.pvalues[0] - 1e-9 for fit in fits])


@pytest.mark.parametrize("memory", [1, 0.85])
def test_drift_does_not_pass_for_an_effect(rng, memory):
    def wandering(*shape):
        noise = rng.normal(size=(2, 120, *shape))
        return scipy.signal.lfilter([1], [1, -memory], noise[0], axis=0) + 2 * noise[1]

    rates = {True: [], False: []}
    in_first = np.arange(120) // 12 % 2 == 0
    for _ in range(5):
        values, speed = wandering(66), wandering()
        for drift, own in rates.items():
            a, b = trials(values, in_first), trials(values, ~in_first)
            tests = (
                stats.correlate(trials(values), speed, drift=drift, **PLAIN),
                stats.independent_test(a, b, drift=drift, **PLAIN),
            )
            own.append([np.mean(lower(test.p) <= 0.05) for test in tests])
    assert np.mean(rates[True], axis=0).max() <= 0.08
    assert np.mean(rates[False]) > 0.15


def test_the_interval_of_drifting_trials_agrees_with_the_test(rng):
    slow = scipy.signal.lfilter([1], [1, -0.9], rng.normal(size=(200, 67)), axis=0)
    score, values = slow[:, 0], rng.normal(size=(200, 66)) + 0.3 * slow[:, 1:]
    values += np.outer(score, np.linspace(0, 0.5, 66))
    table = stats.correlate(trials(values), score, correction="none").to_data_frame()
    clear = table[(table.p < 0.04) | (table.p > 0.06)]
    assert 0.2 < (clear.p < 0.05).mean() < 0.8
    assert ((clear.ci_low > 0) | (clear.ci_high < 0)).equals(clear.p < 0.05)


@pytest.mark.parametrize("correction", ["fdr", "max"])
def test_an_effect_is_found_beside_drift_in_any_order(rng, correction):
    trend = np.linspace(-5, 5, 80)[:, None] * rng.normal(size=66)
    values, speed = rng.normal(size=(80, 66)) + trend, rng.normal(size=80)
    values[:, 7] += speed
    options = {"correction": correction, "n_permutations": 200, "seed": 0}
    test = stats.correlate(trials(values, speed=speed), "speed", **options)
    assert np.flatnonzero(lower(test.p_corrected) <= 0.05).tolist() == [7]
    shuffled = trials(values, rng.permutation(80), speed=speed)
    assert_allclose(lower(stats.correlate(shuffled, "speed").p), lower(test.p))


def test_a_score_that_is_drift_is_named(rng):
    values = rng.normal(size=(60, 66))
    with pytest.raises(ValueError, match=r"slow function of time.*drift=False"):
        stats.correlate(trials(values), np.arange(60))
    early = np.arange(60) < 30
    with pytest.warns(RuntimeWarning, match="cannot be told from drift"):
        stats.independent_test(trials(values, early), trials(values, ~early))
    # Two recordings both start at sample 0, and their trials do not alternate.
    with pytest.warns(RuntimeWarning, match="cannot be told from drift"):
        stats.independent_test(trials(values[:30]), trials(values[30:], recording="2"))
    with pytest.raises(ValueError, match=r"names the column 'rt'.*has 'speed'"):
        stats.correlate(trials(values, speed=values[:, 0]), "rt")
    with pytest.raises(ValueError, match="one has subjects and the other the trials"):
        stats.independent_test(trials(values), cohort(values))


def test_the_metadata_of_epochs_follow_those_that_are_dropped(rng):
    coupling, data = rng.uniform(0, 2, 60), rng.normal(size=(60, 3, 400))
    data[:, 1] += coupling[:, None] * data[:, 0]
    metadata = pd.DataFrame({"load": coupling})
    epochs = mne.EpochsArray(data, mne.create_info(3, 100, "eeg"), metadata=metadata)
    epochs.drop([3, 10, 11])
    con = fc.wavelet_connectivity(epochs, None, "coh", freqs=[20], average=False)
    table = stats.correlate(con, "load").to_data_frame()
    assert table.n_subjects.tolist() == [57] * 3
    assert table.statistic[0] > 0.8
    by_series = stats.correlate(con, metadata.load).to_data_frame()
    assert_allclose(by_series.statistic, table.statistic)


def test_clusters_equal_those_of_mne(rng):
    values = rng.normal(size=(9, 1, 4, 12))
    values[..., 1:3, 3:7] += 1.2
    values[..., 0, 8:] -= 1.5
    test = stats.paired_test(
        courses(values, [1, 2, 3, 4], "envelope"), 0, correction="cluster"
    )
    t, clusters, p, _ = mne.stats.permutation_cluster_1samp_test(
        values[:, 0], scipy.stats.t.isf(0.025, 8), "all", out_type="mask"
    )
    assert_allclose(test.statistic.get_data()[0], t)
    numbers = test.component.get_data()[0]
    assert numbers.max() == len(clusters)
    assert (p <= 0.05).sum() == 2
    for inside, expected in zip(clusters, p, strict=True):
        assert_array_equal(numbers == numbers[inside][0], inside)
        assert_allclose(test.p_corrected.get_data()[0][inside], expected, atol=1 / 256)


def test_clusters_stay_in_their_edge_and_join_bands_by_frequency(rng, tmp_path):
    values = rng.normal(size=(10, 2, 3, 4))
    values -= values.mean(axis=0)
    values[:, :, [0, 2], :2] += 3
    a, b = courses(values, [5, 20, 10]), courses(0 * values, [5, 20, 10])
    test = stats.paired_test(a, b, correction="cluster")
    table = test.to_data_frame().query("component > 0")
    assert table.groupby("component").target.agg(
        ["size", "nunique"]
    ).values.tolist() == [
        [4, 1],
        [4, 1],
    ]
    test.save(tmp_path / "test.nc")
    stored = fc.read_result(tmp_path / "test.nc")
    pd.testing.assert_frame_equal(stored.to_data_frame(), test.to_data_frame())
    pooled = stats.paired_test(a, b, correction="cluster", pool=True).to_data_frame()
    assert (pooled.p_corrected <= 0.05).sum() == 4
    with pytest.raises(ValueError, match="joins neighbouring frequencies"):
        stats.paired_test(cohort(rng.normal(size=(8, 66))), 0, correction="cluster")

"""Two groups, unequal lengths, networks of edges, and exponents."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import mne_fractalconn as fc
from mne_fractalconn import stats
from tests.stats.cohorts import LOWER, cohort, lower


def test_two_groups_equal_welchs_test(rng):
    a, b = 3 * rng.normal(size=(7, 66)), rng.normal(size=(12, 66))
    a[0, 1] = b[:3, 2] = a[2:, 5] = np.nan
    test = stats.independent_test(cohort(a), cohort(b))
    expected = scipy.stats.ttest_ind(a, b, equal_var=False, nan_policy="omit")
    tested = np.arange(66) != 5
    assert_allclose(lower(test.statistic)[tested], expected.statistic[tested])
    assert_allclose(lower(test.p)[tested], expected.pvalue[tested])
    assert_allclose(
        lower(test.difference)[tested], (np.nanmean(a, 0) - np.nanmean(b, 0))[tested]
    )
    assert np.isnan(lower(test.p)[5])


def test_covariates_equal_statsmodels(rng):
    group = np.arange(20) < 8
    table = pd.DataFrame(
        {"age": 40 + 10 * group + 8 * rng.normal(size=20), "site": list("xy") * 10}
    )
    values = rng.normal(size=(20, 66)) + 0.3 * table["age"].to_numpy()[:, None]
    values[3, 0] = np.nan
    a, b = cohort(values[:8]), cohort(values[8:])
    test = stats.independent_test(a, b, covariates=table)
    design = np.c_[group, np.ones(20), table["age"], table["site"] == "y"]
    for edge in range(4):
        fit = sm.OLS(values[:, edge], design, missing="drop").fit(cov_type="HC2")
        found = [lower(x)[edge] for x in (test.difference, test.statistic)]
        assert_allclose(found, [fit.params[0], fit.tvalues[0]])
    assert lower(stats.independent_test(a, b).p).mean() < 0.2 < lower(test.p).mean()
    for covariates, message in (
        (table[:5], "a row for each of the 20"),
        (group, "follows from the group"),
        (np.r_[np.nan, np.arange(19)], r"missing in rows \[0\]"),
    ):
        with pytest.raises(ValueError, match=message):
            stats.independent_test(a, b, covariates=covariates)


def test_unequal_lengths_take_the_residual_null(rng):
    def side(count):
        values = (rng.chisquare(1, (16, 66)) - 1) / count
        return cohort(values, n_coefs=[count])

    p = {"t": [], "auto": []}
    for _ in range(20):
        long, short = side(120), side(30)
        for null, found in p.items():
            test = stats.paired_test(long, short, null=null, seed=0)
            found.extend(lower(test.p))
    assert test.p.attrs["null"] == "residuals"
    assert (
        np.mean(np.less(p["auto"], 0.01))
        < 0.018
        < 0.03
        < np.mean(np.less(p["t"], 0.01))
    )
    assert stats.paired_test(side(30), short).p.attrs["null"] == "t"
    assert stats.independent_test(long, short).p.attrs["null"] == "residuals"


@pytest.mark.parametrize("correction", ["max", "nbs"])
def test_unequal_variances_hold_the_level(rng, correction):
    a, b, p = cohort(np.ones((6, 66))), cohort(np.ones((12, 66))), []
    for _ in range(120):
        for con, size in zip(a + b, [3] * 6 + [1] * 12, strict=True):
            con.get_data("dense")[*LOWER, 0] = size * rng.normal(size=66)
        test = stats.independent_test(
            a, b, correction=correction, n_permutations=200, seed=0
        )
        p.append(lower(test.p_corrected).min())
    assert np.mean(np.less_equal(p, 0.05)) < 0.1
    assert np.mean(np.less_equal(p, 0.5)) > 0.3


def component_sums(t, limit):
    sums = np.zeros(66)
    for sign in (1, -1):
        inside = sign * t >= limit
        ends = LOWER[0][inside], LOWER[1][inside]
        graph = coo_array((np.ones(inside.sum()), ends), (12, 12))
        own = connected_components(graph, directed=False)[1][ends[0]]
        sums[inside] = np.bincount(own, np.abs(t[inside]))[own]
    return sums


def test_nbs_is_the_literal_one(rng):
    a = rng.normal(size=(8, 66)) + 0.8 * (LOWER[0] < 5)
    flips = np.array(list(product((1, -1), repeat=8)))[..., None]
    t = scipy.stats.ttest_1samp(flips * a, 0, axis=1).statistic
    sums = np.array([component_sums(row, scipy.stats.t.isf(0.025, 7)) for row in t])
    test = stats.paired_test(
        cohort(a), cohort(0 * a), correction="nbs", nbs_threshold=0.05
    )
    assert_allclose(
        lower(test.p_corrected), (sums.max(axis=1)[:, None] >= sums[0] - 1e-9).mean(0)
    )
    table = test.to_data_frame()
    assert (table["component"] == 1).tolist() == (sums[0] == sums[0].max()).tolist()
    assert (table["component"] == 0).tolist() == (sums[0] == 0).tolist()


def test_nbs_finds_a_network_in_every_design(rng):
    network, scores = LOWER[0] < 6, np.arange(24) >= 12
    values = rng.normal(size=(24, 66)) + 1.2 * np.outer(scores, network)
    a, b = cohort(values[12:]), cohort(values[:12])
    options = {"correction": "nbs", "n_permutations": 300, "seed": 0}
    for test in (
        stats.independent_test(a, b, **options),
        stats.paired_test(a, b, null="residuals", **options),
        stats.correlate(b + a, scores, **options),
    ):
        found = lower(test.p_corrected) <= 0.05
        assert found[network].sum() >= 4
        assert found[~network].sum() <= 2


@pytest.mark.parametrize("estimator", [fc.hurst_exponent, fc.dfa])
def test_exponents_node_by_node(estimator):
    def side(hurst, seed):
        signals = (
            fc.simulation.make_fractal_signals(6000, hurst, seed=seed + n)
            for n in range(8)
        )
        options = {"validate": False} if estimator is fc.dfa else {}
        return [estimator(x, list("abc"), 20, **options) for x in signals]

    a, b = side([0.9, 0.6, 0.6], 0), side([0.6] * 3, 10)
    x, y = (np.array([fit.exponent for fit in fits]) for fits in (a, b))
    table = fc.to_data_frame(stats.paired_test(a, b, correction="max"))
    assert table["name"].tolist() == list("abc")
    assert_allclose(table["statistic"], scipy.stats.ttest_rel(x, y).statistic)
    assert table["p_corrected"][0] < 0.05
    welch = scipy.stats.ttest_ind(x, y, equal_var=False).statistic
    assert_allclose(stats.independent_test(a, b).statistic.get_data()[:, 0], welch)
    assert stats.correlate(a, x[:, 1]).statistic.get_data()[1] == pytest.approx(1)
    mean = stats.grand_average(a)
    assert type(mean) is type(a[0])
    assert_allclose(mean.exponent, x.mean(axis=0))
    assert_allclose(np.log(mean.fitted), np.log([fit.fitted for fit in a]).mean(axis=0))
    with pytest.raises(ValueError, match="single nodes"):
        stats.paired_test(a, b, correction="nbs")


def test_confounds_and_losses_reach_every_test(rng):
    long, short = (cohort(rng.random((5, 66)), "wpli", n_coefs=[n]) for n in (90, 30))
    for run in (
        lambda: stats.independent_test(long, short),
        lambda: stats.correlate(long + short, range(10), baseline=short[::-1] * 2),
        lambda: stats.correlate(long + short, range(10)),
    ):
        with pytest.raises(ValueError, match="3 times as many coefficients"):
            run()
    sparse = rng.random((2, 4, 66))
    sparse[0, :2, 6:] = np.nan
    with pytest.warns(RuntimeWarning, match="Only 9% of the edges.*validate=False"):
        stats.paired_test(*(cohort(x, "phase_dfa") for x in sparse))
    assert_allclose(
        lower(stats.grand_average(cohort(sparse[0]))), np.nanmean(sparse[0], 0)
    )


def test_a_faint_component_at_unequal_lengths_warns(rng):
    long, short = 0.3 + 0.01 * rng.normal(size=(2, 20, 66))
    sides = cohort(long + 0.008, n_coefs=[90]), cohort(short, n_coefs=[30])
    with pytest.warns(RuntimeWarning, match="lower in shorter data.*equal lengths"):
        stats.paired_test(*sides, correction="nbs", n_permutations=100, seed=0)

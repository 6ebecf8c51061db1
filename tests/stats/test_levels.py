"""What must not matter to a test, and cases that misled."""

import subprocess
import sys
from copy import deepcopy
from itertools import permutations

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.stats
import statsmodels.api as sm
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn import stats
from mne_fractalconn.stats._group._linear import Design
from mne_fractalconn.stats._group._resampling import Resampler
from tests.stats.cohorts import cohort, lower

CORRECTIONS = ["fdr", "max", "nbs"]
QUICK = {"n_permutations": 199, "seed": 0}


def run(kind, values, order=slice(None), swap=1, **options):
    """Test 18 subjects, of whom the first 6 are a group."""
    age, number = np.arange(18.0) % 7, np.arange(18)[order]
    cons = values if isinstance(values, list) else cohort(values)
    if kind == "correlate":
        scores, table = swap * number**1.5, {"age": age[order]}
        return stats.correlate(
            [cons[n] for n in number], scores, covariates=table, **options
        )
    if kind == "paired":
        sides = [[cons[n + side] for n in number if n < 9] for side in (0, 9)]
        return stats.paired_test(*sides[::swap], **options)
    sides = [number[number < 6], number[number >= 6]][::swap]
    groups = ([cons[n] for n in side] for side in sides)
    return stats.independent_test(*groups, covariates=age[np.hstack(sides)], **options)


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize(
    ("kind", "null"),
    [("correlate", None)]
    + [(k, n) for k in ("paired", "groups") for n in ("t", "residuals")],
)
def test_order_unit_and_sides_change_only_a_sign(rng, kind, null, correction):
    values = rng.chisquare(3, size=(18, 66))
    values[:6, :12] += 4
    values[3, 5] = np.nan
    options = QUICK | {"correction": correction} | ({"null": null} if null else {})
    expected = run(kind, values, **options)
    backwards = cohort(values, names=list("abcdefghijkl"))
    for con in backwards[1:]:
        dense = con.get_data("dense")
        dense[:] = (dense + dense.swapaxes(0, 1))[::-1, ::-1]
        con.attrs["node_names"] = list("abcdefghijkl")[::-1]
    for found, sign in (
        (run(kind, values, rng.permutation(18), **options), 1),
        (run(kind, 1e-14 * values, **options), 1),
        (run(kind, 1e9 * values, swap=-1, **options), -1),
        (run(kind, backwards, **options), 1),
    ):
        assert_allclose(lower(found.statistic), sign * lower(expected.statistic))
        assert_allclose(lower(found.p_corrected), lower(expected.p_corrected))


def alarms(tests):
    return np.mean([np.nanmin(lower(test.p_corrected)) <= 0.05 for test in tests])


@pytest.mark.filterwarnings("ignore:.*loses many subjects")
def test_spearman_of_few_subjects(rng):
    values = np.full((10, 66), np.nan)
    values[:3] = np.arange(3)[:, None]
    test = stats.correlate(cohort(values), range(10), method="spearman")
    assert_allclose(lower(test.p), 1 / 3)

    def sparse():
        values = np.where(rng.random((10, 66)) < 0.4, np.nan, rng.normal(size=(10, 66)))
        return stats.correlate(
            cohort(values), rng.normal(size=10), method="spearman", **QUICK
        )

    assert alarms(sparse() for _ in range(40)) <= 0.1


def test_fdr_takes_its_tail_from_the_draws(rng):
    """Skewed scores and values agree by chance far more often than t says."""
    tests = [
        stats.correlate(
            cohort(rng.lognormal(size=(12, 66))), rng.lognormal(size=12), **QUICK
        )
        for _ in range(150)
    ]
    by_t = [
        scipy.stats.false_discovery_control(lower(x.p)).min() <= 0.05 for x in tests
    ]
    assert alarms(tests) <= 0.1 < 0.2 < np.mean(by_t)


@pytest.mark.parametrize("correction", ["max", "nbs"])
def test_a_small_group_of_skewed_subjects(rng, correction):
    def draw():
        values = rng.lognormal(size=(30, 66)) + rng.lognormal(size=(30, 1))
        return stats.independent_test(
            cohort(values[:6]), cohort(values[6:]), correction=correction, **QUICK
        )

    assert alarms(draw() for _ in range(60)) <= 0.12


def test_skewed_differences_keep_the_family_wise_error_rate(rng):
    found, options = [], {"correction": "max", "n_permutations": 99, "seed": 0}
    for _ in range(20):
        # Both conditions have the same mean, and the first spreads much further.
        a, b = (cohort(x * (rng.chisquare(1, (16, 66)) - 1)) for x in (5, 1))
        tests = [stats.paired_test(a, b, null=x, **options) for x in ("auto", "t")]
        found.append([lower(test.p_corrected).min() <= 0.05 for test in tests])
    auto, flips = np.sum(found, axis=0)
    assert auto <= 2
    assert flips >= 10


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("method", "shift", "null"),
    [("ppc", -9, "residuals"), ("ppc", 9, "t"), ("imcoh", -9, "t")],
)
def test_only_an_effect_against_the_skew_gets_the_bootstrap(
    rng, method, shift, null, order
):
    values = (rng.exponential(size=(2, 16, 66)) - 1) * np.reshape([2, 1], (2, 1, 1))
    values[0, :, 0] += shift
    a, b = (cohort(x, method) for x in values[::order])
    design = {"subject": [*range(16)] * 2, "stage": ["a"] * 16 + ["b"] * 16}
    anova = stats.anova(a + b, design, within="stage")["stage"]
    for test in (stats.paired_test(a, b), anova):
        assert test.p.attrs["null"] == null
        assert lower(test.p_corrected)[0] <= 0.05


@pytest.mark.parametrize("correction", ["max", "fdr"])
def test_an_effect_is_found_among_values_that_are_mostly_zero(rng, correction):
    # Each edge has one or two subjects, and their skew is against the effect.
    values = np.zeros((2, 16, 66))
    values[1, rng.integers(16, size=(2, 66)), np.arange(66)] = rng.random((2, 66))
    values[0, :, 0] = 2 + rng.random(16)
    a, b = (cohort(x, fractalconn_format=1) for x in values)
    table = stats.paired_test(a, b, correction=correction).to_data_frame()
    assert list(np.flatnonzero(table.p_corrected <= 0.05)) == [0]
    assert table.ci_low[0] > 1
    with pytest.raises(ValueError, match="most subjects have the same value"):
        stats.paired_test(a, b, null="residuals")


def test_three_subjects_have_no_limits_under_the_bootstrap(rng):
    a, b = map(cohort, rng.normal(size=(2, 3, 66)))
    table = stats.paired_test(a, b, null="residuals").to_data_frame()
    assert np.isinf(table[["ci_low", "ci_high"]]).all(axis=None)


def test_edges_of_unlike_freedom_compete_on_one_scale(rng):
    first = np.arange(24) < 4
    values = rng.normal(size=(24, 50)) * np.where(
        first[:, None], np.geomspace(0.1, 9, 50), 1
    )
    values += 2 * first[:, None]
    design = Design(np.c_[first, np.ones(24)], np.array([first, ~first]))
    p = scipy.stats.ttest_ind(values[first], values[~first], equal_var=False).pvalue
    scores = Resampler(design, values, "permute").observed
    assert_allclose(np.abs(scores), scipy.stats.norm.isf(p / 2), rtol=0.03)
    # The bootstrap gives a small group its whole variance, which residuals understate.
    pool = Resampler(design, values, "bootstrap").pool
    assert_allclose(
        (pool**2).sum(axis=0),
        sum(len(x) * x.var(axis=0, ddof=1) for x in (values[first], values[~first])),
    )


def test_a_partial_correlation_allows_for_unequal_variances(rng):
    """The subjects with extreme scores are also the noisy ones."""

    def draw():
        scores = rng.normal(size=20)
        values = rng.normal(size=(20, 66)) * (0.2 + scores[:, None] ** 2)
        options = {"covariates": {"age": rng.normal(size=20)}, "correction": "max"}
        return stats.correlate(cohort(values), scores, **options | QUICK)

    assert alarms(draw() for _ in range(60)) <= 0.15


def test_the_maximum_is_the_literal_one_for_a_correlation(rng):
    values, scores = rng.normal(size=(6, 66)), rng.normal(size=6)
    shuffled = np.array(list(permutations(scores)))
    r = np.abs(np.corrcoef(shuffled, values.T)[:720, 720:])
    test = stats.correlate(cohort(values), scores, correction="max", seed=0)
    assert_allclose(
        lower(test.p_corrected),
        (r.max(axis=1)[:, None] >= r[0] - 1e-9).mean(0),
        atol=0.02,
    )


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize("kind", ["correlate", "paired", "groups"])
def test_constant_edges_are_not_tested(rng, kind, correction):
    values = rng.normal(size=(18, 66))
    values[:, :30] = 0.5
    values[:, 1] = 0.3 + 1e-16 * (np.arange(18) < 9)
    test = run(kind, values, correction=correction, **QUICK)
    assert np.isnan(lower(test.p_corrected)[:30]).all()
    assert np.isfinite(lower(test.p_corrected)[30:]).all()


def test_ties_get_their_own_draws(rng):
    a = rng.normal(size=(6, 66))
    a[:, 0], a[:, 1] = 0.5, [0.5, 0.5, 0.5, 0.5, 0.5, 0]
    test = stats.paired_test(cohort(a), cohort(0 * a), correction="none")
    assert_allclose(lower(test.p)[:2], [1 / 32, 1 / 16])


def test_covariates_of_a_correlation(rng):
    age = rng.normal(size=14)
    scores, values = age + rng.normal(size=14), age[:, None] + rng.normal(size=(14, 66))
    values[2, 0] = np.nan
    test = stats.correlate(cohort(values), scores, covariates={"age": age})
    for edge in range(3):
        fit = sm.OLS(
            values[:, edge], np.c_[scores, age, np.ones(14)], missing="drop"
        ).fit()
        r = fit.tvalues[0] / np.sqrt(fit.tvalues[0] ** 2 + fit.df_resid)
        found = [lower(x)[edge] for x in (test.difference, test.statistic, test.p)]
        assert_allclose(found, [fit.params[0], r, fit.pvalues[0]])


def test_covariates_cost_degrees_of_freedom(rng):
    """Covariates that are the same in both groups leave each half of their cost."""
    table, values = np.tile(rng.normal(size=(6, 4)), (2, 1)), rng.normal(size=(12, 66))
    values[6:] = -values[:6] + 1
    test = stats.independent_test(
        cohort(values[:6]), cohort(values[6:]), covariates=table
    )
    assert_allclose(
        lower(test.p), 2 * scipy.stats.t.sf(np.abs(lower(test.statistic)), 12 - 6)
    )


def test_covariates_as_users_bring_them(rng):
    a, b = cohort(rng.normal(size=(8, 66))), cohort(rng.normal(size=(8, 66)))
    age, ids = pd.Series(rng.uniform(20, 80, 16).round()), rng.permutation(16)
    site = pd.Series(list("xy") * 8)

    def test(covariates):
        return lower(stats.independent_test(a, b, covariates=covariates).p)

    expected = test({"age": age, "site": site})
    assert_allclose(
        test({"age": age.set_axis(ids), "site": site.set_axis(ids)}), expected
    )
    unused = pd.Categorical(site, ["w", "x", "y"])
    assert_allclose(test({"age": age, "site": unused}), expected)
    assert_allclose(test({"age": age, "site": ["1", "2"] * 8}), expected)
    assert_allclose(test({"age": age.astype(str), "site": site}), expected)
    for covariates, message in (
        ({"age": age.set_axis(ids), "site": site}, "different row numbers"),
        ({"age": [*map(str, age[1:]), "89+"]}, "'89\\+', which is no number"),
        ({"dose": [1, 2] * 7 + [1, "n/a"]}, r"missing in rows \[15\].*'n/a'"),
        ({"site": list("xxxxxxxy" + "y" * 8)}, r"rests on the subjects in rows \[7\]"),
    ):
        with pytest.raises(ValueError, match=message):
            test(covariates)
    with pytest.raises(ValueError, match="different row numbers"):
        stats.correlate(a + b, age.set_axis(ids), covariates=site)


def test_an_edge_that_rests_on_one_subject_is_not_tested(rng):
    values = rng.normal(size=(16, 66))
    values[6, 0] = np.nan
    site = list("xxxxxxyy" + "y" * 8)
    test = stats.independent_test(
        cohort(values[:8]), cohort(values[8:]), covariates={"site": site}
    )
    assert np.isnan(lower(test.p)).tolist() == [True] + [False] * 65


def test_means_of_runs_remember_their_length(rng):
    def side(n_coefs, n_runs, method):
        runs = rng.random((6, n_runs, 66))
        return [stats.grand_average(cohort(x, method, n_coefs=[n_coefs])) for x in runs]

    with pytest.raises(ValueError, match=r"2.4 times as many coefficients"):
        stats.paired_test(side(120, 2, "wpli"), side(50, 2, "wpli"))
    test = stats.paired_test(side(50, 12, "ppc"), side(50, 5, "ppc"))
    assert test.p.attrs["null"] == "residuals"


@pytest.mark.parametrize("estimator", [fc.dfa, fc.hurst_exponent])
def test_exponents_of_unequal_lengths_are_refused(rng, estimator):
    options = (
        {"windows": (1, 6), "validate": False} if estimator is fc.dfa else {"fmin": 0.2}
    )
    short, long = (
        [
            estimator(x, sfreq=20, **options)
            for x in rng.normal(size=(4, 2, 20 * seconds))
        ]
        for seconds in (60, 180)
    )
    with pytest.raises(ValueError, match="exponent depends on the length"):
        stats.paired_test(long, short)


def test_the_error_of_a_grand_average(rng):
    fits = [fc.hurst_exponent(x, sfreq=10) for x in rng.normal(size=(5, 3, 2000))]
    expected = scipy.stats.sem([fit.exponent for fit in fits])
    assert_allclose(stats.grand_average(fits).stderr, expected)


def test_the_order_of_channels_in_pooled_and_pairwise_results(rng):
    people, names = rng.normal(size=(6, 3, 3000)), np.array(list("ABC"))

    def both_ways(estimate):
        plain = [estimate(x, list(names)) for x in people]
        steps = [-1, 1] * 3
        return plain, [
            estimate(x[::n], list(names[::n]))
            for x, n in zip(people, steps, strict=True)
        ]

    pooled = [
        stats.correlate(cons, range(6), pool=True).statistic.get_data()
        for cons in both_ways(
            lambda x, own: fc.wavelet_connectivity(x, own, "imcoh", sfreq=1)
        )
    ]
    assert_allclose(*pooled)
    band = {"sfreq": 50, "fmin": 10, "fmax": 12, "return_fit": True}
    means = [
        stats.grand_average(x)
        for x in both_ways(lambda x, own: fc.phase_dfa(x, own, **band)[1])
    ]
    assert len(means[1].names) == 3
    assert_allclose(*(np.sort(mean.fluctuations, axis=0) for mean in means))


@pytest.mark.parametrize("add_offset", [True, False])
@pytest.mark.parametrize("one_recording", [True, False])
def test_overlap_is_found_after_concatenation(rng, add_offset, one_recording):
    def epochs(first):
        raw = mne.io.RawArray(
            rng.normal(size=(3, 4000)), mne.create_info(3, 100, "eeg"), first
        )
        return mne.make_fixed_length_epochs(raw, 4, True, overlap=3).apply_baseline(
            (None, None)
        )

    parts = [epochs(0), epochs(7)]
    if one_recording:
        parts = [parts[0][::2], parts[0][1::2]]
    with mne.use_log_level("error"):
        both = mne.concatenate_epochs(deepcopy(parts), add_offset)
    count = stats.wavelet_significance(both, octaves=2, n_surrogates=1).attrs[
        "n_coefs"
    ][0]
    assert 0.8 < count / (1000 if one_recording else 2000) <= 1


@pytest.mark.parametrize("wavelet", ["qshift_b", "slepian"])
def test_long_recordings_get_long_stretches(rng, wavelet):
    """Rhythms keep their phase difference for longer than a few coefficients."""
    rhythms = mne.filter.filter_data(
        rng.normal(size=(60, 40_000)),
        100,
        9.7,
        10.3,
        l_trans_bandwidth=0.1,
        h_trans_bandwidth=0.1,
    )
    # The steps beside the rhythm hold noise that is 60 dB weaker.
    rhythms += 1e-3 * rng.normal(size=rhythms.shape) * (wavelet == "slepian")
    p = stats.wavelet_significance(
        rhythms, sfreq=100, freqs=[10], wavelet=wavelet, seed=0, correction="none"
    )
    assert np.mean(fc.to_data_frame(p)["value"] <= 0.05) < 0.08


@pytest.mark.parametrize("count", [10**9, 10**12])
def test_too_many_draws_are_refused(rng, network, projector, count):
    x, cons = rng.normal(size=(2, 3000)), cohort(rng.normal(size=(6, 66)))
    band = {"fmin": 8, "fmax": 12}
    for call in (
        lambda: stats.wavelet_significance(x, sfreq=100, n_surrogates=count),
        lambda: stats.phase_dfa_significance(x, sfreq=100, **band, n_surrogates=count),
        lambda: stats.psiicos_significance(
            network[0], projector, **band, n_surrogates=count
        ),
        lambda: fc.psiicos_bootstrap(network[0], projector, **band, n_resamples=count),
        lambda: stats.correlate(cons, range(6), correction="max", n_permutations=count),
    ):
        with pytest.raises(ValueError, match="at most 10,000,000"):
            call()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_draws_beyond_a_limit_on_the_process_are_refused():
    code = """
import resource, numpy as np, psutil, mne_fractalconn as fc
x, test = np.random.default_rng(0).normal(size=(2, 3000)), fc.stats.wavelet_significance
test(x, sfreq=100, n_surrogates=9)
resource.setrlimit(resource.RLIMIT_AS, [psutil.Process().memory_info().vms + 2**30] * 2)
test(x, sfreq=100, n_surrogates=5_000_000)
"""
    ended = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120
    )
    assert "MemoryError: Making 5,000,000 surrogates needs" in ended.stderr

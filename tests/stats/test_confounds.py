"""Tests that are known to be invalid are refused, and intervals agree with p-values."""

import numpy as np
import pytest
import scipy.stats
from mne_connectivity import SpectralConnectivity
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn import stats
from tests.stats.cohorts import cohort, courses, lower

QUICK = {"n_permutations": 99, "seed": 0}
SOURCES = [f"{n}-lh" for n in range(12)]
DESIGN = {"subject": [*range(8)] * 2, "stage": ["a"] * 8 + ["b"] * 8}
TESTS = {
    "paired": stats.paired_test,
    "groups": stats.independent_test,
    "correlate": lambda a, b, **x: stats.correlate(a + b, [0] * 8 + [1] * 8, **x),
    "anova": lambda a, b, **x: stats.anova(a + b, DESIGN, within="stage", **x)["stage"],
}
# The method, each side's attributes, further options, and what the message says.
CONFOUNDS = {
    "lengths": ("wpli", {"n_coefs": [25]}, {"n_coefs": [100]}, {}, "wpli2_debiased"),
    "leads": ("phase_slope_t", {"n_coefs": [25]}, {"n_coefs": [99]}, {}, "standardize"),
    "scores": ("psiicos", {}, {}, {}, "residual_coherence.*psiicos_significance"),
    "pooled": ("residual_coherence", {}, {}, {"pool": True}, "pool does not suit"),
    "wavelets": ("ppc", {"wavelet": "slepian"}, {"wavelet": "qshift_b"}, {}, "transfo"),
    "steps": ("ppc", {"n_steps": [1]}, {"n_steps": [2]}, {}, "numbers of steps"),
    "bands": ("ppc", {"bands": [[8, 12]]}, {"bands": [[7, 13]]}, {}, "different bands"),
    "windows": ("phase_dfa", {"windows": [1, 4]}, {"windows": [1, 30]}, {}, "windows"),
    "signs": ("imcoh", {"are_sources": 1}, {"are_sources": 1}, {}, "polarity"),
    "brains": (
        "ppc",
        {"names": SOURCES, "subject": "one"},
        {"names": SOURCES, "subject": "other"},
        {},
        "morph",
    ),
}


@pytest.mark.parametrize("kind", TESTS)
@pytest.mark.parametrize("name", CONFOUNDS)
def test_a_confound_is_refused_unless_overruled(rng, kind, name):
    method, first, second, options, words = CONFOUNDS[name]
    values = rng.random((2, 8, 66))
    a, b = cohort(values[0], method, **first), cohort(values[1], method, **second)
    with pytest.raises(ValueError, match=f'{words}.*on_confound="warn"'):
        TESTS[kind](a, b, **options)
    with pytest.warns(RuntimeWarning, match=words) as said:
        test = TESTS[kind](a, b, on_confound="warn", **options, **QUICK)
    assert [test.p.attrs["confounds"]] == [str(x.message) for x in said]


def test_other_results_that_were_made_differently(rng):
    values = rng.random((2, 8, 66))
    a, b = (cohort(x, filters=name) for x, name in zip(values, "ab", strict=True))
    with pytest.raises(ValueError, match=r"label filters of their own.*fit_to"):
        stats.paired_test(a, b)
    assert "confounds" not in stats.independent_test(a, b).p.attrs
    with pytest.raises(ValueError, match=r"cleaned differently.*same clean"):
        stats.paired_test(cohort(values[0], not_cleaned="delays"), cohort(values[1]))
    a, b = (courses(x, [10]) for x in rng.random((2, 8, 2, 1, 3)))
    for con, window in zip(a + b, [1] * 8 + [2] * 8, strict=True):
        con.attrs["window"] = window
    with pytest.raises(ValueError, match="same window"):
        stats.paired_test(a, b)
    with pytest.raises(ValueError, match="on_confound"):
        stats.paired_test(a, b, on_confound="ignore")


def test_each_subject_may_have_a_band_of_its_own(rng):
    values = rng.normal(size=(2, 8, 1, 1))
    a, b = (
        [
            SpectralConnectivity(x, [9 + n / 4], 2, indices=([0], [1]), method="ppc")
            for n, x in enumerate(side)
        ]
        for side in values
    )
    with pytest.raises(ValueError, match="different freqs"):
        stats.grand_average(a)
    with pytest.warns(RuntimeWarning, match="different freqs"):
        test = stats.paired_test(a, b, on_confound="warn")
    assert_allclose(test.p.get_data(), scipy.stats.ttest_rel(*values).pvalue)


@pytest.mark.parametrize("null", ["auto", "t"])
@pytest.mark.parametrize("method", ["wpli", "wpli2_debiased"])
def test_differences_made_by_hand_are_refused(rng, method, null):
    falls = cohort(rng.normal(-0.05, 0.02, (12, 66)), method)
    with pytest.raises(ValueError, match=r"seem to be differences.*cons_b"):
        stats.paired_test(falls, 0, null=null)


@pytest.mark.parametrize("n_second", [25, 85])
def test_fewer_trials_are_no_finding(rng, n_second):
    def side(n_epochs, method):
        options = {"sfreq": 100, "fmin": 8, "fmax": 13, "clean": False}
        noise = rng.normal(size=(16, n_epochs, 16, 100))
        return [fc.wavelet_connectivity(x, None, method, **options) for x in noise]

    with pytest.raises(ValueError, match=r"times as many.*use wpli2_debiased"):
        stats.paired_test(side(100, "wpli"), side(n_second, "wpli"), pool=True)
    cured = (side(n, "wpli2_debiased") for n in (100, n_second))
    assert stats.paired_test(*cured, pool=True).p.get_data() > 0.01


def test_windows_count_only_if_they_go_with_what_is_tested(rng):
    def side(longest):
        each = zip(rng.random((12, 1, 66)), longest, strict=True)
        return [cohort(x, "phase_dfa", windows=[1, n])[0] for x, n in each]

    mixed, short, long = side([4, 8] * 6), side([4] * 12), side([8] * 12)
    assert "confounds" not in stats.correlate(mixed, np.arange(12) // 2).p.attrs
    test = stats.independent_test(
        long, side([8] * 12), baseline=(short, side([4] * 12))
    )
    assert "confounds" not in test.p.attrs
    with pytest.raises(ValueError, match="windows of 1 to 4 s and others of 1 to 8 s"):
        stats.correlate(mixed, [0, 1] * 6)


def test_lengths_that_differ_at_random_are_no_confound(rng):
    refused, found = 0, []
    for _ in range(100):
        counts = rng.integers(70, 100, (2, 12))
        a, b = (
            [
                cohort(np.abs(rng.normal(size=(1, 66))) / n**0.5, "wpli", n_coefs=[n])[
                    0
                ]
                for n in side
            ]
            for side in counts
        )
        try:
            found.append(stats.paired_test(a, b, pool=True).p.get_data() <= 0.05)
        except ValueError:
            refused += 1
    assert refused <= 3  # a rate of 1% gives more once in 54 times
    assert np.mean(found) <= 0.1


def test_residual_coherence_is_corrected_by_its_maximum(rng):
    values = rng.random((2, 8, 66))
    for method, kind in (("residual_coherence", "max"), ("coh", "fdr")):
        for test in TESTS.values():
            found = test(*(cohort(x, method) for x in values), **QUICK)
            assert found.p_corrected.attrs["correction"] == kind


def test_noise_has_no_significant_edge_by_default(rng):
    alarms = []
    for seed, noise in enumerate(rng.normal(size=(10, 19, 3000))):
        band = {"sfreq": 50, "fmin": 8, "fmax": 13, "n_surrogates": 39, "seed": seed}
        for test in (stats.wavelet_significance, stats.phase_dfa_significance):
            alarms.append(fc.to_data_frame(test(noise, **band)).value.min() <= 0.05)
    assert sum(alarms) <= 3


CALLS = {
    "bootstrap": lambda a, b: stats.paired_test(a, b, null="residuals"),
    "groups": lambda a, b: stats.independent_test(a[:5], b, null="residuals"),
    "against 0": lambda a, _: stats.paired_test(a, 0, on_confound="warn"),
    "against 0.5": lambda a, _: stats.paired_test(a, 0.5),
    "pearson": lambda a, _: stats.correlate(a, range(10)),
    "spearman": lambda a, _: stats.correlate(a, range(10), method="spearman"),
}


@pytest.mark.filterwarnings("ignore:These values are too negative")
@pytest.mark.parametrize("flaw", ["none", "ties", "missing"])
@pytest.mark.parametrize("name", CALLS)
def test_an_interval_leaves_out_zero_where_p_is_small(rng, name, flaw):
    a, b = rng.chisquare(2, (2, 10, 66)) - 2
    a += np.outer(np.linspace(0.2, 1.8, 10), np.linspace(-2, 7, 66))
    if flaw == "ties":
        a, b = a.round(), b.round()
    elif flaw == "missing":
        a[rng.random(a.shape) < 0.1] = np.nan
    table = CALLS[name](cohort(a), cohort(b)).to_data_frame().dropna()
    assert 0 < (table.p <= 0.05).mean() < 1
    assert ((table.ci_low > 0) | (table.ci_high < 0)).equals(table.p <= 0.05)


def test_the_interval_of_the_bootstrap_is_its_test_turned_round(rng):
    values = rng.chisquare(1, (12, 66)) + 2
    cons, options = cohort(values), {"null": "residuals", "pool": ([1], [0])}
    row = stats.paired_test(cons, 1, **options).to_data_frame().iloc[0]
    for limit in (row.ci_low, row.ci_high):
        p = stats.paired_test(cons, 1 + limit, **options).p.get_data().item()
        assert p == pytest.approx(0.05, abs=0.002)
    plain = stats.paired_test(cons, 1, null="t")
    assert row.ci_low < plain.to_data_frame().ci_low[0] < lower(plain.difference)[0]

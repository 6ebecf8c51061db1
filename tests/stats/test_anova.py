"""The analysis of variance, against statsmodels and MNE."""

from itertools import product

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.stats
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.stats.oneway import anova_oneway

import mne_fractalconn as fc
from mne_fractalconn import stats
from tests.stats.cohorts import cohort, lower

QUICK = {"n_permutations": 200, "seed": 0}


def crossed(n_subjects, **levels):
    rows = product(range(n_subjects), *levels.values())
    return pd.DataFrame(rows, columns=["subject", *levels])


def first_row(test):
    return test.to_data_frame().iloc[0]


@pytest.fixture
def mixed(rng):
    """Return the values and the design of two groups in three stages."""
    design = crossed(12, stage=["rest", "early", "late"])
    design["group"] = np.where(design.subject < 6, "patient", "control")
    return rng.normal(size=(36, 66)) + rng.normal(size=(12, 66)).repeat(3, 0), design


def test_two_factors_within_equal_statsmodels_and_mne(rng):
    design = crossed(9, a="xyz", b="uv")
    values = rng.normal(size=(9, 6, 66)) * rng.uniform(1, 4, (6, 1))
    tests = stats.anova(cohort(values.reshape(54, 66)), design, within=["a", "b"])
    table = design.assign(y=values[..., 0].ravel())
    expected = AnovaRM(table, "y", "subject", ["a", "b"]).fit().anova_table
    f_of_mne, _ = mne.stats.f_mway_rm(values, [3, 2])
    assert list(tests) == ["a", "b", "a:b"]
    for (name, test), f in zip(tests.items(), f_of_mne, strict=True):
        own, row = expected.loc[name], first_row(test)
        assert_allclose(lower(test.statistic), f)
        assert_allclose(row.statistic, own["F Value"])
        odds = own["F Value"] * own["Num DF"] / own["Den DF"]
        assert_allclose(row.effect_size, odds / (1 + odds))
    assert_allclose(first_row(tests["b"]).p, expected.loc["b", "Pr > F"])


def test_the_freedom_is_that_of_greenhouse_and_geisser(rng):
    values = rng.normal(size=(10, 4, 66)) * np.c_[[1, 1, 2, 5]]
    design = crossed(10, stage="abcd")
    test = stats.anova(cohort(values.reshape(40, 66)), design, within="stage")["stage"]
    centring = np.eye(4) - 1 / 4
    sizes = np.linalg.eigvalsh(centring @ np.cov(values[..., 0].T) @ centring)
    df, row = sizes.sum() ** 2 / (sizes**2).sum(), first_row(test)
    assert df < 2.5
    assert_allclose([row.df_effect, row.df_error], [df, 9 * df])
    assert_allclose(row.p, scipy.stats.f.sf(row.statistic, df, 9 * df))
    assert_allclose(lower(test.difference), np.ptp(values.mean(axis=0), axis=0))


def test_unequal_groups_equal_brown_and_forsythe(rng):
    group = np.repeat(range(3), [5, 9, 14])
    values = rng.normal(size=(28, 66)) * (3 - group[:, None])
    values[0, 1] = np.nan
    test = stats.anova(cohort(values), {"group": group}, between="group")["group"]
    for edge in range(3):
        known = np.isfinite(values[:, edge])
        expected = anova_oneway(values[known, edge], group[known], use_var="bf")
        assert_allclose(lower(test.statistic)[edge], expected.statistic)
        assert_allclose(lower(test.p)[edge], expected.pvalue)


def test_two_factors_between_equal_statsmodels(rng):
    design = crossed(4, g="xyz", h="uv").drop(columns="subject")
    values = rng.normal(size=(24, 66))
    tests = stats.anova(cohort(values), design, between=["g", "h"])
    fit = smf.ols("y ~ g * h", design.assign(y=values[:, 0])).fit()
    means = pd.Series(values[:, 0]).groupby([design.g, design.h]).mean().unstack()
    ranges = means.mean(axis=1), means.mean(axis=0), means.u - means.v
    for (name, test), own in zip(tests.items(), ranges, strict=True):
        expected, row = anova_lm(fit).loc[name], first_row(test)
        assert_allclose(row.statistic, expected.F)
        assert_allclose(row.effect_size, expected.sum_sq / (expected.sum_sq + fit.ssr))
        assert_allclose(row.difference, np.ptp(own.to_numpy()))


def test_unequal_cells_and_a_covariate_have_squares_of_type_three(rng):
    design = crossed(6, g="xyz", h="uv").iloc[:-8].assign(age=rng.normal(size=28))
    values = rng.normal(size=(28, 66)) + design[["age"]].to_numpy()
    design = design.drop(columns="subject")
    tests = stats.anova(cohort(values), design, between=["g", "h"], covariates=["age"])
    formula = "y ~ C(g, Sum) * C(h, Sum) + age"
    fit = smf.ols(formula, design.assign(y=values[:, 0])).fit()
    squares = anova_lm(fit, typ=3).sum_sq.iloc[1:4]
    found = [first_row(test).effect_size for test in tests.values()]
    assert_allclose(found, squares / (squares + fit.ssr))


def test_a_mixed_design_equals_statsmodels(mixed):
    values, design = mixed
    tests = stats.anova(cohort(values), design, within="stage", between="group")
    table = design.assign(y=values[:, 0])
    inside = anova_lm(smf.ols("y ~ C(subject) + stage", table).fit())
    for stage in ("early", "late"):
        table[stage] = (table.stage == stage) & (table.group == "patient")
    full = smf.ols("y ~ C(subject) + stage + early + late", table).fit()
    noise = full.ssr / full.df_resid
    means = values.reshape(2, 6, 3, 66).mean(axis=2)
    assert_allclose(
        lower(tests["group"].statistic), scipy.stats.f_oneway(*means).statistic
    )
    assert_allclose(first_row(tests["stage"]).statistic, inside.mean_sq.stage / noise)
    assert_allclose(
        first_row(tests["group:stage"]).statistic,
        (inside.sum_sq.Residual - full.ssr) / 2 / noise,
    )


def test_two_levels_are_the_t_tests(rng):
    values, age = rng.normal(size=(14, 2, 66)), rng.normal(size=14)
    values[3, 0, 2] = np.nan
    design = crossed(14, stage="ab")
    cons = cohort(values.reshape(28, 66))
    options = {"covariates": {"age": age}, "correction": "none"}
    by_f = stats.anova(cons, design, within="stage", **options)["stage"]
    by_t = stats.paired_test(cons[::2], cons[1::2], **options)
    assert_allclose(lower(by_f.statistic), lower(by_t.statistic) ** 2)
    assert_allclose(lower(by_f.p), lower(by_t.p))
    assert lower(by_f.n_subjects)[:3].tolist() == [14, 14, 13]

    design["group"], options = design.subject < 5, {"correction": "none"}
    by_f = stats.anova(cons, design, within="stage", between="group", **options)
    before = cons[1:10:2], cons[11::2]
    by_t = stats.independent_test(cons[:10:2], cons[10::2], baseline=before, **options)
    assert_allclose(lower(by_f["group:stage"].p), lower(by_t.p))


def test_the_maximum_of_a_strong_effect_is_that_of_every_sign_flip(rng):
    values = rng.normal(size=(7, 3, 66))
    values[:, 0, :5] += 3
    cons, design = cohort(values.reshape(21, 66)), crossed(7, stage="abc")
    test = stats.anova(cons, design, within="stage", correction="max", seed=0)["stage"]
    f = [
        mne.stats.f_mway_rm(values * np.reshape(signs, (7, 1, 1)), [3], "A")[0]
        for signs in product([1, -1], repeat=7)
    ]
    expected = (np.max(f, axis=1)[:, None] >= f[0] - 1e-9).mean(axis=0)
    assert expected.min() < 0.05
    assert np.all(lower(test.p_corrected) >= expected - 1e-9)
    assert_allclose(lower(test.p_corrected).min(), expected.min())


@pytest.mark.parametrize(("levels", "effect"), [([3], "A"), ([3, 3], "A:B")])
def test_the_maximum_is_that_of_sign_flips_or_of_permuted_conditions(
    rng, levels, effect
):
    # Skewed values, of which one condition of each subject and edge is high.
    size = np.prod(levels)
    high = rng.integers(size, size=(6, 66))
    high[:4, :2], high[:, 2] = 0, 0
    values = 5 * np.eye(size)[high].swapaxes(1, 2) + rng.uniform(size=(6, size, 66))
    factors = {name: range(n) for name, n in zip("AB", levels, strict=False)}
    cons, design = cohort(values.reshape(-1, 66)), crossed(6, **factors)
    options = {"within": list(factors), "correction": "max", "seed": 0}
    found = lower(stats.anova(cons, design, **options)[effect].p_corrected)

    def f(draws):
        side_by_side = np.concatenate(list(draws), axis=-1)
        return mne.stats.f_mway_rm(side_by_side, levels, effect, return_pvals=False)[0]

    def p(draws):
        largest = f(draws).reshape(-1, 66).max(axis=1)
        return (largest[:, None] >= f([values]) - 1e-9).mean(axis=0)

    def permuted(own):
        order = np.arange(size).reshape(levels)[np.ix_(*map(rng.permutation, levels))]
        return own[order.ravel()]

    flips = p((values.T * signs).T for signs in product([1, -1], repeat=6))
    orders = p([permuted(own) for own in values] for _ in range(2000))
    assert not np.allclose(orders.clip(flips), flips, atol=0.035)  # flips would not do
    assert np.all(found >= flips - 1e-9)
    # Every sign flip is taken, so the p-values that they decide are exact.
    by_flips = flips > orders + 0.02
    assert (flips[by_flips] < 1).any()
    assert_allclose(found[by_flips], flips[by_flips])
    assert_allclose(found, np.maximum(flips, orders), atol=0.035)


@pytest.mark.parametrize("null", ["t", "residuals"])
@pytest.mark.parametrize("correction", ["fdr", "max", "nbs"])
def test_each_effect_is_found_where_it_was_planted(mixed, correction, null):
    values, design = mixed
    late = np.array([-1, 0, 1] * 12)[:, None]
    ill = np.where(design[["group"]] == "patient", 1, -1)
    planted = {"group": [0, 1, 2], "stage": [9, 13, 14], "group:stage": [35, 43, 44]}
    for edges, effect in zip(planted.values(), (ill, late, ill * late), strict=True):
        values[:, edges] += 6 * effect
    options = {"correction": correction, "null": null} | QUICK
    tests = stats.anova(
        cohort(values), design, within="stage", between="group", **options
    )
    for name, edges in planted.items():
        found = set(np.flatnonzero(lower(tests[name].p_corrected) <= 0.05))
        assert found >= set(edges)
        assert len(found) <= 5


def test_order_names_and_units_change_nothing(mixed, rng):
    values, design = mixed
    age = pd.Series(rng.uniform(20, 80, 12))
    factors = {"within": "stage", "between": "group"}

    def f(cons, design, covariates):
        tests = stats.anova(cons, design, covariates=covariates, **factors, **QUICK)
        return [lower(test.statistic) for test in tests.values()]

    expected = f(cohort(values), design, {"age": age.to_numpy()})
    design = design.assign(age=design.subject.map(age))
    design["subject"] = [f"sub-{n:02}" for n in design.subject]
    order = rng.permutation(36)
    shuffled = design.iloc[order]
    assert_allclose(f(cohort(1e-13 * values[order]), shuffled, ["age"]), expected)
    keys = zip(design.subject, design.stage, strict=True)
    named = dict(zip(keys, cohort(values), strict=True))
    by_name = age.set_axis(design.subject.unique())[::-1]
    assert_allclose(f(named, shuffled, {"age": by_name}), expected)


def test_a_pooled_test_is_that_of_the_means(mixed):
    values, design = mixed
    test = stats.anova(cohort(values), design, within="stage", pool=True)["stage"]
    f, _ = mne.stats.f_mway_rm(values.mean(axis=1).reshape(12, 3), [3], "A")
    assert_allclose(first_row(test).statistic, f)


def test_a_test_is_stored_whole(mixed, tmp_path):
    values, design = mixed
    options = {"within": "stage", "between": "group", "correction": "nbs"} | QUICK
    test = stats.anova(cohort(values), design, **options)["group:stage"]
    test.save(tmp_path / "test.nc")
    stored = fc.read_result(tmp_path / "test.nc")
    pd.testing.assert_frame_equal(stored.to_data_frame(), test.to_data_frame())
    assert_array_equal(lower(stored.component), lower(test.component))
    assert stored.p.attrs["effect"] == "group:stage"


def test_unequal_lengths_are_refused(mixed):
    values, design = mixed
    cons = cohort(np.abs(values), "wpli")
    for con, stage in zip(cons, design.stage, strict=True):
        con.attrs["n_coefs"] = [300 if stage == "rest" else 100]
    with pytest.raises(ValueError, match="3 times as many"):
        stats.anova(cons, design, within="stage")
    with pytest.warns(RuntimeWarning, match="3 times as many"):
        tests = stats.anova(cons, design, within="stage", on_confound="warn", **QUICK)
    assert tests["stage"].p.attrs["null"] == "residuals"


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x: x, {"within": None, "between": None}, "one or two factors"),
        (lambda x: x, {"within": "phase"}, "no column 'phase'"),
        (lambda x: x, {"within": None}, "several results. Name the factor"),
        (lambda x: x, {"within": None, "between": "stage"}, "Pass it as within"),
        (lambda x: x, {"within": "group", "between": None}, "several results for"),
        (lambda x: x[:-1], {}, "a row for each of the 36"),
        (lambda x: x.assign(group="x"), {}, "'group' of design has one level"),
        (lambda x: x.assign(group=x.subject < 2), {}, "group='True' has 2"),
        (lambda x: x.assign(stage=["n/a", *x.stage[1:]]), {}, r"missing in rows \[0"),
        (
            lambda x: x.assign(stage=["rset", *x.stage[1:]]),
            {},
            "no result for stage='rset'",
        ),
        (lambda x: x.assign(subject=[0, 0, 99, *x.subject[3:]]), {}, "no result for"),
        (lambda x: x.assign(a=range(36)), {"covariates": ["a"]}, "differs between"),
        (lambda x: x.assign(a=x.group), {"covariates": ["a"]}, "leave nothing"),
    ],
)
def test_a_faulty_design_is_refused(mixed, change, options, message):
    values, design = mixed
    options = {"within": "stage", "between": "group"} | options
    with pytest.raises(ValueError, match=message):
        stats.anova(cohort(values), change(design), **options)


def test_a_paired_test_with_baselines_and_covariates(rng):
    values, age = rng.normal(size=(4, 15, 66)), rng.uniform(20, 80, 15)
    a, a0, b, b0 = map(cohort, values)
    change = values[0] - values[1] - (values[2] - values[3])
    test = stats.paired_test(a, b, baseline=(a0, b0))
    assert_allclose(lower(test.p), scipy.stats.ttest_1samp(change, 0).pvalue)
    test = stats.paired_test(a, b, baseline=(a0, b0), covariates={"age": age})
    table = pd.DataFrame({"y": change[:, 0], "age": age})
    fit = smf.ols("y ~ center(age)", table).fit()
    assert_allclose(
        first_row(test)[["difference", "p", "ci_low", "ci_high"]].astype(float),
        [fit.params.iloc[0], fit.pvalues.iloc[0], *fit.conf_int().iloc[0]],
    )
    with pytest.raises(ValueError, match="baseline needs two conditions"):
        stats.paired_test(a, 0, baseline=(a0, b0))

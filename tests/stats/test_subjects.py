"""Subjects' results, scores and covariates as people keep them, and their means."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn import stats
from tests.stats.cohorts import LOWER, cohort, lower

from ..roundtrip import assert_survives

NAMES = [f"sub-{n:02}" for n in range(1, 15)]
SCORES = np.array([31, 45, 22, 58, 40, 27, 66, 52, 35, 49, 61, 24, 43, 55]) + 0.5
LOST = np.arange(14) == 4
START = pd.Timestamp("2020-01-01")


@pytest.fixture
def values(rng):
    return rng.normal(size=(14, 66)) + SCORES[:, None] / 5


def named(items):
    return dict(zip(NAMES, items, strict=True))


def r(cons, scores, **options):
    return lower(stats.correlate(cons, scores, correction="none", **options).statistic)


def pearson(values, kept=slice(None)):
    return scipy.stats.pearsonr(values[kept], SCORES[kept, None], axis=0).statistic


FORMS = {
    "masked": lambda x: np.ma.masked_equal(np.nan_to_num(x, nan=-999), -999),
    "list of masked": lambda x: list(np.ma.masked_invalid(x)),
    "None": lambda x: [None if np.isnan(v) else v for v in x],
    "nullable": lambda x: pd.array(x, "Float64"),
    "durations": lambda x: pd.to_timedelta(x, "s"),
    "numpy durations": lambda x: pd.to_timedelta(x, "s").to_numpy(),
    "dates": lambda x: START + pd.to_timedelta(x, "D"),
    "dates as text": lambda x: list(map(str, START + pd.to_timedelta(x, "D"))),
    "commas": lambda x: [str(v).replace(".", ",") for v in x],
    "units": lambda x: ["n/a" if np.isnan(v) else f" {v}Y" for v in x],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_column_in_any_form(values, rng, form):
    cons, write = cohort(values), FORMS[form]
    test = stats.correlate(cons, write(np.where(LOST, np.nan, SCORES)))
    assert_allclose(lower(test.statistic), pearson(values, ~LOST))
    slopes = np.polyfit(SCORES[~LOST], values[~LOST], 1)[0]
    assert_allclose(lower(test.difference), slopes)
    other = rng.normal(size=14)
    assert_allclose(
        r(cons, other, covariates={"age": write(SCORES)}),
        r(cons, other, covariates={"age": SCORES}),
    )
    with pytest.raises(ValueError, match=r"'age' is missing in rows \[4\]"):
        r(cons, other, covariates={"age": write(np.where(LOST, np.nan, SCORES))})


@pytest.mark.parametrize(
    ("usual", "odd", "message"),
    [
        ("{}", "89+", "'89\\+', which is no number"),
        ("{}", "unknown", "'unknown', which is no number"),
        ("{}Y", "300M", "'300M', whose unit is not"),
        ("{}", "1,250", "'1,250', which could have decimals or thousands"),
        ("20{:.0f}-01-01", "2020-13-45", "'2020-13-45', which is no date"),
    ],
)
def test_a_value_that_is_unclear_is_named(values, usual, odd, message):
    column = [odd, *map(usual.format, SCORES[1:])]
    with pytest.raises(ValueError, match=message):
        r(cohort(values), column)
    with pytest.raises(ValueError, match=message):
        r(cohort(values), range(14), covariates={"age": column})


def test_categories_as_people_type_them(values):
    def given(column):
        return r(cohort(values), SCORES, covariates={"sex": column})

    expected = given([0, 1] * 7)
    assert_allclose(given(["Male ", "female", *["male", "FEMALE"] * 6]), expected)
    assert_allclose(given(["ne\u0301", "x", *["n\xe9", "x"] * 6]), expected)
    assert_allclose(given(["20-25", "25-30"] * 7), expected)
    rare = ["atypical", *["typical"] * 6, *["other"] * 7]
    dummies = np.eye(3)[[0, *[1] * 6, *[2] * 7], 1:]
    assert_allclose(given(rare), r(cohort(values), SCORES, covariates=dummies))


@pytest.mark.parametrize("n_ages", [2, 3, 5, 6])
def test_numbers_as_text_are_numbers_however_few(values, n_ages):
    def given(column):
        return r(cohort(values), SCORES, covariates={"age": column})

    ages = pd.Series(20 + np.arange(14) % n_ages)
    assert_allclose(given(ages.astype(str)), given(ages))
    dummies = pd.get_dummies(ages, drop_first=True).astype(float)
    expected = r(cohort(values), SCORES, covariates=dummies)
    assert_allclose(given(ages.astype(str).astype("category")), expected)


def test_subjects_are_matched_by_name(values, rng):
    cons, scores = named(cohort(values)), pd.Series(named(SCORES)).iloc[::-1]
    short = {name[4:]: x for name, x in scores.items()}
    for own in (cons, pd.Series(cons)):
        for given in (scores, dict(scores), short, dict(scores) | {"sub-99": 1}):
            assert_allclose(r(own, given), pearson(values))
    rest = rng.normal(size=(14, 66))
    backwards = dict(reversed(named(cohort(rest)).items()))
    test = stats.paired_test(cons, backwards)
    assert_allclose(lower(test.p), scipy.stats.ttest_rel(values, rest).pvalue)
    assert_allclose(r(cons, scores, baseline=backwards), pearson(values - rest))
    assert_allclose(lower(stats.grand_average(cons)), values.mean(axis=0))


def test_subjects_who_are_missing_are_named(values):
    cons, scores = named(cohort(values)), pd.Series(named(SCORES))
    with pytest.raises(ValueError, match="scores lacks the subjects 'sub-03'"):
        r(cons, scores.drop("sub-03"))
    fewer = dict(list(cons.items())[1:])
    for sides in ((cons, fewer), (fewer, cons)):
        with pytest.raises(ValueError, match="lacks the subjects 'sub-01'"):
            stats.paired_test(*sides)
    with pytest.raises(ValueError, match="'sub-02' occur more than once in scores"):
        r(cons, scores.rename({"sub-01": "sub-02"}))
    with pytest.raises(ValueError, match=r"lacks the subjects.*has 'xsub-01'"):
        r(pd.Series(cons), scores.add_prefix("x"))


def test_a_table_of_participants(values, rng):
    dose, scores = rng.normal(size=14).round(2), np.where(LOST, np.nan, SCORES)
    rows = [
        f"{name}\t{'n/a' if lost else own}\t{'FM'[n % 2]}"
        for n, (name, lost, own) in enumerate(zip(NAMES, LOST, dose, strict=True))
    ]
    text = "\n".join(["participant_id\tdose\tsex", *rows[::-1]])
    plain = np.c_[dose, np.arange(14) % 2][~LOST]
    expected = r(cohort(values[~LOST]), SCORES[~LOST], covariates=plain)
    for options in ({}, {"dtype": str, "keep_default_na": False}):
        table = pd.read_csv(io.StringIO(text), sep="\t", **options)
        found = r(named(cohort(values)), named(scores), covariates=table)
        assert_allclose(found, expected)
    with pytest.raises(ValueError, match="'dose' is missing for 'sub-05'"):
        r(named(cohort(values)), named(SCORES), covariates=table)


def test_each_subjects_mean_as_a_table(values, rng):
    rest = rng.normal(size=(14, 66))
    task, before = named(cohort(values)), named(cohort(rest))
    table = fc.to_data_frame({"task": task, "rest": before}, pool=True)
    assert table.subject.tolist() == NAMES * 2
    assert table.condition.tolist() == ["task"] * 14 + ["rest"] * 14
    assert_allclose(table.value, np.r_[values, rest].mean(axis=1))

    rows = stats.paired_test(task, before).to_data_frame().iloc[[3, 20, 41]]
    expected = (values - rest)[:, [3, 20, 41]].mean(axis=1)
    for pool in (rows, (LOWER[1][[3, 20, 41]], LOWER[0][[3, 20, 41]])):
        table = fc.to_data_frame(task, pool=pool, baseline=before)
        assert_allclose(table.value, expected)
        test = stats.paired_test(task, before, pool=pool).to_data_frame()
        assert_allclose(test.p, scipy.stats.ttest_1samp(expected, 0).pvalue)
    with pytest.raises(ValueError, match="table with no edge"):
        fc.to_data_frame(task, pool=rows[:0])


def test_a_change_in_h_serves_as_a_score(values, rng):
    task, rest = (
        named(fc.hurst_exponent(x, sfreq=100) for x in own)
        for own in rng.normal(size=(2, 14, 3, 4000))
    )
    table = fc.to_data_frame(task, pool=True, baseline=rest)
    change = [np.mean(task[name].exponent - rest[name].exponent) for name in NAMES]
    cons = named(cohort(values))
    assert_allclose(r(cons, table[::-1]), r(cons, change))
    with pytest.raises(ValueError, match="several rows for a subject"):
        r(cons, fc.to_data_frame(task, baseline=rest))


def test_degrees_can_be_tested(rng, tmp_path):
    values = rng.uniform(0.1, 0.5, (2, 10, 66))
    values[0][:, LOWER[1] == 0] += 0.4
    graphs = [[stats.eco_threshold(x) for x in cohort(own, "wpli")] for own in values]
    a, b = ([stats.node_degree(x, as_result=True) for x in own] for own in graphs)
    counts = [[stats.node_degree(x)[:, 0] for x in own] for own in graphs]
    table = stats.paired_test(a, b).to_data_frame()
    assert_allclose(table.statistic, scipy.stats.ttest_rel(*counts).statistic)
    assert table.p_corrected[0] < 0.05
    assert_survives(a[0], tmp_path)
    dense = np.tril(graphs[0][0].get_data("dense")[..., 0], -1)
    weighted = stats.node_degree(graphs[0][0], weighted=True)[:, 0]
    assert_allclose(weighted, (dense + dense.T).sum(axis=0))
    assert_array_equal(counts[0][0], ((dense + dense.T) > 0).sum(axis=0))


@pytest.mark.filterwarnings("ignore:Of these")  # noise seldom passes for a peak
@pytest.mark.parametrize("seconds", [66, 76])
def test_a_small_bias_is_warned_of_where_the_test_can_see_it(rng, seconds):
    def side(seconds, method):
        noise = rng.normal(size=(20, 24, 50 * seconds))
        options = {"method": method, "sfreq": 50, "freqs": [5], "verbose": "error"}
        return [fc.wavelet_connectivity(x, **options) for x in noise]

    short, long = side(seconds, "wpli"), side(80, "wpli")
    with pytest.warns(RuntimeWarning, match="standard errors.*wpli2_debiased") as said:
        test = stats.paired_test(short, long, pool=True, on_confound="warn")
    shift = float(str(said[-1].message).split(" by ")[1].split()[0])
    assert shift == pytest.approx(test.to_data_frame().statistic[0], rel=0.4, abs=2.5)
    if seconds == 76:
        stats.paired_test(short, long)
    unbiased = (side(n, "wpli2_debiased") for n in (seconds, 80))
    stats.paired_test(*unbiased, pool=True)

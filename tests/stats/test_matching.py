"""Subjects are matched by name, and by their order only if nothing contradicts it."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn import stats
from tests.stats.cohorts import cohort, lower

N = 10
NAMINGS = (
    [f"sub-{n:02}" for n in range(1, N + 1)],
    list(range(1, N + 1)),
    list(range(N)),  # which look like row numbers
)
# A list has only its order. The last two forms have lost their names.
FORMS = ("dict", "series", "list", "row numbers", "renumbered")
QUICK = {"correction": "none"}


@pytest.fixture(scope="module")
def people():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({x: cohort(rng.normal(size=(N, 66))) for x in "abcd"})
    table = table.assign(score=rng.normal(size=N), age=rng.normal(size=N))
    return table.assign(group=["x", "y"] * (N // 2))


class Inputs:
    """Gives columns in random forms, and shuffles each on its own.

    No rule can notice a shuffle that nothing contradicts. So where there may be lists,
    a subject's first index keeps the lists' order. Renumbered rows are shuffled once
    their subjects have been named.
    """

    def __init__(self, table, rng, forms):
        self.table, self.rng, self.forms = table, rng, forms
        self.indexed, self.named = set(), set()

    def __call__(self, column, rows=slice(None)):
        form, values = self.rng.choice(self.forms), self.table[column].iloc[rows]
        places = np.arange(len(self.table))[rows]
        if form == "list":
            return list(values)
        seen = self.named if form == "renumbered" else self.indexed
        is_free = set(places) <= seen or self.forms == FORMS[:2]
        if form in FORMS[:2]:
            self.named.update(places)
        if form != "renumbered":
            self.indexed.update(places)
        if form == "row numbers":
            values = values.set_axis(places)
        if is_free and self.rng.random() < 0.7:
            values = values.iloc[self.rng.permutation(len(values))]
        if form == "renumbered":
            return values.reset_index(drop=True)
        return dict(values) if form == "dict" else values


def two_groups(give, table):
    x = (table.group == "x").to_numpy()
    return stats.independent_test(
        give("a", x),
        give("a", ~x),
        baseline=(give("b", x), give("b", ~x)),
        covariates={"age": give("age", np.argsort(~x, kind="stable"))},
        **QUICK,
    )


CALLS = {
    "paired": lambda give, _: stats.paired_test(
        give("a"),
        give("b"),
        baseline=(give("c"), give("d")),
        covariates={"age": give("age")},
        **QUICK,
    ),
    "correlate": lambda give, _: stats.correlate(
        give("a"),
        give("score"),
        baseline=give("b"),
        covariates={"age": give("age")},
        **QUICK,
    ),
    "groups": two_groups,
    "anova": lambda give, _: stats.anova(
        give("a"),
        {"group": give("group"), "other": give("score")},
        between="group",
        covariates={"age": give("age")},
        **QUICK,
    )["group"],
}


@pytest.mark.parametrize("name", CALLS)
def test_shuffled_inputs_give_the_same_answer_or_are_refused(people, rng, name):
    call, refusals = CALLS[name], []
    expected = lower(call(Inputs(people, rng, ["list"]), people).statistic)
    for number in range(200):
        table = people.set_axis(pd.Index(NAMINGS[number % 3], name="participant_id"))
        forms = (FORMS[:2], FORMS[:3], FORMS[:3], FORMS[2:], FORMS)[number % 5]
        try:
            found = call(Inputs(table, rng, forms), table)
        except ValueError as error:
            refusals.append((forms, str(error)))
        else:
            assert_allclose(lower(found.statistic), expected)
    assert 20 < len(refusals) < 150
    assert all("names" in text and forms != FORMS[:2] for forms, text in refusals)


@pytest.fixture
def study(people, rng):
    table = people.set_axis(pd.Index(NAMINGS[0], name="participant_id"))
    return dict(table.a.iloc[rng.permutation(N)]), table[["group", "score", "age"]]


@pytest.mark.parametrize("column", ["participant_id", "subject"])
def test_a_table_names_its_subjects_in_a_column(people, study, column):
    cons, indexed = study
    table = indexed.rename_axis(column).reset_index()
    expected = stats.anova(list(people.a), people, between="group", covariates=["age"])
    for covariates in (["age"], table[[column, "age"]][::-1]):
        found = stats.anova(cons, table, between="group", covariates=covariates)
        assert_allclose(lower(found["group"].p), lower(expected["group"].p))
    found = stats.correlate(cons, table[[column, "score"]])
    assert_allclose(lower(found.p), lower(stats.correlate(people.a, people.score).p))


def test_what_has_no_names_beside_names_is_refused(study):
    cons, indexed = study
    table = indexed.reset_index()
    for call in (
        lambda: stats.correlate(cons, table.score),
        lambda: stats.correlate(dict(enumerate(cons.values())), table.score),
        lambda: stats.paired_test(cons, 0, covariates=table[["age"]]),
        lambda: stats.anova(cons, table[["group"]], between="group"),
        lambda: fc.viz.plot_subjects(cons, table.score),
    ):
        with pytest.raises(ValueError, match=r"only the row numbers.*set_index"):
            call()
    with pytest.raises(ValueError, match=r"scores has no names.*different orders"):
        stats.correlate(cons, list(table.score), covariates=indexed[["age"]])
    with pytest.raises(ValueError, match=r"cons has no names.*different orders"):
        stats.correlate(
            list(cons.values()), indexed.score, covariates=indexed.age[::-1]
        )


@pytest.mark.parametrize("keys", ["subject stage", "subject group stage", "named"])
def test_keys_of_a_subject_and_its_levels(people, rng, keys):
    wide = people.assign(subject=NAMINGS[0])
    design = wide.melt(["subject", "group", "age"], [*"abc"], "stage", "con")
    options = {"within": "stage", "between": "group", **QUICK}
    expected = stats.anova(list(design.con), design, covariates=["age"], **options)
    shuffled = design.iloc[rng.permutation(len(design))]
    if keys == "named":
        cons = shuffled.set_index(["stage", "subject"]).con
    else:
        cons = dict(shuffled.set_index(keys.split()).con)
    design = design.replace({"subject": {x: x[4:] for x in NAMINGS[0]}})
    for table in (design, design.set_index("subject")):
        ages = wide.set_index("subject").age[::-1]
        for name, test in stats.anova(cons, table, covariates=ages, **options).items():
            assert_allclose(lower(test.p), lower(expected[name].p))
    with pytest.raises(ValueError, match="design lacks the subjects"):
        stats.anova(cons, design.replace({"stage": {"a": "z"}}), **options)


@pytest.mark.parametrize("seed", [None, 7, np.random.default_rng(0), 2**100])
def test_a_test_records_how_to_repeat_it(study, tmp_path, seed):
    cons, table = study
    x, y = ({k: cons[k] for k in table.index[table.group == own]} for own in "xy")
    options = {"covariates": table[["age"]], "correction": "max", "n_permutations": 99}
    stats.independent_test(x, y, seed=seed, **options).save(tmp_path / "test.nc")
    stored = fc.read_result(tmp_path / "test.nc").p_corrected
    attrs = stored.attrs
    assert json.loads(attrs["subjects"]) == {"cons_a": list(x), "cons_b": list(y)}
    assert json.loads(attrs["covariates"]) == ["age"]
    assert (attrs["resampling"], attrs["n_permutations"]) == ("permute, flip", 99)
    again = stats.independent_test(x, y, seed=attrs["seed"], **options)
    assert_allclose(lower(again.p_corrected), lower(stored))

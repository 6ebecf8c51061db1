"""Sham studies with several conditions or groups, whose spreads need not be alike."""

from copy import deepcopy
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import mne_fractalconn as fc
from mne_fractalconn._results import is_directed

from . import _sham_people as people
from ._sham_parts import COVARIATES, FLAWS, POOLS, draw_covariates, draw_pool, spoil

# The levels of the factors between subjects, and of those within.
SHAPES = {
    "within": [((), (3,)), ((), (4,)), ((), (2, 2)), ((), (3, 2))],
    "between": [((3,), ()), ((4,), ()), ((2, 2), ()), ((3, 2), ())],
    "mixed": [((2,), (3,)), ((3,), (2,)), ((3,), (3,)), ((2,), (4,))],
}
SIZES = ((6, 11), (12, 23), (24, people.N_PEOPLE))


def _people(rng, n_people, n_conditions):
    """Return (people, conditions) results that differ by chance alone, and their mean.

    Each person's parts of the minute go to the conditions in an order of their own.
    """
    length = 1 if n_conditions > 4 else 2
    family = "an index"
    if length > 1:
        family = str(rng.choice(list(people.KINDS), p=[0.6, 0.25, 0.15]))
    kind = str(rng.choice(people.KINDS[family]))
    spans = [(start, start + length) for start in range(0, 8, length)]
    results = [
        [
            deepcopy(people.results(kind, *spans[n])[person])
            for n in rng.permutation(len(spans))[:n_conditions]
        ]
        for person in rng.permutation(people.N_PEOPLE)[:n_people]
    ]
    mean = np.mean([people.mean_of(kind, *span) for span in spans], axis=0)
    design = {
        "people": ("6-11", "12-23", "24-36")[min(n_people // 12, 2)],
        "result": family,
        "flaw": str(rng.choice(FLAWS)),
    }
    return design, results, mean


def _unequal(rng, design, results, mean, cells):
    """Give the conditions, and the groups, variances and correlations of their own."""
    arrays = [list(map(people.values_of, own)) for own in results]
    deviations, n_conditions = np.array(arrays) - mean, len(results[0])
    # Ties and a threshold would turn another spread into another mean.
    free = design["flaw"] in FLAWS[:3]
    spreads = np.ones(cells.max() + 1)
    if cells.any():
        design["variances"] = "equal"
        if free and rng.random() < 0.5:
            design["variances"], spreads = "unequal", rng.uniform(1, 2, len(spreads))
    mixing = np.eye(n_conditions)
    if n_conditions > 1:
        design["conditions"] = "spherical"
        if free and rng.random() < 0.6:
            design["conditions"] = "not spherical"
            mixing[1] = 0.9 * mixing[0] + 0.3 * mixing[1]
            mixing = rng.permutation(mixing * rng.uniform(1, 2, (n_conditions, 1)))
    for own, values, cell in zip(arrays, deviations, cells, strict=True):
        lost = np.isnan(values)
        mixed = np.tensordot(mixing, np.nan_to_num(values), 1)
        for array, new in zip(own, np.where(lost, np.nan, mixed), strict=True):
            array[:] = mean + spreads[cell] * new
    return "unequal" not in design.values() and "not spherical" not in design.values()


def _add(results, levels, rng):
    """Add a true effect other than the one under test, at a level for each result."""
    arrays = [people.values_of(result) for result in results]
    pattern = np.nanstd(arrays) * rng.normal(size=arrays[0].shape)
    for values, level in zip(arrays, levels, strict=True):
        values += level * pattern


def anova(rng, kind):
    """Test one effect of a design, in which another may be true."""
    # The size is drawn first, or few of the designs with several groups would be small.
    fewest, most = SIZES[rng.integers(len(SIZES))]
    shapes = [shape for shape in SHAPES[kind] if 3 * np.prod(shape[0]) <= most]
    between, within = shapes[rng.integers(len(shapes))]
    n_cells, n_conditions = (int(np.prod(x)) for x in (between, within))
    n_people = int(rng.integers(max(fewest, 3 * n_cells), most + 1))
    sizes = 3 + rng.multinomial(n_people - 3 * n_cells, rng.dirichlet([1] * n_cells))
    cells = np.repeat(range(n_cells), sizes)
    design, results, mean = _people(rng, n_people, n_conditions)
    alike = _unequal(rng, design, results, mean, cells)
    names = {"between": ["g", "h"][: len(between)], "within": ["a", "b"][: len(within)]}
    groups = list(product(*map(range, between)))
    table = pd.DataFrame(
        [
            (person, *groups[cell], *condition)
            for person, cell in enumerate(cells)
            for condition in product(*map(range, within))
        ],
        columns=["subject", *names["between"], *names["within"]],
    )
    results, factors = [x for own in results for x in own], list(table)[1:]
    effect = str(rng.choice([*factors, *[":".join(factors)] * (len(factors) > 1)]))
    spoil(results, design["flaw"], rng)
    by_size_is_fair = alike and not is_directed(getattr(results[0], "method", None))
    design["pool"], pool = draw_pool(rng, results[0], ("none", *POOLS), by_size_is_fair)
    # A mean over other edges in each subject would make one effect into another.
    can_add = not pool or (
        design["flaw"] != "missing" and design["result"] != "an exponent"
    )
    if len(factors) > 1 and can_add and rng.random() < 0.5:
        _add(results, table[next(x for x in factors if x != effect)], rng)
    covariates = None
    if between:
        design["groups"] = "3:1 or more" if sizes.max() >= 3 * sizes.min() else "alike"
        design["covariates"] = str(rng.choice(COVARIATES))
        covariates = _covariates(design["covariates"], cells, results, rng)
    design["effect"] = "interaction" if ":" in effect else "main"

    def test(**options):
        given = {"covariates": covariates, "pool": pool} | names | options
        return fc.stats.anova(results, table, **given)[effect]

    return design, test


def _covariates(kind, target, results, rng):
    """Draw covariates of subjects, which act alike on each of a subject's results."""
    each = len(results) // len(target)
    before = [people.values_of(x).copy() for x in results[::each]]
    table = draw_covariates(kind, target, results[::each], rng)
    for number, old in enumerate(before):
        first, *others = map(people.values_of, results[number * each :][:each])
        for values in others:
            values += np.nan_to_num(first - old)
    return table if table is None else table.rename_axis("subject")


def paired(rng):
    """Test a difference of differences, or a difference that goes with covariates."""
    form = str(rng.choice(["baseline", "covariates", "both"]))
    n_people = int(rng.integers(6, people.N_PEOPLE + 1))
    design, results, mean = _people(rng, n_people, 2 if form == "covariates" else 4)
    alike = _unequal(rng, design, results, mean, np.zeros(n_people, int))
    spoil([x for own in results for x in own], design["flaw"], rng)
    a, b, *baseline = zip(*results, strict=True)
    signed = is_directed(getattr(a[0], "method", None))
    design["pool"], pool = draw_pool(rng, a[0], ("none", *POOLS), alike and not signed)
    options = {"pool": pool, "baseline": baseline or None}
    if baseline:  # both conditions change, by as much
        _add(a + b, np.ones(2 * n_people), rng)
    if form != "baseline":
        age = rng.lognormal(0, 0.5, n_people)
        _add(a, (age - age.mean()) / age.std() / 2, rng)
        options["covariates"] = {"age": age, "site": np.resize(["x", "y"], n_people)}
    return design | {"form": form}, partial(fc.stats.paired_test, a, b, **options)

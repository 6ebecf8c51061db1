"""What sham studies of groups draw at random: people, flaws, covariates and pools."""

from copy import deepcopy

import numpy as np
import pandas as pd

from mne_fractalconn._results import is_directed

from . import _sham_people as people

FLAWS = ("none", "none", "missing", "ties", "threshold")
COVARIATES = ("none", "none", "continuous", "categorical", "confounded")
POOLS = ("none", "all", "groups")
SPANS = {2: ((0, 4), (4, 6)), 3: ((2, 8), (0, 2)), 1: ((0, 4), (4, 8))}


def draw_basics(rng, ratios=(1,), least=6):
    """Draw what all group studies have: people, a kind of result, lengths and flaws."""
    ratio = int(rng.choice(ratios))
    family = (
        str(rng.choice(list(people.KINDS), p=[0.55, 0.3, 0.15]))
        if ratio == 1
        else "an index"
    )
    kind = str(rng.choice(people.KINDS[family] if ratio == 1 else people.UNBIASED))
    flaw = str(rng.choice(FLAWS if ratio == 1 else FLAWS[:3]))
    who = rng.permutation(people.N_PEOPLE)[: rng.integers(least, people.N_PEOPLE + 1)]
    design = {
        "people": ("6-11", "12-23", "24-36")[min(len(who) // 12, 2)],
        "result": family,
        "flaw": flaw,
        "lengths": "equal" if ratio == 1 else "unequal",
    }
    return design, who, kind, SPANS[ratio]


def take(kind, span, who, like):
    """Copy some results, moved to the mean that all people have in the span ``like``.

    That takes out what the length or the time in the recording does to real values,
    which is a true effect.
    """
    taken = [deepcopy(people.results(kind, *span)[person]) for person in who]
    if span != like:
        for result in taken:
            people.values_of(result)[:] += people.mean_of(kind, *like) - people.mean_of(
                kind, *span
            )
    return taken


def spoil(results, flaw, rng):
    """Give results missing values, ties or constants, and any unit."""
    arrays = list(map(people.values_of, results))
    low, middle, high = np.nanpercentile(arrays, [10, 60, 90])
    unit, share = 10.0 ** rng.choice([-14, 0, 0, 6]), rng.uniform(0.05, 0.4)
    for result, values in zip(results, arrays, strict=True):
        if flaw == "missing":
            values[rng.random(values.shape) < share] = np.nan
        elif flaw == "ties":
            values[:] = np.round(3 * values / (high - low)) * (high - low) / 3
        elif flaw == "threshold":
            values[values < middle] = middle
        if getattr(result, "method", "") != "dpli":  # whose unit is fixed
            values *= unit


def draw_covariates(kind, target, results, rng):
    """Draw covariates that go with the target, and let them act on the results."""
    target = (target - target.mean()) / target.std()
    noise = rng.normal(size=len(target))
    if kind == "none":
        return None
    if kind == "categorical":
        acting = (0.5 * target + noise > 0) * 2.0
        table = {"site": np.where(acting, "north", "south")}
    else:
        acting = target + noise * (0.25 if kind == "confounded" else 1.5)
        table = {"age": 50 + 10 * acting, "dose": rng.lognormal(size=len(target))}
    arrays = list(map(people.values_of, results))
    slopes = 0.3 * np.nanstd(arrays) * rng.normal(size=arrays[0].shape)
    for values, level in zip(arrays, acting, strict=True):
        values += level * slopes
    return pd.DataFrame(table)


def draw_pool(rng, result, kinds, sizes_are_fair):
    """Draw what to pool: nothing, everything, or two to five groups of nodes.

    Everything counts by its size if it is signed. Chance raises that, and more in
    short data, so the tests warn where it is not fair, and those designs are not drawn.
    """
    if is_directed(getattr(result, "method", None)) and not sizes_are_fair:
        kinds = [kind for kind in kinds if kind != "all"]
    kind = str(rng.choice(kinds))
    names = rng.permutation(result.names)
    groups = np.array_split(names, rng.integers(2, 6))
    named = {f"group {number}": list(own) for number, own in enumerate(groups)}
    return kind, {"none": False, "all": True, "groups": named}[kind]

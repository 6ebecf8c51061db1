"""What was found in a study's recordings and done to them, said once."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import scipy.stats

from ..._results import faults_of
from ..._utils import warn

Sides = Mapping[str, Sequence[Any]]


def sum_up_checks(factors: Sequence[Sides]) -> list[str]:
    """Warn of the checks that have warned. Return any confound of the cleaning.

    Each factor divides the same results into named sides.
    """
    cons = [con for side in factors[0].values() for con in side]
    if names := _found(cons, "checks"):
        counts = ", ".join(f"{x} in {_count(x, 'checks', cons)}" for x in names)
        outcome = "Such a fault changes the values, and can change a test of them."
        if unequal := _unequal(names, "checks", factors):
            outcome = f"The sides differ, which alone can make an effect: {unequal}."
        warn(
            f"Of these {len(cons)} results, the checks of the data warned of {counts}. "
            f"{outcome} Follow the advice of those warnings. A result names its own in "
            'attrs["checks"]. [checks]'
        )
    if unequal := _unequal(_found(cons, "not_cleaned"), "not_cleaned", factors):
        return [
            f"The sides were cleaned differently: clean left out {unequal}. That alone "
            "can make an effect. Pass the same clean for all."
        ]
    # No other cure shifts the values of one side: see the benchmark one_sided.py.
    if unequal := _unequal(["blinks"], "cleaned", factors):
        warn(
            f"The sides were cleaned differently: the data had {unequal}. Their cure "
            "takes a little of the brain's coupling along, which a large study can "
            "find. Confirm a small effect with one ICA for all of a subject's "
            "recordings, or with groups that blink alike. [cleaning]"
        )
    return []


def _found(cons: Sequence[Any], attribute: str) -> list[str]:
    return sorted(set().union(*(faults_of(con, attribute) for con in cons)))


def _count(name: str, attribute: str, cons: Sequence[Any]) -> int:
    return sum(name in faults_of(con, attribute) for con in cons)


def _unequal(names: list[str], attribute: str, factors: Sequence[Sides]) -> str:
    texts = (_compare(name, attribute, sides) for name in names for sides in factors)
    return "; ".join(filter(None, texts))


def _compare(name: str, attribute: str, sides: Sides) -> str | None:
    """Describe two sides whose shares differ by Fisher's exact test, if any do."""
    counts = {x: (_count(name, attribute, own), len(own)) for x, own in sides.items()}
    for both in combinations(counts, 2):
        table = [(counts[x][0], counts[x][1] - counts[x][0]) for x in both]
        if scipy.stats.fisher_exact(table).pvalue <= 0.05:
            shares = ("{} of {} in {}".format(*counts[x], x) for x in both)
            return f"{name} in {' and '.join(shares)}"
    return None

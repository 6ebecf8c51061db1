"""What the checks of the data found in a study's recordings, said once."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import scipy.stats

from ..._results import checks_of
from ..._utils import warn


def sum_up_checks(*factors: Mapping[str, Sequence[Any]]) -> None:
    """Count the results that each check warned of, and say if the sides differ in it.

    Each factor divides the same results into named sides.
    """
    cons = [con for side in factors[0].values() for con in side]
    names = sorted(set().union(*map(checks_of, cons)))
    if not names:
        return
    counts = ", ".join(f"{name} in {_count(name, cons)}" for name in names)
    unequal = [text for name in names for x in factors if (text := _compare(name, x))]
    outcome = (
        f"The sides differ, which alone can make an effect: {'; '.join(unequal)}."
        if unequal
        else "Such a fault changes the values, and can change a test of them."
    )
    warn(
        f"Of these {len(cons)} results, the checks of the data warned of {counts}. "
        f"{outcome} Follow the advice of those warnings. A result names its own in "
        'attrs["checks"]. [checks]'
    )


def _count(name: str, cons: Sequence[Any]) -> int:
    return sum(name in checks_of(con) for con in cons)


def _compare(name: str, sides: Mapping[str, Sequence[Any]]) -> str | None:
    """Describe two sides whose shares differ by Fisher's exact test, if any do."""
    counts = {side: (_count(name, own), len(own)) for side, own in sides.items()}
    for both in combinations(counts, 2):
        table = [(counts[x][0], counts[x][1] - counts[x][0]) for x in both]
        if scipy.stats.fisher_exact(table).pvalue <= 0.05:
            shares = ("{} of {} in {}".format(*counts[x], x) for x in both)
            return f"{name} in {' and '.join(shares)}"
    return None

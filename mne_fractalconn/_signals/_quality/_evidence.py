"""What the checks see once the data are read, and once frequencies are chosen."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .._faults import Places, Stuck
from .._sample_checks import Survey
from .._segments import Signals

_MOST_NAMED = 5


@dataclass(frozen=True)
class Reading:
    """The input, what reading it has found, and what the estimator makes of it."""

    signals: Signals
    places: Places
    channels: set[str]  # behind the nodes
    surveys: list[Survey]
    left_out: list[Stuck]  # constant stretches that have become gaps
    stuck: list[Stuck]  # the others, whose nodes are given up
    flat_outcome: str  # what becomes of a flat node
    steps: list[tuple[int, int]]  # epochs and samples, where those are no gaps
    rejects: bool  # epochs that hold a bad span or a join are left out
    pauses: bool  # a stimulus may stand still


class Frequencies(NamedTuple):
    """The frequencies in Hz that an estimator is about to analyse."""

    signals: Signals
    what: str  # they are called in a message, such as "bands"
    freqs: list[float]


def some(items: Iterable[str]) -> str:
    """List the first few, and count the rest."""
    texts = list(items)
    rest = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)

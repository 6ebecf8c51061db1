"""What the checks see once the data are read, and once frequencies are chosen."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._faults import Places, Stuck
from .._sample_checks import Survey
from .._segments import Signals

_MOST_NAMED = 5


class Lags(NamedTuple):
    """A recording, or None, and the channels between which lags will count."""

    recording: Any
    channels: set[str]
    n_threads: int = 1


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
    wants_bridges: bool
    projects: bool  # the estimator applies the projectors itself
    are_phases: bool
    pauses: bool  # a stimulus may stand still


class Frequencies(NamedTuple):
    """The frequencies in Hz that an estimator is about to analyse."""

    signals: Signals
    what: str  # they are called in a message, such as "bands"
    freqs: list[float]
    slowest: float = float("inf")  # at which blinks would count, if no scales follow


def some(items: Iterable[str]) -> str:
    """List the first few, and count the rest."""
    texts = list(items)
    rest = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)

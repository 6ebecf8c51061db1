"""Straight lines in place of brief artefacts, which a slow wavelet hardly notices."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from mne.utils import logger

from .._typing import Array
from ._inputs import Reader
from ._spans import Span, between_gaps

# Each end of a line lies halfway between the means over these multiples of the span.
# The near one alone would turn fast activity into slow power. The benchmark bridges.py
# measures what is left of that.
_AVERAGED = (1 / 8, 3)
# A level is judged over this many seconds on each side. It has jumped if it moves by
# these many standard deviations: on half of the nodes, or on any. The benchmark
# recordings.py checks that real EEG is bridged under these limits.
_LEVEL, _MOST, _ANY = 2.0, 4, 10


class Bridge(NamedTuple):
    """A span, and the (nodes,) levels that its line joins."""

    span: Span
    before: Array
    after: Array


def plan_bridges(
    read: Reader, wanted: list[Span], joins: list[Span], bad: list[Span], sfreq: float
) -> tuple[list[Bridge], list[Span]]:
    """Return the bad spans to bridge, and those that must stay gaps."""
    n_times = max([stop for _, stop in wanted + joins + bad], default=0)
    bridges, n_jumps = [], 0
    for first, last in wanted:
        for run in between_gaps([(0, first), *joins, (last, n_times)], n_times):
            outside = [(0, run[0]), (run[1], n_times)]
            clean = between_gaps(outside + bad, n_times)
            for left, right in pairwise(clean):
                start, stop = left[1], right[0]
                reach = round(max(_AVERAGED[-1] * (stop - start), _LEVEL * sfreq))
                before = read(max(left[0], start - reach), start).astype(float)
                after = read(stop, min(right[1], stop + reach)).astype(float)
                if _has_jumped(before, after):
                    n_jumps += 1
                else:
                    bridges.append(_joining((start, stop), before, after))
    if n_jumps:
        logger.info(f"Not bridging {n_jumps} bad spans, across which the level jumps")
    starts = [bridge.span[0] for bridge in bridges]

    def is_bridged(span: Span) -> bool:
        place = bisect_right(starts, span[0]) - 1
        return place >= 0 and span[1] <= bridges[place].span[1]

    return bridges, [span for span in bad if not is_bridged(span)]


def bridge_between(read: Reader, span: Span, left: Span, right: Span) -> Bridge:
    """Bridge a span from the end of one clean stretch to the start of another."""
    reach = round(_AVERAGED[-1] * (span[1] - span[0]))
    before = read(max(left[0], left[1] - reach), left[1])
    return _joining(span, before, read(right[0], min(right[1], right[0] + reach)))


def _joining(span: Span, before: Array, after: Array) -> Bridge:
    sizes = [max(1, round(x * (span[1] - span[0]))) for x in _AVERAGED]
    levels = (
        np.mean([side[:, :n].mean(axis=1) for n in sizes], axis=0)
        for side in (before[:, ::-1], after)
    )
    return Bridge(span, *levels)


def _has_jumped(before: Array, after: Array) -> bool:
    """Tell whether the level differs too much across a span for a line to join it."""
    if not (np.isfinite(before).all() and np.isfinite(after).all()):
        return True
    shift = np.abs(np.median(after, axis=1) - np.median(before, axis=1))
    spread = np.maximum(before.std(axis=1), after.std(axis=1))
    return bool(np.mean(shift > _MOST * spread) >= 0.5 or np.any(shift > _ANY * spread))


def bridged(read: Reader, bridges: list[Bridge]) -> Reader:
    """Return a reader that gives the lines, and nothing of what they replace."""
    starts, stops = np.reshape([bridge.span for bridge in bridges], (-1, 2)).T.tolist()

    def read_bridged(start: int, stop: int) -> Array:
        inside = bridges[bisect_right(stops, start) : bisect_left(starts, stop)]
        samples = read(start, stop).astype(float) if inside else read(start, stop)
        for (first, last), before, after in inside:
            places = np.arange(max(first, start), min(last, stop))
            share = (places - first + 1) / (last - first + 1)
            samples[:, places - start] = before[:, None] + np.outer(
                after - before, share
            )
        return samples

    return read_bridged

"""Stuck channels, steps, and the place of a fault as the user knows it."""

from typing import NamedTuple, NoReturn

import numpy as np

from .._typing import Array
from .._utils import split_by_size
from ._inputs import Input, Reader
from ._sample_checks import BLOCK, Survey
from ._segments import Segment
from ._spans import Span, intersect, total_length

# Clipped or quantised signals stand still for less than this, in seconds, and all nodes
# at once for less than a tenth of it.
_STUCK = 1.0
# Gaps cost every node, so those for single nodes take at most this share of the data.
_MOST_LEFT_OUT = 0.1
# A step moves the level by this many standard deviations, which noise does not. So many
# jumps are checked in each segment.
_STEP, _STEPS_CHECKED = 4, 500
# A sparse signal is judged by so many samples.
_SPARSE_SAMPLES = 2**18


class Stuck(NamedTuple):
    """A stretch in which a node is constant, or every node if that is None."""

    node: int | None
    epoch: int
    span: Span


def find_stuck(found: Survey, sfreq: float) -> list[Stuck]:
    """List the long constant stretches among the samples that were asked for."""
    if not len(found.constant):
        return []
    segment, (nodes, blocks) = found.segment, found.constant.T
    still = np.zeros((len(segment.flat), segment.n_times // BLOCK), bool)
    still[nodes, blocks] = True
    stuck = []
    if len(still) > 1:
        stuck = _stretches(segment, None, np.all(still, axis=0), _STUCK * sfreq / 10)
    shared = [stretch.span for stretch in stuck]
    for node in np.setdiff1d(nodes, np.flatnonzero(segment.flat)).tolist():
        for stretch in _stretches(segment, node, still[node], _STUCK * sfreq):
            if (
                total_length([stretch.span])
                - total_length(intersect(shared, stretch.span))
                > BLOCK
            ):
                stuck.append(stretch)
    return stuck


def _stretches(
    segment: Segment, node: int | None, still: Array, least: float
) -> list[Stuck]:
    """Turn runs of constant blocks into exact spans, if they are long."""
    rows = slice(None) if node is None else slice(node, node + 1)

    def reach(samples: Array) -> int:
        """Count the samples after the first that equal it."""
        return int(np.cumprod((samples[:, 1:] == samples[:, :1]).all(axis=0)).sum())

    stretches, kept = [], [(part.start, part.stop) for part in segment.kept]
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False))
    for start, last in (BLOCK * edges.reshape(-1, 2)).tolist():
        if last - start + 2 * BLOCK < least:
            continue
        start -= reach(segment.read(max(start - BLOCK, 0), start + 1)[rows, ::-1])
        stop = (
            last
            + 1
            + reach(segment.read(last, min(last + BLOCK + 1, segment.n_times))[rows])
        )
        if stop - start >= least and intersect(kept, (start, stop)):
            span = segment.start + start, segment.start + stop
            stretches.append(Stuck(node, segment.epoch, span))
    return stretches


def worth_a_gap(stuck: list[Stuck], n_times: int) -> list[Stuck]:
    """Choose the stretches to leave out. The nodes of the others are given up."""
    cost: dict[int | None, int] = {}
    for stretch in stuck:
        if stretch.node is not None:
            cost[stretch.node] = cost.get(stretch.node, 0) + total_length(
                [stretch.span]
            )
    nodes = sorted(cost, key=cost.__getitem__)
    affordable = np.cumsum([cost[node] for node in nodes]) <= _MOST_LEFT_OUT * n_times
    saved = {None, *nodes[: affordable.sum()]}
    return [stretch for stretch in stuck if stretch.node in saved]


def find_steps(found: Survey, sfreq: float) -> list[int]:
    """List the samples at which most nodes move to a new level and stay there."""
    if not len(found.jumps):
        return []
    segment, reach, steps = found.segment, max(BLOCK // 2, round(sfreq / 2)), []
    for sample in (found.jumps[:_STEPS_CHECKED] - segment.start).tolist():
        before = segment.read(max(sample - reach, 0), sample).astype(float)
        after = segment.read(sample, min(sample + reach, segment.n_times)).astype(float)
        shift = np.abs(np.median(after, axis=1) - np.median(before, axis=1))
        moved = shift > _STEP * np.maximum(before.std(axis=1), after.std(axis=1))
        inside = any(part.start < sample < part.stop for part in segment.kept)
        if inside and min(before.shape[1], after.shape[1]) >= 8 and moved.mean() >= 0.5:
            steps.append(segment.start + sample)
    return steps


def sparse_nodes(readers: list[tuple[Reader, int]], rows: Array) -> Array:
    """Tell which of some rows stand still by nature, as a spike train does.

    Such a signal returns to its rest again and again, and leaves it to one side or for
    a moment. A channel that is stuck varies freely at all other times.
    """
    parts, room = [], _SPARSE_SAMPLES
    for read, n_times in readers:
        for part in split_by_size(min(n_times, room), 2**13) if room > 0 else ():
            parts.append(read(part.start, part.stop)[rows].astype(float))
        room -= n_times
    return np.array([_is_sparse(row[np.isfinite(row)]) for row in np.hstack(parts)])


def _is_sparse(samples: Array) -> bool:
    repeats = samples[1:] == samples[:-1]
    if repeats.all() or not repeats.any():
        return False
    rest = np.median(samples[1:][repeats])
    n_returns = np.count_nonzero(np.diff((samples == rest).astype(np.int8)) > 0)
    is_brief = np.count_nonzero(~repeats) < BLOCK / 8 * n_returns
    return bool(n_returns > 1 and (is_brief or rest == 0 == samples.min()))


class Places:
    """Names nodes and times as the user knows them."""

    def __init__(self, opened: Input, names: list[str], n_epochs: int) -> None:
        self.opened, self.names, self.n_epochs = opened, names, n_epochs

    def time(self, sample: int) -> str:
        """Name a sample's time."""
        return f"{self.opened.first_time + sample / self.opened.sfreq:.3f} s"

    def of(self, epoch: int) -> str:
        """Name the epoch of a time, if there are several."""
        return f" of epoch {epoch}" if self.n_epochs > 1 else ""

    def not_finite(self, epoch: int, node: int, sample: int) -> NoReturn:
        """Refuse a sample."""
        raise ValueError(
            f"Channel {self.names[node]!r} is NaN or infinite at {self.time(sample)}"
            f"{self.of(epoch)}. Mark such spans of a Raw with "
            "mne.preprocessing.annotate_nan, or leave the channel out."
        )

"""Stuck channels, unmarked steps and other faults of the input, and their warnings."""

from collections.abc import Iterable
from typing import NamedTuple, NoReturn

import numpy as np

from .._typing import Array
from .._utils import name_list, warn
from ._facts import acts_on
from ._inputs import Input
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
_STEP, _STEPS_CHECKED = 4, 50
_MOST_NAMED = 5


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


class InputWarnings:
    """Names nodes and times as the user knows them."""

    def __init__(self, opened: Input, names: list[str], n_epochs: int) -> None:
        self.opened, self.names, self.n_epochs = opened, names, n_epochs

    def _time(self, sample: int) -> str:
        return f"{self.opened.first_time + sample / self.opened.sfreq:.3f} s"

    def _of(self, epoch: int) -> str:
        return f" of epoch {epoch}" if self.n_epochs > 1 else ""

    def not_finite(self, epoch: int, node: int, sample: int) -> NoReturn:
        """Refuse a sample."""
        raise ValueError(
            f"Channel {self.names[node]!r} is NaN or infinite at {self._time(sample)}"
            f"{self._of(epoch)}. Mark such spans of a Raw with "
            "mne.preprocessing.annotate_nan, or leave the channel out."
        )

    def flat(
        self, segments: list[Segment], known: list[Stuck], stimuli: Array, outcome: str
    ) -> None:
        """Warn of nodes that are constant in a whole segment, or a stimulus in all."""
        if not any(x.any() for x in {id(s.flat): s.flat for s in segments}.values()):
            return
        flat = np.array([segment.flat for segment in segments])
        flat[:, [stretch.node for stretch in known if stretch.node is not None]] = False
        flat[:, stimuli] &= flat[:, stimuli].all(axis=0)
        if flat.any():
            names = name_list(self.names[n] for n in np.flatnonzero(flat.any(axis=0)))
            warn(
                f"Flat nodes: {names} (constant in {flat.any(axis=1).sum()} of "
                f"{len(segments)} segments or epochs, as a label with no source is). "
                f"{outcome}. Mark the channels, or those spans, as bad."
            )

    def stuck(
        self, left_out: list[Stuck], others: list[Stuck], outcome: str, pauses: bool
    ) -> None:
        """Warn once of all constant stretches."""
        parts = [
            f"{_some(map(self._stretch, stretches))}. {result}."
            for stretches, result in (
                (left_out, "These times are left out for all nodes"),
                (others, outcome),
            )
            if stretches
        ]
        if parts:
            single = pauses and any(x.node is not None for x in left_out + others)
            warn(
                f"Constant signals: {' Also '.join(parts)} Mark the channels, or those "
                "spans, as bad."
                + ' A stimulus may pause if its channel has the type "stim".'
                * single
            )

    def _stretch(self, stuck: Stuck) -> str:
        who = "every node" if stuck.node is None else repr(self.names[stuck.node])
        start, stop = map(self._time, stuck.span)
        return f"{who} from {start} to {stop}{self._of(stuck.epoch)}"

    def steps(self, steps: list[tuple[int, int]]) -> None:
        """Warn of steps, each an epoch and a sample."""
        if steps:
            times = _some(
                self._time(sample) + self._of(epoch) for epoch, sample in steps
            )
            warn(
                f"The channels take a step together at {times}, as where a recording "
                "was paused. That looks like slow activity which they all share. Mark "
                'each step with an "EDGE" annotation, or drop its epoch.'
            )

    def projectors(self, channels: set[str]) -> None:
        """Warn of projectors that concern the channels, and are not applied."""
        waiting = [
            proj["desc"]
            for proj in (self.opened.info["projs"] if self.opened.info else ())
            if not proj["active"] and acts_on(proj, channels)
        ]
        if waiting:
            warn(
                f"The projectors {name_list(waiting)} are not applied, so what they "
                "would remove still couples the channels. Call apply_proj() first, or "
                "del_proj() if you do not want them."
            )


def _some(items: Iterable[str]) -> str:
    texts = list(items)
    rest = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)

"""The routine that every estimator reads its input with."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from mne.utils import logger

from .._typing import Blocks, Indices, Names
from .._utils import warn_if_ignored
from ._bridges import Bridge, bridged, plan_bridges
from ._facts import Facts
from ._faults import Places, Stuck, find_stuck, worth_a_gap
from ._inputs import Reader, open_input
from ._nodes import check_names, choose_nodes, from_the_end, mark_stimuli
from ._overlap import once_each, overlapping_starts
from ._quality import Lags, Reading, run_checks
from ._sample_checks import Survey, survey, survey_epochs, with_context, without_padding
from ._segments import Segment, Signals
from ._spans import (
    Span,
    between_gaps,
    block_spans,
    find_gaps,
    intersect,
    time_span,
    total_length,
    within_data,
)


class Nodes(NamedTuple):
    """The public arguments that say what the nodes of an input are."""

    names: Names = None
    sfreq: float | None = None
    picks: Any = None
    labels: Any = None
    src: Any = None
    indices: Indices = None


class Times(NamedTuple):
    """The public arguments that say which of its samples count."""

    tmin: float | None = None
    tmax: float | None = None
    blocks: Blocks = None
    reject_by_annotation: bool = True
    bridge: bool = False


_ALL_NODES, _ALL_TIMES = Nodes(), Times()


def read_signals(
    data: Any,
    nodes: Nodes = _ALL_NODES,
    times: Times = _ALL_TIMES,
    *,
    pairs: bool = True,
    margin: float = 0.0,
    once: bool = False,
    keep_whole: bool = False,
    projects: bool = False,
    are_phases: bool = False,
    uses_lags: bool = False,
    uses_amplitudes: bool = False,
    pauses: bool = False,
    lenient: bool = False,
    flat_outcome: str = "Their results are NaN",
    n_threads: int = 1,
) -> Signals:
    """Turn any input into named nodes and clean segments.

    ``pairs`` says whether the estimator wants edges. ``margin`` is how many seconds a
    filter would like on each side of the samples asked for; it gets them as far as
    they are clean. With ``once``, a sample that several epochs hold is read from one.
    With ``keep_whole`` no epoch is trimmed or split. ``projects`` says that the caller
    applies the projectors itself, and ``are_phases`` that signals may well jump or
    stand still. ``uses_lags`` has scalp EEG checked for delays between its channels,
    and ``uses_amplitudes`` has the nodes checked for interpolated stretches.
    With ``pauses`` a stimulus channel may stand still, as speech does between words.
    ``lenient`` takes negative indices, and times beyond the data, as mne-connectivity
    does.
    """
    names, sfreq, picks, labels, src, indices = nodes
    tmin, tmax, blocks, reject_by_annotation, bridge = times

    # 1. Describe the input, and choose the rows to read.
    if not pairs and isinstance(data, np.ndarray) and data.ndim == 1:
        data = data[None]
    opened = open_input(data, sfreq, labels, src)
    all_names = check_names(names, opened.names)
    indices = from_the_end(indices, len(all_names)) if lenient else indices
    rows, edges = choose_nodes(all_names, opened.info, picks, indices, pairs)
    node_names = [all_names[row] for row in rows]
    if blocks is not None and opened.raw is None:
        raise ValueError(
            "blocks selects annotated spans of a Raw. Select epochs with "
            'epochs["name"], and times with tmin and tmax.'
        )
    channels = {opened.names[row] for row in rows}
    extra = int(min(np.ceil(margin * opened.sfreq), 2**62))

    # 2. Find the samples that are asked for, and the joins and bad spans among them.
    readers = opened.load(rows)
    places = Places(opened, node_names, len(readers))
    if lenient:
        seconds = min(n_times for _, n_times in readers) / opened.sfreq
        tmin, tmax = within_data(
            tmin, tmax, opened.first_time, opened.first_time + seconds
        )
    span_of = cache(partial(time_span, tmin, tmax, opened.first_time, opened.sfreq))
    limits = [span_of(n_times) for _, n_times in readers]
    wanted = [[span] for span in limits]
    joins: list[Span] = []
    bad: list[Span] = []
    if opened.raw is not None:
        joins, bad = find_gaps(opened.raw, channels, reject_by_annotation)
        if blocks is not None:
            wanted = [intersect(block_spans(opened.raw, channels, blocks), limits[0])]
    recording = opened.raw if opened.epochs is None else opened.epochs
    fired = run_checks(Lags(recording, channels, n_threads)) if uses_lags else set()
    warn_if_ignored(
        "with reject_by_annotation=False, which keeps the bad spans as they are",
        bridge=bridge and not reject_by_annotation,
    )
    bridges: list[Bridge] = []
    if bridge and bad:
        ((read, n_times),) = readers
        bridges, bad = plan_bridges(read, wanted[0], joins, bad, opened.sfreq)
        readers = [(bridged(read, bridges), n_times)]
    if opened.epochs is not None:
        length = limits[0][1] - limits[0][0]
        if once and (starts := overlapping_starts(opened.epochs, length)) is not None:
            logger.info("The epochs overlap: counting each sample once")
            wanted = [[span] for span in once_each(starts, limits[0])]

    # 3. Cut at those gaps and check the samples. Constant stretches become gaps too.
    cutter = _Cutter(readers, wanted, extra, keep_whole, places, n_threads)
    surveys = cutter.cut(joins + bad, [])
    stuck: list[Stuck] = []
    left_out: list[Stuck] = []
    stimuli = mark_stimuli(opened.info if pauses else None, rows)
    if not are_phases:
        stuck = [s for found in surveys for s in find_stuck(found, opened.sfreq)]
        stuck = [s for s in stuck if s.node is None or not stimuli[s.node]]
    if stuck and not keep_whole:
        n_times = sum(len(part) for found in surveys for part in found.segment.kept)
        if left_out := worth_a_gap(stuck, n_times):
            surveys = cutter.cut(joins + bad, left_out)
            stuck = sorted(set(stuck) - set(left_out))

    # 4. Put the segments together, and tell the user of what is wrong with them.
    if cutter.n_padding:
        logger.info(
            f"Leaving out {cutter.n_padding / opened.sfreq:.3g} s of padding, in which "
            "every node is constant"
        )
    segments = [found.segment for found in surveys]
    resumed = sorted(stop for _, stop in joins)
    facts = (
        Facts(are_sources=opened.are_sources, subject=opened.subject)
        if recording is None
        else Facts.of(recording)
    )
    if stuck or resumed or bridges:
        segments = [_marked(segment, stuck, resumed, bridges) for segment in segments]
    signals = Signals(
        node_names,
        opened.sfreq,
        segments,
        edges,
        n_epochs=len(readers),
        continuous=opened.raw is not None,
        first_time=opened.first_time,
        facts=facts,
        span=(limits[0][0], max(stop for _, stop in limits)),
        epoch_attrs=opened.epoch_attrs,
        envelopes=facts.passband[0] > 0 and _are_envelopes(segments),
        could_bridge=not bridge and any(span not in joins for span in bad),
        recording=recording,
        rows=rows,
        stimuli=stimuli if stimuli.any() else False,
        uses_amplitudes=uses_amplitudes,
        fired=fired.union(facts.checks),
    )
    run_checks(
        Reading(
            signals,
            places,
            channels,
            surveys,
            left_out,
            stuck,
            flat_outcome,
            wants_bridges=bridge and reject_by_annotation,
            projects=projects,
            are_phases=are_phases,
            pauses=pauses,
        )
    )
    return signals


@dataclass
class _Cutter:
    """Cuts each epoch at its gaps, and surveys the pieces."""

    readers: list[tuple[Reader, int]]
    wanted: list[list[Span]]  # of each epoch
    extra: int
    keep_whole: bool
    places: Places
    n_threads: int
    n_padding: int = 0

    @cached_property
    def _plain(self) -> list[Survey | None]:
        """The surveys of epochs that need no cut, which are made all at once."""
        spans = [own[0] for own in self.wanted if own]
        if self.extra or len(spans) < 2 or len({b - a for a, b in spans}) > 1:
            return [None] * len(self.readers)
        readers, n_nodes = [read for read, _ in self.readers], len(self.places.names)
        return survey_epochs(readers, spans, n_nodes, self.n_threads)

    def cut(self, gaps: list[Span], stuck: list[Stuck]) -> list[Survey]:
        """Survey what was asked for and is left."""
        surveys, self.n_padding = [], 0
        for epoch, (read, n_times) in enumerate(self.readers):
            if (plain := self._plain[epoch]) is not None:
                surveys.append(plain)
                continue
            own = gaps + [stretch.span for stretch in stuck if stretch.epoch == epoch]
            refuse = partial(self.places.not_finite, epoch)
            for whole in between_gaps(own, n_times):
                wanted = intersect(self.wanted[epoch], whole)
                for span, kept in with_context(read, whole, wanted, self.extra):
                    span = span if self.keep_whole else without_padding(read, span)
                    left = intersect(kept, span)
                    self.n_padding += total_length(kept) - total_length(left)
                    if left:
                        surveys.append(
                            survey(read, span, left, epoch, refuse, self.n_threads)
                        )
        if not surveys:
            raise ValueError(
                "Every node is constant, so there is nothing to analyse."
                if self.n_padding or stuck
                else "No sample is left outside the bad spans. Check the annotations, "
                "blocks, tmin and tmax, or pass reject_by_annotation=False."
            )
        return surveys


def _marked(
    segment: Segment, stuck: list[Stuck], resumed: list[int], bridges: list[Bridge]
) -> Segment:
    """Give a segment its run and its bridges, and count nodes that stick as flat."""
    flat, span = segment.flat.copy(), (segment.start, segment.start + segment.n_times)
    for node, epoch, own in stuck:
        if epoch == segment.epoch and intersect([own], span):
            flat[node] = True
    inside = intersect([bridge.span for bridge in bridges], span)
    lines = tuple((start - span[0], stop - span[0]) for start, stop in inside)
    return replace(
        segment, flat=flat, bridges=lines, run=bisect_right(resumed, segment.start)
    )


def _are_envelopes(segments: list[Segment]) -> bool:
    """Tell amplitudes from signals with an offset: they come close to zero."""
    segment = max(segments, key=lambda one: one.n_times)
    if np.any(segment.offset < 0) or segment.flat.all():
        return False
    samples = segment.read(0, min(segment.n_times, 2**13))[~segment.flat]
    lowest, mean = samples.min(axis=1), samples.mean(axis=1)
    return bool(np.all(lowest > -0.1 * mean) and np.median(lowest / mean) < 0.25)

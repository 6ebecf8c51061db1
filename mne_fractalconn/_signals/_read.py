"""The routine that every estimator reads its input with."""

from bisect import bisect_right
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from mne.io.constants import FIFF
from mne.utils import logger

from .._typing import Array, Blocks, Clean, Indices, Names, ReferenceTo
from .._utils import check_clean, warn
from ._bridges import Bridge, bridged, plan_bridges
from ._cutter import Cutter
from ._facts import Facts, acts_on
from ._faults import Places, Stuck, find_steps, find_stuck, worth_a_gap
from ._inputs import Input, open_input
from ._nodes import check_names, choose_nodes, from_the_end, mark_stimuli
from ._overlap import once_each, overlapping_starts
from ._quality import Reading, run_checks, some
from ._reference import Reference, find_reference, without_reference
from ._sample_checks import Survey
from ._segments import Segment, Signals
from ._spans import (
    Span,
    between_gaps,
    block_spans,
    find_gaps,
    intersect,
    time_span,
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
    reference: ReferenceTo = None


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
    clean: Clean = False,
    pairs: bool = True,
    margin: float = 0.0,
    once: bool = False,
    keep_whole: bool = False,
    are_phases: bool = False,
    uses_lags: bool = False,
    uses_amplitudes: bool = False,
    pauses: bool = False,
    lenient: bool = False,
    checked: bool = True,
    flat_outcome: str = "Their results are NaN",
    n_threads: int = 1,
) -> Signals:
    """Turn any input into named nodes and clean segments.

    ``clean`` is kept for the cures of ``_cleaning``, which the estimator calls next.
    ``pairs`` says whether it wants edges. ``margin`` is how many seconds a filter would
    like on each side of the samples asked for; it gets them as far as they are clean.
    With ``once``, a sample that several epochs hold is read from one. With
    ``keep_whole`` no epoch is trimmed or split. ``are_phases`` says that signals may
    well jump or stand still. ``uses_lags`` and ``uses_amplitudes`` tell what the
    estimate rests on. With ``pauses`` a stimulus channel may stand still, as speech
    does between words. ``lenient`` takes negative indices, and times beyond the data,
    as mne-connectivity does. Without ``checked``, no fault is warned of.
    """
    faults = check_clean(clean)
    names, sfreq, picks, labels, src, indices, reference_to = nodes
    tmin, tmax, blocks, reject_by_annotation, bridge = times

    # 1. Describe the input, and choose the rows to read.
    if not pairs and isinstance(data, np.ndarray) and data.ndim == 1:
        data = data[None]
    opened = open_input(data, sfreq, labels, src)
    all_names = check_names(names, opened.names)
    indices = from_the_end(indices, len(all_names)) if lenient else indices
    reference = find_reference(reference_to, opened.info)
    if reference is not None and reference.channels:
        picks = without_reference(reference, all_names, opened.info, picks, indices)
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
    if lenient and opened.info is not None:
        last_time = opened.first_time + opened.n_times / opened.sfreq
        tmin, tmax = within_data(tmin, tmax, opened.first_time, last_time)
    opened.reject_within = (tmin, tmax) if reject_by_annotation else None
    readers = opened.load(rows)
    if opened.magnitudes:
        _refuse_magnitudes(opened.magnitudes[0], uses_lags)
    places = Places(opened, node_names, len(readers))
    if lenient and opened.info is None:  # arrays may differ in length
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
    stretches = between_gaps(joins + bad, opened.n_times)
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

    # 3. Cut at those gaps and check the samples. Constant stretches become gaps too,
    # and steps become joins.
    cutter = Cutter(readers, wanted, extra, keep_whole, places, n_threads)
    surveys = cutter.cut(joins + bad, [], may_be_empty=opened.info is None)
    stimuli = pausing = mark_stimuli(opened.info if pauses else None, rows)
    if opened.info is None and (pausing := cutter.sparse(surveys)).all():
        cutter.keep_whole = True
    if not surveys or cutter.keep_whole != keep_whole:
        surveys = cutter.cut(joins + bad, [])
    stuck: list[Stuck] = []
    left_out: list[Stuck] = []
    steps: list[tuple[int, int]] = []
    if not are_phases and not pausing.all():
        stuck = [s for found in surveys for s in find_stuck(found, opened.sfreq)]
        stuck = [s for s in stuck if s.node is None or not pausing[s.node]]
    if stuck and not keep_whole:
        n_times = sum(len(part) for found in surveys for part in found.segment.kept)
        if left_out := worth_a_gap(stuck, n_times):
            surveys = cutter.cut(joins + bad, left_out)
            stuck = sorted(set(stuck) - set(left_out))
    if not are_phases and not pausing.any():
        steps = _steps(surveys, stuck, opened.sfreq)
    if steps and len(readers) == 1 and not keep_whole:
        logger.info(
            f"Splitting the data at {some(places.time(at) for _, at in steps)}, where "
            "the channels take a step together"
        )
        joins, steps = sorted(joins + [(at, at) for _, at in steps]), []
        surveys = cutter.cut(joins + bad, left_out)
    if opened.info is not None:
        _revive_references(surveys, opened.info, rows, faults, reference)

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
        stretches=stretches,
        stimuli=stimuli if stimuli.any() else False,
        pausing=pausing if pausing.any() else False,
        events=_events(opened, limits),
        n_rejected=opened.n_rejected,
        uses_lags=uses_lags,
        uses_amplitudes=uses_amplitudes,
        fired=set(facts.checks),
        once=once,
        n_threads=n_threads,
        clean=faults,
        reference=reference,
    )
    if checked:
        run_checks(
            Reading(
                signals,
                places,
                channels,
                surveys,
                left_out,
                stuck,
                flat_outcome,
                steps,
                rejects=reject_by_annotation,
                pauses=pauses,
            )
        )
    return signals


def _refuse_magnitudes(cure: str, uses_lags: bool) -> None:
    """Refuse an estimate of lags, and warn of any other."""
    cause = (
        "The source estimates are nowhere negative: they are magnitudes, which have "
        f"lost their phase. {cure}"
    )
    if uses_lags:
        raise ValueError(f"{cause} If they are envelopes, pass their data as arrays.")
    warn(cause)


def _steps(
    surveys: list[Survey], stuck: list[Stuck], sfreq: float
) -> list[tuple[int, int]]:
    """List the epochs and samples of steps, but not the ends of a constant stretch."""
    steps = {(x.segment.epoch, at) for x in surveys for at in find_steps(x, sfreq)}
    return sorted(steps - {(x.epoch, end) for x in stuck for end in x.span})


def _revive_references(
    surveys: list[Survey],
    info: Any,
    rows: Array,
    faults: frozenset[str],
    reference: Reference | None,
) -> None:
    """Take a channel of zeros for the old reference, if a new one gives it a signal."""
    waiting = [
        proj
        for proj in (info["projs"] if "projectors" in faults else ())
        if not proj["active"] and proj["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
    ]
    for segment in (x.segment for x in surveys) if waiting or reference else ():
        for node in np.flatnonzero(segment.flat & (segment.offset == 0)):
            name = info.ch_names[rows[node]]
            segment.flat[node] = name in info["bads"] or not (
                any(acts_on(proj, [name]) for proj in waiting)
                or (reference is not None and rows[node] in reference.electrodes)
            )


def _events(opened: Input, limits: list[Span]) -> Array | None:
    """Return each epoch's kind, or None unless there are several of one length."""
    if len(limits) < 2 or len(set(limits)) > 1:
        return None
    return (
        np.zeros(len(limits)) if opened.epochs is None else opened.epochs.events[:, 2]
    )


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

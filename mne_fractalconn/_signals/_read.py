"""The routine that every estimator reads its input with."""

from functools import partial
from typing import Any, NoReturn

import numpy as np
from mne.utils import logger

from .._utils import Blocks, Indices, Names, name_list, warn
from ._inputs import Input, open_input
from ._model import Segment, Signals
from ._nodes import check_names, choose_nodes
from ._spans import block_spans, clean_spans, intersect, time_span
from ._survey import survey, with_context, without_padding


def read_signals(
    data: Any,
    names: Names = None,
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    labels: Any = None,
    src: Any = None,
    pairs: bool = True,
    margin: float = 0.0,
    trim_padding: bool = True,
    flat_outcome: str = "Their results are NaN",
    n_threads: int = 1,
) -> Signals:
    """Turn any input into named nodes and clean segments.

    ``pairs`` says whether the estimator wants edges. ``margin`` is how many seconds a
    filter would like on each side of the samples asked for; it gets them as far as
    they are clean. The other arguments are the public ones.
    """
    opened = open_input(data, sfreq, labels, src)
    all_names = check_names(names, opened.names)
    rows, edges = choose_nodes(all_names, opened.info, picks, indices, pairs)
    node_names = [all_names[row] for row in rows]
    if blocks is not None and opened.raw is None:
        raise ValueError(
            "blocks selects annotated spans of a Raw. Select epochs with "
            'epochs["name"], and times with tmin and tmax.'
        )
    channels = {opened.names[row] for row in rows}
    extra = int(min(np.ceil(margin * opened.sfreq), 2**62))

    epochs = opened.load(rows)
    segments: list[Segment] = []
    n_padding = 0
    for epoch, (read, n_times) in enumerate(epochs):
        limits = time_span(tmin, tmax, opened.first_time, opened.sfreq, n_times)
        clean, wanted = [(0, n_times)], [limits]
        if opened.raw is not None:
            clean = clean_spans(opened.raw, channels, reject_by_annotation)
            if blocks is not None:
                wanted = intersect(block_spans(opened.raw, channels, blocks), limits)
        refuse = partial(_refuse_not_finite, opened, node_names, epoch, len(epochs))
        for whole in clean:
            for span, kept in with_context(
                read, whole, intersect(wanted, whole), extra
            ):
                if trim_padding:
                    span = without_padding(read, span)
                left = intersect(kept, span)
                n_padding += sum(b - a for a, b in kept) - sum(b - a for a, b in left)
                if left:
                    segments.append(survey(read, span, left, epoch, refuse, n_threads))

    if not segments:
        raise ValueError(
            "Every node is constant, so there is nothing to analyse."
            if n_padding
            else "No sample is left outside the bad spans. Check the annotations, "
            "blocks, tmin and tmax, or pass reject_by_annotation=False."
        )
    if n_padding:
        logger.info(
            f"Leaving out {n_padding / opened.sfreq:.3g} s of padding, in which every "
            "node is constant"
        )
    info = opened.info
    signals = Signals(
        node_names,
        opened.sfreq,
        segments,
        edges,
        n_epochs=len(epochs),
        continuous=opened.raw is not None,
        first_time=opened.first_time,
        passband=(0.0, np.inf) if info is None else (info["highpass"], info["lowpass"]),
        epoch_attrs=opened.epoch_attrs,
    )
    _warn_of_flat_nodes(signals, flat_outcome)
    return signals


def _refuse_not_finite(
    opened: Input, names: list[str], epoch: int, n_epochs: int, node: int, sample: int
) -> NoReturn:
    time = opened.first_time + sample / opened.sfreq
    where = f" of epoch {epoch}" if n_epochs > 1 else ""
    raise ValueError(
        f"Channel {names[node]!r} is NaN or infinite at {time:.3f} s{where}. Mark such "
        "spans of a Raw with mne.preprocessing.annotate_nan, or leave the channel out."
    )


def _warn_of_flat_nodes(signals: Signals, outcome: str) -> None:
    flat = np.flatnonzero(signals.flat_nodes())
    if flat.size:
        n_affected = sum(segment.flat.any() for segment in signals.segments)
        warn(
            f"Flat nodes: {name_list(signals.names[node] for node in flat)} (constant "
            f"in {n_affected} of {len(signals.segments)} segments or epochs). "
            f"{outcome}. Mark the channels, or those spans, as bad."
        )

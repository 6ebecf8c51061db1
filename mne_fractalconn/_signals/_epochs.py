"""Where epochs lie in their recording: on top of each other, or across a join."""

from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._utils import Array, name_list, warn
from ._spans import Span, is_join, time_span

# Epochs from 0 to 1 s, one each second, share a sample.
_HARMLESS_SAMPLES = 1
# Epochs that must stay whole may share this much of their length.
_HARMLESS_SHARE = 0.1


def overlapping_starts(epochs: mne.BaseEpochs, n_times: int) -> Array | None:
    """Return where the loaded epochs start, if spans of this length overlap.

    Events can be made up, as those of an EpochsArray are, so the samples must agree.
    """
    starts = np.round(_event_times(epochs) * epochs.info["sfreq"]).astype(int)
    order = np.argsort(starts, kind="stable")
    steps = np.diff(starts[order])
    close = np.flatnonzero(steps < n_times - _HARMLESS_SAMPLES)
    if not close.size or np.all(np.abs(np.diff(epochs.events[:, 0])) == 1):
        return None
    samples, agreement = epochs.get_data(copy=False), []
    for pair in close[np.argsort(steps[close], kind="stable")[:5]]:
        first, second, step = order[pair], order[pair + 1], steps[pair]
        a, b = samples[first, :, step:], samples[second, :, : samples.shape[2] - step]
        a, b = (x - x.mean(axis=1, keepdims=True) for x in (a, b))
        with np.errstate(invalid="ignore", divide="ignore"):
            r = (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))
        agreement += r[np.isfinite(r)].tolist()
    return starts if agreement and np.median(agreement) > 0.7 else None


def once_each(starts: Array, span: Span) -> list[Span]:
    """Shorten the span of each epoch so that no sample is in two.

    An epoch is left empty if the next can take over, which keeps the others long.
    """
    spans, order = [(0, 0)] * len(starts), np.argsort(starts, kind="stable")
    covered = starts.min()
    for epoch, following in zip(order, [*starts[order[1:]], np.inf], strict=True):
        if following > covered:
            shared = int(max(covered - starts[epoch], 0))
            spans[epoch] = (span[0] + shared, span[1])
            covered = starts[epoch] + span[1] - span[0]
    return spans


def without_overlap(
    data: Any, tmin: float | None = None, tmax: float | None = None
) -> Any:
    """Keep whole epochs that hardly overlap. Other inputs stay as they are."""
    if not isinstance(data, mne.BaseEpochs):
        return data
    epochs = data if data.preload else data.copy().load_data()
    times = epochs.times
    start, stop = time_span(tmin, tmax, times[0], epochs.info["sfreq"], len(times))
    length = round((1 - _HARMLESS_SHARE) * (stop - start))
    starts = overlapping_starts(epochs, length)
    if starts is None:
        return epochs
    kept: list[int] = []
    for epoch in np.argsort(starts, kind="stable"):
        if not kept or starts[epoch] >= starts[kept[-1]] + length:
            kept.append(int(epoch))
    logger.info(f"The epochs overlap: using {len(kept)} of {len(epochs)} that do not")
    return epochs[sorted(kept)]


def warn_of_joins(epochs: mne.BaseEpochs, span: Span) -> None:
    """Warn of epochs that hold a join, which MNE rejects only under a BAD name."""
    notes = epochs.annotations
    if notes is None:
        return
    joins = np.sort(
        notes.onset[[is_join(text) for text in notes.description] or slice(0)]
    )
    # A join at an epoch's first sample lies before it.
    first = _event_times(epochs) + epochs.times[span[0]] + 0.25 / epochs.info["sfreq"]
    last = first + (span[1] - span[0] - 1) / epochs.info["sfreq"]
    across = np.flatnonzero(
        np.searchsorted(joins, last) > np.searchsorted(joins, first)
    )
    if across.size:
        warn(
            f"The recording was interrupted within epochs {name_list(across)}, and a "
            "jump there looks like slow activity that all channels share. Drop those "
            "epochs, or pass the Raw."
        )


def _event_times(epochs: mne.BaseEpochs) -> Array:
    # Events count in samples from before any decimation.
    sfreq = getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"]
    return np.asarray(epochs.events[:, 0] / sfreq)

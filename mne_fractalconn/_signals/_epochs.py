"""Where epochs lie in their recording: on top of each other, or across a join."""

from collections.abc import Callable, Iterator
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._utils import Array, name_list, warn
from ._spans import Span, is_bad, is_join, time_span

# Epochs from 0 to 1 s, one each second, share a sample.
_HARMLESS_SAMPLES = 1
# Epochs that must stay whole may share this much of their length.
_HARMLESS_SHARE = 0.1
# How many earlier epochs each is compared with, as another recording's lie between.
_NEIGHBOURS = 8


def loaded(data: Any) -> Any:
    """Return epochs in memory, and any other input as it is.

    Loading drops bad epochs, which must not happen to the caller's object.
    """
    if isinstance(data, mne.BaseEpochs) and not data.preload:
        return data.copy().load_data()
    return data


def overlapping_starts(epochs: mne.BaseEpochs, n_times: int) -> Array | None:
    """Return where the loaded epochs start, if spans of this length overlap.

    Events cannot be trusted: concatenation shifts them, or puts two recordings on one
    axis. So they only suggest which epochs overlap, and the samples decide.
    """
    picks = mne.pick_types(
        epochs.info,
        meg=True,
        eeg=True,
        misc=True,
        seeg=True,
        ecog=True,
        dbs=True,
        csd=True,
    )
    picks = picks if len(picks) else np.arange(len(epochs.ch_names))
    # Differences leave out whatever baseline each epoch has lost.
    changes = np.diff(
        epochs.get_data(copy=False)[:, picks[:: -(-len(picks) // 8)]].real
    )
    if len(changes) < 2 or changes.shape[2] < 2:
        return None
    changes = np.nan_to_num(changes, posinf=0, neginf=0)
    links: dict[int, tuple[int, int]] = {}  # each epoch's step from an earlier one
    for step, later, earlier in sorted({*_by_events(epochs), *_by_samples(changes)}):
        if later not in links and _agree(changes[earlier, :, step:], changes[later]):
            links[later] = step, earlier
    if not any(step < n_times - _HARMLESS_SAMPLES for step, _ in links.values()):
        return None
    return _laid_out(links, len(changes), len(epochs.times))


def _by_events(epochs: mne.BaseEpochs) -> Iterator[tuple[int, int, int]]:
    """Yield steps in samples, later epochs and earlier ones, by their events."""
    if np.all(np.abs(np.diff(epochs.events[:, 0])) == 1):  # made up, by EpochsArray
        return
    starts = np.round(_event_times(epochs) * epochs.info["sfreq"]).astype(int)
    order = np.argsort(starts, kind="stable")
    for back in range(1, _NEIGHBOURS + 1):
        steps = starts[order[back:]] - starts[order[:-back]]
        close = np.c_[steps, order[back:], order[:-back]][steps < len(epochs.times) - 3]
        yield from map(tuple, close.tolist())


def _by_samples(changes: Array) -> Iterator[tuple[int, int, int]]:
    """Yield the same for epochs whose first changes recur in another."""
    sizes = np.abs(changes).max(axis=(0, 2))
    weights = np.sqrt(np.arange(2, len(sizes) + 2)) / np.where(sizes, sizes, np.inf)
    series = weights @ changes
    marks = series[:, :-1] + np.pi * series[:, 1:]
    order = np.argsort(marks, axis=None)
    slack = 1e-6 * np.abs(marks).mean()
    lows, highs = np.searchsorted(
        marks.ravel()[order], marks[:, 0] + [[-slack], [slack]]
    )
    for later, (low, high) in enumerate(zip(lows, highs, strict=True)):
        places = [divmod(int(x), marks.shape[1]) for x in order[low:high][:64]]
        if sum(epoch == later for epoch, _ in places) > 1:  # it is flat or periodic
            continue
        for earlier, step in places:
            shared = series[earlier, step:]
            if (step or earlier < later) and np.abs(
                shared - series[later, : len(shared)]
            ).max() <= 100 * slack:
                yield step, later, earlier


def _agree(a: Array, b: Array) -> bool:
    b = b[:, : a.shape[1]]
    sizes = np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))
    return bool(
        sizes.any()
        and np.median((a * b).sum(axis=1)[sizes > 0] / sizes[sizes > 0]) > 0.7
    )


def _laid_out(links: dict[int, tuple[int, int]], n_epochs: int, n_times: int) -> Array:
    """Place each epoch by its link, and those with none far from each other."""
    starts = np.arange(n_epochs) * (n_epochs + 1) * n_times
    later, (steps, earlier) = list(links), np.transpose(list(links.values()))
    for _ in range(n_epochs):
        if np.array_equal(starts[later], starts[earlier] + steps):
            break
        starts[later] = starts[earlier] + steps
    return starts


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
    epochs = loaded(data)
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
    if (across := _epochs_with(is_join, epochs, span, lasting=False)).size:
        warn(
            f"The recording was interrupted within epochs {name_list(across)}, and a "
            "jump there looks like slow activity that all channels share. Drop those "
            "epochs, or pass the Raw."
        )


def warn_of_bad_spans(epochs: mne.BaseEpochs, span: Span) -> None:
    """Warn of epochs that hold a bad span, for a caller who asked to bridge them."""
    if (spoilt := _epochs_with(is_bad, epochs, span, lasting=True)).size:
        warn(
            f"bridge is ignored for Epochs, so the bad spans in epochs "
            f"{name_list(spoilt)} count as they are. Drop them, or pass the Raw."
        )


def _epochs_with(
    wanted: Callable[[str], bool], epochs: mne.BaseEpochs, span: Span, lasting: bool
) -> Array:
    """Find the epochs whose span holds an annotation, or with ``lasting`` meets one."""
    notes = epochs.annotations
    if notes is None:
        return np.arange(0)
    own = np.array([wanted(text) for text in notes.description], bool)
    starts = np.sort(notes.onset[own])
    stops = np.sort((notes.onset + lasting * np.nan_to_num(notes.duration))[own])
    # A join at an epoch's first sample lies before it.
    first = (
        _event_times(epochs)
        + times_from_events(epochs)[span[0]]
        + 0.25 / epochs.info["sfreq"]
    )
    last = first + (span[1] - span[0] - 1) / epochs.info["sfreq"]
    return np.flatnonzero(np.searchsorted(starts, last) > np.searchsorted(stops, first))


def times_from_events(epochs: mne.BaseEpochs) -> Array:
    """Return the epochs' times as they were before any ``shift_time``."""
    times = getattr(epochs, "_raw_times", ())
    return np.asarray(times if len(times) == len(epochs.times) else epochs.times)


def _event_times(epochs: mne.BaseEpochs) -> Array:
    # Events count in samples from before any decimation.
    sfreq = getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"]
    return np.asarray(epochs.events[:, 0] / sfreq)

"""Epochs that share samples: finding them, and counting each sample once."""

from collections.abc import Iterable, Iterator
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._typing import Array
from .._utils import kernel, split_by_size, subkernel
from ._epochs import EpochSamples, event_times, loaded
from ._spans import Span, time_span

# Epochs from 0 to 1 s, one each second, share a sample.
_HARMLESS_SAMPLES = 1
# Epochs that must stay whole may share this much of their length. A filter or a taper
# gives their ends little weight.
_HARMLESS_SHARE = 0.1
# How many earlier epochs each is compared with, as another recording's lie between.
_NEIGHBOURS = 8
# The search takes one in so many of the channels that then confirm what it finds.
_ONE_IN = 3
# The size of the table that tells which values could start an epoch.
_HASHES = 2**17


def overlapping_starts(epochs: mne.BaseEpochs, n_times: int) -> Array | None:
    """Return where the good epochs start, if spans of this length overlap.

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
    picks, samples = picks[:: -(-len(picks) // 8)], EpochSamples(epochs)
    if len(epochs) < 2 or len(epochs.times) < 3:
        return None

    def changes(numbers: Iterable[int]) -> Array:
        """Take differences, which leave out whatever baseline each epoch has lost."""
        own = np.diff(np.array([samples[number][picks].real for number in numbers]))
        return own if np.isfinite(own).all() else np.nan_to_num(own, posinf=0, neginf=0)

    # The events of epochs that are still to be cut from a Raw have not been touched.
    suggested = set(_by_events(epochs))
    if epochs.preload or type(epochs) is not mne.Epochs:
        suggested |= set(_by_samples(_one_series(samples, picks)))
    links: dict[int, tuple[int, int]] = {}  # each epoch's step from an earlier one
    for step, later, earlier in sorted(suggested):
        if later not in links and _agree(changes([earlier, later]), step):
            links[later] = step, earlier
    if not any(step < n_times - _HARMLESS_SAMPLES for step, _ in links.values()):
        return None
    return _laid_out(links, len(epochs), len(epochs.times))


def _by_events(epochs: mne.BaseEpochs) -> Iterator[tuple[int, int, int]]:
    """Yield steps in samples, later epochs and earlier ones, by their events."""
    if np.all(np.abs(np.diff(epochs.events[:, 0])) == 1):  # made up, by EpochsArray
        return
    starts = np.round(event_times(epochs) * epochs.info["sfreq"]).astype(int)
    order = np.argsort(starts, kind="stable")
    for back in range(1, _NEIGHBOURS + 1):
        steps = starts[order[back:]] - starts[order[:-back]]
        close = np.c_[steps, order[back:], order[:-back]][steps < len(epochs.times) - 3]
        yield from map(tuple, close.tolist())


def _one_series(samples: EpochSamples, picks: Array) -> Array:
    """Mix the changes of some channels, each on its own scale, into (epochs, times)."""
    n_epochs, n_times = len(samples.epochs), len(samples.epochs.times)
    series, weights = np.zeros((n_epochs, n_times - 1)), np.empty(0)
    for batch in split_by_size(n_epochs, samples.step):
        own = samples.between(batch.start, batch.stop, slice(None), slice(None))
        own = np.asarray(own.real, float)
        if batch.start == 0:
            sizes = np.abs(np.diff(own[:: 1 + len(own) // 4, picks]))
            sizes = sizes.max(axis=(0, 2), where=np.isfinite(sizes), initial=0)
            live = np.flatnonzero(sizes)[::_ONE_IN]
            picks, weights = picks[live], np.sqrt(2 + live) / sizes[live]
        _mix(own, picks, weights, series[batch])
    return series


@kernel
def _mix(samples: Array, picks: Array, weights: Array, series: Array) -> None:
    """Add up the weighted changes that are finite."""
    for epoch in range(len(samples)):
        out = series[epoch]
        for number in range(len(picks)):
            row = np.ascontiguousarray(samples[epoch, picks[number]])
            for k in range(len(out)):
                change = weights[number] * (row[k + 1] - row[k])
                out[k] += change if abs(change) < np.inf else 0.0


@kernel
def _near_firsts(marks: Array, slack: float) -> Array:
    """List the places whose two marks may be within the slack of an epoch's first."""
    is_near, scale = np.zeros((2, _HASHES), np.bool_), 0.5 / slack
    n_epochs, n_marks = marks.shape
    for epoch in range(n_epochs):
        for k in range(min(2, n_marks)):
            for change in (-slack, 0.0, slack):
                is_near[k, _hashed((marks[epoch, k] + change) * scale)] = True
    places = []
    for epoch in range(n_epochs):
        own = marks[epoch]
        for k in range(n_marks):
            if is_near[0, _hashed(own[k] * scale)] and (
                k + 1 == n_marks or is_near[1, _hashed(own[k + 1] * scale)]
            ):
                places.append(epoch * n_marks + k)
    return np.array(places)


@subkernel
def _hashed(value: float) -> Any:
    return np.int64(value) & (_HASHES - 1)


def _by_samples(series: Array) -> Iterator[tuple[int, int, int]]:
    """Yield the same for epochs whose first changes recur in another."""
    marks = np.pi * series[:, 1:]
    marks += series[:, :-1]
    slack = 1e-6 * np.abs(marks[:, :: 1 + marks.shape[1] // 32]).mean()
    if not slack:
        return
    # Sorting all marks would take long, so first keep those near an epoch's first.
    limits, order = marks[:, 0] + [[-slack], [slack]], _near_firsts(marks, slack)
    order = order[np.argsort(marks.ravel()[order])]
    lows, highs = np.searchsorted(marks.ravel()[order], limits)
    for later in np.flatnonzero(highs - lows > 1).tolist():  # each finds itself
        found = order[lows[later] : highs[later]][:64]
        places = [divmod(int(x), marks.shape[1]) for x in found]
        if sum(epoch == later for epoch, _ in places) > 1:  # it is flat or periodic
            continue
        for earlier, step in places:
            shared = series[earlier, step:]
            if (step or earlier < later) and np.abs(
                shared - series[later, : len(shared)]
            ).max() <= 100 * slack:
                yield step, later, earlier


def _agree(both: Array, step: int) -> bool:
    """Tell whether two epochs hold the same samples, ``step`` apart."""
    earlier, later = both
    a, b = earlier[:, step:], later[:, : earlier.shape[1] - step]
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
    if not (redundant := redundant_epochs(epochs, stop - start)):
        return epochs
    kept = np.delete(np.arange(len(epochs)), redundant)
    logger.info(f"The epochs overlap: using {len(kept)} of {len(epochs)} that do not")
    return epochs[kept]


def redundant_epochs(epochs: mne.BaseEpochs, n_times: int) -> list[int]:
    """List the epochs without which spans of this length hardly overlap."""
    length = round((1 - _HARMLESS_SHARE) * n_times)
    if (starts := overlapping_starts(epochs, length)) is None:
        return []
    redundant, free = [], starts.min()
    for epoch in np.argsort(starts, kind="stable").tolist():
        if starts[epoch] < free:
            redundant.append(epoch)
        else:
            free = starts[epoch] + length
    return sorted(redundant)

"""The samples of epochs, loaded or not, and the annotations that they hold."""

from typing import Any, cast

import mne
import numpy as np
from mne.utils import logger

from .._typing import Array
from .._utils import quietly
from ._pauses import clock_jumps
from ._spans import Span, is_bad, is_instant, is_join, time_span

_SAMPLES_IN_MEMORY = 2**20  # of epochs that are not loaded


def loaded(data: Any) -> Any:
    """Return epochs in memory, and any other input as it is.

    Loading drops bad epochs, which must not happen to the caller's object.
    """
    if isinstance(data, mne.BaseEpochs) and not data.preload:
        return data.copy().load_data()
    return data


def without_bad_epochs(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """Return the epochs that MNE does not reject. Only a few are loaded for that."""
    size = len(epochs.events) * len(epochs.ch_names) * len(epochs.times)
    if epochs.preload or size <= _SAMPLES_IN_MEMORY:
        return loaded(epochs)
    kept = epochs.copy()
    kept.drop_bad()  # which returns nothing in MNE 1.12 if none is left to check
    return kept


class EpochSamples:
    """Each epoch's (channels, times) samples. Those on disk are read some at a time."""

    def __init__(self, epochs: mne.BaseEpochs) -> None:
        self.epochs = epochs
        size = len(epochs.ch_names) * len(epochs.times)
        self.step = max(1, _SAMPLES_IN_MEMORY // 2 // size)
        # The attribute is MNE's own, so it is used only while it looks as expected. It
        # spares get_data's search of the channels, which is slow beside small data.
        held: Any = getattr(epochs, "_data", None) if epochs.preload else None
        shape = len(epochs), len(epochs.ch_names), len(epochs.times)
        self.held: tuple[int, Any] = 0, held if np.shape(held) == shape else ()

    def __getitem__(self, number: int) -> Array:
        first, held = self.held
        if not 0 <= number - first < len(held):
            # Reading ahead pays only while the epochs are taken in order.
            count = self.step if number == first + len(held) else 1
            with quietly():
                held = self.epochs.get_data(
                    item=slice(number, number + count), copy=False
                )
            first, self.held = number, (number, held)
        return cast(Array, held[number - first])

    def between(
        self, first: int, last: int, rows: Array | slice, times: slice
    ) -> Array:
        """Return a part of some consecutive epochs, as one array."""
        start, held = self.held
        if start <= first and last <= start + len(held):
            return cast(Array, held[first - start : last - start, rows, times])
        # Copies let go of the other channels, which may be many.
        return np.array([self[n][rows, times].copy() for n in range(first, last)])


def spoilt_epochs(
    epochs: mne.BaseEpochs, channels: set[str], span: Span, bad: bool = True
) -> Array:
    """List the epochs whose span holds a join, or with ``bad`` meets a bad span."""
    jumps = clock_jumps(epochs)[:, span[0] : span[1] - 1].any(axis=1)
    spoilt, notes = np.flatnonzero(jumps), epochs.annotations
    if notes is None or not len(notes):
        return spoilt
    kinds = {x: (is_join(x), bad and is_bad(x)) for x in set(notes.description)}
    own = np.array([any(kinds[x]) for x in notes.description])
    own &= [not x or not channels.isdisjoint(x) for x in notes.ch_names]
    lasts = [not is_instant(x) for x in notes.description[own]]
    starts = np.sort(notes.onset[own])
    stops = np.sort(notes.onset[own] + np.nan_to_num(notes.duration[own]) * lasts)
    # A join at an epoch's first sample lies before it.
    first = (
        event_times(epochs)
        + times_from_events(epochs)[span[0]]
        + 0.25 / epochs.info["sfreq"]
    )
    last = first + (span[1] - span[0] - 1) / epochs.info["sfreq"]
    met = np.searchsorted(starts, last) > np.searchsorted(stops, first)
    return np.union1d(spoilt, np.flatnonzero(met))


def without_spoilt(
    epochs: mne.BaseEpochs,
    channels: set[str],
    tmin: float | None = None,
    tmax: float | None = None,
) -> mne.BaseEpochs:
    """Leave out the epochs that hold a bad span or a join between these times."""
    times, sfreq = epochs.times, epochs.info["sfreq"]
    span = time_span(tmin, tmax, times[0], sfreq, len(times))
    if not (spoilt := spoilt_epochs(epochs, channels, span)).size:
        return epochs
    if len(spoilt) == len(epochs):
        raise ValueError(
            "Every epoch holds a BAD_ span or a join. Leave those times out with tmin "
            "and tmax, or pass reject_by_annotation=False."
        )
    logger.info(
        f"Leaving out {len(spoilt)} of {len(epochs)} epochs, which hold a bad span or "
        "a join"
    )
    return epochs[np.delete(np.arange(len(epochs)), spoilt)]


def times_from_events(epochs: mne.BaseEpochs) -> Array:
    """Return the epochs' times as they were before any ``shift_time``."""
    times = getattr(epochs, "_raw_times", ())
    return np.asarray(times if len(times) == len(epochs.times) else epochs.times)


def event_times(epochs: mne.BaseEpochs) -> Array:
    """Return the time of each epoch's event in its recording, in seconds."""
    return np.asarray(epochs.events[:, 0] / event_rate(epochs))


def event_rate(epochs: mne.BaseEpochs) -> float:
    """Return the sampling rate that the events count in, from before any decimation."""
    sfreq = getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"]
    return float(np.squeeze(sfreq))  # which is an array after a file

"""Samples of a recording, for the searches that need not read all of it."""

from collections.abc import Iterator
from typing import Any

import mne
import numpy as np

from .._typing import Array
from .._utils import split_by_size
from ._epochs import EpochSamples, without_bad_epochs
from ._spans import between_gaps, find_gaps

_SAMPLES_AT_ONCE = 2**21


def window_batches(inst: Any, rows: Array, size: int, count: int) -> Iterator[Array]:
    """Yield (channels, windows, times), up to ``count`` in all, that hold no gap.

    They come from the first epochs, or from the middle of a Raw's longest stretches.
    """
    most = _SAMPLES_AT_ONCE // (len(rows) * size)
    if isinstance(inst, mne.BaseEpochs):
        samples = EpochSamples(without_bad_epochs(inst))
        if each := min(len(inst.times) // size, count):
            n_epochs = min(len(samples.epochs), -(-count // each))
            for part in split_by_size(n_epochs, most // each):
                own = samples.between(part.start, part.stop, rows, slice(each * size))
                yield own.swapaxes(0, 1).reshape(len(rows), -1, size)
        return
    joins, bad = find_gaps(inst, set(inst.ch_names), True)
    spans = between_gaps(joins + bad, inst.n_times)
    for start, stop in sorted(spans, key=lambda span: span[0] - span[1]):
        n_windows = min(count, (stop - start) // size)
        start += (stop - start - n_windows * size) // 2
        count -= n_windows
        for part in split_by_size(n_windows, most) if n_windows else ():
            own = inst.get_data(
                rows, start + part.start * size, start + part.stop * size
            )
            yield own.reshape(len(rows), -1, size)


def clean_windows(inst: Any, rows: Array, size: int, count: int) -> Array:
    """Return those windows as one array."""
    batches = list(window_batches(inst, rows, size, count))
    if len(batches) == 1:
        return batches[0]
    return np.hstack([np.empty((len(rows), 0, size)), *batches])

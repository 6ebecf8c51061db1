"""The dual-tree transform of many epochs of one length at once.

For one length, resampling and the transform together are one linear map. Short epochs
are multiplied by its matrix. Longer ones go down the cascade, as the rows of one array.
"""

from collections.abc import Callable, Collection, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..._signals import Segment
from ..._typing import Array
from ..._utils import progress, split_by_size, split_evenly
from ._filters import Filters
from ._products import (
    FEWEST_SAMPLES,
    SAMPLES_PER_PRODUCT,
    Block,
    multiply,
    transform_stack,
)
from ._streamed import count_coefs, make_run, transform_each
from ._wavelet import Run

_LARGEST_MATRIX = 2**22  # entries
# A few coefficients reach only a part of the epoch, so each such block is multiplied
# on its own. A weight below this share of the largest is lost in single precision.
_COEFS_PER_BLOCK, _NEGLIGIBLE = 8, 1e-8
# What a sample costs, in nanoseconds on one core, by a profile of epochs_speed.py: in
# the cascade, in its resampler, and for each octave of the matrix.
_CASCADE, _RESAMPLER, _PRODUCT = 5, 6, 1.2
# A matrix is kept for later calls, as those of a study. It must pay within so many.
_CALLS = 8


def transform_stacks(
    epochs: list[Segment],
    n_stacks: int,
    octaves: Collection[float],
    filters: Filters,
    dtype: type,
    n_threads: int,
) -> Iterator[tuple[list[Segment], list[Run]]]:
    """Yield like epochs in stacks, each with a run for each octave."""
    if not (layout := _Layout.of(epochs[0].n_times, octaves, filters)).octaves:
        return
    n_rows = len(epochs) * len(epochs[0].offset)
    transform: Callable[[Array], Array] = layout.by_cascade
    if _matrix_pays(layout, n_rows):
        transform = partial(multiply, _matrix(layout, dtype))
    else:
        dtype = float
    shapes = [(1, count) for count in np.diff(layout.starts).tolist()]
    stacks = split_evenly(len(epochs), n_stacks)
    for stack in progress(stacks, len(stacks), "Wavelet transform"):
        own = epochs[stack]
        outs = transform_stack(own, shapes, transform, dtype, n_threads)
        parts = zip(layout.octaves, outs, strict=True)
        yield own, [make_run(j, x[0], x[1], own[0], 0, filters) for j, x in parts]


class _Layout(NamedTuple):
    """An epoch's coefficients in one row: by octave, and real beside imaginary."""

    n_times: int
    octaves: tuple[float, ...]
    starts: tuple[int, ...]  # of each octave, in coefficients, and the end of the last
    filters: Filters

    @classmethod
    def of(
        cls, n_times: int, octaves: Collection[float], filters: Filters
    ) -> "_Layout":
        counts = {j: n for j in octaves if (n := count_coefs(n_times, j, filters))}
        starts = np.cumsum([0, *counts.values()]).tolist()
        return cls(n_times, tuple(counts), tuple(starts), filters)

    def by_cascade(self, rows: Array) -> Array:
        """Transform (rows, times) samples that have no offset."""
        segment = Segment(
            lambda start, stop: rows[:, start:stop],
            start=0,
            n_times=self.n_times,
            kept=[range(self.n_times)],
            epoch=0,
            offset=np.zeros(len(rows)),
            flat=np.zeros(len(rows), bool),
        )
        out = np.empty((len(rows), self.starts[-1], 2))
        for run in transform_each([segment], self.octaves, self.filters, 1, quiet=True):
            first = self.starts[self.octaves.index(run.scale)] + run.first
            own = out[:, first : first + run.real.shape[1]]
            own[..., 0], own[..., 1] = run.real, run.imag
        return out.reshape(len(rows), -1)


def _matrix_pays(layout: _Layout, n_rows: int) -> bool:
    """Tell whether making one matrix costs less than filtering every row."""
    fractions = {round(octave % 1, 9) for octave in layout.octaves}
    cascade = sum(_CASCADE + _RESAMPLER * bool(fraction) for fraction in fractions)
    # Making the matrix takes the cascade of as many rows as an epoch has samples.
    making = cascade * layout.n_times / n_rows / _CALLS
    return (
        n_rows * layout.n_times >= FEWEST_SAMPLES
        and 2 * layout.starts[-1] * layout.n_times <= _LARGEST_MATRIX
        and _PRODUCT * len(layout.octaves) + making < cascade
    )


@lru_cache(4)
def _matrix(layout: _Layout, dtype: type) -> list[Block]:
    """Transform each sample alone, and keep the weights that count."""
    size = layout.n_times
    parts = split_by_size(size, SAMPLES_PER_PRODUCT // size)
    dense = np.vstack(
        [layout.by_cascade(np.eye(x.stop - x.start, size, x.start)) for x in parts]
    )
    blocks = []
    for first, stop in zip(layout.starts, layout.starts[1:], strict=False):
        for part in split_by_size(stop - first, _COEFS_PER_BLOCK):
            columns = slice(2 * (first + part.start), 2 * (first + part.stop))
            sizes = np.abs(dense[:, columns])
            weights = dense[:, columns] * (sizes > _NEGLIGIBLE * sizes.max())
            reached = np.flatnonzero(weights.any(axis=1))
            samples = slice(reached[0], reached[-1] + 1)
            blocks.append(Block(samples, weights[samples].astype(dtype), columns))
    return blocks

"""The dual-tree transform of many epochs of one length at once.

For one length, resampling and the transform together are one linear map. Short epochs
are multiplied by its matrix. Longer ones go down the cascade, as the rows of one array.
"""

from collections.abc import Callable, Collection, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..._signals import Segment, Stack
from ..._typing import Array
from ..._utils import kernel, progress, split_by_size, split_evenly
from ._filters import Filters
from ._products import (
    FEWEST_SAMPLES,
    SAMPLES_PER_PRODUCT,
    centre,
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
        transform = partial(_multiply, _matrix(layout, dtype))
    else:
        dtype = float
    shapes = [(1, count) for count in np.diff(layout.starts).tolist()]
    stacks = split_evenly(len(epochs), n_stacks)
    for stack in progress(stacks, len(stacks), "Wavelet transform"):
        own = epochs[stack]
        outs = transform_stack(own, shapes, partial(_fill, transform, dtype), n_threads)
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
def _matrix(layout: _Layout, dtype: type) -> list["_Block"]:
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
            blocks.append(_Block(samples, weights[samples].astype(dtype), columns))
    return blocks


class _Block(NamedTuple):
    """The weights of a few coefficients, on the samples that they reach."""

    samples: slice
    weights: Array  # (samples, columns)
    columns: slice


def _multiply(blocks: list[_Block], rows: Array) -> Array:
    """Transform rows by a matrix that is given in blocks."""
    coefs = np.empty((len(rows), blocks[-1].columns.stop), rows.dtype)
    for reached, weights, columns in blocks:
        np.matmul(rows[:, reached], weights, coefs[:, columns])
    return coefs


def _fill(
    transform: Callable[[Array], Array],
    dtype: type,
    stack: Stack,
    offsets: Array,
    outs: list[Array],
    at: Array,
) -> None:
    """Transform some epochs and nodes, and put each octave in its place."""
    rows: Array = np.empty(stack.samples.shape, dtype)
    sizes, first = np.empty(offsets.shape), 0
    _normalise(*stack[:3], offsets, rows, sizes)
    sizes *= stack.gains[:, None]
    coefs = transform(rows.reshape(offsets.size, -1))
    for out in outs:
        _restore(coefs, sizes, first, out, at)
        first += out.shape[4]


@kernel
def _normalise(
    samples: Array,
    means: Array,
    kinds: Array,
    offsets: Array,
    rows: Array,
    sizes: Array,
) -> None:
    """Take each row's offset off, and give it a norm of 1."""
    own = np.empty(samples.shape[2])
    for epoch in range(samples.shape[0]):
        for node in range(samples.shape[1]):
            offset, kind = offsets[epoch, node], kinds[epoch]
            norm = centre(samples[epoch, node], means, kind, node, offset, own)
            sizes[epoch, node] = norm
            gain, row = 1 / norm if norm else 0.0, rows[epoch, node]
            for k in range(len(own)):
                row[k] = own[k] * gain


@kernel
def _restore(coefs: Array, sizes: Array, first: int, out: Array, at: Array) -> None:
    """Give one octave its size back, and put it in its place in the stack."""
    for e in range(sizes.shape[0]):
        for n in range(sizes.shape[1]):
            own = coefs[e * sizes.shape[1] + n, 2 * first :]
            real, imag = (
                out[0, 0, at[1] + n, at[0] + e],
                out[1, 0, at[1] + n, at[0] + e],
            )
            for k in range(len(real)):
                real[k] = own[2 * k] * sizes[e, n]
                imag[k] = own[2 * k + 1] * sizes[e, n]

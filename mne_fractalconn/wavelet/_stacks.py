"""The transform of many epochs of one length at once.

For one length, resampling and the transform together are one linear map. Short epochs
are multiplied by its matrix, in single precision. Longer ones go down the cascade, as
the rows of one array.
"""

from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .._signals import Segment
from .._typing import Array
from .._utils import (
    kernel,
    progress,
    serial_blas,
    split_by_size,
    split_evenly,
    thread_map,
    threads_for,
)
from ._filters import Filters
from ._transform import Run, count_coefs, transform_each

# So many samples are read at once, and so many are multiplied while in the cache.
_SAMPLES_PER_STACK, _SAMPLES_PER_PRODUCT = 2**21, 2**18
_PRODUCTS_PER_THREAD = 4
_LARGEST_MATRIX = 2**22  # entries
# A few coefficients reach only a part of the epoch, so each such block is multiplied
# on its own. A weight below this share of the largest is lost in single precision.
_COEFS_PER_BLOCK, _NEGLIGIBLE = 8, 1e-8
# What a sample costs, in nanoseconds on one core, by a profile of epochs_speed.py: in
# the cascade, in its resampler, and for each octave of the matrix.
_CASCADE, _RESAMPLER, _PRODUCT = 5, 6, 1.2
# A matrix is kept for later calls, as those of a study. It must pay within so many.
_CALLS = 8
# Fewer samples than this are done in a moment, and keep their double precision.
_FEWEST_SAMPLES = 2**18


def transform(
    segments: list[Segment],
    octaves: Collection[float],
    filters: Filters,
    n_threads: int,
    stacked: bool = False,
) -> Iterator[Run]:
    """Yield the coefficients away from the borders, in order within each octave.

    With ``stacked``, a run may hold those of several like epochs. It then has the shape
    (nodes, epochs, count), and the first of them as its segment.
    """
    for are_alike, group in _groups(segments):
        if not are_alike:
            yield from transform_each(group, octaves, filters, n_threads)
            continue
        n_rows, n_times = len(group) * len(group[0].offset), group[0].n_times
        if not (layout := _Layout.of(n_times, octaves, filters)).octaves:
            continue
        matrix = _matrix(layout) if _matrix_pays(layout, n_rows) else None
        stacks = split_evenly(len(group), -(-n_rows * n_times // _SAMPLES_PER_STACK))
        for stack in progress(stacks, len(stacks), "Wavelet transform"):
            runs = _transform_stack(group[stack], layout, matrix, n_threads)
            yield from runs if stacked else _by_epoch(runs, group[stack])


def _groups(segments: list[Segment]) -> Iterator[tuple[bool, list[Segment]]]:
    """Yield the segments in order, as groups that can be stacked or cannot."""

    def can_stack(group: list[Segment]) -> bool:
        size = group[0].n_times * len(group[0].offset)
        return len(group) > 1 and size <= _SAMPLES_PER_STACK

    # Segments that start at the same sample are of different epochs.
    alike = groupby(segments, lambda one: (one.start, one.n_times))
    for stacks, groups in groupby([list(group) for _, group in alike], can_stack):
        if stacks:
            yield from ((True, group) for group in groups)
        else:
            yield False, [segment for group in groups for segment in group]


def _by_epoch(runs: list[Run], segments: list[Segment]) -> Iterator[Run]:
    for number, segment in enumerate(segments):
        for run in runs:
            real, imag = run.real[:, number], run.imag[:, number]
            yield Run(run.octave, real, imag, segment, 0, False)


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
            first = self.starts[self.octaves.index(run.octave)] + run.first
            own = out[:, first : first + run.real.shape[1]]
            own[..., 0], own[..., 1] = run.real, run.imag
        return out.reshape(len(rows), -1)


class _Block(NamedTuple):
    """The weights of a few coefficients, on the samples that they reach."""

    samples: slice
    weights: Array  # (samples, columns)
    columns: slice


def _matrix_pays(layout: _Layout, n_rows: int) -> bool:
    fractions = {round(octave % 1, 9) for octave in layout.octaves}
    cascade = sum(_CASCADE + _RESAMPLER * bool(fraction) for fraction in fractions)
    # Making the matrix takes the cascade of as many rows as an epoch has samples.
    making = cascade * layout.n_times / n_rows / _CALLS
    return (
        n_rows * layout.n_times >= _FEWEST_SAMPLES
        and 2 * layout.starts[-1] * layout.n_times <= _LARGEST_MATRIX
        and _PRODUCT * len(layout.octaves) + making < cascade
    )


@lru_cache(4)
def _matrix(layout: _Layout) -> list[_Block]:
    """Transform each sample alone, and keep the weights that count."""
    size = layout.n_times
    parts = split_by_size(size, _SAMPLES_PER_PRODUCT // size)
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
            blocks.append(_Block(samples, weights[samples].astype(np.float32), columns))
    return blocks


def _transform_stack(
    segments: list[Segment],
    layout: _Layout,
    matrix: list[_Block] | None,
    n_threads: int,
) -> list[Run]:
    """Return a stacked run for each octave."""
    samples = [segment.read() for segment in segments]
    n_nodes, n_times = samples[0].shape
    outs = [np.empty((2, n_nodes, len(segments), n)) for n in np.diff(layout.starts)]

    def work(part: tuple[slice, slice]) -> None:
        epochs, nodes = part
        shape = epochs.stop - epochs.start, nodes.stop - nodes.start
        rows = np.empty((*shape, n_times), float if matrix is None else np.float32)
        scales = np.empty(shape)
        for row, scale, own, segment in zip(
            rows, scales, samples[epochs], segments[epochs], strict=True
        ):
            _normalise(np.asarray(own[nodes], float), segment.offset[nodes], row, scale)
        rows = rows.reshape(-1, n_times)
        if matrix is None:
            coefs = layout.by_cascade(rows)
        else:
            coefs = np.empty((len(rows), 2 * layout.starts[-1]), np.float32)
            for block in matrix:
                np.matmul(
                    rows[:, block.samples], block.weights, coefs[:, block.columns]
                )
        for out, first in zip(outs, layout.starts, strict=False):
            _restore(coefs, scales, first, out, epochs.start, nodes.start)

    n_rows = max(1, _SAMPLES_PER_PRODUCT // n_times)
    parts = [
        (epochs, nodes)
        for epochs in split_by_size(len(segments), n_rows // n_nodes)
        for nodes in split_evenly(n_nodes, -(-n_nodes // n_rows))
    ]
    with serial_blas(n_threads):
        thread_map(
            work, parts, threads_for(len(parts), _PRODUCTS_PER_THREAD, n_threads)
        )
    return [
        Run(octave, out[0], out[1], segments[0], 0, False)
        for octave, out in zip(layout.octaves, outs, strict=True)
    ]


@kernel
def _normalise(samples: Array, offsets: Array, rows: Array, scales: Array) -> None:
    """Take each row's offset off, and give it a norm of 1.

    Then a signal and its multiple are rounded alike, and keep their lag of zero.
    """
    for node in range(len(samples)):
        own, offset, squares = np.ascontiguousarray(samples[node]), offsets[node], 0.0
        for k in range(len(own)):
            squares += (own[k] - offset) ** 2
        scales[node] = np.sqrt(squares)
        gain, row = 1 / scales[node] if squares else 0.0, rows[node]
        for k in range(len(own)):
            row[k] = (own[k] - offset) * gain


@kernel
def _restore(
    coefs: Array, scales: Array, first: int, out: Array, epoch: int, node: int
) -> None:
    """Give one octave its scale back, and put it in its place in the stack."""
    for e in range(scales.shape[0]):
        for n in range(scales.shape[1]):
            own = coefs[e * scales.shape[1] + n, 2 * first :]
            real, imag = out[0, node + n, epoch + e], out[1, node + n, epoch + e]
            for k in range(len(real)):
                real[k] = own[2 * k] * scales[e, n]
                imag[k] = own[2 * k + 1] * scales[e, n]

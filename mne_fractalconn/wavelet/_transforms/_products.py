"""The transform of a stack of like epochs, as products with a matrix.

The products are usually in single precision, which is twice as fast and errs by about
1e-7 of a signal's size. An epoch's coefficients come in one row: scale after scale,
step after step, and each real part beside its imaginary one.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._signals import Segment, read_together
from ..._typing import Array
from ..._utils import (
    kernel,
    serial_blas,
    split_evenly,
    thread_map,
    threads_for,
)

# So many samples are multiplied while in the cache.
SAMPLES_PER_PRODUCT = 2**18
_SAMPLES_PER_THREAD = 2**18
# Fewer samples than this are done in a moment, and keep their double precision.
FEWEST_SAMPLES = 2**18


class Block(NamedTuple):
    """The weights of a few coefficients, on the samples that they reach."""

    samples: slice
    weights: Array  # (samples, columns)
    columns: slice


def multiply(blocks: list[Block], rows: Array) -> Array:
    """Transform rows by a matrix that is given in blocks."""
    coefs = np.empty((len(rows), blocks[-1].columns.stop), rows.dtype)
    for reached, weights, columns in blocks:
        np.matmul(rows[:, reached], weights, coefs[:, columns])
    return coefs


def transform_stack(
    segments: list[Segment],
    shapes: Sequence[tuple[int, int]],
    transform: Callable[[Array], Array],
    dtype: type,
    n_threads: int,
) -> list[Array]:
    """Return the (2, steps * nodes, epochs, count) real and imaginary parts by scale.

    ``shapes`` are each scale's steps and count. ``transform`` gets rows of that
    ``dtype``.
    """
    samples, offsets = read_together(segments), np.array([s.offset for s in segments])
    n_epochs, n_nodes, n_times = samples.shape
    outs = [np.empty((2, steps, n_nodes, n_epochs, count)) for steps, count in shapes]

    def work(part: tuple[slice, slice]) -> None:
        own, first = np.asarray(samples[part], float), 0
        rows: Array = np.empty(own.shape, dtype)
        sizes = np.empty(own.shape[:2])
        _normalise(own, offsets[part], rows, sizes)
        coefs = transform(rows.reshape(-1, n_times))
        for out, (steps, count) in zip(outs, shapes, strict=True):
            _restore(coefs, sizes, first, out, part[0].start, part[1].start)
            first += steps * count

    # Each thread gets as many parts as any other.
    count = threads_for(samples.size, _SAMPLES_PER_THREAD, n_threads)
    n_parts = count * -(-samples.size // (count * SAMPLES_PER_PRODUCT))
    parts = [
        (epochs, nodes)
        for epochs in split_evenly(n_epochs, n_parts)
        for nodes in split_evenly(n_nodes, -(-n_parts // n_epochs))
    ]
    with serial_blas(n_threads):
        thread_map(work, parts, count)
    return [out.reshape(2, -1, *out.shape[3:]) for out in outs]


@kernel
def _normalise(samples: Array, offsets: Array, rows: Array, sizes: Array) -> None:
    """Take each row's offset off, and give it a norm of 1.

    Then a signal and its multiple are rounded alike, and keep their lag of zero.
    """
    for epoch in range(samples.shape[0]):
        for node in range(samples.shape[1]):
            own, offset = (
                np.ascontiguousarray(samples[epoch, node]),
                offsets[epoch, node],
            )
            squares = 0.0
            for k in range(len(own)):
                squares += (own[k] - offset) ** 2
            sizes[epoch, node] = np.sqrt(squares)
            gain, row = 1 / np.sqrt(squares) if squares else 0.0, rows[epoch, node]
            for k in range(len(own)):
                row[k] = (own[k] - offset) * gain


@kernel
def _restore(
    coefs: Array, sizes: Array, first: int, out: Array, epoch: int, node: int
) -> None:
    """Give one scale its size back, and put it in its place in the stack."""
    count = out.shape[4]
    for step in range(out.shape[1]):
        origin = np.uint64(2 * (first + step * count))  # unsigned, which is faster
        for n in range(sizes.shape[1]):
            real, imag = out[0, step, node + n, epoch:], out[1, step, node + n, epoch:]
            for e in range(np.uint64(sizes.shape[0])):
                row, size = e * np.uint64(sizes.shape[1]) + np.uint64(n), sizes[e, n]
                for k in range(np.uint64(count)):
                    real[e, k] = coefs[row, origin + k + k] * size
                    imag[e, k] = coefs[row, origin + k + k + np.uint64(1)] * size

"""The transform of a stack of like epochs, as products with a matrix.

The products are usually in single precision, which is twice as fast and errs by about
1e-7 of a signal's size. Each row first gets a norm of 1. Then a signal and its multiple
are rounded alike, and keep their lag of zero.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..._signals import Segment, Stack, read_stack
from ..._typing import Array
from ..._utils import (
    serial_blas,
    split_evenly,
    subkernel,
    thread_map,
    threads_for,
)

# So many samples are multiplied while in the cache.
SAMPLES_PER_PRODUCT = 2**18
_SAMPLES_PER_THREAD = 2**18
# Fewer samples than this are done in a moment, and keep their double precision.
FEWEST_SAMPLES = 2**18


# From some epochs and nodes, and their offsets before the gains, it fills in each
# scale's (real and imaginary, steps, nodes, epochs, count), from one of each on.
Fill = Callable[[Stack, Array, list[Array], Array], None]


def transform_stack(
    segments: list[Segment],
    shapes: Sequence[tuple[int, int]],
    fill: Fill,
    n_threads: int,
) -> list[Array]:
    """Return the (2, steps * nodes, epochs, count) real and imaginary parts by scale.

    ``shapes`` are each scale's steps and count.
    """
    stack, offsets = read_stack(segments), np.array([s.offset for s in segments])
    (n_epochs, n_nodes), size = offsets.shape, offsets.size * segments[0].n_times
    outs = [np.empty((2, steps, n_nodes, n_epochs, count)) for steps, count in shapes]

    def work(part: tuple[slice, slice]) -> None:
        at = np.array([part[0].start, part[1].start])
        epochs, nodes = part
        samples, gains = np.asarray(stack.samples[part], float), stack.gains[epochs]
        own = Stack(samples, stack.means[:, nodes], stack.kinds[epochs], gains)
        fill(own, offsets[part] / gains[:, None], outs, at)

    # Each thread gets as many parts as any other.
    count = threads_for(size, _SAMPLES_PER_THREAD, n_threads)
    n_parts = count * -(-size // (count * SAMPLES_PER_PRODUCT))
    parts = [
        (epochs, nodes)
        for epochs in split_evenly(n_epochs, n_parts)
        for nodes in split_evenly(n_nodes, -(-n_parts // n_epochs))
    ]
    with serial_blas(n_threads):
        thread_map(work, parts, count)
    return [out.reshape(2, -1, *out.shape[3:]) for out in outs]


@subkernel
def centre(
    samples: Array, means: Array, kind: int, node: int, offset: float, out: Array
) -> float:
    """Take the offset and any mean off a row, and return the norm of what is left."""
    row, squares = np.ascontiguousarray(samples), 0.0
    if len(means):
        mean = np.ascontiguousarray(means[kind, node])
        for k in range(len(row)):
            out[k] = own = row[k] - mean[k] - offset
            squares += own * own
    else:
        for k in range(len(row)):
            out[k] = own = row[k] - offset
            squares += own * own
    return float(np.sqrt(squares))

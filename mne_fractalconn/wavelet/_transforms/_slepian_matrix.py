"""The Slepian wavelets of a short epoch, as one matrix."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ..._typing import Array
from ..._utils import kernel
from . import _prolate
from ._products import Block, multiply
from ._stretches import Step, Stretches

_LONGEST = 4096  # samples of a stretch


@lru_cache(4)
def epoch_matrix(
    n_times: int, steps: tuple[Step, ...], dtype: type
) -> tuple[Callable[[Array], Array], dict[Step, Array]] | None:
    """Return the transform of rows, and the centres of each step's wavelets.

    An epoch with long stretches, or with no wavelet at all, has no such matrix.
    """
    layouts = {step: Stretches.over((0, n_times), step) for step in steps}
    layouts = {step: own for step, own in layouts.items() if own.n_waves(step)}
    if not layouts or any(own.size > _LONGEST for own in layouts.values()):
        return None
    blocks: list[Block] = []
    centres = {}
    for step, stretches in layouts.items():
        edges = step.low / step.sfreq, step.high / step.sfreq
        block, _, own = _prolate.weights(stretches.size, *edges, whole=True)
        centres[step] = np.add.outer(stretches.starts(), own).ravel()
        paired: Array = np.stack(np.hsplit(block, 2), -1, dtype=dtype).reshape(
            block.shape
        )
        for start in stretches.starts().tolist():
            first = blocks[-1].columns.stop if blocks else 0
            samples = slice(start, start + stretches.size)
            blocks.append(Block(samples, paired, slice(first, first + 2 * len(own))))
    if any(stretches.size < n_times for stretches in layouts.values()):
        return partial(multiply, blocks), centres

    # Where the whole epoch is one stretch, a step's later wavelets are the earlier ones
    # mirrored and conjugated. So the earlier ones, on the epoch's even and odd parts,
    # give all for half of the work.
    counts, half = np.array(list(map(len, centres.values()))), (n_times + 1) // 2
    earlier = np.hstack(
        [x.weights[:, : n + n % 2] for x, n in zip(blocks, counts, strict=True)]
    )
    even, odd = (earlier + earlier[::-1])[:half], (earlier[::-1] - earlier)[half:]
    return partial(_by_halves, even / 2, odd / 2, counts), centres


def _by_halves(even: Array, odd: Array, counts: Array, rows: Array) -> Array:
    """Transform the even and the odd part of each row apart, which halves the work."""
    _fold(rows)
    coefs = np.empty((len(rows), 2 * counts.sum()), rows.dtype)
    _unfold(rows[:, : len(even)] @ even, rows[:, len(even) :] @ odd, counts, coefs)
    return coefs


@kernel
def _fold(rows: Array) -> None:
    """Replace each sample and its mirror image by their sum and their difference."""
    for number in range(len(rows)):
        row, last = rows[number], np.uint64(rows.shape[1] - 1)
        for k in range(np.uint64(len(row) // 2)):  # unsigned, to vectorise
            row[k], row[last - k] = row[k] + row[last - k], row[k] - row[last - k]


@kernel
def _unfold(even: Array, odd: Array, counts: Array, coefs: Array) -> None:
    """Give a wavelet the sum of the parts, and its mirror the conjugate difference."""
    for number in range(len(coefs)):
        a, b, out = even[number], odd[number], coefs[number]
        source = first = 0
        for count in counts:
            for k in range(0, count, 2):
                late, i = first + 2 * count - 2 - k, source + k
                out[late], out[late + 1] = a[i] - b[i], b[i + 1] - a[i + 1]
                out[first + k], out[first + k + 1] = a[i] + b[i], a[i + 1] + b[i + 1]
            source, first = source + count + count % 2, first + 2 * count

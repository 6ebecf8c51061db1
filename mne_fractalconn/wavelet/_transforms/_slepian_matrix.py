"""The Slepian wavelets of an epoch that is one stretch, as a matrix.

A step's later wavelets are the earlier ones mirrored and conjugated. So the earlier
ones, on the epoch's even and odd parts, give all for half of the work.
"""

from functools import lru_cache, partial

import numpy as np

from ..._signals import Stack
from ..._typing import Array
from ..._utils import kernel
from . import _prolate
from ._products import Fill, centre
from ._stretches import Steps


@lru_cache(2)  # the calls of a study share it
def epoch_matrix(size: int, bands: tuple[Steps, ...], dtype: type) -> Fill:
    """Return the transform of epochs, whose first ``size`` samples are the stretch."""
    evens, odds, half = [], [], (size + 1) // 2
    for steps in bands:
        waves = _prolate.waves(size, steps.product(size), steps.carriers(size))
        count = waves.shape[2]
        # Real parts lie beside imaginary ones. A wavelet in the middle of the stretch
        # has a real part that is even, and an imaginary one that is odd.
        parts = np.ascontiguousarray(waves).view(float)
        even, odd = (parts + parts[::-1])[:half] / 2, (parts[::-1] - parts)[half:] / 2
        evens.append(even[..., :count].reshape(half, -1))
        columns = np.r_[: count - 1, count - 1 + count % 2]
        odds.append(odd[..., columns].reshape(size - half, -1))
    return partial(_fill, np.hstack(evens, dtype=dtype), np.hstack(odds, dtype=dtype))


def _fill(
    even: Array,
    odd: Array,
    stack: Stack,
    offsets: Array,
    outs: list[Array],
    at: Array,
) -> None:
    """Transform the even and the odd part of each row apart."""
    rows = np.empty((*offsets.shape, len(even) + len(odd)), even.dtype)
    sizes, first = np.empty(offsets.shape), 0
    _fold(*stack[:3], offsets, rows, sizes)
    sizes *= stack.gains[:, None]
    rows = rows.reshape(offsets.size, -1)
    parts = rows[:, : len(even)] @ even, rows[:, len(even) :] @ odd
    for out in outs:
        _unfold(*parts, sizes, first, out, at)
        first += out.shape[1] * out.shape[4]


@kernel
def _fold(
    samples: Array,
    means: Array,
    kinds: Array,
    offsets: Array,
    rows: Array,
    sizes: Array,
) -> None:
    """Normalise each row, and take the sum and the difference with its mirror image."""
    size = rows.shape[2]
    last = np.uint64(size - 1)  # unsigned, to vectorise
    own = np.empty(samples.shape[2])
    for epoch in range(samples.shape[0]):
        for node in range(samples.shape[1]):
            offset, kind = offsets[epoch, node], kinds[epoch]
            norm = centre(samples[epoch, node], means, kind, node, offset, own)
            sizes[epoch, node] = norm
            gain, row = 1 / norm if norm else 0.0, rows[epoch, node]
            row[size // 2] = own[size // 2] * gain
            for k in range(np.uint64(size // 2)):
                row[k] = (own[k] + own[last - k]) * gain
            for k in range(np.uint64(size // 2)):
                row[last - k] = (own[k] - own[last - k]) * gain


@kernel
def _unfold(
    even: Array, odd: Array, sizes: Array, first: int, out: Array, at: Array
) -> None:
    """Give a wavelet the sum of the parts, and its mirror the conjugate difference."""
    count, one = np.uint64(out.shape[4]), np.uint64(1)  # unsigned, which is faster
    (n_epochs, n_nodes), half = sizes.shape, count >> one
    for step in range(out.shape[1]):
        origin = np.uint64(first + step * out.shape[4])
        for n in range(n_nodes):
            real, imag = (
                out[0, step, at[1] + n, at[0] :],
                out[1, step, at[1] + n, at[0] :],
            )
            for e in range(np.uint64(n_epochs)):
                row, size = e * np.uint64(n_nodes) + np.uint64(n), sizes[e, n]
                real[e, half] = even[row, origin + count - one] * size
                imag[e, half] = odd[row, origin + count - one] * size
                for k in range(half):
                    i, late = origin + k + k, count - one - k
                    a, b = even[row, i] * size, odd[row, i] * size
                    c, d = even[row, i + one] * size, odd[row, i + one] * size
                    real[e, k], imag[e, k] = a + b, c + d
                    real[e, late], imag[e, late] = a - b, d - c

"""The Slepian coefficients of long stretches, which are never held whole.

Each block of a stretch is first reduced to a few numbers: its products with the carrier
times polynomials, with 1, and with the time. The coefficients follow from those.
"""

import numpy as np
from numpy.polynomial import chebyshev

from ..._typing import Array
from ..._utils import split_evenly, thread_map
from ._prolate import N_BLOCKS, Envelopes, line_norms
from ._stretches import Steps, Stretches

# Within a block, a polynomial through so many points follows an envelope to 1e-7.
_N_POINTS = 12


class ByBlocks:
    """The sums of some bands' steps, while chunks of samples go by."""

    def __init__(self, stretches: Stretches, bands: list[Steps]) -> None:
        size = stretches.size
        self.starts, self.size = stretches.starts(), size
        weights = [
            [_weights(size, steps.product(size), x) for x in steps.carriers(size)]
            for steps in bands
        ]
        self.block = np.hstack([block for own in weights for block, _ in own])
        self.combines = [[combine for _, combine in own] for own in weights]
        self.unfinished: Array | None = None  # the sums of a stretch that goes on

    def add(
        self, samples: Array, start: int, done: range, n_threads: int
    ) -> list[Array]:
        """Take in (rows, times) samples, which complete the stretches ``done``.

        Returns each band's (real and imaginary, steps, rows, stretches, wavelets).
        """
        stop = self.starts.searchsorted(start + samples.shape[1])
        starts = (self.starts[done.start : stop] - start).tolist()
        sums = np.empty((len(starts), len(samples), N_BLOCKS, self.block.shape[1]))
        if self.unfinished is not None:
            sums[0] = self.unfinished

        def work(rows: slice) -> None:
            own = np.asarray(samples[rows], float)
            for first, out in zip(starts, sums[:, rows], strict=True):
                self._reduce(own, first, out)

        thread_map(work, split_evenly(len(samples), n_threads), n_threads)
        self.unfinished = sums[-1].copy() if len(sums) > len(done) else None
        if not done:
            return []
        shape = len(done), len(samples), 2, -1
        parts = iter(np.split(sums[: len(done)], sum(map(len, self.combines)), axis=-1))
        return [
            np.array(
                [np.tensordot(next(parts), combine).reshape(shape) for combine in own]
            ).transpose(3, 0, 2, 1, 4)
            for own in self.combines
        ]

    def _reduce(self, samples: Array, first: int, sums: Array) -> None:
        """Weigh the blocks of a stretch. One may have begun in an earlier chunk."""
        length = len(self.block)
        for number in range(N_BLOCKS):
            origin = first + number * length
            begin, end = max(origin, 0), min(origin + length, samples.shape[1])
            own = samples[:, begin:end], self.block[begin - origin : end - origin]
            if origin < begin < end:
                sums[:, number] += np.matmul(*own)
            elif begin < end:
                np.matmul(*own, out=sums[:, number])


def _weights(size: int, product: float, carrier: float) -> tuple[Array, Array]:
    """Return the (samples, columns) of a block, and (blocks, columns, coefficients).

    The real parts of the coefficients come first, then the imaginary ones.
    """

    def turns(times: Array) -> Array:
        return np.asarray(np.exp(-2j * np.pi * carrier * times)[:, None])

    length = size // N_BLOCKS
    inside = np.arange(length) - (length - 1) / 2
    middles = (np.arange(N_BLOCKS) - (N_BLOCKS - 1) / 2) * length
    points = chebyshev.chebpts1(_N_POINTS)
    lagrange = chebyshev.chebvander(2 * inside / length, _N_POINTS - 1) @ np.linalg.inv(
        chebyshev.chebvander(points, _N_POINTS - 1)
    )
    block = np.c_[_side_by_side(lagrange * turns(inside)), np.ones(length), inside]
    times = np.add.outer(middles, points * length / 2).ravel()
    waves = Envelopes.of(size, product).at(times).reshape(N_BLOCKS, _N_POINTS, -1)
    waves = waves * turns(middles)[..., None]
    combine = _side_by_side(np.hstack([waves, 1j * waves, 0 * waves[:, :2]]))

    # Then take off what the stretch's mean and trend would give.
    level, slope = block.sum(axis=0), inside @ block
    reduced = np.array(
        [np.tile(level, (N_BLOCKS, 1)), np.outer(middles, level) + slope]
    )
    of_mean, of_trend = np.tensordot(reduced, combine) / line_norms(size)[:, None] ** 2
    combine[:, -2] -= of_mean + np.outer(middles, of_trend)
    combine[:, -1] -= of_trend
    return block, combine


def _side_by_side(values: Array) -> Array:
    return np.concatenate([values.real, values.imag], axis=-1)

"""The phase slope and its jackknife, from the cross-spectra of blocks of time."""

from dataclasses import replace

import numpy as np

from .._signals import Segment
from .._typing import Array
from .._utils import kernel, split_by_size, thread_map
from ._transforms import Run, Scale, Wavelet

# The jackknife's blocks: enough for a t distribution that is nearly normal, and few
# enough to be longer than the memory of a slow scale.
N_BLOCKS = 20
# Single precision leaves this much of a slope between a signal and its own multiple.
_ROUNDING = 1e-6
_PAIRS_PER_TILE, _COLUMNS_PER_TILE = 256, 512  # which stay in the cache
# Coefficients are held until they take this many bytes, and more than their sums would.
_HELD = 2**24


class SlopeSums:
    """One band's sums for each pair, scale and block.

    With many pairs and short data the sums are larger than the coefficients. Those are
    then held, and the sums are made for a few pairs at a time.
    """

    def __init__(
        self, timeline: "Timeline", scales: list[Scale], pairs: Array, n_threads: int
    ) -> None:
        self.timeline, self.pairs, self.n_threads = timeline, pairs, n_threads
        self.held: dict[Scale, list[Run]] = {scale: [] for scale in scales}
        self.n_bytes = 0  # of those
        self.counts = np.zeros((len(scales), timeline.n_blocks), int)
        # The last block stays empty, so that leaving it out gives the index itself.
        self.shape = len(scales), 2, timeline.n_blocks + 1
        self.power: Array | float = 0.0  # (nodes, scales, blocks + 1)
        self.cross: Array | None = None  # (pairs, scales, real and imaginary, the same)

    @staticmethod
    def n_bytes_for(n_pairs: int, n_scales: int, n_blocks: int) -> int:
        """Return the size of the sums, which is also the most that is held."""
        return max(_HELD, 16 * n_pairs * n_scales * (n_blocks + 1))

    def add(self, run: Run) -> None:
        """Take coefficients, if they are of this band."""
        if run.scale not in self.held:
            return
        self.held[run.scale].append(run)
        self.n_bytes += 2 * run.real.nbytes
        if self.n_bytes > self.n_bytes_for(len(self.pairs), *self.counts.shape):
            if self.cross is None:
                self.cross = np.zeros((len(self.pairs), *self.shape))
            coefs, cross = self._take_held(), self.cross
            thread_map(
                lambda tile: _add_cross(*coefs, self.pairs[tile], cross[tile]),
                split_by_size(len(self.pairs), _PAIRS_PER_TILE),
                self.n_threads,
            )

    def slopes(self) -> tuple[Array, int]:
        """Return the index and its degrees of freedom. Blocks make it a t value."""
        coefs = self._take_held() if self.n_bytes else None
        used = np.flatnonzero(self.counts.any(axis=0))
        if not self.counts.any(axis=1).all():  # an epoch is too short
            return np.full(len(self.pairs), np.nan), len(used) - 1
        rest = np.sum(self.power, axis=2, keepdims=True) - self.power
        norms = 1 / np.sqrt(np.where(rest > 0, rest, np.inf))
        out = np.empty((len(self.pairs), 2))

        def work(tile: slice) -> None:
            pairs = self.pairs[tile]
            shape = len(pairs), *self.shape
            cross = np.zeros(shape) if self.cross is None else self.cross[tile]
            if coefs is not None:
                _add_cross(*coefs, pairs, cross)
            _jackknife(cross, norms, used, pairs, out[tile])

        thread_map(work, split_by_size(len(out), _PAIRS_PER_TILE), self.n_threads)
        slope, error = out.T
        slope[self.pairs[:, 0] == self.pairs[:, 1]] = 0
        if len(used) > 1:
            is_copy = np.maximum(np.abs(slope), error) < _ROUNDING
            slope = slope / np.where(is_copy, np.inf, error)
        return slope, len(used) - 1

    def _take_held(self) -> tuple[Array, Array, Array]:
        """Join the held runs into (nodes, columns) parts, and add up their power.

        The third array is (scales, blocks + 1): the column at which each block starts.
        """
        counts = np.zeros_like(self.counts)
        for row, held in zip(counts, self.held.values(), strict=True):
            for run in held:
                row += np.bincount(self.timeline.blocks(run), minlength=len(row))
        stops = counts.cumsum().reshape(counts.shape)
        bounds = np.c_[stops[:, 0] - counts[:, 0], stops]
        runs = [run for own in self.held.values() for run in own]
        real = np.hstack([run.real.reshape(len(run.real), -1) for run in runs])
        imag = np.hstack([run.imag.reshape(len(run.imag), -1) for run in runs])
        power = np.zeros((len(real), *bounds.shape))
        for scale, block in np.argwhere(counts):
            for part in (real, imag):
                own = part[:, bounds[scale, block] : bounds[scale, block + 1]]
                power[:, scale, block] += np.einsum("nk,nk->n", own, own)
        self.counts, self.power = self.counts + counts, self.power + power
        self.held, self.n_bytes = {scale: [] for scale in self.held}, 0
        return real, imag, bounds


class Timeline:
    """The segments end to end, cut into blocks that all scales share."""

    def __init__(
        self, segments: list[Segment], finest: Scale, wavelet: Wavelet, n_blocks: int
    ) -> None:
        self.n_blocks = n_blocks
        # A segment that is too short for any coefficient takes no room.
        room = {
            n_times: n_times * bool(wavelet.count(replace(one, bridges=()), finest))
            for n_times, one in {one.n_times: one for one in segments}.items()
        }
        lengths = [room[segment.n_times] for segment in segments]
        self.starts = np.cumsum(lengths) - lengths
        self.numbers = {id(segment): n for n, segment in enumerate(segments)}
        self.length = max(sum(lengths), 1)
        # With enough epochs none is split, since its parts may not be independent.
        self.by_epoch = len({segment.epoch for segment in segments}) >= N_BLOCKS

    def blocks(self, run: Run) -> Array:
        """Tell in which block each coefficient lies."""
        segment, count = run.segment, run.real.shape[-1]
        places = np.full(count, segment.n_times / 2) if self.by_epoch else run.centres
        # A stack holds this segment and those that follow it.
        starts = self.starts[self.numbers[id(segment)] :][: run.real[0].size // count]
        shares = np.add.outer(starts, places).ravel() / self.length
        return np.asarray(shares * self.n_blocks).astype(int)


@kernel
def _add_cross(
    real: Array, imag: Array, bounds: Array, pairs: Array, cross: Array
) -> None:
    """Add to each pair's cross-spectrum in each block."""
    for scale in range(len(bounds)):
        ends = bounds[scale]
        for start in range(ends[0], ends[-1], _COLUMNS_PER_TILE):
            stop = min(start + _COLUMNS_PER_TILE, ends[-1])
            low = np.searchsorted(ends, start, "right") - 1
            high = np.searchsorted(ends, stop)
            for pair in range(len(pairs)):
                a, b = real[pairs[pair, 0]], imag[pairs[pair, 0]]
                c, d = real[pairs[pair, 1]], imag[pairs[pair, 1]]
                for block in range(low, high):
                    in_phase = quadrature = 0.0
                    # Unsigned numbers let the loop be vectorised.
                    begin = np.uint64(max(ends[block], start))
                    for k in range(begin, np.uint64(min(ends[block + 1], stop))):
                        in_phase += a[k] * c[k] + b[k] * d[k]
                        quadrature += b[k] * c[k] - a[k] * d[k]
                    cross[pair, scale, 0, block] += in_phase
                    cross[pair, scale, 1, block] += quadrature


@kernel
def _jackknife(
    cross: Array, norms: Array, used: Array, pairs: Array, out: Array
) -> None:
    """Set each pair's index (Nolte et al. 2008) and its standard error.

    ``norms`` are one over the root of each node's power without each block.
    ``used`` lists the blocks that hold coefficients. ``cross`` is overwritten.
    """
    n_scales, n_blocks = cross.shape[1], cross.shape[3] - 1
    slopes = np.empty(n_blocks + 1)
    for pair in range(len(pairs)):
        # 1. Turn the sums into the coherency without each block.
        own, seed, target = cross[pair], pairs[pair, 0], pairs[pair, 1]
        for scale in range(n_scales):
            for part in range(2):
                total = 0.0
                for block in range(n_blocks):
                    total += own[scale, part, block]
                for block in range(n_blocks + 1):
                    own[scale, part, block] = (
                        (total - own[scale, part, block])
                        * norms[seed, scale, block]
                        * norms[target, scale, block]
                    )

        # 2. Sum Im(conj(C[f]) C[f + 1]) over the scales.
        slopes[:] = 0
        for f in range(n_scales - 1):
            for block in range(n_blocks + 1):
                slopes[block] += (
                    own[f, 0, block] * own[f + 1, 1, block]
                    - own[f, 1, block] * own[f + 1, 0, block]
                )

        # 3. The jackknife's variance is (blocks - 1) times that of the slopes.
        mean = squares = 0.0
        for block in used:
            mean += slopes[block] / len(used)
        for block in used:
            squares += (slopes[block] - mean) ** 2
        out[pair, 0] = slopes[n_blocks]
        out[pair, 1] = np.sqrt(squares * (len(used) - 1) / len(used))

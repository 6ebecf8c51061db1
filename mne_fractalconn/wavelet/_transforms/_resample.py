"""A segment at another sampling rate, computed as it is read."""

from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np

from ..._signals import Segment, samples_per_read
from ..._typing import Array
from ..._utils import kernel, split_by_size, split_evenly, thread_map, threads_for

# A Kaiser window that keeps aliases 100 dB down, and its length in samples times the
# width of its transition. Both follow from Kaiser's design formulas.
_BETA, _LENGTH = 10.0, 6.4
# Linear interpolation between so many points of the filter errs by about 1e-7.
_POINTS_PER_SAMPLE = 2048
_PRODUCTS_PER_THREAD = 2**21
_LONGEST_EPOCH = 4096  # in samples, of the segments whose weights are kept for the next


def resampled(
    segment: Segment, ratio: float, highest: float, n_times: int, n_threads: int
) -> Segment:
    """Return ``n_times`` samples at ``ratio`` times the rate, mirrored beyond the ends.

    Frequencies up to ``highest``, in cycles per new sample, stay free of aliases. This
    is a polyphase filter whose phases come from a table, so any ratio is exact.
    """
    scale = min(ratio, 1.0)  # the slower of the two rates sets the filter
    half = int(np.ceil(_LENGTH / 2 / (1 - 2 * min(highest * ratio / scale, 0.42))))
    n_nodes = len(segment.offset)
    design = _kept_weights if segment.n_times <= _LONGEST_EPOCH else _weights

    def read(start: int, stop: int) -> Array:
        out = np.empty((n_nodes, stop - start))
        for part in split_by_size(stop - start, int(samples_per_read(n_nodes) * scale)):
            firsts, weights = design(start + part.start, start + part.stop, ratio, half)
            samples = _mirrored(segment, firsts[0], firsts[-1] + weights.shape[1])
            work = partial(_apply, samples, firsts - firsts[0], weights, out[:, part])
            count = threads_for(n_nodes * weights.size, _PRODUCTS_PER_THREAD, n_threads)
            thread_map(work, split_evenly(n_nodes, count), count)
        return out

    return replace(
        segment, source=read, start=0, n_times=n_times, kept=[range(n_times)]
    )


def _weights(start: int, stop: int, ratio: float, half: int) -> tuple[Array, Array]:
    """Return the first old sample that each new one reaches, and the weights."""
    scale = min(ratio, 1.0)
    reach = int(np.ceil(half / scale))
    # Both grids start half a sample after the segment does.
    centres = (np.arange(start, stop) + 0.5) / ratio - 0.5
    firsts = np.floor(centres).astype(np.int64) - reach + 1
    weights = np.empty((len(centres), 2 * reach))
    _fill_weights(_table(half), firsts - centres, scale * _POINTS_PER_SAMPLE, weights)
    return firsts, weights


_kept_weights = lru_cache(16)(_weights)


@cache
def _table(half: int) -> Array:
    """Return one side of the windowed sinc, and zeros after it."""
    times = np.arange(half * _POINTS_PER_SAMPLE + 1) / _POINTS_PER_SAMPLE
    window = np.kaiser(2 * len(times) - 1, _BETA)[len(times) - 1 :]
    return np.r_[np.sinc(times) * window, 0, 0]


def _mirrored(segment: Segment, start: int, stop: int) -> Array:
    """Read samples, with the segment reflected beyond its ends."""
    if start >= 0 and stop <= segment.n_times:
        return np.asarray(segment.read(start, stop), np.float64)
    folded = np.arange(start, stop) % (2 * segment.n_times)
    folded = np.minimum(folded, 2 * segment.n_times - 1 - folded)
    inside = segment.read(folded.min(), folded.max() + 1)
    return np.asarray(inside, np.float64).take(folded - folded.min(), axis=1)


@kernel
def _fill_weights(table: Array, leads: Array, step: float, weights: Array) -> None:
    """Interpolate the table. Each row sums to 1, so that an offset passes as it is."""
    for row in range(len(weights)):
        total = 0.0
        for tap in range(weights.shape[1]):
            place = min(abs(leads[row] + tap) * step, len(table) - 2.0)
            below = int(place)
            weight = table[below] + (place - below) * (table[below + 1] - table[below])
            weights[row, tap] = weight
            total += weight
        for tap in range(weights.shape[1]):
            weights[row, tap] /= total


def _apply(
    samples: Array, firsts: Array, weights: Array, out: Array, rows: slice
) -> None:
    _weigh(samples[rows], firsts, weights, out[rows])


@kernel
def _weigh(samples: Array, firsts: Array, weights: Array, out: Array) -> None:
    """Filter two nodes at once, since starting so short a sum costs more than it."""
    for node in range(0, len(samples), 2):
        other = min(node + 1, len(samples) - 1)
        a, b = np.ascontiguousarray(samples[node]), np.ascontiguousarray(samples[other])
        for column in range(len(firsts)):
            first, x, y = np.uint64(firsts[column]), 0.0, 0.0
            for tap in range(weights.shape[1]):
                place = first + np.uint64(tap)  # unsigned, to vectorise
                x += weights[column, tap] * a[place]
                y += weights[column, tap] * b[place]
            out[node, column], out[other, column] = x, y

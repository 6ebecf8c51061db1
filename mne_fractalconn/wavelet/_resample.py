"""A segment at another sampling rate, computed as it is read."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from .._signals import Segment, samples_per_read
from .._utils import Array, kernel, split_by_size, split_evenly, thread_map

# A Kaiser window that keeps aliases 100 dB down, and its length in samples times the
# width of its transition.
_BETA, _LENGTH = 10.0, 6.4
_POINTS_PER_SAMPLE = 2048


def resampled(
    segment: Segment, ratio: float, highest: float, n_times: int, n_threads: int
) -> Segment:
    """Return ``n_times`` samples at ``ratio`` times the rate, mirrored beyond the ends.

    Frequencies up to ``highest``, in cycles per new sample, stay free of aliases. This
    is a polyphase filter whose phases come from a table, so any ratio is exact.
    """
    scale = min(ratio, 1.0)  # the slower of the two rates sets the filter
    half = int(np.ceil(_LENGTH / 2 / (1 - 2 * min(highest * ratio / scale, 0.42))))
    table, reach = _table(half), int(np.ceil(half / scale))
    n_nodes = len(segment.offset)

    def read(start: int, stop: int) -> Array:
        out = np.empty((n_nodes, stop - start))
        for part in split_by_size(stop - start, int(samples_per_read(n_nodes) * scale)):
            # Both grids start half a sample after the segment does.
            centres = (start + np.arange(part.start, part.stop) + 0.5) / ratio - 0.5
            firsts = np.floor(centres).astype(np.int64) - reach + 1
            weights = np.empty((len(centres), 2 * reach))
            _fill_weights(table, firsts - centres, scale * _POINTS_PER_SAMPLE, weights)
            samples = _mirrored(segment, firsts[0], firsts[-1] + 2 * reach)
            work = partial(_apply, samples, firsts - firsts[0], weights, out[:, part])
            thread_map(work, split_evenly(n_nodes, n_threads), n_threads)
        return out

    return replace(
        segment, source=read, start=0, n_times=n_times, kept=[range(n_times)]
    )


@cache
def _table(half: int) -> Array:
    """Return one side of the windowed sinc, and zeros after it."""
    times = np.arange(half * _POINTS_PER_SAMPLE + 1) / _POINTS_PER_SAMPLE
    window = np.kaiser(2 * len(times) - 1, _BETA)[len(times) - 1 :]
    return np.r_[np.sinc(times) * window, 0, 0]


def _mirrored(segment: Segment, start: int, stop: int) -> Array:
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
    for node in range(len(samples)):
        row = np.ascontiguousarray(samples[node])
        for column in range(len(firsts)):
            own, taps, total = row[firsts[column] :], weights[column], 0.0
            for tap in range(len(taps)):
                total += taps[tap] * own[tap]
            out[node, column] = total

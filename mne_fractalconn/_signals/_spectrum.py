"""A quick estimate of the nodes' typical spectrum, and the peaks in it."""

from functools import cached_property, lru_cache

import numpy as np
import scipy.fft

from .._typing import Array
from .._utils import kernel
from ._segments import Segment, Signals

# The spectrum is the mean of some periodograms, each of one node at one time. They take
# this share of the samples, but their number stays within the limits. Long windows may
# be fewer, since they have more bins in any band.
_SHARE, _FEWEST, _MOST = 0.04, 48, 256
_FEWEST_LONG, _LONG = 12, 2**17  # periodograms, and the samples of all of them
# They come from one window in so many, and from this many windows or more.
_ONE_IN, _FEWEST_WINDOWS = 2, 12
# Peaks are sought in cells of a twelfth of an octave. The bins below the first hold
# what the window lets in from 0 Hz.
_CELLS_PER_OCTAVE, _FIRST_BIN = 12, 2
# A cell's background lies between the levels at these distances to either side, in
# octaves. The mean of two such logarithms is exact for a power law of any slope.
_SIDES = np.array([0.4, 0.55, 0.7, 0.85, 1.0])
# A peak is at least so many times its background, and so many standard errors above it.
_PEAK, _SURE = 1.5, 4.0
# The corner of a low-pass filter stands out too. So beside a fall of this factor within
# an octave, a peak must also rise above each side, by so many standard errors.
_CLIFF, _RISE = 30, 2.5
# Below this frequency in Hz, a high-pass filter leaves a broad hump in most recordings.
# There a peak must be sharp: so many times the level at its nearest sides.
_HUMPS, _SHARP = 2.0, 4
_ROUGH_BINS = 200  # from which the noise of the spectrum is estimated
_GRID = np.linspace(0, 1, 24)


def spread_windows(
    segments: list[Segment], size: int, count: int
) -> list[tuple[Segment, int]]:
    """Choose up to so many windows that do not overlap, evenly among all there are."""
    room = np.array([segment.n_times for segment in segments]) // size
    ends = room.cumsum()
    count = min(count, int(ends[-1]))
    chosen = (2 * np.arange(count) + 1) * ends[-1] // max(2 * count, 1)
    numbers = ends.searchsorted(chosen, "right")
    starts = (chosen - (ends - room)[numbers]) * size
    return [
        (segments[n], start) for n, start in zip(numbers, starts.tolist(), strict=True)
    ]


class Spectrum:
    """Periodograms that are spread over nodes and times, each scaled to its own level.

    So every node counts alike, whatever its unit, and no burst outweighs the rest.
    A ``rough`` one takes few periodograms, and shows only what is very loud.
    """

    def __init__(self, signals: Signals, size: int, rough: bool = False) -> None:
        if scipy.fft.next_fast_len(size, real=True) != size:
            size -= size % 2 ** (size.bit_length() - 3)  # whose FFT is quick
        self.step = signals.sfreq / size  # in Hz
        windows = _sample(signals, size, rough)
        spectra = scipy.fft.rfft(windows)
        self.each = spectra.real**2 + spectra.imag**2
        self.freqs = np.arange(self.each.shape[1]) * self.step
        # The level is the geometric mean over a logarithmic grid in the pass band.
        top = min(len(self.freqs) - 1, max(signals.passband[1] / self.step, 4))
        bottom = min(max(2, signals.passband[0] / self.step), top)
        own = self.each[:, (bottom * (top / bottom) ** _GRID).astype(int)]
        self.each /= np.exp(np.log(own + 1e-30).mean(axis=1, keepdims=True))
        self.power = self.each.sum(axis=0, dtype=float) / max(len(self.each), 1)

    @cached_property
    def _variance(self) -> float:
        """The variance of a bin's log power. Nodes that share sources count as fewer.

        It is read from second differences, over bins too far apart to correlate. Half
        of them are under 0.6745 * sqrt(6) standard deviations of one bin.
        """
        logs = np.log(self.power[_FIRST_BIN:_ROUGH_BINS] + 1e-30)
        changes = np.sort(np.abs(logs[6:] - 2 * logs[3:-3] + logs[:-6]))
        return float(max((changes[len(changes) // 2] / 1.652) ** 2, 1 / len(self.each)))

    @cached_property
    def peaks(self) -> list[tuple[float, Array]]:
        """Each peak's frequency, and the power that it adds to each bin."""
        bounds, widths, below, above = _cells(len(self.freqs))
        if len(widths) < 5:
            return []
        # Each cell is pooled with its two neighbours.
        sums = np.add.reduceat(self.power[: bounds[-1]], bounds[:-1])
        pooled, n_bins = (np.convolve(x, [1, 1, 1], "same") for x in (sums, widths))
        levels = np.log(pooled / n_bins + 1e-30)
        sides = levels[below], levels[above]
        background = np.sort(sides[0] + sides[1], axis=1)[:, len(_SIDES) // 2] / 2
        heights = levels - background
        rises = levels - np.maximum(sides[0].min(axis=1), sides[1].min(axis=1))
        errors = np.sqrt(2 / (1 + n_bins) * self._variance)
        high = heights > np.maximum(np.log(_PEAK), _SURE * errors)
        falls = levels - np.minimum(sides[0][:, -1], sides[1][:, -1])
        high &= (falls < np.log(_CLIFF)) | (rises > _RISE * np.sqrt(2) * errors)
        sharp = levels - np.maximum(sides[0][:, 0], sides[1][:, 0]) > np.log(_SHARP)
        high &= sharp | (bounds[:-1] * self.step > _HUMPS)
        if not high.any():
            return []
        found = []
        excess = self.power[bounds[0] : bounds[-1]] - np.repeat(
            np.exp(background), widths
        )
        raised = np.flatnonzero(np.diff(heights > 0.1, prepend=False, append=False))
        for start, stop in raised.reshape(-1, 2).tolist():
            if high[start:stop].any():
                first, last = bounds[start], bounds[stop]
                added = np.zeros_like(self.power)
                added[first:last] = excess[first - bounds[0] : last - bounds[0]]
                # The top is the highest bin near the cell that has the most in excess.
                cells = (
                    np.add.reduceat(added[:last], bounds[start:stop])
                    / widths[start:stop]
                )
                top = start + int(cells.argmax())
                place = bounds[top] + added[bounds[top] : bounds[top + 1]].argmax()
                found.append((float(place * self.step), added))
        return found


@lru_cache(4)
def _taper(size: int) -> Array:
    return np.hanning(size)


@lru_cache(4)
def _cells(n_bins: int) -> tuple[Array, Array, Array, Array]:
    """Return the cells' first bins and widths, and the cells at their sides."""
    octaves = np.arange(0, np.log2(max(n_bins / _FIRST_BIN, 1)), 1 / _CELLS_PER_OCTAVE)
    bounds = np.unique(np.rint(_FIRST_BIN * 2**octaves).astype(int))
    logs = np.log2((bounds[1:] + bounds[:-1] - 1) / 2)
    # Near an end of the spectrum, both sides draw in.
    reach = (
        np.minimum(logs - logs[:1], logs[-1:] - logs).clip(None, 1)[:, None] * _SIDES
    )
    borders = (logs[1:] + logs[:-1]) / 2
    below, above = (borders.searchsorted(logs[:, None] + x) for x in (-reach, reach))
    return bounds, np.diff(bounds), below, above


def _sample(signals: Signals, size: int, rough: bool) -> Array:
    """Read (periodograms, times) samples, without their means, scaled and tapered."""
    rows = np.flatnonzero(~signals.flat_nodes())
    n_windows = sum(segment.n_times // size * n for segment, n in signals.kinds)
    fewest = min(_FEWEST, max(_FEWEST_LONG, _LONG // size))
    share = _SHARE * n_windows * len(rows)
    count = int(max(fewest, min(share, _MOST, 2 * _LONG // size)))
    n_read = max(min(n_windows // _ONE_IN, _FEWEST), _FEWEST_WINDOWS)
    if rough:
        count, n_read = _FEWEST_LONG, 4
    chosen = spread_windows(
        signals.segments, size, max(n_read, -(-count // max(len(rows), 1)))
    )
    count = min(count, len(chosen) * len(rows))
    # Each window gives other nodes, until all have had their turn.
    nodes = rows[np.arange(count) * len(rows) // max(count, 1)]
    windows, sizes = np.empty((count, size), np.float32), np.empty(count)
    for turn, (segment, start) in enumerate(chosen[:count]):
        own, samples = slice(turn, None, len(chosen)), segment.read(start, start + size)
        picked = np.ascontiguousarray(samples[nodes[own]], float)
        _prepare(picked, _taper(size), windows, sizes, turn, len(chosen))
    return windows if sizes.all() else windows[sizes > 0]


@kernel
def _prepare(
    samples: Array, taper: Array, windows: Array, sizes: Array, first: int, step: int
) -> None:
    """Put rows in every so many of the windows, and their powers in ``sizes``."""
    for number in range(len(samples)):
        row, out = samples[number], windows[first + step * number]
        mean = squares = 0.0
        for k in range(len(row)):
            mean += row[k]
        mean /= len(row)
        for k in range(len(row)):
            squares += (row[k] - mean) ** 2
        sizes[first + step * number] = squares
        gain = 1 / np.sqrt(squares) if squares else 0.0
        for k in range(len(row)):
            out[k] = (row[k] - mean) * gain * taper[k]

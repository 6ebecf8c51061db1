"""Hum from the mains. It has a phase of its own in each channel, and so passes for lag.

A line is known by its height above the spectrum on both of its sides.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import gammaincc, stdtr

from .._signals import Signals, spread_windows
from .._typing import Array
from .._utils import serial_blas
from ._smoother import Smoother
from ._stream import cured, sparing

# From frequencies to the most that any band passes of each, over its width in Hz.
Leak = Callable[[Array], Array]

MAINS, _HARMONICS = (50.0, 60.0), 8
# The search takes Hann windows of up to so many seconds, and compares a line with the
# bins at these distances. A few windows show whether more are worth reading.
_SECONDS, _FEWEST_SAMPLES, _SIDES = 2.0, 16, np.array([-5, -3, 3, 5])
_FIRST_WINDOWS, _ALL_WINDOWS, _MOST_NODES = 4, 48, 400
# A line is real at this p-value and this height, which a broad rhythm does not reach.
_CHANCE, _LEAST_HEIGHT = 1e-4, 1.25
# It matters from this share of a band's power on. None exceeds the second height.
_SHARE, _HIGHEST = 0.002, 1e6
# The notch takes half of what lies so many Hz from a line, in blocks of so many
# seconds. The side bands of the loudest hum in the motor set reach 0.6 Hz.
_WIDTH, _BLOCK = 0.8, 3.0
# A peak that is higher this many Hz from a line than at it is a rhythm. The notch would
# take only a part of that, and in short epochs spread it into the bands around.
_BESIDE = 1.0


def without_line_noise(recordings: list[Signals], leak: Leak) -> list[Signals]:
    """Remove from all recordings each line that reaches a band in any."""
    with serial_blas(recordings[0].n_threads):
        lines = sorted({line for one in recordings for line in find_lines(one, leak)})
    if not lines:
        return recordings
    sfreq = recordings[0].sfreq
    notch = Smoother(
        tuple(line / sfreq for line in lines),
        (_WIDTH / sfreq,) * len(lines),
        round(_BLOCK * sfreq),
    )
    said = f"line noise at {', '.join(f'{line:g}' for line in lines)} Hz"
    return [
        replace(
            one,
            segments=cured(
                one.segments, [sparing(notch.subtracted, one.stimuli)], one.n_threads
            ),
            removed=one.removed | {"line-noise": said},
        )
        for one in recordings
    ]


def band_leak(bands: list[tuple[float, float]], reach: float, beyond: float) -> Leak:
    """Describe bands that pass all within a reach in Hz, and a share beyond."""
    low, high = np.transpose(bands)[..., None]

    def leak(freqs: Array) -> Array:
        gains = np.where((freqs > low - reach) & (freqs < high + reach), 1, beyond)
        return np.asarray((gains / (high - low)).max(axis=0))

    return leak


def mains_lines(signals: Signals) -> Array:
    """List the frequencies at which a recording could hold hum."""
    info = {} if signals.recording is None else signals.recording.info
    bases = {*MAINS, info.get("line_freq") or MAINS[0]}
    harmonics = {base * k for base in bases for k in range(1, _HARMONICS + 1)}
    return np.array(sorted(f for f in harmonics if f < signals.sfreq / 2), float)


def find_lines(signals: Signals, leak: Leak) -> list[float]:
    """List the lines that are in the nodes, and loud enough to show in a band."""
    if "line-noise" not in signals.clean or signals.envelopes:
        return []
    lines = mains_lines(signals)
    leaks = leak(lines) if lines.size else lines
    if not np.any(near := leaks * _HIGHEST > _SHARE):
        return []
    rows = np.flatnonzero(~(signals.flat_nodes() | signals.stimuli))
    pieces = signals.pieces
    lengths = np.sort([piece.n_times for piece in pieces])
    usual = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)]
    size = int(min(usual, round(_SECONDS * signals.sfreq)))
    if size < _FEWEST_SAMPLES or not rows.size:
        return []
    rows = rows[:: -(-len(rows) // _MOST_NODES)]
    # A Hann window's bin is as wide as one and a half.
    needed = 1 + _SHARE / (1.5 * signals.sfreq / size * leaks[near])
    lines, needed = lines[near], np.maximum(needed, _LEAST_HEIGHT)

    def power_in(count: int) -> Array:
        windows = spread_windows(pieces, size, count)
        waves = _waves(size, tuple(lines), signals.sfreq)
        coefs = np.array([s.read(at, at + size)[rows] @ waves for s, at in windows])
        shape = len(windows), len(rows), len(lines), -1, 2
        return np.asarray((coefs**2).reshape(shape).sum(axis=-1))

    heights, alone, together = _evidence(power_in(_FIRST_WINDOWS))
    likely = np.any((alone < 0.01) & (3 * heights > needed), axis=0)
    likely |= (together < 0.3) & (3 * heights.mean(axis=0) > needed)
    if not likely.any():
        return []
    lines, needed = lines[likely], needed[likely]
    power = power_in(_ALL_WINDOWS)
    heights, alone, together = _evidence(power)
    heights[_peaks_beside(power) & (heights > 1)] = 1
    in_one = np.any((alone < _CHANCE) & (heights > needed), axis=0)
    in_all = (together < _CHANCE) & (heights.mean(axis=0) > needed)
    return list(lines[in_one | in_all].tolist())


@lru_cache(8)
def _waves(size: int, lines: tuple[float, ...], sfreq: float) -> Array:
    """Return tapered waves that no offset reaches.

    Each line has its own, then four for its sides, and two that lie just beside it.
    """
    centres = np.array(lines)[:, None] / sfreq
    below, above = np.split(centres + _SIDES / size, 2, axis=1)
    # A side that lies beyond the spectrum is replaced by the other.
    below = np.where(below[:, :1] > 2 / size, below, above)
    above = np.where(above[:, 1:] < 0.5 - 1 / size, above, below)
    beside = centres + np.array([-_BESIDE, _BESIDE]) / sfreq
    freqs = np.hstack([centres, below, above, beside]).ravel()
    taper = np.hanning(size + 1)[:-1, None]
    waves = np.exp(2j * np.pi * np.outer(np.arange(size), freqs))
    return np.asarray(taper * (waves - np.average(waves, 0, taper[:, 0]))).view(float)


def _peaks_beside(power: Array) -> Array:
    """Tell for each node and line whether the peak is a rhythm next to the line."""
    excess = power[..., -2:] - _LEAST_HEIGHT * power[..., :1]
    return np.asarray((np.median(excess, axis=0) > 0).any(axis=-1))


def _evidence(power: Array) -> tuple[Array, Array, Array]:
    """Return the (nodes, lines) heights and p-values, and each line's over all nodes.

    The power has the shape (windows, nodes, lines, waves). The less telling side
    counts, since a filter's edge is no line. With no line a ratio follows F(2, 4),
    whose median is 0.83, and these scores are exponential.
    """
    sides = np.array([power[..., 1] + power[..., 2], power[..., 3] + power[..., 4]])
    ratios = 2 * power[..., 0] / np.where(sides > 0, sides, np.inf)
    scores, count = 2 * np.log1p(ratios / 2), ratios.shape[1]
    heights = np.sort(ratios, axis=1)[:, count // 2].min(axis=0) / 0.83
    alone = gammaincc(count, scores.sum(axis=1).min(axis=0)) * ratios.shape[2]
    if count < 2:
        return heights, alone, np.ones(ratios.shape[3])
    # Nodes share their sources, so only the windows are independent.
    means = scores.mean(axis=2)
    errors = np.maximum(means.std(axis=1, ddof=1), 1e-9) / np.sqrt(count)
    t_values = ((means.mean(axis=1) - 1) / errors).min(axis=0)
    return heights, alone, stdtr(count - 1, -t_values)

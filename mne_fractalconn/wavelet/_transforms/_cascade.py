"""Kernels of the dual-tree transform: one node at a time, through all levels."""

import numpy as np

from ..._typing import Array
from ..._utils import kernel, subkernel
from ._filters import Taps


@kernel
def correlate(signal: Array, taps: Taps, offset: float, out: Array) -> None:
    """Set ``out[i]`` to the sum of ``taps[t] * (signal[i + t] - offset)``."""
    start = 0.0
    for t in range(len(taps)):
        start -= offset * taps[t]
    for i in range(out.size):
        total = start
        for t in range(len(taps)):
            total += taps[t] * signal[i + t]
        out[i] = total


@subkernel
def _decimate(even: Array, odd: Array, taps: Taps, out: Array) -> None:
    """Filter one tree and keep every other output, from its samples held apart."""
    for i in range(out.size):
        total = 0.0
        for t in range(len(taps) // 2):
            total += taps[2 * t] * even[i + t] + taps[2 * t + 1] * odd[i + t]
        out[i] = total


@subkernel
def _deal(
    signal: Array, origin: int, length: int, pad: int, first: int, n: int, out: Array
) -> None:
    """Deal ``4 * n`` samples, from ``first`` on, into the four rows of ``out``.

    ``signal`` holds the samples from ``origin`` on of a signal of ``length``. That is
    lengthened by ``pad`` repeats at each end and then mirrored, and ``first`` counts
    in the lengthened one.
    """
    low = min(n, max(0, (pad - first + 3) // 4))
    high = max(low, min(n, (length + pad - first) // 4))
    inner = signal[first + 4 * low - pad - origin :]
    a, b, c, d = out[0][low:], out[1][low:], out[2][low:], out[3][low:]
    for i in range(high - low):
        a[i] = inner[4 * i]
        b[i] = inner[4 * i + 1]
        c[i] = inner[4 * i + 2]
        d[i] = inner[4 * i + 3]
    padded = length + 2 * pad
    for step in range(4 * (n - high + low)):
        position = step if step < 4 * low else step + 4 * (high - low)
        index = first + position
        index = max(index, -1 - index)
        index = min(index, 2 * padded - 1 - index)
        index = min(max(index - pad, 0), length - 1)
        out[position % 4, position // 4] = signal[index - origin]


@kernel
def cascade(
    signals: Array,
    offsets: Array,
    origin: int,
    smooth: bool,
    levels: Array,
    first_low: Taps,
    low: tuple[Taps, Taps],
    high: tuple[Taps, Taps],
    real: Array,
    imag: Array,
    rest: Array,
    rest_start: int,
) -> None:
    """Take rows of samples down the Q-shift levels, after level 1 if ``smooth``.

    Level 1 also takes ``offsets`` off.

    Each row of ``levels`` holds the level's input length and padding, the range of
    low-pass pairs to compute, the range of coefficients to keep, and the column of
    ``real`` and ``imag`` where those go. The last low-pass output goes to ``rest``.
    """
    n_taps = len(low[0])
    width = signals.shape[1]
    current = np.empty(width)
    phases = np.empty((4, width // 4 + 2 * n_taps))
    tree_even, tree_odd = np.empty(width // 4 + n_taps), np.empty(width // 4 + n_taps)
    for row in range(len(signals)):
        signal, start = np.ascontiguousarray(signals[row]), origin
        if smooth:
            smoothed = current[: width - len(first_low) + 1]
            correlate(signal, first_low, offsets[row], smoothed)
            signal = current
        n = 0
        for level in range(len(levels)):
            own = levels[level]  # unpacking an array is slow to compile
            length, pad, begin, end = own[0], own[1], own[2], own[3]
            keep_begin, keep_end, column = own[4], own[5], own[6]
            n = end - begin
            first = 4 * begin - n_taps + 2
            _deal(signal, start, length, pad, first, n + n_taps // 2 - 1, phases)
            if keep_end > keep_begin:
                skip, stop = keep_begin - begin, column + keep_end - keep_begin
                re, im = real[row][column:stop], imag[row][column:stop]
                for tree in range(2):
                    even, odd = phases[tree][skip:], phases[tree + 2][skip:]
                    _decimate(even, odd, high[tree], re if tree else im)
                for i in range(im.size):  # conjugate: a leading seed is positive
                    im[i] = -im[i]
            for tree in range(2):
                out = tree_odd[:n] if tree else tree_even[:n]
                _decimate(phases[tree], phases[tree + 2], low[tree], out)
            for i in range(n):
                current[2 * i] = tree_even[i]
                current[2 * i + 1] = tree_odd[i]
            signal, start = current, 2 * begin
        if rest.shape[1]:
            for i in range(2 * n):
                rest[row, rest_start + i] = current[i]

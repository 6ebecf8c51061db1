"""The dual-tree complex wavelet transform, streamed over a segment.

The fine levels are computed chunk by chunk, each chunk with the few neighbouring
samples that it depends on, so no state passes between chunks. What is left after
them is small, and goes down the coarse levels in one piece.

An octave that is no whole number is a whole one of the resampled segment.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..._signals import Segment, samples_per_read
from ..._typing import Array
from ..._utils import (
    progress,
    say_if_compiling,
    split_by_size,
    split_evenly,
    thread_map,
)
from ._cascade import cascade, correlate
from ._filters import Filters
from ._resample import resampled
from ._wavelet import LONGEST_BRIDGE, Run

# A level more halves what is held in memory and doubles the overlap of chunks.
_STREAMED_LEVELS = 6
_SAMPLES_IN_CACHE = 2**19
# Resampling goes straight down to the rate at which the finest octave has this level.
_LEVEL_AFTER_RESAMPLING = 4


def _level_size(n_times: int, level: int) -> int:
    """Count a level's coefficients, borders included."""
    return -(-(n_times // 2) // 2 ** (level - 1))


def border_of(octave: float, filters: Filters) -> int:
    """Count the coefficients to drop at each end. Resampling reaches one further."""
    return filters.border + bool(octave % 1)


def count_coefs(n_times: int, octave: float, filters: Filters) -> int:
    """Count the coefficients that a segment yields at an octave."""
    size = int(n_times / 2**octave) if octave % 1 else _level_size(n_times, int(octave))
    return max(0, size - 2 * border_of(octave, filters))


def coef_samples(
    n_times: int, octave: float, filters: Filters, first: int, count: int
) -> Array:
    """Return the samples on which some coefficients of a segment are centred."""
    numbers = border_of(octave, filters) + first + np.arange(count)
    # A level whose input does not halve evenly is padded at both ends.
    levels = () if octave % 1 else range(1, int(octave))
    padding = sum(_level_size(n_times, j) % 2 * 2 ** (j - 1) for j in levels)
    return np.asarray((numbers + 0.5) * 2.0**octave - 0.5 - padding)


def make_run(
    octave: float,
    real: Array,
    imag: Array,
    segment: Segment,
    first: int,
    filters: Filters,
) -> Run:
    """Describe coefficients, which are numbered from the end of the border."""
    centres = coef_samples(segment.n_times, octave, filters, first, real.shape[-1])
    return Run(octave, real, imag, segment, centres, first, first > 0)


def is_bridged(span: tuple[int, int], octave: float) -> bool:
    """Tell whether a span is about a cycle of an octave, or less."""
    return bool(span[1] - span[0] <= LONGEST_BRIDGE * 2.0**octave / 0.75)


def usable_coefs(segment: Segment, octave: float, filters: Filters) -> Array:
    """Mark the coefficients that reach no line which is too long for the octave."""
    count = count_coefs(segment.n_times, octave, filters)
    centres = coef_samples(segment.n_times, octave, filters, 0, count) + 0.5
    reach, usable = filters.border * 2.0**octave, np.ones(len(centres), bool)
    for span in segment.bridges:
        if not is_bridged(span, octave):
            start, stop = np.searchsorted(centres, [span[0] - reach, span[1] + reach])
            usable[start:stop] = False
    return usable


def transform_each(
    segments: list[Segment],
    octaves: Collection[float],
    filters: Filters,
    n_threads: int,
    quiet: bool = False,
) -> Iterator[Run]:
    """Transform one segment after another, with a progress bar unless ``quiet``."""
    families: dict[float, list[float]] = {}  # of octaves that can share a transform
    for octave in octaves:
        families.setdefault(round(octave % 1, 9), []).append(octave)
    plans = [
        _ResampledPlan(segment, own, filters, n_threads)
        if fraction
        else _Plan(segment, list(map(int, own)), filters, n_threads)
        for segment in segments
        for fraction, own in families.items()
    ]
    say_if_compiling(cascade, "the wavelet transform")
    steps = [(plan, chunk) for plan in plans for chunk in pairwise(plan.cuts)]
    shown = steps if quiet else progress(steps, len(steps), "Wavelet transform")
    for plan, (begin, end) in shown:
        for run in plan.run(begin, end):
            yield from _usable_parts(run, filters) if run.segment.bridges else [run]


def _usable_parts(run: Run, filters: Filters) -> Iterator[Run]:
    """Split a run into the parts whose coefficients may be used."""
    usable = usable_coefs(run.segment, run.scale, filters)
    own = usable[run.first : run.first + run.real.shape[1]]
    ends = np.flatnonzero(np.diff(own, prepend=False, append=False))
    for start, stop in ends.reshape(-1, 2).tolist():
        first = run.first + start
        yield run.part(start, stop, bool(first and usable[first - 1]))


class _Plan:
    """The transform of one segment."""

    def __init__(
        self, segment: Segment, octaves: Collection[int], filters: Filters, threads: int
    ) -> None:
        self.segment, self.filters, self.n_threads = segment, filters, threads
        self.n_nodes = len(segment.offset)
        self.octaves = {j for j in octaves if count_coefs(segment.n_times, j, filters)}
        self.last = max(self.octaves, default=0)
        self.top = min(self.last, _STREAMED_LEVELS)
        self.rest = np.empty((self.n_nodes, 0))
        self.cuts: list[int] = []  # between chunks, in coefficients of the top level
        if self.octaves:
            size, step = self.size(self.top), samples_per_read(self.n_nodes) >> self.top
            parts = split_evenly(size, -(-size // step))
            self.cuts = [part.start for part in parts] + [size]

    def size(self, level: int) -> int:
        return _level_size(self.segment.n_times, level)

    def run(self, begin: int, end: int) -> Iterator[Run]:
        """Transform one chunk, and after the last one the coarse levels."""
        coarse = self.last > self.top
        if coarse and begin == 0:
            self.rest = np.empty((self.n_nodes, 2 * self.size(self.top)))
        yield from self._descend(1, self.top, begin, end, self.rest)
        if coarse and end == self.cuts[-1]:
            nothing = np.empty((self.n_nodes, 0))
            yield from self._descend(
                self.top + 1, self.last, 0, self.size(self.last), nothing
            )
            self.rest = nothing

    def _kept(self, level: int, top: int, begin: int, end: int) -> tuple[int, int]:
        """Find the coefficients of a level that fall to a chunk of level ``top``."""
        if level not in self.octaves:
            return 0, 0
        border, size = self.filters.border, self.size(level)
        first = max(begin << (top - level), border)
        return first, max(first, min(end << (top - level), size - border))

    def _descend(
        self, bottom: int, top: int, begin: int, end: int, rest: Array
    ) -> Iterator[Run]:
        """Compute levels ``bottom`` to ``top`` for a range of the top one."""
        filters = self.filters
        kept = {j: self._kept(j, top, begin, end) for j in range(bottom, top + 1)}
        columns = np.cumsum([0] + [stop - first for first, stop in kept.values()])
        real, imag = np.empty((2, self.n_nodes, columns[-1]))

        # Walk from the top level back to the samples that it depends on.
        levels = np.empty((top - max(bottom, 2) + 1, 7), np.int64)
        first, stop = begin, end
        for row, level in enumerate(range(top, max(bottom, 2) - 1, -1), 1):
            below = self.size(level - 1)
            pad, reach = below % 2, filters.n_taps // 2
            column = columns[level - bottom]
            levels[-row] = 2 * below, pad, first, stop, *kept[level], column
            first, stop = max(0, 2 * first - reach), min(below, 2 * stop + reach)

        halo = len(filters.first_high) // 2
        samples = self._read(2 * first - halo, 2 * stop + halo) if bottom == 1 else None
        # The low-pass filter is the shorter, so its output starts earlier.
        origin = 2 * first - halo + len(filters.first_low) // 2 if bottom == 1 else 0

        def work(rows: slice) -> None:
            offsets = self.segment.offset[rows]
            signals = self.rest[rows] if samples is None else samples.mirrored(rows)
            if kept.get(1, (0, 0))[1] > kept.get(1, (0, 0))[0]:
                skip, count = 2 * (kept[1][0] - first), columns[1]
                _level_one(
                    signals[:, skip:], offsets, filters, real[rows], imag[rows], count
                )
            if len(levels):
                cascade(
                    signals,
                    offsets,
                    origin,
                    bottom == 1,
                    levels,
                    filters.first_low,
                    filters.low,
                    filters.high,
                    real[rows],
                    imag[rows],
                    rest[rows],
                    2 * begin,
                )

        groups = split_by_size(self.n_nodes, _SAMPLES_IN_CACHE // (2 * (stop - first)))
        thread_map(work, groups, self.n_threads)

        for (level, (start, _)), (a, b) in zip(
            kept.items(), pairwise(columns), strict=True
        ):
            if b > a:
                own, number = (real[:, a:b], imag[:, a:b]), start - filters.border
                yield make_run(level, *own, self.segment, number, filters)

    def _read(self, start: int, stop: int) -> "_Samples":
        length = 2 * self.size(1)  # an odd last sample is left out
        inside = self.segment.read(max(start, 0), min(stop, length))
        return _Samples(inside, max(-start, 0), max(stop - length, 0))


class _ResampledPlan(_Plan):
    """The transform of one segment, at a rate that makes some octaves whole."""

    def __init__(
        self, segment: Segment, octaves: list[float], filters: Filters, threads: int
    ) -> None:
        finest = min(max(int(min(octaves)), 2), _LEVEL_AFTER_RESAMPLING)
        shift = finest - min(octaves)
        counts = {j: count_coefs(segment.n_times, j, filters) for j in octaves}
        self.wanted = {round(j + shift): (j, n) for j, n in counts.items() if n}
        # A length that halves evenly keeps the coefficients at the same times whatever
        # the recording's rate.
        unit = 2 ** max(self.wanted, default=0)
        n_times = int(np.ceil(segment.n_times * 2**shift / unit)) * unit
        other = resampled(segment, 2**shift, 1.5 / 2**finest, n_times, threads)
        super().__init__(other, self.wanted, filters, threads)
        # A coefficient's power goes by the power per sample, and so by the rate.
        self.original, self.gain = segment, 2 ** (-shift / 2)

    def run(self, begin: int, end: int) -> Iterator[Run]:
        """Drop the wider border, and give the octaves their own numbers."""
        for run in super().run(begin, end):
            octave, count = self.wanted[int(run.scale)]
            kept = slice(max(1 - run.first, 0), max(count + 1 - run.first, 0))
            real, imag = self.gain * run.real[:, kept], self.gain * run.imag[:, kept]
            if real.size:
                first = max(run.first - 1, 0)
                yield make_run(octave, real, imag, self.original, first, self.filters)


@dataclass(frozen=True)
class _Samples:
    """Samples as read, and how far they must be mirrored beyond the segment's ends."""

    inside: Array
    before: int
    after: int

    def mirrored(self, rows: slice) -> Array:
        inside, before = self.inside[rows], self.before
        if (
            not (before or self.after)
            and inside.dtype == float
            and inside.flags.writeable
        ):
            return inside  # the kernels are compiled for no other kind of array
        end = before + inside.shape[1]
        out = np.empty((len(inside), end + self.after))
        out[:, before:end] = inside
        out[:, :before] = out[:, before : 2 * before][:, ::-1]
        out[:, end:] = out[:, end - self.after : end][:, ::-1]
        return out


def _level_one(
    signals: Array,
    offsets: Array,
    filters: Filters,
    real: Array,
    imag: Array,
    count: int,
) -> None:
    """Fill the first ``count`` columns with octave 1, whose trees alternate."""
    detail = np.empty(2 * count)
    for row, signal in enumerate(signals):
        correlate(signal, filters.first_high, offsets[row], detail)
        real[row, :count], imag[row, :count] = detail[::2], -detail[1::2]

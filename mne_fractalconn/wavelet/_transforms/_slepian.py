"""The Slepian wavelet transform, whose scales are bands with exact edges.

A segment is cut into stretches, and the coefficients of a stretch are one matrix
product. Nothing is dropped at its ends.
"""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..._signals import Segment, between_gaps, read_together, samples_per_read
from ..._typing import Array
from ..._utils import (
    progress,
    serial_blas,
    split_by_size,
    split_evenly,
    thread_map,
    threads_for,
)
from . import _prolate
from ._products import FEWEST_SAMPLES, transform_stack
from ._slepian_matrix import epoch_matrix
from ._stretches import Step, Stretches
from ._wavelet import LONGEST_BRIDGE, Run, Wavelet, by_epoch

# Steps with the same stretches share a product, up to so many wavelets.
_WAVES_PER_LANE = 64
_SAMPLES_PER_THREAD = 2**19


class _Weights(NamedTuple):
    """The weights of some steps, side by side."""

    block: Array
    combine: Array | None  # a long stretch has one step only
    centres: list[Array]


def _weights(size: int, steps: tuple[Step, ...]) -> _Weights:
    """Join the weights of several steps, so that one product serves them all."""
    each = [_prolate.weights(size, x.low / x.sfreq, x.high / x.sfreq) for x in steps]
    block = np.hstack([own.block for own in each])
    return _Weights(block, each[0].combine, [own.centres for own in each])


# The calls of a study share their weights.
_kept_weights = lru_cache(16)(_weights)


class Slepian(Wavelet):
    """The transform by rotated discrete prolate spheroidal sequences."""

    name = spec_method = "slepian"

    def _of_each(
        self, segments: list[Segment], scales: Collection[Step], n_threads: int
    ) -> Iterator[Run]:
        size = samples_per_read(len(segments[0].offset))
        chunks = [
            (s, part) for s in segments for part in split_by_size(s.n_times, size)
        ]
        for segment, chunk in progress(chunks, len(chunks), "Wavelet transform"):
            if chunk.start == 0:
                waiting, begun = deque(self._lanes(segment, scales)), []
            while waiting and waiting[0].stretches.span[0] < chunk.stop:
                begun.append(waiting.popleft())
            if begun:
                samples = segment.read(chunk.start, chunk.stop)[None]
                runs = _weigh(segment, samples, chunk.start, begun, n_threads)
                yield from by_epoch(runs, [segment])
            begun = [lane for lane in begun if lane.stretches.span[1] > chunk.stop]

    def _of_stacks(
        self,
        epochs: list[Segment],
        n_stacks: int,
        scales: Collection[Step],
        dtype: type,
        n_threads: int,
    ) -> Iterator[tuple[list[Segment], list[Run]]]:
        n_times, stacks = epochs[0].n_times, split_evenly(len(epochs), n_stacks)
        matrix = None
        if len(epochs) * len(epochs[0].offset) * n_times >= FEWEST_SAMPLES:
            matrix = epoch_matrix(n_times, tuple(scales), dtype)
        lanes = [] if matrix else self._lanes(epochs[0], scales)
        for stack in progress(stacks, len(stacks), "Wavelet transform"):
            own = epochs[stack]
            if matrix:
                multiply, centres = matrix
                counts = list(map(len, centres.values()))
                outs = transform_stack(own, counts, multiply, dtype, n_threads)
                runs = [
                    Run(step, out[0], out[1], own[0], centres[step], 0, False)
                    for step, out in zip(centres, outs, strict=True)
                ]
            else:
                runs = _weigh(own[0], read_together(own), 0, lanes, n_threads)
            yield own, runs

    def _stretches(self, segment: Segment, step: Step) -> list[Stretches]:
        """Cut a segment at the lines that are too long for a step, and then evenly."""
        gaps = [span for span in segment.bridges if not self.is_bridged(span, step)]
        return [Stretches.over(x, step) for x in between_gaps(gaps, segment.n_times)]

    def _lanes(self, segment: Segment, steps: Collection[Step]) -> list["_Lane"]:
        """Gather the steps that have the same stretches, by their start."""
        lanes: list[_Lane] = []
        latest: dict[Stretches, _Lane] = {}
        for step in steps:
            before = 0
            for stretches in self._stretches(segment, step):
                if count := stretches.n_waves(step):
                    lane = latest.get(stretches)
                    if lane is None or not lane.has_room(count):
                        latest[stretches] = lane = _Lane(stretches)
                        lanes.append(lane)
                    lane.steps[step] = before
                    before += count * stretches.number
        return sorted(lanes, key=lambda lane: lane.stretches.span)

    def count(self, segment: Segment, scale: Step) -> int:
        """Count the wavelets of all stretches."""
        return sum(x.number * x.n_waves(scale) for x in self._stretches(segment, scale))

    def length_for(self, scale: Step, count: int) -> float:
        """Allow for the samples that a long stretch is rounded down by."""
        length = np.ceil(_prolate.product_for(count) / scale.product(1))
        return float(length + (length >= _prolate.LONG) * (-length % _prolate.N_BLOCKS))

    def width_for(self, n_times: int, count: int) -> float:
        """Return the width in cycles a sample that gives a stretch so many wavelets."""
        unused = (n_times >= _prolate.LONG) * (n_times % _prolate.N_BLOCKS)
        return _prolate.product_for(count) / (n_times - unused)

    def spacing(self, scale: Step) -> float:
        """Allow one coefficient a second for each Hz of the step's width."""
        return 1 / scale.product(1)

    def is_bridged(self, span: tuple[int, int], scale: Step) -> bool:
        """Compare the span with a cycle of the step's middle."""
        return span[1] - span[0] <= LONGEST_BRIDGE * scale.sfreq / scale.centre

    def places(self, run: Run, slowest: Step) -> Array:
        """Take the slower step's coefficients as evenly spread over the segment."""
        density = Stretches.over((0, run.segment.n_times), slowest).density(slowest)
        return np.asarray((run.centres + 0.5) * density)

    def response(self, scale: Step, n_times: int, freqs: Array) -> Array:
        """Average over the wavelets of a stretch."""
        size = Stretches.over((0, n_times), scale).size
        bins = (freqs - scale.centre / scale.sfreq) * size
        return _prolate.gain(scale.product(size), bins)

    def passband(self, step: Step, n_times: int) -> tuple[float, float]:
        """Return the range in Hz in which half of the amplitude or more passes."""
        size = Stretches.over((0, n_times), step).size
        reach = _prolate.passed_bins(step.product(size)) * step.sfreq / size
        return step.centre - reach, step.centre + reach


@dataclass
class _Lane:
    """The steps that share some stretches, and their sums while chunks go by."""

    stretches: Stretches
    # Each step, and how many of the segment's coefficients come before these.
    steps: dict[Step, int] = field(default_factory=dict)
    unfinished: Array | None = None  # the sums of a stretch that goes on

    def has_room(self, count: int) -> bool:
        taken = sum(map(self.stretches.n_waves, self.steps))
        return self.stretches.size < _prolate.LONG and taken + count <= _WAVES_PER_LANE

    @cached_property
    def weights(self) -> _Weights:
        size = self.stretches.size
        make = _kept_weights if size < _prolate.LONG else _weights
        return make(size, tuple(self.steps))

    def begin(self, n_rows: int, start: int, stop: int) -> None:
        """Make room for the stretches that a chunk reaches."""
        starts, size = self.stretches.starts(), self.stretches.size
        limits = [start - size + 1, stop - size + 1, stop]
        self.first, whole, last = starts.searchsorted(limits).tolist()
        self.starts, self.n_whole = starts[self.first : last], whole - self.first
        (length, n_columns), combine = self.weights.block.shape, self.weights.combine
        self.sums = np.empty((len(self.starts), n_rows, size // length, n_columns))
        if self.unfinished is not None:
            self.sums[0] = self.unfinished
        self.coefs = (
            self.sums[: self.n_whole, :, 0]
            if combine is None
            else np.empty((self.n_whole, n_rows, combine.shape[1]))
        )

    def add(self, samples: Array, rows: slice, start: int) -> None:
        """Weigh some rows of the chunk. A block may have begun in an earlier one."""
        weights, combine, _ = self.weights
        for number, first in enumerate((self.starts - start).tolist()):
            sums = self.sums[number, rows]
            for block in range(sums.shape[1]):
                origin = first + block * len(weights)
                begin, end = (
                    max(origin, 0),
                    min(origin + len(weights), samples.shape[1]),
                )
                own = samples[:, begin:end], weights[begin - origin : end - origin]
                if origin < begin < end:
                    sums[:, block] += np.matmul(*own)
                elif begin < end:
                    np.matmul(*own, out=sums[:, block])
            if combine is not None and number < self.n_whole:
                np.matmul(
                    sums.reshape(len(sums), -1), combine, self.coefs[number, rows]
                )

    def finish(self, segment: Segment, n_epochs: int) -> Iterator[Run]:
        """Yield the coefficients of the stretches that are complete."""
        count, centres = self.n_whole, self.weights.centres
        self.unfinished = self.sums[-1].copy() if len(self.sums) > count else None
        if not count:
            return
        # From (stretches, rows, columns) to (nodes, epochs, stretches, columns).
        coefs = self.coefs.reshape(count, n_epochs, -1, self.coefs.shape[-1])
        coefs = coefs.transpose(2, 1, 0, 3)
        for (step, before), own in zip(self.steps.items(), centres, strict=True):
            real, imag, coefs = (
                coefs[..., : len(own)],
                coefs[..., len(own) : 2 * len(own)],
                coefs[..., 2 * len(own) :],
            )
            yield Run(
                step,
                real.reshape(len(real), n_epochs, -1),
                imag.reshape(len(imag), n_epochs, -1),
                segment,
                np.add.outer(self.starts[:count], own).ravel(),
                before + self.first * len(own),
                self.first > 0,
            )


def _weigh(
    segment: Segment, samples: Array, start: int, lanes: list[_Lane], n_threads: int
) -> list[Run]:
    """Take in the (epochs, nodes, times) samples from ``start`` on."""
    rows = samples.reshape(-1, samples.shape[2])
    for lane in lanes:
        lane.begin(len(rows), start, start + rows.shape[1])

    def work(part: slice) -> None:
        own = np.asarray(rows[part], float)
        for lane in lanes:
            lane.add(own, part, start)

    count = threads_for(rows.size, _SAMPLES_PER_THREAD, n_threads)
    with serial_blas(n_threads):
        thread_map(work, split_evenly(len(rows), count), count)
    return [run for lane in lanes for run in lane.finish(segment, len(samples))]

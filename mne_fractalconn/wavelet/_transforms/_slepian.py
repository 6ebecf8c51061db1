"""The Slepian wavelet transform, whose scales are bands with exact edges.

A band is cut into steps, and a segment into stretches. The coefficients of a step in a
stretch are one matrix product. Nothing is dropped at a segment's ends.
"""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..._signals import Segment, between_gaps, read_together, samples_per_read
from ..._typing import Array
from ..._utils import progress, serial_blas, split_by_size, split_evenly, threads_for
from . import _prolate
from ._products import FEWEST_SAMPLES, transform_stack
from ._slepian_blocks import ByBlocks
from ._slepian_fft import BySpectra
from ._slepian_matrix import epoch_matrix
from ._stretches import Steps, Stretches, width_for
from ._wavelet import LONGEST_BRIDGE, Run, Wavelet, by_epoch

_SAMPLES_PER_THREAD = 2**19
# By a profile of the speed benchmarks, a Fourier transform costs as much as a matrix
# with so many coefficients for each sample, or as the blocks of so many steps.
_FFT_IN_COEFS, _FFT_IN_STEPS = 256, 3
# The most samples of an epoch that gets a matrix, and of all nodes in a held stretch.
_LONGEST_EPOCH, _MOST_HELD = 4096, 2**24


class Slepian(Wavelet):
    """The transform by rotated discrete prolate spheroidal sequences."""

    name = spec_method = "slepian"
    is_exact = True

    def _of_each(
        self, segments: list[Segment], scales: Collection[Steps], n_threads: int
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
        scales: Collection[Steps],
        dtype: type,
        n_threads: int,
    ) -> Iterator[tuple[list[Segment], list[Run]]]:
        first, stacks = epochs[0], split_evenly(len(epochs), n_stacks)
        counts = {x: n for x in scales if (n := self.count(first, x))}
        n_coefs = sum(steps.number * count for steps, count in counts.items())
        lanes = self._lanes(first, scales)
        is_short = [x.stretches.number for x in lanes] == [1]
        if not (
            is_short and n_coefs <= _FFT_IN_COEFS and first.n_times <= _LONGEST_EPOCH
        ):
            for stack in progress(stacks, len(stacks), "Wavelet transform"):
                own = epochs[stack]
                yield own, _weigh(own[0], read_together(own), 0, lanes, n_threads)
            return
        if len(epochs) * len(first.offset) * first.n_times < FEWEST_SAMPLES:
            dtype = np.float64
        size = lanes[0].stretches.size
        fill = epoch_matrix(size, tuple(counts), dtype)
        centres = [_prolate.Envelopes.of(size, x.product(size)).centres for x in counts]
        shapes = [(steps.number, count) for steps, count in counts.items()]
        for stack in progress(stacks, len(stacks), "Wavelet transform"):
            own = epochs[stack]
            outs = transform_stack(own, shapes, fill, n_threads)
            parts = zip(counts, outs, centres, strict=True)
            yield (
                own,
                [Run(x, a, b, own[0], times, 0, False) for x, (a, b), times in parts],
            )

    def _stretches(self, segment: Segment, steps: Steps) -> list[Stretches]:
        """Cut a segment at the lines that are too long for a band, and then evenly."""
        gaps = [span for span in segment.bridges if not self.is_bridged(span, steps)]
        # The stretch of a time course can end within a line.
        gaps = [(max(start, 0), min(stop, segment.n_times)) for start, stop in gaps]
        return [Stretches.over(x, steps) for x in between_gaps(gaps, segment.n_times)]

    def _lanes(self, segment: Segment, bands: Collection[Steps]) -> list["_Lane"]:
        """Gather the bands that have the same stretches, by their start."""
        lanes: dict[Stretches, _Lane] = {}
        for steps in bands:
            before = 0
            for stretches in self._stretches(segment, steps):
                if count := stretches.n_waves(steps):
                    lanes.setdefault(stretches, _Lane(stretches)).bands[steps] = before
                    before += count * stretches.number
        return sorted(lanes.values(), key=lambda lane: lane.stretches.span)

    def count(self, segment: Segment, scale: Steps) -> int:
        """Count a step's wavelets in all stretches."""
        return sum(x.number * x.n_waves(scale) for x in self._stretches(segment, scale))

    def length_for(self, scale: Steps, count: int) -> float:
        """Allow for the samples that a long stretch is rounded down by."""
        length = np.ceil(scale.size_for(_prolate.product_for(count)))
        return float(length + (length >= _prolate.LONG) * (-length % _prolate.N_BLOCKS))

    def width_for(self, n_times: int, sfreq: float, count: int) -> float:
        """Return the width in Hz that gives one step so many wavelets in a stretch."""
        unused = (n_times >= _prolate.LONG) * (n_times % _prolate.N_BLOCKS)
        return width_for(n_times - unused, sfreq, _prolate.product_for(count))

    def spacing(self, scale: Steps) -> float:
        """Allow one coefficient a second for each Hz of a step's width."""
        return scale.sfreq / scale.width

    def is_bridged(self, span: tuple[int, int], scale: Steps) -> bool:
        """Compare the span with a cycle of the band's middle."""
        return span[1] - span[0] <= LONGEST_BRIDGE * scale.sfreq / scale.centre

    def places(self, run: Run, slowest: Steps) -> Array:
        """Take the slower band's coefficients as evenly spread over the segment."""
        density = Stretches.over((0, run.segment.n_times), slowest).density(slowest)
        return np.asarray((run.centres + 0.5) * density)

    def response(self, scale: Steps, n_times: int, freqs: Array) -> Array:
        """Sum over the steps, each averaged over the wavelets of a stretch."""
        size, product, carriers = _layout(scale, n_times)
        bins = (carriers - freqs) * size
        return np.asarray(_prolate.gain(product, bins).sum(axis=0))

    def passbands(self, steps: Steps, n_times: int) -> Array:
        """Return the range in Hz in which each step passes half of the amplitude."""
        size, product, carriers = _layout(steps, n_times)
        reach = _prolate.passed_bins(product) / size
        return np.asarray(np.add(carriers, [-reach, reach]) * steps.sfreq)


@lru_cache(64)
def _layout(steps: Steps, n_times: int) -> tuple[int, float, Array]:
    """Return the size of a segment's stretches, their product and the carriers."""
    size = Stretches.over((0, n_times), steps).size
    return size, steps.product(size), steps.carriers(size)[:, None]


@dataclass
class _Lane:
    """The bands that share some stretches, while chunks of samples go by."""

    stretches: Stretches
    # Each band, and how many of the segment's coefficients come before these.
    bands: dict[Steps, int] = field(default_factory=dict)
    route: ByBlocks | BySpectra | None = None

    def add(
        self, segment: Segment, samples: Array, start: int, n_threads: int
    ) -> Iterator[Run]:
        """Yield the coefficients of the stretches that a chunk completes."""
        n_epochs, n_nodes, n_times = samples.shape
        starts, size = self.stretches.starts(), self.stretches.size
        if self.route is None:
            few = sum(steps.number for steps in self.bands) <= _FFT_IN_STEPS
            by_blocks = size >= _prolate.LONG and (few or n_nodes * size > _MOST_HELD)
            route = ByBlocks if by_blocks else BySpectra
            self.route = route(self.stretches, list(self.bands))
        done = range(*(starts + size).searchsorted([start, start + n_times], "right"))
        outs = self.route.add(samples.reshape(-1, n_times), start, done, n_threads)
        for (steps, before), out in zip(self.bands.items(), outs, strict=False):
            centres = _prolate.Envelopes.of(size, steps.product(size)).centres
            out = out.reshape(2, steps.number, n_epochs, n_nodes, -1).swapaxes(2, 3)
            real, imag = out.reshape(2, steps.number * n_nodes, n_epochs, -1)
            yield Run(
                steps,
                real,
                imag,
                segment,
                np.add.outer(starts[done], centres).ravel(),
                before + done.start * len(centres),
                done.start > 0,
            )


def _weigh(
    segment: Segment, samples: Array, start: int, lanes: list[_Lane], n_threads: int
) -> list[Run]:
    """Take in the (epochs, nodes, times) samples from ``start`` on."""
    count = threads_for(samples.size, _SAMPLES_PER_THREAD, n_threads)
    with serial_blas(n_threads):
        return [run for x in lanes for run in x.add(segment, samples, start, count)]

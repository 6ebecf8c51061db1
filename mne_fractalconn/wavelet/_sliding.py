"""Indices in stretches that slide over the data, each of which is transformed alone.

So all stretches of a scale have the same coefficients, and with them one chance level,
and nothing outside a stretch counts for it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .._signals import EpochReader, Segment, read_epochs
from .._typing import Array
from .._utils import progress, split_by_size
from ._bridged_amplitudes import groups_of, runs_of
from ._scales import Scales
from ._shared_mean import shares_of
from ._step_sums import StepSums
from ._transforms import Run, Scale, Wavelet

_SAMPLES_HELD = 2**22  # of all nodes and some epochs, which many stretches then share


class Lane(NamedTuple):
    """Stretches of one size, for some scales."""

    columns: list[int]  # of those scales among all
    size: int
    starts: Array  # rising, in samples of the recording or the epoch


class Found(NamedTuple):
    """The values of one stretch at one scale."""

    column: int
    number: int  # of the stretch in its lane
    results: list[int]  # the epochs, or 0 for all of them together
    values: dict[str, Array]  # each method's, by result and then by pair or node
    n_coefs: int


@dataclass
class Slider:
    """Takes the indices in each stretch, over all epochs or in each."""

    scales: Scales
    wavelet: Wavelet
    methods: Sequence[str]
    average: bool
    n_threads: int

    def __post_init__(self) -> None:
        """Work out what all stretches share."""
        signals = self.signals = self.scales.signals
        self._groups = groups_of(self.methods, self.scales)
        self._pairs = np.column_stack([signals.edges.seeds, signals.edges.targets])
        self._shares = shares_of(signals.n_averaged if self.average else ())

    def over(self, lanes: list[Lane]) -> Iterator[Found]:
        """Read the data a block at a time, and yield each stretch that lies in them."""
        (first, last), n_nodes = self.signals.span, len(self.signals.names)
        longest = max(lane.size for lane in lanes)
        step = max(_SAMPLES_HELD // n_nodes, longest)
        blocks = range(first, last, step)
        for start in progress(blocks, len(blocks), "Time course"):
            stop = min(start + step + longest, last)
            chosen = [
                (lane, number)
                for lane in lanes
                for number in range(*lane.starts.searchsorted([start, start + step]))
                if lane.starts[number] + lane.size <= last
            ]
            epochs = self.signals.by_epoch()
            each = _SAMPLES_HELD // (n_nodes * (stop - start))
            batches = split_by_size(len(epochs), each) if chosen else []
            sums: list[dict[tuple[int, int, int], _Sums]] = [{} for _ in chosen]
            for batch in batches:
                held = _held([x for own in epochs[batch] for x in own], start, stop)
                for (lane, number), own in zip(chosen, sums, strict=True):
                    begin = int(lane.starts[number])
                    self._add(_clipped(held, begin, begin + lane.size), lane, own)
                    if batch == batches[-1] or not self.average:
                        for (_, column, _), (results, found) in own.items():
                            values = found.means_of(len(results))
                            yield Found(column, number, results, values, found.count)
                        own.clear()

    def _add(
        self,
        parts: list[Segment],
        lane: Lane,
        sums: dict[tuple[int, int, int], "_Sums"],
    ) -> None:
        """Add a stretch's coefficients to the sums of each group, scale and result."""
        epochs = [part.epoch for part in parts]
        # An epoch that is in several parts must get them all.
        stacked = self.average or len(set(epochs)) == len(epochs)
        for group, (methods, scales) in enumerate(self._groups if parts else ()):
            columns: dict[Scale, int] = {scales.members[n]: n for n in lane.columns}
            for run in runs_of(
                methods, parts, list(columns), self.wavelet, self.n_threads, stacked
            ):
                results, real, imag = self._by_result(run, epochs)
                key = group, columns[run.scale], results[0]
                if key not in sums:
                    n_nodes = len(self.signals.names)
                    new = StepSums(
                        self._pairs, n_nodes, methods, self.n_threads, self._shares
                    )
                    sums[key] = results, new
                sums[key][1].add(real, imag, run.continues)

    def _by_result(self, run: Run, epochs: list[int]) -> tuple[list[int], Array, Array]:
        """Return a run's results. Epochs that each get their own follow as steps do."""
        if self.average or run.real.ndim == 2:
            return [0 if self.average else run.segment.epoch], run.real, run.imag
        first, (_, n_epochs, count) = epochs.index(run.segment.epoch), run.real.shape
        real, imag = (x.swapaxes(0, 1).reshape(-1, count) for x in (run.real, run.imag))
        return epochs[first : first + n_epochs], real, imag


_Sums = tuple[list[int], StepSums]


def _held(segments: list[Segment], start: int, stop: int) -> list[Segment]:
    """Read the segments' samples between two places once, and keep them in memory."""
    held, parts = [], _clipped(segments, start, stop)
    for (first, n_times), own in groupby(parts, lambda x: (x.start, x.n_times)):
        alike = list(own)
        samples = read_epochs([x.source for x in alike], first, first + n_times)

        def between(
            a: int, b: int, _: object, times: slice, x: Array = samples, at: int = first
        ) -> Array:
            return x[a:b, :, times.start - at : times.stop - at]

        for number, part in enumerate(alike):
            part.source = EpochReader(between, slice(None), number)
        held += alike
    return held


def _clipped(segments: list[Segment], start: int, stop: int) -> list[Segment]:
    """Return the parts of the segments that lie between two samples."""
    parts = []
    for one in segments:
        first = max(start, one.start)
        if (size := min(stop, one.start + one.n_times) - first) <= 0:
            continue
        moved = ((a + one.start - first, b + one.start - first) for a, b in one.bridges)
        bridges = tuple((a, b) for a, b in moved if a < size and b > 0)
        place = one.source, first, size, [range(size)], one.epoch
        parts.append(Segment(*place, one.offset, one.flat, one.run, bridges))
    return parts

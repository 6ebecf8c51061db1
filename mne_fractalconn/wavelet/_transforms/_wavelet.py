"""What the estimators know of a transform, and of the coefficients that it yields."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from ..._signals import Segment
from ..._typing import Array

# A range of frequencies: an octave of the dual tree, or a band of the Slepian wavelets.
Scale: TypeAlias = Any

# So many samples of like epochs are transformed at once.
_SAMPLES_PER_STACK = 2**21
# A scale bridges a span of up to one cycle, with a tenth to spare for rounding.
LONGEST_BRIDGE = 1.1


@dataclass(frozen=True)
class Run:
    """Consecutive coefficients of one scale, each part of shape (nodes, count).

    A run of stacked epochs has an axis for them in between. A scale of several steps
    has all nodes for its first step, then all for the second, and so on.
    """

    scale: Scale
    real: Array
    imag: Array
    segment: Segment  # of stacked epochs, the first
    centres: Array  # the sample of the segment on which each coefficient is centred
    first: int  # how many of the segment's coefficients come before
    continues: bool  # whether the scale's previous run ends where this one starts

    def part(self, start: int, stop: int, continues: bool) -> "Run":
        """Keep some columns."""
        return replace(
            self,
            real=self.real[:, start:stop],
            imag=self.imag[:, start:stop],
            centres=self.centres[start:stop],
            first=self.first + start,
            continues=continues,
        )


class Wavelet(ABC):
    """A transform. Lengths and places are in samples."""

    name: str
    spec_method: str
    is_exact = False  # whether its scales are bands with exact edges, or octaves

    @property
    def attrs(self) -> dict[str, str]:
        """The attributes by which a result names its transform."""
        return {"spec_method": self.spec_method, "wavelet": self.name}

    def transform(
        self,
        segments: list[Segment],
        scales: Collection[Scale],
        n_threads: int,
        stacked: bool = False,
        precise: bool = False,
    ) -> Iterator[Run]:
        """Yield the coefficients, in order within each scale.

        With ``stacked``, a run may hold those of several like epochs. Many of those
        are transformed in single precision, unless ``precise`` is set.
        """
        dtype = np.float64 if precise else np.float32
        for are_alike, group in _groups(segments):
            if not are_alike:
                yield from self._of_each(group, scales, n_threads)
                continue
            n_samples = len(group) * len(group[0].offset) * group[0].n_times
            n_stacks = -(-n_samples // _SAMPLES_PER_STACK)
            stacks = self._of_stacks(group, n_stacks, scales, dtype, n_threads)
            for stack, runs in stacks:
                yield from runs if stacked else by_epoch(runs, stack)

    @abstractmethod
    def _of_each(
        self, segments: list[Segment], scales: Collection[Scale], n_threads: int
    ) -> Iterator[Run]:
        """Stream one segment after another."""

    @abstractmethod
    def _of_stacks(
        self,
        epochs: list[Segment],
        n_stacks: int,
        scales: Collection[Scale],
        dtype: type,
        n_threads: int,
    ) -> Iterator[tuple[list[Segment], list[Run]]]:
        """Yield like epochs in so many stacks, each with its stacked runs.

        ``dtype`` is the precision of a matrix, if they are multiplied by one.
        """

    @abstractmethod
    def count(self, segment: Segment, scale: Scale) -> int:
        """Count the coefficients that a segment yields."""

    @abstractmethod
    def length_for(self, scale: Scale, count: int) -> float:
        """Return the length of a segment that yields so many coefficients."""

    @abstractmethod
    def spacing(self, scale: Scale) -> float:
        """Return the usual distance from one coefficient to the next."""

    @abstractmethod
    def is_bridged(self, span: tuple[int, int], scale: Scale) -> bool:
        """Tell whether a span is about a cycle of a scale, or less."""

    @abstractmethod
    def places(self, run: Run, slowest: Scale) -> Array:
        """Tell how many coefficients of a slower scale precede each of a run's."""

    @abstractmethod
    def response(self, scale: Scale, n_times: int, freqs: Array) -> Array:
        """Return the gain in power, about 1 at most, for a segment of some length.

        The frequencies are in cycles per sample.
        """


def _groups(segments: list[Segment]) -> Iterator[tuple[bool, list[Segment]]]:
    """Yield the segments in order, as groups that can be stacked or cannot."""

    def can_stack(group: list[Segment]) -> bool:
        size = group[0].n_times * len(group[0].offset)
        return len(group) > 1 and size <= _SAMPLES_PER_STACK

    # Segments that start at the same sample are of different epochs.
    alike = groupby(segments, lambda one: (one.start, one.n_times))
    for stacks, groups in groupby([list(group) for _, group in alike], can_stack):
        if stacks:
            yield from ((True, group) for group in groups)
        else:
            yield False, [segment for group in groups for segment in group]


def by_epoch(runs: list[Run], segments: list[Segment]) -> Iterator[Run]:
    """Take stacked runs apart."""
    for number, segment in enumerate(segments):
        for run in runs:
            real, imag = run.real[:, number], run.imag[:, number]
            yield Run(
                run.scale, real, imag, segment, run.centres, run.first, run.continues
            )

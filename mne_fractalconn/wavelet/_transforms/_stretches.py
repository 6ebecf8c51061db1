"""A step of the Slepian wavelets, and the stretches into which it cuts a segment."""

import math
from typing import NamedTuple

import numpy as np

from ..._typing import Array
from . import _prolate


class Step(NamedTuple):
    """A range of frequencies in Hz, at a sampling rate."""

    low: float
    high: float
    sfreq: float

    @property
    def centre(self) -> float:
        """The middle of the range."""
        return (self.low + self.high) / 2

    def product(self, n_times: float) -> float:
        """Return the time-bandwidth product of so many samples."""
        return n_times * (self.high - self.low) / self.sfreq


class Stretches(NamedTuple):
    """Stretches of one size, spread evenly over a span of a segment."""

    span: tuple[int, int]
    number: int
    size: int

    @classmethod
    def over(cls, span: tuple[int, int], step: Step) -> "Stretches":
        """Take the fewest stretches that are short enough for a step."""
        length = span[1] - span[0]
        number = max(1, math.ceil(step.product(length) / _prolate.LARGEST_PRODUCT))
        size = length // number
        if size >= _prolate.LONG:
            size -= size % _prolate.N_BLOCKS
        return cls(span, number, size)

    def starts(self) -> Array:
        """Return the first sample of each."""
        room = self.span[1] - self.span[0] - self.size
        return self.span[0] + np.arange(self.number) * room // max(self.number - 1, 1)

    def n_waves(self, step: Step) -> int:
        """Count the coefficients of each stretch."""
        return _prolate.count_waves(step.product(self.size))

    def density(self, step: Step) -> float:
        """Count the coefficients for each sample."""
        return self.n_waves(step) / self.size

"""The steps of the Slepian wavelets, and the stretches into which they cut data."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..._typing import Array
from . import _prolate

# In a stretch of T seconds, the wavelets pass half of the power about this number over
# T inside the range that they are made for. So that range is wider by as much.
_MARGIN = 1.4
# Beyond a band's own edges it is wider by so many Hz at most, which keeps the next
# rhythm out in short epochs. The benchmark exact_bands.py checks both numbers.
_WIDEST_MARGIN = 1.5
# A stretch that may last between these seconds lasts the first at most. So all steps
# of the usual widths have the same stretches, and share a Fourier transform.
_SHARED = 16, 40


class Steps(NamedTuple):
    """A band in Hz at a sampling rate, cut into a number of equal steps."""

    low: float
    high: float
    sfreq: float
    number: int = 1

    @property
    def centre(self) -> float:
        """The middle of the band."""
        return (self.low + self.high) / 2

    @property
    def width(self) -> float:
        """The Hz of the band that fall to each step."""
        return (self.high - self.low) / self.number

    def _room(self) -> tuple[float, float]:
        """Tell by how many Hz the wavelets may reach below the band, and above it."""
        most = min(_WIDEST_MARGIN, (self.high - self.low) / 2)
        return min(most, self.low / 2), min(most, self.sfreq / 2 - self.high)

    def product(self, size: int) -> float:
        """Return a step's time-bandwidth product in a stretch, with its margins."""
        seconds, (below, above) = size / self.sfreq, self._room()
        margins = min(_MARGIN, seconds * below) + min(_MARGIN, seconds * above)
        margins += 2 * _MARGIN * (self.number - 1)
        return seconds * self.width + margins / self.number

    def size_for(self, wanted: float) -> float:
        """Return the samples of a stretch that has a time-bandwidth product."""
        rest = wanted * self.number - 2 * _MARGIN * (self.number - 1)
        # Either margin is whole, or fills its room. The product is the least of these.
        below, above = ([(_MARGIN, 0), (0, room)] for room in self._room())
        margins = itertools.product(below, above)
        band = self.high - self.low
        return self.sfreq * max(
            (rest - a - b) / (band + c + d) for (a, c), (b, d) in margins
        )

    def carriers(self, size: int) -> Array:
        """Return the middle of each step in a stretch, in cycles per sample."""
        below = min(_MARGIN / size, self._room()[0] / self.sfreq)
        width = self.product(size) / size
        gaps = np.arange(self.number) * (width - 2 * _MARGIN / size)
        return np.asarray(self.low / self.sfreq - below + width / 2 + gaps)


def width_for(size: int, sfreq: float, wanted: float) -> float:
    """Return the Hz that give one step a product, far from 0 Hz and the Nyquist."""
    seconds = size / sfreq
    margin = min(_MARGIN, seconds * _WIDEST_MARGIN, wanted / 4)
    return (wanted - 2 * margin) / seconds


class Stretches(NamedTuple):
    """Stretches of one size, spread evenly over a span of a segment."""

    span: tuple[int, int]
    number: int
    size: int

    @classmethod
    def over(cls, span: tuple[int, int], steps: Steps) -> "Stretches":
        """Take the fewest stretches that are short enough for the steps."""
        length, longest = span[1] - span[0], _prolate.LARGEST_PRODUCT / steps.width
        if _SHARED[0] < longest < _SHARED[1]:
            longest = _SHARED[0]
        number = max(1, math.ceil(length / steps.sfreq / longest - 1e-9))
        size = length // number
        if size >= _prolate.LONG:
            size -= size % _prolate.N_BLOCKS
        return cls(span, number, size)

    def starts(self) -> Array:
        """Return the first sample of each."""
        room = self.span[1] - self.span[0] - self.size
        return self.span[0] + np.arange(self.number) * room // max(self.number - 1, 1)

    def n_waves(self, steps: Steps) -> int:
        """Count the coefficients of each stretch and step."""
        return _prolate.count_waves(steps.product(self.size))

    def density(self, steps: Steps) -> float:
        """Count a step's coefficients for each sample."""
        return self.n_waves(steps) / self.size

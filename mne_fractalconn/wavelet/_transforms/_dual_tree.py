"""Kingsbury's dual-tree complex wavelets, whose scales are octaves."""

from collections.abc import Collection, Iterator
from functools import cache

import numpy as np

from ..._signals import Segment
from ..._typing import Array
from ..._utils import check_option
from ._filters import Q_SHIFTS, Filters, get_filters
from ._stacks import transform_stacks
from ._streamed import border_of, count_coefs, is_bridged, transform_each, usable_coefs
from ._wavelet import Run, Wavelet

# In proportion to its centre, every octave from this one on has the same response.
_SETTLED = 6
_POINTS = 2**14  # of the response, for each cycle per sample


class DualTree(Wavelet):
    """The transform with one set of Q-shift filters."""

    spec_method = "dtcwt"

    def __init__(self, name: str = "qshift_b") -> None:
        check_option("wavelet", name, Q_SHIFTS)
        self.name, self.filters = name, get_filters(name)

    def _of_each(
        self, segments: list[Segment], scales: Collection[float], n_threads: int
    ) -> Iterator[Run]:
        return transform_each(segments, scales, self.filters, n_threads)

    def _of_stacks(
        self,
        epochs: list[Segment],
        n_stacks: int,
        scales: Collection[float],
        dtype: type,
        n_threads: int,
    ) -> Iterator[tuple[list[Segment], list[Run]]]:
        return transform_stacks(
            epochs, n_stacks, scales, self.filters, dtype, n_threads
        )

    def count(self, segment: Segment, scale: float) -> int:
        """Count the coefficients that feel neither an end nor a gap."""
        if segment.bridges:
            return int(usable_coefs(segment, scale, self.filters).sum())
        return count_coefs(segment.n_times, scale, self.filters)

    def length_for(self, scale: float, count: int) -> float:
        """Add the borders, which are dropped."""
        length = (count + 2 * border_of(scale, self.filters)) * 2.0**scale
        return float(length + bool(scale % 1))  # with a sample to spare for rounding

    def spacing(self, scale: float) -> float:
        """Each level halves the rate."""
        return float(2.0**scale)

    def is_bridged(self, span: tuple[int, int], scale: float) -> bool:
        """Compare the span with a cycle of the octave's centre."""
        return is_bridged(span, scale)

    def places(self, run: Run, slowest: float) -> Array:
        """Count from the slower octave's border."""
        first = run.first + border_of(run.scale, self.filters)
        numbers = first + np.arange(run.real.shape[-1]) + 0.5
        places = numbers * 2.0 ** (run.scale - slowest)
        return np.asarray(places - border_of(slowest, self.filters))

    def response(self, scale: float, n_times: int, freqs: Array) -> Array:
        """Look the gain up. It does not depend on the length."""
        level = _SETTLED if scale % 1 else min(int(scale), _SETTLED)
        table = _response(self.filters, level)
        places = freqs * (2.0 ** (scale - level) * _POINTS) + 0.5
        return np.asarray(table.take(places.astype(int), mode="clip"))


@cache
def _response(filters: Filters, level: int) -> Array:
    """Multiply the gains of a level's filters, from 0 to the Nyquist frequency."""

    def gain(taps: tuple[float, ...], spacing: int) -> Array:
        spread = np.zeros(_POINTS)
        spread[: spacing * len(taps) : spacing] = taps
        return np.asarray(np.abs(np.fft.rfft(spread)) ** 2)

    power = gain(filters.first_high if level == 1 else filters.first_low, 1)
    for j in range(2, level + 1):
        power *= gain((filters.high if j == level else filters.low)[0], 2 ** (j - 1))
    return np.append(power / power.max(), 0)  # which stands for all that is faster

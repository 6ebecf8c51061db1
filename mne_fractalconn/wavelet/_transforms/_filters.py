"""Kingsbury's dual-tree filters, laid out for the kernels."""

from dataclasses import dataclass
from functools import cache

from dtcwt.coeffs import biort, qshift

from ..._typing import Array

Q_SHIFTS = ("qshift_a", "qshift_b", "qshift_c", "qshift_d")

# Tuples, because a kernel is compiled for their length and unrolls the loop over them.
Taps = tuple[float, ...]


@dataclass(frozen=True)
class Filters:
    """Time-reversed taps. Each Q-shift pair is (even samples' tree, odd samples')."""

    first_low: Taps
    first_high: Taps
    low: tuple[Taps, Taps]
    high: tuple[Taps, Taps]

    @property
    def n_taps(self) -> int:
        """The length of the Q-shift filters."""
        return len(self.low[0])

    @property
    def border(self) -> int:
        """The coefficients at each end of a segment that feel the end."""
        return max(3, self.n_taps // 4)


@cache
def get_filters(wavelet: str) -> Filters:
    """Return ``near_sym_b`` for level 1 and the named Q-shift set above it."""

    def taps(table: Array) -> Taps:
        return tuple(table.ravel()[::-1].tolist())

    first_low, _, first_high, _ = biort("near_sym_b")
    low_a, low_b, _, _, high_a, high_b, _, _ = qshift(wavelet)
    return Filters(
        taps(first_low),
        taps(first_high),
        (taps(low_b), taps(low_a)),
        (taps(high_b), taps(high_a)),
    )

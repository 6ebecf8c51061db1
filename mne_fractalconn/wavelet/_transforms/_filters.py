"""Kingsbury's dual-tree filters, laid out for the kernels."""

from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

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
    first_low, first_high = _read_taps("near_sym_b", "h0o", "h1o")
    low_b, low_a, high_b, high_a = _read_taps(wavelet, "h0b", "h0a", "h1b", "h1a")
    return Filters(first_low, first_high, (low_b, low_a), (high_b, high_a))


def _read_taps(table: str, *names: str) -> list[Taps]:
    """Read filters from the package dtcwt, whose import would load any TensorFlow."""
    spec = find_spec("dtcwt")
    if spec is None or spec.origin is None:
        raise ImportError("The dual tree's filters are missing: pip install dtcwt")
    with np.load(Path(spec.origin).parent / "data" / f"{table}.npz") as tables:
        return [tuple(tables[name].ravel()[::-1].tolist()) for name in names]

"""The corrections and the seed, which tests of one recording and of groups share."""

from numbers import Integral

import numpy as np
import scipy.stats

from .._typing import Array, Seed
from .._utils import spawn_generators


def settled(seed: Seed) -> int:
    """Return a number that repeats the draws, for a test to use and to record."""
    (generator,) = spawn_generators(seed, 1)
    if isinstance(seed, Integral) and int(seed) < 2**63:  # which a file can hold
        return int(seed)
    return int(generator.integers(2**32))


def control_fdr(p: Array) -> Array:
    """Adjust p-values by the rule of Benjamini and Hochberg (1995)."""
    return np.asarray(scipy.stats.false_discovery_control(p))


def lowered(observed: Array) -> Array:
    """Lower values a little, so that a draw that ties but for rounding counts."""
    return np.asarray(observed - 1e-9 * np.abs(observed))


def count_reaching(drawn: Array, observed: Array) -> Array:
    """Count the draws that are as large as each observed value."""
    return np.asarray(
        drawn.size - np.searchsorted(np.sort(drawn, None), lowered(observed))
    )

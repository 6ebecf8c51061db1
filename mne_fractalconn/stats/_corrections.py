"""Corrections for many tests, which those of one recording and of groups share."""

import numpy as np
import scipy.stats

from .._typing import Array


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

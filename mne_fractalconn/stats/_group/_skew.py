"""Skewed differences between conditions, for which sign flips find too much."""

import numpy as np
from mne.utils import logger

from ..._results import is_directed
from ..._typing import Array
from ._sample import Sample

# The skewness of a few tests is mostly noise, and their correction is mild.
_FEWEST_TESTS = 10
# In sham studies of real people, this limit takes the worst family-wise error rate from
# 27% to 6% or less, and costs one or two points of power.
_MOST_SKEWNESS = 0.3


def needs_bootstrap(
    sample: Sample, differences: Array, t: Array, residuals: Array
) -> bool:
    """Tell whether the largest t of (subjects, tests) differences opposes their skew.

    A sample that happens to lack the long tail has a mean on the other side and a small
    variance. So t reaches too far on that side, and only there.
    """
    # A signed index is skewed either way, by the order of its nodes.
    if is_directed(sample.cohort.method) and not sample.by_size:
        return False
    tested = np.isfinite(t)
    if tested.sum() < _FEWEST_TESTS:
        return False
    t, residuals = t[tested], residuals[:, tested]
    counts = np.isfinite(differences[:, tested]).sum(axis=0)
    deviations = np.sqrt((residuals**2).sum(axis=0) / counts)
    scores = residuals / np.where(deviations, deviations, 1)
    skewness = np.mean((scores**3).sum(axis=0) / counts)
    # The skewness of n Gaussian values has a variance of 6 / n.
    limit = max(_MOST_SKEWNESS, 2 * np.sqrt(6 / counts.sum()))
    if -skewness * np.sign(t[np.abs(t).argmax()]) <= limit:
        return False
    logger.info(
        f"The differences have a skewness of {skewness:.2f}, which makes t too large. "
        "The p-values come from the bootstrap."
    )
    return True

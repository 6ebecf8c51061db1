"""The choice of a group test's null distribution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from mne.utils import logger

from ..._results import is_directed
from ..._typing import Array
from ..._utils import check_option
from ._linear import Design
from ._sample import Sample

# The skewness of a few tests is mostly noise, and their correction is mild.
_FEWEST_TESTS = 10
# In sham studies of real people, this limit takes the worst family-wise error rate from
# 27% to 6% or less, and costs one or two points of power.
_MOST_SKEWNESS = 0.3
# Tests whose values are mostly equal can fill the null's tail from this share on.
_MOST_TIED = 0.05


class Null(NamedTuple):
    """How a test draws from its null."""

    schemes: list[str]  # of resampling, of which the largest p-value counts
    rises_only: bool = False  # a negative mean is no finding


def choose_null(
    null: str,
    sample: Sample,
    design: Design,
    values: Array,
    unequal: bool = False,
    levels: Sequence[int] = (2,),
) -> Null:
    """Choose the null of one term, from the caller's word and the design.

    ``values`` are (subjects, contrasts, tests). ``unequal`` says that the sides rest on
    different amounts of data, and ``levels`` counts those of the term's factors.

    Sign flips allow for unequal variances and correlations, but assume symmetric
    values. Permutations assume the reverse: values that are alike, however skewed. The
    bootstrap assumes neither, and needs more subjects.
    """
    check_option("null", null, ("auto", "t", "residuals"))
    record, against = sample.cohort.record, sample.attrs.get("against")
    is_mean = not np.ptp(design.columns[:, 0])
    is_tied = null != "t" and _are_tied(values)
    if is_tied and null == "residuals":
        raise ValueError(
            'null="residuals" could find nothing here. At many edges most subjects '
            "have the same value, such as 0, so many draws of the bootstrap have no "
            'variance. Use null="auto".'
        )
    if is_tied or null != "auto":
        bootstrap = null == "residuals"
    elif against is not None and not sample.cohort.method.startswith("difference("):
        # Real coupling spreads far upwards between people, and not symmetrically.
        is_symmetric = is_directed(sample.cohort.method) or record.is_exponent
        bootstrap = against != 0 and not is_symmetric
    else:  # an index spreads further upwards in shorter data
        is_paired = is_mean and values.shape[1] == 1
        bootstrap = unequal or (is_paired and _is_skewed(sample, design, values[:, 0]))
    if bootstrap:
        return Null(["bootstrap"])
    if not is_mean:  # only a correlation with no covariates has exact permutations
        is_exact = design.columns.shape[1] == 2 and len(design.groups) == 1
        return Null(["permute"] if is_exact else ["permute", "flip"])
    # By chance a square's estimate is mostly a little below 0, and seldom far above it.
    # A t-test takes that for a negative mean, which it cannot have.
    rises_only = null == "auto" and against == 0 and record.is_square
    # No order of the subjects changes their mean, so their conditions are permuted. To
    # swap two levels is to flip a sign, which is then all that is needed.
    return Null(["flip"] if 2 in levels else ["reorder", "flip"], rises_only)


def _are_tied(values: Array) -> bool:
    """Tell whether most subjects share one value in many of the tests that vary.

    A draw of the bootstrap then often holds that value alone, and has an infinite t.
    """
    ordered, half = np.sort(values, axis=0), len(values) // 2
    tied = (ordered[half:] == ordered[: len(values) - half]).any(axis=0).all(axis=0)
    varies = (np.diff(ordered, axis=0) > 0).any(axis=(0, 1))
    return bool((tied & varies).sum() > _MOST_TIED * varies.sum())


def _is_skewed(sample: Sample, design: Design, differences: Array) -> bool:
    """Tell whether the largest t of (subjects, tests) differences opposes their skew.

    A sample that happens to lack the long tail has a mean on the other side and a small
    variance. So t reaches too far on that side, and only there.
    """
    # A signed index is skewed either way, by the order of its nodes.
    if is_directed(sample.cohort.method) and not sample.by_size:
        return False
    term = design.fit(differences)
    tested = np.isfinite(term.t)
    if tested.sum() < _FEWEST_TESTS:
        return False
    t, residuals = term.t[tested], term.residuals[:, tested]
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

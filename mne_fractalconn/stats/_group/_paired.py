"""Two conditions compared within subjects."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from mne.utils import verbose

from ..._results import align, align_pairs, as_list, is_directed
from ..._typing import Seed, Verbose
from ..._utils import check_option, fill_doc
from ._confounds import (
    EXPONENTS,
    SQUARES,
    compare_sides,
    compare_with_chance,
    is_unequal,
    warn_of_faint_bias,
)
from ._correction import Correction
from ._edge_test import NULLS, EdgeTest, run_test
from ._linear import Design
from ._sample import Sample, counts_by_size, take_sample


@verbose
@fill_doc
def paired_test(
    cons_a: Any,
    cons_b: Any,
    *,
    pool: bool | Mapping[str, Any] = False,
    null: str = "auto",
    correction: str = "fdr",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EdgeTest:
    """Compare two conditions, or one and a number, at every edge by a t-test.

    Subjects are aligned by node name, and an edge counts in those that have it in
    both conditions.

    Parameters
    ----------
    cons_a : list of SpectralConnectivity | list of ScalingFit | list of DFAFit
        One result for each subject: of this package or of mne-connectivity, with one
        method and the same frequencies. Fits are tested node by node.
    cons_b : list | float
        The same subjects' results in the other condition, in the same order. Or a
        number to test against, such as 0 for an index that is 0 by chance.
    $pool
    null : str
        Where the p-values come from. ``"t"`` takes the t distribution and sign flips,
        which need differences that are symmetric. ``"residuals"`` takes the bootstrap,
        which does not, and needs more subjects. ``"auto"`` takes that where the lengths
        differ by a quarter or more (see :ref:`unequal-lengths`), and to test an
        unsigned index against a number other than 0.
    $correction
    $seed
    $draws_n_jobs
    $verbose

    Returns
    -------
    test : EdgeTest
        The test of ``a - b``.

    Notes
    -----
    Under the t null, ``"max"`` and ``"nbs"`` flip the signs of subjects' differences,
    which is exact when ``2 ** (subjects - 1)`` is at most ``n_permutations``.

    No null cures a biased index, so conditions of unequal length need an unbiased one.

    The true value of ``wpli2_debiased``, ``pli2_unbiased`` or ``ppc`` is never
    negative. So against 0, ``null="auto"`` gives a negative mean the p-value 1.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(16, 4, 2000))
    >>> cons = [fc.wavelet_connectivity(x, sfreq=100, freqs=[10]) for x in noise]
    >>> task, rest = cons[:8], cons[8:]
    >>> fc.stats.paired_test(task, rest)
    <EdgeTest | t(wpli), 0 of 6 at p <= 0.05 (fdr)>
    >>> table = fc.stats.paired_test(task, rest, pool=True).to_data_frame()
    >>> row = table[["difference", "ci_low", "ci_high", "effect_size", "p"]]
    """
    check_option("null", null, NULLS)
    chosen = Correction(correction, n_permutations, nbs_threshold, seed, n_jobs)
    if isinstance(cons_b, Real) and not isinstance(cons_b, bool):
        return _against_number(cons_a, float(cons_b), pool, null, chosen)

    # 1. Line the subjects up by node name, subtract the conditions, and perhaps pool.
    both = align_pairs(cons_a, cons_b, ("cons_a", "cons_b"))
    sample = take_sample(both, pool, subtract=True)
    n_subjects = len(sample.values)
    chosen.check(sample.cohort, n_subjects)

    # 2. Warn of what else sets the conditions apart. Unequal lengths choose the null.
    ratio = compare_sides(
        both, n_subjects, ("cons_a", "cons_b"), True, counts_by_size(both, pool)
    )
    bootstrap = is_unequal(ratio) if null == "auto" else null == "residuals"

    # 3. Test the mean difference at every edge, and correct for their number.
    test = _test_mean(sample, chosen, bootstrap)
    if test.component is not None and is_unequal(ratio):
        a, b = np.split(take_sample(both, pool).cohort.values, 2)
        warn_of_faint_bias(test, *((a, b) if ratio > 1 else (b, a)))
    return test


def _against_number(
    cons: Any, number: float, pool: Any, null: str, chosen: Correction
) -> EdgeTest:
    if not np.isfinite(number):
        raise ValueError(f"cons_b must be a finite number or a list, got {number}.")
    cohort = align(as_list(cons, "cons_a"))
    sample = take_sample(cohort, pool, subtract=number)
    sample.attrs["against"] = number
    chosen.check(sample.cohort, len(sample.values))
    compare_with_chance(cohort, number, counts_by_size(cohort, pool))
    # By chance such an index is mostly a little below 0, and seldom far above it. A
    # t-test takes that for a negative mean, which it cannot have.
    rises_only = null == "auto" and number == 0 and cohort.method in SQUARES
    # Real coupling spreads far upwards between people, and not symmetrically.
    skewed = number != 0 and not (
        is_directed(cohort.method) or cohort.method in EXPONENTS
    )
    bootstrap = skewed if null == "auto" else null == "residuals"
    return _test_mean(sample, chosen, bootstrap, rises_only)


def _test_mean(
    sample: Sample, chosen: Correction, bootstrap: bool, rises_only: bool = False
) -> EdgeTest:
    """Test whether the sample's mean over subjects is 0."""
    n_subjects = len(sample.values)
    design = Design(np.ones((n_subjects, 1)), np.ones((1, n_subjects), bool))
    term, schemes = design.fit(sample.values), ["bootstrap" if bootstrap else "flip"]
    return run_test(sample, design, term, "paired", chosen, schemes, None, rises_only)

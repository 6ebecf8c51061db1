"""Two conditions compared within subjects."""

from numbers import Real
from typing import Any

import numpy as np
from mne.utils import verbose

from ..._results import (
    Cohort,
    Subjects,
    align,
    is_directed,
    read_baselines,
    read_subjects,
)
from ..._typing import Array, Seed, Verbose
from ..._utils import check_option, fill_doc, warn
from .._corrections import control_fdr
from ._checks import sum_up_checks
from ._confounds import (
    compare_changes,
    compare_sides,
    compare_with_chance,
    is_unequal,
    warn_of_faint_bias,
)
from ._correction import Correction
from ._edge_test import NULLS, EdgeTest, run_test
from ._length_bias import warn_of_bias
from ._linear import Design, Term, centred, checked
from ._sample import COPIES, take_sample
from ._skew import needs_bootstrap

# A mean of squares' estimates is too negative below -6 / n, or below -0.3 times their
# highest value. By chance 60 of them reach further than that in 98% of studies.
_LOWEST, _OF_HIGHEST, _SHOW_A_TAIL = 6, 0.3, 60


@verbose
@fill_doc
def paired_test(
    cons_a: Any,
    cons_b: Any,
    *,
    baseline: Any = None,
    covariates: Any = None,
    pool: Any = False,
    null: str = "auto",
    correction: str = "fdr",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    cluster_threshold: float = 0.05,
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EdgeTest:
    """Compare two conditions, or one and a number, at every edge by a t-test.

    Subjects are aligned by node name, and an edge counts in those that have it in
    both conditions.

    Parameters
    ----------
    cons_a : list | dict | pandas.Series
        One result for each subject: a container of this package or of mne-connectivity,
        with one method and the same frequencies. A :class:`~mne_fractalconn.ScalingFit`
        or a :class:`~mne_fractalconn.DFAFit` is tested node by node. A dict or a Series
        names the subjects. Inputs that both have names are matched by name, and
        others by their order.
    cons_b : list | dict | pandas.Series | float
        The same subjects' results in the other condition. Or a number to test against,
        such as 0 for an index that is 0 by chance.
    baseline : tuple of list | None
        ``(a0, b0)``: the subjects' results before each condition. The test is then of
        ``(a - a0) - (b - b0)``.
    $covariates
    $pool
    null : str
        Where the p-values come from. ``"t"`` takes the t distribution and sign flips,
        which need differences that are symmetric. ``"residuals"`` takes the bootstrap,
        which does not, and needs more subjects. ``"auto"`` takes that where the lengths
        differ by a quarter or more (see :ref:`unequal-lengths`), where skewed
        differences would inflate the strongest effect, and to test an unsigned index
        against a number other than 0.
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

    With covariates, the test is of the difference that a subject with their mean values
    has. They explain why subjects differ, and do not take away what all of them share.

    No null cures a biased index, so conditions of unequal length need an unbiased one.

    The true value of ``wpli2_debiased``, ``pli2_unbiased`` or ``ppc`` is never
    negative. So against 0, ``null="auto"`` gives a negative mean the p-value 1.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(16, 4, 2000))
    >>> noise[:8, 1] += np.roll(noise[:8, 0], 2, axis=-1)  # the task couples two nodes
    >>> cons = [fc.wavelet_connectivity(x, sfreq=100, freqs=[10]) for x in noise]
    >>> task, rest = cons[:8], cons[8:]
    >>> edges = fc.stats.paired_test(task, rest).to_data_frame()
    >>> edges.nlargest(1, "statistic")[["seed", "target"]].to_numpy().tolist()
    [['1', '0']]
    >>> table = fc.stats.paired_test(task, rest, pool=True).to_data_frame()
    >>> row = table[["difference", "ci_low", "ci_high", "effect_size", "p"]]
    """
    check_option("null", null, NULLS)
    chosen = Correction(
        correction, n_permutations, nbs_threshold, cluster_threshold, seed, n_jobs
    )
    subjects = read_subjects(cons_a, "cons_a")
    design = _design(subjects.covariates(covariates))
    if isinstance(cons_b, Real) and not isinstance(cons_b, bool):
        if baseline is not None:
            raise ValueError(
                "baseline needs two conditions. To test a change, pass the baseline as "
                "cons_b."
            )
        return _against_number(subjects, float(cons_b), design, pool, null, chosen)

    # 1. Line the subjects up by node name, subtract the conditions, and perhaps pool.
    sides = {"cons_a": subjects.cons, "cons_b": subjects.partners(cons_b, "cons_b")}
    sides |= read_baselines(baseline, subjects, subjects)
    cohort = align([con for side in sides.values() for con in side], COPIES)
    sample = take_sample(cohort, pool, 1 if baseline is None else 2)
    chosen.check(sample.cohort, len(subjects))

    # 2. Warn of what else sets the conditions apart.
    sum_up_checks(sides)
    if baseline is None:
        names = ("cons_a", "cons_b")
        ratio = compare_sides(cohort, len(subjects), names, True, sample.by_size)
    else:
        ratio = compare_changes(cohort, len(subjects), sample.by_size)

    # 3. Test the mean difference at every edge, and correct for their number.
    term, bootstrap = design.fit(sample.values), null == "residuals"
    if null == "auto":
        bootstrap = is_unequal(ratio) or needs_bootstrap(
            sample, sample.values, term.t, term.residuals
        )
    schemes = ["bootstrap" if bootstrap else "flip"]
    test = run_test(sample, design, term, "paired", chosen, schemes)
    if not is_unequal(ratio):
        warn_of_bias(sample, [(design, np.ones((1, 1)))], chosen.kind)
    elif test.component is not None and baseline is None:
        a, b = np.split(take_sample(cohort, pool).cohort.values, 2)
        warn_of_faint_bias(test, *((a, b) if ratio > 1 else (b, a)))
    return test


def _design(covariates: Array) -> Design:
    """Lay out the mean difference, which is that of a subject with mean covariates."""
    size = len(covariates)
    columns = np.c_[np.ones(size), centred(covariates)]
    return checked(Design(columns, np.ones((1, size), bool)), covariates)


def _against_number(
    subjects: Subjects,
    number: float,
    design: Design,
    pool: Any,
    null: str,
    chosen: Correction,
) -> EdgeTest:
    """Test the subjects' mean against a number."""
    if not np.isfinite(number):
        raise ValueError(f"cons_b must be a finite number or a list, got {number}.")
    cohort = align(subjects.cons, COPIES)
    sample = take_sample(cohort, pool, against=number)
    sample.attrs["against"] = number
    chosen.check(sample.cohort, len(sample.values))
    sum_up_checks({"cons_a": subjects.cons})
    compare_with_chance(cohort, number, sample.by_size)
    term = design.fit(sample.values)
    # By chance such an index is mostly a little below 0, and seldom far above it. A
    # t-test takes that for a negative mean, which it cannot have.
    rises_only = null == "auto" and number == 0 and cohort.record.is_square
    if rises_only:
        _warn_of_differences(cohort, term)
    # Real coupling spreads far upwards between people, and not symmetrically.
    skewed = number != 0 and not (
        is_directed(cohort.method) or cohort.record.is_exponent
    )
    bootstrap = skewed if null == "auto" else null == "residuals"
    schemes = ["bootstrap" if bootstrap else "flip"]
    return run_test(sample, design, term, "paired", chosen, schemes, None, rises_only)


def _warn_of_differences(cohort: Cohort, term: Term) -> None:
    """Warn of a significant mean that is more negative than a square's estimate gets.

    By chance that estimate stays near -2 / n of n coefficients, and reaches several
    times as far upwards.
    """
    limits = [
        _LOWEST / np.min(con.attrs["n_coefs"])
        for con in cohort.cons
        if "n_coefs" in con.attrs
    ]
    limit = max(limits, default=np.inf)
    if np.isfinite(cohort.values).sum() >= _SHOW_A_TAIL:
        limit = min(limit, _OF_HIGHEST * np.nanmax(cohort.values))
    tested = np.isfinite(term.p)
    if not tested.any():
        return
    found = control_fdr(term.p[tested]) <= 0.05
    if np.any(term.estimate[tested][found] < -max(limit if limit < np.inf else 0, 0)):
        warn(
            f"These values are too negative for {cohort.method}, so they seem to be "
            "differences. Against 0 a negative mean gets the p-value 1, which hides "
            "every decrease. Pass the two conditions as cons_a and cons_b, with "
            'baseline for a difference of differences, or pass null="t".'
        )

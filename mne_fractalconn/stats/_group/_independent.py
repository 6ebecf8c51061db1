"""Two groups of subjects compared."""

from typing import Any

import numpy as np
from mne.utils import verbose

from ..._results import align, read_baselines, read_subjects
from ..._typing import Seed, Verbose
from ..._utils import check_option, fill_doc
from ._checks import sum_up_checks
from ._confounds import compare_changes, compare_sides, is_unequal
from ._correction import Correction
from ._edge_test import NULLS, EdgeTest, run_test
from ._length_bias import warn_of_bias
from ._linear import make_design
from ._sample import COPIES, take_sample
from ._trials import allow_for_memory, order_in_time, with_drift


@verbose
@fill_doc
def independent_test(
    cons_a: Any,
    cons_b: Any,
    *,
    baseline: Any = None,
    covariates: Any = None,
    pool: Any = False,
    drift: bool = True,
    null: str = "auto",
    correction: str = "fdr",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    cluster_threshold: float = 0.05,
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EdgeTest:
    """Compare two groups, such as patients and controls, at every edge.

    The groups may differ in size and in variance. Subjects are aligned by node name,
    and an edge is tested if three subjects of each group have it.

    Parameters
    ----------
    cons_a, cons_b : list | dict | pandas.Series | EpochSpectralConnectivity
        One result for each subject of each group, as for :func:`paired_test`. Or one
        person's results with ``average=False`` for two kinds of trial, whose events
        tell their order in the recording.
    baseline : tuple of list | None
        ``(a0, b0)``: each group's results in another condition. The test is then of
        ``(a - a0) - (b - b0)``, and asks whether the groups change
        differently.
    $covariates
    $pool
    $drift
    null : str
        ``"t"`` takes permutations and sign flips, and ``"residuals"`` the bootstrap
        within each group. ``"auto"`` chooses as in :func:`paired_test`.
    $correction
    $seed
    $draws_n_jobs
    $verbose

    Returns
    -------
    test : EdgeTest
        The test of ``a - b``. Its statistic is Welch's t. With covariates it is the t
        of the group in a linear model, with the robust standard error HC2, which is
        the same thing where there are none.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(16, 4, 2000))
    >>> cons = [fc.wavelet_connectivity(x, sfreq=100, freqs=[10]) for x in noise]
    >>> patients, controls, age = cons[:6], cons[6:], [30, 45, 52, 61] * 4
    >>> fc.stats.independent_test(patients, controls, covariates={"age": age})
    <EdgeTest | t(wpli2_debiased), 0 of 6 at p <= 0.05 (fdr)>
    """
    check_option("null", null, NULLS)
    first = read_subjects(cons_a, "cons_a", trials=True)
    second = read_subjects(cons_b, "cons_b", trials=True)
    both = first.followed_by(second)
    sides = {"cons_a": first.cons, "cons_b": second.cons}
    sides |= read_baselines(baseline, first, second)
    cohort = align([con for side in sides.values() for con in side], COPIES)
    sample = take_sample(cohort, pool, baseline is not None)
    chosen = Correction(
        correction, n_permutations, nbs_threshold, cluster_threshold, seed, n_jobs
    )
    chosen.check(sample.cohort, min(len(first), len(second)))
    in_first, others = np.arange(len(both)) < len(first), both.covariates(covariates)
    if not both.are_trials:  # whose recording has had its warnings
        sum_up_checks(sides)
    if baseline is None:
        names = ("cons_a", "cons_b")
        ratio = compare_sides(cohort, len(first), names, False, sample.by_size)
    else:
        ratio = compare_changes(cohort, len(first), sample.by_size)
    if drifts := both.onsets is not None and drift:
        order = order_in_time(both.onsets, in_first)
        sample, in_first = sample.of(order), in_first[order]
        others = with_drift(in_first, others[order], "The condition")
        sample.attrs["drift"] = 1

    design = make_design(in_first, np.array([in_first, ~in_first]), others)
    term, step = design.fit(sample.values), np.ptp(design.columns[:, 0])
    term = term._replace(estimate=term.estimate * step, error=term.error * step)
    if drifts:
        term = allow_for_memory(design, term)
    bootstrap = is_unequal(ratio) if null == "auto" else null == "residuals"
    # Permutations are exact for groups that are alike, and sign flips for groups that
    # are symmetric, whatever their variances.
    schemes = ["bootstrap"] if bootstrap else ["permute", "flip"]
    test = run_test(sample, design, term, "groups", chosen, schemes)
    if not is_unequal(ratio):
        warn_of_bias(sample, [(design, np.ones((1, 1)))], chosen.kind)
    return test

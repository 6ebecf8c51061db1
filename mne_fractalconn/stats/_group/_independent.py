"""Two groups of subjects compared."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from mne.utils import verbose

from ..._results import align, as_list
from ..._typing import Seed, Verbose
from ..._utils import check_option, fill_doc
from ._confounds import compare_changes, compare_sides, is_unequal
from ._correction import Correction
from ._edge_test import NULLS, EdgeTest, run_test
from ._linear import covariate_columns, make_design
from ._sample import counts_by_size, take_sample


@verbose
@fill_doc
def independent_test(
    cons_a: Any,
    cons_b: Any,
    *,
    baseline: Any = None,
    covariates: Any = None,
    pool: bool | Mapping[str, Any] = False,
    null: str = "auto",
    correction: str = "fdr",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EdgeTest:
    """Compare two groups, such as patients and controls, at every edge.

    The groups may differ in size and in variance. Subjects are aligned by node name,
    and an edge is tested if three subjects of each group have it.

    Parameters
    ----------
    cons_a, cons_b : list of SpectralConnectivity | list of ScalingFit | list of DFAFit
        One result for each subject of each group, as for :func:`paired_test`.
    baseline : tuple of list | None
        ``(a0, b0)``: each group's results in another condition, in the same order. The
        test is then of ``(a - a0) - (b - b0)``, and asks whether the groups change
        differently.
    $covariates
    $pool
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
    <EdgeTest | t(wpli), 0 of 6 at p <= 0.05 (fdr)>
    """
    check_option("null", null, NULLS)
    first, second = as_list(cons_a, "cons_a"), as_list(cons_b, "cons_b")
    cohort = align(first + second + _baselines(baseline, [len(first), len(second)]))
    sample = take_sample(cohort, pool, baseline is not None)
    by_size = counts_by_size(cohort, pool)
    chosen = Correction(correction, n_permutations, nbs_threshold, seed, n_jobs)
    chosen.check(sample.cohort, min(len(first), len(second)))
    in_first = np.arange(len(sample.values)) < len(first)
    columns = covariate_columns(covariates, len(in_first))
    design = make_design(in_first, np.array([in_first, ~in_first]), columns)
    if baseline is None:
        ratio = compare_sides(cohort, len(first), ("cons_a", "cons_b"), False, by_size)
    else:
        ratio = compare_changes(cohort, len(first), by_size)
    term, step = design.fit(sample.values), np.ptp(design.columns[:, 0])
    term = term._replace(estimate=term.estimate * step, error=term.error * step)
    bootstrap = is_unequal(ratio) if null == "auto" else null == "residuals"
    # Permutations are exact for groups that are alike, and sign flips for groups that
    # are symmetric, whatever their variances.
    schemes = ["bootstrap"] if bootstrap else ["permute", "flip"]
    return run_test(sample, design, term, "groups", chosen, schemes)


def _baselines(baseline: Any, sizes: list[int]) -> list[Any]:
    """Return both groups' baselines as one list."""
    if baseline is None:
        return []
    if not isinstance(baseline, tuple | list) or len(baseline) != 2:
        raise TypeError("baseline must be (a0, b0): a list of results for each group.")
    lists = [as_list(own, f"baseline[{n}]") for n, own in enumerate(baseline)]
    if list(map(len, lists)) != sizes:
        raise ValueError(
            f"The groups have {sizes[0]} and {sizes[1]} results, and their baselines "
            f"{len(lists[0])} and {len(lists[1])}. Pass one for every subject, in the "
            "same order."
        )
    return lists[0] + lists[1]

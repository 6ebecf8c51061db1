"""Two groups of subjects compared."""

from typing import Any

import numpy as np
from mne.utils import verbose

from ..._results import read_baselines, read_subjects
from ..._typing import Seed, Verbose
from ..._utils import fill_doc
from ._correction import Correction
from ._edge_test import EdgeTest, run_test
from ._linear import ONE_RESULT, make_design
from ._null import choose_null
from ._sample import note_design
from ._study import Study
from ._trials import allow_for_memory, with_drift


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
    correction: str = "auto",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    cluster_threshold: float = 0.05,
    on_confound: str = "raise",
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
        person's results with ``average=False`` for two kinds of trial. Two parts of
        the same trials are for :func:`paired_test`.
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
    $on_confound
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
    # 1. Line the subjects up by node name, subtract any baselines, and perhaps pool.
    first = read_subjects(cons_a, "cons_a", trials=True)
    second = read_subjects(cons_b, "cons_b", trials=True)
    sides = [first, second, *read_baselines(baseline, first, second)]
    both, study = first.followed_by(second), Study(sides, on_confound)
    sample, order = study.sample(pool, baseline is not None), np.arange(len(both))
    if first.trials is not None and second.trials is not None:
        order = first.trials.order_with(second.trials, needed=drift)
        order = order[np.isfinite(sample.values[order]).any(axis=1)]
    sample, in_first = sample.of(order), order < len(first)
    chosen = Correction(
        correction, n_permutations, nbs_threshold, cluster_threshold, seed, n_jobs
    ).fitted_to(sample.cohort, min(in_first.sum(), (~in_first).sum()))
    others = both.covariates(covariates, order)
    if drifts := both.are_trials and drift:
        others = with_drift(in_first, others, "The condition")
        sample.attrs["drift"] = 1
    design = make_design(in_first, np.array([in_first, ~in_first]), others)
    groups = {
        "cons_a": first.listed(order[in_first]),
        "cons_b": second.listed(order[~in_first] - len(first)),
    }
    note_design(sample, groups, both.columns_of(covariates))

    # 2. Refuse what else sets the groups apart.
    study.check_recordings()
    study.compare(paired=False)
    study.settle(sample, [(design, ONE_RESULT)], chosen.kind)

    # 3. Test the difference at every edge, and correct for their number.
    term, step = design.fit(sample.values), np.ptp(design.columns[:, 0])
    term = term._replace(estimate=term.estimate * step, error=term.error * step)
    if drifts:
        term = allow_for_memory(design, term)
    drawn = choose_null(null, sample, design, sample.values[:, None], study.unequal)
    return run_test(sample, design, term, "groups", chosen, drawn)

"""Analysis of variance: more than two conditions or groups, or two factors."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from mne.utils import verbose

from ..._results import ROUNDING, read_subjects
from ..._typing import Array, Seed, Verbose
from ..._utils import fill_doc
from ._confounds import Sides
from ._correction import Correction
from ._edge_test import EdgeTest, Evidence, check_tested, correct
from ._factors import Effect, read_covariates, read_factors
from ._null import choose_null
from ._resampling import JointResampler
from ._sample import Sample, note_design, warn_of_losses
from ._study import Study


@verbose
@fill_doc
def anova(
    cons: Any,
    design: Any,
    *,
    within: str | list[str] | None = None,
    between: str | list[str] | None = None,
    subject: str = "subject",
    covariates: Any = None,
    pool: Any = False,
    null: str = "auto",
    correction: str = "auto",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    cluster_threshold: float = 0.05,
    on_confound: str = "raise",
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> dict[str, EdgeTest]:
    """Test one or two factors, and their interaction, at every edge.

    Groups may differ in size and in variance, and conditions in their variances and
    correlations. An edge counts in the subjects that have it in every condition.

    Parameters
    ----------
    cons : list | dict | pandas.Series
        One result for each subject and condition, of the kinds that :func:`paired_test`
        takes. The keys of a dict are subjects, or tuples of a subject and its levels of
        ``within``.
    design : pandas.DataFrame
        A row for each result, with a column for each factor and one for the subject.
    within : str | list of str | None
        The factors of which every subject has all levels, such as a stage of training.
    between : str | list of str | None
        The factors that divide the subjects into groups.
    subject : str
        The column or index that names the subjects. ``participant_id`` serves too.
    covariates : list of str | pandas.DataFrame | dict | None
        Nuisance variables, such as age: columns of ``design``, or values with a row for
        each result or each subject. A subject has one value in all conditions.
    $pool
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
    tests : dict of EdgeTest
        The test of each factor by its name, and of two factors' interaction by a name
        such as ``"group:stage"``, with any factor of ``between`` first. Each is
        corrected for its edges, and not for the other tests.

    Notes
    -----
    F is the classical one if the groups have one size, and otherwise that of Brown and
    Forsythe. Its degrees of freedom have the correction of Greenhouse and Geisser. F
    does not say which levels differ: follow it up with :func:`paired_test` or
    :func:`independent_test`.

    References
    ----------
    :cite:t:`winkler2014`

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(24, 4, 2000))
    >>> cons = [fc.wavelet_connectivity(x, sfreq=100, freqs=[10]) for x in noise]
    >>> design = pd.DataFrame({"subject": np.arange(24) // 3})
    >>> design["stage"] = ["rest", "early", "late"] * 8
    >>> design["group"] = ["patient"] * 12 + ["control"] * 12
    >>> tests = fc.stats.anova(cons, design, within="stage", between="group")
    >>> list(tests)
    ['group', 'stage', 'group:stage']
    >>> tests["stage"]
    <EdgeTest | F(wpli2_debiased), 0 of 6 at p <= 0.05 (fdr)>
    """
    results = read_subjects(cons, "cons")
    factors, results = read_factors(results, design, within, between, subject)
    rows, cells = factors.rows, factors.cells()

    # 1. Line the results up, and keep what a subject has in all conditions.
    study = Study([results], on_confound)
    values = study.cohort.values
    values[rows] += 0 * values[rows].sum(axis=1, keepdims=True)
    sample = study.sample(pool).of(rows.ravel())
    chosen = Correction(
        correction, n_permutations, nbs_threshold, cluster_threshold, seed, n_jobs
    ).fitted_to(sample.cohort, len(rows))
    effects = list(factors.effects(read_covariates(covariates, factors, results)))
    people = {name or "cons": factors.people.listed(x) for name, x in cells.items()}
    note_design(sample, people, results.columns_of(covariates))

    # 2. Refuse what else sets the levels apart.
    study.check_recordings(*(levels for levels, _ in factors.levels()))
    study.compare_each(
        [
            Sides((a, b), (levels[a], levels[b]), paired)
            for levels, paired in factors.levels()
            for a, b in combinations(levels, 2)
        ]
    )
    study.settle(sample, [(x.design, x.contrasts) for x in effects], chosen.kind)

    # 3. Test each effect in its own contrasts of a subject's conditions.
    tests = {
        x.name: _test_effect(sample, x, chosen, null, study.unequal) for x in effects
    }
    one_each = sample.of(np.arange(0, rows.size, rows.shape[1]))
    groups = np.array(list(cells.values()))
    enough = effects[-1].design.fit_jointly(one_each.values[:, None]).estimate[0, 0]
    warn_of_losses(one_each, groups, enough, list(cells))
    return tests


def _test_effect(
    sample: Sample, effect: Effect, chosen: Correction, null: str, unequal: bool
) -> EdgeTest:
    """Test one main effect or interaction at every edge, and correct for the edges."""
    design = effect.design
    values = sample.values.reshape(len(design.columns), -1, sample.values.shape[1])
    size, values = np.abs(values).max(axis=1, keepdims=True), effect.contrasts @ values
    values *= np.abs(values) > ROUNDING * size
    term = design.fit_jointly(values)
    tested = check_tested(term.p)
    with np.errstate(divide="ignore", invalid="ignore"):
        eta = term.squares / (term.squares + (term.residuals**2).sum(axis=(0, 1)))
    precision = {"eta_squared": eta, "df_effect": term.df_effect, "df": term.df}
    precision = {name: np.where(tested, x, np.nan) for name, x in precision.items()}
    df = np.nanmedian(precision["df_effect"]), np.nanmedian(precision["df"])
    levels = [len(code) for code in effect.codes]
    schemes, _ = choose_null(null, sample, design, values, unequal, levels)
    nulls = (
        JointResampler(design, values[..., tested], scheme, df, effect.codes)
        for scheme in schemes
    )
    unsigned = effect.is_mean or values.shape[1] > 1
    evidence = Evidence(
        {"range": _range_of_means(effect, term.estimate), "F": term.f},
        precision | {"design": "anova"},
        term.p,
        nulls,
        np.linalg.norm(values, axis=1) if unsigned else values[:, 0],
    )
    named = replace(sample, attrs=sample.attrs | {"effect": effect.name})
    return correct(named, evidence, chosen)


def _range_of_means(effect: Effect, estimate: Array) -> Array:
    """Return the largest difference between two levels, or between two of those."""
    codes = effect.codes
    means = estimate.reshape(*(own.shape[1] for own in codes), -1) * effect.scale
    if len(codes) == 1:
        return np.asarray(np.ptp(codes[0] @ means, axis=0))
    means = np.einsum("ip,jq,pqe->ije", *codes, means)
    return np.asarray(np.ptp(means[:, None] - means, axis=2).max(axis=(0, 1)))

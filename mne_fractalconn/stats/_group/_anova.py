"""Analysis of variance: more than two conditions or groups, or two factors."""

from dataclasses import replace
from typing import Any

import numpy as np
from mne.utils import verbose

from ..._results import ROUNDING, align, read_subjects
from ..._typing import Array, Seed, Verbose
from ..._utils import check_option, fill_doc
from ._checks import sum_up_checks
from ._confounds import compare_levels
from ._correction import Correction
from ._edge_test import NULLS, EdgeTest, Evidence, check_tested, correct
from ._factors import Effect, read_covariates, read_factors
from ._length_bias import warn_of_bias
from ._resampling import JointResampler
from ._sample import COPIES, Sample, take_sample, warn_of_losses
from ._skew import needs_bootstrap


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
    correction: str = "fdr",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    cluster_threshold: float = 0.05,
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
        The column that names the subjects, which only ``within`` needs.
    covariates : list of str | pandas.DataFrame | dict | None
        Nuisance variables, such as age: columns of ``design``, or values with a row for
        each result or each subject. A subject has one value in all conditions.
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
    Winkler et al. (2014), NeuroImage 92:381.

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
    check_option("null", null, NULLS)
    chosen = Correction(
        correction, n_permutations, nbs_threshold, cluster_threshold, seed, n_jobs
    )
    results = read_subjects(cons, "cons")
    factors, results = read_factors(results, design, within, between, subject)
    rows = factors.rows

    # 1. Line the results up, and keep what a subject has in all conditions.
    cohort = align(results.cons, COPIES)
    cohort.values[rows] += 0 * cohort.values[rows].sum(axis=1, keepdims=True)
    sample = take_sample(cohort, pool).of(rows.ravel())
    chosen.check(sample.cohort, len(rows))
    effects = list(factors.effects(read_covariates(covariates, factors, results)))

    # 2. Warn of what else sets the levels apart. Unequal lengths choose the null.
    sum_up_checks(
        *(
            {level: [results.cons[n] for n in own] for level, own in levels.items()}
            for levels, _ in factors.levels()
        )
    )
    if not (unequal := compare_levels(cohort, factors.levels(), sample.by_size)):
        warn_of_bias(sample, [(x.design, x.contrasts) for x in effects], chosen.kind)
    null = "residuals" if unequal and null == "auto" else null

    # 3. Test each effect in its own contrasts of a subject's conditions.
    tests = {x.name: _test_effect(sample, x, chosen, null) for x in effects}
    cells, one_each = factors.cells(), sample.of(np.arange(0, rows.size, rows.shape[1]))
    groups = np.array(list(cells.values()))
    enough = effects[-1].design.fit_jointly(one_each.values[:, None]).estimate[0, 0]
    warn_of_losses(one_each, groups, enough, list(cells))
    return tests


def _test_effect(
    sample: Sample, effect: Effect, chosen: Correction, null: str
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
    bootstrap = null == "residuals"
    if null == "auto" and effect.is_mean and values.shape[1] == 1:  # a paired t-test
        t = np.sign(term.estimate[0, 0]) * np.sqrt(term.f)
        bootstrap = needs_bootstrap(sample, values[:, 0], t, term.residuals[:, 0])
    nulls = (
        JointResampler(design, values[..., tested], scheme, df, effect.codes)
        for scheme in (["bootstrap"] if bootstrap else _schemes(effect))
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


def _schemes(effect: Effect) -> list[str]:
    """Choose the resampling schemes, of which the largest p-value counts.

    Sign flips allow for unequal variances and correlations, but assume symmetric
    values. Permutations assume the reverse: values that are alike, however skewed.
    """
    if not effect.is_mean:
        return ["permute", "flip"]
    # No order of the subjects changes their mean, so their conditions are permuted.
    # To swap two levels is to flip a sign, which is then all that is needed.
    has_two_levels = any(len(code) == 2 for code in effect.codes)
    return ["flip"] if has_two_levels else ["reorder", "flip"]


def _range_of_means(effect: Effect, estimate: Array) -> Array:
    """Return the largest difference between two levels, or between two of those."""
    codes = effect.codes
    means = estimate.reshape(*(own.shape[1] for own in codes), -1) * effect.scale
    if len(codes) == 1:
        return np.asarray(np.ptp(codes[0] @ means, axis=0))
    means = np.einsum("ip,jq,pqe->ije", *codes, means)
    return np.asarray(np.ptp(means[:, None] - means, axis=2).max(axis=(0, 1)))

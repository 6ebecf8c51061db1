"""Connectivity against a score, across subjects."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.special
import scipy.stats
from mne.utils import verbose

from ..._results import read_subjects
from ..._typing import Array, Seed, Verbose
from ..._utils import check_option, fill_doc
from ._correction import Correction
from ._edge_test import EdgeTest, run_test
from ._effect_size import effective_df
from ._linear import ONE_RESULT, Design, make_design
from ._null import choose_null
from ._sample import note_design
from ._study import Study
from ._trials import allow_for_memory, with_drift


@verbose
@fill_doc
def correlate(
    cons: Any,
    scores: Any,
    *,
    baseline: Any = None,
    covariates: Any = None,
    pool: Any = False,
    drift: bool = True,
    method: str = "pearson",
    correction: str = "auto",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    cluster_threshold: float = 0.05,
    on_confound: str = "raise",
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EdgeTest:
    """Correlate connectivity, or its change, with a score of each subject or trial.

    Parameters
    ----------
    cons : list | dict | pandas.Series | EpochSpectralConnectivity
        One result for each subject, as for :func:`paired_test`. Or one person's result
        with ``average=False``, to test over its trials.
    $scores
    baseline : list | dict | pandas.Series | EpochSpectralConnectivity | None
        Results to subtract first, to correlate the change. Trials are matched by
        their events.
    $covariates
    $pool
    $drift
    method : str
        ``"pearson"``, or ``"spearman"`` for ranks.
    $correction
    $on_confound
    $seed
    $draws_n_jobs
    $verbose

    Returns
    -------
    test : EdgeTest
        Its ``statistic`` is the correlation, and its ``difference`` the slope. With
        covariates it is the partial correlation.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(16, 4, 2000))
    >>> cons = [fc.wavelet_connectivity(x, sfreq=100, freqs=[10]) for x in noise]
    >>> fc.stats.correlate(cons, scores=np.arange(16))
    <EdgeTest | r(wpli2_debiased), 0 of 6 at p <= 0.05 (fdr)>
    """
    check_option("method", method, ("pearson", "spearman"))

    # 1. Line up the subjects who have a score, subtract any baseline, and perhaps pool.
    subjects = read_subjects(cons, "cons", trials=True)
    before = [] if baseline is None else [subjects.partners(baseline, "baseline")]
    study, score = Study([subjects, *before], on_confound), subjects.scores(scores)
    sample, kept = study.sample(pool, len(before)), np.flatnonzero(np.isfinite(score))
    if subjects.trials is not None:
        kept = kept[np.isfinite(sample.values[kept]).any(axis=1)]
        kept = kept[np.argsort(subjects.trials.onsets[kept], kind="stable")]
    sample = replace(sample.of(kept), n_left_out=int(np.sum(~np.isfinite(score))))
    chosen = Correction(
        correction, n_permutations, nbs_threshold, cluster_threshold, seed, n_jobs
    ).fitted_to(sample.cohort, len(kept))
    others = plain = subjects.covariates(covariates, kept)
    values, score = sample.values, score[kept]
    if not np.ptp(score):
        raise ValueError("Every subject has the same score, so nothing can go with it.")
    if drifts := subjects.are_trials and drift:
        others = with_drift(score, plain, "The score")
        sample.attrs["drift"] = 1
    everyone = np.ones((1, len(score)), bool)
    design = make_design(score, everyone, others)
    note_design(
        sample, {"cons": subjects.listed(kept)}, subjects.columns_of(covariates)
    )

    # 2. Refuse what else could go with the score.
    study.check_recordings()
    if before:
        study.compare(paired=True)
    study.settle(sample, [(design, ONE_RESULT)], chosen.kind)

    # 3. Correlate at every edge, and correct for their number.
    term = design.fit(values)
    slope, least = term.estimate * np.ptp(design.columns[:, 0]) / np.ptp(score), 0.0
    if method == "spearman":
        values = np.where(np.isfinite(term.t), _ranks(values), np.nan)
        others = np.c_[_ranks(plain), others[:, plain.shape[1] :]]
        design = make_design(_ranks(score), everyone, others)
        # So few subjects have only so many orders.
        least = 2 / scipy.special.factorial(np.isfinite(values).sum(axis=0))
    r = _partial(design, values, method == "spearman")
    with np.errstate(divide="ignore", invalid="ignore"):
        term = term._replace(t=r * np.sqrt(term.df / (1 - r * r)) + 0 * np.sign(term.t))
    p = term.p
    if drifts:
        residuals = design.fit(values).residuals
        widened = allow_for_memory(design, term._replace(residuals=residuals))
        p, term = widened.p, term._replace(df=effective_df(term, widened))
    term = term._replace(estimate=slope, t=np.where(np.isfinite(p), r, np.nan))
    sample = replace(sample, values=values)
    drawn = choose_null("t", sample, design, values[:, None])
    return run_test(sample, design, term, method, chosen, drawn, np.maximum(p, least))


def _ranks(values: Array) -> Array:
    return np.asarray(scipy.stats.rankdata(values, axis=0, nan_policy="omit"))


def _partial(design: Design, values: Array, ranks: bool) -> Array:
    """Correlate what the covariates leave, over the subjects that have each value."""
    score = np.where(np.isfinite(values), design.columns[:, :1], np.nan)
    x, y = map(design.without_effect, (_ranks(score) if ranks else score, values))
    with np.errstate(invalid="ignore"):
        r = (x * y).sum(axis=0) / np.linalg.norm(x, axis=0) / np.linalg.norm(y, axis=0)
    return np.asarray(r.clip(-1, 1))

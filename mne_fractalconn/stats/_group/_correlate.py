"""Connectivity against a score, across subjects."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.special
import scipy.stats
from mne.utils import verbose
from numpy.typing import ArrayLike

from ..._results import align, align_pairs, as_list
from ..._typing import Array, Seed, Verbose
from ..._utils import check_option, fill_doc
from ._confounds import compare_sides, compare_subjects
from ._correction import Correction
from ._edge_test import EdgeTest, run_test
from ._linear import Design, covariate_columns, make_design
from ._sample import counts_by_size, take_sample


@verbose
@fill_doc
def correlate(
    cons: Any,
    scores: ArrayLike,
    *,
    baseline: Any = None,
    covariates: Any = None,
    pool: bool | Mapping[str, Any] = False,
    method: str = "pearson",
    correction: str = "fdr",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EdgeTest:
    """Correlate connectivity, or its change, with one score for each subject.

    Parameters
    ----------
    cons : list of SpectralConnectivity | list of ScalingFit | list of DFAFit
        One result for each subject, as for :func:`paired_test`.
    scores : array-like, shape (subjects,)
        Behaviour, or a change in H such as ``(task.exponent - rest.exponent).mean()``.
        A subject whose score is NaN is left out.
    baseline : list | None
        Results to subtract first, to correlate the change.
    $covariates
    $pool
    method : str
        ``"pearson"``, or ``"spearman"`` for ranks.
    $correction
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
    <EdgeTest | r(wpli), 0 of 6 at p <= 0.05 (fdr)>
    """
    check_option("method", method, ("pearson", "spearman"))
    if baseline is None:
        cohort = align(as_list(cons, "cons"))
    else:
        cohort = align_pairs(cons, baseline, ("cons", "baseline"))
    sample = take_sample(cohort, pool, baseline is not None)
    by_size = counts_by_size(cohort, pool)
    values = sample.values
    if baseline is None:
        compare_subjects(cohort, by_size)
    else:
        compare_sides(cohort, len(values), ("cons", "baseline"), True, by_size)
    score = np.asarray(scores, dtype=float)
    if score.shape != (len(values),):
        raise ValueError(
            f"scores must have one number for each of the {len(values)} subjects, got "
            f"shape {score.shape}."
        )
    kept = np.isfinite(score)
    others = covariate_columns(covariates, len(score), scores)[kept]
    values, score = values[kept], score[kept]
    chosen = Correction(correction, n_permutations, nbs_threshold, seed, n_jobs)
    chosen.check(sample.cohort, len(score))
    if not np.ptp(score):
        raise ValueError("Every subject has the same score, so nothing can go with it.")

    everyone = np.ones((1, len(score)), bool)
    design = make_design(score, everyone, others)
    term = design.fit(values)
    slope, least = term.estimate * np.ptp(design.columns[:, 0]) / np.ptp(score), 0.0
    if method == "spearman":
        values = np.where(np.isfinite(term.t), _ranks(values), np.nan)
        design = make_design(_ranks(score), everyone, _ranks(others))
        # So few subjects have only so many orders.
        least = 2 / scipy.special.factorial(np.isfinite(values).sum(axis=0))
    r = _partial(design, values, method == "spearman")
    with np.errstate(divide="ignore", invalid="ignore"):
        p = term._replace(t=r * np.sqrt(term.df / (1 - r * r)) + 0 * np.sign(term.t)).p
    term = term._replace(estimate=slope, t=np.where(np.isfinite(p), r, np.nan))
    # With covariates neither scheme is exact, and they fail in different ways.
    schemes = ["permute", "flip"] if others.size else ["permute"]
    sample = replace(
        sample,
        values=values,
        present=sample.present[kept],
        n_left_out=int((~kept).sum()),
    )
    return run_test(sample, design, term, method, chosen, schemes, np.maximum(p, least))


def _ranks(values: Array) -> Array:
    return np.asarray(scipy.stats.rankdata(values, axis=0, nan_policy="omit"))


def _partial(design: Design, values: Array, ranks: bool) -> Array:
    """Correlate what the covariates leave, over the subjects that have each value."""
    score = np.where(np.isfinite(values), design.columns[:, :1], np.nan)
    x, y = map(design.without_effect, (_ranks(score) if ranks else score, values))
    with np.errstate(invalid="ignore"):
        r = (x * y).sum(axis=0) / np.linalg.norm(x, axis=0) / np.linalg.norm(y, axis=0)
    return np.asarray(r.clip(-1, 1))

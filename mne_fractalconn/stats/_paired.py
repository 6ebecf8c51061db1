"""Two conditions compared within subjects."""

from typing import Any

import numpy as np
import scipy.stats
from mne.utils import verbose

from .._utils import Array, Seed, Verbose, fill_doc, map_draws, split_by_size
from ._cohort import align_pairs
from ._confounds import warn_of_confounds
from ._edge_test import (
    FEWEST_SUBJECTS,
    EdgeTest,
    check_correction,
    correct,
    pack_test,
    share_reaching,
)


@verbose
@fill_doc
def paired_test(
    cons_a: Any,
    cons_b: Any,
    *,
    correction: str = "fdr",
    n_permutations: int = 10_000,
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EdgeTest:
    """Compare two conditions at every edge, by a paired t-test.

    Subjects are aligned by node name, and an edge counts in those that have it in
    both conditions.

    Parameters
    ----------
    cons_a, cons_b : list of SpectralConnectivity
        One result for each subject, in the same order: of this package or of
        mne-connectivity, with one method and the same frequencies.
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
    ``"max"`` flips the signs of subjects' differences, and is exact when
    ``2 ** (subjects - 1)`` is at most ``n_permutations``.

    Conditions of unequal length need an unbiased index, and even then the test is
    somewhat liberal: see :ref:`unequal-lengths`.
    """
    cohort = align_pairs(cons_a, cons_b, ("cons_a", "cons_b"))
    check_correction(correction, n_permutations, len(cohort.values))
    warn_of_confounds(cohort)
    present = np.isfinite(cohort.values)
    differences, count = np.where(present, cohort.values, 0), present.sum(axis=0)
    n = np.where(count >= FEWEST_SUBJECTS, count, np.nan)
    mean = differences.sum(axis=0) / n
    variance = (((differences - mean) * present) ** 2).sum(axis=0) / (n - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = mean / np.sqrt(variance / n)
    p = 2 * scipy.stats.t.sf(np.abs(t), n - 1)
    corrected = correct(
        p,
        correction,
        lambda tested: _by_sign_flips(
            differences[:, tested], n_permutations, seed, n_jobs
        ),
    )
    return pack_test(
        cohort, ("difference", "t"), (mean, t, p, corrected, count), correction
    )


def _by_sign_flips(
    differences: Array, n_permutations: int, seed: Seed, n_jobs: int | None
) -> Array:
    """Correct (subjects, tests) differences, with zeros where missing.

    The statistic, a sum over its root sum of squares, rises with t. Unlike t it has one
    variance for any number of subjects, so that sparse edges do not set the maximum.
    """
    units = differences / np.linalg.norm(differences, axis=0)
    n_subjects, observed = len(units), np.abs(units.sum(axis=0))

    def maxima(signs: Array) -> Array:
        batches = split_by_size(len(signs), 2**22 // units.shape[1])
        return np.concatenate(
            [np.abs(signs[batch] @ units).max(axis=1) for batch in batches]
        )

    if 2 ** (n_subjects - 1) <= n_permutations:  # flipping all subjects changes nothing
        bits = np.arange(2 ** (n_subjects - 1))[:, None] >> np.arange(n_subjects) & 1
        return share_reaching(maxima(1.0 - 2 * bits), observed)
    drawn = map_draws(
        lambda rng: maxima(rng.choice([-1.0, 1.0], (100, n_subjects))),
        -(-n_permutations // 100),
        seed,
        n_jobs,
        "Sign flips",
    )
    return share_reaching(
        np.r_[observed.max(), np.concatenate(drawn)[:n_permutations]], observed
    )

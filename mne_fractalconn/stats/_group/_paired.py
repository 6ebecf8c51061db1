"""Two conditions compared within subjects, or within the trials of one person."""

import json
from numbers import Real
from typing import Any

import numpy as np
from mne.utils import logger, verbose

from ..._results import Subjects, read_baselines, read_subjects
from ..._typing import Array, Seed, Verbose
from ..._utils import fill_doc
from ._against import against_number
from ._changes import (
    are_results,
    change_in_numbers,
    change_in_results,
    split_covariates,
)
from ._correction import Correction
from ._edge_test import EdgeTest, run_test
from ._edgewise import EdgewiseDesign
from ._linear import ONE_RESULT, Design, centred, checked
from ._null import choose_null
from ._sample import note_design
from ._study import Study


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
    correction: str = "auto",
    n_permutations: int = 10_000,
    nbs_threshold: float = 0.01,
    cluster_threshold: float = 0.05,
    on_confound: str = "raise",
    seed: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> EdgeTest:
    """Compare two conditions, or one and a number, at every edge by a t-test.

    Subjects are aligned by node name, and an edge counts in those that have it in
    both conditions.

    Parameters
    ----------
    cons_a : list | dict | pandas.Series | EpochSpectralConnectivity
        One result for each subject: a container of this package or of mne-connectivity,
        with one method and the same frequencies. A :class:`~mne_fractalconn.ScalingFit`
        or a :class:`~mne_fractalconn.DFAFit` is tested node by node. A dict or a Series
        names the subjects: see :ref:`subjects-by-name`. Or one person's result with
        ``average=False``, to test over its trials.
    cons_b : list | dict | pandas.Series | EpochSpectralConnectivity | float
        The same subjects' results in the other condition, or those of the same trials,
        which are paired by their events. Or a number to test against, such as 0 for an
        index that is 0 by chance.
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
    $on_confound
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

    To do that, give a covariate its values in both conditions, as in
    ``covariates={"power": (task_power, rest_power)}``. The test is then of the
    difference where that covariate does not change. The values are numbers, or results
    for each node, of which an edge takes the mean at its two ends. For results that are
    changes from a baseline, pass ``(change_in_power, 0)``.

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
    # 1. Line the subjects up by node name, subtract the conditions, and perhaps pool.
    subjects = read_subjects(cons_a, "cons_a", trials=True)
    sides, number = [subjects], _number(cons_b, baseline)
    if number is None:
        sides += [subjects.partners(cons_b, "cons_b")]
        sides += read_baselines(baseline, subjects, subjects)
    study = Study(sides, on_confound)
    sample = study.sample(pool, len(sides) // 2, number)
    kept = _independent(sides, sample.values)
    sample = sample.of(kept)
    chosen = Correction(
        correction, n_permutations, nbs_threshold, cluster_threshold, seed, n_jobs
    ).fitted_to(sample.cohort, len(kept))
    plain, pairs = split_covariates(covariates)
    design = _design(subjects, kept, plain, pairs)
    changes = [
        change_in_results(subjects, name, pair, study.cohort, pool)[kept]
        for name, pair in pairs.items()
        if are_results(pair)
    ]
    if changes:
        sample.values[~np.isfinite(changes).all(axis=0)] = np.nan
        design = EdgewiseDesign(design.columns, design.groups, own=np.array(changes))
    term, names = design.fit(sample.values), [*subjects.columns_of(plain), *pairs]
    note_design(sample, {"cons_a": subjects.listed(kept)}, names)
    if pairs:
        sample.attrs["held_constant"] = json.dumps(list(map(str, pairs)))

    # 2. Refuse what else sets the conditions apart.
    study.check_recordings()
    if number is None:
        study.compare(paired=True)
    else:
        study.confounds += against_number(study.cohort, number, sample.by_size, term)
    study.settle(sample, [(design, ONE_RESULT)] * (number is None), chosen.kind)

    # 3. Test the mean difference at every edge, and correct for their number.
    drawn = choose_null(null, sample, design, sample.values[:, None], study.unequal)
    return run_test(sample, design, term, "paired", chosen, drawn)


def _number(cons_b: Any, baseline: Any) -> float | None:
    """Return the number to test against, or None for a second condition."""
    if not isinstance(cons_b, Real) or isinstance(cons_b, bool):
        return None
    if baseline is not None:
        raise ValueError(
            "baseline needs two conditions. To test a change, pass the baseline as "
            "cons_b."
        )
    if not np.isfinite(float(cons_b)):
        raise ValueError(f"cons_b must be a finite number or a list, got {cons_b}.")
    return float(cons_b)


def _independent(sides: list[Subjects], values: Array) -> Array:
    """Return the rows to test: all subjects, or paired trials that share no samples."""
    overlaps = [side.trials.overlaps for side in sides if side.trials is not None]
    if not overlaps:
        return np.arange(len(values))
    kept = np.flatnonzero(~np.any(overlaps, axis=0) & np.isfinite(values).any(axis=1))
    if np.any(overlaps):
        logger.info(f"The epochs overlap: testing {len(kept)} that do not")
    return kept


def _design(
    subjects: Subjects, kept: Array, covariates: Any, pairs: dict[Any, tuple[Any, Any]]
) -> Design:
    """Lay out the mean difference: at mean covariates, and where no pair changes."""
    columns = [np.ones(len(kept)), centred(subjects.covariates(covariates, kept))]
    for name, pair in pairs.items():
        if not are_results(pair):
            change = change_in_numbers(subjects, name, pair, kept)
            columns.append(change / (np.abs(change).max() or 1))
    terms = np.column_stack(columns)
    return checked(Design(terms, np.ones((1, len(kept)), bool)), terms[:, 1:])

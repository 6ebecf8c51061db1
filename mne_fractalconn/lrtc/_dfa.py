"""Detrended fluctuation analysis of any signals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mne.utils import verbose

from .._signals import read_signals
from .._utils import (
    Array,
    Blocks,
    Names,
    Verbose,
    check_count,
    count_threads,
    fill_doc,
    thread_map,
)
from ._fit import DFAFit, make_fit
from ._fluctuations import fluctuation
from ._windows import window_sizes


@verbose
@fill_doc
def dfa(
    data: Any,
    names: Names = None,
    sfreq: float | None = None,
    *,
    windows: Sequence[float] | None = None,
    n_windows: int = 20,
    order: int = 1,
    overlap: bool = False,
    validate: bool = True,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> DFAFit:
    """Compute each node's DFA exponent, and check that it has one.

    Any curve has a slope. ML-DFA says whether it is a power law, by setting the line
    against twelve other models. Epochs and segments are stitched end to end.

    Parameters
    ----------
    $data
    $sfreq
    $windows
    order : int
        The degree of the trend that is removed in each window.
    overlap : bool
        Whether windows overlap by half.
    validate : bool
        Whether to run ML-DFA, which needs 10 window sizes. Without it no exponent is
        marked as valid.
    $picks
    $times
    $blocks
    $labels
    $n_jobs
    $verbose

    Returns
    -------
    fit : DFAFit
        The curves, exponents, best models and verdicts.

    See Also
    --------
    phase_dfa, hurst_exponent
    """
    order, n_threads = check_count("order", order), count_threads(n_jobs)
    signals = read_signals(
        data,
        names,
        sfreq=sfreq,
        picks=picks,
        tmin=tmin,
        tmax=tmax,
        blocks=blocks,
        reject_by_annotation=reject_by_annotation,
        labels=labels,
        src=src,
        pairs=False,
        n_threads=n_threads,
    )
    n_times = sum(segment.n_times for segment in signals.segments)
    sizes = window_sizes(windows, n_windows, n_times, signals.sfreq, order, validate)
    samples = [segment.read() for segment in signals.segments]

    def curve(node: int) -> Array:
        stitched = np.concatenate([part[node] for part in samples], dtype=np.float64)
        return fluctuation(stitched, sizes, order, overlap)

    curves = np.array(thread_map(curve, range(len(signals.names)), n_threads))
    curves[signals.flat_nodes() | ~curves.all(axis=1)] = np.nan
    return make_fit(signals.names, sizes, signals.sfreq, curves, validate, n_threads)

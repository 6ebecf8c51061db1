"""Long-range temporal correlations of phase synchrony, for pairs of nodes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from mne.utils import logger, verbose
from mne_connectivity import SpectralConnectivity

from .._results import pack_spectral
from .._signals import Nodes, Signals, Times, read_signals
from .._typing import Array, Band, Blocks, Indices, Names, Verbose
from .._utils import check_memory, count_threads, fill_doc, points_to_compat, progress
from ._fit import DFAFit, make_fit
from ._fluctuations import slopes
from ._ml_dfa import compare_models
from ._phases import describe_bands, read_bands


@points_to_compat
@verbose
@fill_doc
def phase_dfa(
    data: Any,
    names: Names = None,
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    fmin: Band = None,
    fmax: Band = None,
    filter_length: float | str | None = None,
    windows: Sequence[float] | None = None,
    n_windows: int = 20,
    validate: bool = True,
    return_fit: bool = False,
    from_phases: bool = False,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity | tuple[SpectralConnectivity, DFAFit | list[DFAFit]]:
    """Compute the DFA exponent of the rate of change of each pair's phase difference.

    Epochs and blocks are stitched after the phase is differenced.

    Parameters
    ----------
    $data
    $indices
    $sfreq
    $bands
    $filter_length
    $windows
    validate : bool
        Whether to replace by NaN the exponents that ML-DFA rejects.
    return_fit : bool
        Whether to return every curve and verdict too.
    $from_phases
    $picks
    $times
    $blocks
    $labels
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity
        The exponents. A constant phase difference has none, so the diagonal is NaN.
        ``con.attrs["rejected"]`` is each band's share of exponents that ML-DFA rejects.
        That is NaN if neither ``validate`` nor ``return_fit`` has it judge them.
    fit : DFAFit | list of DFAFit
        Only with ``return_fit``: a list in the order of ``con.freqs`` for tuples of
        band edges. Its rows follow ``indices``, or else ``numpy.tril_indices(n, -1)``.

    See Also
    --------
    dfa, stats.phase_dfa_significance

    Notes
    -----
    The filter adds autocorrelation, so noise gives more than 0.5, most in low bands.
    Compare conditions within a band, or test against filtered noise.

    References
    ----------
    Botcharova et al. (2015), Frontiers in Physiology 6:183.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_phase_pair(60_000, 0.8, sfreq=200, freq=22, seed=0)
    >>> con = fc.phase_dfa(data, sfreq=200, fmin=21, fmax=23)
    >>> print(con.get_data("dense")[1, 0].round(1))
    [0.8]
    """
    n_threads = count_threads(n_jobs)
    nodes = Nodes(names, sfreq, picks, labels, src, indices)
    times = Times(tmin, tmax, blocks, reject_by_annotation)
    read = partial(read_signals, data, nodes, times, n_threads=n_threads)
    judged = validate or return_fit
    bands = read_bands(
        read, fmin, fmax, from_phases, windows, n_windows, judged, filter_length
    )
    signals = bands[0].signals
    per_band = 2 + 2 * n_windows * return_fit
    working = signals.working_memory(1 + 24 * n_threads / len(signals.names))
    check_memory(signals.edges.n_stored, 5 * n_windows + per_band * len(bands), working)
    samples = [segment.read() for segment in signals.segments]
    rows = _listed_edges(signals)

    exponents = np.full((len(signals.edges.seeds), len(bands)), np.nan)
    fits, rejected = [], []
    for column, band in enumerate(progress(bands, len(bands), "Bands")):
        increments = band.increments(samples, n_threads, show_progress=True)
        curves = band.fluctuations(increments, n_threads, consume=True)[rows]
        del increments  # before the next band's are made
        exponent = slopes(band.sizes, curves)
        if return_fit:
            pairs = _pair_names(signals, rows)
            fits.append(
                make_fit(pairs, band.sizes, signals.sfreq, curves, True, n_threads)
            )
        invalid, share = np.zeros(len(rows), bool), np.nan
        if judged:
            model = (
                fits[-1].model
                if fits
                else compare_models(band.sizes, curves, n_threads, True)[0]
            )
            invalid = (model != "linear") & np.isfinite(exponent)
            share = invalid.sum() / max(np.isfinite(exponent).sum(), 1)
        rejected.append(float(share))
        if validate:
            where = "" if from_phases else f" at {band.freq:g} Hz"
            logger.info(f"ML-DFA rejected {rejected[-1]:.1%} of the exponents{where}")
        exponents[rows, column] = np.where(invalid & validate, np.nan, exponent)

    con = pack_spectral(
        exponents,
        signals.edges,
        [band.freq for band in bands],
        "phase_dfa",
        validate=int(validate),
        rejected=rejected,
        **describe_bands(bands),
    )
    if not return_fit:
        return con
    return con, fits if np.ndim(np.asarray(fmin)) else fits[0]


def _listed_edges(signals: Signals) -> Array:
    """Order the edges as the caller knows them."""
    edges = signals.edges
    if edges.indices is not None:
        return np.arange(len(edges.seeds))
    order = np.lexsort((edges.targets, edges.seeds))
    return order[(edges.seeds != edges.targets)[order]]


def _pair_names(signals: Signals, rows: Array) -> list[str]:
    """Name each of some edges like "A - B"."""
    pairs = zip(signals.edges.seeds[rows], signals.edges.targets[rows], strict=True)
    return [
        f"{signals.names[seed]} - {signals.names[target]}" for seed, target in pairs
    ]

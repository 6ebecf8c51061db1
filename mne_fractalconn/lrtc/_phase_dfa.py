"""Long-range temporal correlations of phase synchrony, for pairs of nodes."""

from functools import partial
from typing import Any

import numpy as np
from mne.utils import logger, verbose
from mne_connectivity import SpectralConnectivity

from .._results import pack_spectral
from .._signals import Nodes, Signals, Times, read_signals
from .._typing import (
    Array,
    Band,
    Blocks,
    Clean,
    Indices,
    Names,
    ReferenceTo,
    Verbose,
    Windows,
)
from .._utils import check_memory, count_threads, fill_doc, points_to_compat, progress
from ._fit import DFAFit, are_power_laws, check_validate, make_fit
from ._fluctuations import slopes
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
    filter_length: float | str | None = "band",
    windows: Windows = None,
    n_windows: int = 20,
    validate: bool | str = True,
    return_fit: bool = False,
    from_phases: bool = False,
    picks: Any = None,
    reference: ReferenceTo = None,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    clean: Clean = True,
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
    $validate
    return_fit : bool
        Whether to return every curve and verdict too.
    $from_phases
    $picks
    $times
    $blocks
    $clean
    $labels
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity
        The exponents, with NaN for those that ``validate`` rejects. A constant phase
        difference has none, so the diagonal is NaN too. ``con.attrs["rejected"]`` is
        each band's share of rejected curves, or NaN if neither ``validate`` nor
        ``return_fit`` has them judged.
    fit : DFAFit | list of DFAFit
        Only with ``return_fit``: a list in the order of ``con.freqs`` for tuples of
        band edges. Its rows follow ``indices``, or else ``numpy.tril_indices(n, -1)``.

    See Also
    --------
    dfa, stats.phase_dfa_significance

    Notes
    -----
    The filter adds autocorrelation, so noise gives more than 0.5, and
    ``con.attrs["noise_exponent"]`` says how much. Compare conditions within a band,
    or test against filtered noise.

    References
    ----------
    :cite:t:`botcharova2015`

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_phase_pair(60_000, 0.8, sfreq=200, freq=22, seed=0)
    >>> con = fc.phase_dfa(data, sfreq=200, fmin=18, fmax=26)
    >>> print(con.get_data("dense")[1, 0].round(1))
    [0.8]
    """
    n_threads = count_threads(n_jobs)
    nodes = Nodes(names, sfreq, picks, labels, src, indices, reference=reference)
    times = Times(tmin, tmax, blocks, reject_by_annotation)
    read = partial(read_signals, data, nodes, times, clean=clean, n_threads=n_threads)
    check_validate(validate)
    judged = bool(validate or return_fit)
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
        invalid, share = np.zeros(len(rows), bool), np.nan
        if return_fit:
            pairs, rule = _pair_names(signals, rows), validate or True
            fits.append(make_fit(pairs, band.design, curves, rule, n_threads))
        if judged:
            valid = (
                fits[-1].valid
                if fits
                else are_power_laws(band.design, curves, validate, n_threads)
            )
            invalid = ~valid & np.isfinite(exponent)
            share = invalid.sum() / max(np.isfinite(exponent).sum(), 1)
        rejected.append(float(share))
        if validate:
            where = "" if from_phases else f" at {band.freq:g} Hz"
            logger.info(f"{rejected[-1]:.1%} of the curves are no power law{where}")
        exponents[rows, column] = np.where(invalid & bool(validate), np.nan, exponent)

    con = pack_spectral(
        exponents,
        signals.edges,
        [band.freq for band in bands],
        "phase_dfa",
        validate=int(bool(validate)),
        **{"rule": "ml-dfa"} if validate == "ml-dfa" else {},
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

"""Connectivity at each octave of the complex wavelet transform."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from mne.utils import logger, verbose
from mne_connectivity import SpectralConnectivity

from .._signals import Nodes, Times, read_signals
from .._typing import Band, Blocks, Indices, Names, Octaves, Verbose
from .._utils import count_threads, fill_doc
from ._bridged_amplitudes import coefficients_for
from ._filters import get_filters
from ._index_table import IndexTable
from ._indices import INDICES, check_methods, fewest_coefs, sums_needed, uses_lags
from ._octaves import choose_octaves, wavelet_supply
from ._sums import PairSums
from ._transform import Run


@verbose
@fill_doc
def wavelet_connectivity(
    data: Any,
    names: Names = None,
    method: str | Sequence[str] = "wpli",
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    picks: Any = None,
    fmin: Band = None,
    fmax: Band = None,
    freqs: Band = None,
    octaves: Octaves = None,
    faverage: bool = False,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    bridge: bool = False,
    average: bool = True,
    wavelet: str = "qshift_b",
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity | list[SpectralConnectivity]:
    """Compute scale-free connectivity with dual-tree complex wavelets.

    Each index is taken over the wavelet coefficients of one octave, so a continuous
    recording needs no epochs. Unless told otherwise, every octave from 2 up that has
    8 coefficients or more is returned. A ``Raw`` that is not loaded is streamed.

    Parameters
    ----------
    $data
    $method
    $indices
    $sfreq
    $picks
    $octaves
    $faverage
    $times
    $blocks
    $bridge
    $average
    $wavelet
    $labels
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity | EpochSpectralConnectivity | list
        A result, or a list for a list of methods. All-to-all results are full
        matrices. ``con.attrs`` holds ``octaves`` and ``n_coefs``; see :ref:`results`.

    See Also
    --------
    fourier_connectivity, hurst_exponent

    Notes
    -----
    Signed indices are positive where the seed's phase is ahead. They turn with either
    node's polarity, so use :func:`wavelet_phase_slope` to tell which node leads.

    The chance level of ``wpli`` falls with ``n_coefs``: compare recordings of unequal
    length with ``wpli2_debiased``.

    A response that is evoked in every epoch counts as coupling. Call
    ``epochs.subtract_evoked()`` first, unless you want it to.

    References
    ----------
    La Rocca et al. (2018), EUSIPCO, doi:10.23919/EUSIPCO.2018.8553319.

    La Rocca et al. (2021), Frontiers in Physiology 11:578537.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**14, [0.7, 0.8], corr=0.7, delay=8, seed=0
    ... )
    >>> con = fc.wavelet_connectivity(data, sfreq=256, freqs=[2, 4, 8])
    >>> print(con.get_data("dense")[0, 1].round(1))
    [0.7 0.9 0.9]
    """
    methods, filters = check_methods(method), get_filters(wavelet)
    n_threads = count_threads(n_jobs)

    # 1. Read any input as named nodes and clean segments.
    nodes = Nodes(names, sfreq, picks, labels, src, indices)
    times = Times(tmin, tmax, blocks, reject_by_annotation, bridge)
    signals = read_signals(
        data, nodes, times, uses_lags=uses_lags(methods), n_threads=n_threads
    )

    # 2. Choose the octaves, as far as the segments hold coefficients of them.
    supply = wavelet_supply(signals, filters, average)
    scales = choose_octaves(
        signals, supply, fmin, fmax, octaves, fewest_coefs(methods), freqs
    )
    table = IndexTable(signals, scales, methods, average)
    logger.info(
        f"Wavelet connectivity of {len(signals.names)} nodes at octaves "
        f"{scales.octaves[-1]:.3g} to {scales.octaves[0]:.3g}"
    )

    # 3. Transform, and take each index over an octave's coefficients (La Rocca et al.
    # 2021).
    for own, runs in coefficients_for(
        methods, signals.segments, scales.octaves, filters, n_threads, stacked=average
    ):
        _fill(table, own, runs, n_threads)

    # 4. Put the values in mne-connectivity's containers.
    results = table.pack(faverage, spec_method="dtcwt", wavelet=wavelet)
    return results[0] if isinstance(method, str) else results


def _fill(
    table: IndexTable, methods: list[str], runs: Iterator[Run], n_threads: int
) -> None:
    """Sum over the coefficients of each result, and evaluate the indices."""
    octaves, n_nodes = table.scales.octaves, len(table.signals.names)
    for result, own in groupby(runs, table.result_of):
        sums = {
            j: PairSums(table.pairs, n_nodes, sums_needed(methods), n_threads)
            for j in octaves
        }
        for run in own:
            sums[run.octave].add(run.real, run.imag, run.continues)
        for name in methods:
            for column, octave in enumerate(octaves):
                table.values[name][result, :, column] = INDICES[name](sums[octave])

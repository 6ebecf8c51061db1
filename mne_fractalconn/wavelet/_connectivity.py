"""Connectivity at each scale of a wavelet transform."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from mne.utils import logger, verbose
from mne_connectivity import SpectralConnectivity

from .._signals import Nodes, Signals, Times
from .._typing import Band, Blocks, Clean, Indices, Names, Octaves, ReferenceTo, Verbose
from .._utils import count_threads, fill_doc, points_to_compat
from ._bridged_amplitudes import coefficients_for
from ._choice import choose_scales, choose_wavelet
from ._index_table import IndexTable
from ._indices import (
    MEASURES,
    POWER,
    check_methods,
    fewest_coefs,
    uses_amplitudes,
    uses_lags,
)
from ._reading import read_cleaned
from ._scales import Request
from ._transforms import Wavelet


@points_to_compat
@verbose
@fill_doc
def wavelet_connectivity(
    data: Any,
    names: Names = None,
    method: str | Sequence[str] = "wpli2_debiased",
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    picks: Any = None,
    reference: ReferenceTo = None,
    fmin: Band = None,
    fmax: Band = None,
    freqs: Band = None,
    octaves: Octaves = None,
    faverage: bool = False,
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    bridge: bool = True,
    clean: Clean = True,
    subtract_evoked: bool = True,
    average: bool = True,
    wavelet: str = "auto",
    bandwidth: float | None = None,
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity | list[SpectralConnectivity]:
    """Compute connectivity with complex wavelets.

    Each index is taken over the wavelet coefficients of a band, so a continuous
    recording needs no epochs. You get exactly the bands that you name. Only the
    scale-free range, up to 2 Hz, is taken in the octaves of the dual tree. With no
    band, you get every octave below a quarter of the sampling rate that has 8
    coefficients or more. A ``Raw`` that is not loaded is streamed.

    Parameters
    ----------
    $data
    $measure
    $indices
    $sfreq
    $picks
    $octaves
    $faverage
    $times
    $blocks
    $bridge
    $clean
    $subtract_evoked
    $average
    $wavelet
    $labels
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity | EpochSpectralConnectivity | list
        A result, or a list for a list of methods. All-to-all results are full
        matrices. ``con.attrs`` holds ``bands``, ``n_coefs`` and ``longest_delay``; see
        :ref:`results`.

    See Also
    --------
    fourier_connectivity, hurst_exponent

    Notes
    -----
    Signed indices are positive where the seed's phase is ahead. They turn with either
    node's polarity, so use :func:`wavelet_phase_slope` to tell which node leads.

    The default index is zero for no coupling. The chance level of ``wpli`` and ``coh``
    is above zero, and falls with ``n_coefs``.

    References
    ----------
    :cite:t:`larocca2018,larocca2021`

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**14, [0.7, 0.8], corr=0.7, delay=8, seed=0
    ... )
    >>> con = fc.wavelet_connectivity(data, sfreq=256, fmin=(4, 8), fmax=(8, 13))
    >>> print(con.get_data("dense")[0, 1].round(1))
    [0.8 0.8]
    >>> con.attrs["bands"]
    [[4.0, 8.0], [8.0, 13.0]]
    """
    request = Request(fmin, fmax, freqs, octaves, bandwidth)
    methods, transform = (
        check_methods(method, MEASURES),
        choose_wavelet(wavelet, request),
    )
    n_threads = count_threads(n_jobs)

    # 1. Read any input as named nodes, in segments that are free of faults.
    nodes = Nodes(names, sfreq, picks, labels, src, indices, reference=reference)
    times = Times(tmin, tmax, blocks, reject_by_annotation, bridge)
    signals = read_cleaned(
        data,
        nodes,
        times,
        request,
        clean,
        subtract_evoked,
        n_threads,
        once=average,
        pairs=set(methods) != {POWER},
        uses_lags=uses_lags(methods),
        uses_amplitudes=uses_amplitudes(methods),
        pauses=True,
    )

    # 2. Choose the scales, transform, and take each index over a scale's coefficients.
    table = indices_of(
        signals, methods, transform, request, faverage, average, n_threads
    )

    # 3. Put the values in mne-connectivity's containers.
    results = table.pack(faverage, transform.attrs)
    return results[0] if isinstance(method, str) else results


def indices_of(
    signals: Signals,
    methods: list[str],
    transform: Wavelet,
    request: Request,
    faverage: bool,
    average: bool,
    n_threads: int,
) -> IndexTable:
    """Compute the indices at the scales asked for, as La Rocca et al. (2021) do."""
    scales = choose_scales(
        signals, transform, request, fewest_coefs(methods), faverage, average
    )
    table = IndexTable(scales, methods, average)
    low, high = scales.covered(scales.members)
    logger.info(
        f"Wavelet connectivity of {len(signals.names)} nodes, from {low:.3g} to "
        f"{high:.3g} Hz"
    )
    for own, used, runs in coefficients_for(
        methods, scales, transform, n_threads, average
    ):
        for result, result_runs in groupby(runs, table.result_of):
            sums = {x: table.new_sums(own, n_threads) for x in used.members}
            for run in result_runs:
                sums[run.scale].add(run.real, run.imag, run.continues)
            for column, scale in enumerate(used.members):
                for name, values in sums.pop(scale).means().items():
                    table.values[name][result, :, column] = values
    return table

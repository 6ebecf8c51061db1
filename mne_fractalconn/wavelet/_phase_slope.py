"""Which node leads: the phase slope index of Nolte et al. (2008), on wavelets."""

from itertools import groupby
from typing import Any

import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._results import pack_spectral
from .._signals import Nodes, Signals, Times
from .._typing import Array, Band, Blocks, Clean, Indices, Names, ReferenceTo, Verbose
from .._utils import (
    check_filter_bands,
    check_memory,
    count_threads,
    fill_doc,
    points_to_compat,
)
from ._choice import choose_wavelet
from ._index_table import group_segments
from ._long_delays import warn_of_long_delays
from ._reading import read_cleaned
from ._scales import Request, Scales
from ._slope_scales import longest_delays, slope_scales
from ._slope_sums import N_BLOCKS, SlopeSums, Timeline
from ._transforms import Wavelet


@points_to_compat
@verbose
@fill_doc
def wavelet_phase_slope(
    data: Any,
    names: Names = None,
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    fmin: Band,
    fmax: Band,
    standardize: bool = False,
    picks: Any = None,
    reference: ReferenceTo = None,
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
) -> SpectralConnectivity:
    """Tell which node of each pair leads, by the phase slope index.

    If one signal follows another by a delay, their difference in phase grows with the
    frequency. The index measures that growth within a band. Volume conduction gives
    none, and a node's polarity does not change it, so it suits labels and sources. See
    :ref:`direction`.

    Parameters
    ----------
    $data
    $indices
    $sfreq
    fmin, fmax : float | tuple of float
        The edges of the band in Hz. Tuples give several bands. The slope is taken
        between steps that overlap by half, and are 3 Hz or a third of the band wide at
        most. For the dual tree these are the lowest and highest centre of its octaves,
        which lie about an octave apart, or a third of one in a band of fewer than two.
    standardize : bool
        Whether to divide the index by its standard error, from a jackknife over 20
        blocks of time. That gives a t statistic for one recording.
    $picks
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
    con : SpectralConnectivity | EpochSpectralConnectivity
        One value for each edge and band. It is positive where the seed leads. With
        ``standardize``, ``con.attrs["df"]`` holds each band's degrees of freedom. Those
        are 19 unless the data are very short, and a size above 2.09 then has p < 0.05.

    See Also
    --------
    wavelet_connectivity, viz.plot_networks, viz.plot_strength

    Notes
    -----
    The sign is right for delays up to ``con.attrs["longest_delay"]``, in seconds. You
    are warned if one of the strongest edges has a longer one.

    A lead is no proof of a cause. Delays between the channels of an amplifier look
    exactly like one, and so can a mixture that changes across the band.

    References
    ----------
    :cite:t:`nolte2008`

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**15, [0.7, 0.8], corr=0.7, delay=16, seed=0
    ... )
    >>> con = fc.wavelet_phase_slope(
    ...     data, ["X", "Y"], sfreq=256, fmin=0.5, fmax=4, standardize=True
    ... )
    >>> print(con.get_data("dense")[0, 1] > 2.09)  # X leads Y
    [ True]
    """
    request = Request(fmin, fmax, bandwidth=bandwidth)
    transform, n_threads = choose_wavelet(wavelet, request), count_threads(n_jobs)
    nodes = Nodes(names, sfreq, picks, labels, src, indices, reference=reference)
    times = Times(tmin, tmax, blocks, reject_by_annotation, bridge)
    # The jackknife needs blocks that share nothing.
    signals = read_cleaned(
        data,
        nodes,
        times,
        request,
        clean,
        subtract_evoked,
        n_threads,
        independent=standardize and average,
        once=standardize and average,
        uses_lags=True,
        pauses=True,
    )
    _, values, attrs = slopes_of(
        signals, transform, request, standardize, average, n_threads
    )
    return pack_spectral(
        values[0] if average else values,
        signals.edges,
        np.mean(check_filter_bands(fmin, fmax, signals.sfreq), axis=1),
        "phase_slope_t" if standardize else "phase_slope",
        n_epochs_used=signals.n_epochs,
        **attrs | ({} if average else signals.trial_attrs()),
    )


def slopes_of(
    signals: Signals,
    transform: Wavelet,
    request: Request,
    standardize: bool,
    average: bool,
    n_threads: int,
) -> tuple[Scales, Array, dict[str, Any]]:
    """Return the scales, the (results, edges, bands) slopes, and their attributes."""
    # 1. Give each band two scales or more.
    scales = slope_scales(signals, transform, request, average)
    signals = scales.signals
    groups, edges = group_segments(signals, average), signals.edges
    bands = [own[::-1] for own in scales.bands]
    n_blocks, n_pairs = N_BLOCKS if standardize else 1, len(edges.seeds)
    held = sum(
        min(scales.n_bytes(own), SlopeSums.n_bytes_for(n_pairs, len(own), n_blocks))
        for own in bands
    )
    working = signals.working_memory() + 3 * held
    check_memory(edges.n_stored, 2 * len(bands) * len(groups), working)

    # 2. Sort each scale's coefficients into blocks of time, and take the slopes.
    pairs = np.column_stack([edges.seeds, edges.targets])
    values = np.full((len(groups), len(pairs), len(bands)), np.nan)
    freedom = np.full(len(bands), N_BLOCKS - 1)
    # A loud common source makes the standard error tiny, and t would magnify rounding.
    runs = transform.transform(
        signals.segments, scales.members, n_threads, average, precise=standardize
    )
    for result, own in groupby(runs, lambda run: 0 if average else run.segment.epoch):
        timelines = (
            Timeline(groups[result], x[-1], transform, n_blocks) for x in bands
        )
        sums = [
            SlopeSums(timeline, band, pairs, n_threads)
            for timeline, band in zip(timelines, bands, strict=True)
        ]
        for run in own:
            for one in sums:
                one.add(run)
        for column, one in enumerate(sums):
            values[result, :, column], df = one.slopes()
            freedom[column] = min(freedom[column], df)

    values[np.array([signals.flat_edges(group) for group in groups])] = np.nan
    warn_of_long_delays(scales, values)
    attrs = scales.attrs(faverage=True) | transform.attrs | signals.node_attrs
    attrs["longest_delay"] = longest_delays(scales)
    attrs |= {"df": freedom.tolist()} if standardize else {}
    return scales, values, attrs

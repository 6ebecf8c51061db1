"""Which node leads: the phase slope index of Nolte et al. (2008), on wavelets."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity

from .._results import pack_spectral
from .._signals import Nodes, Segment, Signals, Times, read_signals
from .._typing import Array, Band, Blocks, Indices, Names, Verbose
from .._utils import (
    check_filter_bands,
    check_memory,
    count_threads,
    fill_doc,
    kernel,
    points_to_compat,
    split_by_size,
    thread_map,
)
from ._index_table import group_segments
from ._long_delays import warn_of_long_delays
from ._scales import Request, Scales
from ._slope_scales import longest_delays, slope_scales
from ._transforms import Run, Scale, Wavelet, get_wavelet

# The jackknife's blocks: enough for a t distribution that is nearly normal, and few
# enough to be longer than the memory of a slow scale.
N_BLOCKS = 20
# Single precision leaves this much of a slope between a signal and its own multiple.
_ROUNDING = 1e-6
_PAIRS_PER_TILE, _COLUMNS_PER_TILE = 256, 512  # which stay in the cache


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
    tmin: float | None = None,
    tmax: float | None = None,
    blocks: Blocks = None,
    reject_by_annotation: bool = True,
    bridge: bool = False,
    average: bool = True,
    wavelet: str = "qshift_b",
    bandwidth: float | None = None,
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity:
    """Tell which node of each pair leads, by the phase slope index.

    If one signal follows another by a delay, their difference in phase grows with the
    frequency. The index measures that growth within a band. Mixing gives none, and a
    node's polarity does not change it, so it suits labels and sources. See
    :ref:`direction`.

    Parameters
    ----------
    $data
    $indices
    $sfreq
    fmin, fmax : float | tuple of float
        The band in Hz. Tuples give several bands. For the dual tree these are the
        lowest and highest centre of its octaves, which lie about an octave apart, or a
        third of one if the band spans fewer than two. For ``"slepian"`` they are the
        edges, and the band is cut into three or more equal steps of 4 Hz at most.
    standardize : bool
        Whether to divide the index by its standard error, from a jackknife over 20
        blocks of time. That gives a t statistic for one recording.
    $picks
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
    Nolte et al. (2008), Physical Review Letters 100:234101.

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
    transform, n_threads = get_wavelet(wavelet), count_threads(n_jobs)
    nodes = Nodes(names, sfreq, picks, labels, src, indices)
    times = Times(tmin, tmax, blocks, reject_by_annotation, bridge)
    # The jackknife needs blocks that share nothing.
    signals = read_signals(
        data,
        nodes,
        times,
        once=standardize and average,
        uses_lags=True,
        pauses=True,
        n_threads=n_threads,
    )
    request = Request(fmin, fmax, bandwidth=bandwidth)
    _, values, attrs = slopes_of(
        signals, transform, request, standardize, average, n_threads
    )
    return pack_spectral(
        values[0] if average else values,
        signals.edges,
        np.mean(check_filter_bands(fmin, fmax, signals.sfreq), axis=1),
        "phase_slope_t" if standardize else "phase_slope",
        n_epochs_used=signals.n_epochs,
        **attrs | ({} if average else signals.epoch_attrs),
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
    groups, edges = group_segments(signals, average), signals.edges

    # 1. Give each band two scales or more.
    scales = slope_scales(signals, transform, request, average)
    bands = [own[::-1] for own in scales.bands]
    check_memory(edges.n_stored, 2 * len(bands) * len(groups))

    # 2. Sort each scale's coefficients into blocks of time, and take the slopes.
    pairs = np.column_stack([edges.seeds, edges.targets])
    values = np.full((len(groups), len(pairs), len(bands)), np.nan)
    freedom = np.full(len(bands), N_BLOCKS - 1)
    runs = transform.transform(signals.segments, scales.members, n_threads, average)
    for result, own in groupby(runs, lambda run: 0 if average else run.segment.epoch):
        held = list(own)
        for column, band in enumerate(bands):
            timeline = _Timeline(groups[result], band[-1], transform, standardize)
            coefs = timeline.gather(held, band)
            values[result, :, column] = coefs.slopes(pairs, n_threads)
            freedom[column] = min(freedom[column], coefs.bounds.shape[1] - 2)

    values[np.array([signals.flat_edges(group) for group in groups])] = np.nan
    warn_of_long_delays(scales, values)
    attrs = scales.attrs(faverage=True) | transform.attrs | signals.node_attrs
    attrs["longest_delay"] = longest_delays(scales)
    attrs |= {"df": freedom.tolist()} if standardize else {}
    return scales, values, attrs


class _Coefficients(NamedTuple):
    """A band's (nodes, columns) coefficients, scale after scale."""

    real: Array
    imag: Array
    bounds: Array  # (scales, blocks + 1): the column at which each block starts

    def slopes(self, pairs: Array, n_threads: int) -> Array:
        """Return the index, and with several blocks divide it by its standard error."""
        if not np.all(self.bounds[:, -1] > self.bounds[:, 0]):  # an epoch is too short
            return np.full(len(pairs), np.nan)
        out, norms = np.empty((len(pairs), 2)), _norms(*self)

        def work(tile: slice) -> None:
            _jackknife(*self, norms, pairs[tile], out[tile])

        thread_map(work, split_by_size(len(pairs), 4 * _PAIRS_PER_TILE), n_threads)
        slope, error = out.T
        slope[pairs[:, 0] == pairs[:, 1]] = 0
        if self.bounds.shape[1] == 2:
            return np.asarray(slope)
        is_copy = np.maximum(np.abs(slope), error) < _ROUNDING
        return np.asarray(slope / np.where(is_copy, np.inf, error))


class _Timeline:
    """The segments end to end, cut into blocks that all scales share."""

    def __init__(
        self, segments: list[Segment], finest: Scale, wavelet: Wavelet, cut: bool
    ) -> None:
        self.n_blocks = N_BLOCKS if cut else 1
        # A segment that is too short for any coefficient takes no room.
        room = {
            n_times: n_times * bool(wavelet.count(replace(one, bridges=()), finest))
            for n_times, one in {one.n_times: one for one in segments}.items()
        }
        lengths = [room[segment.n_times] for segment in segments]
        self.starts = np.cumsum(lengths) - lengths
        self.numbers = {id(segment): n for n, segment in enumerate(segments)}
        self.length = max(sum(lengths), 1)
        # With enough epochs none is split, since its parts may not be independent.
        self.by_epoch = len({segment.epoch for segment in segments}) >= N_BLOCKS

    def gather(self, runs: Iterable[Run], scales: list[Scale]) -> _Coefficients:
        """Join the runs of some scales, and leave out the blocks that hold none."""
        by_scale = [[run for run in runs if run.scale == own] for own in scales]
        counts = np.zeros((len(scales), self.n_blocks), int)
        for row, own in zip(counts, by_scale, strict=True):
            for run in own:
                row += np.bincount(self._blocks(run), minlength=self.n_blocks)
        counts = counts[:, counts.any(axis=0)]
        stops = counts.cumsum().reshape(counts.shape)
        ordered = [run for own in by_scale for run in own]
        return _Coefficients(
            np.hstack([run.real.reshape(len(run.real), -1) for run in ordered]),
            np.hstack([run.imag.reshape(len(run.imag), -1) for run in ordered]),
            np.c_[stops[:, 0] - counts[:, 0], stops],
        )

    def _blocks(self, run: Run) -> Array:
        segment, count = run.segment, run.real.shape[-1]
        places = np.full(count, segment.n_times / 2) if self.by_epoch else run.centres
        # A stack holds this segment and those that follow it.
        starts = self.starts[self.numbers[id(segment)] :][: run.real[0].size // count]
        shares = np.add.outer(starts, places).ravel() / self.length
        return np.asarray(shares * self.n_blocks).astype(int)


def _norms(real: Array, imag: Array, bounds: Array) -> Array:
    """Return one over the root of each node's power, without each block and with all.

    The shape is (nodes, scales, blocks + 1).
    """
    power = np.zeros((len(real), *bounds.shape))
    for scale, block in np.ndindex(len(bounds), bounds.shape[1] - 1):
        for part in (real, imag):
            own = part[:, bounds[scale, block] : bounds[scale, block + 1]]
            power[:, scale, block] += np.einsum("nk,nk->n", own, own)
    rest = power.sum(axis=2, keepdims=True) - power
    return np.asarray(1 / np.sqrt(np.where(rest > 0, rest, np.inf)))


@kernel
def _jackknife(
    real: Array, imag: Array, bounds: Array, norms: Array, pairs: Array, out: Array
) -> None:
    """Set each pair's index (Nolte et al. 2008) and its standard error."""
    n_scales, n_blocks = bounds.shape[0], bounds.shape[1] - 1
    # The last block stays empty, so that leaving it out gives the index itself.
    cross = np.empty((_PAIRS_PER_TILE, n_scales, 2, n_blocks + 1))
    slopes = np.empty(n_blocks + 1)
    for first in range(0, len(pairs), _PAIRS_PER_TILE):
        tile = pairs[first : first + _PAIRS_PER_TILE]

        # 1. Sum the cross-spectrum in each block.
        cross[:] = 0
        for scale in range(n_scales):
            ends = bounds[scale]
            for start in range(ends[0], ends[-1], _COLUMNS_PER_TILE):
                stop = min(start + _COLUMNS_PER_TILE, ends[-1])
                low = np.searchsorted(ends, start, "right") - 1
                high = np.searchsorted(ends, stop)
                for pair in range(len(tile)):
                    a, b = real[tile[pair, 0]], imag[tile[pair, 0]]
                    c, d = real[tile[pair, 1]], imag[tile[pair, 1]]
                    for block in range(low, high):
                        in_phase = quadrature = 0.0
                        # Unsigned numbers let the loop be vectorised.
                        begin = np.uint64(max(ends[block], start))
                        for k in range(begin, np.uint64(min(ends[block + 1], stop))):
                            in_phase += a[k] * c[k] + b[k] * d[k]
                            quadrature += b[k] * c[k] - a[k] * d[k]
                        cross[pair, scale, 0, block] += in_phase
                        cross[pair, scale, 1, block] += quadrature

        for pair in range(len(tile)):
            # 2. Turn that into the coherency without each block.
            own, seed, target = cross[pair], tile[pair, 0], tile[pair, 1]
            for scale in range(n_scales):
                for part in range(2):
                    total = 0.0
                    for block in range(n_blocks):
                        total += own[scale, part, block]
                    for block in range(n_blocks + 1):
                        own[scale, part, block] = (
                            (total - own[scale, part, block])
                            * norms[seed, scale, block]
                            * norms[target, scale, block]
                        )

            # 3. Sum Im(conj(C[f]) C[f + 1]) over the scales.
            slopes[:] = 0
            for f in range(n_scales - 1):
                for block in range(n_blocks + 1):
                    slopes[block] += (
                        own[f, 0, block] * own[f + 1, 1, block]
                        - own[f, 1, block] * own[f + 1, 0, block]
                    )

            # 4. The jackknife's variance is (blocks - 1) times that of the slopes.
            mean = squares = 0.0
            for block in range(n_blocks):
                mean += slopes[block] / n_blocks
            for block in range(n_blocks):
                squares += (slopes[block] - mean) ** 2
            out[first + pair, 0] = slopes[n_blocks]
            out[first + pair, 1] = np.sqrt(squares * (n_blocks - 1) / n_blocks)

"""Connectivity over time, in windows that slide over the data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mne.utils import logger, verbose
from mne_connectivity import SpectroTemporalConnectivity

from .._signals import Nodes, Signals, Times
from .._typing import (
    Array,
    Band,
    Blocks,
    Clean,
    Indices,
    Names,
    Octaves,
    ReferenceTo,
    Verbose,
)
from .._utils import (
    check_positive,
    count_threads,
    fill_doc,
    points_to_compat,
    rounded_up,
    warn,
)
from ._choice import choose_scales, choose_wavelet
from ._index_table import IndexTable, warn_if_overlapping
from ._indices import (
    MEASURES,
    POWER,
    check_methods,
    fewest_coefs,
    uses_amplitudes,
    uses_lags,
)
from ._reading import read_cleaned
from ._scales import ENOUGH, Request, Scales
from ._sliding import Lane, Slider


@points_to_compat
@verbose
@fill_doc
def wavelet_time_course(
    data: Any,
    names: Names = None,
    method: str | Sequence[str] = "wpli2_debiased",
    indices: Indices = None,
    sfreq: float | None = None,
    *,
    window: float,
    step: float | None = None,
    baseline: tuple[float | None, float | None] | None = None,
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
) -> SpectroTemporalConnectivity | list[SpectroTemporalConnectivity]:
    """Follow the indices of :func:`wavelet_connectivity` over time.

    Each window is transformed on its own, so all have the same chance level. The
    windows of epochs pool over all of them. A ``Raw`` needs
    no epochs, and is streamed. With no band, every octave is taken at which a window
    holds 8 coefficients.

    Parameters
    ----------
    $data
    $measure
    $indices
    $sfreq
    window : float
        The length of a window in seconds. For each epoch it holds about one coefficient
        for each second and Hz of a step, or with the dual tree 4/3 for each cycle. A
        short window gets wider steps, which allow only shorter delays.
    step : float | None
        The seconds from one window to the next. By default, half a window. In epochs
        the windows start at multiples of it, wherever the epochs start.
    baseline : tuple of float | None
        ``(tmin, tmax)`` in seconds, where ``None`` is the start or the end of the data.
        Each value is then the change from its mean over the windows that lie wholly
        between these times. Test it with ``paired_test(cons, 0)``.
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
    con : SpectroTemporalConnectivity | EpochSpectroTemporalConnectivity | list
        A result, or a list for a list of methods. ``con.times`` are the middles of the
        windows. A value rests on the data within ``con.attrs["reach"]`` seconds of its
        time, and on no others. ``con.attrs["n_coefs"]`` counts its coefficients.

    See Also
    --------
    wavelet_connectivity, viz.plot_time_course

    Notes
    -----
    The reach is half a window, or more where the band's edges need longer. Such a band
    is NaN in the first and last windows.

    A window that holds a bad span or a join has fewer coefficients, which raises the
    chance level of ``wpli``. That of ``wpli2_debiased`` stays 0.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> data = np.random.default_rng(0).normal(size=(2, 6000))
    >>> data[1, 3000:] += 3 * data[0, 2998:-2]  # coupled in the second half
    >>> con = fc.wavelet_time_course(data, sfreq=100, freqs=[10], window=30, step=30)
    >>> print(con.get_data("dense")[1, 0, 0].round() > 0)
    [False  True]
    """
    request = Request(fmin, fmax, freqs, octaves, bandwidth)
    methods, transform = (
        check_methods(method, MEASURES),
        choose_wavelet(wavelet, request),
    )
    n_threads, fewest = count_threads(n_jobs), fewest_coefs(methods)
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
        pairs=set(methods) != {POWER},
        uses_lags=uses_lags(methods),
        uses_amplitudes=uses_amplitudes(methods),
        pauses=True,
    )
    starts, size = _windows(signals, window, step)
    middles = signals.first_time + (starts + size / 2) / signals.sfreq
    scales = choose_scales(signals, transform, request, fewest, faverage, average, size)
    reach = scales.reaches(faverage)
    attrs = {"window": size / signals.sfreq, "reach": reach, **transform.attrs}
    before = None
    if baseline is not None:
        before, attrs["baseline_times"] = _within(baseline, middles, reach, signals)
    table = IndexTable(scales, methods, average, middles)

    # Each scale's stretch is centred on the window, and as long as that or longer.
    sizes = np.array([scales.supply.stretch(scale) for scale in scales.members])
    if average:
        warn_if_overlapping(signals, methods, sizes.max())
    lanes = [
        Lane(np.flatnonzero(sizes == own).tolist(), own, starts - (own - size) // 2)
        for own in np.unique(sizes).tolist()
    ]
    shape = table.n_results, len(sizes), len(starts)
    counts = {name: np.zeros(shape, int) for name in methods}
    slider = Slider(scales, transform, methods, average, n_threads)
    for column, number, results, found, count in slider.over(lanes):
        for name, values in found.items():
            counts[name][results, column, number] = count
            if count >= fewest_coefs([name]):
                table.values[name][results, :, column, number] = values

    firsts = starts - (sizes[:, None] - size) // 2
    fits = (firsts >= signals.span[0]) & (firsts + sizes[:, None] <= signals.span[1])
    _warn_of_counts(np.min(list(counts.values()), axis=(0, 1)), fits, scales, methods)
    for name, own in counts.items():
        table.own_attrs[name]["n_coefs"] = [
            own[:, scales.columns(band)].min(axis=(0, 1)).tolist()
            for band in scales.groups(faverage)
        ]
    cons = table.pack(faverage, attrs, before)
    return cons[0] if isinstance(method, str) else cons


def _windows(signals: Signals, window: float, step: float | None) -> tuple[Array, int]:
    """Return the first sample of each window, and their size."""
    (first, last), sfreq = signals.span, signals.sfreq
    size = round(check_positive("window", window) * sfreq)
    stride = window / 2 if step is None else check_positive("step", step)
    if not 1 <= size <= last - first + 1:
        raise ValueError(
            f"window={window:g} is in seconds, and must lie between one sample and "
            f"the data's {(last - first) / sfreq:g} s."
        )
    if step is not None and step * sfreq < 0.999:
        raise ValueError(f"step must be one sample or more, {1 / sfreq:.3g} s.")
    size, stride = min(size, last - first), max(stride * sfreq, 1)
    # The windows of epochs keep their places from the event, if any fits that way.
    zero = round(-signals.first_time * sfreq, 6)
    start = zero + stride * np.ceil((first - zero - 0.499) / stride)
    if signals.continuous or start + size > last + 0.5:
        start = first
    places = start + np.arange(int((last - start - size + 0.5) / stride) + 1) * stride
    return np.floor(places + 0.499).astype(int), size


def _within(
    baseline: Any, middles: Array, reach: list[float], signals: Signals
) -> tuple[Array, list[float]]:
    """Mark the (freqs, times) that rest on a baseline alone, and return its limits."""
    if not isinstance(baseline, tuple | list) or len(baseline) != 2:
        raise TypeError(
            f"baseline must be (tmin, tmax) in seconds, such as (None, 0), got "
            f"{baseline!r}."
        )
    first, last = signals.first_time + np.divide(signals.span, signals.sfreq)
    low = first if baseline[0] is None else max(float(baseline[0]), first)
    high = last if baseline[1] is None else min(float(baseline[1]), last)
    half = np.reshape(reach, (-1, 1)) - 0.51 / signals.sfreq  # for the rounding
    inside = (middles - half >= low) & (middles + half <= high)
    if not inside.any(axis=1).all():
        stride = np.diff(middles).max(initial=0)
        raise ValueError(
            f"No window lies wholly in the baseline, from {low:g} to {high:g} s. A "
            f"value rests on up to {rounded_up(2 * max(reach)):g} s, so a baseline of "
            f"{rounded_up(2 * max(reach) + stride):g} s is sure to hold one. Use a "
            "longer baseline, a shorter window or step, or wider bands."
        )
    return inside, [float(low), float(high)]


def _warn_of_counts(
    counts: Array, fits: Array, scales: Scales, methods: list[str]
) -> None:
    """Warn of (scales, windows) counts that give NaN, noise or an uneven chance level.

    ``fits`` marks the stretches that do not reach beyond the data.
    """
    parts, fewest, is_uneven = [], fewest_coefs(methods), False
    # A single trial is always noisy, and is computed for a test over many.
    by_trial = scales.supply.n_pooled == 1 < scales.signals.n_epochs
    for scale, every, own in zip(scales.members, counts, fits, strict=True):
        name, inner = scales.name(scale), every[own]
        seconds = rounded_up(scales.supply.stretch(scale) / scales.sfreq)
        if not inner.size:
            parts.append(f"{name} needs {seconds:g} s around each, and is NaN")
        elif empty := np.sum(inner < fewest):
            parts.append(f"{name} has {empty} of {len(every)} windows that are NaN")
        elif np.median(inner) < ENOUGH and not by_trial:
            parts.append(f"{name} has fewer than {ENOUGH} in most")
        elif not own.all():
            logger.info(f"{name} needs {seconds:g} s, and is NaN in the outer windows")
        is_uneven |= len(set(inner[inner >= fewest])) > 1
    if parts:
        warn(
            f"Windows hold too few coefficients: {', '.join(parts)}. Use a longer "
            f"window, longer data or wider bands.{scales.supply.cure}"
        )
    biased = [MEASURES[x].method for x in methods if MEASURES[x].method.biased]
    if is_uneven and biased:
        warn(
            "The windows at bad spans and joins hold fewer coefficients, which raises "
            f"the {biased[0].caption} there. Use {biased[0].substitute}."
        )

"""Connectivity over time, in windows that slide over the wavelet coefficients."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from mne.utils import verbose
from mne_connectivity import SpectroTemporalConnectivity

from .._signals import Nodes, Signals, Times
from .._typing import Array, Band, Blocks, Clean, Indices, Names, Octaves, Verbose
from .._utils import check_positive, count_threads, fill_doc, points_to_compat, warn
from ._bridged_amplitudes import coefficients_for
from ._choice import choose_scales, choose_wavelet
from ._index_table import IndexTable, warn_if_overlapping
from ._indices import check_methods, fewest_coefs, uses_amplitudes, uses_lags
from ._reading import read_cleaned
from ._scales import ENOUGH, Request, Scales
from ._step_sums import StepSums
from ._transforms import DualTree, Run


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

    The data are transformed once, and each index is taken over the coefficients whose
    times fall in a window. The windows of epochs pool over all of them. A ``Raw`` needs
    no epochs, and is streamed. With no band, every octave is taken at which a window
    holds 8 coefficients.

    Parameters
    ----------
    $data
    $method
    $indices
    $sfreq
    window : float
        The length of a window in seconds. For each epoch it holds about one coefficient
        for each second and Hz of a step, or with the dual tree 4/3 for each cycle. A
        short window gets wider steps, which allow only shorter delays.
    step : float | None
        The seconds from one window to the next. By default, half a window.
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
        windows. ``con.attrs["n_coefs"]`` counts the coefficients by frequency and
        window. A window with fewer than 2 is NaN, or than 3 for an unbiased index.

    See Also
    --------
    wavelet_connectivity, viz.plot_time_course

    Notes
    -----
    The chance level of ``wpli`` rises where a window holds fewer coefficients, as at
    the ends and beside bad spans. That of ``wpli2_debiased`` does not.

    The Slepian wavelets are sharp in frequency, and so less sharp in time. A coupling
    that is over 10 dB above the background also shows in the second before it starts.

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
    methods, transform = check_methods(method), choose_wavelet(wavelet, request)
    n_threads, fewest = count_threads(n_jobs), fewest_coefs(methods)
    nodes = Nodes(names, sfreq, picks, labels, src, indices)
    times = Times(tmin, tmax, blocks, reject_by_annotation, bridge)
    signals = read_cleaned(
        data,
        nodes,
        times,
        request,
        clean,
        subtract_evoked,
        n_threads,
        uses_lags=uses_lags(methods),
        uses_amplitudes=uses_amplitudes(methods),
        pauses=True,
    )
    windows = Windows.over(signals, window, step)
    scales = choose_scales(
        signals, transform, request, fewest, faverage, average, windows.size
    )
    table = IndexTable(scales, methods, average, windows.times(signals))
    if average:  # a window's coefficients reach beyond it
        warn_if_overlapping(signals, methods, 2 * windows.size)
    shape = table.n_results, len(scales.members), len(windows.starts)
    counts = {name: np.zeros(shape, int) for name in methods}

    def evaluate(result: int, column: int, number: int, sums: StepSums) -> None:
        for name, values in sums.means().items():
            counts[name][result, column, number] = sums.count
            if sums.count >= fewest_coefs([name]):
                table.values[name][result, :, column, number] = values

    for own, used, runs in coefficients_for(
        methods, scales, transform, n_threads, average
    ):
        new_sums = partial(table.new_sums, own, n_threads)
        for result, result_runs in groupby(runs, table.result_of):
            sliders = {
                scale: Slider(windows, new_sums, partial(evaluate, result, column))
                for column, scale in enumerate(used.members)
            }
            for run in result_runs:
                sliders[run.scale].add(run, signals.n_epochs == 1 or not average)
            for slider in sliders.values():
                slider.finish()

    _warn_of_few(np.min(list(counts.values()), axis=(0, 1)), scales, fewest)
    for name, found in counts.items():
        table.own_attrs[name]["n_coefs"] = [
            found[:, scales.columns(own)].min(axis=(0, 1)).tolist()
            for own in scales.groups(faverage)
        ]
    seconds = windows.size / signals.sfreq
    results = table.pack(faverage, **transform.attrs, window=seconds)
    return results[0] if isinstance(method, str) else results


def _warn_of_few(counts: Array, scales: Scales, fewest: int) -> None:
    """Warn of (scales, windows) counts that give NaN, or little but noise."""
    empty = (counts < fewest).sum(axis=1)
    few = np.median(counts, axis=1) < ENOUGH
    parts = [
        f"{scales.name(scale)} has "
        + (
            f"{n} of {counts.shape[1]} windows that are NaN"
            if n
            else f"fewer than {ENOUGH} in most"
        )
        for scale, n, short in zip(scales.members, empty, few, strict=True)
        if n or short
    ]
    if parts:
        other, border = (
            ("higher frequencies", "3 cycles")
            if isinstance(scales.supply.wavelet, DualTree)
            else ("wider bands", "3 / width seconds")
        )
        warn(
            f"Windows hold too few coefficients: {', '.join(parts)}. Use a longer "
            f"window or {other}. No coefficient lies within about {border} of a gap or "
            f"of an end, so cut epochs that much longer.{scales.supply.cure}"
        )


@dataclass(frozen=True)
class Windows:
    """Windows of one length, in samples of the recording or the epoch."""

    starts: Array
    size: int

    @classmethod
    def over(cls, signals: Signals, window: float, step: float | None) -> "Windows":
        """Lay windows over the times that were asked for."""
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
        offsets = np.arange(int((last - first - size + 0.5) / stride) + 1) * stride
        return cls(first + np.floor(offsets + 0.499).astype(int), size)

    def times(self, signals: Signals) -> Array:
        """Return the middle of each window, in seconds."""
        return np.asarray(
            signals.first_time + (self.starts + self.size / 2) / signals.sfreq
        )


class Slider:
    """Gives runs to the windows that they fall in, and hands on those that are full."""

    def __init__(
        self,
        windows: Windows,
        new_sums: Callable[[], StepSums],
        on_full: Callable[[int, StepSums], None],
    ) -> None:
        # A sample reaches half a sample to either side.
        self.starts, self.stops = (
            windows.starts - 0.5,
            windows.starts + windows.size - 0.5,
        )
        self.new_sums, self.on_full = new_sums, on_full
        self.open: dict[int, StepSums] = {}

    def add(self, run: Run, in_order: bool) -> None:
        """Take in a run. ``in_order`` says that no later one comes earlier in time."""
        times = run.segment.start + run.centres
        begin = np.searchsorted(self.stops, times[0], "right")
        end = np.searchsorted(self.starts, times[-1], "right")
        lows, highs = np.searchsorted(
            times, [self.starts[begin:end], self.stops[begin:end]]
        ).tolist()
        for number, low, high in zip(range(begin, end), lows, highs, strict=True):
            if high > low:
                continues = run.continues and low == 0 and number in self.open
                if number not in self.open:
                    self.open[number] = self.new_sums()
                self.open[number].add(
                    run.real[..., low:high], run.imag[..., low:high], continues
                )
            if in_order and self.stops[number] <= times[-1] and number in self.open:
                self.on_full(number, self.open.pop(number))

    def finish(self) -> None:
        """Hand on the windows that are still open."""
        while self.open:
            self.on_full(*self.open.popitem())

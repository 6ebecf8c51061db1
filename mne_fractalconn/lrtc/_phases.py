"""From segments to stitched phase increments and their pairwise fluctuations."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._signals import Frequencies, Signals, run_checks
from .._typing import Array, Band, Windows
from .._utils import (
    AnalyticFilter,
    band_pass_taps,
    check_bands,
    check_filter_bands,
    kernel,
    passed_range,
    split_by_size,
    thread_map,
)
from ._chance import Design, chance_of
from ._faults import cleaned_for
from ._filter_edges import PUBLISHED, check_filter_length, without_filter_edges
from ._fluctuations import pair_fluctuations
from ._windows import warn_of_short_windows, window_sizes, windows_by_band

# Radians. A phase difference that moves less than this is constant, but for rounding.
_CONSTANT = 1e-9
_TAN_OF_FOLD, _TINY = np.tan(np.pi / 8), np.finfo(float).tiny
# The arctangent's Taylor series, which reaches double precision up to tan(pi / 8).
_SERIES = 1 / np.arange(37, 0, -2)
# Seconds of context beyond the filter. The Hilbert transform has a long, faint tail,
# which is enough to turn a phase slip the other way.
_HILBERT_REACH = 60.0
_FILTERS_PER_WINDOW = 2  # in the smallest by default, unless the filter is as published


class PhaseBand:
    """The analysis of one band, or with ``band=None`` of phases that are given."""

    def __init__(
        self,
        signals: Signals,
        band: tuple[float, float] | None,
        windows: Sequence[float] | None,
        n_windows: int,
        validate: bool,
        filter_length: float | str | None,
    ) -> None:
        self.signals, self.band = signals, band
        self.freq, self.taps, smallest, seconds = 0.0, np.ones(1), None, 0.0
        self.passed = [0.0, signals.sfreq / 2]
        if band is not None:
            seconds = check_filter_length(filter_length, band)
            self.freq, self.taps = (
                sum(band) / 2,
                band_pass_taps(band, signals.sfreq, seconds),
            )
            self.passed = passed_range(self.taps, band, signals.sfreq)
            smallest = (
                None if filter_length in PUBLISHED else _FILTERS_PER_WINDOW * seconds
            )
        # Each segment's settled parts, and the columns where their increments start.
        self.kept: list[list[tuple[range, int]]] = []
        self.n_times = 0
        for parts in without_filter_edges(signals, self.taps, band[0] if band else 0):
            self.kept.append([])
            for part in parts:
                self.kept[-1].append((part, self.n_times))
                self.n_times += len(part) - 1
        self.sizes = window_sizes(
            windows, n_windows, self.n_times, 1, validate, smallest, signals
        )
        sizes = tuple(self.sizes.tolist())
        self.design = Design(sizes, self.n_times, signals.sfreq, band, seconds, True)

    def increments(
        self, samples: Sequence[Array], n_threads: int, show_progress: bool = False
    ) -> Array:
        """Return (nodes, times) phase steps, from the samples of each segment."""
        out = np.empty((len(self.signals.names), self.n_times))
        jobs, filters = [], {}
        for number, part in enumerate(samples):
            n_times = part.shape[1]
            if self.kept[number]:
                if self.band is not None and n_times not in filters:
                    filters[n_times] = AnalyticFilter(self.taps, n_times)
                jobs += [
                    (number, rows)
                    for rows in split_by_size(len(out), max(4, 2**17 // n_times))
                ]

        def work(job: tuple[int, slice]) -> None:
            number, rows = job
            part = samples[number][rows]
            if self.band is not None:
                part = filters[part.shape[1]].parts(part, centre=True)
            for kept, column in self.kept[number]:
                own = part[..., kept.start : kept.stop]
                target = out[rows, column : column + len(kept) - 1]
                if self.band is None:
                    steps = np.diff(own.astype(np.float64))
                    target[:] = steps - 2 * np.pi * np.round(steps / (2 * np.pi))
                else:
                    for real, imag, steps in zip(*own, target, strict=True):
                        _turns(real, imag, steps)

        thread_map(work, jobs, n_threads, "Phases" * show_progress)
        return out

    def fluctuations(
        self,
        increments: Array,
        n_threads: int,
        shifts: Array | None = None,
        consume: bool = False,
    ) -> Array:
        """Return each edge's curve, or NaN. The options are pair_fluctuations'."""
        edges = self.signals.edges
        curves = pair_fluctuations(
            increments,
            edges.seeds,
            edges.targets,
            self.sizes,
            n_threads,
            shifts,
            consume,
        )
        constant = (curves.max(axis=1) < _CONSTANT) | ~curves.all(axis=1)
        curves[constant | self.signals.flat_edges()] = np.nan
        return curves


@kernel
def _turns(real: Array, imag: Array, steps: Array) -> None:
    """Find the angle from each sample to the next.

    NumPy's arctan2 takes ten times as long on most processors, where it is not
    vectorised. This folds the angle into 22.5 degrees, and sums its series there.
    """
    for i in range(len(steps)):
        y = imag[i + 1] * real[i] - real[i + 1] * imag[i]
        x = real[i + 1] * real[i] + imag[i + 1] * imag[i]
        small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
        folded = small > _TAN_OF_FOLD * large
        ratio = (small - large * folded) / max(large + small * folded, _TINY)
        series = 0.0
        for term in range(len(_SERIES)):
            series = _SERIES[term] - series * (ratio * ratio)
        angle = ratio * series + np.pi / 4 * folded
        angle = np.pi / 2 - angle if abs(y) > abs(x) else angle
        angle = np.pi - angle if x < 0 else angle
        steps[i] = -angle if y < 0 else angle


def read_bands(
    read: Callable[..., Signals],
    fmin: Band,
    fmax: Band,
    from_phases: bool,
    windows: Windows,
    n_windows: int,
    validate: bool,
    filter_length: float | str | None,
) -> list[PhaseBand]:
    """Read the input, and check every band before any is computed."""
    if from_phases and (
        fmin is not None or fmax is not None or filter_length not in ("band", None)
    ):
        raise ValueError(
            "Given phases are not filtered: leave out fmin and fmax, and filter_length."
        )
    if not from_phases and (fmin is None or fmax is None):
        raise ValueError(
            "Name the band with fmin and fmax, or pass from_phases=True if the data "
            "are phases already."
        )
    lengths = [
        check_filter_length(filter_length, band)
        for band in check_bands(fmin, fmax)
        if 0 < band[0] < band[1]
    ]
    margin = _HILBERT_REACH + max(lengths) if lengths else 0
    signals = read(margin=margin, once=True, are_phases=from_phases)
    edges = [None] if from_phases else check_filter_bands(fmin, fmax, signals.sfreq)
    bands = [
        PhaseBand(signals, band, own, n_windows, validate, filter_length)
        for band, own in zip(edges, windows_by_band(windows, fmin, fmax), strict=True)
    ]
    if not from_phases:
        run_checks(Frequencies(signals, "bands", [band.freq for band in bands]))
        signals = cleaned_for(signals, [band.design for band in bands])
        for band in bands:
            band.signals = signals
    worst = max(bands, key=lambda band: len(band.taps) / band.sizes[0])
    longest = (len(worst.taps) - 1) / signals.sfreq
    warn_of_short_windows(worst.sizes[0] / signals.sfreq, longest, longest)
    return bands


def describe_bands(bands: list[PhaseBand]) -> dict[str, Any]:
    """Return the attributes of a result."""
    signals = bands[0].signals
    return {
        "spec_method": "phases" if bands[0].band is None else "hilbert",
        "n_epochs_used": signals.n_epochs,
        "sfreq": signals.sfreq,
        "bands": [list(band.band or (0.0, signals.sfreq / 2)) for band in bands],
        "passbands": [band.passed for band in bands],
        "noise_exponent": [chance_of(band.design).exponent for band in bands],
        "duration": min(band.n_times for band in bands) / signals.sfreq,
        "windows": [(band.sizes[[0, -1]] / signals.sfreq).tolist() for band in bands],
    } | signals.node_attrs

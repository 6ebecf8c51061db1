"""From segments to stitched phase increments and their pairwise fluctuations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._signals import Signals, read_signals
from .._utils import (
    CYCLES,
    AnalyticFilter,
    Array,
    Band,
    band_pass_taps,
    check_bands,
    check_filter_bands,
    split_by_size,
    thread_map,
    warn,
)
from ._fluctuations import pair_fluctuations
from ._windows import window_sizes

# Radians. A phase difference that moves less than this is constant, but for rounding.
_CONSTANT = 1e-9
# Seconds of context beyond the filter. The Hilbert transform has a long, faint tail,
# which is enough to turn a phase slip the other way.
_HILBERT_REACH = 60.0


class PhaseBand:
    """The analysis of one band, or with ``band=None`` of phases that are given."""

    def __init__(
        self,
        signals: Signals,
        band: tuple[float, float] | None,
        windows: Sequence[float] | None,
        n_windows: int,
        validate: bool,
    ) -> None:
        self.signals, self.band = signals, band
        self.freq = 0.0 if band is None else sum(band) / 2
        self.taps = np.ones(1)
        if band is not None:
            self.taps = band_pass_taps(band, signals.sfreq, CYCLES / band[0])
        half = len(self.taps) // 2
        # Each segment's samples that were asked for, less the filter's transients, and
        # the column where their increments start.
        self.kept: list[list[tuple[range, int]]] = []
        self.n_times = 0
        for segment in signals.segments:
            self.kept.append([])
            for part in segment.kept:
                settled = range(
                    max(part.start, half), min(part.stop, segment.n_times - half)
                )
                if len(settled) > 1:
                    self.kept[-1].append((settled, self.n_times))
                    self.n_times += len(settled) - 1
        if band is not None and not self.n_times:
            raise ValueError(
                f"The data are too short for the filter of {band[0]:g} Hz: each epoch "
                f"or segment loses {CYCLES / band[0]:.3g} s to it. Use longer ones, or "
                "a higher fmin."
            )
        self.sizes = window_sizes(
            windows, n_windows, self.n_times, signals.sfreq, 1, validate
        )

    def increments(self, samples: Sequence[Array], n_threads: int) -> Array:
        """Return (nodes, times) phase steps, from the samples of each segment."""
        out = np.empty((len(self.signals.names), self.n_times))
        jobs, filters = [], {}
        for number, part in enumerate(samples):
            n_times = part.shape[1]
            if self.kept[number]:
                if self.band is not None and n_times not in filters:
                    filters[n_times] = AnalyticFilter(self.taps, n_times)
                jobs += [
                    (number, rows) for rows in split_by_size(len(out), 2**17 // n_times)
                ]

        def work(job: tuple[int, slice]) -> None:
            number, rows = job
            part = samples[number][rows].astype(np.float64)
            if self.band is not None:
                part = filters[part.shape[1]](part - part.mean(axis=1, keepdims=True))
            for kept, column in self.kept[number]:
                before = part[:, kept.start : kept.stop - 1]
                after = part[:, kept.start + 1 : kept.stop]
                target = out[rows, column : column + len(kept) - 1]
                if self.band is None:
                    steps = after - before
                    target[:] = steps - 2 * np.pi * np.round(steps / (2 * np.pi))
                else:
                    turn = after * before.conj()
                    np.arctan2(turn.imag, turn.real, out=target)

        thread_map(work, jobs, n_threads)
        return out

    def fluctuations(self, increments: Array, n_threads: int) -> Array:
        """Return each edge's curve, or NaN where it has none."""
        edges = self.signals.edges
        curves = pair_fluctuations(
            increments, edges.seeds, edges.targets, self.sizes, n_threads
        )
        constant = (curves.max(axis=1) < _CONSTANT) | ~curves.all(axis=1)
        curves[constant | self.signals.flat_edges()] = np.nan
        return curves


def read_bands(
    fmin: Band,
    fmax: Band,
    from_phases: bool,
    windows: Sequence[float] | None,
    n_windows: int,
    validate: bool,
    **reading: Any,
) -> list[PhaseBand]:
    """Read the input, and check every band before any is computed."""
    if from_phases and (fmin is not None or fmax is not None):
        raise ValueError("Given phases are not filtered: leave out fmin and fmax.")
    if not from_phases and (fmin is None or fmax is None):
        raise ValueError(
            "Name the band with fmin and fmax, or pass from_phases=True if the data "
            "are phases already."
        )
    lowest = min(low for low, _ in check_bands(fmin, fmax))
    margin = _HILBERT_REACH + CYCLES / lowest if lowest else 0
    signals = read_signals(**reading, margin=margin)
    edges = [None] if from_phases else check_filter_bands(fmin, fmax, signals.sfreq)
    bands = [PhaseBand(signals, band, windows, n_windows, validate) for band in edges]
    if not from_phases:
        signals.warn_if_filtered("bands", [band.freq for band in bands])
    longest = max(len(band.taps) - 1 for band in bands)
    if bands[0].sizes[0] < longest:
        warn(
            f"The smallest window ({bands[0].sizes[0] / signals.sfreq:.3g} s) is "
            f"shorter than the filter ({longest / signals.sfreq:.3g} s), whose own "
            "memory then raises the exponent. Start the windows at the filter's length."
        )
    return bands


def describe_bands(bands: list[PhaseBand]) -> dict[str, Any]:
    """Return the attributes of a result."""
    signals = bands[0].signals
    return {
        "spec_method": "phases" if bands[0].band is None else "hilbert",
        "n_epochs_used": signals.n_epochs,
        "sfreq": signals.sfreq,
        "bands": [list(band.band or (0.0, signals.sfreq / 2)) for band in bands],
        "windows": [(band.sizes[[0, -1]] / signals.sfreq).tolist() for band in bands],
    }

"""Detrended fluctuation analysis (DFA) of any signals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from mne.utils import verbose

from .._results import history_fields
from .._signals import Frequencies, Nodes, Signals, Times, read_signals, run_checks
from .._typing import Array, Band, Blocks, Clean, Names, ReferenceTo, Verbose, Windows
from .._utils import (
    AnalyticFilter,
    band_pass_taps,
    check_bands,
    check_count,
    check_filter_bands,
    check_memory,
    count_threads,
    fill_doc,
    progress,
    selective_seconds,
    thread_map,
)
from ._chance import Design
from ._faults import cleaned_for
from ._filter_edges import without_filter_edges
from ._fit import DFAFit, check_validate, make_fit, stack_bands
from ._fluctuations import fluctuation
from ._stitch import Stitcher
from ._windows import warn_of_short_windows, window_sizes, windows_by_band

# An envelope is smooth over 1 / bandwidth. Windows this many times longer give white
# noise an exponent within 0.03 of 0.5.
_MEMORY = 24


@verbose
@fill_doc
def dfa(
    data: Any,
    names: Names = None,
    sfreq: float | None = None,
    *,
    fmin: Band = None,
    fmax: Band = None,
    windows: Windows = None,
    n_windows: int = 20,
    order: int = 1,
    overlap: bool = False,
    validate: bool | str = True,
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
) -> DFAFit:
    """Compute each node's DFA exponent, and check that it has one.

    Detrended fluctuation analysis (DFA) measures long-range temporal correlations,
    or long memory: the exponent is 0.5
    without any, and higher if the signal persists. With ``fmin`` and ``fmax`` the
    signal is the amplitude of a rhythm.

    Any curve has a slope. So it is checked for being a straight line, and only then
    marked as valid. Epochs and segments are stitched end to end, and runs lose their
    offsets first.

    Parameters
    ----------
    $data
    $sfreq
    fmin, fmax : float | tuple of float | None
        Analyse the amplitude envelope in this band, in Hz, and not the signal itself.
        Tuples give several bands, and the fit then has an axis for them. The default
        windows start beyond the filter's memory, at ``24 / (fmax - fmin)`` seconds.
    $windows
    order : int
        The degree of the trend that is removed in each window.
    overlap : bool
        Whether windows overlap by half.
    $validate
    $picks
    $times
    $blocks
    $clean
    $labels
    $n_jobs
    $verbose

    Returns
    -------
    fit : DFAFit
        The curves, exponents, best models and verdicts.

    See Also
    --------
    phase_dfa, hurst_exponent

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(4, 30_000))
    >>> fit = fc.dfa(noise, sfreq=100, fmin=(8, 13), fmax=(13, 30))
    >>> print(fit.exponent.mean(axis=0).round(1))  # alpha and beta: no memory
    [0.5 0.5]
    """
    order, n_threads = check_count("order", order), count_threads(n_jobs)
    check_validate(validate)
    in_bands = fmin is not None or fmax is not None
    proper = [band for band in check_bands(fmin, fmax) if 0 < band[0] < band[1]]
    nodes = Nodes(names, sfreq, picks, labels, src, reference=reference)
    times = Times(tmin, tmax, blocks, reject_by_annotation)
    signals = read_signals(
        data,
        nodes,
        times,
        clean=clean,
        pairs=False,
        once=True,
        uses_amplitudes=in_bands,
        margin=max(map(selective_seconds, proper), default=0),
        n_threads=n_threads,
    )
    edges = check_filter_bands(fmin, fmax, signals.sfreq) if in_bands else [None]
    series = [
        _Series(signals, band, own, n_windows, order, overlap, bool(validate))
        for band, own in zip(edges, windows_by_band(windows, fmin, fmax), strict=True)
    ]
    if in_bands:
        run_checks(
            Frequencies(signals, "bands", [sum(band or ()) / 2 for band in edges])
        )
    else:
        freqs = signals.sfreq / series[0].sizes[[-1, 0]]
        run_checks(
            Frequencies(signals, "windows' frequencies (1 / length)", freqs.tolist())
        )
    # Each thread filters one node at a time, which takes many copies of it.
    copies = 0.1 + 16 * n_threads / len(signals.names)
    check_memory(working=signals.working_memory(copies))
    signals = cleaned_for(signals, [one.design for one in series])
    samples = [segment.read() for segment in signals.segments]

    rows, fits = range(len(signals.names)), []
    for one in progress(series, len(series), "Bands"):
        work = partial(one.curve, samples)
        curves = np.array(thread_map(work, rows, n_threads, "DFA"))
        baselined = signals.facts.baseline is not None and not in_bands
        one.stitch.check_means(signals.sfreq, baselined, named=windows is not None)
        curves[signals.flat_nodes() | ~curves.all(axis=1)] = np.nan
        fit = make_fit(signals.names, one.design, curves, validate, n_threads)
        fits.append(replace(fit, bands=one.bands, duration=one.duration))
    fit = stack_bands(fits) if np.ndim(np.asarray(fmin)) else fits[0]
    filters = signals.node_attrs.get("filters")
    return replace(
        fit,
        _filters=filters,
        _subject=signals.facts.subject,
        **history_fields(signals.node_attrs),
    )


class _Series:
    """The signals themselves, or their envelopes in one band."""

    def __init__(
        self,
        signals: Signals,
        band: tuple[float, float] | None,
        windows: Sequence[float] | None,
        n_windows: int,
        order: int,
        overlap: bool,
        validate: bool,
    ) -> None:
        sfreq, segments, memory = signals.sfreq, signals.segments, None
        self.parts = [[range(segment.n_times)] for segment in segments]
        self.filters: dict[int, AnalyticFilter] = {}
        self.bands = None if band is None else np.array([band])
        if band is not None:
            taps = band_pass_taps(band, sfreq, selective_seconds(band))
            self.parts = without_filter_edges(signals, taps, band[0])
            self.filters = {
                n: AnalyticFilter(taps, n) for n in {s.n_times for s in segments}
            }
            memory = _MEMORY / (band[1] - band[0])
        lengths = [len(part) for parts in self.parts for part in parts]
        runs = [
            s.run for s, parts in zip(segments, self.parts, strict=True) for _ in parts
        ]
        self.duration = sum(lengths) / sfreq
        self.sizes = window_sizes(
            windows, n_windows, sum(lengths), order, validate, memory, signals
        )
        seconds = 0.0 if band is None else selective_seconds(band)
        sizes = tuple(self.sizes.tolist())
        self.design = Design(
            sizes, sum(lengths), sfreq, band, seconds, False, order, overlap
        )
        self.stitch = Stitcher(lengths, runs, self.sizes[-1])
        if memory is not None:
            warn_of_short_windows(
                self.sizes[0] / sfreq, (len(taps) - 1) / sfreq, memory
            )

    def curve(self, samples: list[Array], node: int) -> Array:
        """Return a node's fluctuations, from the samples of each segment."""
        pieces = []
        for rows, parts in zip(samples, self.parts, strict=True):
            own = rows[node]
            if self.filters and parts:
                real, imag = self.filters[len(own)].parts(own[None], centre=True)[:, 0]
                own = np.sqrt(real * real + imag * imag)
            pieces += [own[part.start : part.stop] for part in parts]
        return fluctuation(
            self.stitch(pieces), self.sizes, self.design.order, self.design.overlap
        )

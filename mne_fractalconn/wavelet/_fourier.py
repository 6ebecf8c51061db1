"""The Welch counterpart of wavelet connectivity."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.fft
from mne.utils import verbose
from mne_connectivity import SpectralConnectivity
from scipy.signal import get_window

from .._signals import Nodes, Probe, Segment, Times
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
    log_coverage,
    points_to_compat,
    progress,
    split_by_size,
    windowed_spectra,
)
from ._index_table import IndexTable, group_segments
from ._indices import check_methods, fewest_coefs, uses_amplitudes, uses_lags
from ._octaves import bands_without_centre, choose_octaves
from ._reading import finish_cleaning, read_cleaned
from ._scales import ENOUGH, Request, Scales, Supply

# The default window puts the slowest octave at bins 2 and 3, clear of the Hann
# window's main lobe around 0 Hz.
_DEFAULT_WINDOW_IN_SCALES = 4
_SAMPLES_AT_ONCE = 2**17
# A delay of this share of a Hann window takes a tenth off the coherence, by the
# window's autocorrelation.
_LONGEST_DELAY = 1 / 8
_PEAK_CURE = (
    'Call wavelet_connectivity with wavelet="slepian", whose bands have exact edges.'
)


@points_to_compat
@verbose
@fill_doc
def fourier_connectivity(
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
    clean: Clean = True,
    subtract_evoked: bool = True,
    average: bool = True,
    window: float | None = None,
    labels: Any = None,
    src: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SpectralConnectivity | list[SpectralConnectivity]:
    """Compute the indices of :func:`wavelet_connectivity` by Welch's method.

    Hann windows overlap by half and lose their mean. Each index is taken over the
    windows at every frequency bin, and averaged over the bins of each octave.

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
    $clean
    $subtract_evoked
    $average
    window : float | None
        The length of a window in seconds. By default ``4 * 2**octave`` samples for
        the slowest octave, which is three cycles of its frequency. A band that takes
        its own bins lengthens that to hold two of them, as far as the data allow.
    $labels
    $n_jobs
    $verbose

    Returns
    -------
    con : SpectralConnectivity | EpochSpectralConnectivity | list
        As for :func:`wavelet_connectivity`. Here ``n_coefs`` counts windows.

    See Also
    --------
    wavelet_connectivity

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**14, [0.7, 0.8], corr=0.7, delay=8, seed=0
    ... )
    >>> con = fc.fourier_connectivity(data, sfreq=256, fmin=8, fmax=10)
    >>> con.attrs["bands"]
    [[8.0, 10.0]]
    """
    methods, n_threads = check_methods(method), count_threads(n_jobs)
    if window is not None:
        check_positive("window", window)
    nodes = Nodes(names, sfreq, picks, labels, src, indices, reference=reference)
    times = Times(tmin, tmax, blocks, reject_by_annotation)
    request = Request(fmin, fmax, freqs, octaves)
    signals = read_cleaned(
        data,
        nodes,
        times,
        request,
        clean,
        subtract_evoked,
        n_threads,
        once=average,
        uses_lags=uses_lags(methods),
        uses_amplitudes=uses_amplitudes(methods),
        pauses=True,
    )
    groups, fewest = group_segments(signals, average), fewest_coefs(methods)
    size = None if window is None else round(window * signals.sfreq)
    if size is not None:
        _check_window(size, groups, fewest, signals.sfreq)
    narrow = bands_without_centre(fmin, fmax, signals.sfreq)
    supply = _supply(groups, size, signals.sfreq, narrow)
    scales = choose_octaves(signals, supply, request, fewest)
    size = size or _default_size(scales, groups)
    scales.counts.update(dict.fromkeys(scales.members, _count_windows(groups, size)))

    bins = [
        _own_bins(scales, j, size) if j in narrow else _bins(j, size)
        for j in scales.members
    ]
    n_windows = max(sum(len(_starts(s, size)) for s in group) for group in groups)
    held = len(signals.names) * (16 * sum(map(len, bins)) * n_windows + 32 * size)
    response = partial(
        _response, dict(zip(scales.members, bins, strict=True)), size / signals.sfreq
    )

    def power(segment: Segment, octave: float) -> Array:
        own = bins[scales.members.index(octave)]
        return np.asarray((np.abs(_spectra(segment, size, own)) ** 2).sum(axis=(0, 2)))

    signals = finish_cleaning(scales, Probe(response, power), faverage, _PEAK_CURE)
    table = IndexTable(scales, methods, average, held=2 * held)
    groups = group_segments(signals, average)
    for result, group in progress(enumerate(groups), len(groups), "Epochs"):
        with scipy.fft.set_workers(n_threads):
            spectra = [_spectra(s, size, np.concatenate(bins)) for s in group]
        spectra = [spectrum for spectrum in spectra if spectrum.size]
        if spectra:
            _average_bins(table, result, spectra, list(map(len, bins)), n_threads)

    seconds = size / signals.sfreq
    for name in methods:
        if not uses_amplitudes([name]):
            delays = [_LONGEST_DELAY * seconds] * len(scales.groups(faverage))
            table.own_attrs[name]["longest_delay"] = delays
    results = table.pack(faverage, {"spec_method": "welch", "window": seconds})
    return results[0] if isinstance(method, str) else results


def _size_for(octave: float) -> int:
    return int(_DEFAULT_WINDOW_IN_SCALES * 2**octave)


def _default_size(scales: Scales, groups: list[list[Segment]]) -> int:
    """Choose a window that resolves the slowest octave and the narrowest band."""
    size = _size_for(scales.members[0])
    for low, high in scales.supply.narrowed.values():
        wanted = round(2 * scales.sfreq / (high - low)) if high > low else size
        while wanted > size and _count_windows(groups, wanted) < ENOUGH:
            wanted = int(0.9 * wanted)
        size = max(size, wanted)
    return size


def _bins(octave: float, size: int) -> Array:
    """List the bins from an octave's lower edge up to, but not at, its upper one."""
    return np.arange(
        *np.ceil(size / 2.0 ** np.array([octave + 1, octave]) - 1e-9).astype(int)
    )


def _own_bins(scales: Scales, octave: float, size: int) -> Array:
    """List the bins of a narrow band. If it has none, move it to the nearest."""
    asked, step = scales.supply.narrowed[octave], scales.sfreq / size
    # The slack keeps a bin at the band's edge whichever way the window was rounded.
    bins = np.arange(
        int(np.ceil(asked[0] / step - 0.05)), int(asked[1] / step + 0.05) + 1
    )
    bins = bins[(bins > 0) & (2 * bins < size)]
    if not bins.size:
        nearest = int(np.clip(round(sum(asked) / 2 / step), 1, (size - 1) // 2))
        scales.supply.narrowed[octave] = (nearest - 0.5) * step, (nearest + 0.5) * step
        log_coverage(asked, scales.supply.narrowed[octave])
        return np.array([nearest])
    return bins


def _response(
    bins: dict[float, Array], seconds: float, octave: float, freqs: Array
) -> Array:
    """Sum the gains in power of an octave's bins, each that of a Hann window."""
    # A bin that is more than this far away adds less than a millionth.
    offsets = np.arange(-8, 9)
    near = np.rint(freqs * seconds)[:, None] + offsets
    x = near - freqs[:, None] * seconds
    gains = np.sinc(x) + (np.sinc(x - 1) + np.sinc(x + 1)) / 2
    own = (near >= bins[octave][0]) & (near <= bins[octave][-1])
    return np.asarray((own * gains**2).sum(axis=1) / 1.5)


def _starts(segment: Segment, size: int) -> Array:
    """Place the windows as SciPy's Welch estimate does."""
    return segment.welch_starts(size, size - size // 2)


def _count_windows(groups: list[list[Segment]], size: int) -> int:
    return min(sum(len(_starts(s, size)) for s in group) for group in groups if group)


def _check_window(
    size: int, groups: list[list[Segment]], fewest: int, sfreq: float
) -> None:
    """Refuse a window that is too short, or too long for the data."""
    if size < 8:
        raise ValueError(f"window must be 8 samples or more, which is {8 / sfreq:g} s.")
    if _count_windows(groups, size) < fewest:
        longest = min(max(s.n_times for s in group) for group in groups if group)
        raise ValueError(
            f"The data are too short for windows of {size / sfreq:g} s: {fewest} of "
            f"them need {(fewest + 1) * size / 2 / sfreq:g} s without a gap. "
            f"window={0.99 * 2 * longest / (ENOUGH + 1) / sfreq:.3g} would give "
            f"{ENOUGH}."
        )


def _supply(
    groups: list[list[Segment]],
    size: int | None,
    sfreq: float,
    narrow: dict[float, tuple[float, float]],
) -> Supply:
    """Count windows: of the given size, or of the default one for each octave."""

    def size_at(octave: float) -> int:
        return size or _size_for(octave)

    def count(octave: float) -> int:
        has_bins = len(_bins(octave, size_at(octave))) > 0
        return _count_windows(groups, size_at(octave)) if has_bins else 0

    def samples_for(octave: float, n_windows: int) -> float:
        return (n_windows + 1) * size_at(octave) / 2

    def check_resolved(octave: float) -> None:
        if size is not None and size <= 2**octave:
            raise ValueError(
                f"window={size / sfreq:g} s is too short for octave {octave:.3g}, "
                "which then holds no frequency bin. It needs "
                f"{(2**octave + 1) / sfreq:.4g} s or more; window=None chooses a good "
                "length."
            )

    enough = 2 if size else ENOUGH  # the caller who sets a window sets their number
    return Supply(
        count, samples_for, "windows", enough, True, check_resolved, dict(narrow)
    )


def _spectra(segment: Segment, size: int, bins: Array) -> Array:
    """Return (bins, nodes, windows), scaled so that white noise has its variance."""
    taper = get_window("hann", size)
    taper /= np.linalg.norm(taper)
    starts = _starts(segment, size)
    spectra = np.empty((len(bins), len(segment.offset), len(starts)), complex)
    for batch in split_by_size(
        len(starts), _SAMPLES_AT_ONCE // (size * spectra.shape[1])
    ):
        windows = segment.windows(starts[batch], size)
        own = windowed_spectra(windows, taper, bins, always_fft=True)
        spectra[..., batch] = own.transpose(2, 0, 1)
    return spectra


def _average_bins(
    table: IndexTable,
    result: int,
    spectra: list[Array],
    bins_per_octave: list[int],
    n_threads: int,
) -> None:
    """Evaluate every index at every bin, and store its mean over each octave."""
    n_nodes = spectra[0].shape[1]
    stops = np.cumsum(bins_per_octave).tolist()
    for column, (start, stop) in enumerate(pairwise([0, *stops])):
        sums = table.new_sums(table.methods, n_threads)
        for spectrum in spectra:
            coefs = spectrum[start:stop].reshape((stop - start) * n_nodes, -1)
            sums.add(coefs.real, coefs.imag)
        for name, values in sums.means().items():
            table.values[name][result, :, column] = values

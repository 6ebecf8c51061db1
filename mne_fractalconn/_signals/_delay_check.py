"""A quick look at scalp EEG, for an amplifier that reads its channels in turn."""

from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._utils import Array, serial_blas, warn
from ._delays import LONGEST_DELAY, cross_of, fit_delays, usable_bins
from ._epochs import EpochSamples
from ._spans import between_gaps, find_gaps

_FEWEST_CHANNELS, _MOST_CHANNELS = 12, 22
_WINDOW, _WINDOWS, _FEWEST_WINDOWS, _FEWEST_BINS = 0.25, 96, 40, 3
# Lags between sources can pass for delays in part. In the public motor recordings,
# delays explain over 0.9 of the phase as stored, and 0.62 at most once aligned, under
# any of four references.
_EXPLAINED, _SPAN = 0.65, (1e-3, LONGEST_DELAY)


def warn_of_delays(inst: Any, channels: set[str], n_threads: int = 1) -> None:
    """Warn if the recording's EEG is delayed, and some of it is among the channels."""
    if inst is None:
        return
    bads = set(inst.info["bads"])
    eeg = {
        row: ch["ch_name"]
        for row, ch in enumerate(inst.info["chs"])
        if ch["kind"] == FIFF.FIFFV_EEG_CH and ch["ch_name"] not in bads
    }
    if len(eeg) < _FEWEST_CHANNELS or channels.isdisjoint(eeg.values()):
        return
    rows = np.array(list(eeg))[:: -(-len(eeg) // _MOST_CHANNELS)]
    # A thread that BLAS wakes spins on for a while, on a core that ours need next.
    with serial_blas(n_threads):
        share, span = quick_fit(inst, rows)
    if share >= _EXPLAINED and _SPAN[0] < span < _SPAN[1]:
        warn(
            "The EEG channels are delayed against each other by about "
            f"{1000 * span:.0f} ms, as when an amplifier reads them in turn. That "
            "makes mixing look like lagged coupling. Call preprocessing.align_channels "
            "on the recording, before any re-referencing, ICA or interpolation."
        )


def quick_fit(inst: Any, rows: Array) -> tuple[float, float]:
    """Return the share of phase that delays explain, and their span in seconds."""
    sfreq = inst.info["sfreq"]
    size = max(2, round(_WINDOW * sfreq))
    bins = usable_bins(size, sfreq, (inst.info["highpass"], inst.info["lowpass"]))
    if len(bins) < _FEWEST_BINS:
        return 0.0, 0.0
    windows = _windows(inst, rows, size)
    if windows.shape[1] < _FEWEST_WINDOWS or not np.isfinite(windows).all():
        return 0.0, 0.0
    freqs, cross = bins * sfreq / size, cross_of(windows, bins)
    delays, explained, _ = fit_delays(freqs, cross, n_rounds=1, fewest=10 * len(rows))
    return explained, float(np.ptp(delays[np.isfinite(delays)]))


def _windows(inst: Any, rows: Array, size: int) -> Array:
    """Return (channels, windows, times) from the longest clean stretches."""
    if isinstance(inst, mne.BaseEpochs):
        each = len(inst.times) // size
        count = min(-(-_WINDOWS // max(each, 1)), len(inst))
        samples, each = EpochSamples(inst), min(each, _WINDOWS)
        windows = np.empty((len(rows), count, each * size))
        for number in range(count):
            windows[:, number] = samples[number][rows, : each * size]
        return windows.reshape(len(rows), -1, size)
    joins, bad = find_gaps(inst, set(inst.ch_names), True)
    pieces, wanted = [np.empty((len(rows), 0))], _WINDOWS
    for start, stop in sorted(
        between_gaps(joins + bad, inst.n_times), key=lambda x: x[0] - x[1]
    ):
        if count := min(wanted, (stop - start) // size):
            start += (stop - start - count * size) // 2
            pieces.append(inst.get_data(rows, start, start + count * size))
            wanted -= count
    return np.hstack(pieces).reshape(len(rows), -1, size)

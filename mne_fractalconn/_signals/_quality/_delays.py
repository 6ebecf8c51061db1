"""Scalp EEG whose channels are delayed against each other."""

from functools import lru_cache
from typing import Any

import numpy as np
from mne.io.constants import FIFF

from ..._typing import Array
from ..._utils import serial_blas
from .._delays import LONGEST_DELAY, fit_delays, scaled_cross, usable_bins
from .._inputs import clean_windows
from .._spectrum import MAINS
from ._evidence import Lags

# With fewer channels the check cannot tell delays from the lags between sources. It
# takes no more than the second number, to stay quick.
_FEWEST_CHANNELS, _MOST_CHANNELS = 12, 22
# The check reads up to 96 windows of a quarter of a second. It needs 40 of them, and 3
# frequencies. The benchmark blinks.py counts its warnings in real EEG.
_CHECK_SECONDS, _CHECK_WINDOWS, _FEWEST_WINDOWS, _FEWEST_BINS = 0.25, 96, 40, 3
# Lags between sources can pass for delays in part. In the public motor recordings,
# delays explain over 0.9 of the phase as stored, and 0.62 at most once aligned, under
# any of four references.
_EXPLAINED, _SPAN = 0.65, (1e-3, LONGEST_DELAY)


def check(lags: Lags) -> str | None:
    """Look at the recording's EEG, if some of it is among the nodes."""
    inst = lags.recording
    if inst is None:
        return None
    bads = set(inst.info["bads"])
    eeg = {
        row: ch["ch_name"]
        for row, ch in enumerate(inst.info["chs"])
        if ch["kind"] == FIFF.FIFFV_EEG_CH and ch["ch_name"] not in bads
    }
    if len(eeg) < _FEWEST_CHANNELS or lags.channels.isdisjoint(eeg.values()):
        return None
    rows = np.array(list(eeg))[:: -(-len(eeg) // _MOST_CHANNELS)]
    # A thread that BLAS wakes spins on for a while, on a core that ours need next.
    with serial_blas(lags.n_threads):
        share, span = quick_fit(inst, rows)
    if not (share >= _EXPLAINED and _SPAN[0] < span < _SPAN[1]):
        return None
    return (
        "The EEG channels are delayed against each other by about "
        f"{1000 * span:.0f} ms, as when an amplifier reads them in turn. That "
        "makes volume conduction look like lagged coupling. Call "
        "preprocessing.align_channels on the recording, before any re-referencing, ICA "
        "or interpolation."
    )


def quick_fit(inst: Any, rows: Array) -> tuple[float, float]:
    """Return the share of phase that delays explain, and their span in seconds."""
    sfreq = inst.info["sfreq"]
    size = max(2, round(_CHECK_SECONDS * sfreq))
    freqs, waves = _waves(size, sfreq, (inst.info["highpass"], inst.info["lowpass"]))
    if len(freqs) < _FEWEST_BINS:
        return 0.0, 0.0
    windows = clean_windows(inst, rows, size, _CHECK_WINDOWS)
    with np.errstate(invalid="ignore"):
        spectra = (windows.reshape(-1, size) @ waves.view(float)).view(complex)
    if windows.shape[1] < _FEWEST_WINDOWS or not np.isfinite(spectra).all():
        return 0.0, 0.0
    cross = scaled_cross(spectra.reshape(len(rows), -1, len(freqs)))
    # By chance a weighted squared phase is 1 / (2 * windows). Of phases that are under
    # twice that, delays can explain no more than half.
    delays, explained, _ = fit_delays(
        freqs, cross, n_rounds=1, fewest=10 * len(rows), noise=1 / windows.shape[1]
    )
    return explained, float(np.ptp(delays[np.isfinite(delays)]))


@lru_cache(4)
def _waves(
    size: int, sfreq: float, passband: tuple[float, float]
) -> tuple[Array, Array]:
    """Return the usable frequencies, and tapered waves that reject line noise.

    Strong hum would reach every bin of so short a window, and pass for a delay. So it
    is projected out, with a change of its amplitude and phase, and with the mean.
    """
    freqs, times = (
        usable_bins(size, sfreq, passband) * sfreq / size,
        np.arange(size) / sfreq,
    )
    waves = np.hanning(size)[:, None] * np.exp(-2j * np.pi * np.outer(times, freqs))
    hum = np.exp(2j * np.pi * np.outer(times, MAINS)).view(float)
    unwanted = np.c_[np.ones(size), hum, hum * times[:, None]]
    return freqs, waves - unwanted @ (np.linalg.pinv(unwanted) @ waves)

"""Scalp EEG whose channels are delayed against each other, which makes a false lag."""

from functools import lru_cache
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.special import i0

from .._signals import Facts, Reader, clean_windows, window_batches
from .._typing import Array
from .._utils import kernel
from ._delay_fit import fit_delays, scaled_cross, usable_bins
from ._line_noise import MAINS
from ._stream import Cure, padded

# With fewer channels the check cannot tell delays from the lags between sources. It
# takes no more than the second number, to stay quick.
_FEWEST_CHANNELS, _MOST_CHANNELS = 12, 22
# The check reads up to 96 windows of a quarter of a second. It needs 40 of them, and 3
# frequencies. The benchmark cleaning.py counts what it finds in real EEG.
_CHECK_SECONDS, _CHECK_WINDOWS, _FEWEST_WINDOWS, _FEWEST_BINS = 0.25, 96, 40, 3
# Lags between sources can pass for delays in part. In the public motor recordings,
# delays explain over 0.9 of the phase as stored, and 0.62 at most once aligned, under
# any of four references.
_EXPLAINED, _LEAST_SPAN = 0.65, 1e-3
# The fit that follows takes so many windows of so many seconds.
_WINDOWS, _SECONDS = 240, 0.5
# The squared coherency of independent channels is exponential with a mean of 1 /
# windows. It exceeds 16 times that once in nine million.
BEYOND_CHANCE = 16
# The public recordings give over 0.95, and less than this once delayed out of reach.
LEAST_AGREEMENT = 0.85
# Channels whose sum has under this share of their power are against their average. That
# is above the rounding of a 16-bit file.
_CANCELLED = 1e-3
# A sinc under Kaiser's window, true to a thousandth up to 0.93 of Nyquist's limit.
_SINC_REACH, _KAISER = 32, 7.0


def find_delays(inst: Any, nodes: Array) -> dict[str, float]:
    """Return the seconds by which each EEG channel is late, or nothing if none is."""
    bads = set(inst.info["bads"])
    rows = np.flatnonzero(
        [
            ch["kind"] == FIFF.FIFFV_EEG_CH and ch["ch_name"] not in bads
            for ch in inst.info["chs"]
        ]
    )
    if len(rows) < _FEWEST_CHANNELS or set(nodes.tolist()).isdisjoint(rows.tolist()):
        return {}
    share, span = quick_fit(inst, rows[:: -(-len(rows) // _MOST_CHANNELS)])
    if not (share >= _EXPLAINED and span > _LEAST_SPAN):
        return {}
    sfreq = inst.info["sfreq"]
    size = round(_SECONDS * sfreq)
    if clean_windows(inst, rows[:1], size, _FEWEST_WINDOWS).shape[1] < _FEWEST_WINDOWS:
        size = round(_CHECK_SECONDS * sfreq)
    freqs, waves = _waves(size, sfreq, (inst.info["highpass"], inst.info["lowpass"]))
    cross, count = np.zeros((len(freqs), len(rows), len(rows)), np.complex64), 0
    for windows in window_batches(inst, rows, size, _WINDOWS):
        with np.errstate(invalid="ignore"):
            spectra = windows.reshape(-1, size) @ waves.view(float)
        spectra[~np.isfinite(spectra[:, 0])] = 0
        cross += scaled_cross(spectra.view(complex).reshape(len(rows), -1, len(freqs)))
        count += windows.shape[1]
    fit = fit_delays(freqs, cross, None, 8, BEYOND_CHANCE / count)
    if fit.explained <= 0:  # as where a very loud rhythm has misled the first look
        return {}
    found = (
        f"The EEG channels seem delayed against each other by {1000 * span:.0f} ms, "
        "which makes volume conduction look like lagged coupling."
    )
    otherwise = (
        'If the lags are real, pass clean=["projectors", "line-noise", "blinks"].'
    )
    if is_mixed(inst):
        raise ValueError(
            f"{found} They are re-referenced, so the delays cannot be measured. Call "
            "preprocessing.align_channels on the recording as it was stored, and set "
            f"the reference after that. {otherwise}"
        )
    if fit.agreement < LEAST_AGREEMENT:
        raise ValueError(
            f"{found} But no delays fit all of the phases. Give "
            "preprocessing.align_channels the delays from the amplifier's manual. "
            f"{otherwise}"
        )
    known = np.isfinite(fit.delays)
    names = [inst.ch_names[row] for row in rows[known]]
    return dict(zip(names, fit.delays[known].tolist(), strict=True))


def is_mixed(inst: Any) -> bool:
    """Tell whether the EEG is re-referenced, by its header or by its samples."""
    eeg = mne.pick_types(inst.info, eeg=True)
    changes = np.diff(clean_windows(inst, eeg, min(16, len(inst.times)), 256))
    changes = np.nan_to_num(changes, posinf=0, neginf=0)
    # Against their average, channels cancel. Independent ones would give a ratio of 1.
    cancel = (changes.sum(axis=0) ** 2).sum() < _CANCELLED * (changes**2).sum()
    return Facts.of(inst).rereferenced or bool(cancel and len(eeg) > 2)


def alignment(shifts: Array) -> Cure:
    """Make the cure that moves each channel earlier by any number of samples."""
    whole = np.rint(shifts).astype(int)
    distances = np.arange(-_SINC_REACH, _SINC_REACH + 1) - (shifts - whole)[:, None]
    window = i0(_KAISER * np.sqrt(1 - (distances / (_SINC_REACH + 1)) ** 2))
    taps = np.sinc(distances) * window
    taps /= taps.sum(axis=1, keepdims=True)
    reach = _SINC_REACH + int(np.abs(whole).max())
    firsts = reach - _SINC_REACH + whole

    def cure(read: Reader, n_times: int) -> Reader:
        def aligned(start: int, stop: int) -> Array:
            samples = padded(read, start - reach, stop + reach, n_times)
            out = np.empty((*samples.shape[:-1], stop - start))
            stacks = (x.reshape(-1, *x.shape[-2:]) for x in (samples, out))
            _shift(next(stacks), shifts != 0, taps, firsts, next(stacks))
            return out

        return aligned

    return cure


def advanced(samples: Array, shifts: Array) -> Array:
    """Move the rows of a whole stretch."""
    n_times = samples.shape[-1]
    return alignment(shifts)(lambda a, b: samples[..., a:b], n_times)(0, n_times)


@kernel
def _shift(
    samples: Array, moves: Array, taps: Array, firsts: Array, out: Array
) -> None:
    """Filter each row by its 65 taps, in tiles that stay in the cache."""
    for epoch in range(out.shape[0]):
        for channel in range(out.shape[1]):
            row, w = np.ascontiguousarray(samples[epoch, channel]), taps[channel]
            for start in range(0, out.shape[2], 1024):
                own, first = (
                    out[epoch, channel, start : start + 1024],
                    start + firsts[channel],
                )
                middle = row[first + _SINC_REACH :]
                for k in range(len(own)):
                    own[k] = 0.0 if moves[channel] else middle[k]
                for j in range(0, len(w) * moves[channel], 5):
                    a, b, c, d, e = w[j], w[j + 1], w[j + 2], w[j + 3], w[j + 4]
                    x = row[first + j :]
                    for k in range(len(own)):
                        own[k] += (
                            a * x[k]
                            + b * x[k + 1]
                            + c * x[k + 2]
                            + d * x[k + 3]
                            + e * x[k + 4]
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

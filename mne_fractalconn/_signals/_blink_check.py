"""A quick look at EEG or MEG, for blinks that no annotation marks.

A blink is a deflection that is brief, large, always of the same sign, and strongest
near the eyes. So the check counts such deflections in the sensors nearest the eyes, or
in the EOG. The ratio of frontal to other slow power would not do: it is as high in some
cleaned recordings as in uncleaned ones.
"""

from typing import NamedTuple

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.ndimage import uniform_filter1d

from .._typing import Array
from .._utils import warn
from ._eyes import by_nearness_to_eyes, good_eog
from ._inputs import open_input
from ._segments import Signals
from ._spans import between_gaps

# Blinks add most to the coupling of octaves whose centre is below this, in Hz.
_SLOW = 5.0
# The check reads this many seconds at most, in pieces that are spread over the data.
_SECONDS, _PIECE = 120, 40
# Samples are averaged in bins of 50 ms. A blink lasts 100 to 400 ms, so it is compared
# with the level 5 bins before it and after it.
_BIN, _REACH = 0.05, 5
_SENSORS = 4  # near the eyes, and as many elsewhere
# These were chosen on people 1 to 6 of the motor set: see the benchmark blinks.py.
_LARGE = 5.0  # in standard deviations of the background
_FEWEST, _FEWEST_A_MINUTE = 5, 3.0
# This share of the peaks has one sign. The trough between two blinks has the other.
_ONE_SIGN = 2 / 3
_STRONGER = 2.0  # near the eyes than elsewhere
_VISIBLE = 2.0  # standard deviations, at the times of the EOG's blinks


def warn_of_blinks(signals: Signals, slowest: float) -> None:
    """Warn if blinks lie in the samples behind an octave at ``slowest`` Hz."""
    if signals.recording is None or slowest >= _SLOW:
        return
    if rate := blink_rate(signals):
        cure = (
            "Mark the events of mne.preprocessing.find_eog_events as BAD_blink and "
            "pass bridge=True, which the command does with --blinks"
            if signals.continuous
            else "Drop the epochs that hold one"
        )
        warn(
            f"The data hold about {rate:.0f} blinks a minute that are not left out. "
            f"Below {_SLOW:g} Hz a blink looks like coupling and changes exponents, "
            f"also far from the eyes. {cure}, or remove the blinks by ICA."
        )


def blink_rate(signals: Signals) -> float:
    """Return the blinks a minute in the samples that are analysed, or 0 for a few."""
    info = signals.recording.info
    groups = _sensors_by_type(info, signals.rows)
    if not groups or signals.sfreq * _BIN < 1 or signals.envelopes:
        return 0.0
    eog = good_eog(info)
    rows = np.unique(np.concatenate([eog, *(own for own, _ in groups)])).astype(int)
    bins, inner = _read_bins(signals, rows)
    if not inner.size:
        return 0.0

    # The EOG still shows blinks after ICA, so it only tells when to look.
    eyes = bins[np.searchsorted(rows, eog)]
    in_eog = list(map(_find_blinks, _Deflections.of(eyes, inner).scores)) if eog else []
    counts = [0]
    for own, is_placed in groups:
        sensors = bins[np.searchsorted(rows, own)]
        if info["chs"][own[0]]["kind"] == FIFF.FIFFV_EEG_CH:
            # This makes the check the same under every reference.
            sensors -= sensors[len(own) // 2 :].mean(axis=0)
        found = _Deflections.of(sensors, inner)
        for times in filter(len, in_eog):
            if np.any(_size_at(found.scores, times) > _VISIBLE):
                counts.append(len(times))
        if is_placed:
            counts.append(_count_frontal(found))
    return max(counts) / (len(inner) * _BIN / 60)


def _sensors_by_type(info: mne.Info, analysed: Array) -> list[tuple[Array, bool]]:
    """Choose sensors of each analysed type, and tell whether their places are known.

    The first half are then the nearest to the eyes, whether they are analysed or not.
    """
    groups = []
    for rows, is_placed in by_nearness_to_eyes(info, analysed):
        count = min(_SENSORS, len(rows) // 2)
        others = np.linspace(len(rows) // 2, len(rows) - 1, count).astype(int)
        groups.append((np.r_[rows[:count], rows[others]], is_placed))
    return groups


def _read_bins(signals: Signals, rows: Array) -> tuple[Array, Array]:
    """Return (rows, bins) means of clean stretches, and the bins far from an end."""
    size = round(_BIN * signals.sfreq)
    step, shortest = round(_PIECE / _BIN) * size, (2 * _REACH + 3) * size
    pieces = [
        (segment.epoch, segment.start + first, segment.start + min(first + step, stop))
        for segment in signals.segments
        for start, stop in between_gaps(list(segment.bridges), segment.n_times)
        for first in range(start, stop - shortest + 1, step)
    ]
    seconds = sum(stop - start for _, start, stop in pieces) / signals.sfreq
    count = min(len(pieces), round(len(pieces) * _SECONDS / max(seconds, 1)))
    readers = open_input(signals.recording, None, None, None).load(rows)
    bins, inner, total = [np.empty((len(rows), 0))], [np.arange(0)], 0
    for number in np.linspace(0, len(pieces) - 1, count).round().astype(int):
        epoch, start, stop = pieces[number]
        samples = readers[epoch][0](start, stop - (stop - start) % size)
        bins.append(samples.reshape(len(rows), -1, size) @ np.full(size, 1 / size))
        inner.append(total + np.arange(_REACH + 1, bins[-1].shape[1] - _REACH - 1))
        total += bins[-1].shape[1]
    joined = np.hstack(bins)
    joined[~np.isfinite(joined)] = 0  # which a channel that is not analysed may be
    return joined, np.concatenate(inner)


class _Deflections(NamedTuple):
    """How far each (sensor, bin) stands out from the levels on both of its sides."""

    heights: Array
    scores: Array  # in standard deviations of the background

    @classmethod
    def of(cls, bins: Array, inner: Array) -> "_Deflections":
        smooth = uniform_filter1d(bins, 3)
        before, after = (
            smooth.take(inner, 1) - smooth.take(inner + x, 1) for x in (-_REACH, _REACH)
        )
        # A step stands out from one side only, and gets 0.
        heights = np.minimum(before, after).clip(0) + np.maximum(before, after).clip(
            None, 0
        )
        # Even the most frequent blinks leave a quarter of the time quiet, and a quarter
        # of normal values lie within 0.319 standard deviations.
        quarter = len(inner) // 4
        spread = (
            np.partition(np.abs(before + after) / 2, quarter)[:, quarter, None] / 0.319
        )
        return cls(heights, heights / np.where(spread > 0, spread, np.inf))


def _find_blinks(scores: Array) -> Array:
    """Return the bins of a channel's large peaks, if they are many and of one sign."""
    sizes = np.abs(scores)
    large = np.flatnonzero(sizes > _LARGE)
    around = (large[:, None] + np.arange(-_REACH, _REACH + 1)).clip(0, len(sizes) - 1)
    peaks = large[sizes[large] == sizes[around].max(axis=1)]
    upward = scores[peaks] > 0
    blinks = peaks[upward if 2 * upward.sum() > len(peaks) else ~upward]
    minutes = len(scores) * _BIN / 60
    enough = max(_FEWEST, _FEWEST_A_MINUTE * minutes, _ONE_SIGN * len(peaks))
    return blinks if len(blinks) >= enough else blinks[:0]


def _size_at(values: Array, times: Array) -> Array:
    return np.asarray(np.abs(values[:, times].mean(axis=1)))


def _count_frontal(found: _Deflections) -> int:
    """Count the blinks that two frontal sensors show, as one may only be faulty."""
    n_front, counts = len(found.scores) // 2, []
    for sensor, times in enumerate(map(_find_blinks, found.scores[:n_front])):
        if len(times):
            sizes = _size_at(found.heights, times)
            if sizes[sensor] > _STRONGER * sizes[n_front:].max():
                counts.append(len(times))
        if len(counts) == min(2, n_front):
            return max(counts)
    return 0

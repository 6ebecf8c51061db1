"""Finds blinks in EEG or MEG, for their removal and for their annotation.

A blink is a deflection that is brief, large, always of the same sign, and strongest
near the eyes. So this counts such deflections in the sensors nearest the eyes, or in
the EOG. Sizes are measured against the quiet background and compared by their medians,
so that one large artefact hides nothing.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.ndimage import uniform_filter1d

from .._typing import Array
from ._eyes import by_nearness_to_eyes, good_eog
from ._projectors import projected_readers

# Samples are averaged in bins of 50 ms. A blink lasts 100 to 400 ms, so it is compared
# with the level 5 bins before it and after it.
BIN, _REACH = 0.05, 5
_SENSORS = 4  # near the eyes, and as many elsewhere
# These were chosen on people 1 to 6 of the motor set: see the benchmark blinks.py.
_LARGE = 5.0  # in standard deviations of the background
# This share of the peaks has one sign. The trough between two blinks has the other.
_ONE_SIGN = 2 / 3
_STRONGER = 2.0  # near the eyes than elsewhere
_VISIBLE = 2.0  # standard deviations, at the times of the EOG's blinks
# A K-complex of sleep is a negative wave and then a positive one, about 0.35 s apart.
# A blink has no second wave of this share of its size, or the same one on both sides.
_SECOND_WAVE, _APART = 0.3, range(4, 13)


class Piece(NamedTuple):
    """Samples with no gap among them."""

    epoch: int
    start: int
    stop: int


class BlinkFinder:
    """Looks at the sensors of the analysed types, or at some named channels."""

    def __init__(
        self,
        recording: Any,
        analysed: Array,
        named: Sequence[int] = (),
        projected: bool = False,
    ) -> None:
        info = recording.info
        self.size = round(BIN * info["sfreq"])  # of a bin, in samples
        self.groups = _sensors_by_type(info, analysed)
        self.named, self.eog = list(named), [] if named else good_eog(info)
        rows: list[Any] = [self.named, self.eog, *(group.rows for group in self.groups)]
        self.rows = np.unique(np.concatenate(rows)).astype(int)
        self.recording, self.projected = recording, projected

    @property
    def can_tell(self) -> bool:
        """Whether any channel is known to show the eyes."""
        sees = any(group.is_placed or self.eog for group in self.groups)
        return bool(self.size and (self.named or sees))

    def find(self, pieces: list[Piece]) -> tuple[Array, Array]:
        """Tell which of the bins that were searched are blinks, and their samples."""
        bins, samples, inner = self.read(self.rows, pieces)
        views = self._views(bins, inner) if inner.size else ()
        return max(views, key=len, default=inner[:0]), samples[inner]

    def _views(self, bins: Array, inner: Array) -> Iterator[Array]:
        """Yield the blinks of each channel, or kind of sensor, that shows any."""

        def of(rows: Any) -> Array:
            return np.asarray(bins[np.searchsorted(self.rows, rows)])

        sensors = [group.deflections(of(group.rows), inner) for group in self.groups]
        for row in self.named + self.eog:
            own = Deflections.of(of([row]), inner)
            times = _peaks_of_one_sign(own.scores[0])
            if not times.size or any(x.are_k_complexes(times) for x in sensors):
                continue
            # The EOG still shows blinks after ICA, so it only tells when to look.
            if row in self.named or any(x.shows(times) for x in sensors):
                yield times
        for group, own in zip(self.groups, sensors, strict=True):
            if group.is_placed and not self.named:
                yield own.frontal()

    def read(self, rows: Array, pieces: list[Piece]) -> tuple[Array, Array, Array]:
        """Return (rows, bins) means, their middle samples, and bins far from an end."""
        readers = projected_readers(self.recording, rows, self.projected)
        size, total, none = self.size, 0, np.arange(0)
        bins, middles, inner = [np.empty((len(rows), 0))], [none], [none]
        for epoch, start, stop in pieces:
            if (count := (stop - start) // size) < 2 * _REACH + 3:
                continue
            samples = readers[epoch](start, start + count * size)
            bins.append(samples.reshape(-1, count, size) @ np.full(size, 1 / size))
            middles.append(start + size // 2 + size * np.arange(count))
            inner.append(total + np.arange(_REACH + 1, count - _REACH - 1))
            total += count
        joined = np.hstack(bins)
        joined[~np.isfinite(joined)] = 0  # which a channel that is not analysed may be
        return joined, np.concatenate(middles), np.concatenate(inner)


class _Sensors(NamedTuple):
    """Some sensors of one type. With places, the first half are nearest the eyes."""

    rows: Array
    is_placed: bool
    is_eeg: bool

    def deflections(self, bins: Array, inner: Array) -> "Deflections":
        """Measure the deflections of these sensors' bins."""
        if self.is_eeg:  # which makes the search the same under every reference
            bins = bins - bins[len(bins) // 2 :].mean(axis=0)
        return Deflections.of(bins, inner, self.is_eeg and self.is_placed)


def _sensors_by_type(info: mne.Info, analysed: Array) -> list[_Sensors]:
    """Choose sensors of each analysed type, whether they are analysed or not."""
    groups = []
    for rows, is_placed in by_nearness_to_eyes(info, analysed):
        count = min(_SENSORS, len(rows) // 2)
        others = np.linspace(len(rows) // 2, len(rows) - 1, count).astype(int)
        is_eeg = info["chs"][rows[0]]["kind"] == FIFF.FIFFV_EEG_CH
        groups.append(_Sensors(np.r_[rows[:count], rows[others]], is_placed, is_eeg))
    return groups


class Deflections(NamedTuple):
    """How far each (sensor, bin) stands out from the levels on both of its sides."""

    heights: Array  # above the mean of those levels
    spread: Array  # each sensor's standard deviation of the background
    scores: Array  # in those, and 0 for a step, which stands out from one side only
    front: Array | None  # the mean of the frontal EEG, whose sign has a meaning
    inner: Array  # where the bins are in that

    @classmethod
    def of(cls, bins: Array, inner: Array, is_eeg: bool = False) -> "Deflections":
        """Measure the ``inner`` ones of (sensors, bins) means."""
        smooth = uniform_filter1d(bins, 3)
        before, after = (
            smooth.take(inner, 1) - smooth.take(inner + x, 1) for x in (-_REACH, _REACH)
        )
        heights, quarter = (before + after) / 2, len(inner) // 4
        # Even the most frequent blinks leave a quarter of the time quiet, and a quarter
        # of normal values lie within 0.319 standard deviations.
        spread = np.partition(np.abs(heights), quarter)[:, quarter] / 0.319
        spread = np.where(spread > 0, spread, np.inf)
        peaks = np.minimum(before, after).clip(0) + np.maximum(before, after).clip(
            None, 0
        )
        front = bins[: len(bins) // 2].mean(axis=0) if is_eeg else None
        return cls(heights, spread, peaks / spread[:, None], front, inner)

    def sizes(self, times: Array) -> Array:
        """Return each sensor's typical height at some bins."""
        return np.asarray(np.abs(np.median(self.heights[:, times], axis=1)))

    def shows(self, times: Array) -> bool:
        """Tell whether any sensor stands out at those bins."""
        return bool(np.any(self.sizes(times) > _VISIBLE * self.spread))

    def frontal(self) -> Array:
        """Return the most peaks that two frontal sensors show, as one may be faulty."""
        n_front = len(self.scores) // 2
        scores = list(self.scores[:n_front])
        # Their mean has less noise, above all in a bipolar montage.
        if self.front is not None:
            scores += list(self.of(self.front[None], self.inner).scores)
        candidates = filter(len, map(_peaks_of_one_sign, scores))
        for times in sorted(candidates, key=len, reverse=True):
            sizes = self.sizes(times)
            least = np.maximum(
                _VISIBLE * self.spread, _STRONGER * sizes[n_front:].max()
            )
            is_frontal = (sizes > least).sum() >= min(2, n_front)
            if is_frontal and not self.are_k_complexes(times):
                return times
        return np.arange(0)

    def are_k_complexes(self, times: Array) -> bool:
        """Tell whether the typical deflection is one wave of a fall and a rise."""
        if self.front is None:
            return False
        lags = np.arange(-2 * _APART.stop, 2 * _APART.stop + 1)
        waves = uniform_filter1d(self.front, 3).take(
            self.inner[times, None] + lags, mode="clip"
        )
        wave = np.median(waves - np.median(waves, axis=1, keepdims=True), axis=0)
        peak = wave[len(wave) // 2]
        # The other wave follows a trough, and comes before a crest.
        apart = -int(np.sign(peak)) * np.array(_APART)
        other, opposite = (
            np.max(-np.sign(peak) * wave[len(wave) // 2 + x]) for x in (apart, -apart)
        )
        return bool(other - max(opposite, 0) > _SECOND_WAVE * abs(peak))


def _peaks_of_one_sign(scores: Array) -> Array:
    """Return the bins of a channel's large peaks, if most of them have one sign."""
    sizes = np.abs(scores)
    large = np.flatnonzero(sizes > _LARGE)
    around = (large[:, None] + np.arange(-_REACH, _REACH + 1)).clip(0, len(sizes) - 1)
    peaks = large[sizes[large] == sizes[around].max(axis=1)]
    upward = scores[peaks] > 0
    blinks = peaks[upward if 2 * upward.sum() > len(peaks) else ~upward]
    return blinks if len(blinks) >= _ONE_SIGN * len(peaks) else blinks[:0]

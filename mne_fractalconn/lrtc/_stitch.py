"""Segments end to end, without the steps that their offsets would make."""

from collections.abc import Sequence

import numpy as np

from .._typing import Array
from .._utils import warn

# Chance does not make the steps between segments this many times those within them.
_EVIDENT = 4
# Pieces have lost their means if those vary by under this share of what their halves
# do. For white noise the share is 1.
_NO_MEANS = 0.02


class Stitcher:
    """Joins one node's pieces.

    Taking off a piece's mean also takes off its slowest true fluctuation. So that is
    done for runs, which need not share a level, if they are longer than the windows.
    Other pieces lose their means only where they evidently differ.
    """

    def __init__(
        self, lengths: Sequence[int], runs: Sequence[int], largest: int
    ) -> None:
        self.lengths, self.largest = np.array(lengths), largest
        self.starts = np.cumsum(lengths) - self.lengths
        self.run_starts = self.starts[np.unique(runs, return_index=True)[1]]
        self.levelled = False  # whether any node's pieces were
        self.meanless = False  # whether they came without their means

    def __call__(self, pieces: Sequence[Array]) -> Array:
        """Return one series."""
        series = np.concatenate(pieces, dtype=np.float64)
        if len(self.run_starts) > 1 and self._are_long(self.run_starts):
            _centre(series, self.run_starts)
        if len(pieces) > 1 and self._have_offsets(series):
            _centre(series, self.starts)
            self.levelled = True
        elif len(pieces) > 1 and not self._are_long(self.starts):
            self.meanless = self.meanless or self._lack_means(series)
        return series

    def check_means(self, sfreq: float, baselined: bool, named: bool) -> None:
        """Refuse windows that span pieces without their means, or warn if named."""
        lost = self.levelled or self.meanless or baselined
        if not lost or self._are_long(self.starts):
            return
        cause = (
            "The epochs have lost their means, as by a baseline correction or by "
            "detrend, so pass the Raw if you can."
            if self.meanless or baselined
            else "The epochs or segments have different offsets, now removed."
        )
        text = (
            f"{cause} That lowers the fluctuations in windows longer than they "
            f"are: pass windows of at most {np.median(self.lengths) / sfreq:.3g} s."
        )
        if not named:
            raise ValueError(text)
        warn(text)

    def _lack_means(self, series: Array) -> bool:
        """Tell whether the pieces' means differ far less than their halves' do."""
        middles = self.starts + self.lengths // 2
        halves = np.add.reduceat(
            series - series.mean(), np.c_[self.starts, middles].ravel()
        )
        first, second = halves.reshape(-1, 2).T
        return bool(
            np.linalg.norm(first + second) < _NO_MEANS * np.linalg.norm(first - second)
        )

    def _are_long(self, starts: Array) -> bool:
        lengths = np.diff(starts, append=self.lengths.sum())
        return bool(lengths[lengths >= 0.9 * self.largest].sum() >= lengths.sum() / 2)

    def _have_offsets(self, series: Array) -> bool:
        """Compare the change of level across the joints with that within pieces."""
        size = int(min(np.median(self.lengths) // 4, self.largest))
        long = self.lengths >= 4 * size
        if not size or long.sum() < 2:
            return False
        starts, stops = self.starts[long], (self.starts + self.lengths)[long]
        total = np.concatenate([[0], np.cumsum(series - series.mean())])

        def level(first: Array) -> Array:
            return np.asarray(total[first + size] - total[first])

        across = level(starts[1:]) - level(stops[:-1] - size)
        inner = np.concatenate(
            [
                np.arange(a, b - 2 * size + 1, size)
                for a, b in zip(starts, stops, strict=True)
            ]
        )
        within = level(inner + size) - level(inner)
        return bool(np.mean(across**2) > _EVIDENT**2 * np.mean(within**2))


def _centre(series: Array, starts: Array) -> None:
    for piece in np.split(series, starts[1:]):
        piece -= piece.mean()

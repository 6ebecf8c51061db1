"""Sliding windows over the coefficients of one octave."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._signals import Signals
from .._utils import Array, check_positive
from ._filters import Filters
from ._sums import PairSums
from ._transform import Run, coef_samples


@dataclass(frozen=True)
class Windows:
    """Windows of one length, in samples of the recording or the epoch."""

    starts: Array
    size: int

    @classmethod
    def over(cls, signals: Signals, window: float, step: float | None) -> "Windows":
        """Lay windows over the times that were asked for."""
        (first, last), sfreq = signals.span, signals.sfreq
        size = round(check_positive("window", window) * sfreq)
        stride = window / 2 if step is None else check_positive("step", step)
        if not 1 <= size <= last - first + 1:
            raise ValueError(
                f"window={window:g} is in seconds, and must lie between one sample and "
                f"the data's {(last - first) / sfreq:g} s."
            )
        if step is not None and step * sfreq < 0.999:
            raise ValueError(f"step must be one sample or more, {1 / sfreq:.3g} s.")
        size, stride = min(size, last - first), max(stride * sfreq, 1)
        offsets = np.arange(int((last - first - size + 0.5) / stride) + 1) * stride
        return cls(first + np.floor(offsets + 0.499).astype(int), size)

    def times(self, signals: Signals) -> Array:
        """Return the middle of each window, in seconds."""
        return np.asarray(
            signals.first_time + (self.starts + self.size / 2) / signals.sfreq
        )


class Slider:
    """Gives runs to the windows that they fall in, and hands on those that are full."""

    def __init__(
        self,
        windows: Windows,
        filters: Filters,
        new_sums: Callable[[], PairSums],
        on_full: Callable[[int, PairSums], None],
    ) -> None:
        # A sample reaches half a sample to either side.
        self.starts, self.stops = (
            windows.starts - 0.5,
            windows.starts + windows.size - 0.5,
        )
        self.filters, self.new_sums, self.on_full = filters, new_sums, on_full
        self.open: dict[int, PairSums] = {}

    def add(self, run: Run, in_order: bool) -> None:
        """Take in a run. ``in_order`` says that no later one comes earlier in time."""
        times = run.segment.start + coef_samples(
            run.segment.n_times, run.octave, self.filters
        )
        times = times[run.first : run.first + run.real.shape[-1]]
        begin = np.searchsorted(self.stops, times[0], "right")
        end = np.searchsorted(self.starts, times[-1], "right")
        lows, highs = np.searchsorted(
            times, [self.starts[begin:end], self.stops[begin:end]]
        ).tolist()
        for number, low, high in zip(range(begin, end), lows, highs, strict=True):
            if high > low:
                continues = run.continues and low == 0 and number in self.open
                if number not in self.open:
                    self.open[number] = self.new_sums()
                self.open[number].add(
                    run.real[..., low:high], run.imag[..., low:high], continues
                )
            if in_order and self.stops[number] <= times[-1] and number in self.open:
                self.on_full(number, self.open.pop(number))

    def finish(self) -> None:
        """Hand on the windows that are still open."""
        while self.open:
            self.on_full(*self.open.popitem())

"""Data and baseline in stretches of one length, for the test to treat alike."""

from dataclasses import replace

import numpy as np

from .._signals import Segment, Signals
from ._coefficients import filter_seconds

# The noise is learnt from the epochs' scatter. Ten have 512 patterns of signs, enough
# for a test at 0.05.
FEWEST_EPOCHS = 10
# A Raw's epochs are as long as leaves enough of them, within these multiples of the
# filter. Long ones depend less on each other. The benchmark psiicos_contrast.py checks
# the test's level with them.
_EPOCH, _ENOUGH = (4, 10), 40


class Stretches:
    """Cuts a Raw into epochs, and all epochs into stretches as long as the shortest.

    What a filter or a taper lets through depends on the length that it is given.
    """

    def __init__(self, bands: list[tuple[float, float]], user: str) -> None:
        self.filter, self.user = max(map(filter_seconds, bands)), user

    def __call__(self, recordings: list[Signals]) -> list[Signals]:
        """Cut, and remember how many independent epochs each recording has."""
        epochs = list(map(self._as_epochs, recordings, ("data", "baseline")))
        self.n_epochs = [len(signals.segments) for signals in epochs]
        n_times = min(signals.segments[0].n_times for signals in epochs)
        return [_cut(signals, n_times) for signals in epochs]

    def _as_epochs(self, signals: Signals, name: str) -> Signals:
        """Cut a Raw into stretches, which then serve as epochs."""
        unit = "epochs"
        if signals.continuous:
            n_times = self._length(signals)
            unit = f"clean stretches of {n_times / signals.sfreq:.3g} s"
            signals = _cut(signals, n_times)
        if len(signals.segments) < FEWEST_EPOCHS:
            raise ValueError(
                f"{self.user} needs {FEWEST_EPOCHS} {unit} or more in the {name}, got "
                f"{len(signals.segments)}. Use more data, or shorter epochs."
            )
        return signals

    def _length(self, signals: Signals) -> int:
        """Choose the samples of a stretch, so that there are enough stretches."""
        lengths = [segment.n_times for segment in signals.segments]
        shortest, longest = (n * self.filter * signals.sfreq for n in _EPOCH)
        wanted = np.clip(sum(lengths) / _ENOUGH, shortest, longest)
        # Half of the samples, at least, should lie in segments that can give one.
        typical = np.quantile(lengths, 0.5, weights=lengths, method="inverted_cdf")
        if typical < 2 * wanted:  # or much of each would be left over
            return int(typical)
        return int(wanted)


def _cut(signals: Signals, n_times: int) -> Signals:
    """Cut stretches of one length, as epochs that remember the one that they are from.

    Those of an epoch cover it, and may overlap. Those of a Raw never do.
    """
    stretches: list[Segment] = []
    for segment in signals.segments:
        room = segment.n_times - n_times
        starts = np.arange(0, room + 1, n_times)
        if not signals.continuous:
            count = int(np.ceil(segment.n_times / n_times - 0.1))
            starts = np.linspace(0, room, count).astype(int)
        for start in starts.tolist():
            samples = segment.read(start, start + n_times)
            epoch = len(stretches) if signals.continuous else segment.epoch
            place = replace(
                segment, start=0, n_times=n_times, kept=[range(n_times)], epoch=epoch
            )
            stretches.append(place.holding(samples - samples.mean(1, keepdims=True)))
    return replace(
        signals, segments=stretches, n_epochs=len(stretches), continuous=False
    )

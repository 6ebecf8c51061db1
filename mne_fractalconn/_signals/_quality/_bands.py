"""What the checks get to see of a transform's scales: the spectrum, and its leaks.

An index is a mean over coefficients, weighted by their power. So whatever gives a few
percent of a scale's power, and is coupled, moves the index by about as much.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..._typing import Array
from .._segments import Segment, Signals
from .._spectrum import Spectrum

Scale = Any  # which only its transform needs to understand

# A window of the spectrum lasts so many seconds, or cycles of the slowest scale.
_SECONDS, _CYCLES, _FEWEST_SAMPLES = 2.0, 4, 32
_SLOW = 0.75  # in Hz: up to here, a high-pass filter may have emptied a scale


class Scales(Protocol):
    """What the checks need to know of an estimator's scales."""

    signals: Signals
    members: list[Scale]  # by rising frequency
    asked: dict[Scale, tuple[float, float]]

    def centre(self, scale: Scale) -> float: ...
    def edges(self, scale: Scale) -> tuple[float, float]: ...
    def groups(self, faverage: bool) -> list[list[Scale]]: ...
    def columns(self, own: list[Scale]) -> list[int]: ...
    def covered(self, own: list[Scale]) -> list[float]: ...


class Probe(NamedTuple):
    """How the checks learn what a transform lets into its scales."""

    response: Callable[[Scale, Array], Array]  # the gain in power, at frequencies in Hz
    power: Callable[[Segment, Scale], Array]  # each node's, summed over coefficients
    # From this share of a band's power on, a peak beside it is named. The benchmark
    # leaks.py checks it on real recordings.
    peak_share: float = 0.02


@dataclass
class Bands:
    """An estimator's scales, and one look at the spectrum that all checks share."""

    scales: Scales
    probe: Probe
    faverage: bool
    peak_cure: str | None = None  # without which peaks are not warned of
    finds_peaks: bool = False  # they are sought all the same

    @property
    def signals(self) -> Signals:
        """The data."""
        return self.scales.signals

    @property
    def slowest(self) -> float:
        """The frequency of the slowest scale."""
        return self.scales.centre(self.scales.members[0])

    @cached_property
    def spectrum(self) -> Spectrum | None:
        """The nodes' typical spectrum, or None if the data are too short for one."""
        usual = self.signals.usual_length(lambda segment: segment.n_times)
        if usual < _FEWEST_SAMPLES:
            return None
        is_fine = bool(self.peak_cure or self.finds_peaks or self.slow)
        cycles = is_fine * _CYCLES / self.slowest
        wanted = max(_FEWEST_SAMPLES, round(max(_SECONDS, cycles) * self.signals.sfreq))
        spectrum = Spectrum(self.signals, min(wanted, usual), rough=not is_fine)
        return spectrum if len(spectrum.each) else None

    @cached_property
    def slow(self) -> list[Scale]:
        """The scales that a high-pass filter, unknown to the header, could empty."""
        signals, centre = self.signals, self.scales.centre
        if signals.recording is None or signals.envelopes:
            return []
        slow = (x for x in self.scales.members if centre(x) <= _SLOW)
        return [x for x in slow if signals.passes(centre(x))]

    @cached_property
    def shares(self) -> "Shares":
        """The bands' shares of any part of the spectrum, which must exist."""
        assert self.spectrum is not None
        return Shares(self.scales, self.probe, self.faverage, self.spectrum)


class Shares:
    """How much of each band's power comes from a part of the spectrum."""

    def __init__(
        self, scales: Scales, probe: Probe, faverage: bool, spectrum: Spectrum
    ) -> None:
        self.scales, self.spectrum = scales, spectrum
        self.groups = scales.groups(faverage)
        gains = np.array([probe.response(x, spectrum.freqs) for x in scales.members])
        self.gains = gains / (gains @ spectrum.power + 1e-30)[:, None]
        self.columns = list(map(scales.columns, self.groups))

    def of(self, added: Array) -> list[float]:
        """Return each band's share: the mean over its scales, as its index is."""
        shares = (self.gains @ added).tolist()
        return [sum(shares[x] for x in own) / len(own) for own in self.columns]

    def meant(self, own: list[Scale]) -> tuple[float, float]:
        """Return the range of a band, as far as the caller has asked for it."""
        low, high = self.scales.covered(own)
        asked = [self.scales.asked.get(x, (low, high)) for x in own]
        first, last = min(x[0] for x in asked), max(x[1] for x in asked)
        return (max(low, first), min(high, last)) if first < last else (low, high)

    def name(self, own: list[Scale]) -> str:
        """Name a band in a message."""
        return "{:.3g} to {:.3g} Hz".format(*self.meant(own))


def other_bands(bands: set[int]) -> str:
    """Say how many more bands are concerned than the one that is named."""
    count = len(bands) - 1
    return f", and less in {count} other band{'s' * (count > 1)}" if count else ""

"""What the spectrum tells of the scales: leaks from outside them, and filters.

An index is a mean over coefficients, weighted by their power. So whatever gives a few
percent of a scale's power, and is coupled, moves the index by about as much.
"""

from collections.abc import Callable
from functools import cache
from math import ceil, log2
from typing import NamedTuple

import numpy as np

from .._signals import MAINS, Signals, Spectrum, mains_lines
from .._typing import Array
from .._utils import warn
from ._drift import Power, warn_of_drift
from ._scales import Scales, rounded_up
from ._transforms import Scale

# A scale's gain in power, at frequencies in Hz.
Response = Callable[[Scale, Array], Array]

# A window of the spectrum lasts so many seconds, or cycles of the slowest scale.
_SECONDS, _CYCLES, _FEWEST_SAMPLES = 2.0, 4, 32
# The shares of a band's power from which a peak and the mains are named. The benchmark
# leaks.py checks them on real recordings.
_PEAK_SHARE, _MAINS_SHARE = 0.02, 0.005
# A peak more than so many times faster than a scale is beyond its strong side lobes.
_FARTHEST = 4.5
# Hum can stand 50 dB above a band. So it is harmless only at a gain below the first of
# these. Below the second, any hum that matters is so loud that a rough look finds it.
_DEAF, _FAINT = 5e-8, 1e-5
_FAR_BELOW = 0.03  # times the mains, where every scale is deaf to them
# Power per Hz does not fall towards slow frequencies in an unfiltered recording. A
# scale up to the first of these, in Hz, is compared with octaves up to the second.
_SLOW, _REFERENCE = 0.75, 2.0
# A scale is empty below this share of the faster ones' power, which is 14 dB down.
_EMPTY = 0.04


class Probe(NamedTuple):
    """How the checks learn what a transform lets into its scales."""

    response: Response
    power: Power
    peak_share: float = _PEAK_SHARE  # from which a peak beside a band is named


def check_spectrum(
    scales: Scales, probe: Probe, faverage: bool, peak_cure: str | None
) -> None:
    """Look at the spectrum once. Peaks count only if they have a cure."""
    signals, response = scales.signals, probe.response
    lines, slow = _mains_in_reach(scales, response), _slow_scales(scales)
    usual = signals.usual_length(lambda segment: segment.n_times)
    if usual < _FEWEST_SAMPLES:
        return
    cycles = _CYCLES / scales.centre(scales.members[0]) if peak_cure or slow else 0
    wanted = max(_FEWEST_SAMPLES, round(max(_SECONDS, cycles) * signals.sfreq))
    rough = not (peak_cure or slow) and max(lines.values(), default=0) < _FAINT
    spectrum = Spectrum(signals, min(wanted, usual), rough)
    if not len(spectrum.each):
        return
    if not _warn_of_highpass(scales, slow, spectrum):
        warn_of_drift(scales, probe.power, spectrum)
    hum = {f: added for f in lines if (added := spectrum.line(f)) is not None}
    reach = _FARTHEST * scales.centre(scales.members[-1])
    peaks = [peak for peak in spectrum.peaks if peak[0] <= reach] if peak_cure else []
    if hum or peaks:
        shares = _Shares(scales, response, faverage, spectrum)
        _warn_of_mains(shares, hum)
        peaks = [peak for peak in peaks if not _is_hum(peak[0], hum)]
        _warn_of_peaks(shares, peaks, probe.peak_share, peak_cure)


class _Shares:
    """How much of each band's power comes from a part of the spectrum."""

    def __init__(
        self, scales: Scales, response: Response, faverage: bool, spectrum: Spectrum
    ) -> None:
        self.scales, self.spectrum = scales, spectrum
        self.groups = scales.groups(faverage)
        gains = np.array([response(x, spectrum.freqs) for x in scales.members])
        self.gains = gains / (gains @ spectrum.power + 1e-30)[:, None]
        self.members = np.array([scales.among(own) for own in self.groups])

    def of(self, added: Array) -> list[float]:
        """Return each band's share: the mean over its scales, as its index is."""
        means = self.members @ (self.gains @ added) / self.members.sum(axis=1)
        return list(means.tolist())

    def meant(self, own: list[Scale]) -> tuple[float, float]:
        """Return the range of a band, as far as the caller has asked for it."""
        low, high = self.scales.covered(own)
        asked = [self.scales.asked.get(x, (low, high)) for x in own]
        first, last = min(x[0] for x in asked), max(x[1] for x in asked)
        return (max(low, first), min(high, last)) if first < last else (low, high)

    def name(self, own: list[Scale]) -> str:
        return "{:.3g} to {:.3g} Hz".format(*self.meant(own))


def _mains_in_reach(scales: Scales, response: Response) -> dict[float, float]:
    """Return the highest gain of any scale at the mains and at their harmonics."""
    signals = scales.signals
    if signals.envelopes:
        return {}
    lines = np.array(mains_lines(signals))
    lowest = _FAR_BELOW * lines.min(initial=MAINS[0])
    near = [x for x in scales.members if scales.centre(x) > lowest]
    if not (near and lines.size):
        return {}
    gains = np.max([response(scale, lines) for scale in near], axis=0)
    return {
        float(f): gain for f, gain in zip(lines, gains, strict=True) if gain > _DEAF
    }


def _is_hum(freq: float, hum: dict[float, Array]) -> bool:
    return any(abs(freq - line) <= 0.03 * line for line in hum)


def _warn_of_mains(shares: _Shares, hum: dict[float, Array]) -> None:
    found = [
        (share, line, number)
        for line, added in hum.items()
        for number, share in enumerate(shares.of(added))
        if share >= _MAINS_SHARE
    ]
    if found:
        share, _, number = max(found)
        lines = ", ".join(f"{line:g}" for line in sorted({x[1] for x in found}))
        warn(
            f"The mains at {lines} Hz give {max(share, 0.01):.0%} of the power in the "
            f"band from {shares.name(shares.groups[number])}"
            f"{_others({x[2] for x in found})}. Hum has a phase of its own in each "
            "channel, so it looks like lagged coupling. Remove it with "
            f"raw.notch_filter([{lines}]), before you cut any epochs."
        )


def _warn_of_peaks(
    shares: _Shares, peaks: list[tuple[float, Array]], least: float, cure: str | None
) -> None:
    found, freqs, scales = [], shares.spectrum.freqs, shares.scales
    for freq, added in peaks:
        for number in np.flatnonzero(np.array(shares.of(added)) >= least).tolist():
            own = shares.groups[number]
            low, high = shares.meant(own)
            outside = added * ((freqs < low) | (freqs > high))
            top = float(freqs[outside.argmax()]) if low <= freq <= high else freq
            if (
                # A peak whose top lies within a bin of an edge is on both sides of it.
                abs(top - freq) < 1.5 * shares.spectrum.step
                and top <= _FARTHEST * scales.centre(own[0])
                and high > scales.signals.passband[0]
                and (share := shares.of(outside)[number]) >= least
            ):
                found.append((share, top, number))
    if found:
        share, freq, number = max(found)
        warn(
            f"A peak at {freq:.3g} Hz lies beside the band from "
            f"{shares.name(shares.groups[number])}, and gives {share:.0%} of its power"
            f"{_others({x[2] for x in found if x[1] == freq})}. That "
            f"rhythm then shows where it does not belong. {cure}"
        )


def _others(bands: set[int]) -> str:
    count = len(bands) - 1
    return f", and less in {count} other band{'s' * (count > 1)}" if count else ""


def _slow_scales(scales: Scales) -> list[Scale]:
    """List the scales that a high-pass filter, unknown to the header, could empty."""
    signals: Signals = scales.signals
    if signals.recording is None or signals.envelopes:
        return []
    centres = {scale: scales.centre(scale) for scale in scales.members}
    return [x for x, freq in centres.items() if freq <= _SLOW and signals.passes(freq)]


def _warn_of_highpass(scales: Scales, slow: list[Scale], spectrum: Spectrum) -> bool:
    """Warn of slow scales that are nearly empty, and tell whether there are any."""
    if not slow:
        return False
    top = 4 / 3 * _REFERENCE
    totals = spectrum.each[:, : ceil(top / spectrum.step)].cumsum(axis=1, dtype=float)

    def level(low: float, high: float) -> Array | None:
        # The first two bins feel the window's mean, which is taken off.
        start = max(ceil(low / spectrum.step), 2)
        stop = min(ceil(high / spectrum.step), totals.shape[1])
        if stop <= start:
            return None
        return np.asarray((totals[:, stop - 1] - totals[:, start - 1]) / (stop - start))

    @cache
    def highest(n_octaves: int) -> Array | None:
        """Return each periodogram's highest level, in the octaves from the top down."""
        if n_octaves < 1:
            return None
        own = level(top / 2**n_octaves, top / 2 ** (n_octaves - 1))
        faster = highest(n_octaves - 1)
        if own is None or faster is None:
            return faster if own is None else own
        return np.asarray(np.maximum(own, faster))

    def is_empty(low: float, high: float, share: float = _EMPTY) -> bool:
        own, faster = level(low, high), highest(ceil(log2(top / high)))
        if own is None or faster is None:
            return False
        return bool(2 * np.count_nonzero(own < share * faster) > len(own))

    if emptied := [scale for scale in slow if is_empty(*scales.edges(scale))]:
        # A filter that empties one scale empties the slower ones too.
        freqs = [scales.centre(x) for x in slow[: slow.index(emptied[-1]) + 1]]
        lowest = scales.edges(emptied[-1])[1]
        # The advice leaves room for the error of the estimate.
        while is_empty(2 / 3 * lowest, 4 / 3 * lowest, 4 * _EMPTY):
            lowest *= 1.2
        warn(
            f"The bands at {', '.join(f'{freq:.3g}' for freq in freqs)} Hz are nearly "
            "empty, as after a high-pass filter that the header omits. Their values "
            "are not the brain's. Use unfiltered data, or pass "
            f"fmin={rounded_up(lowest):g}."
        )
    return bool(emptied)

"""What the spectrum tells of the scales: leaks from peaks and the mains, and filters.

An index is a mean over coefficients, weighted by their power. So whatever gives a few
percent of a scale's power, and is coupled, moves the index by about as much.
"""

from collections.abc import Callable

import numpy as np

from .._signals import Signals, Spectrum
from .._typing import Array
from .._utils import warn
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
_MAINS, _HARMONICS = (50.0, 60.0), 8
# Hum can stand 50 dB above a band. So it is harmless only at a gain below the first of
# these. Below the second, any hum that matters is so loud that a rough look finds it.
_DEAF, _FAINT = 5e-8, 1e-5
# Power per Hz does not fall towards slow frequencies in an unfiltered recording. A
# scale up to the first of these, in Hz, is compared with octaves up to the second.
_SLOW, _REFERENCE = 0.75, 2.0
# A scale is empty below this share of the faster ones' power, which is 14 dB down.
_EMPTY = 0.04


def check_spectrum(
    scales: Scales, response: Response, faverage: bool, peak_cure: str | None
) -> None:
    """Look at the spectrum once, if at all. Peaks count only if they have a cure."""
    signals = scales.signals
    lines, slow = _mains_in_reach(scales, response), _slow_scales(scales)
    usual = signals.usual_length(lambda segment: segment.n_times)
    if not (peak_cure or lines or slow) or usual < _FEWEST_SAMPLES:
        return
    cycles = _CYCLES / scales.centre(scales.members[0]) if peak_cure or slow else 0
    wanted = max(_FEWEST_SAMPLES, round(max(_SECONDS, cycles) * signals.sfreq))
    rough = not (peak_cure or slow) and max(lines.values()) < _FAINT
    spectrum = Spectrum(signals, min(wanted, usual), rough)
    if not len(spectrum.each):
        return
    _warn_of_highpass(scales, slow, spectrum)
    hum = {f: added for f in lines if (added := spectrum.line(f)) is not None}
    peaks = spectrum.peaks if peak_cure else []
    if hum or peaks:
        shares = _Shares(scales, response, faverage, spectrum)
        _warn_of_mains(shares, hum)
        _warn_of_peaks(shares, [x for x in peaks if not _is_hum(x[0], hum)], peak_cure)


class _Shares:
    """How much of each band's power comes from a part of the spectrum."""

    def __init__(
        self, scales: Scales, response: Response, faverage: bool, spectrum: Spectrum
    ) -> None:
        self.scales, self.spectrum = scales, spectrum
        self.groups = scales.groups(faverage)
        self.gains = {x: response(x, spectrum.freqs) for x in scales.members}
        self.totals = {
            x: gain @ spectrum.power + 1e-30 for x, gain in self.gains.items()
        }

    def of(self, added: Array, own: list[Scale]) -> float:
        """Average the share over the scales of a band, as its index is."""
        return float(
            sum(self.gains[x] @ added / self.totals[x] for x in own) / len(own)
        )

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
    info = {} if signals.recording is None else signals.recording.info
    bases = {*_MAINS, info.get("line_freq") or _MAINS[0]}
    harmonics = {base * k for base in bases for k in range(1, _HARMONICS + 1)}
    lines = np.array(sorted(f for f in harmonics if f < signals.sfreq / 2))
    if not lines.size:
        return {}
    gains = np.max([response(scale, lines) for scale in scales.members], axis=0)
    return {
        float(f): gain for f, gain in zip(lines, gains, strict=True) if gain > _DEAF
    }


def _is_hum(freq: float, hum: dict[float, Array]) -> bool:
    return any(abs(freq - line) <= 0.03 * line for line in hum)


def _warn_of_mains(shares: _Shares, hum: dict[float, Array]) -> None:
    found = [
        (share, line, number)
        for line, added in hum.items()
        for number, own in enumerate(shares.groups)
        if (share := shares.of(added, own)) >= _MAINS_SHARE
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
    shares: _Shares, peaks: list[tuple[float, Array]], cure: str | None
) -> None:
    found, freqs = [], shares.spectrum.freqs
    for number, own in enumerate(shares.groups):
        low, high = shares.meant(own)
        farthest = _FARTHEST * shares.scales.centre(own[0])
        beyond = (freqs < low) | (freqs > high)
        for freq, added in peaks if high > shares.scales.signals.passband[0] else ():
            outside = added * beyond
            top = float(freqs[outside.argmax()]) if low <= freq <= high else freq
            # A peak whose top lies within a bin of an edge is on both sides of it.
            if abs(top - freq) < 1.5 * shares.spectrum.step and top <= farthest:
                share = shares.of(outside, own)
                found += [(share, top, number)] * (share >= _PEAK_SHARE)
    if found:
        share, freq, number = max(found)
        warn(
            f"A peak at {freq:.3g} Hz lies beside the band from "
            f"{shares.name(shares.groups[number])}, and gives {share:.0%} of its power"
            f"{_others({x[2] for x in found if x[1] == freq})}. The coupling of that "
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


def _warn_of_highpass(scales: Scales, slow: list[Scale], spectrum: Spectrum) -> None:
    def level(low: float, high: float) -> Array | None:
        # The first two bins feel the window's mean, which is taken off.
        start, stop = np.ceil(np.array([low, high]) / spectrum.step).astype(int)
        own = spectrum.each[:, max(start, 2) : stop]
        return own.mean(axis=1) if own.size else None

    def is_empty(low: float, high: float, share: float = _EMPTY) -> bool:
        tops = 4 / 3 * _REFERENCE / 2 ** np.arange(np.log2(4 / 3 * _REFERENCE / high))
        faster = [x for top in tops if (x := level(top / 2, top)) is not None]
        own = level(low, high)
        if own is None or not faster:
            return False
        return bool(np.median(own / np.max(faster, axis=0)) < share)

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

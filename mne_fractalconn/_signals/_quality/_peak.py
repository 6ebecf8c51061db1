"""A rhythm beside a band, which leaks into it."""

from collections.abc import Iterator

import numpy as np

from ..._typing import Array
from ._bands import Bands, Shares, other_bands

# A peak more than so many times faster than a scale is beyond its strong side lobes.
_FARTHEST = 4.5


def check(bands: Bands) -> str | None:
    """Name the band that gets most of its power from a peak outside it."""
    if bands.peak_cure is None or not (found := peak_leaks(bands)):
        return None
    share, freq, number = max(found)
    return (
        f"A peak at {freq:.3g} Hz lies beside the band from "
        f"{bands.shares.name(bands.shares.groups[number])}, and gives {share:.0%} of "
        f"its power{other_bands({x[2] for x in found if x[1] == freq})}. That "
        f"rhythm then shows where it does not belong. {bands.peak_cure}"
    )


def peak_leaks(
    bands: Bands, also_within: bool = False
) -> list[tuple[float, float, int]]:
    """List the share, frequency and band's number for each peak that enters a band."""
    if bands.spectrum is None:
        return []
    reach = _FARTHEST * bands.scales.centre(bands.scales.members[-1])
    peaks = [(freq, added) for freq, added in bands.spectrum.peaks if freq <= reach]
    least, scales = bands.probe.peak_share, bands.scales
    if not also_within:
        return [x for peak in peaks for x in _leaks(bands.shares, *peak, least)]
    return [
        (share, freq, number)
        for freq, added in peaks
        for number, share in enumerate(bands.shares.of(added))
        if share >= least
        and freq <= _FARTHEST * scales.centre(bands.shares.groups[number][0])
    ]


def _leaks(
    shares: Shares, freq: float, added: Array, least: float
) -> Iterator[tuple[float, float, int]]:
    """Yield the share, the peak's top and the number of each band that it enters."""
    freqs, scales = shares.spectrum.freqs, shares.scales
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
            yield share, top, number

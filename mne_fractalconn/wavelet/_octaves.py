"""From a request in Hz or in octaves to the octaves to compute."""

from typing import Any

import numpy as np

from .._signals import Frequencies, Signals, run_checks
from .._typing import Band
from .._utils import check_bands, log_coverage, rounded_up, warn
from ._scales import (
    COARSEST,
    ENOUGH,
    Request,
    Scales,
    Supply,
    first_that_works,
    named_bands,
)

FINEST = 2  # level 1 of the dual tree is not analytic


def octave_freq(octave: Any, sfreq: float) -> Any:
    """Return the middle in Hz of an octave, from sfreq / 2**octave to half of that."""
    return 0.75 * sfreq / 2.0**octave


def octave_at(freq: float, sfreq: float) -> float:
    """Return the octave that is centred on a frequency, as an int if it is whole."""
    octave = float(np.log2(0.75 * sfreq / freq))
    return round(octave) if abs(octave - round(octave)) < 1e-6 else octave


class OctaveScales(Scales):
    """Scales that are octaves, by their numbers."""

    def centre(self, scale: float) -> float:
        """Undo the rounding of the logarithm, to give back the frequency asked for."""
        freq = float(octave_freq(scale, self.sfreq))
        return float(f"{freq:.12g}") if scale % 1 else freq

    def edges(self, scale: float) -> tuple[float, float]:
        """Return 2/3 and 4/3 of its centre, or the narrower band that it stands for."""
        own = self.sfreq / 2 ** (scale + 1), self.sfreq / 2**scale
        return self.supply.narrowed.get(scale, own)

    def name(self, scale: float) -> str:
        """Give its number and its frequency."""
        return f"octave {scale:.3g} ({self.centre(scale):.3g} Hz)"

    def _own_attrs(self, groups: list[list[float]], faverage: bool) -> dict[str, Any]:
        return {"octaves": [[x[0], x[-1]] if faverage else x[0] for x in groups]}


def choose_octaves(
    signals: Signals, supply: Supply, request: Request, fewest: int = 2
) -> OctaveScales:
    """Resolve a request, refuse what the data cannot give, and warn of what is weak."""
    request.check()
    sfreq, asked = signals.sfreq, check_bands(request.fmin, request.fmax)
    bands: list[list[float]]
    if request.freqs is not None:
        bands = [sorted({centred_on(freq, sfreq) for freq in request.centres()})]
    elif request.octaves is not None:
        bands = [list(range(a, b + 1)) for a, b in named_bands(request.octaves)]
    else:
        bands = [_band_in_hz(*band, signals, supply, fewest) for band in asked]
    edges = asked if request.in_hz else None
    scales = checked_octaves(signals, supply, bands, edges, request, fewest)
    if request.in_hz:
        for band, own in zip(asked, bands, strict=True):
            log_coverage(band, scales.covered(own))
    return scales


def checked_octaves(
    signals: Signals,
    supply: Supply,
    bands: list[list[float]],
    edges: list[tuple[float, float]] | None,
    request: Request,
    fewest: int,
) -> OctaveScales:
    """Make the scales of some bands, each of which was asked for by its ``edges``."""
    scales = OctaveScales(signals, supply, list(bands))
    for own, (low, high) in zip(bands, edges or (), strict=False):
        for octave in own:  # which two bands may share
            before = scales.asked.get(octave, (low, high))
            scales.asked[octave] = min(low, before[0]), max(high, before[1])
    supply.check_resolved(scales.members[0])
    if (lacking := scales.lack(fewest)) is not None:
        raise _too_short(lacking, fewest, signals, supply, request)

    few = [j for j in scales.members[::-1] if scales.counts[j] < ENOUGH]
    if few and not supply.in_windows:
        warn(
            f"Octaves {[round(j, 2) for j in few]} have only "
            f"{[scales.counts[j] for j in few]} {supply.unit}, fewer "
            f"than {ENOUGH}, so their values are mostly noise. Use longer data, or "
            f"higher frequencies.{supply.cure}"
        )
    if 1 in scales.members and not supply.level_one_is_analytic:
        warn(
            "Octave 1 of the dual tree is not analytic, so its phases are distorted. "
            "Start at octave 2."
        )
    run_checks(Frequencies(signals, "octaves", scales.freqs().tolist()))
    scales.note_bridges()
    return scales


def bands_without_centre(
    fmin: Band, fmax: Band, sfreq: float
) -> dict[float, tuple[float, float]]:
    """Find the bands that hold no octave's centre, by the octave at their own."""
    bands = [band for band in check_bands(fmin, fmax) if not _octaves_in(*band, sfreq)]
    for low, high in bands:
        if not 0 < low < sfreq / 2:
            raise ValueError(
                f"The band from {low:g} to {high:g} Hz holds no frequency of the data. "
                f"At {sfreq:g} Hz a band must lie between 0 and {sfreq / 2:g} Hz."
            )
    bands = [(low, min(high, sfreq / 2)) for low, high in bands]
    return {octave_at(np.sqrt(low * high), sfreq): (low, high) for low, high in bands}


def centred_on(freq: float, sfreq: float) -> float:
    """Return the octave around a frequency, if the sampling rate has room for it."""
    if (octave := octave_at(freq, sfreq)) < 1:
        highest = octave_freq(1, sfreq)
        shown = float(f"{highest:.4g}")
        raise ValueError(
            f"An octave centred on {freq:.4g} Hz reaches {freq * 4 / 3:.4g} Hz, beyond "
            f"the Nyquist frequency. At {sfreq:g} Hz, centres up to "
            f"{shown if shown <= highest else 0.999 * highest:.4g} Hz would work. For "
            'a narrower band, pass fmin, fmax and wavelet="slepian" to '
            "wavelet_connectivity."
        )
    return octave


def available_octaves(supply: Supply, least: int) -> list[int]:
    """List the octaves from 2 up that have at least so many values."""
    octaves: list[int] = []
    while supply.count(FINEST + len(octaves)) >= least:
        octaves.append(FINEST + len(octaves))
    return octaves


def _octaves_in(low: float, high: float, sfreq: float) -> list[int]:
    """List the transform's own octaves whose centre lies in a band."""
    candidates = np.arange(FINEST, COARSEST + 1)
    freqs = octave_freq(candidates, sfreq)
    inside = (freqs >= low * (1 - 1e-9)) & (freqs <= high * (1 + 1e-9))
    return list(map(int, candidates[inside]))


def _band_in_hz(
    low: float, high: float, signals: Signals, supply: Supply, fewest: int
) -> list[float]:
    """Choose the octaves that stand for a band."""
    sfreq = signals.sfreq
    for octave, edges in bands_without_centre(low, high, sfreq).items():
        narrow = octave in supply.narrowed
        return [octave if narrow else centred_on(np.sqrt(np.prod(edges)), sfreq)]
    inside = _octaves_in(low, high, sfreq)
    finest, coarsest = inside[0], inside[-1]
    if low == 0:  # no lower limit: go as far as the data allow
        least = max(supply.enough, fewest)
        coarsest = max(available_octaves(supply, least), default=0)
        if coarsest < finest:
            if high == np.inf:
                raise _too_short(finest, least, signals, supply, Request())
            coarsest = finest
    return list(range(finest, coarsest + 1))


def _too_short(
    octave: float, count: int, signals: Signals, supply: Supply, request: Request
) -> ValueError:
    """Make the error for an octave with too few coefficients, with what would work."""
    sfreq = signals.sfreq

    def seconds(count: int) -> float:
        return rounded_up(supply.samples_for(octave, count) / sfreq)

    needs = f"It needs {seconds(count):g} s without a gap for {count}"
    if count < ENOUGH:
        needs += f", and {seconds(ENOUGH):g} s for a usable {ENOUGH}"
    cure = _faster(supply, max(count, supply.enough), sfreq, request)
    if supply.in_windows:
        window = rounded_up(ENOUGH * 2**octave / sfreq)
        cure += f" A window needs {window:g} s over all its epochs."
    return ValueError(
        f"The {'windows' if supply.in_windows else 'data'} are too short for "
        f"octave {octave:.3g} ({octave_freq(octave, sfreq):.3g} Hz), which has "
        f"{supply.count(octave)} {supply.unit}. {needs}. {cure}{supply.cure}"
    )


def _faster(supply: Supply, least: int, sfreq: float, request: Request) -> str:
    """Name frequencies that would work, by the argument that the caller has used."""
    possible = available_octaves(supply, least)
    if not possible:
        return "No octave has enough: use longer segments or epochs."
    if request.octaves is not None:
        return f"octaves=({FINEST}, {possible[-1]}) would work."

    def works(freq: float) -> bool:
        # An octave that is no whole number has wider borders, so try such a one.
        return supply.count(octave_at(freq, sfreq) + 1e-9) >= least

    slowest = octave_freq(possible[-1] + 1, sfreq)
    lowest = first_that_works(works, slowest, octave_freq(1, sfreq))
    if lowest is None:
        return f"Only the octave at {octave_freq(possible[-1], sfreq):g} Hz has enough."
    if request.freqs is not None:
        return f"freqs from {lowest:g} Hz up would work."
    if all(lowest < high for _, high in check_bands(request.fmin, request.fmax)):
        return f"fmin={lowest:g} would work."
    return f"Bands from {lowest:g} Hz up would work."

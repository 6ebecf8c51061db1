"""From a request in Hz or in octaves to the octaves to compute."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._signals import Segment, Signals
from .._utils import Array, Band, Octaves, check_bands, warn
from ._filters import Filters
from ._transform import count_coefs

FINEST = 2  # level 1 of the dual tree is not analytic
ENOUGH = 8
_COARSEST = 40


def octave_freq(octave: Any, sfreq: float) -> Any:
    """Return the frequency of an octave, in Hz."""
    return 0.75 * sfreq / 2.0**octave


@dataclass(frozen=True)
class Supply:
    """How many values an estimator has to average over at each octave."""

    count: Callable[[int], int]
    samples_for: Callable[[int, int], float]  # from an octave and a count
    unit: str = "coefficients"
    enough: int = ENOUGH  # for an octave to be taken unasked
    level_one_is_analytic: bool = False
    check_resolved: Callable[[int], None] = lambda octave: None


def wavelet_supply(groups: list[list[Segment]], filters: Filters) -> Supply:
    """Count coefficients over the segments of a group, in the poorest group."""
    lengths = {tuple(segment.n_times for segment in group) for group in groups if group}
    return Supply(
        lambda octave: min(
            sum(count_coefs(n_times, octave, filters) for n_times in group)
            for group in lengths
        ),
        lambda octave, count: (count + 2 * filters.border) * 2.0**octave,
    )


@dataclass(frozen=True)
class Scales:
    """The octaves to compute and the bands that they form, by rising frequency."""

    octaves: list[int]
    bands: list[tuple[int, int]]  # (finest, coarsest)
    counts: dict[int, int]
    sfreq: float

    def summarise(self, values: Array, faverage: bool) -> Array:
        """Average the last axis, which runs over the octaves, within bands if asked."""
        if not faverage:
            return values
        octaves = np.array(self.octaves)
        means = [
            values[..., (octaves >= finest) & (octaves <= coarsest)].mean(axis=-1)
            for finest, coarsest in self.bands
        ]
        return np.stack(means, axis=-1)

    def freqs(self, faverage: bool = False) -> Array:
        """Return the frequency of each octave or band."""
        return self.summarise(octave_freq(np.array(self.octaves), self.sfreq), faverage)

    def attrs(self, faverage: bool) -> dict[str, Any]:
        """Describe each frequency of a result. A band has its fewest coefficients."""
        if faverage:
            octaves: list[Any] = [list(band) for band in self.bands]
            counts = [self.counts[coarsest] for _, coarsest in self.bands]
        else:
            octaves, counts = self.octaves, [self.counts[j] for j in self.octaves]
        return {"octaves": list(octaves), "n_coefs": counts, "sfreq": self.sfreq}


def choose_octaves(
    signals: Signals,
    supply: Supply,
    fmin: Band,
    fmax: Band,
    octaves: Octaves,
    fewest: int = 2,
) -> Scales:
    """Resolve a request, refuse what the data cannot give, and warn of what is weak."""
    if octaves is not None and (fmin is not None or fmax is not None):
        raise ValueError("Pass octaves, or fmin and fmax, but not both.")
    if octaves is not None:
        bands = _named_bands(octaves)
    else:
        bands = [
            _band_in_hz(low, high, signals.sfreq, supply, fewest)
            for low, high in check_bands(fmin, fmax)
        ]
    chosen = sorted({j for a, b in bands for j in range(a, b + 1)}, reverse=True)
    counts = {octave: supply.count(octave) for octave in chosen}
    supply.check_resolved(chosen[0])
    if counts[chosen[0]] < fewest:
        raise _too_short(chosen[0], fewest, signals.sfreq, supply)

    few = [octave for octave in chosen[::-1] if counts[octave] < ENOUGH]
    if few:
        warn(
            f"Octaves {few} have only {[counts[j] for j in few]} {supply.unit}, fewer "
            f"than {ENOUGH}, so their values are mostly noise. Use longer data, or "
            "higher frequencies."
        )
    if chosen[-1] == 1 and not supply.level_one_is_analytic:
        warn(
            "Octave 1 of the dual tree is not analytic, so its phases are distorted. "
            "Start at octave 2."
        )
    if not (fmin is None and fmax is None and octaves is None):
        signals.warn_if_filtered(
            "octaves", octave_freq(np.array(chosen), signals.sfreq)
        )
    bands.sort(key=lambda band: octave_freq(np.arange(band[0], band[1] + 1), 1).mean())
    return Scales(chosen, bands, counts, signals.sfreq)


def available_octaves(supply: Supply, least: int) -> list[int]:
    """List the octaves from 2 up that have at least so many values."""
    octaves: list[int] = []
    while supply.count(FINEST + len(octaves)) >= least:
        octaves.append(FINEST + len(octaves))
    return octaves


def _named_bands(octaves: Octaves) -> list[tuple[int, int]]:
    problem = ValueError(
        "octaves must be (finest, coarsest), two whole numbers with 1 <= finest <= "
        f"coarsest <= {_COARSEST}, or a list of such pairs, got {octaves!r}."
    )
    try:
        given = np.asarray(octaves)
        pairs = np.atleast_2d(np.repeat(given, 2) if given.ndim == 0 else given)
    except ValueError:
        raise problem from None
    if pairs.dtype.kind not in "iu" or pairs.shape[1:] != (2,):
        raise problem
    if not all(1 <= finest <= coarsest <= _COARSEST for finest, coarsest in pairs):
        raise problem
    return [(int(finest), int(coarsest)) for finest, coarsest in pairs]


def _band_in_hz(
    low: float, high: float, sfreq: float, supply: Supply, fewest: int
) -> tuple[int, int]:
    candidates = np.arange(FINEST, _COARSEST + 1)
    freqs = octave_freq(candidates, sfreq)
    inside = candidates[(freqs >= low * (1 - 1e-9)) & (freqs <= high * (1 + 1e-9))]
    if not inside.size:
        nearest = np.sort(
            freqs[np.argsort(np.abs(np.log(freqs / max(high, 1e-9))))[:3]]
        )
        raise ValueError(
            f"No octave has its frequency between {low:g} and {high:g} Hz. At "
            f"{sfreq:g} Hz the nearest are {', '.join(f'{f:.4g}' for f in nearest)} "
            "Hz: widen the band to take one in."
        )
    finest, coarsest = int(inside[0]), int(inside[-1])
    if low == 0:  # no lower limit: go as far as the data allow
        least = max(supply.enough, fewest)
        coarsest = max(available_octaves(supply, least), default=0)
        if coarsest < finest:
            if high == np.inf:
                raise _too_short(finest, least, sfreq, supply)
            coarsest = finest
    return finest, coarsest


def _too_short(octave: int, count: int, sfreq: float, supply: Supply) -> ValueError:
    possible = available_octaves(supply, max(count, supply.enough))
    if possible:
        lowest = octave_freq(possible[-1], sfreq)
        cure = (
            f"octaves=({FINEST}, {possible[-1]}) would work, which is "
            f"fmin={0.99 * lowest:.3g}."
        )
    else:
        cure = "No octave has enough: use longer segments or epochs."
    return ValueError(
        f"The data are too short for octave {octave} "
        f"({octave_freq(octave, sfreq):.3g} Hz), which has {supply.count(octave)} "
        f"{supply.unit}. It needs {supply.samples_for(octave, count) / sfreq:.4g} s "
        f"without a gap for {count}"
        + (
            f", and {supply.samples_for(octave, ENOUGH) / sfreq:.4g} s for a usable "
            f"{ENOUGH}"
            if count < ENOUGH
            else ""
        )
        + f". {cure}"
    )

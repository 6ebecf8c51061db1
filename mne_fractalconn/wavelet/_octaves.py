"""From a request in Hz or in octaves to the octaves to compute."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
from mne.utils import logger

from .._signals import Segment, Signals, warn_of_blinks
from .._typing import Array, Band, Octaves
from .._utils import check_bands, log_coverage, warn
from ._filters import Filters
from ._highpass_check import warn_of_highpass
from ._transform import border_of, count_coefs, is_bridged, usable_coefs

FINEST = 2  # level 1 of the dual tree is not analytic
# An index of fewer coefficients is mostly noise: by chance its square is about one over
# their number.
ENOUGH = 8
# No recording is long enough for a coarser octave.
_COARSEST = 40
# The user is warned if lines replace over this share of the data.
_MOST_BRIDGED = 0.3


def octave_freq(octave: Any, sfreq: float) -> Any:
    """Return the middle in Hz of an octave, from sfreq / 2**octave to half of that."""
    return 0.75 * sfreq / 2.0**octave


def octave_at(freq: float, sfreq: float) -> float:
    """Return the octave that is centred on a frequency, as an int if it is whole."""
    octave = float(np.log2(0.75 * sfreq / freq))
    return round(octave) if abs(octave - round(octave)) < 1e-6 else octave


@dataclass(frozen=True)
class Supply:
    """How many values an estimator has to average over at each octave."""

    count: Callable[[float], int]
    samples_for: Callable[[float, int], float]  # from an octave and a count
    unit: str = "coefficients"
    enough: int = ENOUGH  # for an octave to be taken unasked
    level_one_is_analytic: bool = False
    check_resolved: Callable[[float], None] = lambda octave: None
    # Octaves that stand for a narrower band, and that band in Hz.
    narrowed: dict[float, tuple[float, float]] = field(default_factory=dict)
    in_windows: bool = False  # which tell of too few by themselves
    cure: str = ""  # for too few, besides longer data


def wavelet_supply(
    signals: Signals, filters: Filters, average: bool = True, window: float = np.inf
) -> Supply:
    """Count coefficients over all segments, or those of the poorest epoch.

    A ``window`` of so many samples holds no more than fit in it.
    """
    groups = [signals.segments] if average else signals.by_epoch()

    def counter(group: list[Segment]) -> Callable[[float], int]:
        bridged = [segment for segment in group if segment.bridges]
        lengths = Counter(segment.n_times for segment in group if not segment.bridges)
        n_epochs = len({segment.epoch for segment in group})

        def count(octave: float) -> int:
            total = sum(usable_coefs(one, octave, filters).sum() for one in bridged)
            total += sum(
                n * count_coefs(x, octave, filters) for x, n in lengths.items()
            )
            return int(min(np.ceil(window / 2**octave) * n_epochs, total))

        return count

    unlike = {tuple(s.n_times for s in group): group for group in groups if group}
    counters = list(map(counter, unlike.values()))
    return Supply(
        lambda octave: min(count(octave) for count in counters),
        lambda octave, count: (count + 2 * border_of(octave, filters)) * 2.0**octave,
        in_windows=window < np.inf,
        cure=" Or pass bridge=True, since each bad span costs six coefficients."
        * signals.could_bridge,
    )


@dataclass(frozen=True)
class Scales:
    """The octaves to compute and the bands that they form, by rising frequency."""

    octaves: list[float]
    bands: list[list[float]]  # each one's octaves, from the finest
    counts: dict[float, int]
    sfreq: float
    narrowed: dict[float, tuple[float, float]]
    bridged: dict[float, float]  # seconds, if any spans were to be bridged

    def groups(self, faverage: bool) -> list[list[float]]:
        """List the octaves behind each frequency of a result."""
        return self.bands if faverage else [[octave] for octave in self.octaves]

    def summarise(self, values: Array, faverage: bool) -> Array:
        """Average the last axis, which runs over the octaves, within bands if asked."""
        if not faverage:
            return values
        means = [
            values[..., np.isin(self.octaves, own)].mean(axis=-1) for own in self.bands
        ]
        return np.stack(means, axis=-1)

    def freqs(self, faverage: bool = False) -> Array:
        """Return the frequency of each octave or band."""
        freqs = [octave_freq(octave, self.sfreq) for octave in self.octaves]
        # Undo the rounding of the logarithm, to give back the frequency asked for.
        tidy = [
            float(f"{f:.12g}") if j % 1 else f
            for j, f in zip(self.octaves, freqs, strict=True)
        ]
        return self.summarise(np.array(tidy), faverage)

    def covered(self, octaves: list[float]) -> list[float]:
        """Return the range in Hz that some octaves span."""
        edges = [
            self.narrowed.get(j, (self.sfreq / 2 ** (j + 1), self.sfreq / 2**j))
            for j in octaves
        ]
        return [float(np.min(edges)), float(np.max(edges))]

    def attrs(self, faverage: bool) -> dict[str, Any]:
        """Describe each frequency of a result. A band has its fewest coefficients."""
        groups = self.groups(faverage)
        return {
            "octaves": [[own[0], own[-1]] if faverage else own[0] for own in groups],
            "bands": list(map(self.covered, groups)),
            "n_coefs": [self.counts[own[-1]] for own in groups],
            "sfreq": self.sfreq,
        } | (
            {"bridged": [self.bridged[own[-1]] for own in groups]}
            if self.bridged
            else {}
        )


def choose_octaves(
    signals: Signals,
    supply: Supply,
    fmin: Band,
    fmax: Band,
    octaves: Octaves,
    fewest: int = 2,
    freqs: Band = None,
) -> Scales:
    """Resolve a request, refuse what the data cannot give, and warn of what is weak."""
    sfreq, in_hz = signals.sfreq, fmin is not None or fmax is not None
    if (octaves is not None) + (freqs is not None) + in_hz > 1:
        raise ValueError("Pass freqs, octaves, or fmin and fmax: one, and not both.")
    bands: list[list[float]]
    if freqs is not None:
        bands = [sorted({_centred_on(freq, sfreq) for freq in _check_freqs(freqs)})]
    elif octaves is not None:
        bands = [list(range(a, b + 1)) for a, b in _named_bands(octaves)]
    else:
        bands = [
            _band_in_hz(*band, sfreq, supply, fewest)
            for band in check_bands(fmin, fmax)
        ]
    chosen = sorted(set(chain(*bands)), reverse=True)
    counts = {octave: supply.count(octave) for octave in chosen}
    supply.check_resolved(chosen[0])
    # A window that is too short for some octaves is NaN there, and serves the others.
    if counts[chosen[-1 if supply.in_windows else 0]] < fewest:
        raise _too_short(chosen[0], fewest, sfreq, supply)

    few = [octave for octave in chosen[::-1] if counts[octave] < ENOUGH]
    if few and not supply.in_windows:
        warn(
            f"Octaves {[round(j, 2) for j in few]} have only "
            f"{[counts[j] for j in few]} {supply.unit}, fewer "
            f"than {ENOUGH}, so their values are mostly noise. Use longer data, or "
            f"higher frequencies.{supply.cure}"
        )
    if 1 in chosen and not supply.level_one_is_analytic:
        warn(
            "Octave 1 of the dual tree is not analytic, so its phases are distorted. "
            "Start at octave 2."
        )
    signals.warn_if_filtered("octaves", octave_freq(np.array(chosen), sfreq))
    warn_of_highpass(signals, chosen)
    warn_of_blinks(signals, octave_freq(chosen[0], sfreq))
    ordered = sorted(bands, key=lambda own: octave_freq(np.array(own), 1).mean())
    scales = Scales(
        chosen,
        ordered,
        counts,
        sfreq,
        dict(supply.narrowed),
        _bridged_seconds(signals, chosen),
    )
    if in_hz:
        for asked, own in zip(check_bands(fmin, fmax), bands, strict=True):
            log_coverage(asked, scales.covered(own))
    return scales


def _bridged_seconds(signals: Signals, octaves: list[float]) -> dict[float, float]:
    """Tell how much each octave bridges, from the slowest, and log it."""
    spans = [span for segment in signals.segments for span in segment.bridges]
    if not spans:
        return {}
    seconds = {
        octave: sum(b - a for a, b in spans if is_bridged((a, b), octave))
        / signals.sfreq
        for octave in octaves
    }
    most = seconds[octaves[0]]
    share = most * signals.sfreq / sum(segment.n_times for segment in signals.segments)
    said = (
        f"Bridged {most:.3g} s of bad spans, which is {share:.0%} of the data, at "
        f"{octave_freq(octaves[0], signals.sfreq):.3g} Hz"
    )
    if share > _MOST_BRIDGED:
        warn(f"{said}. So much of the result is straight lines: clean the data first.")
    else:
        logger.info(said)
    return seconds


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


def _check_freqs(freqs: Band) -> list[float]:
    try:
        given = np.atleast_1d(np.asarray(freqs, float))
    except (TypeError, ValueError):
        raise TypeError(f"freqs must be frequencies in Hz, got {freqs!r}.") from None
    if given.ndim != 1 or not given.size or not np.all((given > 0) & (given < np.inf)):
        raise ValueError(
            f"freqs must list one or more positive numbers, got {freqs!r}."
        )
    return list(given)


def _centred_on(freq: float, sfreq: float) -> float:
    if (octave := octave_at(freq, sfreq)) < 1:
        raise ValueError(
            f"An octave centred on {freq:.4g} Hz reaches {freq * 4 / 3:.4g} Hz, beyond "
            f"the Nyquist frequency. At {sfreq:g} Hz, centres up to "
            f"{octave_freq(1, sfreq):.4g} Hz would work. fourier_connectivity takes "
            "narrower bands, with fmin and fmax."
        )
    return octave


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


def _octaves_in(low: float, high: float, sfreq: float) -> list[int]:
    candidates = np.arange(FINEST, _COARSEST + 1)
    freqs = octave_freq(candidates, sfreq)
    inside = (freqs >= low * (1 - 1e-9)) & (freqs <= high * (1 + 1e-9))
    return list(map(int, candidates[inside]))


def _band_in_hz(
    low: float, high: float, sfreq: float, supply: Supply, fewest: int
) -> list[float]:
    for octave, edges in bands_without_centre(low, high, sfreq).items():
        narrow = octave in supply.narrowed
        return [octave if narrow else _centred_on(np.sqrt(np.prod(edges)), sfreq)]
    inside = _octaves_in(low, high, sfreq)
    finest, coarsest = inside[0], inside[-1]
    if low == 0:  # no lower limit: go as far as the data allow
        least = max(supply.enough, fewest)
        coarsest = max(available_octaves(supply, least), default=0)
        if coarsest < finest:
            if high == np.inf:
                raise _too_short(finest, least, sfreq, supply)
            coarsest = finest
    return list(range(finest, coarsest + 1))


def _too_short(octave: float, count: int, sfreq: float, supply: Supply) -> ValueError:
    possible = available_octaves(supply, max(count, supply.enough))
    if possible:
        lowest = octave_freq(possible[-1], sfreq)
        cure = (
            f"octaves=({FINEST}, {possible[-1]}) would work, which is "
            f"fmin={0.99 * lowest:.3g}. So would freqs from {1.35 * lowest:.3g} Hz up."
        )
    else:
        cure = "No octave has enough: use longer segments or epochs."
    if supply.in_windows:
        cure += (
            f" A window needs {ENOUGH * 2**octave / sfreq:.3g} s over all its epochs."
        )
    return ValueError(
        f"The {'windows' if supply.in_windows else 'data'} are too short for "
        f"octave {octave:.3g} "
        f"({octave_freq(octave, sfreq):.3g} Hz), which has {supply.count(octave)} "
        f"{supply.unit}. It needs {supply.samples_for(octave, count) / sfreq:.4g} s "
        f"without a gap for {count}"
        + (
            f", and {supply.samples_for(octave, ENOUGH) / sfreq:.4g} s for a usable "
            f"{ENOUGH}"
            if count < ENOUGH
            else ""
        )
        + f". {cure}{supply.cure}"
    )

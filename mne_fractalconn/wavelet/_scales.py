"""The scales of a result, and how many coefficients the data hold of each."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sized
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from mne.utils import logger

from .._signals import Signals, kinds_of
from .._typing import Array, Band, Octaves
from .._utils import check_bands, rounded_up, warn
from ._transforms import Scale, Wavelet

# An index of fewer coefficients is mostly noise: by chance its square is about one over
# their number.
ENOUGH = 8
# The user is warned if lines replace over this share of the data.
_MOST_BRIDGED = 0.3
MOST_VALUES = 10_000  # frequencies of one result
# If a delay turns the phase by this share of a cycle across a step, the coherence there
# loses a tenth: sin(x) / x is 0.9 at x = pi / 4.
_TURN = 0.25
# No recording is long enough for a coarser octave.
COARSEST = 40


class Request(NamedTuple):
    """The public arguments that say which frequencies are wanted."""

    fmin: Band = None
    fmax: Band = None
    freqs: Band = None
    octaves: Octaves = None
    bandwidth: float | None = None

    @property
    def in_hz(self) -> bool:
        """Whether the edges of bands are given."""
        return self.fmin is not None or self.fmax is not None

    def check(self) -> None:
        """Refuse two ways of asking at once, and more than any result could hold."""
        if (self.octaves is not None) + (self.freqs is not None) + self.in_hz > 1:
            raise ValueError(
                "Pass freqs, octaves, or fmin and fmax: one, and not both."
            )
        for name, given in zip(self._fields, self, strict=True):
            count = len(given) if isinstance(given, Sized) and np.iterable(given) else 0
            if count > MOST_VALUES:
                raise ValueError(
                    f"{name} has {count:,} entries, and can have {MOST_VALUES:,} at "
                    "most. Ask for fewer frequencies."
                )

    def ranges(self, sfreq: float) -> list[tuple[float, float]]:
        """Return the ranges in Hz that are asked for, which may be open."""
        if self.freqs is not None:
            halves = ((x, (self.bandwidth or 2 * x / 3) / 2) for x in self.centres())
            return [(max(x - half, 0), x + half) for x, half in halves]
        if self.octaves is not None:
            bands = named_bands(self.octaves)
            return [(sfreq / 2 ** (b + 1), sfreq / 2**a) for a, b in bands]
        return check_bands(self.fmin, self.fmax)

    def centres(self) -> list[float]:
        """Return ``freqs`` as a list."""
        self.check()
        try:
            given = np.atleast_1d(np.asarray(self.freqs, float))
        except (TypeError, ValueError):
            raise TypeError(
                f"freqs must be frequencies in Hz, got {self.freqs!r}."
            ) from None
        if given.ndim != 1 or not given.size or not all(0 < x < np.inf for x in given):
            raise ValueError(
                f"freqs must list one or more positive numbers, got {self.freqs!r}."
            )
        return list(given.tolist())


def named_bands(octaves: Octaves) -> list[tuple[int, int]]:
    """Return the finest and the coarsest octave of each band."""
    problem = ValueError(
        "octaves must be (finest, coarsest), two whole numbers with 1 <= finest <= "
        f"coarsest <= {COARSEST}, or a list of such pairs, got {octaves!r}."
    )
    try:
        given = np.asarray(octaves)
        pairs = np.atleast_2d(np.repeat(given, 2) if given.ndim == 0 else given)
    except ValueError:
        raise problem from None
    if pairs.dtype.kind not in "iu" or pairs.shape[1:] != (2,):
        raise problem
    if not all(1 <= finest <= coarsest <= COARSEST for finest, coarsest in pairs):
        raise problem
    return [(int(finest), int(coarsest)) for finest, coarsest in pairs]


@dataclass(frozen=True)
class Supply:
    """How many values an estimator has to average over at each scale."""

    count: Callable[[Scale], int]
    samples_for: Callable[[Scale, int], float]  # from a scale and a count
    unit: str = "coefficients"
    enough: int = ENOUGH  # for a scale to be taken unasked
    level_one_is_analytic: bool = False
    check_resolved: Callable[[float], None] = lambda octave: None
    # Octaves that stand for a narrower band, and that band in Hz.
    narrowed: dict[float, tuple[float, float]] = field(default_factory=dict)
    window: float = np.inf  # the samples behind each value of a time course
    cure: str = ""  # for too few, besides longer data
    wavelet: Wavelet | None = None
    n_pooled: int = 1  # the epochs behind each value
    # The samples that are transformed for a window of a scale.
    stretch: Callable[[Scale], int] = lambda scale: sys.maxsize

    @property
    def in_windows(self) -> bool:
        """Whether values are of windows, which tell of too few by themselves."""
        return self.window < np.inf


def wavelet_supply(
    signals: Signals,
    wavelet: Wavelet,
    average: bool = True,
    window: float | dict[Scale, int] = np.inf,
    fewest: int = 2,
) -> Supply:
    """Count coefficients over all segments, or those of the poorest epoch.

    Or count those of a ``window`` of so many samples, which may differ by scale.
    """
    if average:
        n_pooled, groups = len({s.epoch for s in signals.segments}), [signals.kinds]
    else:
        unlike = {tuple(s.n_times for s in x): x for x in signals.by_epoch() if x}
        n_pooled, groups = 1, list(map(kinds_of, unlike.values()))

    def in_stretch(size: float, scale: Scale) -> int:
        whole = replace(signals.segments[0], n_times=int(size), bridges=())
        return wavelet.count(whole, scale)

    def window_of(scale: Scale) -> float:
        return window[scale] if isinstance(window, dict) else window

    @cache
    def stretch(scale: Scale) -> int:
        """Lengthen a window whose ends would cost it over half of its coefficients."""
        if (size := window_of(scale)) == np.inf:
            return sys.maxsize
        least = -(-fewest // n_pooled)
        if not isinstance(window, dict):  # whose windows are single wavelets
            least = max(least, round(size / wavelet.spacing(scale) / 2))
        if in_stretch(size, scale) >= least:
            return int(size)
        return int(np.ceil(wavelet.length_for(scale, least)))

    @cache
    def count(scale: Scale) -> int:
        total = min(sum(n * wavelet.count(one, scale) for one, n in x) for x in groups)
        if (size := window_of(scale)) == np.inf or not total:
            return total
        each = min(
            np.ceil(size / wavelet.spacing(scale)), in_stretch(stretch(scale), scale)
        )
        return int(min(each * n_pooled, total))

    return Supply(
        count,
        wavelet.length_for,
        window=max(window.values()) if isinstance(window, dict) else window,
        stretch=stretch,
        cure=" Or pass bridge=True, since each bad span costs several coefficients."
        * signals.could_bridge,
        wavelet=wavelet,
        n_pooled=n_pooled,
    )


@dataclass
class Scales(ABC):
    """The scales to compute and the bands that they form, by rising frequency."""

    signals: Signals
    supply: Supply
    bands: list[list[Scale]]  # each one's scales, from the fastest
    # For each scale, the edges in Hz that the caller gave for its band.
    asked: dict[Scale, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Put the scales in order, and count their coefficients."""
        self.sfreq = self.signals.sfreq
        centres = [sum(map(self.centre, own)) / len(own) for own in self.bands]
        # Where each band stood among those that were given.
        self.order = sorted(range(len(centres)), key=centres.__getitem__)
        self.bands = [self.bands[number] for number in self.order]
        self.members = sorted(
            {scale for own in self.bands for scale in own},
            key=lambda scale: (self.centre(scale), self.edges(scale)),
        )
        self._columns = {scale: number for number, scale in enumerate(self.members)}
        self.counts = {scale: self.supply.count(scale) for scale in self.members}
        self.bridged: dict[Scale, float] = {}  # in seconds

    @abstractmethod
    def centre(self, scale: Scale) -> float:
        """Return a scale's frequency in Hz."""

    @abstractmethod
    def edges(self, scale: Scale) -> tuple[float, float]:
        """Return the range in Hz that a scale stands for."""

    @abstractmethod
    def name(self, scale: Scale) -> str:
        """Name a scale in a message."""

    @abstractmethod
    def _own_attrs(self, groups: list[list[Scale]], faverage: bool) -> dict[str, Any]:
        """Give the attributes that only this kind of scale has."""

    def n_steps(self, scale: Scale) -> int:
        """Count the parts of a scale in which an index is taken."""
        return 1

    def step_width(self, scale: Scale) -> float:
        """Return the range in Hz over which the coefficients of one step are summed."""
        low, high = self.edges(scale)
        return high - low

    def weights(self, own: list[Scale]) -> Array:
        """Tell how much each of a band's scales counts in its mean."""
        return np.full(len(own), 1 / len(own))

    def of_amplitudes(self) -> "Scales":
        """Return the scales whose amplitudes are correlated."""
        return self

    def groups(self, faverage: bool) -> list[list[Scale]]:
        """List the scales behind each frequency of a result."""
        return self.bands if faverage else [[scale] for scale in self.members]

    def n_bytes(self, scales: list[Scale]) -> int:
        """Return the size of all nodes' coefficients at some scales, as if pooled."""
        wavelet, kinds = self.supply.wavelet, self.signals.kinds
        assert wavelet is not None
        count = sum(
            n * self.n_steps(x) * wavelet.count(one, x)
            for one, n in kinds
            for x in scales
        )
        return 16 * len(self.signals.names) * count

    def n_weight_bytes(self) -> float:
        """Return the size of the wavelets, where that grows with the scales."""
        return 0

    def columns(self, own: list[Scale]) -> list[int]:
        """Tell where some scales are among all."""
        return [self._columns[scale] for scale in own]

    def summarise(self, values: Array, faverage: bool, evenly: bool = False) -> Array:
        """Average the last axis, which runs over the scales, within bands if asked.

        With ``evenly``, every Hz counts alike.
        """
        if not faverage or self.bands == self.groups(False):
            return values
        means = [
            np.average(
                values[..., self.columns(own)],
                -1,
                np.ptp(list(map(self.edges, own)), 1) if evenly else self.weights(own),
            )
            for own in self.bands
        ]
        return np.stack(means, axis=-1)

    def freqs(self, faverage: bool = False) -> Array:
        """Return the frequency of each scale or band."""
        groups = self.groups(faverage)
        return np.array([np.mean(list(map(self.centre, own[::-1]))) for own in groups])

    def longest_delays(self, faverage: bool) -> list[float]:
        """Return the delay in seconds that takes a tenth off each value's coherence."""
        return [_TURN / max(map(self.step_width, own)) for own in self.groups(faverage)]

    def reaches(self, faverage: bool) -> list[float]:
        """Return the seconds on each side of its time that a value rests on."""
        sizes = [max(map(self.supply.stretch, own)) for own in self.groups(faverage)]
        return [size / 2 / self.sfreq for size in sizes]

    def covered(self, own: list[Scale]) -> list[float]:
        """Return the range in Hz that some scales span."""
        lows, highs = zip(*map(self.edges, own), strict=True)
        return [float(min(lows)), float(max(highs))]

    def attrs(self, faverage: bool) -> dict[str, Any]:
        """Describe each frequency of a result. A band has its fewest coefficients."""
        groups = self.groups(faverage)
        share = self.supply.n_pooled / len({x.epoch for x in self.signals.segments})
        attrs = self._own_attrs(groups, faverage) | {
            "duration": self.signals.n_times * share / self.sfreq,
            "bands": list(map(self.covered, groups)),
            "n_coefs": [min(self.counts[x] for x in own) for own in groups],
            "sfreq": self.sfreq,
        }
        if self.bridged:
            attrs["bridged"] = [self.bridged[own[-1]] for own in groups]
        return attrs

    def lack(self, fewest: int) -> Scale | None:
        """Return the scale with the fewest coefficients, if they will not do.

        A window that is too short for some scales is NaN there, and serves the others.
        """
        counts = self.counts.values()
        if (max(counts) if self.supply.in_windows else min(counts)) >= fewest:
            return None
        return min(self.members, key=self.counts.__getitem__)

    def note_bridges(self) -> None:
        """Find how much each scale bridges, and tell of the slowest."""
        wavelet = self.supply.wavelet
        spans = [span for one, n in self.signals.kinds for span in n * one.bridges]
        if not spans or wavelet is None:
            return
        for scale in self.members:
            lengths = [b - a for a, b in spans if wavelet.is_bridged((a, b), scale)]
            self.bridged[scale] = sum(lengths) / self.sfreq
        most = self.bridged[self.members[0]]
        share = most * self.sfreq / self.signals.n_times
        said = (
            f"Bridged {most:.3g} s of bad spans, which is {share:.0%} of the data, at "
            f"{self.centre(self.members[0]):.3g} Hz"
        )
        if share > _MOST_BRIDGED:
            warn(
                f"{said}. So much of the result is straight lines: clean the data "
                "first."
            )
        else:
            logger.info(said)


def first_that_works(
    works: Callable[[float], bool], start: float, stop: float
) -> float | None:
    """Search upwards among numbers of three digits, in steps of about 2%."""
    value = rounded_up(start)
    while value <= stop and not works(value):
        value = rounded_up(1.02 * value)
    return value if value <= stop else None

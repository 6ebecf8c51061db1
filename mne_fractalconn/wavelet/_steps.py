"""From a request to the bands and steps that the Slepian wavelets compute.

A value of a result is of a band with exact edges. A wide band is cut into octaves,
since its slowest frequencies would decide, being the strongest. Each value is in turn
the mean over narrow steps: across a wide one, a delay turns the phase and cancels the
coupling.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np

from .._signals import Frequencies, Signals, run_checks
from .._typing import Array
from .._utils import check_bands, rounded_up, warn
from ._octaves import FINEST
from ._scales import (
    ENOUGH,
    MOST_VALUES,
    Request,
    Scales,
    Supply,
    first_that_works,
    named_bands,
)
from ._transforms import Slepian, Steps, Stretches

# A band of this many octaves or more is cut into octaves.
_WIDE = 1.5
# The data resolve a step that has so many coefficients, which every index can do with.
RESOLVED = 3
# With steps of this width in Hz, an index keeps its value at delays of up to 60 ms. The
# benchmark exact_bands.py checks that.
_WIDEST_STEP = 2.5
# In the mean of a band, an octave that is wider than so many Hz counts by its width, as
# it would in a mean over Fourier bins. Narrower ones count alike.
_EVEN_UP_TO = 4.0
# A window of a time course holds at least this many coefficients of a step and epoch.
_PER_WINDOW = 2
_BYTES_PER_WAVE = 5000  # of its weights on the bins of a stretch

Cut = Callable[[Request], list[list[Steps]]]  # gives the parts of each band


@dataclass
class StepScales(Scales):
    """Scales that are bands with exact edges, each cut into steps."""

    by_width: bool = False  # whether wide octaves count for more in a band's mean

    def centre(self, scale: Steps) -> float:
        """Undo the rounding of the edges, to give back the frequency asked for."""
        return float(f"{scale.centre:.12g}")

    def edges(self, scale: Steps) -> tuple[float, float]:
        """Return the edges as they were asked for."""
        return scale.low, scale.high

    def name(self, scale: Steps) -> str:
        """Give its edges."""
        return f"{scale.low:.3g} to {scale.high:.3g} Hz"

    def freqs(self, faverage: bool = False) -> Any:
        """Return the middle of each band, however many parts that has."""
        middles = [sum(self.covered(own)) / 2 for own in self.groups(faverage)]
        return np.array([float(f"{middle:.12g}") for middle in middles])

    def n_steps(self, scale: Steps) -> int:
        """Count its steps."""
        return scale.number

    def step_width(self, scale: Steps) -> float:
        """Take what a step passes, which in short epochs is more than its share."""
        low, high = self._passed[scale][0]
        return high - low

    def weights(self, own: list[Steps]) -> Array:
        """Let a wide octave count by its width."""
        if not self.by_width:
            return super().weights(own)
        widths = np.array([max(x.high - x.low, _EVEN_UP_TO) for x in own])
        return np.asarray(widths / widths.sum())

    def of_amplitudes(self) -> "StepScales":
        """Take each as one step: no delay cancels an amplitude."""
        bands = [[x._replace(number=1) for x in own] for own in self.bands]
        whole = replace(self, bands=bands, by_width=False)
        whole.order = self.order
        whole.bridged = {x._replace(number=1): own for x, own in self.bridged.items()}
        return whole

    def n_weight_bytes(self) -> float:
        """Allow so much for each step, and for each wavelet of a stretch."""
        longest = self.signals.kinds[-1][0].n_times
        return _BYTES_PER_WAVE * sum(
            x.number * Stretches.over((0, longest), x).n_waves(x) for x in self.members
        )

    @cached_property
    def _passed(self) -> dict[Steps, list[list[float]]]:
        """The range in which each step of each scale passes half of the amplitude."""
        return {
            x: Slepian()
            .passbands(x, usual_length(self.signals, x, self.supply))
            .tolist()
            for x in self.members
        }

    def _own_attrs(self, groups: list[list[Steps]], faverage: bool) -> dict[str, Any]:
        passed = self._passed
        return {
            "passbands": [[passed[x[-1]][0][0], passed[x[0]][-1][1]] for x in groups],
            "n_steps": [sum(map(self.n_steps, own)) for own in groups],
        }


def usual_length(signals: Signals, steps: Steps, supply: Supply | None) -> int:
    """Return the length of the segment that a band's median coefficient comes from."""
    usual = signals.usual_length(lambda segment: Slepian().count(segment, steps))
    usual = usual if supply is None else min(usual, supply.stretch(steps))
    # In a time course a band may have none, and is NaN.
    return max(usual, int(Slepian().length_for(steps, 1)))


def narrowest_step(signals: Signals, count: int) -> float:
    """Return the least width in Hz that gives a usual segment so many coefficients."""
    n_times = signals.usual_length(lambda segment: segment.n_times)
    return rounded_up(Slepian().width_for(n_times, signals.sfreq, count))


def choose_steps(
    signals: Signals,
    supply: Supply,
    request: Request,
    fewest: int,
    cut: Cut | None = None,
) -> StepScales:
    """Resolve a request, refuse what the data cannot give, and warn of what is weak."""
    cut = cut or (lambda request: cut_bands(request, signals, supply))
    bands = [own[::-1] for own in cut(request)]
    by_width = request.freqs is None and request.octaves is None
    scales = StepScales(signals, supply, bands, by_width=by_width)
    if (lacking := scales.lack(fewest)) is not None:
        raise _too_narrow(lacking, fewest, scales, request, cut)
    few = [steps for steps in scales.members if scales.counts[steps] < ENOUGH]
    if few and not supply.in_windows:
        poorest = min(few, key=scales.counts.__getitem__)
        others = f", and {len(few) - 1} more have under {ENOUGH}" * (len(few) > 1)
        warn(
            f"The band from {scales.name(poorest)} has only {scales.counts[poorest]} "
            f"coefficients{others}, so its values are mostly noise. For {ENOUGH} it "
            f"needs {_seconds_for(poorest, ENOUGH, supply):g} s without a gap. Use "
            f"longer data, or wider bands.{supply.cure}"
        )
    run_checks(Frequencies(signals, "bands", scales.freqs().tolist()))
    scales.note_bridges()
    return scales


def cut_bands(request: Request, signals: Signals, supply: Supply) -> list[list[Steps]]:
    """Return the parts of each band by rising frequency, each with its steps."""
    return [
        [_divided(x, supply) for x in own] for own in _cut(request, signals, supply)
    ]


def _divided(band: Steps, supply: Supply) -> Steps:
    """Cut a band into narrow steps, or as many as keep enough coefficients."""
    width = band.high - band.low
    in_window = width * supply.window / band.sfreq / _PER_WINDOW
    numbers = range(
        2, int(min(ceil(width / _WIDEST_STEP - 1e-9), in_window + 1e-9)) + 1
    )
    for number in numbers[::-1]:
        if supply.count(steps := band._replace(number=number)) >= ENOUGH:
            return steps
    return band


def _cut(request: Request, signals: Signals, supply: Supply) -> list[list[Steps]]:
    """Return the parts of each band that get a value, by rising frequency."""
    sfreq, width = signals.sfreq, request.bandwidth
    if request.freqs is not None:
        centres = sorted(set(request.centres()))
        return [[_around(centre, width, sfreq) for centre in centres]]
    if request.octaves is not None:
        octaves = [
            [sfreq / 2**j for j in range(coarsest + 1, finest - 1, -1)]
            for finest, coarsest in named_bands(request.octaves)
        ]
        if width is None:
            return [_between(edges, sfreq) for edges in octaves]
        bands = [(edges[0], edges[-1]) for edges in octaves]
    elif request.in_hz:
        bands = [_inside(*x, signals) for x in check_bands(request.fmin, request.fmax)]
    else:
        bands = [(0, sfreq / 2**FINEST)]
    if width is not None:
        edges = (np.linspace(*band, n_parts_of(*band, width) + 1) for band in bands)
        return [_between(own.tolist(), sfreq) for own in edges]
    return [
        _in_octaves(low, high, sfreq, supply)
        if low
        else _octaves_below(high, signals, supply)
        for low, high in bands
    ]


def _around(centre: float, width: float | None, sfreq: float) -> Steps:
    """Centre a band on a frequency. By default it has the edges of an octave."""
    reach = centre / 3 if width is None else width / 2
    room = min(centre, sfreq / 2 - centre)
    if reach > room * (1 + 1e-9):
        cure = (
            f"bandwidth={1.99 * room:.3g} would fit."
            if room > 0
            else "Ask for lower frequencies."
        )
        raise ValueError(
            f"A band of {2 * reach:.4g} Hz around {centre:.4g} Hz does not fit between "
            f"0 Hz and the Nyquist frequency of {sfreq / 2:g} Hz. {cure}"
        )
    return Steps(centre - reach, centre + reach, sfreq)


def _inside(low: float, high: float, signals: Signals) -> tuple[float, float]:
    """Check a band's edges. With no upper one, it ends at the data's low-pass."""
    nyquist = signals.sfreq / 2
    if high == np.inf:
        high = (
            min(nyquist, signals.passband[1]) if low < signals.passband[1] else nyquist
        )
    if high > nyquist or low >= nyquist:
        raise ValueError(
            f"The band from {low:g} to {high:g} Hz reaches beyond the Nyquist "
            f"frequency. At {signals.sfreq:g} Hz a band must end by {nyquist:g} Hz."
        )
    if low == high:
        raise ValueError(
            f"The band from {low:g} to {high:g} Hz has no width. Pass its two edges, "
            f"or freqs=[{low:g}] with a bandwidth."
        )
    return low, high


def n_parts_of(low: float, high: float, width: float) -> int:
    """Count the equal parts of a band that come nearest to a width."""
    if (high - low) / width > MOST_VALUES:
        raise ValueError(
            f"bandwidth={width:g} cuts the band from {low:g} to {high:g} Hz into over "
            f"{MOST_VALUES:,} parts. It is their width in Hz: pass a larger one."
        )
    return max(1, round((high - low) / width))


def _between(edges: list[float], sfreq: float) -> list[Steps]:
    inner = [float(f"{edge:.12g}") for edge in edges[1:-1]]
    return [Steps(*own, sfreq) for own in pairwise([edges[0], *inner, edges[-1]])]


def _in_octaves(low: float, high: float, sfreq: float, supply: Supply) -> list[Steps]:
    """Cut a wide band into parts of about an octave, or as few as the data resolve."""
    width = np.log2(high / low)
    for count in range(round(width) if width >= _WIDE else 1, 1, -1):
        if supply.count(Steps(low, low * 2 ** (width / count), sfreq)) >= RESOLVED:
            return _between(np.geomspace(low, high, count + 1).tolist(), sfreq)
    return [Steps(low, high, sfreq)]


def _octaves_below(high: float, signals: Signals, supply: Supply) -> list[Steps]:
    """Go down by octaves for as long as the data hold them."""
    steps = [Steps(high / 2, high, signals.sfreq)]
    while True:
        below = Steps(steps[0].low / 2, steps[0].low, signals.sfreq)
        if supply.count(below) < ENOUGH:
            return steps
        steps.insert(0, below)


def _seconds_for(step: Steps, count: int, supply: Supply) -> float:
    """Return the length that each segment or epoch needs, for so many in all."""
    each = -(-count // supply.n_pooled)
    return rounded_up(supply.samples_for(step, each) / step.sfreq)


def _too_narrow(
    step: Steps, fewest: int, scales: StepScales, request: Request, cut: Cut
) -> ValueError:
    """Make the error for a band with too few coefficients, with what would work."""
    supply, nyquist = scales.supply, scales.sfreq / 2
    needed, usable = (_seconds_for(step, n, supply) for n in (fewest, ENOUGH))
    needs = f"It needs {needed:g} s without a gap for {fewest}"
    if usable > needed:
        needs += f", and {usable:g} s for a usable {ENOUGH}"
    if supply.in_windows:
        window = rounded_up(ENOUGH / (step.high - step.low) / supply.n_pooled)
        needs += f", with windows of {window:g} s"

    def works(other: Request) -> bool:
        try:
            return all(supply.count(x) >= ENOUGH for own in cut(other) for x in own)
        except ValueError:  # it does not fit below the Nyquist frequency
            return False

    # Wider parts are advised if they fit in the bands, and otherwise a wider band.
    cure = "No band has enough: use longer segments or epochs."
    width = max(step.high - step.low, narrowest_step(scales.signals, 1))
    low = min(own[-1].low for own in scales.bands if step in own)
    if wider := first_that_works(
        lambda x: works(request._replace(bandwidth=x)), width, nyquist
    ):
        cure = f"bandwidth={wider:g} would work."
    elif high := first_that_works(
        lambda x: works(Request(low, x)), max(step.high, width), nyquist
    ):
        plain = " and no bandwidth" * (request.bandwidth is not None)
        cure = f"A band with fmin={low:.6g}, fmax={high:g}{plain} would work."
    return ValueError(
        f"The {'windows' if supply.in_windows else 'data'} are too short for the band "
        f"from {scales.name(step)}, which has {supply.count(step)} coefficients. "
        f"{needs}. {cure}{supply.cure}"
    )

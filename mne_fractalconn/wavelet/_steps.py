"""From a request to the steps that the Slepian wavelets compute.

A step is a range of frequencies with exact edges. A band is one step, or several that
touch: in one wide step the slowest frequencies would decide, being the strongest.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from .._signals import Frequencies, Signals, run_checks
from .._utils import check_bands, rounded_up, warn
from ._octaves import FINEST, named_bands
from ._scales import ENOUGH, Request, Scales, Supply, first_that_works
from ._transforms import Slepian, Step

# A band of this many octaves or more is cut into steps.
_WIDE = 1.5
# The data resolve a step that has so many coefficients, which every index can do with.
RESOLVED = 3
_MOST_STEPS = 10_000

Cut = Callable[[Request], list[list[Step]]]  # gives the steps of each band


class StepScales(Scales):
    """Scales that are steps."""

    def centre(self, scale: Step) -> float:
        """Undo the rounding of the edges, to give back the frequency asked for."""
        return float(f"{scale.centre:.12g}")

    def edges(self, scale: Step) -> tuple[float, float]:
        """Return the edges as they were asked for."""
        return scale.low, scale.high

    def name(self, scale: Step) -> str:
        """Give its edges."""
        return f"{scale.low:.3g} to {scale.high:.3g} Hz"

    def freqs(self, faverage: bool = False) -> Any:
        """Return the middle of each step or band, however many steps that has."""
        middles = [sum(self.covered(own)) / 2 for own in self.groups(faverage)]
        return np.array([float(f"{middle:.12g}") for middle in middles])

    def _own_attrs(self, groups: list[list[Step]], faverage: bool) -> dict[str, Any]:
        @cache
        def passed(step: Step) -> tuple[float, float]:
            return Slepian().passband(step, usual_length(self.signals, step))

        share = self.supply.n_pooled / self.signals.n_epochs
        return {
            "passbands": [[passed(own[-1])[0], passed(own[0])[1]] for own in groups],
            "n_steps": list(map(len, groups)),
            "duration": self.signals.n_times * share / self.sfreq,
        }


def usual_length(signals: Signals, step: Step) -> int:
    """Return the length of the segment that a step's median coefficient comes from."""
    usual = signals.usual_length(lambda segment: Slepian().count(segment, step))
    # In a time course a step may have none, and is NaN.
    return max(usual, int(Slepian().length_for(step, 1)))


def narrowest_step(signals: Signals, count: int) -> float:
    """Return the least width in Hz that gives a usual segment so many coefficients."""
    n_times = signals.usual_length(lambda segment: segment.n_times)
    return rounded_up(Slepian().width_for(n_times, count) * signals.sfreq)


def choose_steps(
    signals: Signals,
    supply: Supply,
    request: Request,
    fewest: int,
    cut: Cut | None = None,
) -> StepScales:
    """Resolve a request, refuse what the data cannot give, and warn of what is weak."""
    request.check()
    cut = cut or (lambda request: _cut(request, signals, supply))
    scales = StepScales(signals, supply, [own[::-1] for own in cut(request)])
    if (lacking := scales.lack(fewest)) is not None:
        raise _too_narrow(lacking, fewest, scales, request, cut)
    few = [step for step in scales.members if scales.counts[step] < ENOUGH]
    if few and not supply.in_windows:
        poorest = min(few, key=scales.counts.__getitem__)
        others = f", and {len(few) - 1} more have under {ENOUGH}" * (len(few) > 1)
        warn(
            f"The step from {scales.name(poorest)} has only {scales.counts[poorest]} "
            f"coefficients{others}, so its values are mostly noise. For {ENOUGH} it "
            f"needs {_seconds_for(poorest, ENOUGH, supply):g} s without a gap. Use "
            f"longer data, or wider bands.{supply.cure}"
        )
    run_checks(Frequencies(signals, "bands", scales.freqs().tolist()))
    scales.note_bridges()
    return scales


def _cut(request: Request, signals: Signals, supply: Supply) -> list[list[Step]]:
    """Return the steps of each band, by rising frequency."""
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
        return [
            in_equal_steps(*band, n_steps_of(*band, width), sfreq) for band in bands
        ]
    return [
        _in_octaves(low, high, sfreq, supply)
        if low
        else _octaves_below(high, signals, supply)
        for low, high in bands
    ]


def _around(centre: float, width: float | None, sfreq: float) -> Step:
    """Centre a step on a frequency. By default it has the edges of an octave."""
    reach = centre / 3 if width is None else width / 2
    room = min(centre, sfreq / 2 - centre)
    if reach > room * (1 + 1e-9):
        cure = (
            f"bandwidth={1.99 * room:.3g} would fit."
            if room > 0
            else "Ask for lower frequencies."
        )
        raise ValueError(
            f"A step of {2 * reach:.4g} Hz around {centre:.4g} Hz does not fit between "
            f"0 Hz and the Nyquist frequency of {sfreq / 2:g} Hz. {cure}"
        )
    return Step(centre - reach, centre + reach, sfreq)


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


def n_steps_of(low: float, high: float, width: float) -> int:
    """Count the equal steps of a band that come nearest to a width."""
    if (high - low) / width > _MOST_STEPS:
        raise ValueError(
            f"bandwidth={width:g} cuts the band from {low:g} to {high:g} Hz into over "
            f"{_MOST_STEPS:,} steps. It is a step's width in Hz: pass a larger one."
        )
    return max(1, round((high - low) / width))


def in_equal_steps(low: float, high: float, count: int, sfreq: float) -> list[Step]:
    """Cut a band into steps of one width."""
    return _between(np.linspace(low, high, count + 1).tolist(), sfreq)


def _between(edges: list[float], sfreq: float) -> list[Step]:
    inner = [float(f"{edge:.12g}") for edge in edges[1:-1]]
    return [Step(*own, sfreq) for own in pairwise([edges[0], *inner, edges[-1]])]


def _in_octaves(low: float, high: float, sfreq: float, supply: Supply) -> list[Step]:
    """Cut a wide band into steps of about an octave, or as few as the data resolve."""
    width = np.log2(high / low)
    for count in range(round(width) if width >= _WIDE else 1, 1, -1):
        steps = _between(np.geomspace(low, high, count + 1).tolist(), sfreq)
        if supply.count(steps[0]) >= RESOLVED:
            return steps
    return [Step(low, high, sfreq)]


def _octaves_below(high: float, signals: Signals, supply: Supply) -> list[Step]:
    """Go down by octaves for as long as the data hold them."""
    steps = [Step(high / 2, high, signals.sfreq)]
    while True:
        below = Step(steps[0].low / 2, steps[0].low, signals.sfreq)
        if supply.count(below) < ENOUGH:
            return steps
        steps.insert(0, below)


def _seconds_for(step: Step, count: int, supply: Supply) -> float:
    """Return the length that each segment or epoch needs, for so many in all."""
    each = -(-count // supply.n_pooled)
    return rounded_up(supply.samples_for(step, each) / step.sfreq)


def _too_narrow(
    step: Step, fewest: int, scales: StepScales, request: Request, cut: Cut
) -> ValueError:
    """Make the error for a step with too few coefficients, with what would work."""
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

    # Wider steps are advised if they fit in the bands, and otherwise a wider band.
    cure = "No band has enough: use longer segments or epochs."
    width = step.high - step.low
    low = min(own[-1].low for own in scales.bands if step in own)
    if wider := first_that_works(
        lambda x: works(request._replace(bandwidth=x)), width, nyquist
    ):
        cure = f"bandwidth={wider:g} would work."
    elif high := first_that_works(lambda x: works(Request(low, x)), step.high, nyquist):
        plain = " and no bandwidth" * (request.bandwidth is not None)
        cure = f"A band with fmin={low:.6g}, fmax={high:g}{plain} would work."
    return ValueError(
        f"The {'windows' if supply.in_windows else 'data'} are too short for the step "
        f"from {scales.name(step)}, which has {supply.count(step)} coefficients. "
        f"{needs}. {cure}{supply.cure}"
    )

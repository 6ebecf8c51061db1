"""The scales between which the phase slope is taken."""

import numpy as np

from .._signals import Signals
from .._typing import Array
from .._utils import check_filter_bands
from ._choice import peak_cure, wavelet_probe
from ._octaves import centred_on, checked_octaves
from ._reading import finish_cleaning
from ._scales import Request, Scales, Supply, wavelet_supply
from ._steps import RESOLVED, StepScales, choose_steps, n_parts_of
from ._transforms import Steps, Wavelet

# From this many octaves on, a band's centres lie an octave apart. In a narrower one
# they lie a third of an octave apart.
_WIDE, _STEPS_PER_OCTAVE = 2, 3
# Steps of this width in Hz hold the sign for delays of over 200 ms. Narrower ones would
# be noisier. A band is so many widths wide, or more. The benchmarks exact_bands.py and
# phase_slope.py check both numbers.
_WIDEST_STEP, _FEWEST_WIDTHS = 3.0, 3
# If a delay turns the phase by this share of a cycle across a step, a tenth of the
# slope is left. A whole cycle leaves none, and more turns its sign.
_TURN = 0.75


def slope_scales(
    signals: Signals, wavelet: Wavelet, request: Request, average: bool
) -> Scales:
    """Give each band two scales or more, and check the data there."""
    bands = check_filter_bands(request.fmin, request.fmax, signals.sfreq)
    supply, sfreq = wavelet_supply(signals, wavelet, average), signals.sfreq

    def cut(request: Request) -> list[list[Steps]]:
        bands = check_filter_bands(request.fmin, request.fmax, sfreq)
        return [_steps(*band, request.bandwidth, sfreq, supply) for band in bands]

    scales: Scales
    if wavelet.is_exact:
        scales = choose_steps(signals, supply, request, RESOLVED, cut)
    else:
        octaves = [
            [centred_on(f, sfreq) for f in band_centres(*x)[::-1]] for x in bands
        ]
        scales = checked_octaves(signals, supply, octaves, bands, request, RESOLVED)
    # The bands stay in the order of their middles, which a result calls them by.
    scales.bands = [scales.bands[number] for number in np.argsort(scales.order)]
    finish_cleaning(scales, wavelet_probe(signals, wavelet), True, peak_cure(wavelet))
    return scales


def band_centres(low: float, high: float) -> Array:
    """Space the centres of octaves evenly, on a logarithmic axis."""
    width = np.log2(high / low)
    steps = round(width if width >= _WIDE else _STEPS_PER_OCTAVE * width)
    return np.geomspace(low, high, max(steps, 1) + 1)


def _steps(
    low: float, high: float, width: float | None, sfreq: float, supply: Supply
) -> list[Steps]:
    """Cut a band evenly. By default the steps are narrow, as far as the data allow."""
    if width is not None:
        if (count := n_parts_of(low, high, width)) < 2:
            raise ValueError(
                f"A slope needs two steps or more, and bandwidth={width:g} leaves one "
                f"from {low:g} to {high:g} Hz. Pass bandwidth={(high - low) / 2:.3g} "
                "or less."
            )
        return _overlapping(low, high, count, sfreq)
    most = max(_FEWEST_WIDTHS, int(np.ceil((high - low) / _WIDEST_STEP - 1e-9)))
    for count in range(most, 2, -1):
        steps = _overlapping(low, high, count, sfreq)
        if min(supply.count(steps[0]), supply.count(steps[-1])) >= RESOLVED:
            return steps
    return _overlapping(low, high, 2, sfreq)


def _overlapping(low: float, high: float, count: int, sfreq: float) -> list[Steps]:
    """Return so many steps that touch, and one more across each of their joints."""
    inner = np.linspace(low, high, 2 * count + 1)[1:-1]
    edges = [low, *(float(f"{edge:.12g}") for edge in inner), high]
    return [Steps(a, b, sfreq) for a, b in zip(edges, edges[2:], strict=False)]


def longest_delays(scales: Scales) -> list[float]:
    """Tell for each band up to which delay in seconds the slope has the right sign.

    Beyond it, the phase turns too far within a step, or by over half a cycle from one
    octave to the next.
    """
    if isinstance(scales, StepScales):
        return [_TURN / max(map(scales.step_width, own)) for own in scales.bands]
    gaps = [-np.diff(list(map(scales.centre, own))).min() for own in scales.bands]
    return [float(0.5 / gap) for gap in gaps]

"""Slow scales that a high-pass filter has emptied, although the header omits it."""

from collections.abc import Callable
from functools import cache
from math import ceil, log2

import numpy as np

from ..._typing import Array
from ..._utils import rounded_up
from .._spectrum import Spectrum
from ._bands import Bands, Scale

# Power per Hz does not fall towards slow frequencies in an unfiltered recording. A slow
# scale is compared with the octaves up to this frequency, in Hz.
_REFERENCE = 2.0
# A scale is empty below this share of the faster ones' power, which is 14 dB down.
_EMPTY = 0.04


def check(bands: Bands) -> str | None:
    """Name the scales that are nearly empty, and the lowest frequency that is not."""
    if not (emptied := emptied_scales(bands)):
        return None
    assert bands.spectrum is not None
    is_empty, lowest = _judge(bands.spectrum), bands.scales.edges(emptied[-1])[1]
    # The advice leaves room for the error of the estimate.
    while is_empty(2 / 3 * lowest, 4 / 3 * lowest, 4 * _EMPTY):
        lowest *= 1.2
    freqs = ", ".join(f"{bands.scales.centre(x):.3g}" for x in emptied)
    return (
        f"The bands at {freqs} Hz are nearly "
        "empty, as after a high-pass filter that the header omits. Their values "
        "are not the brain's. Use unfiltered data, or pass "
        f"fmin={rounded_up(lowest):g}."
    )


def emptied_scales(bands: Bands) -> list[Scale]:
    """List the slow scales up to the last that is empty, by rising frequency."""
    if not (slow := bands.slow) or bands.spectrum is None:
        return []
    is_empty = _judge(bands.spectrum)
    empty = [n for n, x in enumerate(slow) if is_empty(*bands.scales.edges(x), _EMPTY)]
    # A filter that empties one scale empties the slower ones too.
    return slow[: max(empty, default=-1) + 1]


def _judge(spectrum: Spectrum) -> Callable[[float, float, float], bool]:
    """Return what tells whether a range has under a share of the faster ones' power."""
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

    def is_empty(low: float, high: float, share: float) -> bool:
        own, faster = level(low, high), highest(ceil(log2(top / high)))
        if own is None or faster is None:
            return False
        return bool(2 * np.count_nonzero(own < share * faster) > len(own))

    return is_empty

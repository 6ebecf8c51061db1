"""Removes the faults that reach a fluctuation analysis."""

import numpy as np

from .._cleaning import (
    Leak,
    band_leak,
    clean_channels,
    log_cleaning,
    without_line_noise,
)
from .._signals import Signals
from .._typing import Array
from ._chance import Design

# A Hamming filter passes this share of the power, from so many bins beyond its band on.
_STOPPED, _SLOPE = 5e-6, 2


def cleaned_for(signals: Signals, designs: list[Design]) -> Signals:
    """Clean for some bands, or for the signals themselves with all their slow power."""
    bands = [design.band for design in designs if design.band is not None]

    def through_windows(freqs: Array) -> Array:
        # A line adds its power over w ** 2 to the squared fluctuation of any window.
        # White noise gives its power per Hz times a thirtieth of the window's length.
        seconds = designs[0].sizes[0] / signals.sfreq
        return np.asarray(30 / seconds / (2 * np.pi * freqs) ** 2)

    leak: Leak = through_windows
    if bands:
        reach = _SLOPE / min(design.filter_seconds for design in designs)
        leak = band_leak(bands, reach, _STOPPED)
    signals = clean_channels(signals, min(bands, default=(0.0,))[0])
    (signals,) = without_line_noise([signals], leak)
    log_cleaning(signals)
    return signals

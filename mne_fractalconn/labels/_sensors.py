"""The sensors behind the labels, without their faults."""

from typing import Any

import mne
import numpy as np

from .._cleaning import Leak, band_leak, clean_channels, without_line_noise
from .._signals import Nodes, Signals, Times, read_signals

# A label's course may be analysed up to this ratio beyond the band of its filter, by
# wavelets that pass this share of what lies further off.
_BEYOND, _LEAK = 0.6, 1e-4
_STEP = (
    2.5  # in Hz: the width that line noise is measured against where no band is named
)


def read_sensors(
    inst: Any,
    channels: list[str],
    clean: frozenset[str],
    slowest: float = np.inf,
    **reading: Any,
) -> Signals:
    """Read the clean segments. The filters apply the projectors themselves."""
    signals = read_signals(
        inst,
        Nodes(picks=channels),
        clean=clean,
        pairs=False,
        uses_lags=True,
        flat_outcome="Unless one is the EEG reference, they distort every label",
        **reading,
    )
    return clean_channels(signals, slowest, projects=True)


def leak_into(band: tuple[float, float] | None) -> Leak:
    """Tell which lines could matter to an analysis of the labels."""
    if band is None:
        return lambda freqs: np.full(len(freqs), 1 / _STEP)
    return band_leak([band], _BEYOND * band[1], _LEAK)


def cleaned_sensors(
    inst: Any,
    channels: list[str],
    clean: frozenset[str],
    band: tuple[float, float] | None,
) -> Signals:
    """Clean all that the labels are made of. Every epoch stays, with its marks."""
    times = Times(reject_by_annotation=isinstance(inst, mne.io.BaseRaw))
    slowest = 0.0 if band is None else band[0]
    signals = read_sensors(inst, channels, clean, slowest, times=times, checked=False)
    return without_line_noise([signals], leak_into(band))[0]

"""Pauses of a recording that MNE's readers do not annotate."""

from typing import Any

import mne
import numpy as np

from .._typing import Array
from ._edf import edf_pauses

# CTF's system clock, which runs on while nothing is recorded.
_CLOCK = "SCLK"
# It has jumped where it moves this many times as far as it does in nearly all steps.
_JUMP, _NEARLY_ALL = 3, 0.98


def file_pauses(raw: mne.io.BaseRaw) -> list[int]:
    """Find the samples at which a recording was resumed."""
    return edf_pauses(raw) + (np.flatnonzero(clock_jumps(raw)) + 1).tolist()


def clock_jumps(inst: Any) -> Array:
    """Mark the ([epochs,] times - 1) steps of a system clock that are jumps, if any."""
    row = next((n for n, x in enumerate(inst.ch_names) if x.startswith(_CLOCK)), None)
    if row is None or len(inst.times) < 2:
        return np.empty((0, 0), bool)
    clock = np.nan_to_num(inst.get_data([row])[..., 0, :])
    steps = np.abs(np.diff(clock))
    # In single precision, a clock that has run for long moves in coarse steps.
    rounding = float(np.spacing(np.float32(np.abs(clock).max())))
    return np.asarray(steps > _JUMP * max(np.quantile(steps, _NEARLY_ALL), rounding))

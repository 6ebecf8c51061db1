"""mne-connectivity's functions, with two more modes: "slepian" and "dtcwt"."""

from ._functions import (
    phase_slope_index,
    spectral_connectivity_epochs,
    spectral_connectivity_time,
)

__all__ = [
    "phase_slope_index",
    "spectral_connectivity_epochs",
    "spectral_connectivity_time",
]

"""mne-connectivity's functions, with two more modes: "slepian" and "dtcwt".

Its other public names are handed on as they are.
"""

from typing import Any

import mne_connectivity as _theirs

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
_HANDED_ON = [
    name
    for name, value in vars(_theirs).items()
    if getattr(value, "__module__", "").startswith("mne_connectivity")
    and name not in __all__
]
__all__ += _HANDED_ON


def __getattr__(name: str) -> Any:
    if name in _HANDED_ON:
        return getattr(_theirs, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

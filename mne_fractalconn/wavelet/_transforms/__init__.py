"""The wavelet transforms. Each turns segments into runs of coefficients."""

from ..._utils import check_option
from ._dual_tree import DualTree
from ._filters import Q_SHIFTS
from ._slepian import Slepian
from ._stretches import Step
from ._wavelet import Run, Scale, Wavelet


def get_wavelet(name: str) -> Wavelet:
    """Return the transform that the public argument ``wavelet`` names."""
    check_option("wavelet", name, (*Q_SHIFTS, Slepian.name))
    return Slepian() if name == Slepian.name else DualTree(name)

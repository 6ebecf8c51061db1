"""The wavelet transforms. Each turns segments into runs of coefficients."""

from ._dual_tree import DualTree
from ._filters import Q_SHIFTS
from ._prolate import Envelopes, without_lines
from ._slepian import Slepian
from ._stretches import Steps, Stretches, width_for
from ._wavelet import Run, Scale, Wavelet

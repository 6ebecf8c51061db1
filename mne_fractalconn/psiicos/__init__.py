"""Source networks at every phase lag, by PSIICOS."""

from ._bootstrap import psiicos_bootstrap
from ._connectivity import psiicos_connectivity
from ._networks import Networks
from ._psiicos import Psiicos, make_psiicos
from ._rap import rap_psiicos
from ._time_course import psiicos_time_course

__all__ = [
    "Networks",
    "Psiicos",
    "make_psiicos",
    "psiicos_bootstrap",
    "psiicos_connectivity",
    "psiicos_time_course",
    "rap_psiicos",
]

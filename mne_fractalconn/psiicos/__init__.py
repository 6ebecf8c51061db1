"""Source networks at every phase lag, by PSIICOS."""

from ._bootstrap import psiicos_bootstrap
from ._connectivity import psiicos_connectivity
from ._networks import Networks
from ._null import Null, Stretches, make_null
from ._projector import Projector
from ._psiicos import Psiicos, as_recipe, make_psiicos
from ._rap import Step, pursue, rap_psiicos
from ._spectra import scan_bands
from ._time_course import psiicos_time_course

__all__ = [
    "Networks",
    "Null",
    "Projector",
    "Psiicos",
    "Step",
    "Stretches",
    "as_recipe",
    "make_null",
    "make_psiicos",
    "psiicos_bootstrap",
    "psiicos_connectivity",
    "psiicos_time_course",
    "pursue",
    "rap_psiicos",
    "scan_bands",
]

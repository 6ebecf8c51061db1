"""Source networks at every phase lag, by PSIICOS."""

from ._bootstrap import psiicos_bootstrap
from ._change import change_of
from ._connectivity import psiicos_connectivity
from ._hypothesis import make_draw, make_null
from ._networks import Networks
from ._psiicos import Psiicos, as_recipe, make_psiicos
from ._rap import pursue, rap_psiicos
from ._residual import residual_coherence
from ._time_course import psiicos_time_course
from ._within import pursue_within

__all__ = [
    "Networks",
    "Psiicos",
    "as_recipe",
    "change_of",
    "make_draw",
    "make_null",
    "make_psiicos",
    "psiicos_bootstrap",
    "psiicos_connectivity",
    "psiicos_time_course",
    "pursue",
    "pursue_within",
    "rap_psiicos",
    "residual_coherence",
]

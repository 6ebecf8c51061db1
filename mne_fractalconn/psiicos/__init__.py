"""Source networks at every phase lag, by PSIICOS."""

from ._bootstrap import psiicos_bootstrap
from ._change import change_of
from ._connectivity import psiicos_connectivity
from ._networks import Networks
from ._null import make_draw, make_null, usual_error
from ._psiicos import Psiicos, as_factory, make_psiicos
from ._rap import pursue, pursue_within, rap_psiicos
from ._residual import residual_coherence
from ._time_course import psiicos_time_course

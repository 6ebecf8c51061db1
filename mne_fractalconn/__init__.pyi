__all__ = [
    "DFAFit",
    "Networks",
    "Psiicos",
    "ScalingFit",
    "dfa",
    "dics_connectivity",
    "fourier_connectivity",
    "gcs_connectivity",
    "hurst_exponent",
    "label_time_courses",
    "make_psiicos",
    "phase_dfa",
    "psiicos_bootstrap",
    "psiicos_connectivity",
    "psiicos_time_course",
    "rap_psiicos",
    "report",
    "simulation",
    "stats",
    "to_data_frame",
    "viz",
    "wavelet_connectivity",
]
from . import report, simulation, stats, viz
from ._table import to_data_frame
from .labels import label_time_courses
from .lrtc._dfa import dfa
from .lrtc._fit import DFAFit
from .lrtc._phase_dfa import phase_dfa
from .psiicos._bootstrap import psiicos_bootstrap
from .psiicos._comparators import dics_connectivity, gcs_connectivity
from .psiicos._connectivity import psiicos_connectivity
from .psiicos._networks import Networks
from .psiicos._projector import Psiicos, make_psiicos
from .psiicos._rap import rap_psiicos
from .psiicos._time_course import psiicos_time_course
from .wavelet._connectivity import wavelet_connectivity
from .wavelet._fourier import fourier_connectivity
from .wavelet._hurst import hurst_exponent
from .wavelet._scaling_fit import ScalingFit

__version__: str

__all__ = [
    "DFAFit",
    "Networks",
    "Psiicos",
    "ScalingFit",
    "compat",
    "dfa",
    "dics_connectivity",
    "fourier_connectivity",
    "gcs_connectivity",
    "hurst_exponent",
    "label_time_courses",
    "make_psiicos",
    "phase_dfa",
    "preprocessing",
    "psiicos_bootstrap",
    "psiicos_connectivity",
    "psiicos_time_course",
    "rap_psiicos",
    "read_result",
    "read_results",
    "report",
    "residual_coherence",
    "simulation",
    "stats",
    "to_data_frame",
    "to_source_estimate",
    "viz",
    "wavelet_connectivity",
    "wavelet_phase_slope",
    "wavelet_time_course",
]
from . import compat, preprocessing, report, simulation, stats, viz
from ._read_result import read_result, read_results
from ._results import to_data_frame, to_source_estimate
from .comparators import dics_connectivity, gcs_connectivity
from .labels import label_time_courses
from .lrtc import DFAFit, dfa, phase_dfa
from .psiicos import (
    Networks,
    Psiicos,
    make_psiicos,
    psiicos_bootstrap,
    psiicos_connectivity,
    psiicos_time_course,
    rap_psiicos,
    residual_coherence,
)
from .wavelet import (
    ScalingFit,
    fourier_connectivity,
    hurst_exponent,
    wavelet_connectivity,
    wavelet_phase_slope,
    wavelet_time_course,
)

__version__: str

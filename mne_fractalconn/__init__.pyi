__all__ = [
    "ScalingFit",
    "fourier_connectivity",
    "hurst_exponent",
    "report",
    "simulation",
    "viz",
    "wavelet_connectivity",
]
from . import report, simulation, viz
from .wavelet._connectivity import wavelet_connectivity
from .wavelet._fourier import fourier_connectivity
from .wavelet._hurst import ScalingFit, hurst_exponent

__version__: str

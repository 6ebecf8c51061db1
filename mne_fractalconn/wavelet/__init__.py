"""Connectivity and self-similarity by wavelets: the dual tree, or Slepian wavelets."""

from ._bins import indices_at_bins
from ._bridged_amplitudes import coefficients_for
from ._choice import choose_scales, choose_wavelet, wavelet_probe
from ._connectivity import indices_of, wavelet_connectivity
from ._every_sample import indices_at_samples
from ._fourier import fourier_connectivity
from ._hurst import ScalingFit, hurst_exponent
from ._index_table import scale_attrs, scales_for
from ._indices import (
    INDICES,
    check_methods,
    fewest_coefs,
    has_no_lag,
    uses_amplitudes,
    uses_lags,
)
from ._octaves import choose_octaves
from ._phase_slope import slopes_of, wavelet_phase_slope
from ._reading import read_cleaned
from ._scales import ENOUGH, Request, Scales, wavelet_supply
from ._steps import narrowest_step
from ._sums import PairSums
from ._time_course import wavelet_time_course
from ._transforms import DualTree, Run, Scale, Wavelet

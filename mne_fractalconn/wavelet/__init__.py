"""Scale-free connectivity and self-similarity, by dual-tree complex wavelets."""

from ._bridged_amplitudes import coefficients_for
from ._connectivity import wavelet_connectivity
from ._filters import Filters, get_filters
from ._fourier import fourier_connectivity
from ._hurst import ScalingFit, hurst_exponent
from ._indices import INDICES, fewest_coefs, has_no_lag, uses_lags
from ._octaves import choose_octaves, octave_freq, wavelet_supply
from ._phase_slope import wavelet_phase_slope
from ._stacks import transform
from ._sums import PairSums
from ._time_course import wavelet_time_course
from ._transform import Run, border_of

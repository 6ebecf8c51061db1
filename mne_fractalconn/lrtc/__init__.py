"""Long-range temporal correlations, of signals and of phase synchrony."""

from ._dfa import dfa
from ._fit import DFAFit
from ._fluctuations import slopes
from ._phase_dfa import phase_dfa
from ._phases import PhaseBand, describe_bands, read_bands

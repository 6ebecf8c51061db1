__all__ = [
    "EdgeTest",
    "anova",
    "correlate",
    "eco_threshold",
    "grand_average",
    "independent_test",
    "node_degree",
    "paired_test",
    "phase_dfa_significance",
    "psiicos_significance",
    "wavelet_significance",
]
from ._group._anova import anova
from ._group._average import grand_average
from ._group._correlate import correlate
from ._group._edge_test import EdgeTest
from ._group._graph import eco_threshold, node_degree
from ._group._independent import independent_test
from ._group._paired import paired_test
from ._recording._phase_significance import phase_dfa_significance
from ._recording._psiicos_significance import psiicos_significance
from ._recording._wavelet_significance import wavelet_significance

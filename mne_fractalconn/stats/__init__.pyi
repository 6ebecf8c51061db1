__all__ = ["phase_dfa_significance"]
from ._phase_significance import phase_dfa_significance

__all__ = ["plot_matrix", "plot_scales"]
from ._matrix import plot_matrix
from ._scales import plot_scales

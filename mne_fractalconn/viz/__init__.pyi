__all__ = ["plot_matrix", "plot_networks", "plot_scales"]
from ._matrix import plot_matrix
from ._networks import plot_networks
from ._scales import plot_scales

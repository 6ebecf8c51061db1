__all__ = ["plot_contrast", "plot_hurst", "plot_matrix", "plot_networks", "plot_scales"]
from ._contrast import plot_contrast
from ._hurst import plot_hurst
from ._matrix import plot_matrix
from ._networks import plot_networks
from ._scales import plot_scales

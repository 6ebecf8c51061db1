__all__ = [
    "plot_contrast",
    "plot_hurst",
    "plot_matrix",
    "plot_networks",
    "plot_scales",
    "plot_strength",
    "plot_subjects",
    "plot_time_course",
]
from ._contrast import plot_contrast
from ._matrix import plot_matrix
from ._networks import plot_networks
from ._scales import plot_scales
from ._strength import plot_hurst, plot_strength
from ._subjects import plot_subjects
from ._time_course import plot_time_course

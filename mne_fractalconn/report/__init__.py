"""Results as sections of an :class:`mne.Report`, and as a paper's methods."""

from ._describe import describe
from ._sections import add_connectivity, add_parts

__all__ = ["add_connectivity", "describe"]

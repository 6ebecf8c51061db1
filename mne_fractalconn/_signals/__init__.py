"""The way in: every input type becomes named nodes and clean continuous segments."""

from ._model import Edges, Segment, Signals, samples_per_read
from ._nodes import check_indices, check_names, node_numbers
from ._read import read_signals
from ._sources import vertex_names

__all__ = [
    "Edges",
    "Segment",
    "Signals",
    "check_indices",
    "check_names",
    "node_numbers",
    "read_signals",
    "samples_per_read",
    "vertex_names",
]

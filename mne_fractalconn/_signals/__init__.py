"""The way in: every input type becomes named nodes and clean continuous segments."""

from ._blink_check import warn_of_blinks
from ._delay_check import warn_of_delays
from ._delays import cross_of, fit_delays, usable_bins
from ._edf import file_pauses
from ._epochs import times_from_events, without_overlap
from ._fitted import describe_filters
from ._inputs import open_input
from ._model import Edges, Segment, Signals, samples_per_read
from ._nodes import check_indices, check_names, node_numbers
from ._read import read_signals
from ._runs import join_runs
from ._sources import along_strongest, name_labels, refuse_csd, vertex_names
from ._spans import between_gaps, find_gaps, time_span
from ._survey import without_padding

__all__ = [
    "Edges",
    "Segment",
    "Signals",
    "along_strongest",
    "between_gaps",
    "check_indices",
    "check_names",
    "cross_of",
    "describe_filters",
    "file_pauses",
    "find_gaps",
    "fit_delays",
    "join_runs",
    "name_labels",
    "node_numbers",
    "open_input",
    "read_signals",
    "refuse_csd",
    "samples_per_read",
    "time_span",
    "times_from_events",
    "usable_bins",
    "vertex_names",
    "warn_of_blinks",
    "warn_of_delays",
    "without_overlap",
    "without_padding",
]

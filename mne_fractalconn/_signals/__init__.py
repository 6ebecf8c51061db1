"""The way in: every input type becomes named nodes and clean continuous segments."""

from ._atlas import atlas_members, is_atlas, scanner_transform
from ._blink_check import warn_of_blinks
from ._delay_check import warn_of_delays
from ._delays import cross_of, fit_delays, usable_bins
from ._epochs import loaded, times_from_events, without_bad_epochs, without_overlap
from ._facts import Facts, LabelFilters, add_marks, sensor_places, warn_if_moved
from ._inputs import open_input
from ._model import Edges, Segment, Signals, samples_per_read
from ._nodes import check_indices, check_names, node_numbers
from ._read import read_signals
from ._runs import join_runs
from ._sources import along_strongest, name_labels, refuse_csd, vertex_names
from ._spans import between_gaps, find_gaps, is_bad, is_join, time_span
from ._survey import without_padding

__all__ = [
    "Edges",
    "Facts",
    "LabelFilters",
    "Segment",
    "Signals",
    "add_marks",
    "along_strongest",
    "atlas_members",
    "between_gaps",
    "check_indices",
    "check_names",
    "cross_of",
    "find_gaps",
    "fit_delays",
    "is_atlas",
    "is_bad",
    "is_join",
    "join_runs",
    "loaded",
    "name_labels",
    "node_numbers",
    "open_input",
    "read_signals",
    "refuse_csd",
    "samples_per_read",
    "scanner_transform",
    "sensor_places",
    "time_span",
    "times_from_events",
    "usable_bins",
    "vertex_names",
    "warn_if_moved",
    "warn_of_blinks",
    "warn_of_delays",
    "without_bad_epochs",
    "without_overlap",
    "without_padding",
]

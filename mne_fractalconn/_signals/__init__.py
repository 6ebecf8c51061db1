"""The way in: every input type becomes named nodes and clean continuous segments."""

from ._atlas import atlas_members, is_atlas, scanner_transform
from ._blinks import BlinkFinder, Piece
from ._delays import cross_of, fit_delays, usable_bins
from ._epochs import event_times, loaded, times_from_events
from ._eyes import EYES_BELOW, eye_patterns
from ._facts import Facts, LabelFilters, add_marks, sensor_places, warn_if_moved
from ._inputs import clean_windows, open_input
from ._names import as_known
from ._nodes import Rows, check_indices, check_names, node_numbers, pick_rows
from ._overlap import without_overlap
from ._quality import Bands, Frequencies, Lags, Probe, run_checks
from ._read import Nodes, Times, read_signals
from ._runs import join_runs
from ._sample_checks import without_padding
from ._segments import (
    Edges,
    Segment,
    Signals,
    kinds_of,
    read_together,
    samples_per_read,
)
from ._source_estimates import (
    along_strongest,
    name_labels,
    refuse_csd,
    space_names,
    without_volumes,
)
from ._spans import between_gaps, find_gaps, is_bad, is_join, time_span
from ._spectrum import Spectrum, mains_lines, spread_windows

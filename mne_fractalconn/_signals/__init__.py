"""The way in: every input type becomes named nodes and clean continuous segments."""

from ._atlas import atlas_members, is_atlas, scanner_transform
from ._bridges import bridge_between, bridged
from ._epochs import (
    event_times,
    loaded,
    times_from_events,
    without_bad_epochs,
    without_spoilt,
)
from ._facts import (
    HISTORY,
    Facts,
    LabelFilters,
    acts_on,
    add_marks,
    sensor_places,
    warn_if_moved,
)
from ._inputs import EpochReader, Reader, Stack, open_input, read_epochs
from ._names import as_known
from ._nodes import Rows, check_indices, check_names, node_numbers, pick_rows
from ._overlap import without_overlap
from ._quality import Bands, Frequencies, Probe, emptied_scales, peak_leaks, run_checks
from ._read import Nodes, Times, read_signals
from ._reference import Reference
from ._runs import join_runs
from ._sample_checks import without_padding
from ._segments import (
    Edges,
    Segment,
    Signals,
    kinds_of,
    read_stack,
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
from ._spans import between_gaps, find_gaps, is_bad, is_join, time_span, total_length
from ._spectrum import Spectrum, spread_windows
from ._windows import clean_windows, window_batches

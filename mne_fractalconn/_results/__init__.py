"""The way out: containers, and what tables and plots read from them."""

from ._attributes import (
    edge_change,
    is_pooled,
    pack_change,
    pool_groups,
    signed_scores,
)
from ._captions import (
    band_edges,
    band_labels,
    capitalised,
    describe_band,
    name_of_method,
    octave_labels,
    value_label,
)
from ._cohort import Cohort, align, faults_of, typical
from ._columns import as_levels
from ._containers import (
    VERSION,
    NodeOrder,
    as_container,
    axis_of,
    check_connectivity,
    dense_values,
    edge_list,
    has_two_halves,
    is_all_to_all,
    is_per_node,
    node_names,
    pack_as_mne_connectivity,
    pack_in_time,
    pack_nodes,
    pack_spectral,
    stored_values,
)
from ._edge_values import (
    by_frequency,
    colour_scale,
    in_band,
    in_times,
    over_band,
    strongest_edges,
    strongest_first,
)
from ._entities import (
    ABSENT,
    POWER_SUFFIX,
    as_label,
    choose_files,
    entity_name,
    entity_table,
    entity_values,
)
from ._label_lookup import (
    anatomy_of,
    forward_members,
    is_on_cortex,
    label_members,
    warn_of_empty_labels,
)
from ._matching import (
    SUBJECT_COLUMNS,
    is_numbered,
    look_up,
    named,
    names_of,
    plain_name,
)
from ._methods import (
    METHODS,
    Method,
    is_directed,
    is_p_value,
    mean_of_finite,
    method_of,
    mirror,
    neutral_value,
    own_method,
    strength,
    tells_lead,
)
from ._mismatches import arbitrary_signs
from ._node_values import reduce_to_nodes, to_source_estimate
from ._own_share import POOR_SHARE, mean_shares, own_shares
from ._pooling import ROUNDING, Pool, difference_of, subtract_halves
from ._provenance import ESTIMATES, provenance
from ._storage import Stored, WithHistory, as_bytes, history_fields, read_file
from ._subject_values import subject_values
from ._subjects import Subjects, as_list, read_baselines, read_subjects
from ._table import edge_table, to_data_frame, with_anatomy

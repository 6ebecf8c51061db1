"""The way out: containers, and what tables and plots read from them."""

from ._attributes import (
    edge_change,
    is_pooled,
    pack_change,
    pack_pool,
    pool_groups,
    signed_scores,
)
from ._captions import capitalised, describe_band, octave_labels, value_label
from ._cohort import Cohort, align, align_pairs, as_list
from ._containers import (
    VERSION,
    NodeOrder,
    as_container,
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
    over_band,
    strongest_edges,
    strongest_first,
)
from ._label_lookup import anatomy_of, forward_members, is_on_cortex, label_members
from ._methods import (
    is_directed,
    is_p_value,
    mean_of_finite,
    mirror,
    neutral_value,
    strength,
    tells_lead,
)
from ._node_values import reduce_to_nodes, to_source_estimate
from ._storage import Stored, read_file
from ._table import edge_table, to_data_frame, with_anatomy

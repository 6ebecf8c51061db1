"""The way out: containers, and what tables and plots read from them."""

from ._change import edge_change, pack_change, signed_scores
from ._cohort import Cohort, align, align_pairs, as_list
from ._containers import (
    FORMAT,
    as_container,
    check_connectivity,
    dense_values,
    edge_list,
    has_two_halves,
    is_all_to_all,
    is_per_node,
    node_names,
    pack_in_time,
    pack_nodes,
    pack_result,
    pack_spectral,
    stored_values,
)
from ._methods import (
    is_directed,
    is_p_value,
    mean_of_finite,
    mirror,
    neutral_value,
    strength,
    tells_lead,
)
from ._nodes import reduce_to_nodes, to_source_estimate
from ._order import NodeOrder
from ._pools import is_pooled, pack_pool, pool_groups
from ._ranking import strongest_edges
from ._regions import anatomy_of, label_members, volume_members
from ._storage import Stored, read_file
from ._table import edge_table, to_data_frame, with_anatomy
from ._values import (
    by_frequency,
    colour_scale,
    in_band,
    over_band,
)
from ._words import capitalised, describe_band, octave_labels, quantity, value_label

__all__ = [
    "FORMAT",
    "Cohort",
    "NodeOrder",
    "Stored",
    "align",
    "align_pairs",
    "anatomy_of",
    "as_container",
    "as_list",
    "by_frequency",
    "capitalised",
    "check_connectivity",
    "colour_scale",
    "dense_values",
    "describe_band",
    "edge_change",
    "edge_list",
    "edge_table",
    "has_two_halves",
    "in_band",
    "is_all_to_all",
    "is_directed",
    "is_p_value",
    "is_per_node",
    "is_pooled",
    "label_members",
    "mean_of_finite",
    "mirror",
    "neutral_value",
    "node_names",
    "octave_labels",
    "over_band",
    "pack_change",
    "pack_in_time",
    "pack_nodes",
    "pack_pool",
    "pack_result",
    "pack_spectral",
    "pool_groups",
    "quantity",
    "read_file",
    "reduce_to_nodes",
    "signed_scores",
    "stored_values",
    "strength",
    "strongest_edges",
    "tells_lead",
    "to_data_frame",
    "to_source_estimate",
    "value_label",
    "volume_members",
    "with_anatomy",
]

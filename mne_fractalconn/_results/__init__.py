"""The way out: containers, and what tables and plots read from them."""

from ._containers import (
    check_connectivity,
    edge_list,
    is_all_to_all,
    node_names,
    pack_result,
    pack_spectral,
)
from ._methods import mean_of_finite, mirror, neutral_value, strength
from ._nodes import to_source_estimate
from ._ranking import rank_edges, strongest_edges
from ._regions import label_members
from ._table import edge_table, to_data_frame, with_anatomy
from ._values import (
    by_frequency,
    colour_scale,
    in_band,
    octave_labels,
    over_band,
    value_label,
)

__all__ = [
    "by_frequency",
    "check_connectivity",
    "colour_scale",
    "edge_list",
    "edge_table",
    "in_band",
    "is_all_to_all",
    "label_members",
    "mean_of_finite",
    "mirror",
    "neutral_value",
    "node_names",
    "octave_labels",
    "over_band",
    "pack_result",
    "pack_spectral",
    "rank_edges",
    "strength",
    "strongest_edges",
    "to_data_frame",
    "to_source_estimate",
    "value_label",
    "with_anatomy",
]

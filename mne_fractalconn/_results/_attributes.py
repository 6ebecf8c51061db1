"""Attributes that need packing: an edge's rise or fall, and a pooled test's groups."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._signals import Edges
from .._typing import Array
from ._containers import edge_list, is_all_to_all, node_names, pack_spectral

CHOSEN = "chosen"  # names the mean over edges that the caller lists


def pack_change(signs: Array, edges: Edges) -> list[Any]:
    """Lay (edges, bands) signs out like the values, with no axis for one band."""
    if edges.indices is None:
        full = np.zeros((len(edges.names), len(edges.names), signs.shape[1]), int)
        full[edges.seeds, edges.targets] = full[edges.targets, edges.seeds] = signs
        signs = full.reshape(edges.n_stored, -1)
    return list((signs[:, 0] if signs.shape[1] == 1 else signs).tolist())


def edge_change(con: Any) -> Array:
    """Return the (edges, bands) signs in the order of ``edge_list``."""
    signs = np.reshape(con.attrs["change"], (-1, len(con.freqs)))
    if not is_all_to_all(con):
        return signs
    seeds, targets, _ = edge_list(con)
    return np.asarray(signs[seeds * con.n_nodes + targets])


def signed_scores(con: Any) -> Any:
    """Return the scores of a scan or a test, made negative where the coupling fell."""
    seeds, targets, values = edge_list(con)
    scores = np.reshape(con.attrs.get("scores", values), values.shape)
    indices = None if is_all_to_all(con) else (seeds, targets)
    kept = ("positions", "subject", "bands", "scores")
    return pack_spectral(
        scores * edge_change(con),
        Edges(seeds, targets, node_names(con), indices),
        con.freqs,
        "difference(psiicos)",
        **{key: con.attrs[key] for key in kept if key in con.attrs},
    )


def pack_pool(
    groups: dict[str, list[str]], by_size: bool, chosen: list[tuple[str, str]] | None
) -> dict[str, Any]:
    """Describe the groups and any chosen edges as text, which netCDF can store."""
    attrs: dict[str, Any] = {"pool": json.dumps(groups)}
    attrs |= {} if chosen is None else {"pool_edges": json.dumps(chosen)}
    return attrs | ({"by_size": 1} if by_size else {})


def pool_groups(attrs: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the nodes of each group, or nothing if a result is not pooled."""
    return dict(json.loads(attrs.get("pool", "{}")))


def is_pooled(con: Any) -> bool:
    """Tell whether the nodes are groups. Older files have only the one, by its name."""
    return "pool" in con.attrs or list(con.names) == ["all"]


def to_members(groups: dict[str, list[str]], values: Array) -> tuple[list[str], Array]:
    """Give each node the (groups, columns) values of its group, or its groups' mean."""
    index = pd.Series(list(groups.values())).explode()
    table = pd.DataFrame(values[index.index], index).groupby(level=0, sort=False).mean()
    return list(table.index), table.to_numpy()

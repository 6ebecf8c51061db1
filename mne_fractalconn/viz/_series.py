"""The curves of chosen edges, for one result, a list of subjects, or conditions."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._results import (
    NodeOrder,
    align,
    as_container,
    dense_values,
    is_all_to_all,
    is_directed,
    is_per_node,
    is_pooled,
    mean_of_finite,
    node_names,
)
from .._signals import check_indices
from .._utils import MOST_LINES, Array, Indices


class Series(NamedTuple):
    """Some edges of one condition."""

    con: Any  # a container with the nodes and the axes
    edges: Array  # (edges, 2)
    values: Array  # (subjects, edges, ...), averaged over any epochs
    rows: Array  # where a list of edges holds them


def conditions_of(results: Any, subjects: bool) -> dict[str, list[Any]]:
    """Name the conditions, and list the containers of each.

    A bare list is of ``subjects``, or else of results to tell apart. More results of
    one method than can be told apart are subjects in any case.
    """
    if isinstance(results, list | tuple) and not subjects:
        names = [str(getattr(as_container(one), "method", "")) for one in results]
        if len(names) <= MOST_LINES or len(set(names)) > 1:
            if len(set(names)) < len(names):
                names = [f"{number}: {name}" for number, name in enumerate(names, 1)]
            results = dict(
                zip([""] if len(names) == 1 else names, results, strict=True)
            )
    named = results if isinstance(results, Mapping) else {"": results}
    conditions = {
        str(name): list(
            map(as_container, own if isinstance(own, list | tuple) else [own])
        )
        for name, own in named.items()
    }
    if not conditions or not all(conditions.values()):
        raise ValueError("There is no result to draw. Pass one, or a list of them.")
    return conditions


def choose_series(cons: list[Any], indices: Indices, order: NodeOrder) -> Series:
    """Line subjects up by node name, and keep the edges asked for."""
    if len(cons) > 1:
        cohort = align(cons)
        cohort.warn_of_polarity()
        cons = [cohort.pack(values, cohort.method) for values in cohort.values]
    seeds, targets, _ = order.edge_list(cons[0])
    con, names = cons[0], node_names(cons[0])

    def of_edges(read: Any) -> Array:
        values = np.array(list(map(read, cons)))
        return mean_of_finite(values, 1) if con.is_epoched else values

    if indices is not None and is_all_to_all(con):
        seeds, targets = check_indices(indices, names)
        values = of_edges(dense_values)[:, seeds, targets]
        return Series(con, np.c_[seeds, targets], values, np.arange(len(seeds)))
    edges, values = np.c_[seeds, targets], of_edges(lambda one: order.edge_list(one)[2])
    if indices is None:
        return Series(con, edges, values, np.arange(len(edges)))
    row_of = {(seed, target): row for row, (seed, target) in enumerate(edges.tolist())}
    wanted = np.transpose(check_indices(indices, names))
    rows = np.array([row_of.get((a, b), -1) for a, b in wanted])
    for seed, target in wanted[rows < 0]:
        raise ValueError(
            f"The result has no edge from {names[seed]!r} to {names[target]!r}. Choose "
            "among con.indices."
        )
    return Series(con, wanted, values[:, rows], rows)


def edge_names(con: Any, edges: Array) -> list[str]:
    """Name edges for a legend."""
    ends = np.array(node_names(con))[edges]
    if is_pooled(con) and node_names(con) == ["all"]:
        return ["All nodes" if is_per_node(con) else "All edges"]
    if is_per_node(con):
        return list(ends[:, 0])
    if is_directed(con.method):
        return [f"{a} with {b} (high: {a} leads)" for a, b in ends]
    return [
        f"within {a}" if a == b and is_pooled(con) else f"{a} with {b}" for a, b in ends
    ]

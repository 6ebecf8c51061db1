"""Each subject's mean over all edges, over groups of nodes, or over chosen edges."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from .._signals import Edges, as_known, check_indices
from .._typing import Array
from .._utils import name_list
from ._attributes import CHOSEN, pack_pool
from ._cohort import Cohort
from ._containers import is_per_node
from ._methods import is_directed, mean_of_finite, mirror, strength

ROUNDING = 1e-11  # of a value: a smaller difference is none


def difference_of(a: Array, b: Array) -> Array:
    """Subtract, and give 0 where the values are equal but for rounding."""
    return np.asarray((a - b) * (np.abs(a - b) > ROUNDING * np.abs(a)))


def subtract_halves(values: Array, times: int) -> Array:
    """Take the later half of the rows from the earlier half, so many times over."""
    for _ in range(times):
        values = difference_of(*np.split(values, 2))
    return values


class Pool:
    """The means that the caller's ``pool`` asks for, which may be none."""

    def __init__(self, cohort: Cohort, pool: Any) -> None:
        self.cohort, edges = cohort, cohort.edges
        self.attrs: dict[str, Any] = {}
        # For each mean, the edges that run its way and those that run against it.
        self.members: dict[tuple[int, int], tuple[Array, Array]] = {}
        self.groups: dict[str, list[str]] | None = None
        # The sign of a directed index goes by the order of the nodes, so a mean over
        # all edges takes its size.
        everything = pool is None or isinstance(pool, int | np.integer | np.bool_)
        self.by_size = is_directed(cohort.method) and everything and bool(pool)
        self.signed = is_directed(cohort.method) and not self.by_size
        chosen = None
        if isinstance(pool, pd.DataFrame | tuple):
            chosen = _chosen_edges(pool, edges.names)
            self.groups = {CHOSEN: list(dict.fromkeys(np.ravel(chosen).tolist()))}
            self.members = {(0, 0): _find_edges(chosen, edges)}
        elif pool or not everything:
            self.groups = {"all": edges.names} if everything else _groups(pool, edges)
            self.members = dict(self._between(self.groups))
        if self.groups is None:
            return
        if not self.members:
            raise ValueError(
                "No edge of the results lies within or between the groups of pool"
                + ", and a signed index has a direction only between two groups"
                * self.signed
                + ". Add nodes or groups."
            )
        self.attrs = pack_pool(self.groups, self.by_size, chosen)

    @property
    def used(self) -> Any:
        """The edges that count."""
        if self.groups is None:
            return slice(None)
        return np.any(list(self.members.values()), axis=(0, 1))

    def sized(self, values: Any) -> Any:
        """Take the sign off values that count by their size."""
        return strength(values, self.cohort.method) if self.by_size else values

    def of(self, values: Array, are_differences: bool, signed: bool = True) -> Cohort:
        """Pool (subjects, edges, ...) values, which may be of something unsigned."""
        if self.groups is None:
            return replace(self.cohort, values=values)
        method = self.cohort.method
        method = f"difference({method})" if are_differences else method
        reverse = mirror(values, method) if self.signed and signed else values
        means = [
            mean_of_finite(np.hstack([values[:, along], reverse[:, against]]), 1)
            for along, against in self.members.values()
        ]
        seeds, targets = np.transpose(list(self.members))
        edges = Edges(seeds, targets, list(self.groups), (seeds, targets))
        return replace(
            self.cohort, values=np.stack(means, 1), edges=edges, groups=self.groups
        )

    def _between(self, groups: dict[str, list[str]]) -> Iterator[Any]:
        """Yield each pair of groups that has edges, with those edges."""
        edges = self.cohort.edges
        inside = np.array([np.isin(edges.names, own) for own in groups.values()])
        is_seed, is_target = inside[:, edges.seeds], inside[:, edges.targets]
        per_node = is_per_node(self.cohort.cons[0])
        for a, b in combinations_with_replacement(range(len(groups)), 2):
            along, against = is_seed[a] & is_target[b], is_seed[b] & is_target[a]
            # An edge with both ends in both groups counts once, and has no direction.
            along, against = along & ~(against & self.signed), against & ~along
            if (along | against).any() and (a == b or not per_node):
                yield (a, b), (along, against)


def _groups(pool: Any, edges: Edges) -> dict[str, list[str]]:
    """Return the names of the nodes in each group."""
    if not isinstance(pool, Mapping) or not pool:
        raise TypeError(
            "pool must be True, False, or a dict that names groups of nodes, such as "
            f'{{"front": ["Fz", "F3"], "back": ["O1", "O2"]}}, got {pool!r}. Chosen '
            "edges are a tuple (seeds, targets), or rows of a test's table."
        )
    groups, known = {}, set(edges.names)
    for group, nodes in pool.items():
        one = isinstance(nodes, str) or not isinstance(nodes, Iterable)
        # A Label stands for the node that is named after it.
        own = [str(getattr(node, "name", node)) for node in ([nodes] if one else nodes)]
        own = as_known(own, known)
        if not own:
            raise ValueError(f"The group {group!r} of pool is empty. Name its nodes.")
        if unknown := [name for name in own if name not in known]:
            raise ValueError(
                f"The group {group!r} of pool names {name_list(unknown)}, which no "
                f"result has. Choose among {name_list(edges.names)}."
            )
        groups[str(group)] = list(dict.fromkeys(own))
    return groups


def _chosen_edges(pool: Any, names: list[str]) -> list[tuple[str, str]]:
    """Name the ends of ``(seeds, targets)``, or of the edges or nodes in a table."""
    if isinstance(pool, pd.DataFrame):
        columns = ["name", "name"] if "name" in pool else ["seed", "target"]
        if pool.empty or not set(columns) <= set(pool):
            raise ValueError(
                "pool is a table with no edge in it. Pass rows of to_data_frame, with "
                "its columns seed and target."
            )
        pool = tuple(pool[column] for column in columns)
    ends = zip(*check_indices(pool, names), strict=True)
    return list(dict.fromkeys((names[a], names[b]) for a, b in ends))


def _find_edges(chosen: list[tuple[str, str]], edges: Edges) -> tuple[Array, Array]:
    """Mark the edges that are listed the way they were chosen, and the other way."""
    names = np.array(edges.names)
    listed = pd.MultiIndex.from_arrays([names[edges.seeds], names[edges.targets]])
    along, against = listed.isin(chosen), listed.swaplevel().isin(chosen)
    found = {*listed[along], *listed.swaplevel()[against]}
    if lost := [f"{a} with {b}" for a, b in chosen if (a, b) not in found]:
        raise ValueError(
            f"pool names the edges {name_list(lost, 5)}, which no result has. Choose "
            "among the rows of to_data_frame."
        )
    return along, against & ~along

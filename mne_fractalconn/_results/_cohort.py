"""Many subjects' results, lined up by node name."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from .._signals import HISTORY, Edges, as_known, check_names
from .._typing import Array
from .._utils import check_fits, warn
from ._containers import (
    NodeOrder,
    container_class,
    edge_list,
    is_all_to_all,
    is_per_node,
    node_names,
    pack_result,
    stored_values,
)
from ._methods import Method, method_of, mirror
from ._mismatches import arbitrary_signs, check_comparable, kinds, mismatches
from ._own_share import mean_shares

# The attributes that tell the amount of data, the most telling first.
_AMOUNTS = {
    "n_coefs": "coefficients (n_coefs)",
    "duration": "seconds",
    "n_epochs_used": "epochs",
}


@dataclass(frozen=True)
class Cohort:
    """Values on common edges, with NaN where a subject lacks one."""

    values: Array  # (subjects, edges, ...)
    edges: Edges
    cons: list[Any]
    rows: list[Array]  # where each result's nodes are among the names
    groups: dict[str, list[str]] | None = None  # the nodes behind each name, if pooled

    @property
    def method(self) -> str:
        """The method that all the results share."""
        return str(self.cons[0].method)

    @property
    def record(self) -> Method:
        """What is known of that method."""
        return method_of(self.method)

    @cached_property
    def history(self) -> dict[str, str]:
        """The faults that were found, removed or left in for any of the results."""
        found = {x: set().union(*(faults_of(c, x) for c in self.cons)) for x in HISTORY}
        return {name: ", ".join(sorted(own)) for name, own in found.items() if own}

    def all_have(self, key: str) -> bool:
        """Tell whether every result has an attribute."""
        return all(con.attrs.get(key) is not None for con in self.cons)

    @cached_property
    def amounts(self) -> tuple[str, Array]:
        """A unit, and how many of it each result rests on."""
        for key, unit in _AMOUNTS.items():
            if self.all_have(key):
                counts = (np.ravel(con.attrs[key]) for con in self.cons)
                return unit, np.array([typical(x[x > 0]) for x in counts])
        return "", np.ones(len(self.cons))

    def warn_of_polarity(self) -> None:
        """Warn if signs that are arbitrary in each recording are about to be pooled."""
        if fault := arbitrary_signs(self.cons, self.edges.names):
            warn(fault)

    def pack(self, values: Array, method: str, **attrs: Any) -> Any:
        """Put (edges, ...) values in a container like the subjects' own."""
        kind = container_class(type(self.cons[0]).__name__)
        return pack_result(
            kind, values.astype(float), self.edges, method, **self.shared, **attrs
        )

    @cached_property
    def shared(self) -> dict[str, Any]:
        """The axes and attributes that hold for all the results."""
        first = self.cons[0]
        shared = {
            dim: getattr(first, dim) for dim in ("freqs", "times") if dim in first.dims
        }
        for key in (
            "octaves",
            "bands",
            "passbands",
            "per_node",
            "window",
            "reach",
            "baseline_times",
        ):
            if key in first.attrs:
                shared[key] = first.attrs[key]
        for key in ("wavelet", "n_steps", "are_sources", "reference"):
            if len(kinds(self.cons, key)) == 1 and key in first.attrs:
                shared[key] = first.attrs[key]
        if len({con.attrs.get("sfreq") for con in self.cons}) > 1:
            shared.pop("octaves", None)  # whose numbers go by the rate
        shares = mean_shares(self.cons) if self.groups is None else {}
        return shared | self.history | shares | self._anatomy()

    def _anatomy(self) -> dict[str, Any]:
        """Place each node at its mean position over the subjects that have it."""
        if any(con.attrs.get("positions") is None for con in self.cons):
            named = kinds(self.cons, "subject")
            return {"subject": named[0]} if len(named) == 1 else {}
        known = {*self.edges.names, *chain(*(self.groups or {}).values())}
        places = pd.concat(
            pd.DataFrame(
                np.reshape(con.attrs["positions"], (-1, 3)),
                as_known(node_names(con), known),
            )
            for con in self.cons
        )
        means = places.groupby(level=0).mean()
        if self.groups is None:
            means = means.reindex(self.edges.names)
        else:
            means = pd.DataFrame(
                [means.loc[own].mean() for own in self.groups.values()]
            )
        subjects = {str(con.attrs.get("subject", "unknown")) for con in self.cons}
        if len(subjects) > 1 and all(name.startswith("fsaverage") for name in subjects):
            subjects = {"fsaverage"}
        subject = subjects.pop() if len(subjects) == 1 else "unknown"
        anatomy = {"positions": means.to_numpy(), "subject": subject}
        first, *others = (con.attrs.get("mri_ras_t") for con in self.cons)
        if first is not None and all(np.array_equal(first, x) for x in others):
            anatomy["mri_ras_t"] = first
        return anatomy


def typical(values: Any) -> Any:
    """Return the geometric mean."""
    return np.exp(np.log(values).mean(axis=0))


def faults_of(result: Any, attribute: str) -> set[str]:
    """Return the names that one of a result's lists of faults holds."""
    return set(str(result.attrs.get(attribute) or "").split(", ")) - {""}


def align(
    cons: list[Any], copies: float = 4, confounds: list[str] | None = None
) -> Cohort:
    """Line results up on the union of their nodes and edges.

    The caller's work takes so many ``copies`` of their values. A test passes
    ``confounds``, to which the ways that the results differ are added. Without it
    different bands are refused, and the rest is warned of.
    """
    faults = [x for con in cons if (x := check_comparable(cons[0], con))][:1]
    if faults and confounds is None:
        raise ValueError(faults[0])
    sizes = (stored_values(con).size / (1 + is_all_to_all(con)) for con in cons)
    check_fits(
        8 * copies * len(cons) * max(sizes),
        f"Working on {len(cons)} results of this size",
        "Compute them for fewer edges or frequencies, or test those in parts.",
    )
    own_names = [check_names(None, node_names(con)) for con in cons]
    if cons[0].method == "dfa":
        own_names = list(map(NodeOrder().pair_names, own_names))
    first_met: dict[str, None] = {}
    for place, given in enumerate(own_names):
        own_names[place] = as_known(given, first_met)
        first_met |= dict.fromkeys(own_names[place])
    names = list(first_met)
    faults += mismatches(cons, names)
    if names == list(map(str, range(len(names)))) and len(set(map(len, own_names))) > 1:
        raise ValueError(
            "The results have different numbers of nodes and no names to match them "
            "by. Pass names to the estimator."
        )
    number = {name: position for position, name in enumerate(names)}
    nodes, listed = [np.array([number[name] for name in own]) for own in own_names], []
    for con, own in zip(cons, nodes, strict=True):
        listed.append(_own_edges(con, own))

    def code(ends: Array) -> Array:
        return np.asarray(ends.max(axis=0) * len(names) + ends.min(axis=0))

    if all(map(is_all_to_all, cons)):
        seeds, targets = np.tril_indices(len(names), -1)
        edges = Edges(seeds, targets, names, None)
    else:  # each edge as it was first listed
        every = np.hstack([ends for ends, _ in listed])
        seeds, targets = every[:, np.sort(np.unique(code(every), return_index=True)[1])]
        edges = Edges(seeds, targets, names, (seeds, targets))
        if "positions" in cons[0].attrs and any(
            e.shape[1] < len(seeds) for e, _ in listed
        ):
            faults.append(
                "These scans kept different edges, each its own strongest, which "
                "biases any statistic. Scan with labels, or with the same indices."
            )
    if confounds is not None:
        confounds += faults
    elif faults:
        warn(" Also: ".join(faults))
    codes = code(np.array([seeds, targets]))
    order = np.argsort(codes)
    aligned = np.full((len(cons), len(codes), *listed[0][1].shape[1:]), np.nan)
    for subject, (ends, values) in zip(aligned, listed, strict=True):
        rows = order[np.searchsorted(codes[order], code(ends))]
        reverse = ends[0] != seeds[rows]
        subject[rows] = values
        subject[rows[reverse]] = mirror(values[reverse], cons[0].method)
    return Cohort(aligned, edges, cons, nodes)


def _own_edges(con: Any, nodes: Array) -> tuple[Array, Array]:
    """Return the ends of a result's edges, numbered as in ``nodes``, and its values."""
    seeds, targets, values = edge_list(con)
    if is_all_to_all(con) and len(seeds) == len(nodes) ** 2:  # both halves are listed
        raise ValueError(
            f"The two directions of {con.method} differ, and only undirected or "
            "antisymmetric results can be lined up."
        )
    kept = (seeds != targets) | is_per_node(con)
    return nodes[np.array([seeds, targets])][:, kept], values[kept]

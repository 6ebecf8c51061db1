"""Many subjects' results, lined up by node name."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from .._signals import HISTORY, Edges, as_known, check_names
from .._typing import Array
from .._utils import check_fits, name_list, warn
from ._containers import (
    NodeOrder,
    edge_list,
    is_all_to_all,
    is_per_node,
    node_names,
    pack_result,
    stored_values,
)
from ._methods import Method, follows_polarity, method_of, mirror

_SOURCE_NAME = re.compile(r"-([lr]h|vol\d+)$")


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

    def warn_of_polarity(self) -> None:
        """Warn if signs that are arbitrary in each recording are about to be pooled."""
        attrs = [con.attrs for con in self.cons]
        # Older files, and those of mne-connectivity, tell of sources only by name.
        are_sources = any("are_sources" in x or "filters" in x for x in attrs) or any(
            _SOURCE_NAME.search(name) for name in self.edges.names
        )
        marks = {own.get("filters", number) for number, own in enumerate(attrs)}
        if follows_polarity(self.method) and are_sources and len(marks) > 1:
            warn(
                f"The sign of {self.method} turns with the polarity of either node, "
                "and that of a label or a source is arbitrary in each recording. So "
                "the signs may cancel, or agree by chance. Use wavelet_phase_slope to "
                "tell which node leads, or an unsigned index such as wpli2_debiased."
            )

    def pack(self, values: Array, method: str, **attrs: Any) -> Any:
        """Put (edges, ...) values in a container like the subjects' own."""
        first = self.cons[0]
        axes = {
            dim: getattr(first, dim) for dim in ("freqs", "times") if dim in first.dims
        }
        shared = {
            key: first.attrs[key]
            for key in (
                "octaves",
                "bands",
                "passbands",
                "per_node",
                "window",
                "are_sources",
            )
            if key in first.attrs
        }
        for key in ("wavelet", "n_steps"):
            if len(_kinds(self.cons, key)) == 1 and key in first.attrs:
                shared[key] = first.attrs[key]
        shared |= self.history
        if len({con.attrs.get("sfreq") for con in self.cons}) > 1:
            shared.pop("octaves", None)  # whose numbers go by the rate
        return pack_result(
            type(first),
            values.astype(float),
            self.edges,
            method,
            **axes,
            **shared,
            **self._anatomy(),
            **attrs,
        )

    def _anatomy(self) -> dict[str, Any]:
        """Place each node at its mean position over the subjects that have it."""
        if any(con.attrs.get("positions") is None for con in self.cons):
            named = _kinds(self.cons, "subject")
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


def faults_of(result: Any, attribute: str) -> set[str]:
    """Return the names that one of a result's lists of faults holds."""
    return set(str(result.attrs.get(attribute) or "").split(", ")) - {""}


def align(cons: list[Any], copies: float = 4) -> Cohort:
    """Line results up on the union of their nodes and edges.

    The caller's work takes so many ``copies`` of their values.
    """
    for con in cons:
        _check_comparable(cons[0], con)
    sizes = (stored_values(con).size / (1 + is_all_to_all(con)) for con in cons)
    check_fits(
        8 * copies * len(cons) * max(sizes),
        f"Working on {len(cons)} results of this size",
        "Compute them for fewer edges or frequencies, or test those in parts.",
    )
    _warn_if_mixed(cons)
    own_names = [check_names(None, node_names(con)) for con in cons]
    if cons[0].method == "dfa":
        own_names = list(map(NodeOrder().pair_names, own_names))
    first_met: dict[str, None] = {}
    for place, given in enumerate(own_names):
        own_names[place] = as_known(given, first_met)
        first_met |= dict.fromkeys(own_names[place])
    names = list(first_met)
    _warn_of_other_brains(cons, names)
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
            warn(
                "These scans kept different edges, each its own strongest, which "
                "biases any statistic. Scan with labels, or with the same indices."
            )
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


def _kinds(cons: list[Any], *keys: str) -> list[str]:
    """List the results' different values, of the first attribute that each has."""
    found = (next((c.attrs[k] for k in keys if k in c.attrs), None) for c in cons)
    texts = (", ".join(map(str, np.ravel(x))) for x in found if x is not None)
    # A file of mne-connectivity stores None as this text.
    return sorted(set(texts) - {"n/a"})


def _warn_if_mixed(cons: list[Any]) -> None:
    """Warn of results that weigh the frequencies of the same bands differently."""
    if len(kinds := _kinds(cons, "wavelet", "spec_method")) > 1:
        warn(
            f"The results come from different transforms: {name_list(kinds)}. Each "
            "passes other frequencies and has its own chance level, so they differ by "
            "that alone. Compute all with the same wavelet or mode."
        )
    elif len(kinds := _kinds(cons, "n_steps")) > 1:
        warn(
            f"The results cut their bands into different numbers of steps: "
            f"{name_list(kinds)}. They differ by that alone. Pass the same bandwidth "
            "for all, or bands that every recording is long enough for."
        )


def _warn_of_other_brains(cons: list[Any], names: list[str]) -> None:
    """Warn if sources of different subjects are about to be matched by number."""
    subjects = set(_kinds(cons, "subject")) - {"unknown", "None"}
    if (
        len(subjects) > 1
        and not all(name.startswith("fsaverage") for name in subjects)
        and any(re.fullmatch(r"\d+-([lr]h|vol\d+)", name) for name in names)
    ):
        warn(
            f"The results are of the brains of {name_list(sorted(subjects), 4)}, and "
            "their sources are matched by vertex number, which means another place in "
            "each. Use labels, or morph to one brain first, as with "
            "mne.compute_source_morph."
        )


def _agree(ours: Array, theirs: Array, atol: float) -> bool:
    """Tell whether two axes are equal, as most are, or differ only by rounding."""
    return np.array_equal(ours, theirs) or (
        ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-4, atol=atol)
    )


def _check_comparable(first: Any, con: Any) -> None:
    """Refuse a result that differs from the first in its method or its axes."""
    if con.is_epoched:
        raise ValueError(
            "A result for each epoch is not one for a subject. Use average=True, or "
            "con.combine(). To test one person's trials, pass the result itself to "
            "correlate or independent_test, and not in a list."
        )
    if np.iscomplexobj(stored_values(con)):
        raise ValueError(
            f"{con.method} is complex. Use a real index, such as coh or imcoh."
        )
    if con.method != first.method or con.dims != first.dims:
        raise ValueError(
            f"The results mix the methods {name_list([first.method, con.method])}, or "
            "their kinds. Compute all in one way."
        )
    for dim in con.dims[1:]:
        ours, theirs = (x.xarray.coords.variables[dim].values for x in (first, con))
        if not _agree(ours, theirs, atol=1e-9):
            raise ValueError(
                f"The results have different {dim}: {np.round(ours, 3)} and "
                f"{np.round(theirs, 3)}. Pass the same freqs to every wavelet "
                "estimate, or resample the recordings to one rate and ask for the "
                "same octaves or band in all."
            )
    ours, theirs = (np.reshape(x.attrs.get("bands", []), (-1, 2)) for x in (first, con))
    if len(ours) == len(theirs) and not _agree(ours, theirs, atol=0):
        raise ValueError(
            f"The results have different bands: {ours.tolist()} and {theirs.tolist()} "
            "Hz. Pass the same fmin and fmax to all."
        )

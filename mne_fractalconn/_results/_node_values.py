"""One value for each node of a result, and maps of them for MNE's plots."""

import re
from itertools import compress
from typing import Any, NamedTuple

import mne
import numpy as np

from .._signals import node_numbers, space_names
from .._typing import Array
from .._utils import name_list
from ._attributes import is_pooled, pool_groups, to_members
from ._captions import quantity
from ._containers import as_container, edge_list, is_all_to_all, is_per_node, node_names
from ._edge_values import by_frequency
from ._label_lookup import check_subject, labels_by_name
from ._methods import is_directed, is_p_value, mirror, neutral_value, tells_lead


class NodeValues(NamedTuple):
    """What a result says of each node."""

    names: list[str]
    values: Array  # (nodes, freqs); NaN where it says nothing
    freqs: Array
    label: str
    nothing: float  # the value that means no effect


def node_values(result: Any, node: str | int | None = None) -> NodeValues:
    """Return one node's edges, or every node's strength or exponent."""
    con = as_container(getattr(result, "statistic", result))
    seeds, targets, values = edge_list(con)
    return reduce_to_nodes(con, seeds, targets, by_frequency(con, values), node)


def reduce_to_nodes(
    con: Any, seeds: Array, targets: Array, values: Array, node: str | int | None
) -> NodeValues:
    """Do that for some (edges, columns) values of a container.

    The nodes of a pooled test get the values of their groups.
    """
    found = _of_own_nodes(con, seeds, targets, values, node)
    if groups := pool_groups(con.attrs):
        names, spread = to_members(groups, found.values)
        return found._replace(names=names, values=spread)
    return found


def _of_own_nodes(
    con: Any, seeds: Array, targets: Array, values: Array, node: str | int | None
) -> NodeValues:
    """Reduce the edges to a value for each of the result's nodes."""
    names, label = node_names(con), quantity(con)
    freqs = np.array(con.freqs) if "freqs" in con.dims else np.zeros(1)
    nothing = 1.0 if is_p_value(con.method) else neutral_value(con.method) or 0.0
    out = np.full((len(names), values.shape[1]), np.nan)
    if is_per_node(con):
        if node is not None:
            raise ValueError(
                "This result has a value a node, and no edges. Leave node out."
            )
        out[seeds] = values
        # No number can stand in for a missing exponent.
        derived = "(" in con.method
        return NodeValues(names, out, freqs, label, nothing if derived else np.nan)
    ends, others = np.r_[seeds, targets], np.r_[targets, seeds]
    reverse = np.where((seeds == targets)[:, None], values, mirror(values, con.method))
    values = np.concatenate([values, reverse])
    if node is not None:
        (number,) = node_numbers(node, names)
        if not np.any(ends == number):
            raise ValueError(
                f"The result has no edge at node {names[number]!r}. Scan with "
                "indices=mne_connectivity.seed_target_indices([node], all_others)."
            )
        out[others[ends == number]] = values[ends == number]
        return NodeValues(names, out, freqs, f"{label} with {names[number]}", nothing)
    if is_p_value(con.method):
        np.fmin.at(out, ends, values)
        return NodeValues(names, out, freqs, f"smallest {label}", nothing)
    # A node's leads and lags add up to its net lead. Other signs would only cancel.
    by_size = "by_size" in con.attrs
    if tells_lead(con.method) and not by_size:
        label = f"{label} (net lead)"
    elif is_directed(con.method) and not by_size:
        values, label = np.abs(values - nothing), f"size of {label}"
    if is_pooled(con):  # the mean within a group has two ends there, and counts once
        values[np.flatnonzero(seeds == targets)] = np.nan
    total, count = np.zeros((2, *out.shape))
    np.add.at(total, ends, np.nan_to_num(values))
    np.add.at(count, ends, np.isfinite(values))
    is_whole = is_all_to_all(con) or is_pooled(con)
    kind, divisor = ("mean", count) if is_whole else ("summed", 1.0)
    np.divide(total, divisor, out=out, where=count > 0)
    return NodeValues(names, out, freqs, f"{kind} {label}", 0.0)


def to_source_estimate(result: Any, src: Any, *, node: str | int | None = None) -> Any:
    """Turn a result into a source estimate, for MNE's plots of a brain.

    Parameters
    ----------
    result : SpectralConnectivity | EdgeTest | ScalingFit | DFAFit
        A result whose nodes are sources or labels. A test gives its statistic.
    src : SourceSpaces | Forward | list of Label
        Where the nodes are: the source space, or the labels that they are named after.
    node : str | int | None
        A node whose edges to map, which gives a seed map. By default each node gets
        its exponent or its strength. That is the mean of its edges in a full matrix,
        and their sum in a list of edges. Of p-values the smallest is taken. Of a
        phase slope it is the net lead, which is positive where the node mostly leads.

    Returns
    -------
    stc : SourceEstimate | VolSourceEstimate | MixedSourceEstimate
        One column for each frequency. Its ``times`` are the frequencies if those are
        evenly spaced, and else count them. Nodes of which the result says nothing get
        the value of no effect: 0, or 1 for p-values. A missing exponent is NaN.
        Labels give the surface alone, without the volumes of a mixed space.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> forward = fc.simulation.make_template_forward("grad", 20)
    >>> epochs, truth = fc.simulation.simulate_networks(forward, n_epochs=30, seed=0)
    >>> con = fc.psiicos_connectivity(epochs, forward, fmin=8, fmax=12)
    >>> seed_map = fc.to_source_estimate(con, forward, node=con.indices[0][0])
    """
    names, values, freqs, _, nothing = node_values(result, node)
    # The seeds of zip(seed_courses, source_estimates) have no place on the map.
    placed = [not re.fullmatch(r"seed-\d+", name) for name in names]
    names = list(compress(names, placed))
    values = np.where(np.isnan(values), nothing, values)[placed]
    steps = np.diff(freqs) if len(freqs) > 1 else np.ones(1)
    axis = (freqs[0], steps[0]) if np.allclose(steps, steps[0]) and steps[0] else (0, 1)
    if isinstance(src, mne.Forward):
        src = src["src"]
    if not isinstance(src, mne.SourceSpaces):
        labels = labels_by_name(src, names)
        return mne.labels_to_stc(list(labels.values()), values[list(labels)], *axis)
    subject = src[0].get("subject_his_id")
    attrs = as_container(getattr(result, "statistic", result)).attrs
    check_subject("src", subject, attrs.get("subject"))
    vertices = [space["vertno"] for space in src]
    sources = space_names(src)
    number = {name: position for position, name in enumerate(sources)}
    if unknown := [name for name in names if name not in number]:
        raise ValueError(
            f"These nodes are no sources of src: {name_list(unknown, 5)}. Pass the "
            "forward model that the result was made with, or the labels of its nodes."
        )
    data = np.full((len(sources), len(freqs)), nothing)
    data[[number[name] for name in names]] = values
    kinds = {"surface": mne.SourceEstimate, "mixed": mne.MixedSourceEstimate}
    return kinds.get(src.kind, mne.VolSourceEstimate)(data, vertices, *axis, subject)

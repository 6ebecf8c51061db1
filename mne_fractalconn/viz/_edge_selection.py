"""Which edges of a result a plot draws: a number for each, or a curve."""

import copy
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._drawing import MOST_LINES, as_text
from .._results import (
    NodeOrder,
    align,
    as_container,
    check_connectivity,
    colour_scale,
    dense_values,
    describe_band,
    edge_list,
    in_band,
    in_times,
    is_all_to_all,
    is_directed,
    is_p_value,
    is_per_node,
    is_pooled,
    mean_of_finite,
    neutral_value,
    node_names,
    over_band,
    signed_scores,
    strongest_first,
    tells_lead,
    value_label,
)
from .._signals import check_indices
from .._typing import Array, Indices
from ..stats import EdgeTest

_CORRECTIONS = {
    "none": "uncorrected",
    "fdr": "FDR-corrected",
    "max": "FWE-corrected",
    "nbs": "network-based",
    "cluster": "cluster-based",
}
_MOST_COUNTS = 3


class EdgeSelection(NamedTuple):
    """Edges to draw. A value is NaN where there is nothing to show."""

    con: Any  # the container that the values are from
    seeds: Array
    targets: Array
    values: Array
    is_test: bool
    caption: str
    every: Array  # the mean over the band, significant or not

    @property
    def has_arrows(self) -> bool:
        """Whether the sign of an edge says which of its nodes leads."""
        return tells_lead(self.con.method) and "by_size" not in self.con.attrs

    @property
    def label(self) -> str:
        """The name of the values that a plot of edges colours."""
        return value_label(self.con) + "\n(arrow: from the leader)" * self.has_arrows

    def leaders_first(self) -> "EdgeSelection":
        """Turn the edges that get arrows, so that each runs from its leader."""
        turned = self.has_arrows & (self.values < 0)
        return self._replace(
            seeds=np.where(turned, self.targets, self.seeds),
            targets=np.where(turned, self.seeds, self.targets),
            values=np.where(turned, -self.values, self.values),
        )

    def strongest(self, n_edges: int | None) -> "EdgeSelection":
        """Keep the strongest edges, in falling order."""
        order = strongest_first(self.values, self.con.method)
        if "threshold" in self.con.attrs:  # which has taken the other edges away
            order = order[self.values[order] != (neutral_value(self.con.method) or 0)]
        kept, caption = order[:n_edges], self.caption
        if not self.is_test:
            caption = f"The {len(kept)} strongest edges, not tested\n{caption}".strip()
        elif len(kept) < len(order):
            caption += f"\nThe {len(kept)} strongest are drawn"
        return self._replace(
            seeds=self.seeds[kept],
            targets=self.targets[kept],
            values=self.values[kept],
            every=self.every[kept],
            caption=caption,
        ).leaders_first()


def between_times(results: Any, tmin: float | None, tmax: float | None) -> Any:
    """Crop a time course, its test, or those of a whole study."""
    if results is None or (tmin is None and tmax is None):
        return results
    crop = partial(between_times, tmin=tmin, tmax=tmax)
    if isinstance(results, EdgeTest):
        test = copy.copy(results)
        for name, con in vars(results).items():
            if hasattr(con, "attrs"):
                object.__setattr__(test, name, crop(con))
        return test
    if isinstance(results, Mapping):
        return {name: crop(own) for name, own in results.items()}
    if isinstance(results, pd.Series):
        return results.map(crop)
    if isinstance(results, list | tuple):
        return list(map(crop, results))
    return in_times(results, tmin, tmax)


def describe_times(con: Any) -> str:
    """Say to which times a result has been cropped, as the end of a caption."""
    if "shown_times" not in con.attrs:
        return ""
    return ", from {:.3g} to {:.3g} s".format(*con.attrs["shown_times"])


def select_edges(
    result: Any, fmin: float | None, fmax: float | None, alpha: float
) -> EdgeSelection:
    """Reduce a container, a fit or a test."""
    con = p = as_container(result)
    if isinstance(result, EdgeTest):
        con, p = result.difference, result.p_corrected
    check_connectivity(con)
    if "change" in con.attrs and "times" not in con.dims:
        con = signed_scores(con)
    seeds, targets, values = edge_list(con)
    band = describe_band(con, fmin, fmax) + describe_times(con)
    every = over_band(con, values, fmin, fmax)
    if not is_p_value(p.method):
        return EdgeSelection(con, seeds, targets, every, False, band, every)
    p_values, values = (
        in_band(x, edge_list(x)[2], fmin, fmax, axis=1).reshape(len(seeds), -1)
        for x in (p, con)
    )
    best = np.arange(len(seeds)), np.nan_to_num(p_values, nan=2).argmin(axis=1)
    passed = p_values[best] <= alpha
    what = "mean" if is_pooled(con) else "node" if is_per_node(con) else "edge"
    what += "s" * bool(passed.sum() != 1)
    caption = f"{passed.sum()} {what} at {describe_level(p, alpha)}"
    if "effect" in p.attrs:
        caption = f"{as_text(p.attrs['effect'])}: {caption}"
    if not passed.any():
        caption += ":\nnothing is significant"
    caption += f"\n{band.replace('Mean over', 'At any of')}" * bool(band)
    if band.startswith("Mean over") and passed.any():
        caption += _count_by_frequency(con, p_values <= alpha, fmin, fmax)
    values = np.where(passed, values[best], np.nan)
    return EdgeSelection(con, seeds, targets, values, True, caption, every)


def describe_level(p: Any, alpha: float) -> str:
    """Say what counts as significant."""
    how = p.attrs.get("correction", "max" if "corrected" in p.method else "none")
    return f"p ≤ {alpha:g} ({_CORRECTIONS.get(how, how)})"


def _count_by_frequency(
    con: Any, passed: Array, fmin: float | None, fmax: float | None
) -> str:
    """Say at which frequencies most of the significant edges are."""
    freqs = in_band(con, np.array(con.freqs), fmin, fmax, 0)
    counts = passed.reshape(len(passed), len(freqs), -1).any(axis=2).sum(axis=0)
    top = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    parts = [f"{counts[n]} at {describe_band(con, freqs[n], freqs[n])}" for n in top]
    return ":\n" + ", ".join(parts[:_MOST_COUNTS]) + ", …" * (len(top) > _MOST_COUNTS)


def choose_colours(
    shown: EdgeSelection, alpha: float, lines: bool = False, **given: Any
) -> dict[str, Any]:
    """Return ``cmap``, ``vmin`` and ``vmax``, with those that the caller gave."""
    colours = colour_scale(shown.con, shown.values)
    if lines and shown.has_arrows:  # which carry the sign
        colours |= {"cmap": "viridis", "vmin": 0}
    # Lines are drawn for the strongest edges alone, which all lie far from zero.
    if lines and colours["cmap"] == "viridis" and len(np.unique(shown.values)) > 1:
        colours |= {"vmin": shown.values.min(), "vmax": shown.values.max()}
    if is_p_value(shown.con.method):
        from matplotlib import colormaps
        from matplotlib.colors import ListedColormap

        # The smallest are the darkest, and the largest fade towards the paper.
        fading = ListedColormap(colormaps["magma"](np.linspace(0.05, 0.88, 256)))
        colours = {"cmap": fading, "vmin": 0, "vmax": alpha or 1}
    return colours | {name: value for name, value in given.items() if value is not None}


class Series(NamedTuple):
    """Some edges of one condition."""

    con: Any  # a container with the nodes and the axes
    edges: Array  # (edges, 2)
    values: Array  # (subjects, edges, ...), averaged over any epochs
    rows: Array  # where a list of edges holds them


def each_result(results: Any) -> list[Any]:
    """List one result, or those of the subjects in a list, a dict or a Series."""
    if isinstance(results, Mapping):
        return list(results.values())
    return list(results) if isinstance(results, list | tuple | pd.Series) else [results]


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
        str(name): list(map(as_container, each_result(own)))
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
    if "pool_edges" in con.attrs:
        return ["Chosen nodes" if is_per_node(con) else "Chosen edges"]
    if is_per_node(con):
        return list(ends[:, 0])
    if is_directed(con.method):
        return [f"{a} with {b} (high: {a} leads)" for a, b in ends]
    return [
        f"within {a}" if a == b and is_pooled(con) else f"{a} with {b}" for a, b in ends
    ]

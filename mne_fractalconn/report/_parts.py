"""The figures and tables that suit each kind of result, and a study's conditions."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

import mne
import numpy as np
import pandas as pd

from .. import viz
from .._drawing import as_text
from .._results import (
    align,
    as_container,
    as_list,
    band_labels,
    by_frequency,
    check_connectivity,
    colour_scale,
    describe_band,
    edge_list,
    is_all_to_all,
    is_p_value,
    is_per_node,
    is_pooled,
    mean_of_finite,
    node_names,
    octave_labels,
    over_band,
    reduce_to_nodes,
    strongest_edges,
    to_data_frame,
    value_label,
    with_anatomy,
)
from .._utils import placed_channels
from ..lrtc import DFAFit
from ..psiicos import Networks, Psiicos
from ..stats import EdgeTest
from ..wavelet import ScalingFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS = 10
_MOST_PANELS = 12


def result_parts(
    result: Any, positions: Any, labels: Any, subjects_dir: Any
) -> "tuple[str, dict[str, Figure | pd.DataFrame]]":
    """Return a section's default title, and its figures and tables by name."""
    parts: dict[str, Figure | pd.DataFrame] = {}
    if isinstance(result, EdgeTest):
        if is_pooled(result.p):
            parts["Means"] = viz.plot_contrast(result, show=False)
            if isinstance(positions, np.ndarray):  # of the nodes, and not of the groups
                positions = None
        elif not is_per_node(result.p):
            parts["Significant edges"] = viz.plot_contrast(
                result, positions=positions, show=False
            )
        if result.p.n_nodes > 1:
            parts |= _on_a_head(result, result.p, positions, subjects_dir)
        if "times" in result.p.dims:
            parts["In time"] = viz.plot_time_course(result, show=False)
        table = to_data_frame(result, labels=labels).sort_values("p").head(_ROWS)
        return str(result.statistic.method), parts | {
            "Smallest p-values": _brief(table)
        }
    if isinstance(result, DFAFit | ScalingFit):
        table, is_dfa = to_data_frame(result, labels=labels), isinstance(result, DFAFit)
        parts["Curves" if is_dfa else "Spectra"] = result.plot(show=False)
        parts |= _on_a_head(result, as_container(result), positions, subjects_dir)
        if not is_dfa:
            return "Hurst exponent", parts | {"Exponents": table}
        keys = [key for key in ("freq", "model") if key in table]
        summary = table.groupby(keys)["exponent"].agg(["count", "mean"]).reset_index()
        return "DFA", parts | {"Best models": summary}
    if isinstance(result, Networks):
        return repr(result).strip("<>"), {
            "Networks": result.plot(show=False),
            "Ends (m)": to_data_frame(result, labels=labels).head(_ROWS),
        }
    if isinstance(result, Psiicos):
        return repr(result).strip("<>"), {
            "Attenuation": result.plot_attenuation(show=False)
        }
    check_connectivity(result, "result")
    return str(result.method), _container_parts(result, positions, labels, subjects_dir)


def _on_a_head(
    result: Any, con: Any, positions: Any, subjects_dir: Any
) -> "dict[str, Figure]":
    """Draw a result's edges and nodes, as far as their positions are known."""
    parts = {}
    if not is_per_node(con) and (positions is not None or "positions" in con.attrs):
        parts["Networks"] = viz.plot_networks(result, positions=positions, show=False)
    if positions is not None and not isinstance(positions, np.ndarray):
        parts["Nodes"] = viz.plot_strength(
            result, positions, subjects_dir=subjects_dir, show=False
        )
    return parts


def _brief(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=table.filter(regex="_[xyz]$").columns)


def _container_parts(
    result: Any, positions: Any, labels: Any, subjects_dir: Any
) -> "dict[str, Figure | pd.DataFrame]":
    """Make the figures and tables of one connectivity container."""
    parts: dict[str, Figure | pd.DataFrame] = {
        **_on_a_head(result, result, positions, subjects_dir)
    }
    n_freqs = len(result.freqs) if "freqs" in result.dims else 0
    if "positions" not in result.attrs or is_all_to_all(result):
        parts["Matrix"] = viz.plot_matrix(result, positions=positions, show=False)
        if 1 < n_freqs <= _MOST_PANELS:
            parts["Each frequency"] = _plot_each_frequency(result, positions)
    if n_freqs > 1:
        parts["By frequency"] = viz.plot_scales(result, n_strongest=3, show=False)
    if "times" in result.dims:
        parts["In time"] = viz.plot_time_course(result, show=False)
    table = with_anatomy(
        strongest_edges(result, _ROWS), node_names(result), result.attrs, labels
    )
    parts["Strongest edges" + ", by their mean over frequencies" * (n_freqs > 1)] = (
        _brief(table)
    )
    if "n_coefs" in result.attrs:
        parts["Octaves" if "octaves" in result.attrs else "Bands"] = _scale_table(
            result
        )
    return parts


def _scale_table(con: Any) -> pd.DataFrame:
    """List what each frequency of a wavelet result stands for."""

    def ranges(edges: Any) -> list[str]:
        return [f"{low:.3g} to {high:.3g}" for low, high in np.reshape(edges, (-1, 2))]

    bands = con.attrs.get("bands", np.outer(con.freqs, [2 / 3, 4 / 3]))
    table = pd.DataFrame({"frequency (Hz)": con.freqs, "range (Hz)": ranges(bands)})
    if "octaves" in con.attrs:
        table["octave"] = octave_labels(con)
    if "passbands" in con.attrs:
        table["half amplitude (Hz)"] = ranges(con.attrs["passbands"])
    counts = np.reshape(con.attrs["n_coefs"], (len(table), -1))
    return table.assign(coefficients=np.median(counts, axis=1).astype(int))


def _plot_each_frequency(con: Any, positions: Any) -> "Figure":
    import matplotlib.pyplot as plt

    n_rows, n_columns = -(-len(con.freqs) // 4), min(len(con.freqs), 4)
    figure = plt.figure(
        figsize=(2.3 * n_columns + 1, 2.4 * n_rows), layout="constrained"
    )
    colours = colour_scale(con, by_frequency(con, edge_list(con)[2]))
    style = {} if is_p_value(con.method) else colours
    for number, freq in enumerate(con.freqs, 1):
        ax = figure.add_subplot(n_rows, n_columns, number)
        band = {"fmin": freq, "fmax": freq, "title": describe_band(con, freq, freq)}
        viz.plot_matrix(con, **band | style, positions=positions, ax=ax, show=False)
        ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
        cast(Any, ax.images[0].colorbar).remove()
    figure.colorbar(ax.images[0], ax=figure.axes, label=value_label(con), shrink=0.7)
    return figure


def study_parts(
    conditions: Mapping[Any, Any], positions: Any, subjects_dir: Any
) -> dict[str, Any]:
    """Draw each condition's mean, with the same colours for all."""
    groups = {str(k): as_list(own, f"Condition {k!r}") for k, own in conditions.items()}
    cohort = align([con for own in groups.values() for con in own])
    ends = np.cumsum([len(own) for own in groups.values()])[:-1]
    values = dict(zip(groups, np.split(cohort.values, ends), strict=True))
    means = {
        name: cohort.pack(mean_of_finite(own, 0), cohort.method)
        for name, own in values.items()
    }
    first = next(iter(means.values()))
    parts: dict[str, Any] = {}
    if "freqs" in first.dims and len(first.freqs) > 1:
        parts["Across subjects"] = viz.plot_scales(groups, show=False)
    if "times" in first.dims:
        parts["In time"] = viz.plot_time_course(groups, kind="lines", show=False)
    seeds, targets, _ = edge_list(first)
    edges = np.transpose(
        [over_band(x, edge_list(x)[2], None, None) for x in means.values()]
    )
    names, nodes, *_ = reduce_to_nodes(first, seeds, targets, edges, None)
    if isinstance(positions, mne.Info):  # a node with no place sets no limit
        placed = np.isin(names, placed_channels(positions))
        nodes = nodes[placed] if placed.any() else nodes
    limits = {"vmin": np.nanmin(nodes), "vmax": np.nanmax(nodes)}
    for name, mean in means.items():
        title = f"{as_text(name)}\n{describe_band(mean, None, None)}".strip()
        shared: dict[str, Any] = {"title": title, "show": False}
        if positions is not None and not isinstance(positions, np.ndarray):
            parts[f"Nodes: {name}"] = viz.plot_strength(
                mean, positions, subjects_dir=subjects_dir, **limits, **shared
            )
        if not is_per_node(mean) and (
            is_all_to_all(mean) or "positions" not in mean.attrs
        ):
            parts[f"Matrix: {name}"] = viz.plot_matrix(
                mean, positions=positions, **colour_scale(mean, edges), **shared
            )
    return parts | {"Means over all edges or nodes": _summary(values, first)}


def _summary(values: dict[str, Any], con: Any) -> pd.DataFrame:
    """Give the mean and the standard error across subjects, at each frequency."""
    freqs = con.freqs if "freqs" in con.dims else [0]
    tables, bands = [], band_labels(con) if "freqs" in con.dims else [""]
    for name, own in values.items():
        by_freq = own.reshape(*own.shape[:2], len(freqs), -1)
        means = pd.DataFrame(mean_of_finite(mean_of_finite(by_freq, 3), 1))
        columns = {"subjects": means.count(), "mean": means.mean(), "SEM": means.sem()}
        tables.append(
            pd.DataFrame({"condition": name, "frequency (Hz)": bands} | columns)
        )
    table = pd.concat(tables, ignore_index=True)
    return table if np.any(freqs) else table.drop(columns="frequency (Hz)")

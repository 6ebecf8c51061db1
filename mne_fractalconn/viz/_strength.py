"""Maps of how strongly each node is coupled, and of exponents."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._results import (
    POOR_SHARE,
    capitalised,
    is_directed,
    is_p_value,
    is_per_node,
    mean_shares,
    neutral_value,
    node_names,
    own_shares,
    pool_groups,
    reduce_to_nodes,
    tells_lead,
)
from .._signals import node_numbers
from .._utils import fill_doc, name_list
from ._edge_selection import EdgeSelection, between_times, each_result, select_edges
from ._maps import draw_map, place_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@fill_doc
def plot_strength(
    result: Any,
    positions: Any,
    *,
    baseline: Any = None,
    node: str | int | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    alpha: float = 0.05,
    subjects_dir: str | Path | None = None,
    title: str | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: Any = None,
    ax: "Axes | None" = None,
    show: bool = True,
) -> "Figure":
    """Map each node's strength on the scalp or the cortex.

    A node's strength is the mean of its edges, or their sum in a list of edges. Of a
    group's test, all differences are drawn, and a node is marked if it or any of its
    edges is significant. The test of one recording shows how many of a node's edges
    are significant. Each type of sensor gets its own map, and grey means no value.
    Dots mark the labels that are poorly resolved.

    A phase slope keeps its sign, which gives each node's net lead: red where it mostly
    leads the others, and blue where it follows.

    Parameters
    ----------
    result : SpectralConnectivity | EdgeTest | ScalingFit | DFAFit | list
        A result. A list, one for each subject, is averaged by node name.
    $map_positions
    baseline : SpectralConnectivity | list | None
        A result whose strengths to subtract.
    node : str | int | None
        Map this node's edges instead.
    $shown_band
    $shown_times
    $alpha
    $subjects_dir
    $title
    $colours
    $plot

    Returns
    -------
    $figure

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(16, 4000))
    >>> montage = mne.channels.make_standard_montage("biosemi16")
    >>> info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    >>> raw = mne.io.RawArray(noise, info)
    >>> con = fc.wavelet_connectivity(raw, freqs=[10])
    >>> figure = fc.viz.plot_strength(con, raw.info)
    """
    result, baseline = between_times([result, baseline], tmin, tmax)
    known = place_names(positions)
    table, marked, each, label = _strengths(result, node, fmin, fmax, alpha)
    shown = each[-1]
    counted = is_p_value(shown.con.method)
    # An index with a direction is averaged by its size, unless a node is chosen.
    sizes = (
        is_directed(shown.con.method)
        and not tells_lead(shown.con.method)
        and node is None
        and "by_size" not in shown.con.attrs
    )
    signed = neutral_value(shown.con.method) == 0 and not sizes
    if baseline is not None:
        if shown.is_test:
            raise ValueError("A test is a contrast already. Leave baseline out.")
        table = table - _strengths(baseline, node, fmin, fmax, alpha)[0]
        label, signed = f"change in {label}", True
    nodes = pd.DataFrame({"value": table.mean(axis=1)})
    nodes["marked"] = nodes.index.isin([] if counted else marked)
    shares = own_shares(mean_shares(one.con for one in each))
    nodes["poor"] = nodes.index.isin(shares.index[shares < POOR_SHARE])
    nodes = nodes if known is None else nodes[nodes.index.isin(known)]
    values = nodes["value"].dropna()
    if values.empty:
        what = "exponent" if is_per_node(shown.con) else "value"
        raise ValueError(
            f"No {what} belongs to any of {name_list(known or ())}. Pass the header, "
            "labels or forward model that the nodes are named after."
        )
    colours = {"cmap": "viridis", "vmin": values.min(), "vmax": values.max()}
    if signed:
        reach = values.abs().max() or 1
        colours = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    elif counted:
        colours |= {"vmin": 0, "vmax": values.max() or 1}
    given = {"cmap": cmap, "vmin": vmin, "vmax": vmax}
    colours |= {name: value for name, value in given.items() if value is not None}
    if title is None:
        title = shown.caption
        if shown.is_test and not counted:
            title = title.replace("At any of", "Mean over")
    label = capitalised(label)
    return draw_map(nodes, positions, colours, label, title, subjects_dir, ax, show)


def _strengths(
    results: Any,
    node: str | int | None,
    fmin: float | None,
    fmax: float | None,
    alpha: float,
) -> tuple[pd.DataFrame, list[str], list[EdgeSelection], str]:
    """Return (nodes, subjects) values, the significant nodes, edges, and a label."""
    columns = []
    each = [select_edges(one, fmin, fmax, alpha) for one in each_result(results)]
    for shown in each:
        con, seeds, targets = shown[:3]
        names = node_names(con)
        passed = np.c_[seeds, targets][np.isfinite(shown.values) & shown.is_test]
        if node is not None:
            passed = passed[(passed == node_numbers(node, names)).any(axis=1)]
        marked = [names[number] for number in np.unique(passed)]
        if is_p_value(con.method):
            own = np.bincount(passed.ravel(), minlength=con.n_nodes)
            label = "significant edges"
        else:
            reduced = reduce_to_nodes(con, seeds, targets, shown.every[:, None], node)
            names, own, label = reduced.names, reduced.values[:, 0], reduced.label
        columns.append(pd.Series(own, names, float))
    if groups := pool_groups(con.attrs):
        marked = [name for group in marked for name in groups[group]]
    return pd.concat(columns, axis=1, ignore_index=True), marked, each, label


@fill_doc
def plot_hurst(
    fit: Any,
    positions: Any,
    *,
    baseline: Any = None,
    fmin: float | None = None,
    fmax: float | None = None,
    subjects_dir: str | Path | None = None,
    title: str | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: Any = None,
    ax: "Axes | None" = None,
    show: bool = True,
) -> "Figure":
    """Map exponents, or their change, on the scalp or on the cortex.

    An exponent that ML-DFA rejects leaves its place grey, with a cross on the scalp.

    Parameters
    ----------
    fit : ScalingFit | DFAFit | list
        The exponents. A list, one for each subject, is averaged by node name.
    $map_positions
    baseline : ScalingFit | DFAFit | list | None
        Exponents to subtract.
    $shown_band
    $subjects_dir
    $title
    $colours
    $plot

    Returns
    -------
    $figure

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(16, 4000))
    >>> montage = mne.channels.make_standard_montage("biosemi16")
    >>> info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    >>> raw = mne.io.RawArray(noise, info)
    >>> figure = fc.viz.plot_hurst(fc.hurst_exponent(raw), raw.info)
    """
    for one in each_result(fit):
        if not hasattr(one, "exponent"):
            raise TypeError(
                f"Pass a ScalingFit or a DFAFit, got {type(one).__name__}. "
                "plot_strength draws a test of exponents, and any other result."
            )
    style: dict[str, Any] = {"title": title, "vmin": vmin, "vmax": vmax, "cmap": cmap}
    style |= {"subjects_dir": subjects_dir, "ax": ax, "show": show}
    return plot_strength(
        fit, positions, baseline=baseline, fmin=fmin, fmax=fmax, **style
    )

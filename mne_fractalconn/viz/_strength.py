"""Maps of how strongly each node is coupled, and of exponents."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._results import (
    is_p_value,
    is_per_node,
    neutral_value,
    node_names,
    reduce_to_nodes,
)
from .._signals import node_numbers
from .._utils import fill_doc, name_list
from ._maps import draw_map, place_names
from ._shown import Shown, choose_shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@fill_doc
def plot_strength(
    result: Any,
    where: Any,
    *,
    baseline: Any = None,
    node: str | int | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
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

    A node's strength is the mean of its edges, or their sum in a list of edges. In a
    group test an edge that is not significant counts as 0, and the test of one
    recording shows how many of a node's edges are significant.

    Parameters
    ----------
    result : SpectralConnectivity | EdgeTest | ScalingFit | DFAFit | list
        A result. A list, one for each subject, is averaged by node name.
    $where
    baseline : SpectralConnectivity | list | None
        A result whose strengths to subtract.
    node : str | int | None
        Map this node's edges instead.
    $shown_band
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
    known = place_names(where)
    table, shown, label = _strengths(result, node, fmin, fmax, alpha)
    signed = shown.is_test and not is_p_value(shown.con.method)
    if baseline is not None:
        if shown.is_test:
            raise ValueError("A test is a contrast already. Leave baseline out.")
        table = table - _strengths(baseline, node, fmin, fmax, alpha)[0]
        label, signed = f"Change in {label.replace('Mean', 'mean')}", True
    values = table.mean(axis=1).dropna()
    values = values if known is None else values[values.index.isin(known)]
    if values.empty:
        what = "exponent" if is_per_node(shown.con) else "value"
        raise ValueError(
            f"No {what} belongs to any of {name_list(known or ())}. Pass the header, "
            "labels or forward model that the nodes are named after."
        )
    colours = {"cmap": "viridis", "vmin": values.min(), "vmax": values.max()}
    if signed or (
        values.min() < 0 <= values.max() and neutral_value(shown.con.method) == 0
    ):
        reach = values.abs().max() or 1
        colours = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    elif shown.is_test:
        colours |= {"vmin": 0, "vmax": values.max() or 1}
    given = {"cmap": cmap, "vmin": vmin, "vmax": vmax}
    colours |= {name: value for name, value in given.items() if value is not None}
    title = shown.caption if title is None else title
    return draw_map(
        list(values.index),
        values.to_numpy(),
        where,
        colours,
        label,
        title,
        subjects_dir,
        ax,
        show,
    )


def _strengths(
    results: Any,
    node: str | int | None,
    fmin: float | None,
    fmax: float | None,
    alpha: float,
) -> tuple[pd.DataFrame, Shown, str]:
    """Return (nodes, subjects) values, one subject's edges, and a label."""
    columns = []
    for result in results if isinstance(results, list | tuple) else [results]:
        shown = choose_shown(result, fmin, fmax, alpha)
        con, seeds, targets, values = shown[:4]
        if is_p_value(con.method):
            passed = np.c_[seeds, targets][np.isfinite(values)]
            if node is not None:
                passed = passed[
                    (passed == node_numbers(node, node_names(con))).any(axis=1)
                ]
            own, label = (
                np.bincount(passed.ravel(), minlength=con.n_nodes),
                "Significant edges",
            )
        else:
            values = np.nan_to_num(values) if shown.is_test else values
            reduced = reduce_to_nodes(con, seeds, targets, values[:, None], node)
            own, label = (
                reduced.values[:, 0],
                re.sub(r"hurst_\w+|\bdfa", "H", reduced.label),
            )
        columns.append(pd.Series(own, node_names(con), float))
    return pd.concat(columns, axis=1, ignore_index=True), shown, label


@fill_doc
def plot_hurst(
    fit: Any,
    where: Any,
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

    Exponents that ML-DFA rejects are left out.

    Parameters
    ----------
    fit : ScalingFit | DFAFit | list
        The exponents. A list, one for each subject, is averaged by node name.
    $where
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
    for one in fit if isinstance(fit, list | tuple) else [fit]:
        if not hasattr(one, "exponent"):
            raise TypeError(f"Pass a ScalingFit or a DFAFit, got {type(one).__name__}.")
    style: dict[str, Any] = {
        "title": title,
        "vmin": vmin,
        "vmax": vmax,
        "cmap": cmap,
        "ax": ax,
    }
    return plot_strength(
        fit,
        where,
        baseline=baseline,
        fmin=fmin,
        fmax=fmax,
        subjects_dir=subjects_dir,
        show=show,
        **style,
    )

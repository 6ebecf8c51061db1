"""A result as a matrix."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._drawing import PAGE_WIDTH, as_text, finish, open_axes
from .._results import (
    has_two_halves,
    is_all_to_all,
    is_directed,
    is_pooled,
    mirror,
    node_names,
    value_label,
)
from .._typing import Array
from .._utils import fill_doc
from ._edge_selection import EdgeSelection, between_times, choose_colours, select_edges
from ._places import Layout, find_places, lay_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Names are left out before they get too small to print.
_MOST_NAMES, _SMALLEST_FONT = 76, 5.5


@fill_doc
def plot_matrix(
    con: Any,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    alpha: float | None = None,
    order: Any = "hemisphere",
    positions: Any = None,
    title: str | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: Any = None,
    ax: "Axes | None" = None,
    show: bool = True,
    **image: Any,
) -> "Figure":
    """Draw a result as a matrix of seeds by targets.

    Epochs are averaged and complex values are shown by their modulus. The diagonal,
    NaN, edges that were not computed, and a test's edges that are not significant are
    grey. Names on the left of the head are blue, and those on the right orange.

    Parameters
    ----------
    con : SpectralConnectivity | EdgeTest
        A result of this package or of mne-connectivity.
    $shown_band
    $shown_times
    alpha : float | None
        For a test: the largest p-value to show, by default 0.05. Otherwise the opacity.
    $order
    $title
    $colours
    $plot
    **image
        For :meth:`matplotlib.axes.Axes.imshow`.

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
    >>> figure = fc.viz.plot_matrix(fc.wavelet_connectivity(raw), fmin=8, fmax=12)
    """
    con = between_times(con, tmin, tmax)
    level = 0.05 if alpha is None else alpha
    shown = select_edges(con, fmin, fmax, level)
    con, names = shown.con, node_names(shown.con)
    layout = lay_out(names, find_places(names, con.attrs, positions), order)
    sides = [layout, layout]
    is_list = not (is_all_to_all(con) or is_pooled(con))
    if is_list:
        used = (np.isin(layout.rows, ends) for ends in (shown.seeds, shown.targets))
        sides = [Layout(layout.rows[own], layout.sides[own]) for own in used]
    matrix = _fill(shown, *(side.rows for side in sides))

    width = float(np.clip(3.5 + 0.09 * max(matrix.shape), 5.5, PAGE_WIDTH + 0.3))
    ax = open_axes(ax, figsize=(width, width - 0.5))
    ax.set_facecolor("0.93" if shown.is_test else "0.8")
    if is_list or is_directed(con.method) or has_two_halves(con):
        ax.set(xlabel="Target", ylabel="Seed")
    style = choose_colours(shown, level, vmin=vmin, vmax=vmax, cmap=cmap)
    if "norm" in image:
        style = {"cmap": style["cmap"]}
    style |= {"interpolation": "nearest", "alpha": None if shown.is_test else alpha}
    drawn = ax.imshow(matrix, **style | image)
    ax.figure.colorbar(
        drawn, ax=ax, label=value_label(con), shrink=0.5, aspect=30, pad=0.02
    )
    lines = ax.axhline, ax.axvline
    for axis, side, line, turn in zip(
        (ax.yaxis, ax.xaxis), sides, lines, (0, 90), strict=True
    ):
        ticks = np.arange(0, len(side.rows), -(-len(side.rows) // _MOST_NAMES))
        labels = [as_text(names[node]) for node in side.rows[ticks]]
        room = 72 * min(ax.bbox.size) / ax.figure.dpi  # in points
        # Long names take some of that room.
        room *= np.clip(1.2 - 0.01 * max(map(len, labels)), 0.9, 1.1)
        size = np.clip(room / len(ticks), _SMALLEST_FONT, 9)
        turn = turn if len(ticks) * max(map(len, labels)) > 30 else 0
        axis.set_ticks(ticks, labels, rotation=turn, fontsize=size)
        axis.set_tick_params(length=2, pad=1.5)
        colours = side.colours(0.7)
        for text, tick in zip(axis.get_ticklabels(), ticks, strict=True):
            text.set_color(colours[tick] if side.sides[tick] else "black")
        for boundary in side.boundaries:
            line(boundary - 0.5, color="white", lw=1.5)
    return finish(ax, show, shown.caption if title is None else title)


def _fill(shown: EdgeSelection, rows: Array, columns: Array) -> Array:
    """Put the edges' values into a matrix, with both halves where they are known."""
    con, seeds, targets, values = shown[:4]
    if is_all_to_all(con):
        if not has_two_halves(con):
            seeds, targets = np.r_[seeds, targets], np.r_[targets, seeds]
            values = np.r_[values, mirror(values, con.method)]
        values = np.where(seeds == targets, np.nan, values)
    elif is_pooled(con):  # whose diagonal has the means within the groups
        seeds, targets = np.r_[targets, seeds], np.r_[seeds, targets]
        values = np.r_[mirror(values, con.method), values]
    row, column = (
        pd.Index(rows).get_indexer(seeds),
        pd.Index(columns).get_indexer(targets),
    )
    inside, matrix = (
        (row >= 0) & (column >= 0),
        np.full((len(rows), len(columns)), np.nan),
    )
    matrix[row[inside], column[inside]] = values[inside]
    return matrix

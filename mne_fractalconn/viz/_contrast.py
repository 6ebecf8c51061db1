"""A test's edges in a circle, or its pooled means with their confidence intervals."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.patches import PathPatch
from mne.viz import circular_layout
from mne_connectivity.viz import plot_connectivity_circle

from .._drawing import (
    PAGE_WIDTH,
    add_colour_bar,
    as_text,
    draw_arrowhead,
    finish,
    open_axes,
)
from .._results import (
    describe_band,
    in_band,
    is_per_node,
    is_pooled,
    node_names,
    value_label,
)
from .._utils import check_count, fill_doc
from ..stats import EdgeTest
from ._edge_selection import (
    between_times,
    choose_colours,
    describe_level,
    edge_names,
    select_edges,
)
from ._places import Layout, find_places, lay_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_INTERVALS = 30


@fill_doc
def plot_contrast(
    test: Any,
    alpha: float = 0.05,
    *,
    n_edges: int | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    order: Any = "hemisphere",
    positions: Any = None,
    node_colors: Any = None,
    title: str | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: Any = None,
    ax: "Axes | None" = None,
    show: bool = True,
) -> "Figure":
    """Draw a test's significant edges in a circle, coloured by their difference.

    The circle is a head seen from above, with its front at the top. A pooled test gets
    no circle. Each of its means is drawn with its confidence interval, in colour if it
    is significant, and ``vmin`` and ``vmax`` are then the limits of the axis.

    Parameters
    ----------
    test : EdgeTest | SpectralConnectivity
        A test of a group or of one recording. Of any other result, the strongest edges
        are drawn.
    $alpha
    n_edges : int | None
        The most edges to draw. By default all that are significant, or 30.
    $shown_band
    $shown_times
    $order
    node_colors : list | None
        A colour for each of the result's nodes. By default the left is blue and the
        right orange, darker towards the back.
    $title
    $colours
    ax : matplotlib.axes.Axes | None
        Where to draw: polar axes, or plain ones for a pooled test. By default, in a new
        figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    $figure

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(16, 4, 2000))
    >>> cons = [fc.wavelet_connectivity(x, sfreq=100, freqs=[10]) for x in noise]
    >>> figure = fc.viz.plot_contrast(fc.stats.paired_test(cons[:8], cons[8:]))
    """
    test = between_times(test, tmin, tmax)
    if isinstance(test, EdgeTest) and is_pooled(test.p):
        most = None if n_edges is None else check_count("n_edges", n_edges)
        return plot_intervals(
            test, alpha, most, (fmin, fmax), (vmin, vmax), title, ax, show
        )
    shown = select_edges(test, fmin, fmax, alpha)
    if shown.con.n_nodes < 2 or is_per_node(shown.con):
        raise ValueError(
            "A result of single nodes has no edges to draw. See plot_strength and "
            "to_data_frame."
        )
    names = node_names(shown.con)
    layout = lay_out(names, find_places(names, shown.con.attrs, positions), order)
    if "scores" in shown.con.attrs or len(names) > 1000:  # a few edges among sources
        used = np.isin(layout.rows, [shown.seeds, shown.targets])
        layout = Layout(layout.rows[used], layout.sides[used])
    rows, colours = layout.rows, layout.colours(0.3)
    if node_colors is not None:
        colours = [node_colors[row] for row in rows]
    inside = np.isin(shown.seeds, rows) & np.isin(shown.targets, rows)
    shown = shown._replace(values=np.where(inside, shown.values, np.nan))
    most = n_edges if n_edges is not None or shown.is_test else 30
    shown = shown.strongest(most if most is None else check_count("n_edges", most))
    style = choose_colours(shown, alpha, lines=True, vmin=vmin, vmax=vmax, cmap=cmap)

    labels = [as_text(names[row]) for row in rows]
    around = labels
    if isinstance(order, str) and order == "hemisphere" and layout.boundaries:
        first_right = int((layout.sides <= 0).sum())  # which runs back up to the front
        around = labels[:first_right] + labels[first_right:][::-1]
    size = 5.2 if len(rows) < 40 else PAGE_WIDTH - 0.8
    ax = open_axes(ax, figsize=(size + 0.8, size), subplot_kw={"polar": True})
    # The names must end within the axes, to stay clear of the title.
    radius = min(ax.bbox.size) / ax.figure.dpi * 36  # in points
    font = float(np.clip(3.2 * radius / len(rows), 5, 7))
    share = min(0.46 * font * max(map(len, labels)) / radius, 0.55)
    number = pd.Index(rows).get_indexer
    plot_connectivity_circle(
        shown.values,
        labels,
        (number(shown.seeds), number(shown.targets)),
        node_angles=circular_layout(
            labels, around, 90, group_boundaries=[0, *layout.boundaries]
        ),
        node_colors=colours,
        facecolor="white",
        textcolor="black",
        node_edgecolor="white",
        colormap=style["cmap"],
        vmin=style["vmin"],
        vmax=style["vmax"],
        colorbar=False,
        fontsize_names=font,
        padding=10.4 / (1 - share) - 10,
        interactive=False,
        ax=ax,
        show=False,
    )
    if shown.has_arrows:
        for line in [patch for patch in ax.patches if isinstance(patch, PathPatch)]:
            angle, radius = np.asarray(line.get_path().vertices)[-1]
            draw_arrowhead(
                ax, (angle, radius - 1), (angle, radius), line.get_edgecolor()
            )
    if shown.values.size:
        add_colour_bar(style, shown.label, [ax], shrink=0.5)
    return finish(ax, show, shown.caption if title is None else title)


def plot_intervals(
    test: EdgeTest,
    alpha: float,
    n_rows: int | None,
    band: tuple[float | None, float | None],
    limits: tuple[float | None, float | None],
    title: str | None,
    ax: "Axes | None",
    show: bool,
) -> "Figure":
    """Draw a row for each mean and frequency, or for those of the smallest p-values."""
    if ax is not None and ax.name == "polar":
        raise ValueError("A pooled test is drawn as intervals. Pass plain axes as ax.")
    table = _named_rows(test, band)
    caption = f"{(table['p_corrected'] <= alpha).sum()} of {len(table)} at "
    caption += describe_level(test.p_corrected, alpha)
    if "effect" in test.p.attrs:
        caption = f"{as_text(test.p.attrs['effect'])}: {caption}"
    if "freq" in table and table["freq"].nunique() == 1:
        caption += f"\n{describe_band(test.p, *band)}".rstrip()
    if len(table) > (n_rows or _MOST_INTERVALS):
        table = table.nsmallest(n_rows or _MOST_INTERVALS, "p").sort_index()
        caption += f"\nThe {len(table)} smallest p-values are drawn"
    # The interval of a correlation is that of its coefficient.
    shown = "statistic" if test.statistic.method.startswith("r(") else "difference"

    ax = open_axes(ax, figsize=(5.6, 1.6 + 0.24 * len(table)))
    rows, passed = np.arange(len(table)), table["p_corrected"] <= alpha
    colours = np.where(passed, np.where(table[shown] > 0, "#b2182b", "#2166ac"), "0.45")
    ax.axvline(0, color="0.6", lw=0.8, zorder=0)
    label = value_label(getattr(test, shown))
    if "ci_low" in table:
        ax.hlines(rows, table["ci_low"], table["ci_high"], list(colours), lw=1.5)
        label += "\nwith its 95% interval, uncorrected"
    faces = list(np.where(passed, colours, "white"))
    ax.scatter(table[shown], rows, 28, faces, edgecolors=list(colours), zorder=3)
    ax.set_yticks(rows, list(map(as_text, table["row"])), fontsize="small")
    ax.set(xlabel=label, xlim=limits, ylim=(len(table) - 0.4, -0.6))
    ax.locator_params(axis="x", nbins=5)
    ax.spines[["top", "right"]].set_visible(False)
    return finish(ax, show, caption if title is None else title)


def _named_rows(test: EdgeTest, band: tuple[Any, Any]) -> pd.DataFrame:
    """Return the rows of the table that are tested and lie in the band."""
    table, con = test.to_data_frame(), test.p
    names = edge_names(con, np.transpose(con.indices))
    table["row"] = np.repeat(names, len(table) // len(names))
    if "freq" in table:
        table = table[table["freq"].isin(in_band(con, np.array(con.freqs), *band, 0))]
    if "freq" in table and table["freq"].nunique() > 1:
        bands = {x: f", {describe_band(con, x, x)}" for x in con.freqs}
        table = table.assign(row=table["row"] + table["freq"].map(bands))
    if "time" in table and table["time"].nunique() > 1:
        table = table.assign(row=table["row"] + table["time"].map(", {:.3g} s".format))
    return table.dropna(subset="p")

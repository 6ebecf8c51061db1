"""The significant edges of a group test."""

from typing import TYPE_CHECKING

import numpy as np
from mne.viz import circular_layout
from mne_connectivity.viz import plot_connectivity_circle

from .._results import edge_list, in_band, node_names
from .._utils import as_text, fill_doc, finish, open_axes
from ..stats import EdgeTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@fill_doc
def plot_contrast(
    test: EdgeTest,
    alpha: float = 0.05,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    ax: "Axes | None" = None,
    show: bool = True,
) -> "Figure":
    """Draw a test's significant edges in a circle, coloured by their difference.

    An edge is shown at the frequency where its p-value is smallest.

    Parameters
    ----------
    test : EdgeTest
        From :func:`~mne_fractalconn.stats.paired_test` or
        :func:`~mne_fractalconn.stats.correlate`.
    alpha : float
        The largest corrected p-value to draw.
    fmin, fmax : float | None
        Consider only the frequencies between these, in Hz.
    ax : matplotlib.projections.polar.PolarAxes | None
        Where to draw. By default, in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    $figure
    """
    if not isinstance(test, EdgeTest):
        raise TypeError(f"test must be an EdgeTest, got {type(test).__name__}.")
    if test.p.n_nodes < 2:
        raise ValueError("A pooled test has no edges to draw. See its to_data_frame().")
    seeds, targets, _ = edge_list(test.p)
    p, difference = (
        in_band(con, edge_list(con)[2], fmin, fmax, axis=1).reshape(len(seeds), -1)
        for con in (test.p_corrected, test.difference)
    )
    best = np.arange(len(p)), np.nan_to_num(p, nan=2).argmin(axis=1)
    shown = p[best] <= alpha
    values = difference[best][shown]
    reach = np.abs(values).max(initial=0) or 1

    names = [as_text(name) for name in node_names(test.p)]
    left = [name for name in names if name.endswith("-lh")]
    rest = [name for name in names if name not in left]
    groups = [0, len(left)] if left and rest else [0]
    ax = open_axes(ax, figsize=(6.4, 5.6), subplot_kw={"polar": True})
    plot_connectivity_circle(
        values,
        names,
        (seeds[shown], targets[shown]),
        node_angles=circular_layout(
            names, left + rest[::-1], 90, group_boundaries=groups
        ),
        node_colors=["0.6"],
        facecolor="white",
        textcolor="black",
        node_edgecolor="white",
        colormap="RdBu_r",
        vmin=-reach,
        vmax=reach,
        colorbar=False,
        interactive=False,
        ax=ax,
        show=False,
    )
    if values.size:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        colours = ScalarMappable(Normalize(-reach, reach), "RdBu_r")
        ax.figure.colorbar(colours, ax=ax, shrink=0.6, label=test.difference.method)
    correction = test.p_corrected.attrs["correction"]
    ax.set_title(f"{shown.sum()} edges at p ≤ {alpha:g} (correction: {correction})")
    return finish(ax, show)

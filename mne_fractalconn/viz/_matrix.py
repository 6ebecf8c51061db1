"""A result as a matrix."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._results import (
    check_connectivity,
    colour_scale,
    dense_values,
    edge_list,
    is_all_to_all,
    node_names,
    over_band,
    value_label,
)
from .._utils import as_text, fill_doc, finish, open_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TICKS = 34


@fill_doc
def plot_matrix(
    con: Any,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    ax: "Axes | None" = None,
    show: bool = True,
    **image: Any,
) -> "Figure":
    """Draw a result as a matrix of seeds by targets.

    Epochs are averaged and complex values are shown by their modulus. The diagonal,
    NaN and edges that were not computed are grey.

    Parameters
    ----------
    con : SpectralConnectivity
        A result of this package or of mne-connectivity.
    $shown_band
    $plot
    **image
        For :meth:`matplotlib.axes.Axes.imshow`, such as ``vmin``, ``vmax``, ``cmap``.

    Returns
    -------
    $figure
    """
    check_connectivity(con)
    if is_all_to_all(con):
        rows = columns = np.arange(con.n_nodes)
        matrix = over_band(con, dense_values(con), fmin, fmax)
        np.fill_diagonal(matrix, np.nan)
    else:
        seeds, targets, values = edge_list(con)
        rows, row = np.unique(seeds, return_inverse=True)
        columns, column = np.unique(targets, return_inverse=True)
        matrix = np.full((len(rows), len(columns)), np.nan)
        matrix[row, column] = over_band(con, values, fmin, fmax)

    ax = open_axes(ax, figsize=(6.8, 5.6))
    ax.set(facecolor="0.75", xlabel="Target", ylabel="Seed")
    style = {**colour_scale(con, matrix), "interpolation": "nearest", **image}
    ax.figure.colorbar(ax.imshow(matrix, **style), ax=ax, label=value_label(con))
    names = node_names(con)
    for axis, nodes, rotation in ((ax.yaxis, rows, 0), (ax.xaxis, columns, 90)):
        ticks = np.arange(0, len(nodes), -(-len(nodes) // _MOST_TICKS))
        labels = [as_text(names[node]) for node in nodes[ticks]]
        axis.set_ticks(ticks, labels, rotation=rotation, fontsize="small")
    return finish(ax, show)

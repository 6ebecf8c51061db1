"""Source-space edges on a brain."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._results import check_connectivity, colour_scale, rank_edges, value_label
from .._utils import check_count, draw_edges, fill_doc
from ..psiicos import Networks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@fill_doc
def plot_networks(
    con: Any,
    n_edges: int = 30,
    *,
    positions: ArrayLike | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    show: bool = True,
) -> "Figure":
    """Draw the strongest edges on three views of a brain, with Matplotlib alone.

    Results on fsaverage get nilearn's glass brain where that is installed. Others are
    drawn over their own nodes, in MRI coordinates.

    Parameters
    ----------
    con : SpectralConnectivity | Networks
        A result in source space.
    n_edges : int
        How many edges to draw.
    positions : array-like, shape (nodes, 3) | None
        The nodes' MRI coordinates in metres. Source scans carry their own.
    $shown_band
    show : bool
        Whether to show the figure.

    Returns
    -------
    $figure
    """
    if isinstance(con, Networks):
        return con.plot(show=show)
    check_connectivity(con)
    nodes = np.asarray(con.attrs.get("positions") if positions is None else positions)
    if nodes.shape != (con.n_nodes, 3):
        raise ValueError(
            f"Pass positions of shape ({con.n_nodes}, 3): each node's MRI coordinates, "
            "in metres. Only source scans carry their own."
        )
    seeds, targets, values = rank_edges(
        con, check_count("n_edges", n_edges), fmin, fmax
    )
    ends = np.stack([nodes[seeds], nodes[targets]], axis=1)
    colours = colour_scale(con, values)
    if colours["cmap"] == "viridis" and values.size and np.ptp(values):
        # The strongest edges are dark, and span the map.
        colours = {"cmap": "plasma_r", "vmin": values.min(), "vmax": values.max()}
    subject = str(con.attrs.get("subject"))
    return draw_edges(ends, values, value_label(con), nodes, subject, colours, show)

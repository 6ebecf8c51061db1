"""Edges on a brain or on the scalp."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._drawing import Canvas
from .._results import is_per_node, node_names
from .._signals import check_indices
from .._utils import check_count, fill_doc, name_list
from ._edge_selection import between_times, choose_colours, select_edges
from ._places import find_places

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@fill_doc
def plot_networks(
    result: Any,
    n_edges: int = 30,
    *,
    positions: Any = None,
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    alpha: float = 0.05,
    truth: Any = None,
    title: str | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: Any = None,
    ax: "Axes | None" = None,
    show: bool = True,
) -> "Figure":
    """Draw the strongest edges on the scalp or on three views of a brain.

    Of a test, only significant edges are drawn. Sources on fsaverage get nilearn's
    glass brain where that is installed, and others are drawn over their own nodes.
    An edge of a phase slope is an arrow from the node that leads. On the scalp, the
    ends of the edges are named.

    Parameters
    ----------
    result : SpectralConnectivity | EdgeTest | Networks
        A result, or a test of a group or of one recording.
    n_edges : int
        The most edges to draw.
    positions : Info | list of Label | Forward | array-like | None
        Where the nodes are: a header for the scalp, the labels or the forward model
        that they are named after, or ``(nodes, 3)`` MRI coordinates in metres. Source
        scans carry their own.
    $shown_band
    $shown_times
    $alpha
    truth : SimulatedNetworks | tuple of array-like | None
        The networks of a simulation, or ``(seeds, targets)``, to draw as pale bands
        under the edges. Simulated sources that are not coupled get no band.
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
    >>> figure = fc.viz.plot_networks(con, 10, positions=raw.info)
    """
    result = between_times(result, tmin, tmax)
    shown = select_edges(result, fmin, fmax, alpha).strongest(
        check_count("n_edges", n_edges)
    )
    names = node_names(shown.con)
    if is_per_node(shown.con):
        raise ValueError(
            "This result has a value a node, and no edges. Use plot_strength."
        )
    places = find_places(names, shown.con.attrs, positions)
    if places is None:
        raise ValueError(
            f"Pass positions of shape ({len(names)}, 3), or an Info, labels or a "
            "Forward. Only source scans carry their own."
        )
    edges = np.c_[shown.seeds, shown.targets]
    if lost := sorted(
        {names[n] for n in edges.ravel() if np.isnan(places.points[n, 0])}
    ):
        raise ValueError(
            f"The nodes {name_list(lost)} have no position. Give them one, or leave "
            "them out of the result with picks."
        )
    colours = choose_colours(shown, alpha, lines=True, vmin=vmin, vmax=vmax, cmap=cmap)
    canvas = Canvas(*places, ax)
    canvas.edges(places.points[edges], shown.values, colours, shown.has_arrows)
    if places.on_scalp:
        ends = np.unique(edges)
        canvas.names(places.points[ends], [names[end] for end in ends])
    if hasattr(truth, "positions"):
        canvas.truth(truth.positions, getattr(truth, "_coupled", True))
    elif truth is not None:
        canvas.truth(places.points[np.transpose(check_indices(truth, names))], True)
    title = shown.caption if title is None else title
    return canvas.finish(colours if len(edges) else None, shown.label, title, show)

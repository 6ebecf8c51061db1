"""An index against frequency and octave."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._drawing import (
    MOST_LINES,
    as_text,
    draw_band,
    draw_curves,
    draw_mean,
    finish,
    frequency_axis,
    legend_if_short,
    open_axes,
)
from .._results import (
    NodeOrder,
    band_labels,
    is_per_node,
    mean_of_finite,
    method_of,
    neutral_value,
    octave_labels,
    strength,
    value_label,
)
from .._typing import Array, Indices
from .._utils import fill_doc
from ..stats import EdgeTest
from ._edge_selection import (
    Series,
    between_times,
    choose_series,
    conditions_of,
    describe_level,
    edge_names,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@fill_doc
def plot_scales(
    con: Any,
    indices: Indices = None,
    *,
    n_strongest: int = 0,
    tmin: float | None = None,
    tmax: float | None = None,
    alpha: float = 0.05,
    title: str | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: Any = None,
    ax: "Axes | None" = None,
    show: bool = True,
) -> "Figure":
    """Draw an index against frequency, with the octaves along the top.

    Up to six edges get a line each, and of more the mean is drawn. For a group, the
    band around a line is the standard error of the mean (SEM) across subjects. For one
    recording, it runs from the 5th to the 95th percentile of the edges.

    Parameters
    ----------
    con : SpectralConnectivity | DFAFit | EdgeTest | list | dict
        One result, or a dict that names several. Each entry of the dict can be a list
        with a result for each subject. A bare list is overlaid, unless it has more than
        six results of one method, which are then taken as subjects. Of a group's test,
        the difference is drawn.
    indices : tuple of array-like | None
        The edges to draw, ``(seeds, targets)``, by name or number. By default, all.
    n_strongest : int
        Beside the mean of many edges, draw so many of the strongest.
    $shown_times
    alpha : float
        For a test: rings mark where any of a line's edges has this p-value or less.
    $title
    vmin, vmax : float | None
        The limits of the vertical axis.
    cmap : str | None
        A colour map from which the lines take their colours in turn.
    $plot

    Returns
    -------
    $figure

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**14, [0.7, 0.8], corr=0.7, delay=8, seed=0
    ... )
    >>> figure = fc.viz.plot_scales(fc.wavelet_connectivity(data, sfreq=256))
    """
    con = between_times(con, tmin, tmax)
    order, test = NodeOrder(), con if isinstance(con, EdgeTest) else None
    con = con if test is None else test.difference
    conditions = {
        name: _by_frequency(choose_series(own, indices, order))
        for name, own in conditions_of(con, subjects=False).items()
    }
    cons = [series.con for series in conditions.values()]
    quantities = [value_label(one) for one in cons]
    ax = open_axes(ax, figsize=(6.4, 4.4))
    if cmap is not None:
        import matplotlib.pyplot as plt

        sizes = [len(series.edges) for series in conditions.values()]
        count = sum(size if size <= MOST_LINES else 1 + n_strongest for size in sizes)
        ax.set_prop_cycle(color=plt.get_cmap(cmap)(np.linspace(0, 0.85, count)))
    for name, series in conditions.items():
        _draw(ax, series, f"{name}, " * bool(name), indices is None, n_strongest)
    if test is not None:
        p = choose_series([test.p_corrected], indices, order)
        _mark(ax, conditions[""], p.values[0] <= alpha)
        title = f"Rings: {describe_level(p.con, alpha)}" if title is None else title
    record = method_of(cons[0].method)
    neutral = record.chance if record.family == "dfa" else neutral_value(cons[0].method)
    if cons[0].method != "power":
        ax.axhline(neutral or 0, color="0.6", lw=0.8, zorder=0)
    ax.set_ylabel(quantities[0] if len(set(quantities)) == 1 else "Index")
    if vmin is not None or vmax is not None:
        ax.set_ylim(vmin, vmax)
    frequency_axis(ax, cons[0].freqs, band_labels(cons[0]))
    if "octaves" in cons[0].attrs and not np.any(np.mod(cons[0].attrs["octaves"], 1)):
        top_axis = ax.secondary_xaxis("top")
        top_axis.set_xticks(cons[0].freqs, octave_labels(cons[0]))
        top_axis.minorticks_off()
        top_axis.set_xlabel("Octave")
    legend_if_short(ax, below=True)
    return finish(ax, show, title)


def _by_frequency(series: Series) -> Series:
    """Return real (subjects, edges, freqs) values."""
    if "freqs" not in series.con.dims:
        raise ValueError("con has no frequencies to plot against. Use plot_matrix.")
    values = series.values
    values = mean_of_finite(values, -1) if "times" in series.con.dims else values
    return series._replace(values=np.abs(values) if np.iscomplexobj(values) else values)


def _mark(ax: "Axes", series: Series, passed: Array) -> None:
    """Ring the significant (edges, freqs, ...) values, or the mean of many edges."""
    values, passed = series.values[0], np.atleast_3d(passed).max(axis=2)
    if len(values) > MOST_LINES:
        values, passed = mean_of_finite(values, 0)[None], passed.max(axis=0)[None]
    freqs = np.broadcast_to(series.con.freqs, values.shape)
    ax.plot(freqs[passed], values[passed], "ko", mfc="none", ms=9)


def _draw(
    ax: "Axes", series: Series, prefix: str, whole: bool, n_strongest: int
) -> None:
    """Draw one condition: a line for each of a few edges, or the mean of many."""
    con, edges, values, _ = series
    # mne-connectivity lists bands in the order that they were asked for.
    freqs, values = np.sort(con.freqs), values[..., np.argsort(con.freqs)]
    kind = "nodes" if is_per_node(con) else "edges"
    names, many = edge_names(con, edges[:MOST_LINES]), len(edges) > MOST_LINES
    mean = mean_of_finite(values, 0)
    label = f"{prefix}{'mean' if prefix else 'Mean'} of {len(edges)} {kind}"
    if len(values) > 1:
        curves = mean_of_finite(values, 1)[None] if many else values.swapaxes(0, 1)
        labels = [label] if many else [prefix + name for name in names]
        for own, name in zip(curves, labels, strict=True):
            draw_mean(ax, freqs, own, name, "o-")
    elif many and "n_subjects" in con.attrs:  # a grand average
        error = con.attrs.get("stderr") if whole else None
        error = error if error is None else np.ravel(error)[np.argsort(con.freqs)]
        curve, count = mean_of_finite(mean, 0), con.attrs["n_subjects"]
        draw_band(ax, freqs, curve, error, count, label, "o-")
    else:
        draw_curves(ax, freqs, mean, names, prefix, kind)
    if many:
        top = np.argsort(-mean_of_finite(strength(mean, con.method), 1))[:n_strongest]
        for name, curve in zip(edge_names(con, edges[top]), mean[top], strict=True):
            ax.plot(freqs, curve, ".-", lw=1, label=as_text(prefix + name))

"""An index against frequency and octave."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._results import (
    as_container,
    by_frequency,
    dense_values,
    edge_list,
    is_all_to_all,
    is_directed,
    is_per_node,
    mean_of_finite,
    neutral_value,
    node_names,
    octave_labels,
    strength,
    value_label,
)
from .._signals import check_indices
from .._utils import (
    MOST_LINES,
    Array,
    Indices,
    draw_curves,
    fill_doc,
    finish,
    frequency_axis,
    legend_if_short,
    open_axes,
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
    title: str | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: Any = None,
    ax: "Axes | None" = None,
    show: bool = True,
) -> "Figure":
    """Draw an index against frequency, with the octaves along the top.

    Up to six edges get a line each. Of more, the mean is drawn, with the range from
    their 5th to their 95th percentile.

    Parameters
    ----------
    con : SpectralConnectivity | DFAFit | list | dict
        One result, or several to overlay. The keys of a dict name them in the legend.
    indices : tuple of array-like | None
        The edges to draw, ``(seeds, targets)``, by name or number. By default, all.
    n_strongest : int
        Beside the mean of many edges, draw so many of the strongest.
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
    given = con.values() if isinstance(con, Mapping) else con
    cons = list(
        map(as_container, given if isinstance(con, list | tuple | Mapping) else [con])
    )
    curves = [_curves(one, indices) for one in cons]
    quantities = [value_label(one) for one in cons]
    prefixes = [
        f"{name}, " for name in (con if isinstance(con, Mapping) else quantities)
    ]
    if len(set(prefixes)) < len(cons):
        prefixes = [f"{number}: {name}" for number, name in enumerate(prefixes, 1)]
    elif len(cons) == 1 and not isinstance(con, Mapping):
        prefixes = [""]
    ax = open_axes(ax, figsize=(6.4, 4))
    if cmap is not None:
        import matplotlib.pyplot as plt

        count = sum(
            len(x) if len(x) <= MOST_LINES else 1 + n_strongest for x, _ in curves
        )
        ax.set_prop_cycle(color=plt.get_cmap(cmap)(np.linspace(0, 0.85, count)))
    for one, prefix, (edges, values) in zip(cons, prefixes, curves, strict=True):
        kind = "nodes" if is_per_node(one) else "edges"
        draw_curves(
            ax, one.freqs, values, _edge_names(one, edges[:MOST_LINES]), prefix, kind
        )
        if len(values) > MOST_LINES:
            top = np.argsort(-mean_of_finite(strength(values, one.method), 1))[
                :n_strongest
            ]
            for name, curve in zip(
                _edge_names(one, edges[top]), values[top], strict=True
            ):
                ax.plot(one.freqs, curve, ".-", lw=1, label=prefix + name)
    neutral = (
        0.5 if cons[0].method in ("dfa", "phase_dfa") else neutral_value(cons[0].method)
    )
    ax.axhline(neutral or 0, color="0.6", lw=0.8, zorder=0)
    ax.set_ylabel(quantities[0] if len(set(quantities)) == 1 else "Index")
    if vmin is not None or vmax is not None:
        ax.set_ylim(vmin, vmax)
    frequency_axis(ax, cons[0].freqs)
    if "octaves" in cons[0].attrs and not np.any(np.mod(cons[0].attrs["octaves"], 1)):
        top_axis = ax.secondary_xaxis("top")
        top_axis.set_xticks(cons[0].freqs, octave_labels(cons[0]))
        top_axis.minorticks_off()
        top_axis.set_xlabel("Octave")
    legend_if_short(ax)
    return finish(ax, show, title)


def _curves(con: Any, indices: Indices) -> tuple[Array, Array]:
    """Return the chosen (edges, 2) ends and their (edges, freqs) values."""
    seeds, targets, values = edge_list(con)
    if "freqs" not in con.dims:
        raise ValueError("con has no frequencies to plot against. Use plot_matrix.")
    names, values = node_names(con), by_frequency(con, values)
    if indices is not None and is_all_to_all(con):
        seeds, targets = check_indices(indices, names)
        values = by_frequency(con, dense_values(con))[seeds, targets]
    elif indices is not None:
        row_of = {
            edge: row for row, edge in enumerate(zip(seeds, targets, strict=True))
        }
        seeds, targets = check_indices(indices, names)
        for seed, target in zip(seeds, targets, strict=True):
            if (seed, target) not in row_of:
                raise ValueError(
                    f"The result has no edge from {names[seed]!r} to {names[target]!r}."
                    " Choose among con.indices."
                )
        values = values[[row_of[edge] for edge in zip(seeds, targets, strict=True)]]
    return np.c_[seeds, targets], values


def _edge_names(con: Any, edges: Array) -> list[str]:
    ends = np.array(node_names(con))[edges]
    if is_per_node(con):
        return list(ends[:, 0])
    if is_directed(con.method):
        return [f"{a} with {b} (high: {a} leads)" for a, b in ends]
    return [f"{a} with {b}" for a, b in ends]

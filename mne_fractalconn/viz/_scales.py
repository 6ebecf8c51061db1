"""An index against frequency and octave."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._results import (
    by_frequency,
    dense_values,
    edge_list,
    is_all_to_all,
    mean_of_finite,
    neutral_value,
    node_names,
    octave_labels,
    value_label,
)
from .._signals import check_indices
from .._utils import Array, Indices, fill_doc, finish, legend_if_short, open_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LINES = 6


@fill_doc
def plot_scales(
    con: Any, indices: Indices = None, *, ax: "Axes | None" = None, show: bool = True
) -> "Figure":
    """Draw an index against frequency, with the octaves along the top.

    Up to six edges get a line each. Of more, the mean is drawn, with the range from
    their 5th to their 95th percentile.

    Parameters
    ----------
    con : SpectralConnectivity | list of SpectralConnectivity
        One result, or several to overlay.
    indices : tuple of array-like | None
        The edges to draw, ``(seeds, targets)``, by name or number. By default, all.
    $plot

    Returns
    -------
    $figure
    """
    cons = list(con) if isinstance(con, list | tuple) else [con]
    curves = [_curves(one, indices) for one in cons]
    ax = open_axes(ax, figsize=(6.4, 4))
    for one, (labels, values) in zip(cons, curves, strict=True):
        prefix = f"{value_label(one)}, " if len(cons) > 1 else ""
        if len(values) <= _MOST_LINES:
            for label, curve in zip(labels, values, strict=True):
                ax.plot(one.freqs, curve, "o-", ms=4, label=prefix + label)
            continue
        label = f"{prefix}mean and 5-95% of {len(values)} edges"
        (line,) = ax.plot(one.freqs, mean_of_finite(values, 0), "o-", ms=4, label=label)
        spread = [
            np.percentile(x[np.isfinite(x)], [5, 95]) if np.isfinite(x).any() else x[:2]
            for x in values.T
        ]
        low, high = np.transpose(spread)
        ax.fill_between(one.freqs, low, high, color=line.get_color(), alpha=0.2, lw=0)
    ax.axhline(neutral_value(cons[0].method) or 0, color="0.6", lw=0.8, zorder=0)
    quantities = {value_label(one) for one in cons}
    ax.set(xscale="log", xlabel="Frequency (Hz)")
    ax.set_ylabel(quantities.pop() if len(quantities) == 1 else "Index")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("")
    _mark_frequencies(ax, cons[0])
    legend_if_short(ax)
    return finish(ax, show)


def _curves(con: Any, indices: Indices) -> tuple[list[str], Array]:
    """Return the chosen edges' (edges, freqs) values, and the first few names."""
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
    first = zip(seeds[:_MOST_LINES], targets[:_MOST_LINES], strict=True)
    return [f"{names[seed]} → {names[target]}" for seed, target in first], values


def _mark_frequencies(ax: "Axes", con: Any) -> None:
    """Put the octaves on top, and ticks below where decades would give too few."""
    if max(con.freqs) < 100 * min(con.freqs):
        freqs = con.freqs[:: -(-len(con.freqs) // 7)]
        ax.set_xticks(freqs, [f"{freq:.3g}" for freq in freqs])
    if "octaves" in con.attrs:
        top = ax.secondary_xaxis("top")
        top.set_xticks(con.freqs, octave_labels(con))
        top.minorticks_off()
        top.set_xlabel("Octave")

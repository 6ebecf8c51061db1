"""Edges against time, for reports."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._containers import edge_list, node_names
from .._figure import finish, legend_if_short, open_axes
from .._methods import mean_of_finite
from ._values import value_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LINES = 6


def plot_courses(con: Any) -> "Figure":
    """Draw the largest edges in time, averaged over any epochs and frequencies."""
    seeds, targets, values = edge_list(con)
    values = np.abs(values) if np.iscomplexobj(values) else values
    values = mean_of_finite(values, 0) if con.is_epoched else values
    values = mean_of_finite(values, 1) if "freqs" in con.dims else values
    ax, names = open_axes(None, figsize=(6.4, 4)), node_names(con)
    for edge in np.argsort(-mean_of_finite(np.abs(values), 1))[:_MOST_LINES]:
        ax.plot(
            con.times,
            values[edge],
            label=f"{names[seeds[edge]]} → {names[targets[edge]]}",
        )
    ax.set(xlabel="Time (s)", ylabel=value_label(con))
    legend_if_short(ax)
    return finish(ax, show=False)

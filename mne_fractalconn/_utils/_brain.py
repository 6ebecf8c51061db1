"""Edges drawn on three flat views of a brain."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from ._figure import finish
from ._typing import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# nilearn's name for a view, the coordinates that it shows, and its title.
_VIEWS = (("x", [1, 2], "Side"), ("y", [0, 2], "Back"), ("z", [0, 1], "Top"))
_AXES = ("Left to right", "Back to front", "Down to up")


def draw_edges(
    ends: Array,
    values: Array,
    label: str,
    sources: Array,
    subject: str,
    colours: dict[str, Any],
    show: bool,
) -> "Figure":
    """Draw (edges, 2, 3) ends in metres, with the first edge on top.

    The glass brain is a template, so any other head is shown by its own sources.
    """
    import matplotlib.pyplot as plt
    from matplotlib.collections import LineCollection

    ends, values = 1000 * ends[::-1], values[::-1]
    if subject.startswith("fsaverage") and find_spec("nilearn"):
        from nilearn.plotting import plot_glass_brain

        figure = plt.figure(figsize=(9, 3.2))
        display = plot_glass_brain(None, figure=figure, axes=(0, 0, 0.88, 1), alpha=0.4)
        axes = [display.axes[name].ax for name, _, _ in _VIEWS]
        bar: dict[str, Any] = {"cax": figure.add_axes((0.895, 0.15, 0.015, 0.7))}
    else:
        figure, axes = plt.subplots(1, 3, figsize=(9, 3.2), layout="constrained")
        for ax, (_, shown, title) in zip(axes, _VIEWS, strict=True):
            ax.scatter(
                *1000 * sources[:, shown].T, s=12, c="0.85", lw=0, rasterized=True
            )
            xlabel, ylabel = (f"{_AXES[axis]} (mm)" for axis in shown)
            ax.set(aspect="equal", title=title, xlabel=xlabel, ylabel=ylabel)
        bar = {"ax": axes, "shrink": 0.8}
    norm = plt.Normalize(colours["vmin"], colours["vmax"])
    style = {"cmap": colours["cmap"], "norm": norm, "zorder": 1000}
    for ax, (_, shown, _) in zip(axes, _VIEWS, strict=True):
        lines = LineCollection(list(ends[..., shown]), array=values, lw=1.8, **style)
        ax.add_collection(lines, autolim=False)
        points = ends[..., shown].reshape(-1, 2)
        ax.scatter(*points.T, c=np.repeat(values, 2), s=22, **style)
    figure.colorbar(lines, label=label, **bar)
    return finish(axes[0], show)

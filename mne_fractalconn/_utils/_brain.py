"""Edges and points on flat views of a brain or of the scalp."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from ._figure import add_colour_bar, finish, open_axes
from ._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# nilearn's name for a view, the coordinates that it shows, and its title.
_VIEWS = (("x", [1, 2], "Side"), ("y", [0, 2], "Back"), ("z", [0, 1], "Top"))
_AXES = ("Left to right", "Back to front")
_ON_TOP = 1000


class Canvas:
    """Views of a head, each with the way from positions in metres to its plane."""

    def __init__(
        self, nodes: Array, subject: str, on_scalp: bool, ax: "Axes | None"
    ) -> None:
        self.ax = open_axes(ax, figsize=(5.2, 4.6) if on_scalp else (9, 3.3))
        self.ax.set_axis_off()
        self.views: list[tuple[Axes, Callable[[Array], Array]]] = []
        nodes = nodes[np.isfinite(nodes).all(axis=1)]
        if on_scalp:
            self._scalp(nodes)
        else:
            self._brain(nodes, subject)

    def _scalp(self, nodes: Array) -> None:
        """Look down on the sphere that fits the sensors."""
        design = np.c_[2 * nodes, np.ones(len(nodes))]
        centre = np.linalg.lstsq(design, (nodes**2).sum(axis=1))[0][:3]
        if len(nodes) < 16:  # too few for a fit
            centre = np.array([0, 0.01, 0.04])

        def flatten(points: Array) -> Array:
            x, y, z = np.moveaxis(points - centre, -1, 0)
            flat = np.arctan2(np.hypot(x, y), z) * np.exp(1j * np.arctan2(y, x))
            return np.stack([flat.real, flat.imag], axis=-1) * 2 / np.pi

        around = np.linspace(0, 2 * np.pi, 200)
        radius = max(1, 1.03 * np.linalg.norm(flatten(nodes), axis=1).max())
        self.ax.plot(radius * np.cos(around), radius * np.sin(around), "k", lw=1)
        self.ax.plot(
            *radius * np.array([[-0.1, 0, 0.1], [0.995, 1.1, 0.995]]), "k", lw=1
        )
        self.ax.plot(*flatten(nodes).T, ".", color="0.6", ms=4)
        self.ax.set_aspect("equal")
        self.views.append((self.ax, flatten))

    def _brain(self, nodes: Array, subject: str) -> None:
        """Draw the template's glass brain, or any other head by its own nodes."""
        is_template = subject.startswith("fsaverage") and find_spec("nilearn")
        for number, (name, shown, title) in enumerate(_VIEWS):
            ax = self.ax.inset_axes((number / 3, 0, 1 / 3, 1), aspect="equal")
            ax.set_axis_off()
            if is_template:
                from nilearn.plotting.glass_brain import plot_brain_schematics

                limits = plot_brain_schematics(ax, name, alpha=0.4)
                middle = np.reshape(limits, (2, 2)).mean(axis=1)
                ax.set(xlim=middle[0] + [-98, 98], ylim=middle[1] + [-98, 98])
            else:
                x, y = 1000 * nodes[:, shown].T
                ax.scatter(x, y, s=12, c="0.85", lw=0, rasterized=True)
            caption = f"{title}: {_AXES[shown[0]].lower()}"
            ax.text(
                0.5, -0.05, caption, ha="center", size="small", transform=ax.transAxes
            )
            self.views.append((ax, partial(_in_millimetres, shown)))

    def edges(self, ends: Array, values: Array, colours: dict[str, Any]) -> None:
        """Draw (edges, 2, 3) ends, with the first edge on top."""
        from matplotlib.collections import LineCollection
        from matplotlib.patheffects import withStroke

        ends, values = ends[::-1], values[::-1]
        for ax, flatten in self.views:
            lines = LineCollection(
                list(flatten(ends)),
                array=values,
                lw=1.8,
                cmap=colours["cmap"],
                zorder=_ON_TOP,
            )
            lines.set_clim(colours["vmin"], colours["vmax"])
            # An outline keeps yellow visible on white.
            lines.set_path_effects([withStroke(linewidth=2.6, foreground="0.25")])
            ax.add_collection(lines, autolim=False)
        self.points(ends.reshape(-1, 3), np.repeat(values, 2), colours, 0.4)

    def points(
        self, points: Array, values: Array, colours: dict[str, Any], outline: float = 0
    ) -> None:
        """Draw (points, 3) positions, with the last on top."""
        for ax, flatten in self.views:
            style: dict[str, Any] = {
                "s": 22,
                "lw": outline,
                "edgecolors": "0.25",
                "zorder": _ON_TOP,
            }
            x, y = flatten(points).T
            ax.scatter(x, y, c=values, **colours | style)

    def truth(self, ends: Array) -> None:
        """Draw (edges, 2, 3) ends as dashed red rings and lines."""
        for ax, flatten in self.views:
            style: dict[str, Any] = {
                "color": "crimson",
                "lw": 1,
                "ms": 11,
                "mfc": "none",
            }
            lines = ax.plot(*flatten(ends).T, "o--", zorder=_ON_TOP + 1, **style)
        self.ax.legend(lines[:1], ["Truth"], loc="upper right", fontsize="small")

    def finish(
        self, colours: dict[str, Any] | None, label: str, title: str, show: bool
    ) -> "Figure":
        """Add the title, and a colour bar if anything has a colour."""
        if colours is not None:
            add_colour_bar(colours, label, [self.ax], shrink=0.7, pad=0.02)
        return finish(self.ax, show, title)


def _in_millimetres(axes: list[int], points: Array) -> Array:
    return np.asarray(1000 * points[..., axes])

"""Flat views of the scalp and of the brain, with maps, edges and points on them."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .._typing import Array
from ._figure import (
    PAGE_WIDTH,
    add_colour_bar,
    as_text,
    draw_arrowhead,
    finish,
    open_axes,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RADIUS = 0.095  # of the outline
_FEWEST_TO_FIT = 16
_FEWEST_TO_MAP = 8  # fewer often lie on a line or a circle, and cannot be triangulated
# MNE's own mark for a significant sensor.
_SIGNIFICANT: dict[str, Any] = {"marker": "o", "mfc": "w", "mec": "k", "lw": 0, "ms": 4}
# nilearn's name for a view, the coordinates that it shows, and its title.
_VIEWS = (("x", [1, 2], "Side"), ("y", [0, 2], "Back"), ("z", [0, 1], "Top"))
_AXES = ("Left to right", "Back to front")
_ON_TOP = 1000


class Scalp:
    """A view from above of the sphere that fits some sensors."""

    def __init__(self, sensors: Array) -> None:
        self.centre, self.reach = np.array([0, 0.01, 0.04]), 1.0
        if len(sensors) >= _FEWEST_TO_FIT:
            design = np.c_[2 * sensors, np.ones(len(sensors))]
            self.centre = np.linalg.lstsq(design, (sensors**2).sum(axis=1))[0][:3]
        lowest = np.linalg.norm(self.flatten(sensors), axis=1).max()
        self.reach = max(1, 1.04 * lowest / _RADIUS)

    def flatten(self, points: Array) -> Array:
        """Place (..., 3) points, by their angle from the top of the head."""
        x, y, z = np.moveaxis(points - self.centre, -1, 0)
        flat = np.arctan2(np.hypot(x, y), z) * np.exp(1j * np.arctan2(y, x))
        flat *= _RADIUS * 2 / np.pi / self.reach
        return np.stack([flat.real, flat.imag], axis=-1)

    def outline(self, ax: "Axes") -> None:
        """Draw MNE's head, with nothing on it."""
        corners = _RADIUS / 2 * np.array([[1, 0], [0, 1], [-1, -1], [0, 0]])
        _topomap(
            np.zeros(4), corners, ax, {"vmin": 0, "vmax": 1, "cmap": None}
        ).remove()

    def paint(
        self,
        ax: "Axes",
        sensors: Array,
        values: Array,
        marked: Array,
        colours: dict[str, Any],
    ) -> None:
        """Map values, in grey near a sensor that has none and far from any."""
        # Two planar gradiometers share a place, which gets their mean.
        places = pd.DataFrame(self.flatten(sensors).round(4), columns=["x", "y"])
        joined = places.assign(value=values, marked=marked).groupby(["x", "y"]).mean()
        flat, values = np.array(joined.index.tolist()), joined["value"].to_numpy()
        known = np.isfinite(values)
        if known.sum() < _FEWEST_TO_MAP:
            self.outline(ax)
            ax.scatter(flat[known, 0], flat[known, 1], 150, values[known], **colours)
        else:
            filled = values[known][KDTree(flat[known]).query(flat)[1]]
            image, tree = _topomap(filled, flat, ax, colours), KDTree(flat)
            left, right, bottom, top = image.get_extent()
            pixels = image.get_array()
            grid = np.meshgrid(
                np.linspace(left, right, len(pixels)),
                np.linspace(bottom, top, len(pixels)),
            )
            distance, nearest = tree.query(np.stack(grid, axis=-1))
            spacing = np.median(tree.query(flat, 2)[0][:, 1])
            blank = ~known[nearest] | (distance > 2.5 * spacing)
            image.set_data(np.ma.masked_where(blank, pixels))
            image.set_cmap(image.get_cmap().with_extremes(bad="0.8"))
        ax.plot(*flat[known].T, ".", color="k", ms=1.5)
        ax.plot(*flat[~known].T, "x", color="0.3", ms=3, mew=0.7)
        ax.plot(*flat[joined["marked"] > 0].T, **_SIGNIFICANT)


def _topomap(values: Array, flat: Array, ax: "Axes", colours: dict[str, Any]) -> Any:
    """Draw MNE's scalp map, with an interpolation that never overshoots."""
    # MNE's default interpolation is cubic, which overshoots the values.
    return mne.viz.plot_topomap(
        values,
        flat,
        sensors=False,
        contours=0,
        sphere=_RADIUS,
        image_interp="linear",
        extrapolate="head",
        res=256,
        vlim=(colours["vmin"], colours["vmax"]),
        cmap=colours["cmap"],
        axes=ax,
        show=False,
    )[0]


class Canvas:
    """Views of a head, each with the way from positions in metres to its plane."""

    def __init__(
        self, nodes: Array, subject: str, on_scalp: bool, ax: "Axes | None"
    ) -> None:
        self.ax = open_axes(ax, figsize=(4.8, 4) if on_scalp else (PAGE_WIDTH, 2.8))
        self.ax.set_axis_off()
        self.views: list[tuple[Axes, Callable[[Array], Array]]] = []
        nodes = nodes[np.isfinite(nodes).all(axis=1)]
        if on_scalp:
            self._scalp(nodes)
        else:
            self._brain(nodes, subject)

    def _scalp(self, nodes: Array) -> None:
        """Add the view from above, with a dot for each sensor."""
        scalp = Scalp(nodes)
        scalp.outline(self.ax)
        self.ax.plot(*scalp.flatten(nodes).T, ".", color="0.6", ms=4)
        self.views.append((self.ax, scalp.flatten))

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

    def edges(
        self, ends: Array, values: Array, colours: dict[str, Any], arrows: bool = False
    ) -> None:
        """Draw (edges, 2, 3) ends, the first on top. Arrows point to the second end."""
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
            for (start, end), value in zip(flatten(ends), values, strict=True):
                if arrows:  # short of the node, where many edges meet
                    draw_arrowhead(
                        ax, start, start + 0.8 * (end - start), lines.to_rgba(value)
                    )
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

    def names(self, points: Array, names: list[str]) -> None:
        """Write names above (points, 3) positions."""
        from matplotlib.patheffects import withStroke

        for ax, flatten in self.views:
            for place, name in zip(flatten(points), names, strict=True):
                ax.annotate(
                    as_text(name),
                    place,
                    (0, 3),
                    textcoords="offset points",
                    ha="center",
                    va="bottom",
                    size=7,
                    zorder=2 * _ON_TOP + 1,
                    path_effects=[withStroke(linewidth=1.8, foreground="white")],
                )

    def rings(self, points: Array) -> None:
        """Mark (points, 3) positions as significant."""
        for ax, flatten in self.views:
            ax.plot(*flatten(points).T, "ko", mfc="none", ms=6, zorder=_ON_TOP + 1)

    def truth(self, ends: Array, coupled: bool) -> None:
        """Draw (edges, 2, 3) ends in a pale colour of no scale, under all edges."""
        style: dict[str, Any] = {
            "color": "#f3cf9b",
            "lw": 6,
            "ms": 12,
            "mec": "#c98a2c",
            "ls": "-" if coupled else "",
            "marker": "o",
            "zorder": _ON_TOP - 1,
        }
        for ax, flatten in self.views:
            lines = ax.plot(*flatten(ends).T, **style)
        self.ax.legend(
            lines[:1],
            ["True network" if coupled else "Active, not coupled"],
            loc="upper center",
            bbox_to_anchor=(0.5, -0.06 * (len(self.views) > 1)),
            handlelength=3,
            fontsize="small",
            frameon=False,
        )

    def finish(
        self, colours: dict[str, Any] | None, label: str, title: str, show: bool
    ) -> "Figure":
        """Add the title, and a colour bar if anything has a colour."""
        if colours is not None:
            add_colour_bar(colours, label, [self.ax], shrink=0.7, pad=0.02)
        return finish(self.ax, show, title)


def _in_millimetres(axes: list[int], points: Array) -> Array:
    return np.asarray(1000 * points[..., axes])

"""A value for each node, on the scalp, the cortex or a glass brain."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import mne
import numpy as np
import pandas as pd

from .._utils import (
    Array,
    Canvas,
    add_colour_bar,
    finish,
    import_extra,
    open_axes,
    template_surface,
)
from ._places import Places, find_places

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_map(
    names: list[str],
    values: Array,
    where: Any,
    colours: dict[str, Any],
    label: str,
    title: str,
    subjects_dir: str | Path | None,
    ax: "Axes | None",
    show: bool,
) -> "Figure":
    """Draw the values that are not NaN, at the nodes that ``where`` has."""
    if isinstance(where, mne.Forward):
        places = cast(Places, find_places(names, {}, where))
        order = np.argsort(np.abs(values))[: np.isfinite(values).sum()]
        canvas = Canvas(*places, ax)
        canvas.points(places.points[order], values[order], colours)
        return canvas.finish(colours, label, title, show)
    known = place_names(where)
    values = pd.Series(values, names).reindex(known).to_numpy()
    rows = np.flatnonzero(np.isfinite(values))
    if isinstance(where, mne.Info):
        ax = open_axes(ax, figsize=(4.8, 4))
        info = mne.pick_info(where, rows)
        # MNE would join planar gradiometers by their root mean square, and lose signs.
        positions = (
            _flat_positions(info) if "grad" in info.get_channel_types() else info
        )
        limits = colours["vmin"], colours["vmax"]
        mne.viz.plot_topomap(
            values[rows],
            positions,
            axes=ax,
            vlim=limits,
            cmap=colours["cmap"],
            show=False,
        )
    else:
        ax = open_axes(ax, figsize=(10, 2.8))
        _on_cortex(
            [where[row] for row in rows], values[rows], subjects_dir, colours, ax
        )
    add_colour_bar(colours, label, [ax], shrink=0.7)
    return finish(ax, show, title)


def place_names(where: Any) -> list[str] | None:
    """Name the channels or labels. A forward model's sources are looked up later."""
    if isinstance(where, mne.Info):
        return list(where.ch_names)
    if isinstance(where, mne.Forward):
        return None
    if not isinstance(where, list | tuple) or not all(
        hasattr(x, "hemi") for x in where
    ):
        raise TypeError(
            "where must be an Info, a list of labels or a Forward, got "
            f"{type(where).__name__}."
        )
    return [label.name for label in where]


def _flat_positions(info: mne.Info) -> Array:
    layout = mne.channels.find_layout(info, "grad", exclude=())
    known = [name.replace(" ", "") for name in layout.names]
    places = layout.pos[
        [known.index(name.replace(" ", "")) for name in info.ch_names], :2
    ]
    places = places - places.mean(axis=0)
    return np.asarray(0.095 * places / np.linalg.norm(places, axis=1).max())


def _on_cortex(
    labels: list[mne.Label],
    values: Array,
    subjects_dir: str | Path | None,
    colours: dict[str, Any],
    frame: "Axes",
) -> None:
    plotting = import_extra("nilearn.plotting", "viz", "Drawing the cortex")
    estimate, subject = mne.labels_to_stc(labels, values), str(labels[0].subject)
    if subjects_dir is None and not subject.startswith("fsaverage"):
        raise ValueError(f"Pass subjects_dir, the folder that holds {subject!r}.")
    frame.set_axis_off()
    halves = zip(
        ("lh", "rh"),
        estimate.vertices,
        (estimate.lh_data, estimate.rh_data),
        strict=True,
    )
    for number, (hemi, vertices, data) in enumerate(halves):
        if subjects_dir is None:
            points, triangles = template_surface(hemi, "infl")
        else:
            points, triangles = mne.read_surface(
                Path(subjects_dir, subject, "surf", f"{hemi}.inflated")
            )
        # The template's vertices are the first of every denser fsaverage.
        texture, present = np.full(len(points), np.nan), vertices < len(points)
        texture[vertices[present]] = data[present, 0]
        side = ("left", "right")[number]
        for column, view in enumerate(("lateral", "medial"), 2 * number):
            ax = frame.inset_axes((column / 4, 0, 1 / 4, 1), projection="3d")
            mesh = points.astype(float), triangles.astype(int)
            plotting.plot_surf(
                mesh, texture, hemi=side, view=view, colorbar=False, axes=ax, **colours
            )
            caption = f"{side.capitalize()}, {view}"
            frame.text(
                (column + 0.5) / 4, 0, caption, ha="center", size="small", zorder=10
            )

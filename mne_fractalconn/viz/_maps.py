"""A value for each node, on the scalp, the cortex or a glass brain."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import mne
import numpy as np
import pandas as pd

from .._drawing import PAGE_WIDTH, Canvas, Scalp, add_colour_bar, finish, open_axes
from .._results import is_on_cortex
from .._typing import Array
from .._utils import placed_channels, template_surface
from ._places import Places, are_labels, find_places

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SENSORS = {"mag": "Magnetometers", "grad": "Gradiometers"}
_DOTS_ACROSS = 22  # a hemisphere
_UNPAINTED = 0.72  # a grey
_OUTLINE = (1.0, 0.85, 0.0)  # which shows on dark red and on dark blue


def draw_map(
    nodes: pd.DataFrame,
    positions: Any,
    colours: dict[str, Any],
    label: str,
    title: str,
    subjects_dir: str | Path | None,
    ax: "Axes | None",
    show: bool,
) -> "Figure":
    """Draw the ``value`` of nodes that ``positions`` has, and mark those ``marked``.

    Labels that are ``poor`` are stippled.
    """
    names = list(nodes.index)
    values, marked = nodes["value"].to_numpy(), nodes["marked"].to_numpy(bool)
    if isinstance(positions, mne.Forward):
        places = cast(Places, find_places(names, {}, positions))
        order = np.argsort(np.abs(values))[: np.isfinite(values).sum()]
        canvas = Canvas(*places, ax)
        canvas.points(places.points[order], values[order], colours)
        canvas.rings(places.points[marked])
        return canvas.finish(colours, label, title, show)
    if isinstance(positions, mne.Info):
        ax = _on_scalp(names, values, marked, positions, colours, ax)
    else:
        by_name = {one.name: one for one in positions}
        ax = open_axes(ax, figsize=(PAGE_WIDTH, 2.4))
        labels = [by_name[name] for name in names]
        poor = nodes["poor"].to_numpy(bool)
        paint_cortex(labels, values, marked, poor, subjects_dir, colours, ax)
    add_colour_bar(colours, label, [ax], shrink=0.7, pad=0.02)
    return finish(ax, show, title)


def _on_scalp(
    names: list[str],
    values: Array,
    marked: Array,
    info: mne.Info,
    colours: dict[str, Any],
    frame: "Axes | None",
) -> "Axes":
    """Give each type of sensor its own head."""
    points = cast(Places, find_places(names, {}, info)).points
    types = pd.Series(info.get_channel_types(), info.ch_names)[names].to_numpy()
    placed = np.isfinite(points[:, 0])
    kinds = list(dict.fromkeys(types[placed]))
    frame = open_axes(frame, figsize=(4.8, 4) if len(kinds) == 1 else (PAGE_WIDTH, 3.2))
    frame.set_axis_off()
    for number, kind in enumerate(kinds):
        own, ax = placed & (types == kind), frame
        if len(kinds) > 1:
            ax = frame.inset_axes((number / len(kinds), 0.05, 1 / len(kinds), 0.95))
            name = _SENSORS.get(kind, kind.upper())
            ax.set_title(name, y=0, pad=-10, fontsize="small")
        Scalp(points[own]).paint(ax, points[own], values[own], marked[own], colours)
    return frame


def place_names(positions: Any) -> list[str] | None:
    """Name the placed channels, or the labels. A forward model's come later."""
    if isinstance(positions, mne.Info):
        # With no position at all, the lookup tells how to give them one.
        return placed_channels(positions) or list(positions.ch_names)
    if isinstance(positions, mne.Forward):
        return None
    if not are_labels(positions):
        raise TypeError(
            "positions must be an Info, a list of labels or a Forward, got "
            f"{type(positions).__name__}."
        )
    return [label.name for label in positions if is_on_cortex(label)]


def paint_cortex(
    labels: list[Any],
    values: Array,
    marked: Array,
    poor: Array,
    subjects_dir: str | Path | None,
    colours: dict[str, Any],
    frame: "Axes",
) -> None:
    """Draw the labels that have a value. Outline the marked, and stipple the poor."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    subject = str(labels[0].subject)
    if subjects_dir is None and not subject.startswith("fsaverage"):
        subjects_dir = mne.get_config("SUBJECTS_DIR")
        if subjects_dir is None:
            raise ValueError(f"Pass subjects_dir, the folder that holds {subject!r}.")
    scale = ScalarMappable(Normalize(colours["vmin"], colours["vmax"]), colours["cmap"])
    # The last row serves the vertices of no label.
    paints = np.vstack([scale.to_rgba(values)[:, :3], [_UNPAINTED] * 3])
    paints[:-1][~np.isfinite(values)] = _UNPAINTED
    frame.set_axis_off()
    if poor.any():
        note = f"Dots mark the {poor.sum()} labels that are poorly resolved"
        frame.text(0.5, -0.04, note, size=7, ha="center", transform=frame.transAxes)
    for number, (hemi, side) in enumerate((("lh", "Left"), ("rh", "Right"))):
        points, triangles = _surface(subject, hemi, subjects_dir)
        owner = _owners(labels, hemi, len(points))
        paint, corners = paints[owner], owner[triangles]
        border = triangles[(corners != np.roll(corners, 1, axis=1))]
        paint[border[np.append(marked, False)[owner[border]]]] = _OUTLINE
        for medial, view in enumerate(("lateral", "medial")):
            column = 2 * number + (medial != number)  # the medial views in the middle
            ax = frame.inset_axes((column / 4, 0.1, 0.245, 0.9))
            eye = 1 if medial != number else -1
            _view(ax, points, triangles, paint, eye)
            _stipple(ax, points, np.append(poor, False)[owner], eye)
            ax.set_title(f"{side}, {view}", y=0, pad=-10, fontsize="small")


def _surface(subject: str, hemi: str, folder: str | Path | None) -> tuple[Array, Array]:
    """Return a surface that is inflated enough to show the sulci, but has a relief."""
    if folder is None:
        meshes = [template_surface(hemi, name) for name in ("infl", "white")]
    else:
        surf = Path(folder, subject, "surf").expanduser()
        meshes = [mne.read_surface(surf / f"{hemi}.{x}") for x in ("inflated", "white")]
    (inflated, triangles), (white, _) = meshes
    return 0.7 * inflated + 0.3 * white, triangles.astype(int)


def _owners(labels: list[Any], hemi: str, n_vertices: int) -> Array:
    """Return the number of each vertex's label, or -1."""
    owner = np.full(n_vertices, -1)
    for number, label in enumerate(labels):
        half = getattr(label, hemi) if label.hemi == "both" else label
        if half.hemi == hemi:  # the template's vertices come first in any fsaverage
            owner[half.vertices[half.vertices < n_vertices]] = number
    return owner


def _stipple(ax: "Axes", points: Array, chosen: Array, eye: int) -> None:
    """Put a dot in each cell of a grid whose nearest vertex is among the chosen."""
    if not chosen.any():
        return
    nearest_first = np.argsort(-eye * points[:, 0])
    step = np.ptp(points[:, 1]) / _DOTS_ACROSS
    places = points[nearest_first, 1:] / step
    cells, first, owner = np.unique(np.rint(places), True, True, axis=0)
    # At the brain's outline, the middle of a cell may lie outside.
    is_central = np.hypot(*(places - np.rint(places)).T) < 0.3
    inside = np.bincount(owner.ravel(), is_central) > 0
    x, y = step * cells[inside & chosen[nearest_first[first]]].T
    ax.scatter(eye * x, y, 1.8, "black", edgecolors="white", linewidths=0.25)


def _view(ax: "Axes", points: Array, triangles: Array, paint: Array, eye: int) -> None:
    """Look from the right, or from the left if ``eye`` is -1, with a lamp above."""
    from matplotlib.collections import TriMesh
    from matplotlib.tri import Triangulation

    a, b, c = points[triangles.T]
    faces, normals = np.cross(b - a, c - a), np.zeros(points.shape)
    np.add.at(normals, triangles, faces[:, None])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    light = 0.45 + 0.55 * np.clip(normals @ [0.95 * eye, 0, 0.31], 0, 1)
    seen = triangles[eye * faces[:, 0] > 0]
    seen = seen[np.argsort(eye * points[seen, 0].sum(axis=1))]  # the far ones first
    x, y = eye * points[:, 1], points[:, 2]
    mesh = TriMesh(Triangulation(x, y, seen), facecolors=paint * light[:, None])
    mesh.set_rasterized(True)
    ax.add_collection(mesh, autolim=False)
    ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), aspect="equal")
    ax.set_axis_off()

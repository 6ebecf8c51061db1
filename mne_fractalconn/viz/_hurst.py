"""Exponents on the scalp or the cortex."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._results import mean_of_finite
from .._utils import (
    TEMPLATE,
    Array,
    fill_doc,
    finish,
    import_extra,
    name_list,
    open_axes,
    template_surface,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@fill_doc
def plot_hurst(
    fit: Any,
    where: Any,
    *,
    baseline: Any = None,
    subjects_dir: str | Path | None = None,
    show: bool = True,
) -> "Figure":
    """Map exponents, or their change, on the scalp or on the cortex.

    Parameters
    ----------
    fit : ScalingFit | DFAFit | list
        The exponents. A list, one for each subject, is averaged by node name.
    where : mne.Info | list of Label
        A header with the positions of the nodes, which must be of one channel type, or
        the labels that the nodes are named after. The cortex needs the ``viz`` extra.
    baseline : ScalingFit | DFAFit | list | None
        Exponents to subtract.
    subjects_dir : path-like | None
        FreeSurfer's folder with the labels' subject. Not needed for fsaverage5.
    show : bool
        Whether to show the figure.

    Returns
    -------
    $figure
    """
    on_scalp = isinstance(where, mne.Info)
    names = where.ch_names if on_scalp else [label.name for label in where]
    values = _exponents(fit, names)
    if baseline is not None:
        values = values - _exponents(baseline, names)
    values = mean_of_finite(values, 0)
    shown = np.flatnonzero(np.isfinite(values))
    if not shown.size:
        raise ValueError(f"No exponent belongs to any of {name_list(names)}.")
    limits, cmap, label = (values[shown].min(), values[shown].max()), "viridis", "H"
    if baseline is not None:
        reach = np.abs(values[shown]).max()
        limits, cmap, label = (-reach, reach), "RdBu_r", "Change in H"

    if on_scalp:
        ax = open_axes(None, figsize=(4.6, 3.8))
        info = mne.pick_info(where, shown)
        # MNE would join planar gradiometers by their root mean square, and lose signs.
        positions = (
            info if "grad" not in info.get_channel_types() else _flat_positions(info)
        )
        image, _ = mne.viz.plot_topomap(
            values[shown], positions, axes=ax, vlim=limits, cmap=cmap, show=False
        )
        ax.figure.colorbar(image, ax=ax, label=label)
        return finish(ax, show)
    labels = [where[row] for row in shown]
    return _on_cortex(labels, values[shown], subjects_dir, limits, cmap, label, show)


def _exponents(fits: Any, names: list[str]) -> Array:
    """Return (subjects, names) exponents, with NaN where absent or rejected."""
    rows = []
    for fit in fits if isinstance(fits, list | tuple) else [fits]:
        if not hasattr(fit, "exponent"):
            raise TypeError(f"Pass a ScalingFit or a DFAFit, got {type(fit).__name__}.")
        rejected = ~np.isin(getattr(fit, "model", "linear"), ["linear", ""])
        by_name = dict(
            zip(fit.names, np.where(rejected, np.nan, fit.exponent), strict=True)
        )
        rows.append([by_name.get(name, np.nan) for name in names])
    return np.array(rows)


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
    limits: tuple[float, float],
    cmap: str,
    title: str,
    show: bool,
) -> "Figure":
    import matplotlib.pyplot as plt

    plotting = import_extra("nilearn.plotting", "viz", "Drawing the cortex")
    estimate, subject = mne.labels_to_stc(labels, values), labels[0].subject
    if subjects_dir is None and subject != TEMPLATE:
        raise ValueError(f"Pass subjects_dir, the folder that holds {subject!r}.")
    figure, axes = plt.subplots(
        1, 4, figsize=(10, 2.6), subplot_kw={"projection": "3d"}
    )
    figure.subplots_adjust(0, 0, 0.9, 0.92, wspace=0)
    sides = zip(
        ("lh", "rh"),
        ("left", "right"),
        estimate.vertices,
        (estimate.lh_data, estimate.rh_data),
        strict=True,
    )
    for pair, (hemi, side, vertices, data) in zip(
        axes.reshape(2, 2), sides, strict=True
    ):
        if subjects_dir is None:
            points, triangles = template_surface(hemi, "infl")
        else:
            points, triangles = mne.read_surface(
                Path(subjects_dir, subject, "surf", f"{hemi}.inflated")
            )
        texture = np.full(len(points), np.nan)
        texture[vertices] = data[:, 0]
        for ax, view in zip(pair, ("lateral", "medial"), strict=True):
            plotting.plot_surf(
                (points.astype(float), triangles.astype(int)),
                texture,
                hemi=side,
                view=view,
                cmap=cmap,
                vmin=limits[0],
                vmax=limits[1],
                colorbar=False,
                axes=ax,
            )
            ax.set_title(f"{side.capitalize()}, {view}", fontsize="medium")
    colours = plt.cm.ScalarMappable(plt.Normalize(*limits), cmap)
    figure.colorbar(colours, cax=figure.add_axes((0.91, 0.15, 0.015, 0.7)), label=title)
    return finish(axes[0], show)

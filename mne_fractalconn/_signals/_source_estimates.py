"""Source estimates as rows of signed samples."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import mne
import numpy as np

from .._typing import Array
from .._utils import quietly
from ._atlas import atlas_on_grid, is_atlas
from ._names import as_known

_SURFACE = (mne.SourceEstimate, mne.VectorSourceEstimate)
_MIXED = (mne.MixedSourceEstimate, mne.MixedVectorSourceEstimate)
_VOLUME = (mne.VolSourceEstimate, mne.VolVectorSourceEstimate)
SOURCE_ESTIMATES = (*_SURFACE, *_MIXED, *_VOLUME)


def vertex_names(vertices: Sequence[Array], has_surfaces: bool) -> list[str]:
    """Name sources by vertex number and space: ``12-lh``, ``7-rh``, ``310-vol0``."""
    spaces = ["lh", "rh"] if has_surfaces else []
    spaces += [f"vol{number}" for number in range(len(vertices) - len(spaces))]
    return [
        f"{vertex}-{space}"
        for space, numbers in zip(spaces, vertices, strict=True)
        for vertex in numbers
    ]


def space_names(src: mne.SourceSpaces) -> list[str]:
    """Name the sources of a source space."""
    return vertex_names([s["vertno"] for s in src], src.kind in ("surface", "mixed"))


def source_names(estimate: Any) -> list[str]:
    """Name the sources of an estimate."""
    return vertex_names(estimate.vertices, not isinstance(estimate, _VOLUME))


def refuse_csd(info: mne.Info, channels: Iterable[str]) -> None:
    """Refuse current source density, where a model of the head expects potentials."""
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    if any(types.get(name) == "csd" for name in channels):
        raise ValueError(
            "The data are current source density (CSD), and a forward model or an "
            "inverse operator describes potentials. Pass the EEG from before "
            "compute_current_source_density."
        )


def name_labels(labels: Any, src: mne.SourceSpaces) -> tuple[Any, list[str]]:
    """Return labels for ``mne.extract_label_time_course``, and the names of its rows.

    An atlas gets its regions spelled out, in the order of FreeSurfer's table, so that
    names and rows cannot part.
    """
    if isinstance(labels, mne.Label | mne.BiHemiLabel):
        labels = [labels]
    if src.kind == "volume":
        if not is_atlas(labels):
            raise TypeError(
                "A volume source space needs an atlas as labels: a file such as "
                "aseg.mgz, or (file, regions)."
            )
        labels = atlas_on_grid(labels, src)
        return labels, list(labels[1])
    labels = without_volumes(labels, src)
    names = [label.name or f"label-{number}" for number, label in enumerate(labels)]
    if src.kind == "mixed":  # MNE appends one row for each volume
        names += [
            space.get("seg_name") or f"vol{number}"
            for number, space in enumerate(src[2:])
        ]
    return labels, names


def without_volumes(labels: Any, src: mne.SourceSpaces) -> list[Any]:
    """Drop MNE's labels for the volumes of a mixed space, which are added anyway.

    Their vertex numbers are of a grid, and would be taken for the surface's.
    """
    volumes = {space.get("seg_name") for space in src[2:]}
    names = as_known([getattr(label, "name", "") or "" for label in labels], volumes)
    return [x for x, name in zip(labels, names, strict=True) if name not in volumes]


def estimate_arrays(
    first: Any, estimates: Iterator[Any], rows: Array, labels: Any, src: Any
) -> tuple[list[Array], str]:
    """Keep the wanted sources or labels of each estimate, one estimate at a time.

    If they are magnitudes, the second item says how to get signed ones.
    """
    arrays = []
    signed = False
    for number, estimate in enumerate(estimates):
        if not _same_space_and_times(first, estimate):
            raise ValueError(
                f"Source estimate {number} differs from the first in its type, "
                "vertices, sampling rate or start time. Pass estimates made alike."
            )
        signed = signed or bool((estimate.data < 0).any())
        if labels is None:
            arrays.append(estimate.data[rows])
        else:
            with quietly():  # an empty label is flat, and is reported as that
                courses = mne.extract_label_time_course(
                    estimate, labels, src, allow_empty="ignore"
                )
            arrays.append(courses[rows])
    if signed or arrays[0].ndim != 2:
        return arrays, ""
    orientation = "normal" if isinstance(first, _SURFACE) else "vector"
    return arrays, f'Compute them with pick_ori="{orientation}".'


def _same_space_and_times(first: Any, other: Any) -> bool:
    return (
        type(other) is type(first)
        and len(other.vertices) == len(first.vertices)
        and all(map(np.array_equal, other.vertices, first.vertices))
        and bool(np.isclose(other.tstep, first.tstep, rtol=1e-6, atol=0))
        and abs(other.tmin - first.tmin) < first.tstep / 2
    )


def along_strongest(epochs: list[Array], clean: list[Array]) -> list[Array]:
    """Reduce (nodes, 3, times) epochs along each node's direction of most power.

    That is found in ``clean``, and is the same for all epochs.
    """
    scatter = np.zeros((len(epochs[0]), 3, 3))
    for epoch in clean:
        # What is not finite is reported later, with its node and time.
        finite = np.where(np.isfinite(epoch), epoch, 0).astype(float)
        finite -= finite.mean(axis=2, keepdims=True)
        scatter += finite @ finite.swapaxes(1, 2)
    direction = np.linalg.eigh(scatter)[1][:, :, -1]
    # An eigenvector has no sign of its own: make its largest entry positive.
    largest = np.abs(direction).argmax(axis=1, keepdims=True)
    direction *= np.sign(np.take_along_axis(direction, largest, axis=1))
    return [np.einsum("nd,ndt->nt", direction, epoch) for epoch in epochs]

"""Which sources lie in which labels."""

import re
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np

from .._signals import (
    as_known,
    atlas_members,
    check_names,
    is_atlas,
    node_numbers,
    scanner_transform,
    space_names,
    without_volumes,
)
from .._typing import Array
from .._utils import name_list, source_positions, warn


def anatomy_of(forward: mne.Forward) -> dict[str, Any]:
    """Return the attributes by which a result tells where its sources are."""
    to_scanner = scanner_transform(forward["src"])
    return {
        "positions": source_positions(forward),
        "subject": forward["src"][0].get("subject_his_id") or "unknown",
    } | ({} if to_scanner is None else {"mri_ras_t": to_scanner})


def label_members(
    labels: Any, sources: list[str], anatomy: Mapping[str, Any]
) -> dict[str, Array]:
    """Find the numbers of each label's sources, which are named like ``12-lh``.

    A volume atlas needs their ``anatomy``.
    """
    subject = str(anatomy.get("subject"))
    if is_atlas(labels) and anatomy.get("positions") is not None:
        labels = atlas_members(labels, anatomy)
    if isinstance(labels, Mapping):
        names = [str(name) for name in labels]
        members = [np.unique(node_numbers(x, sources)) for x in labels.values()]
    elif isinstance(labels, list | tuple) and re.fullmatch(r"\d+-[lr]h", sources[0]):
        vertices, spaces = np.transpose([name.partition("-")[::2] for name in sources])
        on_side = {
            x: np.where(spaces == x, vertices, "-1").astype(int) for x in ("lh", "rh")
        }
        members = [_label_sources(label, on_side, subject) for label in labels]
        names = [label.name or f"label-{n}" for n, label in enumerate(labels)]
    else:
        raise TypeError(
            "labels must be a list of mne.Label, for a forward model with surfaces, a "
            "volume atlas, or a dict from names to source numbers. The nodes must be "
            "sources."
        )
    if not names:
        raise ValueError("labels is empty.")
    return dict(zip(check_names(None, names), members, strict=True))


def forward_members(labels: Any, forward: mne.Forward) -> dict[str, Array]:
    """Find each label's sources. The volumes of a mixed space join surface labels."""
    labels = [labels] if isinstance(labels, mne.Label | mne.BiHemiLabel) else labels
    is_whole = is_atlas(labels) or isinstance(labels, Mapping)
    if not is_whole and isinstance(labels, list | tuple):
        labels = without_volumes(labels, forward["src"])
    members = label_members(labels, space_names(forward["src"]), anatomy_of(forward))
    return members if is_whole else members | _volume_members(forward["src"])


def _volume_members(src: mne.SourceSpaces) -> dict[str, Array]:
    """Return the volumes of a mixed space, which MNE adds to surface labels."""
    if src.kind != "mixed":
        return {}
    ends = np.cumsum([space["nuse"] for space in src])
    return {
        space.get("seg_name") or f"vol{number}": np.arange(
            *ends[number + 1 : number + 3]
        )
        for number, space in enumerate(src[2:])
    }


def check_subject(what: str, theirs: str | None, ours: str | None) -> None:
    """Refuse vertex numbers of another brain. The fsaverage family shares its own."""
    subjects = {str(theirs), str(ours)} - {"None", "unknown"}
    if len(subjects) > 1 and not all(name.startswith("fsaverage") for name in subjects):
        raise ValueError(
            f"{what} is of subject {theirs!r} and the sources of {ours!r}. Use that "
            "subject's own, or morph it, as with mne.morph_labels."
        )


def _label_sources(label: Any, on_side: dict[str, Array], subject: str) -> Array:
    """Find the sources that lie in a label."""
    if not isinstance(label, mne.Label | mne.BiHemiLabel):
        raise TypeError(
            f"labels must hold mne.Label objects, got {type(label).__name__}."
        )
    check_subject(f"Label {label.name!r}", label.subject, subject)
    halves = [label.lh, label.rh] if label.hemi == "both" else [label]
    inside = [np.isin(on_side[half.hemi], half.vertices) for half in halves]
    return np.flatnonzero(np.any(inside, axis=0))


def source_regions(
    labels: Any, sources: list[str], anatomy: Mapping[str, Any]
) -> Array:
    """Name each source's first label, or give None."""
    regions = np.full(len(sources), None)
    for name, own in reversed(label_members(labels, sources, anatomy).items()):
        regions[own] = name
    return regions


def labels_by_name(labels: Any, names: list[str]) -> dict[int, mne.Label]:
    """Return the label of each node that lies on the cortex, by the node's number."""
    if not isinstance(labels, list | tuple) or not all(
        isinstance(label, mne.Label | mne.BiHemiLabel) for label in labels
    ):
        raise TypeError(
            "Expected a source space, a forward model or a list of mne.Label, got "
            f"{type(labels).__name__}."
        )
    known = {label.name: label for label in labels}
    if unknown := [name for name in as_known(names, known) if name not in known]:
        raise ValueError(
            f"No label is named like the nodes {name_list(unknown, 5)}. Pass the "
            "labels that the result was made with."
        )
    return {
        number: known[name]
        for number, name in enumerate(names)
        if name in known and is_on_cortex(known[name])
    }


def is_on_cortex(label: Any) -> bool:
    """Tell a label of the surface from MNE's label for a volume on the midline."""
    return isinstance(label, mne.BiHemiLabel) or label.hemi != "both"


def warn_of_empty_labels(names: list[str]) -> None:
    """Warn of the labels that hold no source, if there are any."""
    if names:
        warn(
            f"These labels hold no source: {name_list(names, len(names))}. They are "
            "NaN in every result. Use a denser source space."
        )

"""Which pairs of sources a search may return."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np

from .._results import label_members
from .._signals import is_atlas
from .._utils import Array, warn
from ._lead_field import LeadField


def sides_of(within: Any, lead_field: LeadField) -> Array:
    """Return (2, sources) flags. A pair is searched if it has an end on each side."""
    groups = [within, within]
    if (
        isinstance(within, list | tuple)
        and not is_atlas(within)
        and any(isinstance(side, list | tuple | Mapping) for side in within)
    ):
        groups = list(within)
    elif isinstance(within, tuple) and len(within) == 2 and not is_atlas(within):
        groups = list(within)
        warn(
            "within=(a, b) is read as the pairs with an end in each label. Earlier "
            "releases took all pairs in the two together. Write within=([a], [b]) for "
            "the first, or within=[a, b] for the second."
        )
    if len(groups) != 2:
        raise ValueError(
            "within must be a list of labels, or a pair of such lists, got "
            f"{len(groups)} lists."
        )
    sides = np.zeros((2, len(lead_field.names)), bool)
    for side, labels in zip(sides, groups, strict=True):
        if isinstance(labels, mne.Label | mne.BiHemiLabel):
            labels = [labels]
        try:
            members = label_members(labels, lead_field.names, lead_field.anatomy)
        except (TypeError, ValueError) as error:
            raise type(error)(f"In within: {error}") from None
        side[np.concatenate(list(members.values()))] = True
    if not sides.any(axis=1).all() or sides.any(axis=0).sum() < 2:
        raise ValueError(
            "The labels of within hold no pair of the forward model's sources. Use "
            "larger labels, or a denser source space."
        )
    return sides


def across(sides: Array, seeds: Any, targets: Any) -> Array:
    """Tell which pairs have an end on each side."""
    return np.asarray((sides[:, seeds] & sides[::-1, targets]).any(axis=0))

"""The reference that the electrodes are to get, once they are clean."""

from typing import Any, NamedTuple

import mne
import numpy as np

from .._typing import Array, Indices, ReferenceTo
from .._utils import name_list
from ._nodes import Rows, check_indices, node_numbers, pick_rows

# As in MNE's set_eeg_reference, the first of these types that a recording has.
_ELECTRODES = ("eeg", "ecog", "seeg", "dbs")


class Reference(NamedTuple):
    """Channels whose mean is subtracted from all of their type."""

    name: str  # as a result records it
    rows: Array  # of the recording, whose mean is taken
    electrodes: Array  # all rows of that type
    channels: list[str]  # those that were named, which are no nodes


def find_reference(reference: ReferenceTo, info: mne.Info | None) -> Reference | None:
    """Resolve the argument ``reference``."""
    if reference is None:
        return None
    types = np.array([] if info is None else info.get_channel_types(), str)
    kind = next((kind for kind in _ELECTRODES if kind in types), None)
    if info is None or kind is None:
        raise ValueError(
            "reference needs a Raw or Epochs with EEG or intracranial channels, and "
            "this input has none. Leave it out."
        )
    named = [reference] if isinstance(reference, str) else list(reference)
    electrodes = np.flatnonzero(types == kind)
    good = [row for row in electrodes if info.ch_names[row] not in info["bads"]]
    is_average = named == ["average"]
    rows = np.unique(good if is_average else node_numbers(named, info.ch_names))
    if is_average and len(good) > 1:
        return Reference("average", rows, electrodes, [])
    names = [info.ch_names[row] for row in rows]
    if is_average or not named or not set(rows) <= set(good):
        raise ValueError(
            f'reference must be "average" or name good channels of the type {kind}, '
            f"got {name_list(named) or 'none'}. The good ones are "
            f"{name_list(info.ch_names[row] for row in good) or 'none'}."
        )
    return Reference(", ".join(sorted(names)), rows, electrodes, names)


def without_reference(
    reference: Reference, names: list[str], info: Any, picks: Any, indices: Indices
) -> Any:
    """Take named channels out of the picks. One would be zero, and two each other."""
    if indices is None:
        return Rows(x for x in pick_rows(picks, names, info) if x not in reference.rows)
    if np.isin(check_indices(indices, names), reference.rows).any():
        raise ValueError(
            f"The reference {name_list(reference.channels)} has no signal of its own "
            "left. Leave it out of indices."
        )
    return picks

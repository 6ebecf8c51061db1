"""Where nodes are: to draw them on a head, and to put them in order."""

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import mne
import numpy as np
import pandas as pd

from .._results import pool_groups
from .._signals import as_known, node_numbers, space_names
from .._typing import Array
from .._utils import (
    check_option,
    electrode_positions,
    name_list,
    sensor_positions,
    source_positions,
)


class Places(NamedTuple):
    """The positions of a result's nodes, in metres, with NaN where unknown."""

    points: Array  # (nodes, 3)
    subject: str
    on_scalp: bool = False


def find_places(
    names: list[str], attrs: Mapping[str, Any], positions: Any
) -> Places | None:
    """Look the nodes up by name, or else take the result's own positions.

    A group of a pooled test lies at the mean of its nodes.
    """
    subject, groups = str(attrs.get("subject")), pool_groups(attrs)
    if groups and (
        isinstance(positions, mne.Info | mne.Forward) or are_labels(positions)
    ):
        members = list(dict.fromkeys(name for own in groups.values() for name in own))
        found = cast(Places, find_places(members, {"subject": subject}, positions))
        points = pd.DataFrame(found.points, members)
        return found._replace(
            points=np.array([points.loc[own].mean() for own in groups.values()])
        )
    if isinstance(positions, mne.Info):
        return Places(
            _by_name(names, positions.ch_names, sensor_positions(positions)),
            subject,
            True,
        )
    if isinstance(positions, mne.Forward):
        src = positions["src"]
        points = _by_name(names, space_names(src), source_positions(positions))
        return Places(points, str(src[0].get("subject_his_id")))
    if are_labels(positions):
        halves = ([x.lh, x.rh] if hasattr(x, "lh") else [x] for x in positions)
        centres = np.array(
            [np.vstack([x.pos for x in own]).mean(axis=0) for own in halves]
        )
        return Places(
            _by_name(names, [x.name for x in positions], centres),
            str(positions[0].subject),
        )
    given = attrs.get("positions") if positions is None else positions
    if given is None:
        return None
    if np.shape(given) != (len(names), 3):
        raise ValueError(
            f"Pass positions of shape ({len(names)}, 3), in metres, or an Info, labels "
            "or a Forward."
        )
    return Places(np.asarray(given, float), subject)


def are_labels(positions: Any) -> bool:
    """Tell a list of labels from the other things that place nodes."""
    items = positions if isinstance(positions, list | tuple) else ()
    return bool(items) and all(hasattr(item, "hemi") for item in items)


def _by_name(names: list[str], known: list[str], points: Array) -> Array:
    """Look up each node's position, with NaN where it is unknown."""
    found = pd.DataFrame(points, known).reindex(as_known(names, set(known))).to_numpy()
    if np.isnan(found).all() or not np.nansum(np.abs(found)):
        raise ValueError(
            f"None of the nodes {name_list(names, 5)} has a position there. Pass the "
            "header, labels or forward model that they are named after. EEG needs "
            "set_montage."
        )
    return np.asarray(found)


class Layout(NamedTuple):
    """Nodes in the order of a plot."""

    rows: Array
    sides: Array  # of those rows: -1 on the left, 1 on the right, else 0

    @property
    def boundaries(self) -> list[int]:
        """Where a new side starts, if the sides are together."""
        starts = np.flatnonzero(np.diff(self.sides)) + 1
        return list(map(int, starts)) if len(starts) < 3 else []

    def colours(self, lightest: float) -> list[Any]:
        """Colour the left blue and the right orange, each darker towards its end."""
        from matplotlib import colormaps

        shades = np.zeros(len(self.rows))
        for side in (-1, 0, 1):
            own = self.sides == side
            shades[own] = np.linspace(lightest, 0.95, own.sum())
        maps = ("Greys", "Oranges", "Blues")
        return [
            colormaps[maps[side]](x) for side, x in zip(self.sides, shades, strict=True)
        ]


def lay_out(names: list[str], places: Places | None, order: Any) -> Layout:
    """Order the nodes as the caller asks."""
    points = np.full((len(names), 3), np.nan) if places is None else places.points
    unknown = np.isnan(points[:, 0])
    if unknown.any():
        points = np.where(unknown[:, None], electrode_positions(names), points)
    x, y = np.nan_to_num(points[:, :2]).T
    sides = np.where(np.abs(x) > 0.008, np.sign(x), 0).astype(int)
    for side, prefix, suffix in ((-1, "Left-", "-lh"), (1, "Right-", "-rh")):
        sides[[x.startswith(prefix) or x.endswith(suffix) for x in names]] = side
    if isinstance(order, str):
        check_option("order", order, ("hemisphere", "input"))
        rows = (
            np.lexsort((-y, sides)) if order == "hemisphere" else np.arange(len(names))
        )
    else:
        rows = node_numbers(order, names)
    return Layout(rows, sides[rows])

"""Which rows of the input to read, and which pairs of them to compute."""

from collections import Counter
from functools import cache
from numbers import Integral
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._typing import Array, Indices, Names
from .._utils import check_memory, name_list, quietly
from ._facts import kept_channels
from ._names import as_known
from ._segments import Edges

# All-to-all pairs are listed a few targets at a time, whose samples then stay in cache.
_TARGETS_PER_TILE = 32


def check_names(names: Names, own: list[str]) -> list[str]:
    """Return the caller's names for the input's rows, or else the input's own."""
    if isinstance(names, str):
        raise TypeError(f"names must be a list with one name a node, got {names!r}.")
    chosen = own if names is None else [str(name) for name in names]
    if len(chosen) != len(own):
        raise ValueError(
            f"names has {len(chosen)} entries for the input's {len(own)} nodes. Name "
            "every node; picks and indices choose among them."
        )
    repeated = [name for name, count in Counter(chosen).items() if count > 1]
    if repeated:
        raise ValueError(
            f"Node names must be unique, but {name_list(repeated)} recur. Pass names."
        )
    return chosen


class Rows(list[int]):
    """Picks that are resolved already, which saves a millisecond."""


@quietly()
def pick_rows(picks: Any, names: list[str], info: mne.Info | None) -> Array:
    """Resolve ``picks`` by MNE's rules. The default is the good data channels."""
    if picks is None:
        return np.arange(len(names)) if info is None else _default_rows(info)
    if isinstance(picks, Rows):
        return np.array(picks, np.int64)
    types = "misc" if info is None else info.get_channel_types()
    stand_in = mne.create_info(names, 1.0, types)
    if info is not None:
        stand_in["bads"] = [names[info.ch_names.index(bad)] for bad in info["bads"]]
    # Picking on an object is MNE's only public way to resolve every form of picks.
    evoked = mne.EvokedArray(np.zeros((len(names), 1)), stand_in)
    picked = evoked.pick(picks, exclude="bads").ch_names
    return node_numbers(picked, names)


def _default_rows(info: mne.Info) -> Array:
    """Choose the channels that count if the caller picks none."""
    types = [mne.channel_type(info, row) for row in range(len(info["chs"]))]
    bads, data_types = set(info["bads"]), _data_types(frozenset(types))
    good = np.array([name not in bads for name in info.ch_names])
    if kept_channels(info):  # which stand beside labels, and must not displace them
        data_types = set()
    wanted = np.array([x in data_types if data_types else x != "stim" for x in types])
    if not (good & wanted).any():
        raise ValueError(
            "Every channel is bad or a stimulus channel. Name the ones to use in picks."
        )
    return np.flatnonzero(good & wanted)


def mark_stimuli(info: mne.Info | None, rows: Array) -> Array:
    """Mark the rows that may be a stimulus: ``stim``, or ``misc`` beside brain data."""
    kinds = [] if info is None else [ch["kind"] for ch in info["chs"]]
    if info is None or {FIFF.FIFFV_STIM_CH, FIFF.FIFFV_MISC_CH}.isdisjoint(kinds):
        return np.zeros(len(rows), bool)
    types = info.get_channel_types()
    # Labels are misc channels too, so beside them only those that were kept count.
    others = kept_channels(info) or info.ch_names * bool(_data_types(frozenset(types)))
    return np.array(
        [
            types[row] == "stim"
            or (types[row] == "misc" and info.ch_names[row] in others)
            for row in rows
        ]
    )


@cache
def _data_types(types: frozenset[str]) -> set[str]:
    """Ask MNE which of these types of channel hold data of the brain."""
    try:
        info = mne.create_info(len(types), 1.0, list(types))
        return set(info.get_channel_types(only_data_chs=True)) - {"ref_meg"}
    except ValueError:  # MNE's way of saying that there are none
        return set()


def node_numbers(nodes: Any, names: list[str]) -> Array:
    """Turn node names and numbers into numbers."""
    lookup = {name: number for number, name in enumerate(names)}
    nodes = [nodes] if isinstance(nodes, str | int | np.integer) else list(nodes)
    nodes = as_known(nodes, lookup)
    unknown = [node for node in nodes if isinstance(node, str) and node not in lookup]
    if unknown:
        raise ValueError(
            f"No node is named {name_list(unknown)}. The nodes are {name_list(names)}."
        )
    numbers = [lookup[node] if isinstance(node, str) else node for node in nodes]
    for number in numbers:
        if isinstance(number, bool) or not isinstance(number, int | np.integer):
            raise TypeError(f"Nodes are whole numbers or names, got {number!r}.")
        if not 0 <= number < len(names):
            raise ValueError(
                f"Node {number} does not exist: numbers run from 0 to {len(names) - 1}."
            )
    return np.array(numbers, dtype=np.int64)


def check_indices(indices: Indices, names: list[str]) -> tuple[Array, Array]:
    """Turn ``(seeds, targets)`` into two arrays of node numbers."""
    if not isinstance(indices, tuple | list | np.ndarray) or len(indices) != 2:
        raise TypeError("indices must be a pair (seeds, targets) of numbers or names.")
    seeds, targets = (node_numbers(side, names) for side in indices)
    if len(seeds) != len(targets) or not len(seeds):
        raise ValueError(
            f"indices has {len(seeds)} seeds and {len(targets)} targets, but needs "
            "one of each for every edge. See mne_connectivity.seed_target_indices."
        )
    return seeds, targets


def from_the_end(indices: Indices, n_nodes: int) -> Indices:
    """Let negative numbers count from the last node, as in NumPy."""

    def number(node: Any) -> Any:
        is_negative = isinstance(node, Integral) and -n_nodes <= int(node) < 0
        return node + n_nodes if is_negative else node

    if not isinstance(indices, tuple) or len(indices) != 2:
        return indices
    seeds, targets = (
        list(map(number, x)) if np.ndim(x) else number(x) for x in indices
    )
    return seeds, targets


def choose_nodes(
    names: list[str], info: mne.Info | None, picks: Any, indices: Indices, pairs: bool
) -> tuple[Array, Edges]:
    """Return the rows to read and the edges among them."""
    if indices is not None:
        if picks is not None:
            raise ValueError(
                "Pass picks or indices, not both: indices count in the input's own "
                "channel list, and take names too."
            )
        numbers = check_indices(indices, names)
        rows = np.union1d(*numbers)
        seeds, targets = (np.searchsorted(rows, side) for side in numbers)
        return rows, Edges(seeds, targets, names, numbers)
    rows = pick_rows(picks, names, info)
    if pairs and len(rows) < 2:
        raise ValueError("Connectivity needs two nodes or more, got one. Check picks.")
    n_paired = len(rows) if pairs else 0
    check_memory(n_paired**2, 1)
    seeds, targets = np.tril_indices(n_paired)
    order = np.argsort(targets // _TARGETS_PER_TILE, kind="stable")
    return rows, Edges(seeds[order], targets[order], [names[r] for r in rows], None)

"""SSP projectors that a recording holds, and that are not yet applied."""

from collections.abc import Iterable
from typing import Any

import mne
import numpy as np
from scipy.linalg import orth

from .._signals import Reader, acts_on, open_input
from .._typing import Array
from ._stream import Cure

# As in MNE, projectors that differ by less than this remove one direction.
_SAME = 1e-2


def waiting_projectors(info: mne.Info, rows: Array) -> list[mne.Projection]:
    """Return what ``apply_proj`` would do to some channels, or nothing once done."""
    if all(proj["active"] for proj in info["projs"]):
        return []
    channels = {info.ch_names[row] for row in rows} - set(info["bads"])
    own = [proj for proj in info["projs"] if acts_on(proj, channels)]
    if all(proj["active"] for proj in own):
        return []
    reached = [info.ch_names[row] for row in projected_rows(info, own)]
    return [proj for proj in info["projs"] if acts_on(proj, reached)]


def projected_rows(info: mne.Info, projs: list[mne.Projection]) -> Array:
    """List the good channels that projectors mix."""
    return np.flatnonzero(np.abs(_vectors(info, projs)).sum(axis=0))


def projection(info: mne.Info, projs: list[mne.Projection], rows: Array) -> Cure:
    """Make the cure for ``rows``, which must hold all that the projectors mix."""
    basis = _basis(_vectors(info, projs)[:, rows])

    def cure(read: Reader, n_times: int) -> Reader:
        def projected(start: int, stop: int) -> Array:
            samples = read(start, stop)
            removed = basis @ (basis.T @ samples)
            return np.asarray(np.subtract(samples, removed, out=removed))

        return projected

    return cure


def projected_readers(recording: Any, rows: Array, apply: bool) -> list[Reader]:
    """Return a reader of some channels for each epoch, with or without projectors."""
    projs = waiting_projectors(recording.info, rows) if apply else []
    if not projs:
        return [read for read, _ in open_input(recording).load(rows)]
    wide = np.union1d(rows, projected_rows(recording.info, projs))
    cures = projection(recording.info, projs, wide), picking(wide, rows)
    return [
        cures[1](cures[0](*one), one[1]) for one in open_input(recording).load(wide)
    ]


def picking(wide: Array, rows: Array) -> Cure:
    """Keep some of the channels that other cures have needed."""
    places = np.argsort(wide)[np.searchsorted(np.sort(wide), rows)]
    return lambda read, _: lambda start, stop: read(start, stop)[..., places, :]


def removed_directions(
    projs: list[mne.Projection], channels: list[str], more: Iterable[Array] = ()
) -> Array:
    """Return as orthonormal columns what projectors, and more vectors, take out."""
    return _basis(np.vstack([*more, _on_channels(projs, channels)]))


def _vectors(info: mne.Info, projs: list[mne.Projection]) -> Array:
    is_good = ~np.isin(info.ch_names, info["bads"])
    return np.asarray(_on_channels(projs, info.ch_names) * is_good)


def _on_channels(projs: list[mne.Projection], channels: list[str]) -> Array:
    vectors = []
    for proj in projs:
        columns = {name: n for n, name in enumerate(proj["data"]["col_names"])}
        # Channels that the projector does not name get the appended zero.
        where = [columns.get(name, -1) for name in channels]
        vectors += [np.append(row, 0.0)[where] for row in proj["data"]["data"]]
    return np.reshape(vectors, (-1, len(channels))).astype(float)


def _basis(vectors: Array) -> Array:
    vectors = vectors[vectors.any(axis=1)]
    units = (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).T
    return np.asarray(orth(units, _SAME)) if units.size else units

"""Which pairs of sources count, and a quick search for any that reaches a score."""

from collections.abc import Iterator, Mapping
from typing import Any

import mne
import numpy as np

from .._results import label_members
from .._signals import is_atlas
from .._typing import Array
from .._utils import kernel, split_by_size
from ._scores import Topographies, largest_singular_values, products
from ._virtual_sensors import LeadField

# Single precision must not prune a pair that is just at the bar.
_SLACK = 0.999
# The sources of a patch are described by 8 directions, and a patch is split until those
# miss at most 22% of a typical topography. Both only set the speed, which the benchmark
# psiicos_speed.py measures: what is missed enters the bound, so no pair is lost.
_RANK, _MISSED = 8, 0.22
_LARGEST_PATCH, _STRIP = 128, 224


def sides_of(within: Any, lead_field: LeadField) -> Array:
    """Return (2, sources) flags. A pair is searched if it has an end on each side."""
    groups = [within, within]
    if isinstance(within, list | tuple) and not is_atlas(within):
        is_pair = isinstance(within, tuple) and len(within) == 2
        if is_pair or any(isinstance(x, list | tuple | Mapping) for x in within):
            groups = list(within)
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


class PairSearch:
    """The sources of a scan with orthonormal topographies, sorted into patches."""

    def __init__(
        self,
        topographies: Array,
        positions: Array,
        min_distance: float,
        sides: Array | None = None,
    ) -> None:
        found = _patches(topographies, positions, np.arange(len(positions)))
        members, bases, coordinates, missed = zip(*found, strict=True)
        order = np.concatenate(members)
        self.tiles, self.positions = Topographies(topographies[order]), positions[order]
        self.min_distance = min_distance
        self.sides = None if sides is None else sides[:, order]
        self.patch = np.repeat(np.arange(len(members)), list(map(len, members)))
        self.bases = np.array(bases, np.float32)
        # The kernel takes two orientations at once, which halves its loads.
        self.coordinates = np.pad(
            np.concatenate(coordinates).astype(np.float32),
            ((0, 0), (0, topographies.shape[1] % 2), (0, 0)),
        )
        self.missed = np.concatenate(missed).astype(np.float32)

    def reaches(self, cross: Array, bar: float) -> bool:
        """Tell whether any pair's score is at least ``bar``."""
        left, right = self.tiles.times(cross), self.tiles.values
        # No pair scores more than the norm of either source's own rows.
        norms = _norms(left)
        sources = np.flatnonzero(norms >= _SLACK * bar)
        likeliest = sources[np.argsort(-norms[sources])[:_STRIP]]
        if self._any_of(left, likeliest, likeliest, bar):
            return True
        if len(likeliest) == len(sources):
            return False
        size = left.shape[-1]
        for strip in split_by_size(len(sources), _STRIP):
            rows, columns = sources[strip], sources[: strip.stop]
            own = left.take(rows, axis=2).reshape(-1, len(rows), size)
            used, patch = np.unique(self.patch[columns], return_inverse=True)
            reduced = self.bases[used].reshape(-1, size) @ own.reshape(-1, size).T
            near_rows, near_columns = (
                np.zeros(len(rows), bool),
                np.zeros(len(columns), bool),
            )
            _screen(
                reduced.reshape(len(used), _RANK, len(own), len(rows)),
                own,
                norms[rows],
                columns,
                patch,
                right,
                self.coordinates,
                self.missed,
                np.float32(_SLACK * bar),
                near_rows,
                near_columns,
            )
            if self._any_of(left, rows[near_rows], columns[near_columns], bar):
                return True
        return False

    def _any_of(self, left: Array, rows: Array, columns: Array, bar: float) -> bool:
        """Score some pairs in full."""
        if not rows.size:
            return False
        blocks = products(
            left.take(rows, axis=2), self.tiles.values.take(columns, axis=1)
        )
        at_row, at_column = np.nonzero(largest_singular_values(blocks) >= bar)
        seeds, targets = rows[at_row], columns[at_column]
        apart = np.linalg.norm(self.positions[seeds] - self.positions[targets], axis=1)
        allowed = (seeds != targets) & (apart >= self.min_distance)
        if self.sides is not None:
            allowed &= across(self.sides, seeds, targets)
        return bool(allowed.any())


def _patches(
    topographies: Array, positions: Array, sources: Array
) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Halve the sources until each part has a basis, and tell what that misses."""
    if len(sources) <= _LARGEST_PATCH:
        own = topographies[sources]
        flat = own.reshape(-1, own.shape[2])
        strongest = np.linalg.eigh(flat.T @ flat)[1].T[-_RANK:]
        basis = np.pad(strongest, ((0, _RANK - len(strongest)), (0, 0)))
        coordinates = own @ basis.T
        missed = _norms((own - coordinates @ basis).swapaxes(0, 1)[None])
        if np.mean(missed**2) <= _MISSED**2:
            yield sources, basis, coordinates, missed
            return
    places = positions[sources]
    along = places[:, places.std(axis=0).argmax()]
    for half in np.array_split(sources[np.argsort(along)], 2):
        yield from _patches(topographies, positions, half)


def _norms(rows: Array) -> Array:
    """Bound the largest singular value of each of (parts, n, sources, K) matrices."""
    gram = np.abs(np.einsum("pask,pbsk->abs", rows, rows))
    if len(rows) == 2:
        mixed = np.einsum("ask,bsk->abs", rows[0], rows[1])
        gram = np.hypot(gram, mixed - mixed.swapaxes(0, 1))
    return np.asarray(np.sqrt(gram.sum(axis=0).max(axis=0)))  # by Gershgorin's circles


@kernel
def _screen(
    reduced: Array,
    left: Array,
    norms: Array,
    columns: Array,
    patch: Array,
    right: Array,
    coordinates: Array,
    missed: Array,
    bar: np.float32,
    near_rows: Array,
    near_columns: Array,
) -> None:
    """Flag the ends of pairs whose norm, which bounds their score, reaches a bar."""
    zero, squares = np.float32(0), np.empty(len(norms), np.float32)
    for column in range(len(columns)):
        source, block = columns[column], reduced[patch[column]]
        for i in range(len(squares)):
            least = max(bar - missed[source] * norms[i], zero)
            squares[i] = -least * least
        for pair in range(0, len(right), 2):
            first, second = coordinates[source, pair], coordinates[source, pair + 1]
            for row in range(len(left)):
                for i in range(len(squares)):
                    x = y = zero
                    for k in range(_RANK):
                        x += first[k] * block[k, row, i]
                        y += second[k] * block[k, row, i]
                    squares[i] += x * x + y * y
        n_near = 0  # counting is vectorised, and the loop below is not
        for i in range(len(squares)):
            n_near += squares[i] >= 0
        for i in range(len(squares) if n_near else 0):
            if squares[i] >= 0:
                exact = zero
                for orientation in range(len(right)):
                    for row in range(len(left)):
                        total = zero
                        for k in range(right.shape[2]):
                            total += left[row, i, k] * right[orientation, source, k]
                        exact += total * total
                if exact >= bar * bar:
                    near_rows[i] = near_columns[column] = True

"""A scan's edges: the strongest, the chosen ones, or those between labels."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from mne_connectivity import SpectralConnectivity
from scipy.spatial.distance import cdist

from .._results import forward_members, pack_change, pack_spectral, warn_of_empty_labels
from .._signals import Edges, check_indices
from .._typing import Array, Indices
from .._utils import (
    Progress,
    check_count,
    check_memory,
    check_positive,
    count_threads,
    refuse_idle,
    serial_blas,
    split_by_size,
    thread_map,
)
from ._cross_spectra import CrossSpectrum, Observed
from ._pair_search import across
from ._scores import Scorer
from ._virtual_sensors import LeadField

# The products of a tile stay in cache until they are reduced to scores.
TILE_ROWS, TILE_COLUMNS = 128, 256
# Two labels get the mean of this best share of their pairs. A fixed number would favour
# large labels, since the best five of many pairs are better than those of few.
_BEST_SHARE = 0.05
_N_TOP = 1000  # the default of every scan


def strongest_pairs(
    scorer: Scorer,
    positions: Array,
    n_top: int,
    min_distance: float,
    n_threads: int,
    on_strip: Callable[[], None] = lambda: None,
    sides: Array | None = None,
) -> tuple[Array, Array, Array]:
    """Return seeds, targets and scores by falling score. Seeds exceed targets."""
    n_sources = len(positions)
    to_beat = -np.inf  # rises as any thread finds better; any value it held is safe

    def best_of(edges: Array, scores: Array) -> tuple[Array, Array]:
        nonlocal to_beat
        if len(scores) >= n_top:
            last = np.partition(scores, -n_top)[-n_top]
            to_beat = max(to_beat, last)
            edges, scores = edges[scores >= last], scores[scores >= last]
        order = np.lexsort((edges, -scores))[:n_top]
        return edges[order], scores[order]

    def scan(strips: list[slice]) -> tuple[Array, Array]:
        found, n_found = [(np.empty(0, np.int64), np.empty(0, np.float32))], 0
        for rows in strips:
            for columns in split_by_size(rows.stop, TILE_COLUMNS):
                tile = scorer(rows, columns)
                places = np.flatnonzero(tile >= to_beat)
                seeds, targets = np.divmod(places, tile.shape[1])
                seeds, targets = seeds + rows.start, targets + columns.start
                keep = seeds > targets
                if sides is not None:
                    keep &= across(sides, seeds, targets)
                if min_distance and places.size:
                    distances = cdist(positions[rows], positions[columns])
                    keep &= distances.ravel()[places] >= min_distance
                found.append(
                    ((seeds * n_sources + targets)[keep], tile.ravel()[places[keep]])
                )
                n_found += len(found[-1][0])
                if n_found > n_top:
                    found, n_found = [best_of(*_joined(found))], 0
            on_strip()
        return _joined(found)

    strips = split_by_size(n_sources, TILE_ROWS)[::-1]
    with serial_blas(n_threads):
        shares = [strips[thread::n_threads] for thread in range(n_threads)]
        edges, scores = best_of(*_joined(thread_map(scan, shares, n_threads)))
    if not edges.size:
        raise ValueError(
            f"No two sources are min_distance={min_distance} apart. It is in metres."
        )
    return *np.divmod(edges, n_sources), scores


def _joined(found: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    edges, scores = zip(*found, strict=True)
    return np.concatenate(edges), np.concatenate(scores)


def score_pairs(scorer: Scorer, seeds: Array, targets: Array) -> Array:
    """Return the scores of the given pairs."""
    if len(np.unique(targets)) < len(np.unique(seeds)):  # fewer calls the other way
        seeds, targets = targets, seeds
    scores = np.empty(len(seeds))
    order = np.argsort(seeds, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(seeds[order])) + 1):
        scores[own] = scorer(seeds[own[:1]], targets[own])[0]
    return scores


def score_labels(
    scorer: Scorer,
    members: list[tuple[Array, Array]],
    positions: Array,
    min_distance: float,
    n_threads: int,
) -> tuple[Array, Array, Array]:
    """Score pairs of sets of sources by the mean of the best share of their pairs.

    Returns the seed and target of each one's best pair, and the scores.
    """

    def tile(rows: Array, columns: Array) -> Array:
        keep = rows[:, None] != columns
        if min_distance:
            keep &= cdist(positions[rows], positions[columns]) >= min_distance
        return np.where(keep, scorer(rows, columns), -1.0)

    def score(pair: tuple[Array, Array]) -> tuple[int, int, float]:
        seeds, targets = pair
        strips = split_by_size(len(seeds), TILE_ROWS) if len(targets) else []
        every = np.concatenate([[], *(tile(seeds[s], targets).ravel() for s in strips)])
        scores = every[every >= 0]
        if not scores.size:
            return 0, 0, np.nan
        # The last of the best counts in part, so that the share is exact.
        share = _BEST_SHARE * scores.size
        whole = int(share)
        best = -np.partition(-scores, whole)[: whole + 1]
        row, column = divmod(every.argmax(), len(targets))
        mean = (best[:whole].sum() + (share - whole) * best[whole]) / share
        return seeds[row], targets[column], float(mean)

    with serial_blas(n_threads):
        found = thread_map(score, members, n_threads, "Labels")
    seeds, targets, scores = map(np.array, zip(*found, strict=True))
    return seeds, targets, scores


def check_min_distance(min_distance: float) -> float:
    """Return a distance of zero or more."""
    return 0.0 if min_distance == 0 else check_positive("min_distance", min_distance)


class Selection:
    """The caller's choice of edges, checked before any data are read."""

    def __init__(
        self,
        lead_field: LeadField,
        n_top: int,
        indices: Indices,
        labels: Any,
        min_distance: float,
        n_jobs: int | None,
    ) -> None:
        if indices is not None and labels is not None:
            raise ValueError("Pass indices or labels, not both.")
        refuse_idle(
            "beside indices or labels, which name the edges",
            n_top=n_top != _N_TOP and (indices is not None or labels is not None),
            min_distance=min_distance != 0 and indices is not None,
        )
        self.lead_field = lead_field
        self.n_top = check_count("n_top", n_top)
        self.min_distance = check_min_distance(min_distance)
        self.n_threads = count_threads(n_jobs)
        self.indices = (
            None if indices is None else check_indices(indices, lead_field.names)
        )
        self.labels = None if labels is None else sources_by_label(labels, lead_field)
        if self.labels is not None:
            check_memory(len(self.labels) ** 2, 1)
        elif indices is None:
            check_memory(min(self.n_top, len(lead_field.names) ** 2 // 2), 8)

    def scan(
        self,
        spectra: Sequence[CrossSpectrum],
        scorers: list[Scorer],
        method: str,
        changes: Sequence[Callable[[Array, Array], Array]] = (),
        **attrs: Any,
    ) -> SpectralConnectivity:
        """Score the chosen edges in every band.

        ``changes`` tell for each band whether pairs of sources rose or fell.
        """
        if self.labels is not None:
            edges, values, ends = self._scan_labels(self.labels, scorers)
            attrs["positions"] = label_positions(self.labels, self.lead_field)
        elif self.indices is not None:
            edges = source_edges(self.lead_field, *self.indices)
            values = np.transpose([score_pairs(s, *self.indices) for s in scorers])
        else:
            edges, values = self._scan_strongest(scorers)
        if changes:
            if self.labels is None:
                ends = [(edges.seeds, edges.targets)] * len(changes)
            signs = [change(*own) for change, own in zip(changes, ends, strict=True)]
            attrs["change"] = pack_change(
                np.transpose(signs) * np.isfinite(values), edges
            )
        attrs = source_attrs(self.lead_field, spectra) | attrs
        return pack_spectral(values, edges, [s.freq for s in spectra], method, **attrs)

    def _scan_labels(
        self, labels: dict[str, Array], scorers: list[Scorer]
    ) -> tuple[Edges, Array, list[tuple[Array, Array]]]:
        """Score every pair of labels."""
        seeds, targets = np.tril_indices(len(labels))
        own = list(labels.values())
        members = [(own[a], own[b]) for a, b in zip(seeds, targets, strict=True)]
        shared = members, self.lead_field.positions, self.min_distance, self.n_threads
        found = [score_labels(scorer, *shared) for scorer in scorers]
        values = np.transpose([band[2] for band in found])
        return Edges(seeds, targets, list(labels), None), values, [x[:2] for x in found]

    def _scan_strongest(self, scorers: list[Scorer]) -> tuple[Edges, Array]:
        """Score all pairs of sources, and keep the best."""
        shared = (
            self.lead_field.positions,
            self.n_top,
            self.min_distance,
            self.n_threads,
        )
        n_strips = -(-len(self.lead_field.names) // TILE_ROWS)
        with Progress(n_strips * len(scorers), "Scan") as bar:
            found = [strongest_pairs(scorer, *shared, bar.step) for scorer in scorers]
        seeds, targets, scores = found[0]
        values = scores[:, None].astype(float)
        if len(found) > 1:  # every band's best, each scored in all bands
            seeds, targets = np.unique(np.hstack([best[:2] for best in found]), axis=1)
            values = np.transpose([score_pairs(s, seeds, targets) for s in scorers])
            order = np.argsort(-values.max(axis=1), kind="stable")
            seeds, targets, values = seeds[order], targets[order], values[order]
        return source_edges(self.lead_field, seeds, targets), values


def source_edges(lead_field: LeadField, seeds: Array, targets: Array) -> Edges:
    """Name edges among the forward model's sources."""
    return Edges(seeds, targets, lead_field.names, (seeds, targets))


def source_attrs(
    lead_field: LeadField, spectra: Sequence[CrossSpectrum | Observed]
) -> dict[str, Any]:
    """Describe the sources and the bands of a result."""
    return {
        **lead_field.anatomy,
        "n_virtual": len(lead_field.to_virtual),
        **spectra[0].shared,
        **{key: [s.attrs[key] for s in spectra] for key in spectra[0].attrs},
    }


def label_positions(
    members: dict[str, Array], lead_field: LeadField
) -> list[list[float]]:
    """Place each label at the mean of its sources."""
    return [
        lead_field.positions[own].mean(axis=0).tolist() if own.size else [np.nan] * 3
        for own in members.values()
    ]


def sources_by_label(labels: Any, lead_field: LeadField) -> dict[str, Array]:
    """Find each label's sources, and warn of labels that have none."""
    members = forward_members(labels, lead_field.forward)
    warn_of_empty_labels([name for name, own in members.items() if not own.size])
    return members

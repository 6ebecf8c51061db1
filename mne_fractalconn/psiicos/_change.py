"""Whether the coupling of two sources is stronger or weaker than in a baseline."""

import numpy as np

from .._typing import Array
from .._utils import split_by_size
from ._projector import Projector, shrunk

_PAIRS_PER_BATCH = 4096


def change_of(
    projector: Projector,
    conditions: Array,
    seeds: Array,
    targets: Array,
    loading: Array | float = 0.0,
) -> Array:
    """Return +1 or -1 for each pair, from the (2, K, K) data and baseline.

    The sign of a cross-spectrum goes by the dipoles' orientations, which have none. So
    its size is compared, along the orientations in which the conditions differ most.
    ``loading`` is noise that keeps the beamformer from cancelling strong sources.
    """
    difference = projector.project(conditions[0] - conditions[1])
    inverse = np.linalg.inv(shrunk(conditions.real.mean(axis=0)) + loading)
    signs = np.empty(len(seeds), int)
    for batch in split_by_size(len(seeds), _PAIRS_PER_BATCH):
        a, b = (projector.topographies[ends[batch]] for ends in (seeds, targets))
        blocks = (a @ difference @ b.swapaxes(1, 2))[:, None]
        u, v = map(strongest_orientations, (blocks, blocks.swapaxes(2, 3)))
        pair = np.concatenate([u[:, None] @ a, v[:, None] @ b], axis=1)
        # A beamformer that passes each end and cancels the other.
        weighted = pair @ inverse
        filters = np.linalg.pinv(weighted @ pair.swapaxes(1, 2)) @ weighted
        ours, theirs = np.abs((filters[:, 0] @ conditions * filters[:, 1]).sum(axis=2))
        signs[batch] = np.where(ours >= theirs, 1, -1)
    return signs


def strongest_orientations(blocks: Array) -> Array:
    """Find the real row combination that holds most of each (times, n, n) block."""
    scatter = np.einsum("etpq,etrq->epr", blocks, blocks.conj()).real
    return np.asarray(np.linalg.eigh(scatter)[1][..., -1])

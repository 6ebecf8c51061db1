"""The search for networks within a hypothesis, beside those that lie outside it."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.spatial import KDTree

from .._sources import Topographies, across, strongest_pairs
from .._utils import Array
from ._projector import Projector
from ._rap import Step, pair_basis, pursue
from ._scoring import leakage_matrices

# So many of the whole brain's networks can explain a pair, if they take a tenth or more
# off its score. One whose ends lie within 2 cm of the labels counts as inside, since a
# scan places a network no better than that.
_RIVALS, _EXPLAINED, _NEAR = 5, 0.1, 0.02


def pursue_within(
    cross: Array,
    projector: Projector,
    part: str,
    sides: Array,
    min_distance: float,
    n_threads: int,
) -> Iterator[Step]:
    """Yield the strongest pairs that have an end on each of the (2, sources) sides.

    A network elsewhere also scores at such pairs, most of all if one of its ends is
    among them. It is then projected out first, as a step whose score is NaN.
    """
    topographies, positions = projector.topographies, projector.lead_field.positions
    near = np.array(
        [KDTree(positions[own]).query(positions)[0] <= _NEAR for own in sides]
    )
    everywhere = pursue(cross, projector, part, "source", min_distance, n_threads)
    rivals = [
        x for x in islice(everywhere, _RIVALS) if not across(near, x.seed, x.target)
    ]
    sources = np.flatnonzero(sides.any(axis=0))
    tiles = Topographies(topographies[sources])
    removed = leakage_matrices(projector.leakage_basis, part)

    def step_of(seed: int, target: int, score: float) -> Step:
        basis = pair_basis(topographies[seed], topographies[target], removed, part)
        return Step(int(seed), int(target), float(score), basis)

    while True:
        seed, target, (score,) = strongest_pairs(
            tiles.scorer(cross),
            positions[sources],
            1,
            min_distance,
            n_threads,
            sides=sides[:, sources],
        )
        step = step_of(sources[seed[0]], sources[target[0]], score)
        for number, rival in enumerate(rivals):
            if rival.score <= score:
                continue
            outside = step_of(rival.seed, rival.target, np.nan)
            left = tiles.scorer(outside.remove_from(cross))(seed, target).item()
            if left < (1 - _EXPLAINED) * score:
                step = outside
                del rivals[number]
                break
        yield step
        cross, removed = step.remove_from(cross), np.concatenate([removed, step.basis])

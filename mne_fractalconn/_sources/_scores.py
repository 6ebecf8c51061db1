"""Scores of pairs of sources, a tile at a time."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._utils import Array
from ._singular import largest_singular_values

Sources: TypeAlias = slice | Array
Scorer: TypeAlias = Callable[[Sources, Sources], Array]  # -> (rows, columns), symmetric


class Topographies:
    """Topographies in single precision, with sources along the axis that tiles cut."""

    def __init__(self, topographies: Array) -> None:
        # (orientations, sources, sensors)
        self.values = np.ascontiguousarray(topographies.swapaxes(0, 1), np.float32)

    def times(self, cross: Array) -> Array:
        """Return (parts, orientations, sources, sensors): ``A' cross``, less zeros."""
        parts = [part for part in (cross.real, cross.imag) if part.any()]
        return np.asarray(
            self.values @ np.array(parts or [cross.real], np.float32)[:, None]
        )

    def scorer(self, cross: Array, norms: Scorer | None = None) -> Scorer:
        """Score pairs by the largest singular value of ``A_i' cross A_j``."""
        left = self.times(cross)

        def score(rows: Sources, columns: Sources) -> Array:
            scores = largest_singular_values(
                products(left[:, :, rows], self.values[:, columns])
            )
            return scores if norms is None else scores / norms(rows, columns)

        return score


def products(left: Array, right: Array) -> Array:
    """Contract the last axes of two arrays, in one matrix product."""
    size = left.shape[-1]
    flat = left.reshape(-1, size) @ right.reshape(-1, size).T
    return np.asarray(flat.reshape(*left.shape[:-1], *right.shape[:-1]))

"""Scores of pairs under a projector, with or without the norm that they keep."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._scan import PARTS, Scorer, Sources, Topographies
from .._typing import Array
from .._utils import check_option, split_by_size
from ._leakage import pack, spans, unpack
from ._projector import Projector

NORMALIZATIONS = ("source", "projected")
# Neighbours keep almost nothing under the projection. Dividing by that would let noise
# win. So the divisor is a tenth at least.
_SMALLEST_NORM = 0.1


def check_scoring(part: str, normalize: str) -> None:
    """Refuse an unknown part or normalisation."""
    check_option("part", part, PARTS)
    check_option("normalize", normalize, NORMALIZATIONS)


def scorer_maker(
    projector: Projector, part: str, normalize: str
) -> Callable[[Array], Scorer]:
    """Prepare all that the scans of different cross-spectra share."""
    norms = None
    if normalize == "projected":
        removed = leakage_matrices(projector.leakage_basis, part)
        norms = kept_norms(projector.topographies, removed, part)
    return partial(Topographies(projector.topographies).scorer, norms=norms)


def kept_norms(topographies: Array, removed: Array, part: str) -> Scorer:
    """Tell the norm that a pair's vector ``a_i a_j'`` keeps, in the part scanned.

    ``removed`` holds the orthonormal (rank, K, K) matrices that are projected out.
    With several orientations this is the root mean square over them. That depends
    only on each source's ``A A'``, and bilinearly, so a tile is one matrix product.
    """
    n_sources, _, size = topographies.shape
    own = np.empty((n_sources, size * (size + 1) // 2), np.float32)
    for batch in split_by_size(n_sources, 512):
        own[batch] = spans(topographies[batch])
    own /= np.maximum((topographies**2).sum(axis=(1, 2)), 1)[:, None]

    # form[p] is the sum of U B U' over the removed U, for the p-th symmetric basis B.
    form = []
    for row in range(size):
        outer = np.tensordot(removed[:, :, row], removed[:, :, row:], (0, 0))
        weights = np.r_[1, np.full(size - row - 1, np.sqrt(2))]
        form.append(pack(np.moveaxis(outer, 2, 0)) * weights[:, None])
    # Before any projection, a b' splits its squared norm into (1 + c) / 2 in the
    # real part and (1 - c) / 2 in the imaginary one, where c is (a'b) ** 2.
    start, overlap = {"full": (1, 0), "real": (0.5, 0.5), "imag": (0.5, -0.5)}[part]
    change = overlap * np.eye(own.shape[1]) - np.vstack(form)
    changes = own @ change.astype(np.float32)

    def norms(rows: Sources, columns: Sources) -> Array:
        kept = start + changes[rows] @ own[columns].T
        return np.sqrt(np.maximum(kept, _SMALLEST_NORM**2))

    return norms


def leakage_matrices(leakage_basis: Array, part: str) -> Array:
    """Return the (rank, K, K) matrices that the projector removes from a part."""
    return unpack(leakage_basis[: 0 if part == "imag" else None])

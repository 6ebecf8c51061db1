"""The leakage subspace, and what removing it does to leakage and to coupling.

A symmetric K x K matrix is packed as K (K + 1) / 2 numbers that keep inner products.

Products around the decomposition go through SciPy's BLAS, as it does. NumPy's has
threads of its own, and the two kinds would wait for each other.
"""

from functools import cache, partial

import numpy as np
import scipy.linalg
from scipy.linalg import blas
from scipy.sparse.linalg import LinearOperator, eigsh

from .._typing import Array
from .._utils import check_fits, kernel, split_by_size

_SOURCES_PER_BATCH = 2048
# The mean norm that leakage and coupling keep is taken over so many random vectors.
_SAMPLE = 600
# Directions weaker than this, in power, are rounding in the Gram matrix.
_EMPTY = 1e-13
_LARGEST_IN_DOUBLE = 500  # of the Gram matrices for which that takes no time


@cache
def _layout(size: int) -> tuple[Array, Array, Array]:
    rows, columns = np.triu_indices(size)
    return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2))


def pack(matrices: Array) -> Array:
    """Return the coordinates of the symmetric part of (..., K, K) matrices."""
    rows, columns, weights = _layout(matrices.shape[-1])
    return (matrices[..., rows, columns] + matrices[..., columns, rows]) * (weights / 2)


def unpack(coordinates: Array) -> Array:
    """Return the (..., K, K) matrices that have these coordinates."""
    size = int(np.sqrt(2 * coordinates.shape[-1]))
    rows, columns, weights = _layout(size)
    matrices = np.empty((*coordinates.shape[:-1], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = coordinates / weights
    return matrices


def spans(topographies: Array) -> Array:
    """Return the coordinates of each source's ``A A'``."""
    rows, columns, weights = _layout(topographies.shape[2])
    products = (topographies.swapaxes(1, 2) @ topographies).reshape(
        len(topographies), -1
    )
    upper = products.take(rows * topographies.shape[2] + columns, 1)
    return np.asarray(upper * weights.astype(upper.dtype))


def congruence(moments: Array) -> Array:
    """Turn the sum of ``s s'`` into the upper triangle of ``B -> sum of S B S``."""
    size = int(np.sqrt(2 * len(moments)))
    rows, columns, weights = _layout(size)
    place = np.empty((size, size), np.int64)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    out = np.zeros_like(moments)
    _congruence(moments, rows, columns, weights, place, out)
    return out


@kernel
def _congruence(
    moments: Array,
    rows: Array,
    columns: Array,
    weights: Array,
    place: Array,
    out: Array,
) -> None:
    for p in range(len(rows)):
        a, b = place[rows[p]], place[columns[p]]
        for q in range(p, len(rows)):
            c, d = rows[q], columns[q]
            straight = moments[a[c], b[d]] / (weights[a[c]] * weights[b[d]])
            crossed = moments[a[d], b[c]] / (weights[a[d]] * weights[b[c]])
            out[p, q] = weights[p] * weights[q] * (straight + crossed) / 2


def unit_products(a: Array, b: Array) -> Array:
    """Return ``a b' + b a'`` for (n, K) rows, at unit norm."""
    rows, columns, weights = _layout(a.shape[1])
    products = (a[:, rows] * b[:, columns] + b[:, rows] * a[:, columns]) * weights
    return np.asarray(products / np.linalg.norm(products, axis=1, keepdims=True))


def leakage_directions(
    topographies: Array, weights: Array, noise: Array, quick: bool
) -> tuple[Array, int]:
    """Return a full basis as rows, by falling leakage, and how many rows have any.

    These are the left singular vectors of F in Ossadtchi et al. (2018), Eqs. 7 and 11.
    The (n, K, K) covariances in ``noise`` each weigh as much as all sources together,
    so they come first. ``quick`` allows single precision, which is enough for the
    automatic rank where a background has lifted the weak directions.
    """
    n_sources, _, n_virtual = topographies.shape
    size = n_virtual * (n_virtual + 1) // 2
    check_fits(40 * size**2, f"A projector on {n_virtual} sensors", "Lower n_virtual.")
    quick = quick and size > _LARGEST_IN_DOUBLE
    kind = np.float32 if quick else np.float64
    # A source's leakage vectors are orthonormal, and their outer products add up to
    # the map B -> S B S, for S = A A'. So one vector a source will do.
    moments: Array = np.zeros((size, size), kind)
    for batch in split_by_size(n_sources, _SOURCES_PER_BATCH):
        weighted = spans(topographies[batch].astype(kind))
        weighted *= weights[batch, None].astype(kind)
        moments += weighted.T @ weighted
    gram = congruence(moments)
    if len(noise):
        vectors = pack(noise)
        vectors *= np.sqrt(gram.trace()) / np.linalg.norm(
            vectors, axis=1, keepdims=True
        )
        gram = _plus_outer(gram, vectors.T, vectors.T)
    if quick:
        gram = _flatten_peak(gram, len(noise) + 2)
    power, directions = scipy.linalg.eigh(
        gram.T, driver="evd", overwrite_a=True, check_finite=False
    )
    return directions.T[::-1].astype(float), int((power > _EMPTY * power[-1]).sum())


def _plus_outer(gram: Array, left: Array, right: Array) -> Array:
    """Add a symmetric ``left right'``, overwriting ``gram``."""
    gemm = blas.get_blas_funcs("gemm", (gram,))
    return np.asarray(gemm(1, left, right, 1, gram.T, trans_b=True, overwrite_c=True).T)


def _flatten_peak(gram: Array, count: int) -> Array:
    """Bring the largest eigenvalues down to the rest, keeping their order and vectors.

    Rounding goes by the largest. Those of the noise would blur the weak directions
    enough to move the automatic rank.
    """
    product = partial(blas.ssymv, 1, gram.T, lower=True)
    times = LinearOperator(gram.shape, product, dtype=gram.dtype)
    power, vectors = eigsh(times, count, v0=np.ones(len(gram), gram.dtype))
    excess = power - power[0] * np.linspace(1, 2, count, dtype=gram.dtype)
    return _plus_outer(gram, -excess * vectors, vectors)


def surviving_norms(
    topographies: Array, weights: Array, directions: Array
) -> tuple[Array, Array]:
    """Tell the mean norm that unit leakage and coupling vectors keep, at each rank.

    The sample is the same on every call, so that a head model has one best rank.
    """
    rng = np.random.default_rng(0)
    sources, orientations = np.nonzero(topographies.any(axis=2))
    rows = topographies[sources, orientations]
    leaking = rng.choice(
        len(rows), _SAMPLE, p=weights[sources] / weights[sources].sum()
    )
    first, second = rng.integers(len(rows), size=(2, _SAMPLE))
    apart = sources[first] != sources[second]
    # Adding up what is left, not subtracting what is gone, suits single precision.
    rows, weakest_first = rows.astype(np.float32), directions[::-1].astype(np.float32)

    def surviving(a: Array, b: Array) -> Array:
        units = unit_products(rows[a], rows[b]).astype(np.float32)
        parts = blas.sgemm(1, weakest_first.T, units.T, trans_a=True).T
        left = np.sqrt(np.cumsum(parts**2, axis=1)).mean(axis=0, dtype=float)[::-1]
        return np.asarray(left / left[0])

    return surviving(leaking, leaking), surviving(first[apart], second[apart])

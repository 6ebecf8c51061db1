"""The leakage subspace, and what removing it does to leakage and to coupling."""

import numpy as np
import scipy.linalg

from .._checks import check_fits
from .._parallel import split_by_size
from .._typing import Array
from ._symmetric import pack, unit_products

_SOURCES_PER_BATCH = 2048
_SAMPLE = 600
# Directions weaker than this, in power, are rounding in the Gram matrix.
_EMPTY = 1e-13


def leakage_directions(topographies: Array, weights: Array, noise: Array) -> Array:
    """Return the leakage vectors' singular directions as rows, strongest first.

    The (n, K, K) covariances in ``noise`` each weigh as much as all sources together,
    so they come first.
    """
    n_sources, n_orientations, n_virtual = topographies.shape
    size = n_virtual * (n_virtual + 1) // 2
    check_fits(40 * size**2, f"A projector on {n_virtual} sensors", "Lower n_virtual.")
    gram = np.zeros((size, size))
    first, second = np.triu_indices(n_orientations)
    for batch in split_by_size(n_sources, _SOURCES_PER_BATCH):
        a, b = (topographies[batch, x].reshape(-1, n_virtual) for x in (first, second))
        vectors = unit_products(a, b)
        vectors *= np.repeat(weights[batch], len(first))[:, None]
        gram += vectors.T @ vectors
    if len(noise):
        vectors = pack(noise)
        vectors *= np.sqrt(gram.trace()) / np.linalg.norm(
            vectors, axis=1, keepdims=True
        )
        gram += vectors.T @ vectors
    power, directions = scipy.linalg.eigh(
        gram.T, driver="evd", overwrite_a=True, check_finite=False
    )
    return np.asarray(directions.T[np.flatnonzero(power > _EMPTY * power[-1])[::-1]])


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

    def surviving(a: Array, b: Array) -> Array:
        removed = np.cumsum(
            (unit_products(rows[a], rows[b]) @ directions.T) ** 2, axis=1
        )
        return np.r_[1, np.sqrt(np.clip(1 - removed, 0, 1)).mean(axis=0)]

    return surviving(leaking, leaking), surviving(first[apart], second[apart])

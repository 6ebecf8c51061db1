"""Symmetric K x K matrices as K (K + 1) / 2 coordinates that keep inner products."""

from functools import cache

import numpy as np

from .._jit import kernel
from .._typing import Array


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


def unit_products(a: Array, b: Array) -> Array:
    """Return ``a b' + b a'`` for (n, K) rows, at unit norm. Zero stays zero."""
    products = np.empty((len(a), len(_layout(a.shape[1])[0])))
    _unit_products(np.ascontiguousarray(a), np.ascontiguousarray(b), products)
    return products


@kernel
def _unit_products(a: Array, b: Array, out: Array) -> None:
    size = a.shape[1]
    for n in range(len(a)):
        x, y = a[n], b[n]
        norm = np.sqrt(2 * ((x * x).sum() * (y * y).sum() + (x * y).sum() ** 2))
        scale = 1 / norm if norm > 0 else 0.0
        position = 0
        for row in range(size):
            out[n, position] = 2 * scale * x[row] * y[row]
            for column in range(row + 1, size):
                product = x[row] * y[column] + y[row] * x[column]
                out[n, position + column - row] = np.sqrt(2) * scale * product
            position += size - row

"""Scores of pairs of sources: the largest singular value of a pair's small matrix."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._typing import Array
from .._utils import kernel

Sources: TypeAlias = slice | Array
Scorer: TypeAlias = Callable[[Sources, Sources], Array]  # -> (rows, columns), symmetric


def largest_singular_values(blocks: Array) -> Array:
    """Return (rows, columns) values."""
    if blocks.shape[1] == 1:
        return np.sqrt(np.square(blocks[:, 0, :, 0]).sum(axis=0))
    out = np.empty((blocks.shape[2], blocks.shape[4]), np.float32)
    imag = blocks[1] if len(blocks) == 2 else np.zeros_like(blocks[0])
    (_of_two if blocks.shape[1] == 2 else _of_three)(blocks[0], imag, out)
    return out


@kernel
def _of_two(real: Array, imag: Array, out: Array) -> None:
    """Take the larger eigenvalue of each matrix times its conjugate transpose."""
    half = np.float32(0.5)
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            ar = real[0, i, 0, j]
            br = real[0, i, 1, j]
            cr = real[1, i, 0, j]
            dr = real[1, i, 1, j]
            ai = imag[0, i, 0, j]
            bi = imag[0, i, 1, j]
            ci = imag[1, i, 0, j]
            di = imag[1, i, 1, j]
            upper = ar * ar + ai * ai + br * br + bi * bi
            lower = cr * cr + ci * ci + dr * dr + di * di
            inner_real = ar * cr + ai * ci + br * dr + bi * di
            inner_imag = ai * cr - ar * ci + bi * dr - br * di
            gap = half * (upper - lower)
            spread = np.sqrt(
                gap * gap + inner_real * inner_real + inner_imag * inner_imag
            )
            out[i, j] = np.sqrt(half * (upper + lower) + spread)


@kernel
def _of_three(real: Array, imag: Array, out: Array) -> None:
    """Do the same for 3 x 3, from the characteristic cubic."""
    # Entries 00, 11, 22, then the real and imaginary parts of 01, 12 and 20.
    gram = np.empty((9, out.shape[1]))
    for i in range(out.shape[0]):
        gram[:] = 0
        for row in range(3):
            size = gram[row]
            inner_real = gram[3 + 2 * row]
            inner_imag = gram[4 + 2 * row]
            for column in range(3):
                a, b = real[row, i, column], imag[row, i, column]
                c, d = real[(row + 1) % 3, i, column], imag[(row + 1) % 3, i, column]
                for j in range(out.shape[1]):
                    size[j] += a[j] * a[j] + b[j] * b[j]
                    inner_real[j] += a[j] * c[j] + b[j] * d[j]
                    inner_imag[j] += b[j] * c[j] - a[j] * d[j]
        for j in range(out.shape[1]):
            mean = (gram[0, j] + gram[1, j] + gram[2, j]) / 3
            x, y, z = gram[0, j] - mean, gram[1, j] - mean, gram[2, j] - mean
            ur, ui, vr, vi = gram[3, j], gram[4, j], gram[5, j], gram[6, j]
            wr, wi = gram[7, j], gram[8, j]
            u, v, w = ur * ur + ui * ui, vr * vr + vi * vi, wr * wr + wi * wi
            spread = np.sqrt((x * x + y * y + z * z + 2 * (u + v + w)) / 6)
            cycle = (ur * vr - ui * vi) * wr - (ur * vi + ui * vr) * wi
            determinant = x * y * z + 2 * cycle - x * v - y * w - z * u
            # The eigenvalue is mean + spread * (1 + root), where root solves
            # root**2 * (root + 3) = level. Iterating gains a digit each time and,
            # unlike the trigonometric formula, vectorises.
            level = max(2 + determinant / (spread * spread * spread + 1e-300), 0.0)
            root = np.sqrt(level) / 2
            for _ in range(6):
                root = np.sqrt(level / (root + 3))
            out[i, j] = np.sqrt(mean + spread * (1 + root))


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

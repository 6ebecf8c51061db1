"""Running sums over coefficients, from which every index follows."""

from collections.abc import Callable, Collection

import numpy as np

from .._utils import Array, split_evenly, thread_map
from ._pair_kernels import (
    add_cross,
    add_lag,
    add_lag_products,
    add_orthogonal,
    add_signs,
)

# Short runs are gathered to this width, so that the kernels' loops stay long.
_COLUMNS_PER_BATCH = 512
_PRODUCTS_PER_THREAD = 2**19
_PER_CACHE_LINE = 8


def _as_they_are(real: Array, imag: Array) -> tuple[Array, Array]:
    return real, imag


def _phasors(real: Array, imag: Array) -> tuple[Array, Array]:
    size = np.sqrt(real * real + imag * imag)
    size[size == 0] = 1
    return real / size, imag / size


def _phase_steps(real: Array, imag: Array) -> tuple[Array, Array]:
    """Multiply each unit phasor by the conjugate of the one before."""
    real, imag = _phasors(real, imag)
    real_before, imag_before = np.roll(real, 1, axis=1), np.roll(imag, 1, axis=1)
    return (
        real * real_before + imag * imag_before,
        imag * real_before - real * imag_before,
    )


def _with_inverse(real: Array, imag: Array) -> tuple[Array, Array, Array]:
    size = np.sqrt(real * real + imag * imag)
    return real, imag, 1 / np.where(size > 0, size, np.inf)


# Each sum: what is done to every node's coefficients, and the kernel over pairs.
_SUMS: dict[str, tuple[Callable[..., tuple[Array, ...]], Callable[..., None]]] = {
    "cross": (_as_they_are, add_cross),
    "lag": (_as_they_are, add_lag),
    "lag_products": (_as_they_are, add_lag_products),
    "signs": (_as_they_are, add_signs),
    "orthogonal": (_with_inverse, add_orthogonal),
    "phase": (_phasors, add_cross),
    "phase_neighbours": (_phase_steps, add_cross),
}
_OF_SINGLE_COEFS = {"cross", "lag", "orthogonal", "phase"}


class PairSums:
    """Sums of functions of z = seed * conj(target), for a list of pairs."""

    def __init__(
        self, pairs: Array, n_nodes: int, wanted: Collection[str], n_threads: int
    ) -> None:
        self.pairs = pairs
        self.count = 0
        self.n_neighbours = 0
        self._n_threads = n_threads
        self._power, self._size = np.zeros((2, n_nodes))
        self._sums = {
            name: np.zeros((len(pairs), 4 if name == "orthogonal" else 2))
            for name in wanted
        }
        # A column of zeros adds to no sum, and keeps segments from being neighbours.
        self._gap = np.zeros((n_nodes, 1))
        self._has_neighbours = not _OF_SINGLE_COEFS.issuperset(wanted)
        self._real, self._imag = [self._gap], [self._gap]
        self._width = 0

    def add(self, real: Array, imag: Array, continues: bool = False) -> None:
        """Take in consecutive coefficients of shape (nodes, count).

        Or take in those of several epochs, of shape (nodes, epochs, count).
        """
        n_pieces = real.shape[1] if real.ndim == 3 else 1
        count = n_pieces * real.shape[-1]
        if real.ndim == 3:
            real, imag = self._end_to_end(real), self._end_to_end(imag)
        if not continues and self.count and self._has_neighbours:
            self._real.append(self._gap)
            self._imag.append(self._gap)
        self._real.append(real)
        self._imag.append(imag)
        self.count += count
        self.n_neighbours += count - n_pieces * (not continues)
        self._width += real.shape[1]
        if self._width >= _COLUMNS_PER_BATCH:
            self._flush()

    def _end_to_end(self, epochs: Array) -> Array:
        if not self._has_neighbours:
            return epochs.reshape(len(epochs), -1)
        spaced = np.zeros((*epochs.shape[:2], 1 + epochs.shape[2]))
        spaced[..., 1:] = epochs
        return spaced.reshape(len(epochs), -1)[:, 1:]

    def __getitem__(self, name: str) -> Array:
        """Return the sums of one kernel, each with a value a pair."""
        self._flush()
        return self._sums[name].T

    @property
    def amplitude(self) -> Array:
        """The geometric mean of the two nodes' summed powers."""
        self._flush()
        root = np.sqrt(self._power)
        return root[self.pairs[:, 0]] * root[self.pairs[:, 1]]

    def sizes(self, end: int) -> Array:
        """Return the summed amplitude and power of each seed (0) or target (1)."""
        self._flush()
        return np.array([self._size, self._power])[:, self.pairs[:, end]]

    @property
    def n_distant(self) -> int:
        """The ordered pairs of coefficients that are neither one nor neighbours."""
        return self.count * (self.count - 1) - 2 * self.n_neighbours

    def _flush(self) -> None:
        if not self._width:
            return
        n_threads = min(
            self._n_threads, 1 + len(self.pairs) * self._width // _PRODUCTS_PER_THREAD
        )
        real, imag = thread_map(_join, (self._real, self._imag), n_threads)
        self._real = [self._real[-1][:, -1:].copy()]
        self._imag = [self._imag[-1][:, -1:].copy()]
        self._width = 0
        for part in (real[:, 1:], imag[:, 1:]):
            self._power += np.einsum("nk,nk->n", part, part)
        if "orthogonal" in self._sums:
            self._size += np.sqrt(real[:, 1:] ** 2 + imag[:, 1:] ** 2).sum(axis=1)
        prepared = {name: _SUMS[name][0](real, imag) for name in self._sums}

        def work(share: slice) -> None:
            for name, out in self._sums.items():
                _SUMS[name][1](*prepared[name], self.pairs[share], out[share])

        thread_map(work, split_evenly(len(self.pairs), n_threads), n_threads)


def _join(parts: list[Array]) -> Array:
    """Concatenate columns, with zeros after them, so that column 1 is aligned.

    The kernels are bound by their loads, and those within a cache line are faster.
    """
    n_nodes, width = len(parts[0]), sum(part.shape[1] for part in parts)
    padded = width + -width % _PER_CACHE_LINE
    memory = np.empty(n_nodes * padded + _PER_CACHE_LINE)
    skip = -(memory.ctypes.data // memory.itemsize + 1) % _PER_CACHE_LINE
    out = memory[skip : skip + n_nodes * padded].reshape(n_nodes, padded)
    np.concatenate(parts, axis=1, out=out[:, :width])
    out[:, width:] = 0
    return out

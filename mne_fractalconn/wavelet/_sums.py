"""Running sums over coefficients, from which every index follows.

The kernels sum functions of z = seed * conj(target) for each pair. All take real and
imaginary parts of shape (nodes, columns) and add to ``out``, which has a row for each
pair. Column 0 is the coefficient before the first: it enters the products of neighbours
and no other sum. ``follows`` is 1 for a column whose neighbour is the one before it,
and 0 for the first of a segment.
"""

from collections.abc import Callable, Collection

import numpy as np

from .._typing import Array
from .._utils import kernel, split_evenly, subkernel, thread_map, threads_for
from ._shared_mean import Shares

_COLUMNS_PER_TILE = 512
# Short runs are gathered to this width, so that the kernels' loops stay long.
_COLUMNS_PER_BATCH = 512
_MOST_GATHERED = 2**18  # coefficients of all nodes
_PRODUCTS_PER_THREAD = 2**19
_PER_CACHE_LINE = 8
_INDEPENDENT = Shares()


@subkernel
def _tile(real: Array, imag: Array, node: int, start: int) -> tuple[Array, Array]:
    stop = start + _COLUMNS_PER_TILE
    return real[node][start:stop], imag[node][start:stop]


@kernel
def add_cross(real: Array, imag: Array, pairs: Array, out: Array) -> None:
    """Add Re z and Im z."""
    for start in range(1, real.shape[1], _COLUMNS_PER_TILE):
        for pair in range(len(pairs)):
            a, b = _tile(real, imag, pairs[pair, 0], start)
            c, d = _tile(real, imag, pairs[pair, 1], start)
            in_phase = quadrature = 0.0
            for k in range(a.size):
                in_phase += a[k] * c[k] + b[k] * d[k]
                quadrature += b[k] * c[k] - a[k] * d[k]
            out[pair, 0] += in_phase
            out[pair, 1] += quadrature


@kernel
def add_lag(real: Array, imag: Array, pairs: Array, out: Array) -> None:
    """Add Im z and its size."""
    for start in range(1, real.shape[1], _COLUMNS_PER_TILE):
        for pair in range(len(pairs)):
            a, b = _tile(real, imag, pairs[pair, 0], start)
            c, d = _tile(real, imag, pairs[pair, 1], start)
            signed = size = 0.0
            for k in range(a.size):
                lag = b[k] * c[k] - a[k] * d[k]
                signed += lag
                size += abs(lag)
            out[pair, 0] += signed
            out[pair, 1] += size


@kernel
def add_lag_products(
    real: Array, imag: Array, follows: Array, pairs: Array, out: Array
) -> None:
    """Add what ``add_lag`` does, then the same of Im z times itself and neighbours."""
    memory = np.empty(_PER_CACHE_LINE + _COLUMNS_PER_TILE)
    lags, before = memory[_PER_CACHE_LINE:], memory[_PER_CACHE_LINE - 1 :]
    for start in range(1, real.shape[1], _COLUMNS_PER_TILE):
        own = follows[start:]
        for pair in range(len(pairs)):
            i, j, last = pairs[pair, 0], pairs[pair, 1], start - 1
            a, b = _tile(real, imag, i, start)
            c, d = _tile(real, imag, j, start)
            before[0] = imag[i, last] * real[j, last] - real[i, last] * imag[j, last]
            signed = size = squares = products = sizes = 0.0
            for k in range(a.size):
                lags[k] = lag = b[k] * c[k] - a[k] * d[k]
                signed += lag
                size += abs(lag)
                squares += lag * lag
            for k in range(a.size):
                product = lags[k] * before[k] * own[k]
                products += product
                sizes += abs(product)
            out[pair, 0] += signed
            out[pair, 1] += size
            out[pair, 2] += squares + 2 * products
            out[pair, 3] += squares + 2 * sizes


@subkernel
def _sign(value: float) -> float:
    return (1.0 if value > 0 else 0.0) - (1.0 if value < 0 else 0.0)


@kernel
def add_signs(
    real: Array, imag: Array, follows: Array, pairs: Array, out: Array
) -> None:
    """Add the sign of Im z, and its products with itself and its neighbours."""
    for start in range(1, real.shape[1], _COLUMNS_PER_TILE):
        for pair in range(len(pairs)):
            a, b = _tile(real, imag, pairs[pair, 0], start)
            c, d = _tile(real, imag, pairs[pair, 1], start)
            a0, b0 = _tile(real, imag, pairs[pair, 0], start - 1)
            c0, d0 = _tile(real, imag, pairs[pair, 1], start - 1)
            signs = products = 0.0
            own = follows[start:]
            for k in range(a.size):
                sign = _sign(b[k] * c[k] - a[k] * d[k])
                signs += sign
                before = own[k] * _sign(b0[k] * c0[k] - a0[k] * d0[k])
                products += sign * (sign + 2 * before)
            out[pair, 0] += signs
            out[pair, 1] += products


@kernel
def add_orthogonal(
    real: Array, imag: Array, inverse: Array, pairs: Array, out: Array
) -> None:
    """Add |Im z| over the seed's amplitude and its square, then over the target's."""
    for start in range(1, real.shape[1], _COLUMNS_PER_TILE):
        for pair in range(len(pairs)):
            a, b = _tile(real, imag, pairs[pair, 0], start)
            c, d = _tile(real, imag, pairs[pair, 1], start)
            first, second = (
                inverse[pairs[pair, 0]][start:],
                inverse[pairs[pair, 1]][start:],
            )
            x = xx = y = yy = 0.0
            for k in range(a.size):
                lag = abs(b[k] * c[k] - a[k] * d[k])
                x += lag * first[k]
                xx += (lag * first[k]) ** 2
                y += lag * second[k]
                yy += (lag * second[k]) ** 2
            out[pair, 0] += x
            out[pair, 1] += xx
            out[pair, 2] += y
            out[pair, 3] += yy


def _as_they_are(real: Array, imag: Array, follows: Array) -> tuple[Array, ...]:
    return real, imag


def _with_follows(real: Array, imag: Array, follows: Array) -> tuple[Array, ...]:
    return real, imag, follows


def _phasors(real: Array, imag: Array, follows: Array) -> tuple[Array, ...]:
    """Scale coefficients to size 1, but leave zeros."""
    size = np.sqrt(real * real + imag * imag)
    size[size == 0] = 1
    return real / size, imag / size


def _phase_steps(real: Array, imag: Array, follows: Array) -> tuple[Array, ...]:
    """Multiply each unit phasor by the conjugate of its neighbour before."""
    real, imag = _phasors(real, imag, follows)
    real_before, imag_before = (follows * np.roll(x, 1, axis=1) for x in (real, imag))
    return (
        real * real_before + imag * imag_before,
        imag * real_before - real * imag_before,
    )


def _with_inverse(real: Array, imag: Array, follows: Array) -> tuple[Array, ...]:
    size = np.sqrt(real * real + imag * imag)
    return real, imag, 1 / np.where(size > 0, size, np.inf)


# Each sum: what is done to every node's coefficients, the kernel over pairs, and how
# many numbers that adds to.
_SUMS: dict[str, tuple[Callable[..., tuple[Array, ...]], Callable[..., None], int]] = {
    "cross": (_as_they_are, add_cross, 2),
    "lag": (_as_they_are, add_lag, 2),
    "lag_products": (_with_follows, add_lag_products, 4),
    "signs": (_with_follows, add_signs, 2),
    "orthogonal": (_with_inverse, add_orthogonal, 4),
    "phase": (_phasors, add_cross, 2),
    "phase_neighbours": (_phase_steps, add_cross, 2),
}


class PairSums:
    """Sums of functions of z = seed * conj(target), for a list of pairs."""

    def __init__(
        self,
        pairs: Array,
        n_nodes: int,
        wanted: Collection[str],
        n_threads: int,
        shares: Shares = _INDEPENDENT,
    ) -> None:
        self.pairs, self.shares = pairs, shares
        self.count = 0
        self.n_neighbours = 0
        self._n_threads = n_threads
        self._power, self._size = np.zeros((2, n_nodes))
        # One kernel gives the lags and their products.
        own = set(wanted) - {"lag"} if "lag_products" in wanted else wanted
        self._sums = {name: np.zeros((len(pairs), _SUMS[name][2])) for name in own}
        # The waiting columns, after the last one that has been summed.
        self._real, self._imag = [np.zeros((n_nodes, 1))], [np.zeros((n_nodes, 1))]
        self._firsts: list[slice] = []  # those of them that have no neighbour before
        self._width = 0

    def add(self, real: Array, imag: Array, continues: bool = False) -> None:
        """Take in consecutive coefficients of shape (nodes, count).

        Or take in those of several epochs, of shape (nodes, epochs, count).
        """
        each, count = real.shape[-1], real[0].size
        self._real.append(real.reshape(len(real), -1))
        self._imag.append(imag.reshape(len(imag), -1))
        if not continues:
            self._firsts.append(slice(self._width + 1, self._width + 1 + count, each))
        self.count += count
        self.n_neighbours += count - count // each * (not continues)
        self._width += count
        if self._width >= min(_COLUMNS_PER_BATCH, _MOST_GATHERED / len(real)):
            self._flush()

    def __getitem__(self, name: str) -> Array:
        """Return the sums of one kernel, each with a value a pair."""
        self._flush()
        if name in ("lag", "lag_products") and "lag_products" in self._sums:
            both = self._sums["lag_products"].T
            return both[:2] if name == "lag" else both[2:]
        return self._sums[name].T

    @property
    def power(self) -> Array:
        """Each node's summed squares."""
        self._flush()
        return self._power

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

    def n_distant(self, share: float) -> float:
        """Count the ordered pairs of coefficients that are independent."""
        return self.count**2 - (1 + share) * (self.count + 2 * self.n_neighbours)

    def _flush(self) -> None:
        """Add the waiting coefficients to the sums."""
        if not self._width:
            return
        n_products = len(self.pairs) * self._width
        n_threads = threads_for(n_products, _PRODUCTS_PER_THREAD, self._n_threads)
        n_joining = threads_for(
            len(self._power) * self._width, _MOST_GATHERED, n_threads
        )
        real, imag = thread_map(_join, (self._real, self._imag), n_joining)
        follows = np.ones(real.shape[1])
        for firsts in self._firsts:
            follows[firsts] = 0
        self._real = [self._real[-1][:, -1:].copy()]
        self._imag = [self._imag[-1][:, -1:].copy()]
        self._firsts, self._width = [], 0
        for part in (real[:, 1:], imag[:, 1:]):
            self._power += np.einsum("nk,nk->n", part, part)
        if "orthogonal" in self._sums:
            self._size += np.sqrt(real[:, 1:] ** 2 + imag[:, 1:] ** 2).sum(axis=1)
        prepared = {name: _SUMS[name][0](real, imag, follows) for name in self._sums}

        def work(share: slice) -> None:
            for name, out in self._sums.items():
                _SUMS[name][1](*prepared[name], self.pairs[share], out[share])

        if self._sums:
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

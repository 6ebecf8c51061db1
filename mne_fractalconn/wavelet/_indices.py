"""The connectivity indices, each a formula on the running sums."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._results import Method, own_method
from .._typing import Array
from .._utils import check_option
from ._sums import PairSums

# Two nodes whose phases agree to this many radians are one signal, scaled and rounded.
# It covers single precision, in which recordings are usually stored.
_ROUNDING_PHASE = 1e-6


@dataclass(frozen=True)
class Index:
    """An index: a formula over a divisor, and the sums that it needs."""

    formula: Callable[[PairSums], Array]
    sums: tuple[str, ...]
    divisor: Callable[[PairSums], Any] = lambda sums: 1  # which no surrogate changes
    dtype: type = float
    method: Method = field(default=Method("", None), kw_only=True)  # its record

    def __call__(self, sums: PairSums) -> Array:
        """Evaluate the index for every pair."""
        with np.errstate(divide="ignore", invalid="ignore"):
            values = self.formula(sums) / self.divisor(sums)
        if self.method.lag == "needed":
            values[has_no_lag(sums)] = self.method.chance or 0
        return values


def has_no_lag(sums: PairSums) -> Array:
    """Mark the pairs whose lags are rounding errors."""
    return np.asarray(sums["lag"][1] <= _ROUNDING_PHASE * sums.amplitude)


def _complex(parts: Array) -> Array:
    return np.asarray(parts[0] + 1j * parts[1])


def _csd(sums: PairSums) -> Array:
    """Return the mean cross-spectrum, which is real for a node with itself."""
    cross = _complex(sums["cross"])
    cross.imag[sums.pairs[:, 0] == sums.pairs[:, 1]] = 0
    return cross / sums.count


def _cohy(sums: PairSums) -> Array:
    return _csd(sums) * (sums.count / sums.amplitude)


def _lag_sizes(sums: PairSums) -> Array:
    return np.asarray(sums["lag"][1])


def _distant_lag_sizes(sums: PairSums) -> Array:
    return np.asarray(
        sums["lag"][1] ** 2 - (1 + sums.shares.lag) * sums["lag_products"][1]
    )


def _lag(sums: PairSums) -> Array:
    return np.asarray(sums["lag"][0])


def _signs(sums: PairSums) -> Array:
    return np.asarray(sums["signs"][0])


def _plv(sums: PairSums) -> Array:
    return np.asarray(np.hypot(*sums["phase"]) / sums.count)


def _ciplv(sums: PairSums) -> Array:
    in_phase, quadrature = sums["phase"] / sums.count
    return np.asarray(np.abs(quadrature) / np.sqrt(1 - in_phase**2))


def _ppc(sums: PairSums) -> Array:
    share = sums.shares.phase
    close_products = (1 + share) * (sums.count + 2 * sums["phase_neighbours"][0])
    return np.asarray(
        ((sums["phase"] ** 2).sum(0) - close_products) / sums.n_distant(share)
    )


def _envelope(sums: PairSums) -> Array:
    """Correlate each node's amplitude with what the other has at right angles to it."""
    n, both = sums.count, []
    for end, (other, other_squares) in enumerate(sums["orthogonal"].reshape(2, 2, -1)):
        own, own_squares = sums.sizes(end)
        spread = (own_squares - own**2 / n) * (other_squares - other**2 / n)
        both.append((sums["lag"][1] - own * other / n) / np.sqrt(spread))
    return np.asarray(np.where(has_no_lag(sums), 0, np.mean(both, axis=0)))


def _size_of(formula: Callable[[PairSums], Array]) -> Callable[[PairSums], Array]:
    return lambda sums: np.abs(formula(sums))


_FORMULAS = {
    "csd": Index(_csd, ("cross",), dtype=complex),
    "cohy": Index(_cohy, ("cross",), dtype=complex),
    "coh": Index(_size_of(_cohy), ("cross",)),
    # Nolte et al. (2004).
    "imcoh": Index(_lag, ("lag",), lambda sums: sums.amplitude),
    "imcoh_abs": Index(_size_of(_lag), ("lag",), lambda sums: sums.amplitude),
    # Vinck et al. (2011), less the products of neighbours, which are correlated.
    "wpli_signed": Index(_lag, ("lag",), _lag_sizes),
    "wpli": Index(_size_of(_lag), ("lag",), _lag_sizes),
    "wpli2_debiased": Index(
        lambda sums: _lag(sums) ** 2 - (1 + sums.shares.lag) * sums["lag_products"][0],
        ("lag", "lag_products"),
        _distant_lag_sizes,
    ),
    # Stam et al. (2007).
    "pli": Index(_size_of(_signs), ("lag", "signs"), lambda sums: sums.count),
    "pli2_unbiased": Index(
        lambda sums: _signs(sums) ** 2 - (1 + sums.shares.sign) * sums["signs"][1],
        ("lag", "signs"),
        lambda sums: sums.n_distant(sums.shares.sign),
    ),
    "dpli": Index(
        lambda sums: sums.count + _signs(sums),
        ("lag", "signs"),
        lambda sums: 2 * sums.count,
    ),
    "plv": Index(_plv, ("phase",)),
    "ciplv": Index(_ciplv, ("lag", "phase")),
    "ppc": Index(_ppc, ("phase", "phase_neighbours")),
    "envelope": Index(_envelope, ("lag", "orthogonal")),
}
INDICES = {name: replace(x, method=own_method(name)) for name, x in _FORMULAS.items()}
# The wavelets also give each node's power, as the mean square of its coefficients.
POWER = "power"
MEASURES = INDICES | {
    POWER: Index(lambda sums: sums.power / sums.count, (), method=own_method(POWER))
}


def check_methods(method: str | Sequence[str], known: Any = INDICES) -> list[str]:
    """Return the names of the measures asked for, as a list."""
    methods = list(method) if isinstance(method, list | tuple) else [method]
    if not methods:
        raise ValueError("method is empty: name at least one index.")
    for name in methods:
        check_option("method", name, known)
    return [str(name) for name in methods]


def uses_lags(methods: Sequence[str]) -> bool:
    """Tell whether a constant delay between two nodes changes any of the indices."""
    return any(MEASURES[name].method.lag != "ignored" for name in methods)


def uses_amplitudes(methods: Sequence[str]) -> bool:
    """Tell whether any of the indices correlates amplitudes."""
    return any(MEASURES[name].method.of_amplitudes for name in methods)


def sums_needed(methods: Sequence[str]) -> set[str]:
    """Name the running sums that the indices need."""
    return {name for method in methods for name in MEASURES[method].sums}


def fewest_coefs(methods: Sequence[str]) -> int:
    """Tell the count below which an index is undefined.

    The unbiased ones need two coefficients that are not neighbours.
    """
    return 3 if any(MEASURES[name].method.is_square for name in methods) else 2

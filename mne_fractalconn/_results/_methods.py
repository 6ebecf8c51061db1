"""What the values of each method mean: their symmetry, and what counts as strong."""

import re

import numpy as np

from .._typing import Array

# The methods that depart to either side of a neutral value, and that value. The
# reverse edge departs to the other side.
_BY_POLARITY = {"imcoh": 0.0, "wpli_signed": 0.0, "dpli": 0.5}
_SLOPES = {"phase_slope": 0.0, "phase_slope_t": 0.0}
_DIRECTED = _BY_POLARITY | _SLOPES | {"phase-slope-index": 0.0}
# Results about a method are named like "difference(wpli)".
_DERIVED = re.compile(r"(difference|slope|t|r)\((.*)\)")


def neutral_value(method: str | None) -> float | None:
    """Return the value of no effect, for a method that departs to both sides of it."""
    return 0.0 if _DERIVED.fullmatch(str(method)) else _DIRECTED.get(str(method))


def is_p_value(method: str | None) -> bool:
    """Tell whether the values are p-values."""
    return str(method).startswith(("p(", "p_corrected("))


def is_directed(method: str | None) -> bool:
    """Tell whether the reverse edge lies on the other side of the neutral value."""
    return _index_of(method) in _DIRECTED


def tells_lead(method: str | None) -> bool:
    """Tell whether the sign says which node leads, whatever the nodes' polarity."""
    return _index_of(method) in _SLOPES


def follows_polarity(method: str | None) -> bool:
    """Tell whether turning a node's sign moves the value to the other side."""
    return _index_of(method) in _BY_POLARITY


def _index_of(method: str | None) -> str | None:
    derived = _DERIVED.fullmatch(str(method))
    return derived[2] if derived else method


def mirror(values: Array, method: str | None) -> Array:
    """Return the values of the reverse edges."""
    if is_directed(method):
        return 2 * (neutral_value(method) or 0.0) - values
    return values.conj()


def strength(values: Array, method: str | None) -> Array:
    """Order values so that the strongest edges are the highest."""
    if is_p_value(method):
        return -values
    neutral = neutral_value(method)
    return values if neutral is None else np.abs(values - neutral)


def mean_of_finite(values: Array, axis: int) -> Array:
    """Average what is not NaN, and give NaN without a warning where nothing is."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis) / np.isfinite(values).sum(axis))

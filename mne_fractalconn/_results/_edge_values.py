"""One real number for each edge: its mean over a band, its rank and its colour."""

from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from .._utils import check_bands
from ._containers import at_times, edge_list, node_names, stored_values
from ._methods import mean_of_finite, neutral_value, strength

# The attributes of a time course and of its test whose last axis is the time.
_BY_TIME = (
    "n_coefs",
    "df",
    "df_effect",
    "eta_squared",
    "standard_error",
    "standard_deviation",
)


def by_frequency(con: Any, values: Array) -> Array:
    """Average over any epochs and times, and take the modulus of complex values."""
    if con.is_epoched:
        values = mean_of_finite(values, 0)
    if "times" in con.dims:
        values = mean_of_finite(values, -1)
    values = np.abs(values) if np.iscomplexobj(values) else values
    return values if "freqs" in con.dims else values[..., None]


def in_band(
    con: Any, values: Array, fmin: float | None, fmax: float | None, axis: int
) -> Array:
    """Keep the frequencies of a band, along an axis."""
    if "freqs" not in con.dims:
        return values
    ((low, high),) = check_bands(fmin, fmax)
    freqs = np.array(con.freqs)
    inside = (freqs >= low) & (freqs <= high)
    if not inside.any():
        raise ValueError(
            f"No frequency lies between {low:g} and {high:g} Hz. The result has "
            f"{np.round(freqs, 3).tolist()}."
        )
    return values.compress(inside, axis)


def in_times(con: Any, tmin: float | None, tmax: float | None) -> Any:
    """Keep the windows of a time course that lie between two times."""
    if "times" not in getattr(con, "dims", ()):
        raise ValueError(
            "tmin and tmax choose among the windows of a time course, and this result "
            "has none. Pass them to the estimator."
        )
    times = np.array(con.times)
    low, high = -np.inf if tmin is None else tmin, np.inf if tmax is None else tmax
    if not (kept := (times >= low - 1e-9) & (times <= high + 1e-9)).any():
        raise ValueError(
            f"No window lies between {low:g} and {high:g} s. The result's run from "
            f"{times[0]:g} to {times[-1]:g} s."
        )
    attrs = {
        name: np.reshape(con.attrs[name], (-1, len(times)))[:, kept]
        for name in _BY_TIME
        if name in con.attrs
    }
    return at_times(con, kept, **attrs, shown_times=times[kept][[0, -1]].tolist())


def over_band(con: Any, values: Array, fmin: float | None, fmax: float | None) -> Array:
    """Reduce to one number an edge: the mean over the frequencies in a band."""
    return mean_of_finite(in_band(con, by_frequency(con, values), fmin, fmax, -1), -1)


def colour_scale(con: Any, values: Array) -> dict[str, Any]:
    """Choose a diverging map for a signed index, and a sequential one for the rest."""
    finite = values[np.isfinite(values)]
    centre = neutral_value(con.method)
    if con.method == "power" and finite.size:  # a logarithm, which has no zero
        return {"cmap": "viridis", "vmin": finite.min(), "vmax": finite.max()}
    if centre is None:
        # An exponent's scale does not start at zero, as a strength's does.
        exponent = con.method == "phase_dfa" and finite.size
        bottom = min(finite.min(), 0.5) if exponent else finite.min(initial=0)
        return {"cmap": "viridis", "vmin": bottom, "vmax": finite.max(initial=0) or 1}
    reach = np.abs(finite - centre).max(initial=0) or 1
    return {"cmap": "RdBu_r", "vmin": centre - reach, "vmax": centre + reach}


def strongest_first(values: Array, method: str | None) -> Array:
    """Order the finite values by how far they lie from no coupling."""
    order = np.argsort(-strength(values, method), kind="stable")
    return np.asarray(order[np.isfinite(values[order])])


def strongest_edges(con: Any, n_edges: int) -> pd.DataFrame:
    """List the strongest edges by name, with their means over the frequencies."""
    seeds, targets, values = edge_list(con)
    values = over_band(con, values, None, None)
    top = strongest_first(values, con.method)[:n_edges]
    seeds, targets, values = seeds[top], targets[top], values[top]
    names = np.array(node_names(con))
    method = con.method or "connectivity"
    column = f"|{method}|" if np.iscomplexobj(stored_values(con)) else method
    return pd.DataFrame(
        {"seed": names[seeds], "target": names[targets], column: values}
    )

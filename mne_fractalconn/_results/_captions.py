"""What a result's values and frequencies are called in a figure."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._typing import Array
from ._edge_values import in_band
from ._methods import method_of

_MOST_NAMED = 10  # bands on an axis
_ABOUT = {
    "difference": "difference in {}",
    "slope": "slope of {}",
    "t": "t value of {}",
    "range": "range of mean {}",
    "F": "F value of {}",
    "r": "correlation with {}",
    "p": "p-value of {}",
    "p_corrected": "corrected p-value of {}",
    "n": "number of subjects",
    "component": "connected set",
}


def quantity(con: Any) -> str:
    """Name what a result holds, as within a sentence."""
    return _in_words(str(con.method), con.attrs)


def name_of_method(method: str) -> str:
    """Name the values of a method, for an axis."""
    return capitalised(_in_words(method, {}))


def _in_words(method: str, attrs: Mapping[str, Any]) -> str:
    """Spell out a method's name, such as "difference(wpli)"."""
    about = re.fullmatch(rf"({'|'.join(_ABOUT)})\((.*)\)", method)
    if about:
        index = _in_words(about[2], {k: x for k, x in attrs.items() if k != "against"})
        if (
            about[1] == "difference"
            and "baseline_times" in attrs
            and "(" not in about[2]
        ):
            return f"change in {index}"
        if about[1] == "difference" and "against" in attrs:
            return index + f" minus {attrs['against']:g}" * bool(attrs["against"])
        return _ABOUT[about[1]].format(index)
    return "size of " * ("by_size" in attrs) + method_of(method).caption


def capitalised(words: str) -> str:
    """Start a label with a capital, unless it starts with a symbol."""
    symbol = words.startswith(("wPLI", "p-value", "t value"))
    return words if symbol else words[:1].upper() + words[1:]


def value_label(con: Any) -> str:
    """Name what a result holds, for an axis or a colour bar."""
    return capitalised(quantity(con))


def octave_labels(con: Any) -> list[str]:
    """Name each frequency's octave, or its range of them."""
    octaves = np.reshape(con.attrs["octaves"], (len(con.freqs), -1))
    return ["-".join(f"{octave:.3g}" for octave in band) for band in octaves]


def band_edges(con: Any) -> Array | None:
    """Return each frequency's (low, high) in Hz, if the result records them."""
    bands = con.attrs.get("bands", con.attrs.get("freqs_used"))
    if "freqs" not in con.dims or bands is None or np.size(bands) != 2 * len(con.freqs):
        return None
    return np.reshape(np.asarray(bands, float), (-1, 2))


def _named_edges(con: Any) -> Array | None:
    """Return those edges, but not of single octaves, which go by their centres."""
    is_octaves = np.size(con.attrs.get("octaves", [])) == len(con.freqs)
    return None if is_octaves else band_edges(con)


def band_labels(con: Any) -> list[str]:
    """Name each frequency for an axis: by its edges, unless they are a spectrum's."""
    if (edges := _named_edges(con)) is None or len(edges) > _MOST_NAMED:
        return [f"{freq:.3g}" for freq in con.freqs]
    return [f"{low:.3g}\N{EN DASH}{high:.3g}" for low, high in edges]


def describe_band(con: Any, fmin: float | None, fmax: float | None) -> str:
    """Say which frequencies are shown. A band is named by its edges."""
    if "freqs" not in con.dims or not np.any(con.freqs):
        return ""
    ends, kind = np.repeat(con.freqs, 2), "frequencies"
    if (edges := _named_edges(con)) is not None:
        ends, kind = edges, "bands"
    ends = in_band(con, ends.reshape(-1, 2), fmin, fmax, 0)
    low, high = f"{ends.min():.3g}", f"{ends.max():.3g}"
    span = f"{low} Hz" if low == high else f"{low} to {high} Hz"
    return span if len(ends) == 1 else f"Mean over {len(ends)} {kind}, {span}"

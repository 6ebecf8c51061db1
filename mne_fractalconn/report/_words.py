"""Numbers and lists, as a sentence has them."""

from collections.abc import Iterable
from typing import Any

import numpy as np


def listed(words: Iterable[Any]) -> str:
    """Join words with commas and a last "and"."""
    *first, last = map(str, words)
    return f"{', '.join(first)} and {last}" if first else last


def span(numbers: Any) -> str:
    """Write the range of some numbers, or the one that they all are."""
    low, high = (
        np.format_float_positional(x, 4, fractional=False, trim="-")
        for x in (float(np.min(numbers)), float(np.max(numbers)))
    )
    return low if low == high else f"{low} to {high}"

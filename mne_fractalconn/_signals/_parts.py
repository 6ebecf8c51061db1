"""Epochs that come in parts, as ``zip(seed_courses, source_estimates)`` gives them."""

from collections.abc import Iterator
from itertools import tee
from typing import Any

import numpy as np

from ._source_estimates import SOURCE_ESTIMATES


def has_parts(epoch: Any) -> bool:
    """Tell a sequence of arrays and estimates from a list of rows."""
    return isinstance(epoch, tuple) or (
        isinstance(epoch, list)
        and any(isinstance(x, SOURCE_ESTIMATES) or np.ndim(x) == 2 for x in epoch[:2])
    )


def split_parts(epochs: Iterator[Any], n_parts: int) -> list[Iterator[Any]]:
    """Return an iterator over the epochs for each part."""

    def part(stream: Iterator[Any], number: int) -> Iterator[Any]:
        for place, epoch in enumerate(stream):
            if not has_parts(epoch) or len(epoch) != n_parts:
                raise ValueError(
                    f"Epoch {place} does not have the {n_parts} parts of the first."
                )
            own = epoch[number]
            yield own if isinstance(own, SOURCE_ESTIMATES) else np.atleast_2d(own)

    # One stream holds on to the epochs that another has read. So an array is copied,
    # since its maker may reuse it, and an estimate is let go once it is read.
    streams = tee(map(_with_copies, epochs), n_parts)
    return [part(stream, number) for number, stream in enumerate(streams)]


def _with_copies(epoch: Any) -> Any:
    """Copy the arrays of an epoch that comes in parts."""
    if not has_parts(epoch):
        return epoch
    return tuple(x.copy() if isinstance(x, np.ndarray) else x for x in epoch)

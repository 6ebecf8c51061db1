"""Nodes that are constant in a whole segment, or in all if they may pause."""

import numpy as np

from ..._utils import name_list
from ._evidence import Reading


def check(reading: Reading) -> str | None:
    """Name the flat nodes, but not those whose constant stretches are named."""
    segments, signals = [found.segment for found in reading.surveys], reading.signals
    if not any(x.any() for x in {id(s.flat): s.flat for s in segments}.values()):
        return None
    flat = np.array([segment.flat for segment in segments])
    flat[:, [x.node for x in reading.stuck if x.node is not None]] = False
    flat &= np.where(signals.pausing, flat.all(axis=0), True)
    if not flat.any():
        return None
    names = name_list(signals.names[n] for n in np.flatnonzero(flat.any(axis=0)))
    return (
        f"Flat nodes: {names} (constant in {flat.any(axis=1).sum()} of "
        f"{len(segments)} segments or epochs, as a label with no source is). "
        f"{reading.flat_outcome}. Mark the channels, or those spans, as bad."
    )

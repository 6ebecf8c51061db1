"""Stretches in which a channel sticks, or the whole recording does."""

from .._faults import Places, Stuck
from ._evidence import Reading, some


def check(reading: Reading) -> str | None:
    """Name the constant stretches, and what has become of them."""
    parts = [
        f"{some(_describe(x, reading.places) for x in stretches)}. {result}."
        for stretches, result in (
            (reading.left_out, "These times are left out for all nodes"),
            (reading.stuck, reading.flat_outcome),
        )
        if stretches
    ]
    if not parts:
        return None
    single = any(x.node is not None for x in reading.left_out + reading.stuck)
    return (
        f"Constant signals: {' Also '.join(parts)} Mark the channels, or those "
        "spans, as bad."
        + ' A stimulus may pause if its channel has the type "stim".'
        * (single and reading.pauses)
    )


def _describe(stuck: Stuck, places: Places) -> str:
    """Say who is constant, and when."""
    who = "every node" if stuck.node is None else repr(places.names[stuck.node])
    start, stop = map(places.time, stuck.span)
    return f"{who} from {start} to {stop}{places.of(stuck.epoch)}"

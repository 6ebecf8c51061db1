"""Bad spans within epochs, which cannot be bridged."""

from ..._utils import name_list
from .._epochs import epochs_with
from .._spans import is_bad
from ._evidence import Reading


def check(reading: Reading) -> str | None:
    """Name the epochs that hold a bad span, for a caller who asked to bridge them."""
    epochs = reading.places.opened.epochs
    if epochs is None or not reading.wants_bridges:
        return None
    spoilt = epochs_with(is_bad, epochs, reading.signals.span, lasting=True)
    if not spoilt.size:
        return None
    return (
        f"bridge is ignored for Epochs, so the bad spans in epochs "
        f"{name_list(spoilt)} count as they are. Drop them, or pass the Raw."
    )

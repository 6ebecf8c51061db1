"""Epochs that hold a join, which MNE rejects only under a BAD name."""

from ..._utils import name_list
from .._epochs import epochs_with
from .._spans import is_join
from ._evidence import Reading


def check(reading: Reading) -> str | None:
    """Name the epochs within which the recording was interrupted."""
    epochs = reading.places.opened.epochs
    if epochs is None:
        return None
    across = epochs_with(is_join, epochs, reading.signals.span, lasting=False)
    if not across.size:
        return None
    return (
        f"The recording was interrupted within epochs {name_list(across)}, and a "
        "jump there looks like slow activity that all channels share. Drop those "
        "epochs, or pass the Raw."
    )

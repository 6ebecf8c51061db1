"""Epochs that hold a join, and that the caller has asked to keep."""

from ..._utils import name_list
from .._epochs import spoilt_epochs
from ._evidence import Reading


def check(reading: Reading) -> str | None:
    """Name the epochs within which the recording was interrupted."""
    epochs = reading.places.opened.epochs
    if epochs is None or reading.rejects:
        return None
    across = spoilt_epochs(epochs, reading.channels, reading.signals.span, bad=False)
    if not across.size:
        return None
    return (
        f"The recording was interrupted within epochs {name_list(across)}, and a "
        "jump there looks like slow activity that all channels share. Pass "
        "reject_by_annotation=True to leave those epochs out."
    )

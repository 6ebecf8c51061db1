"""Projectors that concern the channels, and are not applied."""

from ..._utils import name_list
from .._facts import acts_on
from ._evidence import Reading


def check(reading: Reading) -> str | None:
    """Name the projectors that wait, unless the estimator applies them itself."""
    info = reading.places.opened.info
    waiting = [
        proj["desc"]
        for proj in (info["projs"] if info and not reading.projects else ())
        if not proj["active"] and acts_on(proj, reading.channels)
    ]
    if not waiting:
        return None
    return (
        f"The projectors {name_list(waiting)} are not applied, so what they "
        "would remove still couples the channels. Call apply_proj() first, or "
        "del_proj() if you do not want them."
    )

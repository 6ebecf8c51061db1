"""The two names that a volume of a mixed source space has."""

import re
from collections.abc import Container
from typing import Any


def as_known(names: Any, known: Container[str]) -> list[Any]:
    """Call volumes by the name that is known: ``Left-Amygdala`` or ``Amygdala-lh``.

    The first is FreeSurfer's, and the second that of MNE's label for it.
    """

    def other(name: str) -> str:
        if found := re.fullmatch(r"(L)eft-(.+)|(R)ight-(.+)", name):
            return f"{found[2] or found[4]}-{(found[1] or found[3]).lower()}h"
        side = {"-lh": "Left-", "-rh": "Right-"}.get(name[-3:])
        return side + name[:-3] if side else name

    return [
        other(x) if isinstance(x, str) and x not in known and other(x) in known else x
        for x in names
    ]

"""Answers the keywords of mne-connectivity, which our own estimators do not take."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_THEIRS = re.compile(r"mode|(mt|cwt|sm|gc)_\w+|n_cycles|f?decim|padding|block_size")


def points_to_compat(function: F) -> F:
    """Make a function say where mne-connectivity's keywords are taken."""
    own = inspect.signature(function).parameters

    @wraps(function)
    def checked(*args: Any, **keywords: Any) -> Any:
        if names := [x for x in keywords if x not in own and _THEIRS.fullmatch(x)]:
            raise TypeError(
                f"{function.__name__} does not take {', '.join(names)}, as the "
                "functions of mne-connectivity do. To keep a script's arguments, "
                "import those functions from mne_fractalconn.compat, and pass "
                'mode="slepian".'
            )
        return function(*args, **keywords)

    return cast(F, checked)

"""The one way in which this package compiles a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered, which vectorises them. The flags that assume away NaN and
# infinity are left out on purpose.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
}


def kernel(function: F) -> F:
    """Compile on first call, and keep the machine code if any folder is writable."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found nowhere to put its cache
        return cast(F, numba.njit(**_OPTIONS)(function))

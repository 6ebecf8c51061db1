"""The one way in which this package compiles a kernel."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from mne.utils import logger
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered, which vectorises them. The flags that assume away NaN and
# infinity are left out on purpose.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
}


def kernel(function: F) -> F:
    """Compile on first call, and keep the machine code on disk."""
    options: dict[str, Any] = _OPTIONS | {"nogil": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(cache=True, **options)(function))


def subkernel(function: F) -> F:
    """Let kernels call a function, which spares compiling a way in from Python."""
    register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function)
    return function


def say_if_compiling(compiled: Any, what: str) -> None:
    """Explain the wait for a large kernel that is neither in memory nor on disk."""
    if getattr(compiled, "signatures", True):
        return
    folder = compiled.stats.cache_path
    if not any(Path(folder).glob(f"*.{compiled.__name__}-*.nbi")):
        logger.info(
            f"Compiling {what}. This takes some seconds, on the first call only"
        )

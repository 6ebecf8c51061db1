"""The one way in which this package compiles a kernel."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from mne.utils import logger
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered, which vectorises them. The flags that assume away NaN and
# infinity are left out on purpose.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
}


class _Cache(FunctionCache):
    """Machine code on disk, which saves time and must never be needed."""

    def load_overload(self, *arguments: Any) -> Any:
        """Return the cached code, or None to have it compiled again."""
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling a damaged file fails in many ways
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        """Keep the code if that is possible."""
        with suppress(Exception):  # the disk is full, or the damage could not be undone
            super().save_overload(*arguments)


def kernel(function: F) -> F:
    """Compile on first call, and keep the machine code if any folder is writable."""
    options: dict[str, Any] = _OPTIONS | {"nogil": True, "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**options)(function)
    with suppress(RuntimeError):  # numba found nowhere to put a cache
        compiled._cache = _Cache(function)  # as cache=True does with its own class
    return cast(F, compiled)


def subkernel(function: F) -> F:
    """Let kernels call a function, which spares compiling a way in from Python."""
    register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function)
    return function


def say_if_compiling(compiled: Any, what: str) -> None:
    """Explain the wait for a large kernel that is neither in memory nor on disk."""
    if getattr(compiled, "signatures", True):
        return
    folder = compiled.stats.cache_path
    if not (folder and any(Path(folder).glob(f"*.{compiled.__name__}-*.nbi"))):
        logger.info(
            f"Compiling {what}. This takes some seconds, on the first call only"
        )

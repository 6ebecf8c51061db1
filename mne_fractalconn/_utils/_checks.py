"""Argument checks that several estimators share."""

from collections.abc import Collection, Iterable, Mapping
from importlib import import_module
from numbers import Integral, Real
from types import ModuleType

import numpy as np

from .._typing import Band, Clean
from ._log import name_list

_MOST_DRAWS = 10**7
FAULTS = ("projectors", "line-noise", "delays", "blinks")


def check_option(name: str, value: object, allowed: Collection[str]) -> None:
    """Refuse a value that is not one of the allowed strings."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {name_list(allowed)}, got {value!r}.")


def check_clean(clean: Clean) -> frozenset[str]:
    """Return the faults that the public argument ``clean`` names."""
    if isinstance(clean, bool | np.bool_):
        return frozenset(FAULTS if clean else ())
    if not isinstance(clean, Iterable) or isinstance(clean, Mapping):
        raise TypeError(
            f"clean must be True, False or some of {name_list(FAULTS)}, got {clean!r}."
        )
    names = [clean] if isinstance(clean, str) else list(clean)
    for name in names:
        check_option("Each name in clean", name, FAULTS)
    return frozenset(names)


def check_count(name: str, value: object, least: int = 1) -> int:
    """Return a whole number that is at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, got {value!r}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, got {value}.")
    return int(value)


def check_draws(name: str, value: object, least: int = 1) -> int:
    """Return a number of random draws that can be made."""
    count = check_count(name, value, least)
    if count > _MOST_DRAWS:
        raise ValueError(
            f"{name} must be at most {_MOST_DRAWS:,}, got {count:,}. Ten thousand give "
            "a p-value of 0.05 to within 0.005."
        )
    return count


def check_positive(name: str, value: object) -> float:
    """Return a finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {value!r}.")
    if not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be positive and finite, got {value}.")
    return float(value)


def check_bands(fmin: Band, fmax: Band) -> list[tuple[float, float]]:
    """Pair up band edges. A missing edge becomes 0 or infinity."""
    try:
        lows = np.atleast_1d(np.asarray(0.0 if fmin is None else fmin, float))
        highs = np.atleast_1d(np.asarray(np.inf if fmax is None else fmax, float))
    except (TypeError, ValueError):
        raise TypeError(
            f"fmin and fmax must be frequencies in Hz, got {fmin!r} and {fmax!r}."
        ) from None
    if lows.shape != highs.shape or lows.ndim != 1 or not lows.size:
        raise ValueError(
            "fmin and fmax must be two numbers, or two sequences with one entry a "
            f"band, got {fmin!r} and {fmax!r}."
        )
    if not np.all((lows >= 0) & (lows <= highs)):
        raise ValueError(
            f"Each band needs 0 <= fmin <= fmax, got fmin={fmin} and fmax={fmax}."
        )
    return list(zip(lows.tolist(), highs.tolist(), strict=True))


def check_filter_bands(
    fmin: Band, fmax: Band, sfreq: float
) -> list[tuple[float, float]]:
    """Return bands that a band-pass filter can have, by rising centre."""
    if fmin is None or fmax is None:
        raise ValueError("Name the band: pass both fmin and fmax, in Hz.")
    bands = check_bands(fmin, fmax)
    for low, high in bands:
        if high >= sfreq / 2:
            raise ValueError(
                f"The band {low:g} to {high:g} Hz reaches the Nyquist frequency. At "
                f"{sfreq:g} Hz, fmax must be below {sfreq / 2:g} Hz."
            )
        if not 0 < low < high:
            raise ValueError(f"A band needs 0 < fmin < fmax, got {low:g} and {high:g}.")
    return sorted(bands, key=sum)


def refuse_idle(reason: str, **given: bool) -> None:
    """Refuse the arguments that were given, and can have no effect for this reason."""
    if names := [name for name, is_given in given.items() if is_given]:
        verb, them = ("has", "it") if len(names) == 1 else ("have", "them")
        raise ValueError(
            f"{' and '.join(names)} {verb} no effect {reason}. Leave {them} out."
        )


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.split('.')[0]}. Install the extra: in a clone "
            f'of mne-fractalconn, pip install ".[{extra}]"'
        ) from error

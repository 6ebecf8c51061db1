"""The window sizes of a fluctuation analysis."""

from collections.abc import Sequence

import numpy as np

from .._typing import Array
from .._utils import check_count

# By default the windows run from 1 to 30 s, and the largest fits 10 times into the
# record, as in Botcharova et al. (2015).
_SMALLEST, _LARGEST = 1.0, 30.0
_WINDOWS_BY_DEFAULT = 10
# Where a filter delays the smallest window, the largest may fit only 4 times, to reach
# 4 times the smallest.
_FEWEST_WINDOWS, _RANGE = 4, 4
# The richest rival of ML-DFA has 8 parameters, and its criterion needs two more points.
_SIZES_TO_VALIDATE = 10


def window_sizes(
    windows: Sequence[float] | None,
    n_windows: int,
    n_times: int,
    sfreq: float,
    order: int,
    validate: bool,
    memory: float | None = None,
) -> Array:
    """Return distinct, log-spaced sizes in samples.

    By default they start beyond a filter's ``memory``, which is in seconds.
    """
    least = _SIZES_TO_VALIDATE if validate else 3
    n_windows, duration = check_count("n_windows", n_windows), n_times / sfreq
    shortest = (order + 3) / sfreq
    if windows is None:
        smallest, largest = _SMALLEST, min(_LARGEST, duration / _WINDOWS_BY_DEFAULT)
        fewest = _WINDOWS_BY_DEFAULT
        if memory is not None:  # a late start may cost the end some of its windows
            smallest, fewest = max(smallest, memory), _FEWEST_WINDOWS
            largest = max(largest, min(_RANGE * smallest, duration / fewest))
        if largest < 2 * smallest:
            raise _too_short(duration, "the default", 2 * smallest * fewest, shortest)
    else:
        if np.shape(windows) != (2,) or not 0 < windows[0] < windows[1] < np.inf:
            raise ValueError(
                f"windows must be (smallest, largest) in seconds, got {windows!r}."
            )
        smallest, largest = windows
        if 2 * round(largest * sfreq) > n_times:
            raise _too_short(duration, f"{largest:g} s", 2 * largest, shortest)
    sizes = np.unique(np.round(np.geomspace(smallest, largest, n_windows) * sfreq))
    if sizes[0] < order + 3:
        raise ValueError(
            f"A window of {smallest:g} s has too few samples to fit a trend in. Pass "
            f"windows=(smallest, largest) with a smallest of {shortest:.3g} s or more."
        )
    if len(sizes) < least:
        raise ValueError(
            f"There are only {len(sizes)} distinct window sizes from {smallest:g} to "
            f"{largest:g} s, and {'ML-DFA' if validate else 'a slope'} needs {least}. "
            f"Pass n_windows={max(n_windows, 2 * least)} and a largest window of "
            f"{max(largest, 2 * smallest + 2 * least / sfreq):.3g} s or more"
            + (", or validate=False." if validate else ".")
        )
    return sizes.astype(np.int64)


def _too_short(
    duration: float, what: str, needed: float, shortest: float
) -> ValueError:
    """Make the error for data that are too short, with windows that would work."""
    largest = duration / _WINDOWS_BY_DEFAULT
    smallest = max(largest / 10, 1.01 * shortest)
    works = largest > 5 * smallest
    return ValueError(
        f"The data are too short: {duration:.4g} s are usable, and {what} windows need "
        f"{needed:g} s or more. Use more data"
        + (f", or windows=({smallest:.3g}, {largest:.3g})." if works else ".")
    )

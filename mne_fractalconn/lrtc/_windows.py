"""The window sizes of a fluctuation analysis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mne.utils import logger

from .._signals import Signals, event_times
from .._typing import Array, Band, Windows
from .._utils import check_bands, check_count, rounded_up, warn

# By default the windows run from 1 to 30 s, and the largest fits 10 times into the
# record, as in Botcharova et al. (2015).
_SMALLEST, _LARGEST = 1.0, 30.0
_WINDOWS_BY_DEFAULT = 10
# Where a filter delays the smallest window, the largest may fit only 4 times, to reach
# 4 times the smallest.
_FEWEST_WINDOWS, _RANGE = 4, 4
# The richest rival of ML-DFA has 8 parameters, and its criterion needs two more points.
_SIZES_TO_VALIDATE = 10
# Windows may be this many times as long as a trial. Pieces adjoin if their starts lie
# at most this many times their length apart.
_SPANNED, _ADJOINING = 1.5, 1.25


def windows_by_band(windows: Windows, fmin: Band, fmax: Band) -> list[Any]:
    """Give each band its windows, in the order of the bands' centres."""
    bands = check_bands(fmin, fmax)
    listed = isinstance(windows, list | tuple | np.ndarray) and any(
        map(np.ndim, windows)
    )
    if windows is None or not listed:
        return [windows] * len(bands)
    if len(windows) != len(bands):
        raise ValueError(
            f"windows has {len(windows)} pairs for {len(bands)} bands. Pass one pair "
            "(smallest, largest) for all, or one for each."
        )
    return [windows[n] for n in sorted(range(len(bands)), key=lambda n: sum(bands[n]))]


def window_sizes(
    windows: Sequence[float] | None,
    n_windows: int,
    n_times: int,
    order: int,
    validate: bool,
    memory: float | None,
    signals: Signals,
) -> Array:
    """Return distinct, log-spaced sizes in samples.

    By default they start beyond a filter's ``memory``, which is in seconds, and end
    within trials that lie apart.
    """
    sfreq = signals.sfreq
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
        largest = _within_trials(signals, smallest, largest)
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


def _within_trials(signals: Signals, smallest: float, largest: float) -> float:
    """Shorten the largest window, if it reaches across trials that lie apart."""
    parts = [(s, part) for s in signals.segments for part in s.kept]
    lengths = np.array([len(part) for _, part in parts])
    long = lengths[_SPANNED * lengths >= largest * signals.sfreq]
    if len(parts) < 2 or 2 * long.sum() >= lengths.sum():
        return largest
    starts = np.array([s.start + part.start for s, part in parts], float)
    if not signals.continuous:
        epochs, own = signals.recording, [s.epoch for s, _ in parts]
        starts += 0 if epochs is None else event_times(epochs)[own] * signals.sfreq
    # Pieces with short gaps between them keep the time scales of their recording.
    if 0.5 <= np.median(np.diff(starts) / lengths[:-1]) <= _ADJOINING:
        return largest
    if (trial := float(np.median(lengths)) / signals.sfreq) < 2 * smallest:
        raise ValueError(
            f"The trials last {trial:.3g} s, and the default windows need "
            f"{2 * smallest:.3g} s. Longer windows would measure how the trials "
            "differ, and not the memory within them. Pass longer trials or the Raw, "
            "or name the windows."
        )
    logger.info(f"The windows end at {trial:.3g} s, which is the length of a trial")
    return trial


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


def warn_of_short_windows(smallest: float, of_filter: float, start: float) -> None:
    """Warn if the smallest window is shorter than the filter. All are in seconds."""
    if smallest < of_filter:
        warn(
            f"The smallest window ({smallest:.3g} s) is shorter than the filter "
            f"({of_filter:.3g} s), whose own memory then raises the exponent. Start "
            f"the windows at {rounded_up(start):g} s."
        )

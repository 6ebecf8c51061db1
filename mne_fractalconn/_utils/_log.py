"""Warnings and progress bars, through MNE's logging."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

import mne

T = TypeVar("T")


def warn(message: str) -> None:
    """Raise a RuntimeWarning that points at the user's own line."""
    mne.utils.warn(
        message, module="mne_fractalconn", ignore_namespaces=("mne", "mne_fractalconn")
    )


def progress(steps: Iterable[T], total: int, title: str) -> Iterator[T]:
    """Iterate, with a bar that appears only once the work has proved long."""
    return iter(mne.utils.ProgressBar(steps, max_value=total, mesg=title, delay=2.0))


def name_list(names: Iterable[object], most: int = 20) -> str:
    """List names for a message."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest

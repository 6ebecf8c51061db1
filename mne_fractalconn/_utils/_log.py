"""Warnings and progress bars, through MNE's logging."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self, TypeVar

import mne
import numpy as np

T = TypeVar("T")
R = TypeVar("R")

_WORDS: ContextVar[tuple[tuple[str, str], ...]] = ContextVar("words", default=())


def warn(message: str) -> None:
    """Raise a RuntimeWarning that points at the user's own line."""
    mne.utils.warn(
        _reworded(message),
        module="mne_fractalconn",
        ignore_namespaces=("mne", "mne_fractalconn"),
    )


@contextmanager
def rewording(words: dict[str, str]) -> Iterator[None]:
    """Replace words in this thread's warnings and errors, as a caller's keywords."""
    token = _WORDS.set(tuple(words.items()))
    try:
        yield
    except ValueError as error:
        error.args = (_reworded(str(error)),)
        raise
    finally:
        _WORDS.reset(token)


def _reworded(message: str) -> str:
    for ours, theirs in _WORDS.get():
        message = message.replace(ours, theirs)
    return message


@contextmanager
def quietly() -> Iterator[None]:
    """Hide MNE's account of our inner steps, in this thread, and let warnings through.

    ``verbose=`` would set the level of the whole process, which other threads share.
    """
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.WARNING or threading.get_ident() != thread

    mne.utils.logger.addFilter(passes)
    try:
        yield
    finally:
        mne.utils.logger.removeFilter(passes)


def progress(steps: Iterable[T], total: int, title: str) -> Iterator[T]:
    """Iterate, with a bar that appears only once the work has proved long."""
    if total == 1:  # making a bar takes longer than a small step
        return iter(steps)
    return iter(mne.utils.ProgressBar(steps, max_value=total, mesg=title, delay=2.0))


class Progress:
    """The same bar, for work that several threads do or that comes in stages."""

    def __init__(self, total: int, title: str) -> None:
        self._bar = mne.utils.ProgressBar(total, mesg=title, delay=2.0)
        self._lock, self._done = threading.Lock(), 0

    def __enter__(self) -> Self:
        """Start counting."""
        return self

    def __exit__(self, *error: object) -> None:
        """Close the bar, which MNE does when it is let go."""
        del self._bar

    def step(self, count: int = 1) -> None:
        """Count finished work."""
        with self._lock:
            self._done += count
            self._bar.update(self._done)

    def counting(self, work: Callable[[T], R]) -> Callable[[T], R]:
        """Return work that counts each of its calls."""

        def counted(item: T) -> R:
            result = work(item)
            self.step()
            return result

        return counted


def log_coverage(asked: Sequence[float], covered: Sequence[float]) -> None:
    """Say so if a result covers another range than the band that was asked for."""
    closed = [0 < edge < np.inf for edge in asked]
    slack = 0.05 * min(asked[1] - asked[0], covered[1] - covered[0])
    if np.any(np.abs(np.subtract(asked, covered))[closed] > slack):
        mne.utils.logger.info(
            f"The band of {asked[0]:g} to {asked[1]:g} Hz really covers "
            f"{covered[0]:.3g} to {covered[1]:.3g} Hz"
        )


def name_list(names: Iterable[object], most: int = 20) -> str:
    """List names for a message."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def rounded_up(value: float) -> float:
    """Round advice up to three digits, so that it works as it is printed."""
    unit = 10.0 ** (np.floor(np.log10(value)) - 2)
    return float(f"{np.ceil(value / unit - 1e-9) * unit:.3g}")

"""A process that reads the files, so that a reader's crash costs only one of them."""

import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

R = TypeVar("R")


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Yield a list that gets the text of each warning about the data, once."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        yield messages
    messages += dict.fromkeys(str(warning.message) for warning in caught)


def with_warnings(work: Callable[..., R], *arguments: Any) -> tuple[R, list[str]]:
    """Return what the work returns, and what it warns of."""
    with collecting_warnings() as messages:
        result = work(*arguments)
    return result, messages


def reason(error: Exception) -> str:
    """Put an error in one line."""
    return " ".join(str(error).split()) or type(error).__name__


class Worker:
    """Serves one call after another, and so loads the kernels only once."""

    def __init__(self) -> None:
        self._process: Any = None

    def run(self, work: Callable[..., R], *arguments: Any) -> R:
        """Return what the work returns, or pass its error on."""
        if self._process is None:
            self._start()
        try:
            self._pipe.send((work, arguments))
            result, error = self._pipe.recv()
        except (EOFError, ConnectionError):
            self._process.join()
            status = self._process.exitcode
            self.close()
            raise RuntimeError(
                f"the process that read it ended with status {status}. The file may be "
                "damaged, or need more memory than there is."
            ) from None
        if error is not None:
            raise RuntimeError(error)
        return cast(R, result)

    def close(self) -> None:
        """End the process, whatever it is doing."""
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def _start(self) -> None:
        # A fork has no imports to wait for, and is safe on Linux alone.
        context: Any = multiprocessing.get_context(
            "fork" if sys.platform == "linux" else "spawn"
        )
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, self._pipe))
        self._process.start()
        theirs.close()


def _serve(pipe: Connection, other_end: Connection) -> None:
    """Answer each call with its result or its error, until the command ends."""
    other_end.close()  # or the pipe would outlast a command that is killed
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command ends this process
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with suppress(EOFError, ConnectionError):
        while True:
            work, arguments = pipe.recv()
            result = error = None
            try:
                result = work(*arguments)
            except Exception as failure:
                error = reason(failure)
            sys.stdout.flush()
            pipe.send((result, error))

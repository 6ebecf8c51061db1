"""Work in a process of its own, so that a reader that crashes costs one file."""

import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

R = TypeVar("R")


def isolated(work: Callable[..., R], *arguments: Any) -> R:
    """Return what the work returns, and pass its warnings and its error on."""
    # A fork has no imports to wait for, and is safe on Linux alone.
    context: Any = multiprocessing.get_context(
        "fork" if sys.platform == "linux" else "spawn"
    )
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(sender, work, arguments))
    process.start()
    sender.close()
    try:
        result, error, messages = receiver.recv()
    except EOFError:
        process.join()
        raise RuntimeError(
            f"the process that read it ended with status {process.exitcode}. The file "
            "may be damaged, or need more memory than there is."
        ) from None
    finally:
        process.kill()
        process.join()
        receiver.close()
    if error is not None:
        raise RuntimeError(error)
    for message in messages:
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return cast(R, result)


def _serve(
    sender: Connection, work: Callable[..., Any], arguments: tuple[Any, ...]
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command ends this process
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    result = error = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        try:
            result = work(*arguments)
        except Exception as failure:
            error = str(failure) or type(failure).__name__
    sys.stdout.flush()
    sender.send((result, error, [str(warning.message) for warning in caught]))

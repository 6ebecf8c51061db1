"""The ``mne-fractalconn`` command."""

import io
import signal
import sys
from collections.abc import Sequence

from ._cli._arguments import parse_arguments

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = parse_arguments(argv)
    # A console with a narrow code page must not lose a run over a name.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")

    # Imported late, so that --help and a mistyped option answer at once.
    import matplotlib

    from ._cli._batch import run

    matplotlib.use("agg")
    # A scheduler's request to stop then cleans up as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return run(options)
    except KeyboardInterrupt:
        print("mne-fractalconn: interrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)


if __name__ == "__main__":
    sys.exit(main())

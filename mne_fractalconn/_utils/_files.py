"""Files that appear whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden file to write, which takes the path's place if all goes well.

    It lies in the same folder. A file from a temporary folder would keep that folder's
    permissions on Windows, which admit nobody but its owner.
    """
    partial = path.with_name(f".partial-{secrets.token_hex(6)}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)

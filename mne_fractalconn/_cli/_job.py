"""One analysis of the command, from its input to its files."""

import hashlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._analysis import analyse, read_recording, summarise
from ._output import Output


@dataclass(frozen=True)
class Job:
    """An analysis that has not run yet."""

    title: str
    stem: str  # of the files to write
    identify: Callable[[], str]  # text that changes whenever the result would
    compute: Callable[[], tuple[Any, list[str]]]  # the result, and remarks on it

    def run(self, folder: Path, overwrite: bool) -> list[str]:
        """Compute and store the result, and return the lines to print."""
        output = Output(folder, self.stem)
        fingerprint = hashlib.sha256(ascii(self.identify()).encode()).hexdigest()
        if not overwrite:
            if output.is_finished(fingerprint):
                return [f"Skipped: {output.result} is finished (--overwrite redoes it)"]
            output.refuse_to_replace()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", RuntimeWarning)
            con, remarks = self.compute()
            lines = summarise(con) + remarks
            lines += dict.fromkeys(f"Warning: {warning.message}" for warning in caught)
            output.write(con, fingerprint, self.title, lines)
        return [*lines, f"Wrote {output.result} and {output.page}"]


def file_job(path: Path, chosen: dict[str, Any], n_jobs: int | None) -> Job:
    """Describe the analysis of a file."""

    def identify() -> str:
        if not path.exists():
            raise FileNotFoundError("there is no such file. Check the path.")
        return repr((path.resolve(), path.stat().st_size, path.stat().st_mtime, chosen))

    stem = Path(path.name.removesuffix(".gz")).stem
    return Job(
        path.name,
        f"{stem}_{chosen['method']}",
        identify,
        lambda: (analyse(read_recording(path), chosen, n_jobs), []),
    )

"""One analysis of the command, from its input to its files."""

import hashlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._analysis import analyse, summarise
from ._isolate import isolated
from ._output import Output
from ._reading import (
    choose_channels,
    first_part,
    other_files,
    read_recording,
    stated_types,
    warn_of_other_organs,
)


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
        others, types = isolated(_describe, path)
        # A recording of one file with nothing to retype is known by that file alone.
        rest = repr((list(map(_stamp, others)), types)) if others or types else ""
        return repr((*_stamp(path), chosen)) + rest

    stem = Path(path.name.removesuffix(".gz")).stem
    return Job(
        path.name,
        f"{stem}_{chosen['method']}",
        identify,
        lambda: (isolated(_analyse_file, path, chosen, n_jobs), []),
    )


def is_later_part(path: Path, named: list[Path]) -> bool:
    """Tell whether another of the named files reads this one as its continuation."""
    first = first_part(path)
    if first is None or first.resolve() not in {one.resolve() for one in named}:
        return False
    try:
        return path.resolve() in isolated(_describe, first)[0]
    except RuntimeError:  # which its own job will report
        return False


def _stamp(path: Path) -> tuple[Path, int, float]:
    return path.resolve(), path.stat().st_size, path.stat().st_mtime


def _describe(path: Path) -> tuple[list[Path], dict[str, str]]:
    with warnings.catch_warnings(action="ignore"):  # the analysis reads it again
        data = read_recording(path)
    return other_files(data, path), stated_types(data, path)


def _analyse_file(path: Path, chosen: dict[str, Any], n_jobs: int | None) -> Any:
    data, exclude = read_recording(path), chosen.get("exclude", [])
    choose_channels(data, path, exclude, chosen.get("blinks"))
    if "picks" in chosen:
        chosen = chosen | {"picks": [x for x in chosen["picks"] if x not in exclude]}
    result = analyse(data, chosen, n_jobs)
    warn_of_other_organs(list(result.names), chosen.get("picks", []))
    return result

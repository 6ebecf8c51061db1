"""One analysis of the command, from its files to its stored result."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._analysis import Analysis, analyse_files
from ._output import Output, make_page
from ._reading import files_of, first_part
from ._summary import summarise
from ._worker import Worker, with_warnings


@dataclass(frozen=True)
class Job:
    """An analysis that has not run yet."""

    title: str
    output: Output
    identify: Callable[[], Any]  # what changes whenever the result would
    compute: Callable[[], tuple[Analysis, list[str]]]  # with its warnings

    def run(self, overwrite: bool) -> tuple[str, list[str]]:
        """Compute and store the result. Return its fingerprint, and lines to print."""
        output, stamp = self.output, self.output.stamp()
        fingerprint = hashlib.sha256(ascii(self.identify()).encode()).hexdigest()
        if not overwrite and output.is_finished(fingerprint):
            line = f"Skipped: {output.result} is finished (--overwrite redoes it)"
            return fingerprint, [line]
        (results, remarks, left_out), said = self.compute()
        lines = summarise(results[0]) + remarks + [f"Warning: {x}" for x in said]
        page = None
        if output.with_page:
            page, more = with_warnings(make_page, results[0], self.title, lines)
            lines += [f"Warning: {message}" for message in more]
        output.write(results, page, fingerprint, left_out | {"warnings": said}, stamp)
        return fingerprint, [*lines, f"Wrote {' and '.join(map(str, output.files))}"]


def file_job(
    title: str,
    runs: list[Path],
    output: Output,
    chosen: dict[str, Any],
    n_jobs: int | None,
    worker: Worker,
) -> Job:
    """Describe the analysis of a file, or of several runs as one recording."""

    def identify() -> Any:
        files = [file for path in runs for file in worker.run(files_of, path)]
        stamps = [(str(x), x.stat().st_size, x.stat().st_mtime) for x in files]
        return stamps, sorted(chosen.items())

    with_power = output.power is not None
    return Job(
        title,
        output,
        identify,
        lambda: worker.run(
            with_warnings, analyse_files, runs, chosen, n_jobs, with_power
        ),
    )


def is_later_part(path: Path, named: list[Path], worker: Worker) -> bool:
    """Tell whether another of the named files reads this one as its continuation."""
    first = first_part(path)
    if first is None or first.resolve() not in {one.resolve() for one in named}:
        return False
    try:
        return path.resolve() in worker.run(files_of, first)
    except RuntimeError:  # which its own job will report
        return False

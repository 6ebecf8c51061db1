"""One analysis of the command, in a process of its own, and the files it writes."""

import hashlib
import html
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar, cast

import h5netcdf
import mne

from .._results import as_bytes
from .._utils import quietly, replacing
from ..report import add_connectivity
from ._analysis import analyse, summarise
from ._reading import (
    choose_channels,
    first_part,
    other_files,
    read_recording,
    stated_types,
    warn_of_other_organs,
)

R = TypeVar("R")
# The attribute that tells a later run which input and options a result came from.
_FINGERPRINT = "fingerprint"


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
    """Work in the child process, and send back the result, error and warnings."""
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


@dataclass(frozen=True)
class Output:
    """Where one analysis is stored."""

    folder: Path
    stem: str

    @property
    def result(self) -> Path:
        """The path of the connectivity container."""
        return self.folder / f"{self.stem}.nc"

    @property
    def page(self) -> Path:
        """The path of the report."""
        return self.folder / f"{self.stem}.html"

    def is_finished(self, fingerprint: str) -> bool:
        """Tell whether this very analysis is already stored."""
        try:
            with h5netcdf.File(self.result, "r") as stored:
                found = [
                    v.attrs.get(_FINGERPRINT)
                    for v in (stored, *stored.variables.values())
                ]
        except (OSError, ValueError):
            return False
        return fingerprint in found and self.page.exists()

    def refuse_to_replace(self) -> None:
        """Raise if either file exists."""
        for path in (self.result, self.page):
            if path.exists():
                raise FileExistsError(
                    f"{path} exists and is not a finished result of this input with "
                    "these options. Pass --overwrite to replace it, or another --out."
                )

    @quietly()
    def write(self, con: Any, fingerprint: str, title: str, notes: list[str]) -> None:
        """Store the result and a page about it."""
        report = mne.Report(title=title)
        text = "".join(f"<p class='mb-1'>{html.escape(note)}</p>" for note in notes)
        report.add_html(text, "Summary", tags="summary")
        add_connectivity(report, con)
        self.folder.mkdir(parents=True, exist_ok=True)
        with replacing(self.result) as result, replacing(self.page) as page:
            report.save(page, open_browser=False)
            result.write_bytes(as_bytes(con, **{_FINGERPRINT: fingerprint}))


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
    """Return a recording's other files, and the types that its channel names state."""
    with warnings.catch_warnings(action="ignore"):  # the analysis reads it again
        data = read_recording(path)
    return other_files(data, path), stated_types(data, path)


def _analyse_file(path: Path, chosen: dict[str, Any], n_jobs: int | None) -> Any:
    data, exclude = read_recording(path), chosen.get("exclude", [])
    choose_channels(data, path, exclude, chosen.get("blinks"))
    if "picks" in chosen:
        chosen = chosen | {"picks": [x for x in chosen["picks"] if x not in exclude]}
    result = analyse(data, chosen, n_jobs)
    warn_of_other_organs(data, list(result.names), chosen.get("picks", []))
    return result

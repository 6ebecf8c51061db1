"""The files of one analysis: whether they are finished, and writing them."""

import html
import json
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5netcdf
import mne

from .. import __version__
from .._results import VERSION, as_bytes
from .._utils import quietly, replacing
from ..report import add_connectivity

# The attributes that tell a later run which input and options a result came from, and
# what was said of the recording.
FINGERPRINT, _NOTES = "fingerprint", "notes"


@dataclass(frozen=True)
class Output:
    """Where one analysis is stored."""

    result: Path
    with_page: bool = True
    power: Path | None = None  # of the same recording

    @property
    def page(self) -> Path:
        """The path of the report."""
        return self.result.with_suffix(".html")

    @property
    def files(self) -> list[Path]:
        """The files to write."""
        others = self.power, self.page if self.with_page else None
        return [self.result, *filter(None, others)]

    def stored(self) -> dict[str, Any]:
        """Return the stored result's fingerprint, version and notes, if it has any."""
        try:
            with h5netcdf.File(self.result, "r") as file:
                return {
                    key: part.attrs[key]
                    for part in (file, *file.variables.values())
                    for key in (FINGERPRINT, VERSION, _NOTES)
                    if key in part.attrs
                }
        except (OSError, ValueError):
            return {}

    def notes(self) -> dict[str, Any]:
        """Return what was left out of the recording, and warned of."""
        return dict(json.loads(self.stored()[_NOTES]))

    def is_finished(self, fingerprint: str) -> bool:
        """Tell whether this very analysis is stored, and refuse to replace another."""
        stored = self.stored()
        version = stored.get(VERSION, "unknown")
        if (stored.get(FINGERPRINT), version) == (fingerprint, __version__):
            return all(path.exists() for path in self.files)
        cause = "is not a finished result of this input with these options"
        if stored and version != __version__:
            cause = f"is of version {version}, whose numbers may differ"
        for path in self.files:
            if path.exists():
                raise FileExistsError(
                    f"{path} exists and {cause}. Pass --overwrite to replace it, or "
                    "another --out."
                )
        return False

    def stamp(self) -> tuple[int, int] | None:
        """Return what changes whenever the result is replaced."""
        found = self.result.stat() if self.result.exists() else None
        return found and (found.st_ino, found.st_mtime_ns)

    def write(
        self,
        results: list[Any],
        page: mne.Report | None,
        fingerprint: str,
        notes: dict[str, Any],
        stamp: tuple[int, int] | None,
    ) -> None:
        """Store the files, unless the result has changed since it had the stamp."""
        attrs = {FINGERPRINT: fingerprint, _NOTES: json.dumps(notes)}
        self.result.parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack, quietly():  # the result takes its place last
            partial = [stack.enter_context(replacing(path)) for path in self.files]
            for path, result in zip(partial, results, strict=False):
                path.write_bytes(as_bytes(result, **attrs))
            if page is not None:
                page.save(partial[-1], open_browser=False)
            self._claim(stamp)
            self.page.unlink(missing_ok=True)  # which shows the result that goes

    def _claim(self, stamp: tuple[int, int] | None) -> None:
        """Let only one of two commands that run at once have the name."""
        try:
            if stamp is None:
                self.result.touch(exist_ok=False)
            elif self.stamp() != stamp:
                raise FileExistsError
        except FileExistsError:
            raise FileExistsError(
                f"another command has just written {self.result}, which is kept. Give "
                "each command its own --out, or its own recordings."
            ) from None


@quietly()
def make_page(result: Any, title: str, lines: list[str]) -> mne.Report:
    """Make the report of one result."""
    report = mne.Report(title=title)
    report.add_html(paragraphs(lines), "Summary", tags="summary")
    add_connectivity(report, result)
    return report


def paragraphs(lines: list[str]) -> str:
    """Write lines of text as HTML."""
    return "".join(f"<p class='mb-2'>{html.escape(line)}</p>" for line in lines)

"""The two files of a result, which appear whole or not at all."""

import html
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5netcdf
import mne

from .._utils import quietly
from ..report import add_connectivity

# The attribute that tells a later run which input and options a result came from.
_FINGERPRINT = "fingerprint"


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
        if hasattr(con, "attrs"):
            con.attrs[_FINGERPRINT] = fingerprint
        self.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(
            prefix=".partial-", dir=self.folder
        ) as scratch:
            page, result = Path(scratch, "page"), Path(scratch, "result")
            report.save(page, open_browser=False)
            con.save(result)
            if not hasattr(con, "attrs"):
                with h5netcdf.File(result, "a") as stored:
                    stored.attrs[_FINGERPRINT] = fingerprint
            page.replace(self.page)
            result.replace(self.result)

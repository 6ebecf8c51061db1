"""The tables of BIDS, as people and spreadsheets save them."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

_MISSING = ("n/a", "#n/a", "nan", "na")


@dataclass(frozen=True)
class Table:
    """Cells of text, which are empty where a value is missing."""

    path: Path
    cells: pd.DataFrame  # indexed by their lines in the file

    @classmethod
    def read(cls, path: Path, *required: str) -> "Table":
        """Read a file. Case, spaces and underscores do not count in a column's name."""
        rows = _rows(path)
        line = min(rows, default=1)
        header = list(map(_key, rows.pop(line, [])))
        if lost := [name for name in required if name not in header]:
            _refuse(
                path,
                line,
                f"it lacks {lost[0]!r}. The first line must name the columns, with "
                "tabs between them, and the file must be saved as UTF-8.",
            )
        if twice := [name for name in header if name and header.count(name) > 1]:
            _refuse(path, line, f"two columns are named {twice[0]!r}. Keep one.")
        for line, row in rows.items():
            if any(row[len(header) :]):
                _refuse(path, line, "it has more cells than there are columns.")
        cells = pd.DataFrame(
            [(row + [""] * len(header))[: len(header)] for row in rows.values()],
            list(rows),
            header,
            object,
        )
        return cls(path, cells.map(lambda x: "" if x.lower() in _MISSING else x))

    def text(self, name: str) -> pd.Series:
        """Return a column, which is empty if the table lacks it."""
        return self.cells.get(_key(name), pd.Series("", self.cells.index, object))

    def numbers(self, name: str) -> pd.Series:
        """Return a column of numbers, with NaN where one is missing."""
        text = self.text(name)
        unclear = text.str.fullmatch(r"-?[1-9]\d{0,2},\d{3}")
        self.refuse(unclear, name, "could have decimals or thousands. Write a point.")
        plain = text.str.replace(",", ".").str.replace("\N{MINUS SIGN}", "-")
        numbers = pd.to_numeric(plain, errors="coerce").astype(float)
        faulty = ~np.isfinite(numbers) & (text != "")
        self.refuse(faulty, name, "is no number. Write digits alone, or n/a.")
        return numbers

    def describe(self, rows: pd.Series, name: str) -> str:
        """Name the place and the value of the first of some rows."""
        line = rows.idxmax()
        return f"{self.path.name}, line {line}: the {name} {self.text(name)[line]!r}"

    def refuse(self, rows: pd.Series, name: str, fault: str) -> None:
        """Raise if any of the rows is marked."""
        if rows.any():
            raise ValueError(f"{self.describe(rows, name)} {fault}")


def _rows(path: Path) -> dict[int, list[str]]:
    """Return the cells of each line that has any."""
    text, rows = path.read_text("utf-8-sig", "replace"), {}
    for line, own in enumerate(io.StringIO(text), 1):
        # Each line is parsed alone, so that a stray quote cannot swallow the next.
        cells = next(csv.reader([own], delimiter="\t", skipinitialspace=True), [])
        if any("\t" in cell and own.count('"') % 2 for cell in cells):
            _refuse(path, line, "a quote is not closed. Remove it.")
        # Spreadsheets put an apostrophe before text, and web pages invisible marks.
        cells = [cell.strip().strip("'\u200b\u200e\ufeff") for cell in cells]
        if any(cells):
            rows[line] = cells
    return rows


def folded(text: str) -> str:
    """Return what the spellings of a name share, whatever their case and encoding."""
    return unicodedata.normalize("NFKC", text).casefold().strip(" .")


def _key(name: str) -> str:
    return re.sub(r"[\s_-]", "", folded(name))


def _refuse(path: Path, line: int, fault: str) -> NoReturn:
    raise ValueError(f"{path.name}, line {line}: {fault}")

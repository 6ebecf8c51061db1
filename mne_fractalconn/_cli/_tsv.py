"""The tables of BIDS, as people and spreadsheets save and open them."""

import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

# What other programs write for a missing value. As a name, each of these is a name.
_NO_VALUE = ("n/a", "#n/a", "nan", "na")
# What a spreadsheet may read as a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"[\W\d_]|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\W?\d+$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """Cells of text, which are empty where a value is missing."""

    path: Path
    cells: pd.DataFrame  # indexed by their lines in the file

    @classmethod
    def read(cls, path: Path, *required: str) -> "Table":
        """Read a file. Case, spaces and underscores do not count in a column's name."""
        rows = _rows(path)
        line = min(rows.index, default=1)
        header = [column_key(name) for row in rows.to_numpy()[:1] for name in row]
        if lost := [name for name in required if column_key(name) not in header]:
            _refuse(
                path,
                line,
                f"it lacks {lost[0]!r}. The first line must name the columns, with "
                "tabs between them, and the file must be saved as UTF-8.",
            )
        if twice := [name for name in header if name and header.count(name) > 1]:
            _refuse(path, line, f"two columns are named {twice[0]!r}. Keep one.")
        cells = rows[1:].set_axis(header, axis=1)
        width = max(n for n, name in enumerate(header, 1) if name)
        if (extra := (cells.iloc[:, width:] != "").any(axis=1)).any():
            _refuse(path, extra.idxmax(), "it has more cells than there are columns.")
        return cls(path, cells.mask(cells == "n/a", ""))

    def text(self, name: str) -> pd.Series:
        """Return a column of names, which is empty if the table lacks it."""
        return self.cells.get(column_key(name), pd.Series("", self.cells.index, object))

    def terms(self, name: str) -> pd.Series:
        """Return a column that holds no names, in small letters."""
        text = self.text(name).map(lambda cell: cell.casefold()).astype(object)
        return text.mask(text.isin(_NO_VALUE), "")

    def numbers(self, name: str) -> pd.Series:
        """Return a column of numbers, with NaN where one is missing."""
        text = self.terms(name)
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


def read_text(path: Path) -> str:
    """Read a file of BIDS, which is in UTF-8."""
    try:
        return path.read_text("utf-8-sig")
    except UnicodeDecodeError:
        raise ValueError(
            f"{path.name} is in another encoding than UTF-8, which BIDS asks for. Save "
            "it as UTF-8."
        ) from None


def _rows(path: Path) -> pd.DataFrame:
    """Return the cells of each line that has any."""
    text = read_text(path)
    try:
        rows = pd.read_csv(
            io.StringIO(text),
            sep="\t",
            names=range(1 + max(line.count("\t") for line in text.split("\n"))),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        odd = [n for n, line in enumerate(text.split("\n"), 1) if line.count('"') % 2]
        _refuse(path, max(odd, default=1), "a quote is not closed. Remove it.")
    breaks = rows.map(lambda cell: cell.count("\n")).sum(axis=1).astype(int)
    rows.index = (1 + breaks).cumsum() - breaks
    # A cell with both a tab and a line break has swallowed other cells.
    if (swallowed := rows.map(lambda x: "\n" in x and "\t" in x).any(axis=1)).any():
        _refuse(path, swallowed.idxmax(), "a quote is not closed. Remove it.")
    # Spreadsheets put an apostrophe before text, and web pages invisible marks.
    rows = rows.map(lambda x: x.strip().strip("'\0\u200b\u200e\ufeff")).astype(object)
    return rows[(rows != "").any(axis=1)]


def as_tsv(table: pd.DataFrame) -> bytes:
    """Return a table's file. An apostrophe keeps a name text in a spreadsheet."""

    def guarded(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and _NOT_TEXT.match(cell) else cell

    text = table.map(guarded).to_csv(
        sep="\t", index=False, na_rep="n/a", lineterminator="\n"
    )
    # Without the mark of byte order, Excel garbles all but ASCII.
    return str(text).encode("utf-8" if text.isascii() else "utf-8-sig")


def folded(text: str) -> str:
    """Return what the spellings of a name share, whatever their case and encoding."""
    return unicodedata.normalize("NFKC", text).casefold().strip(" .")


def column_key(name: str) -> str:
    """Return what the spellings of a column's name share."""
    return re.sub(r"[\s_-]", "", folded(name))


def _refuse(path: Path, line: int, fault: str) -> NoReturn:
    raise ValueError(f"{path.name}, line {line}: {fault}") from None

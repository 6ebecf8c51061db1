"""The one rule by which the inputs of a call are matched to each other's subjects.

Names are used wherever they are given. The order counts only where nothing contradicts
it. The row numbers that pandas gives unasked are no names, and tell of no order either,
since sorting or filtering a table keeps them and ``reset_index`` renews them.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._typing import Array
from .._utils import name_list

# The columns that name a table's subjects: as in BIDS, and as in our own tables.
SUBJECT_COLUMNS = ("participant_id", "subject")


class Listing(NamedTuple):
    """What an input tells of its rows."""

    labels: pd.Index | None  # None if it has only its order
    argument: str  # what the caller knows it as


@dataclass
class Matcher:
    """Matches the inputs of one call, and keeps what they have told of their order."""

    listed: str | None = None  # an input that has only its order
    clash: tuple[str, str] | None = None  # two that have names, in different orders
    # For results that have no index: those of other inputs, each with its first row.
    witnesses: list[tuple[Listing, int]] = field(default_factory=list)

    def rows(self, ours: Listing, theirs: Listing) -> Array | None:
        """Find each of our subjects in another input, or return None for the order."""
        rows = None
        if theirs.labels is None:
            self.listed = theirs.argument
        elif ours.labels is None:
            self.listed = ours.argument
            for known, first in self.witnesses:
                found = _find(known, theirs)
                if found is not None and np.any(found - np.arange(len(found)) != first):
                    self.clash = known.argument, theirs.argument
            self.witnesses.append((theirs, 0))
        elif (rows := _find(ours, theirs)) is not None and np.any(np.diff(rows) < 0):
            self.clash = ours.argument, theirs.argument
        if self.listed and self.clash:
            raise ValueError(
                f"{self.listed} has no names, and {' and '.join(self.clash)} list the "
                "subjects in different orders, so it could follow either. Name the "
                f"subjects of {self.listed} too, as with a dict."
            )
        return rows


def _find(ours: Listing, theirs: Listing) -> Array | None:
    """Return where each of our subjects is, or None if both indexes are equal."""
    names, index = pd.Index(ours.labels), pd.Index(theirs.labels)
    numbered = [own.argument for own in (ours, theirs) if is_numbered(own.labels)]
    if len(numbered) == 1:
        (other,) = [own for own in (ours, theirs) if not is_numbered(own.labels)]
        raise ValueError(
            f"{other.argument} has names, and {numbered[0]} only the row numbers of "
            'pandas. Index it by subject, as with set_index("participant_id"), or with '
            'rename_axis("subject") if those numbers are the names. If it is in the '
            "right order, pass it as a list or an array."
        )
    if names.equals(index):
        return None
    if numbered:
        raise ValueError(
            f"{ours.argument} and {theirs.argument} have different row numbers, and "
            'no names. Index both by subject, as with set_index("participant_id"). If '
            "they are in one order, pass lists or arrays."
        )
    for own, argument in ((names, ours.argument), (index, theirs.argument)):
        if not own.is_unique:
            raise ValueError(
                f"The subjects {name_list(own[own.duplicated()].unique(), 5)} occur "
                f"more than once in {argument}. Give each a name of its own."
            )
    rows = look_up(names, index)
    if (rows < 0).any():
        raise ValueError(
            f"{theirs.argument} lacks the subjects {name_list(names[rows < 0], 10)} of "
            f"{ours.argument}, and has {name_list(index, 3)}. Name them alike, or "
            "leave them out of both."
        )
    return rows


def plain_name(name: Any) -> Any:
    """Return what a name's spellings share. "sub-01" is also "01", and a dict's 1."""
    if isinstance(name, tuple):
        return tuple(map(plain_name, name))
    return re.sub(r"^(sub-)?0*(?=.)", "", str(name).strip().casefold())


def look_up(names: pd.Index, index: pd.Index) -> Array:
    """Return each name's row or -1. The spelling counts only where it must."""
    ours, theirs = list(map(plain_name, names)), list(map(plain_name, index))
    if len(set(ours)) < len(set(names)) or len(set(theirs)) < len(set(index)):
        ours, theirs = list(names), list(index)
    rows = {name: row for row, name in enumerate(theirs)}
    return np.array([rows.get(name, -1) for name in ours], int)


def names_of(values: Any) -> pd.Index | None:
    """Return the keys of a dict, or the index of a Series."""
    if isinstance(values, Mapping):
        return named(values)
    return values.index if isinstance(values, pd.Series) else None


def named(keys: Iterable[Any]) -> pd.Index:
    """Make an index whose entries count as names, even if they are numbers."""
    return pd.Index(list(keys), name="key", tupleize_cols=False)


def is_numbered(index: pd.Index | None) -> bool:
    """Tell whether an index holds the row numbers of pandas."""
    return (
        index is not None
        and index.name is None
        and pd.api.types.is_integer_dtype(index)
    )


def by_subject(table: pd.DataFrame) -> pd.DataFrame:
    """Index a table by the column that names its subjects, if it has one."""
    column = next((name for name in SUBJECT_COLUMNS if name in table), None)
    return table if column is None else table.set_index(column)

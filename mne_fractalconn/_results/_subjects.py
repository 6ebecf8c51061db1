"""All that comes once for each subject or trial: results, scores and covariates.

Two inputs are matched by name where both have names, and otherwise by their order.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from .._utils import name_list, warn
from ._columns import as_numbers, as_regressors
from ._containers import as_container, check_connectivity, split_epochs

_KEYS = "key"  # names the index that a dict's keys make


@dataclass(frozen=True)
class Subjects:
    """One result for each subject, or for each trial of one person."""

    cons: list[Any]
    names: pd.Index | None
    argument: str  # what the caller knows them as
    table: pd.DataFrame | None = None  # whose columns a score or covariate may name
    onsets: Array | None = None  # of trials, in samples, and NaN if they are unknown

    def __len__(self) -> int:
        return len(self.cons)

    @property
    def are_trials(self) -> bool:
        """Whether the results are the epochs of one person."""
        return self.onsets is not None

    @property
    def has_names(self) -> bool:
        """Whether the subjects have names, and not just the numbers of their rows."""
        return self.names is not None and not _is_numbered(self.names)

    def are_named_in(self, values: Any) -> bool:
        """Tell whether a dict or a Series has an entry for each subject, by name."""
        index = names_of(values)
        if self.names is None or index is None or _is_numbered(index):
            return False
        return index.is_unique and bool((_look_up(self.names, index) >= 0).all())

    def partners(self, cons: Any, argument: str) -> list[Any]:
        """Return the same subjects' other results, in the order of these."""
        others = read_subjects(cons, argument, self.are_trials)
        rows = self.rows_in(others.names, len(others), argument)
        if rows is None and len(others) != len(self):
            raise ValueError(
                f"{self.argument} has {len(self)} results and {argument} has "
                f"{len(others)}. Pass one of each for every subject, in the same order."
            )
        if rows is None:
            return others.cons
        if len(others) > len(self):  # which names those that are missing here
            others.rows_in(self.names, len(self), self.argument)
        return [others.cons[row] for row in rows]

    def shared_with(self, others: "Subjects") -> tuple[Array, Array]:
        """Return the rows, here and there, of the subjects who are in both."""
        rows = np.arange(len(self))
        if self.are_trials:
            return rows[:0], rows[:0]
        if (
            self.names is None
            or others.names is None
            or not (self.has_names and others.has_names)
        ):
            return (rows, rows) if len(self) == len(others) else (rows[:0], rows[:0])
        found = _look_up(self.names, others.names)
        return rows[found >= 0], found[found >= 0]

    def followed_by(self, others: "Subjects") -> "Subjects":
        """Join two groups."""
        if self.are_trials != others.are_trials:
            raise ValueError(
                f"Of {self.argument} and {others.argument}, one has subjects and the "
                "other the trials of one person. Pass the same kind for both."
            )
        both = replace(self, cons=self.cons + others.cons, names=None, table=None)
        if self.table is not None and others.table is not None:
            both = replace(both, table=pd.concat([self.table, others.table]))
        if self.onsets is not None and others.onsets is not None:
            both = replace(both, onsets=np.r_[self.onsets, others.onsets])
        if self.names is not None and others.names is not None:
            both = replace(both, names=self.names.append(others.names))
        return replace(both, argument=f"{self.argument} and {others.argument}")

    def rows_in(self, index: pd.Index | None, size: int, argument: str) -> Array | None:
        """Find each subject in another input, or return None to go by the order."""
        names = self.names
        if names is None or index is None or names.equals(index):
            return None
        # pandas numbers rows unasked. Such numbers are names only beside their like.
        counts = _counts_rows(names) or _counts_rows(index)
        numbered = [_is_numbered(names), _is_numbered(index)]
        repeated = [x[x.duplicated()] for x in (names, index)]
        if (counts and not all(numbered)) or any(
            len(own) and is_numbered
            for own, is_numbered in zip(repeated, numbered, strict=True)
        ):
            return None
        for own, where in zip(repeated, (self.argument, argument), strict=True):
            if len(own):
                raise ValueError(
                    f"The subjects {name_list(own.unique(), 5)} occur more than once "
                    f"in {where}. Give each a name of its own, or pass lists."
                )
        rows = _look_up(names, index)
        if (rows >= 0).all():
            if counts and size == len(self):
                warn(
                    f"{self.argument} and {argument} number their rows in different "
                    "orders, and are matched by those numbers. Index both by the "
                    "subjects' names, or pass lists if they are in one order already."
                )
            return rows
        strangers = (rows < 0).all() and _KEYS not in (names.name, index.name)
        if size == len(self) and (counts or strangers):
            if not all(numbered):
                warn(
                    f"{self.argument} and {argument} share no name, so they are "
                    "matched by their order. Name the subjects alike, or pass lists."
                )
            return None
        raise ValueError(
            f"{argument} lacks the subjects {name_list(names[rows < 0], 10)} of "
            f"{self.argument}, and has {name_list(index, 3)}. Add them, or leave them "
            "out of both."
        )

    def scores(self, scores: Any) -> Array:
        """Return a number for each subject, which is NaN if it is missing."""
        if isinstance(scores, pd.DataFrame) and "value" in scores:  # of to_data_frame
            scores = _values_by_subject(scores)
        shape = () if isinstance(scores, Mapping) else np.array(scores, object).shape
        if len(shape) > 1 or (np.isscalar(scores) and not isinstance(scores, str)):
            raise ValueError(
                f"scores must have one number for each of the {len(self)} subjects, "
                f"got shape {shape}."
            )
        return as_numbers(self._column(scores, "scores", "one number"), "scores")

    def covariates(
        self, covariates: Any, kept: Any = slice(None), scores: Any = None
    ) -> Array:
        """Return (subjects, columns) numbers for the subjects that are ``kept``."""
        columns = self.columns_of(covariates)
        given = (*columns.values(), scores)
        indexes = [x.index for x in given if isinstance(x, pd.Series)]
        if self.names is None and any(not x.equals(indexes[0]) for x in indexes):
            raise ValueError(
                "The covariates or scores are Series with different indexes, and the "
                "results have no names to match them by. Pass the results as a dict, "
                "or put each Series in their order, as with series.loc[subjects]."
            )
        rows = np.arange(len(self))[kept]
        parts = [np.empty((len(rows), 0))]
        for name, values in columns.items():
            column = self._column(values, "covariates", "a row").iloc[rows]
            parts.append(as_regressors(column, f"The covariate {name!r}"))
            lost = ~np.isfinite(parts[-1]).all(axis=1)
            if lost.any():
                shown = column[lost].map(str).unique()
                raise ValueError(
                    f"The covariate {name!r} is missing {self.whose(rows[lost])}, "
                    f"where it is {name_list(shown, 3)}. Fill it in, "
                    "or leave those subjects out."
                )
        return np.hstack(parts)

    def whose(self, rows: Array) -> str:
        """Name some subjects for a message."""
        if self.names is None or not self.has_names:
            return f"in rows {rows.tolist()}"
        return f"for {name_list(self.names[rows], 10)}"

    def columns_of(self, covariates: Any) -> dict[Any, Any]:
        """Split covariates of any form into their columns."""
        if covariates is None:
            return {}
        if isinstance(covariates, str):
            return {covariates: covariates}
        if isinstance(covariates, Mapping):
            nested = any(pd.api.types.is_list_like(x) for x in covariates.values())
            return dict(covariates) if nested else {0: covariates}
        if isinstance(covariates, pd.DataFrame):
            if "participant_id" in covariates:  # as BIDS names the subjects
                covariates = covariates.set_index("participant_id")
            return dict(covariates.items())
        if isinstance(covariates, pd.Series):
            return {covariates.name or 0: covariates}
        columns = pd.DataFrame(covariates)
        few = self.table is not None and len(columns) < len(self)
        if few and all(isinstance(name, str) for name in covariates):
            return {name: name for name in covariates}
        return {name: column.array for name, column in columns.items()}

    def _column(self, values: Any, argument: str, each: str) -> pd.Series:
        """Put a value for each subject in the subjects' order."""
        if isinstance(values, str):
            if self.table is None or values not in self.table:
                known = [] if self.table is None else list(self.table)
                raise ValueError(
                    f"{argument} names the column {values!r}, but the metadata or "
                    f"design has {name_list(known) or 'none'}. Pass the values."
                )
            return self.table[values]
        names = names_of(values)
        if isinstance(values, Mapping):
            values = list(values.values())
        column = pd.Series(values, dtype=object if isinstance(values, list) else None)
        rows = self.rows_in(names, len(column), argument)
        if rows is None and len(column) != len(self):
            raise ValueError(
                f"{argument} must have {each} for each of the {len(self)} "
                f"{'trials' if self.are_trials else 'subjects'}, in the order of the "
                f"results, got shape {column.shape}."
            )
        return column if rows is None else column.iloc[rows]


def read_subjects(cons: Any, argument: str, trials: bool = False) -> Subjects:
    """Read a list, a dict or a Series. With ``trials``, also a result of epochs."""
    if trials and getattr(cons, "is_epoched", False):
        check_connectivity(cons, argument)
        each, table = split_epochs(cons), cons.metadata
        onsets = np.full(len(each), np.nan)
        if np.shape(cons.events) == (len(each), 3):
            onsets[:] = cons.events[:, 0]
        if table is None or len(table) != len(each):
            return Subjects(each, None, argument, None, onsets)
        return Subjects(each, table.index, argument, table, onsets)
    return Subjects(as_list(cons, argument), names_of(cons), argument)


def read_baselines(
    baseline: Any, first: Subjects, second: Subjects
) -> dict[str, list[Any]]:
    """Return the baselines of two groups or conditions, by the caller's names."""
    if baseline is None:
        return {}
    if not isinstance(baseline, tuple | list) or len(baseline) != 2:
        raise TypeError("baseline must be (a0, b0): a list of results for each side.")
    sizes = [len(own) for own in baseline if isinstance(own, list | tuple)]
    if len(sizes) == 2 and sizes != [len(first), len(second)]:
        raise ValueError(
            f"The sides have {len(first)} and {len(second)} results, and their "
            f"baselines {sizes[0]} and {sizes[1]}. Pass one for every subject."
        )
    return {
        f"baseline[{side}]": subjects.partners(baseline[side], f"baseline[{side}]")
        for side, subjects in enumerate((first, second))
    }


def as_list(cons: Any, name: str) -> list[Any]:
    """Return a list of at least one result."""
    cons = cons.values() if isinstance(cons, Mapping) else cons
    if not isinstance(cons, Iterable) or not (cons := list(cons)):
        raise TypeError(f"{name} must be a list with one result for each subject.")
    cons = list(map(as_container, cons))
    for con in cons:
        check_connectivity(con, f"Each of {name}")
    return list(cons)


def names_of(values: Any) -> pd.Index | None:
    """Return the keys of a dict, or the index of a Series."""
    if isinstance(values, Mapping):
        return named(values)
    return values.index if isinstance(values, pd.Series) else None


def named(keys: Iterable[Any]) -> pd.Index:
    """Make an index whose entries count as names, even if they are numbers."""
    return pd.Index(list(keys), name=_KEYS, tupleize_cols=False)


def _is_numbered(index: pd.Index) -> bool:
    return index.name is None and pd.api.types.is_integer_dtype(index)


def _counts_rows(index: pd.Index) -> bool:
    return _is_numbered(index) and index.equals(pd.RangeIndex(len(index)))


def _look_up(names: pd.Index, index: pd.Index) -> Array:
    """Return each name's row or -1. BIDS's "sub-01" is also "01", and a dict's 1."""

    def plain(name: Any) -> str:
        return re.sub(r"^(sub-)?0*(?=.)", "", str(name).strip().casefold())

    ours, theirs = (pd.Index(list(map(plain, x))) for x in (names, index))
    if (
        _is_numbered(names)
        or _is_numbered(index)
        or not (ours.is_unique and theirs.is_unique)
    ):
        ours, theirs = names, index
    return np.asarray(theirs.get_indexer(ours))


def _values_by_subject(table: pd.DataFrame) -> pd.Series:
    """Take the values out of a table that has one for each subject."""
    if "subject" not in table:
        return table["value"]
    if table["subject"].duplicated().any():
        raise ValueError(
            "scores has several rows for a subject. Make the table with pool=True, and "
            "keep one condition and one frequency."
        )
    values = table.set_index("subject")["value"]
    counted = values.index.equals(pd.RangeIndex(len(values)))
    return values.rename_axis(None) if counted else values

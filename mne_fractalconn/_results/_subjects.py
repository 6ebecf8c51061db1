"""All that comes once for each subject or trial: results, scores and covariates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from .._utils import name_list
from ._columns import as_numbers, as_regressors
from ._containers import as_container, check_connectivity, split_epochs, without_values
from ._matching import (
    Listing,
    Matcher,
    by_subject,
    is_numbered,
    look_up,
    named,
    names_of,
)
from ._trials import Trials


@dataclass(frozen=True)
class Subjects:
    """One result for each subject, or for each trial of one person."""

    cons: list[Any]
    names: pd.Index | None  # for trials, the index of their metadata
    argument: str  # what the caller knows them as
    table: pd.DataFrame | None = None  # whose columns a score or covariate may name
    trials: Trials | None = None  # of two conditions together, those of the first
    matcher: Matcher = field(default_factory=Matcher)

    def __len__(self) -> int:
        return len(self.cons)

    @property
    def are_trials(self) -> bool:
        """Whether the results are the epochs of one person."""
        return self.trials is not None

    @property
    def has_names(self) -> bool:
        """Whether the subjects have names, and not just the numbers of their rows."""
        return self.names is not None and not is_numbered(self.names)

    def listed(self, rows: Any = slice(None)) -> list[Any]:
        """Return some subjects' names as text, or else their places from 0."""
        if self.names is None or not self.has_names:
            return list(np.arange(len(self))[rows].tolist())
        return list(map(str, self.names[rows]))

    def are_named_in(self, values: Any) -> bool:
        """Tell whether a dict or a Series has an entry for each subject, by name."""
        index = names_of(values)
        if self.names is None or index is None or is_numbered(index):
            return False
        return index.is_unique and bool((look_up(self.names, index) >= 0).all())

    def partners(self, cons: Any, argument: str) -> "Subjects":
        """Return the same subjects' other results, in the order of these.

        Trials are matched by their events, and one that is not there gets no values.
        """
        others = read_subjects(cons, argument, trials=True)
        self._check_kind(others)
        if self.trials is not None and others.trials is not None:
            found = self.trials.rows_in(others.trials, (self.argument, argument))
            each = [*others.cons, without_values(others.cons[0])]
            overlaps = np.append(others.trials.overlaps, False)[found]
            trials = replace(self.trials, overlaps=overlaps)
            return Subjects([each[n] for n in found], None, argument, None, trials)
        rows = self.rows_in(others.names, argument)
        if rows is not None and len(others) > len(self):  # to name those who lack here
            others.rows_in(self.names, self.argument)
        if len(others) != len(self):
            raise ValueError(
                f"{self.argument} has {len(self)} results and {argument} has "
                f"{len(others)}. Pass one of each for every subject, in the same order."
            )
        if rows is None:
            return others
        return Subjects([others.cons[row] for row in rows], self.names, argument)

    def shared_with(self, others: "Subjects") -> tuple[Array, Array]:
        """Return the rows, here and there, of the subjects who are in both."""
        rows = np.arange(len(self))
        if self.are_trials:
            return rows[:0], rows[:0]
        if not (self.has_names and others.has_names):
            return (rows, rows) if len(self) == len(others) else (rows[:0], rows[:0])
        found = look_up(pd.Index(self.names), pd.Index(others.names))
        return rows[found >= 0], found[found >= 0]

    def followed_by(self, others: "Subjects") -> "Subjects":
        """Join two groups."""
        self._check_kind(others)
        names = table = None
        a, b = self.matcher, others.matcher
        matcher = Matcher(a.listed or b.listed, a.clash or b.clash)
        if self.table is not None and others.table is not None:
            table = pd.concat([self.table, others.table])
        if self.has_names and others.has_names:
            names = named([*pd.Index(self.names), *pd.Index(others.names)])
        elif is_numbered(self.names) and is_numbered(others.names):
            names = pd.Index(self.names).append(pd.Index(others.names))
        for own, first in ((self, 0), (others, len(self))):
            matcher.witnesses += [(x, first) for x, _ in own.matcher.witnesses]
            if own.names is not None:
                matcher.witnesses.append((Listing(own.names, own.argument), first))
        argument = f"{self.argument} with {others.argument}"
        cons = self.cons + others.cons
        return Subjects(cons, names, argument, table, self.trials, matcher)

    def _check_kind(self, others: "Subjects") -> None:
        if self.are_trials != others.are_trials:
            raise ValueError(
                f"Of {self.argument} and {others.argument}, one has subjects and the "
                "other the trials of one person. Pass the same kind for both."
            )

    def rows_in(self, index: pd.Index | None, argument: str) -> Array | None:
        """Find each subject in another input, or return None to go by the order."""
        if self.are_trials and self.has_names and index is not None:
            index = named(index)  # MNE numbers the rows of metadata by their epochs
        return self.matcher.rows(
            Listing(self.names, self.argument), Listing(index, argument)
        )

    def scores(self, scores: Any) -> Array:
        """Return a number for each subject, which is NaN if it is missing."""
        if isinstance(scores, pd.DataFrame):
            scores = self._values_in(scores)
        shape = () if isinstance(scores, Mapping) else np.array(scores, object).shape
        if len(shape) > 1 or (np.isscalar(scores) and not isinstance(scores, str)):
            raise ValueError(
                f"scores must have one number for each of the {len(self)} subjects, "
                f"got shape {shape}."
            )
        return as_numbers(self.column(scores, "scores", "one number"), "scores")

    def _values_in(self, table: pd.DataFrame) -> Any:
        """Take the scores out of a table of ours, or of one with a single column."""
        if self.are_trials:
            table = table.set_index("epoch") if "epoch" in table else table
        else:
            table = by_subject(table)
        if "value" not in table:
            return table.iloc[:, 0] if table.shape[1] == 1 else table
        if not table.index.is_unique:
            raise ValueError(
                "scores has several rows for a subject. Make the table with pool=True, "
                "and keep one condition and one frequency."
            )
        # The table of a list names each result by its place there.
        if not self.has_names and set(table.index) == set(range(len(table))):
            return table["value"].sort_index().to_numpy()
        return table["value"]

    def covariates(
        self, covariates: Any, kept: Any = slice(None), words: bool = True
    ) -> Array:
        """Return (subjects, columns) numbers for the subjects that are ``kept``."""
        rows = np.arange(len(self))[kept]
        parts = [np.empty((len(rows), 0))]
        for name, values in self.columns_of(covariates).items():
            what = f"covariate {name!r}"
            column = self.column(values, f"the {what}").iloc[rows]
            read = as_regressors if words else as_numbers
            parts.append(read(column, f"The {what}").reshape(len(rows), -1))
            lost = ~np.isfinite(parts[-1]).all(axis=1)
            if lost.any():
                shown = column[lost].map(str).unique()
                raise ValueError(
                    f"The {what} is missing {self._whose(rows[lost])}, where it is "
                    f"{name_list(shown, 3)}. Fill it in, or leave those subjects out."
                )
        return np.hstack(parts)

    def _whose(self, rows: Array) -> str:
        if self.has_names:
            return f"for {name_list(self.listed(rows), 10)}"
        return f"in rows {rows.tolist()}"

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
            table = covariates if self.are_trials else by_subject(covariates)
            return dict(table.items())
        if isinstance(covariates, pd.Series):
            return {covariates.name or 0: covariates}
        columns = pd.DataFrame(covariates)
        few = self.table is not None and len(columns) < len(self)
        if few and all(isinstance(name, str) for name in covariates):
            return {name: name for name in covariates}
        return {name: column.array for name, column in columns.items()}

    def column(self, values: Any, argument: str, each: str = "a row") -> pd.Series:
        """Put a value for each subject in the subjects' order."""
        if isinstance(values, str):
            if self.table is None or values not in self.table:
                known = [] if self.table is None else list(self.table)
                raise ValueError(
                    f"{argument} names the column {values!r}, but the metadata or "
                    f"design has {name_list(known) or 'none'}. Pass the values."
                )
            return self.table[values]
        rows = self.rows_in(names_of(values), argument)
        if isinstance(values, Mapping):
            values = list(values.values())
        column = pd.Series(values, dtype=object if isinstance(values, list) else None)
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
        if table is None or len(table) != len(each):
            return Subjects(each, None, argument, None, Trials.of(cons))
        return Subjects(each, named(table.index), argument, table, Trials.of(cons))
    return Subjects(as_list(cons, argument), names_of(cons), argument)


def read_baselines(baseline: Any, first: Subjects, second: Subjects) -> list[Subjects]:
    """Return the baselines of two groups or conditions, or nothing."""
    if baseline is None:
        return []
    if not isinstance(baseline, tuple | list) or len(baseline) != 2:
        raise TypeError("baseline must be (a0, b0): a list of results for each side.")
    sizes = [len(own) for own in baseline if isinstance(own, list | tuple)]
    if len(sizes) == 2 and sizes != [len(first), len(second)]:
        raise ValueError(
            f"The sides have {len(first)} and {len(second)} results, and their "
            f"baselines {sizes[0]} and {sizes[1]}. Pass one for every subject."
        )
    return [
        subjects.partners(baseline[side], f"baseline[{side}]")
        for side, subjects in enumerate((first, second))
    ]


def as_list(cons: Any, name: str) -> list[Any]:
    """Return a list of at least one result."""
    cons = cons.values() if isinstance(cons, Mapping) else cons
    if not isinstance(cons, Iterable) or not (cons := list(cons)):
        raise TypeError(f"{name} must be a list with one result for each subject.")
    cons = list(map(as_container, cons))
    for con in cons:
        check_connectivity(con, f"Each of {name}")
    return list(cons)

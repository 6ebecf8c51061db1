"""The table of an analysis of variance: whose each result is, and of which levels."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.linalg

from ..._results import (
    SUBJECT_COLUMNS,
    Subjects,
    as_levels,
    is_numbered,
    look_up,
    named,
    names_of,
)
from ..._typing import Array
from ..._utils import name_list
from ._linear import FEWEST_SUBJECTS, Design, centred, checked


class Effect(NamedTuple):
    """A main effect or an interaction, as a term of the linear model."""

    name: str
    design: Design  # between subjects
    contrasts: Array  # (contrasts, conditions), within subjects
    codes: list[Array]  # for each of its factors, (levels, levels - 1)
    scale: float  # of the term's estimate, in the means of its levels
    is_mean: bool  # the term is the mean of all subjects


@dataclass(frozen=True)
class Factors:
    """The levels of each result."""

    table: pd.DataFrame  # a row for each result, and a column for each factor
    between: list[str]
    within: list[str]
    rows: Array  # (subjects, conditions): the results, with the last factor fastest
    people: Subjects  # one entry for each subject

    def cells(self) -> dict[str, Array]:
        """Tell which subjects are in each group, or each combination of two."""
        table = self.table.iloc[self.rows[:, 0]]
        return {
            _describe(self.between, levels): (table[self.between] == levels)
            .all(axis=1)
            .to_numpy()
            for levels in _combinations(self.table, self.between)
        }

    def levels(self) -> list[tuple[dict[str, Array], bool]]:
        """List each factor's results by level, in order, and say if they are paired."""
        order = self.rows.ravel()
        return [
            (
                {
                    _describe([name], [level]): order[
                        self.table[name].to_numpy()[order] == level
                    ]
                    for level in self.table[name].unique()
                },
                name in self.within,
            )
            for name in self.table
        ]

    def effects(self, covariates: Array) -> Iterator[Effect]:
        """Yield the main effects and any interaction, each given all the others.

        Contrasts that add up to zero make these the sums of squares of type III.
        """
        codes = {
            name: scipy.linalg.helmert(self.table[name].nunique()).T
            for name in self.table
        }
        groups = np.array(list(self.cells().values()))
        # Every part of the model between subjects, from the mean to the interaction.
        parts = {
            own: groups.T @ _crossed(self.between, own, codes)
            for own in _subsets(self.between)
        }
        for names in _subsets(list(self.table))[1:]:
            own = tuple(name for name in names if name in self.between)
            others = [columns for part, columns in parts.items() if part != own]
            columns = np.hstack([parts[own], *others, centred(covariates)])
            design = checked(Design(columns, groups, parts[own].shape[1]), covariates)
            contrasts = _crossed(self.within, names, codes).T
            own_codes = [codes[name] for name in names]
            # The columns hold a mean over any other factor as 1 over its levels.
            scale = 1 / np.prod([len(codes[x]) for x in self.between if x not in own])
            name = ":".join(map(str, names))
            yield Effect(name, design, contrasts, own_codes, scale, not own)


def read_factors(
    results: Subjects, design: Any, within: Any, between: Any, subject: str
) -> tuple[Factors, Subjects]:
    """Check the design, and return it with the results that carry its columns."""
    within, between = (
        [] if x is None else list(x) if isinstance(x, list | tuple) else [x]
        for x in (within, between)
    )
    names = [*between, *within]
    if len(set(names)) != len(names) or not 1 <= len(names) <= 2:
        raise ValueError(
            f"within and between must name one or two factors in all, got {names}. "
            "Join two factors into one, or analyse the levels of a third apart."
        )
    design, index = _as_table(design, results)
    subject = next((x for x in (subject, *SUBJECT_COLUMNS) if x in design), subject)
    if lost := [x for x in [*names, *[subject] * bool(within)] if x not in design]:
        raise ValueError(
            f"design has no column {name_list(lost)}. Choose within, between and "
            f"subject among {name_list(design)}."
        )
    keys = [[subject, *within], [subject, *between, *within]]
    design = _in_order(results, design, index, keys)
    table = pd.DataFrame({name: as_levels(design[name]) for name in names})
    owners = pd.Series(range(len(design)))
    if subject in design:
        owners = pd.Series(
            [x.strip() if isinstance(x, str) else x for x in design[subject]]
        )
    for name, column in (*table.items(), (subject, owners)):
        if column.isna().any():
            raise ValueError(
                f"The column {name!r} of design is missing in rows "
                f"{np.flatnonzero(column.isna()).tolist()}. Fill it in, or leave those "
                "results out."
            )
        if column.nunique() < 2:
            raise ValueError(f"The column {name!r} of design has one level. Drop it.")
    rows = _rows_by_subject(table, owners, within, between)
    subjects = named(owners.iloc[rows[:, 0]]) if subject in design else None
    people = Subjects([None] * len(rows), subjects, "design", matcher=results.matcher)
    factors = Factors(table, between, within, rows, people)
    for cell, members in factors.cells().items():
        if between and members.sum() < FEWEST_SUBJECTS:
            raise ValueError(
                f"A group needs {FEWEST_SUBJECTS} subjects or more, and {cell} has "
                f"{members.sum()}. Check its spelling, or join it to another."
            )
    if results.names is None:  # then covariates are matched to the design's rows
        results = replace(results, names=index, argument="design")
    return factors, replace(results, table=design)


def read_covariates(covariates: Any, factors: Factors, results: Subjects) -> Array:
    """Return (subjects, columns) numbers, given by result or by subject."""
    people = factors.people
    columns = [np.empty((len(people), 0))]
    for name, values in results.columns_of(covariates).items():
        if not isinstance(values, str) and (
            len(values) != len(results) or people.are_named_in(values)
        ):
            columns.append(people.covariates({name: values}))
            continue
        given = values if isinstance(values, str) else {name: values}
        own = results.covariates(given)[factors.rows]
        if np.ptp(own, axis=1).any():
            raise ValueError(
                f"The covariate {name!r} differs between the conditions of a subject. "
                "Pass one value for each subject, such as its mean."
            )
        columns.append(own[:, 0])
    return np.hstack(columns)


def _as_table(design: Any, results: Subjects) -> tuple[pd.DataFrame, pd.Index | None]:
    """Return the design with its index as columns too, and that index if it has one."""
    if isinstance(design, Mapping):  # whose columns follow the rule of all inputs
        indexes = (names_of(own) for own in design.values())
        if (first := next((x for x in indexes if x is not None), None)) is None:
            return pd.DataFrame(design), None
        rows = Subjects([None] * len(first), first, "design", matcher=results.matcher)
        design = {
            name: rows.column(own, f"the column {name!r}").set_axis(first)
            for name, own in design.items()
        }
    has_index, design = isinstance(design, pd.DataFrame | Mapping), pd.DataFrame(design)
    levels = [x for x in design.index.names if x is not None and x not in design]
    own = {name: design.index.get_level_values(name) for name in levels}
    return design.assign(**own), design.index if has_index else None


def _in_order(
    results: Subjects,
    design: pd.DataFrame,
    index: pd.Index | None,
    keys: list[list[str]],
) -> pd.DataFrame:
    """Put the design's rows in the order of the results.

    Its rows are named by its index, and by each list of columns in ``keys``.
    """
    if results.names is not None and results.has_names:
        options = [] if index is None or is_numbered(index) else [index]
        for own in (list(results.names.names), keys[0][:1], *keys):
            if set(own) <= set(design):
                rows = design[own].itertuples(index=False, name=None)
                options.append(named(x if len(x) > 1 else x[0] for x in rows))
        names = results.names
        index = max(
            options, key=lambda x: np.sum(look_up(names, x) >= 0), default=index
        )
    found = results.rows_in(index, "design")
    if found is None and len(design) != len(results):
        raise ValueError(
            f"design must have a row for each of the {len(results)} results, in their "
            f"order, got {len(design)}."
        )
    return design if found is None else design.iloc[found]


def _rows_by_subject(
    table: pd.DataFrame, owners: pd.Series, within: list[str], between: list[str]
) -> Array:
    """Find every subject's one result in each condition."""
    who, subjects = pd.factorize(owners)
    for name in between:
        mixed = table[name].groupby(who).nunique().to_numpy() > 1
        if mixed.any():
            raise ValueError(
                f"The subjects {name_list(subjects[mixed], 5)} have several levels of "
                f"{name!r}. Pass it as within, or give each subject its own name."
            )
    rows = []
    for levels in _combinations(table, within):
        own = np.flatnonzero((table[within] == levels).all(axis=1))
        counts = np.bincount(who[own], minlength=len(subjects))
        where = f" for {_describe(within, levels)}" * bool(within)
        if (counts > 1).any():
            raise ValueError(
                f"The subjects {name_list(subjects[counts > 1], 5)} have several "
                f"results{where}. Name the factor that tells them apart as within, or "
                "average them with grand_average."
            )
        if not counts.all():
            raise ValueError(
                f"The subjects {name_list(subjects[counts == 0], 10)} have no result"
                f"{where}. Leave them out, or if the levels have different subjects "
                "pass the factor as between."
            )
        rows.append(own[np.argsort(who[own])])
    return np.transpose(rows)


def _combinations(table: pd.DataFrame, names: list[str]) -> list[list[Any]]:
    return [list(x) for x in product(*(table[name].unique() for name in names))]


def _describe(names: list[str], levels: list[Any]) -> str:
    return ", ".join(f"{x}={str(y)!r}" for x, y in zip(names, levels, strict=True))


def _subsets(names: list[str]) -> list[tuple[str, ...]]:
    """List no factor, each factor, and both."""
    return [(), *((name,) for name in names), *[tuple(names)] * (len(names) > 1)]


def _crossed(
    names: list[str], chosen: tuple[str, ...], codes: dict[str, Array]
) -> Array:
    """Return (cells, columns) contrasts of some factors, as means over the others."""
    crossed: Array = np.ones((1, 1))
    for name in names:
        mean = np.full((len(codes[name]), 1), 1 / len(codes[name]))
        crossed = np.kron(crossed, codes[name] if name in chosen else mean)
    return crossed

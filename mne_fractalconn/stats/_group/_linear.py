"""One term of a linear model at every edge.

One group of differences gives the paired t-test, and a score gives that of a
correlation. Two groups give Welch's, and with covariates the standard error HC2.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.special

from ..._typing import Array
from ..._utils import name_list

# Two subjects would leave one degree of freedom, and a permutation test no room.
FEWEST_SUBJECTS = 3
ROUNDING = 1e-11  # of a value: a smaller difference is none
_MOST_CODES = 5  # text that holds more numbers than this names no categories


class Term(NamedTuple):
    """The test of the design's first column, at each edge."""

    estimate: Array
    error: Array  # the estimate's standard error
    t: Array
    df: Array
    residuals: Array  # (subjects, edges), and 0 where a subject is missing

    @property
    def p(self) -> Array:
        """The two-sided p-value, by the t distribution."""
        return np.asarray(2 * scipy.special.stdtr(self.df, -np.abs(self.t)))


@dataclass(frozen=True)
class Design:
    """What explains the subjects' values."""

    columns: Array  # (subjects, terms)
    groups: Array  # (groups, subjects): who shares a variance

    def of(self, subjects: Array) -> "Design":
        """Keep or reorder subjects."""
        return Design(self.columns[subjects], self.groups[:, subjects])

    def fit(self, values: Array) -> Term:
        """Fit (subjects, edges) values. An edge that cannot be tested gets NaN."""
        estimate, residuals, weights, room, mask = _solve(self.columns, values)
        # A subject whom the model fits whatever the value shows none of its noise.
        hidden = ((room < 1e-9) * weights**2).sum(axis=0) > 1e-9 * (weights**2).sum(
            axis=0
        )
        varies = np.abs(self.without_effect(values)).max(axis=0) > 0
        enough = (self.groups @ mask.astype(int)).min(axis=0) >= FEWEST_SUBJECTS
        estimate = np.where(enough & ~hidden & weights.any(axis=0), estimate, np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            spread, freedom = self.variance_weights(weights, room, mask)
            variances = (spread * residuals**2).sum(axis=1)
            total = variances.sum(axis=0)
            shares = np.where(total > 0, variances / total, 1 / len(variances))
            df = 1 / (shares**2 / freedom).sum(axis=0)
            error = np.sqrt(total)
            t = np.where(varies, estimate / error, np.nan)
        return Term(estimate, error, t, df, residuals)

    def without_effect(self, values: Array) -> Array:
        """Return what the other terms leave of the values: 0 if that is rounding."""
        left = np.nan_to_num(values)
        size = np.abs(left).max(axis=0)
        if self.columns.shape[1] > 1:
            left = _solve(self.columns[:, 1:], values)[1]
        return np.asarray(left * (np.abs(left).max(axis=0) > ROUNDING * size))

    def variance_weights(
        self, weights: Array, room: Array, mask: Array
    ) -> tuple[Array, Array]:
        """Return each group's weights of the squared residuals, and its freedom."""
        squares, groups = weights**2, self.groups
        freedom = groups @ (room * mask)
        if len(groups) == 1:
            return (mask * squares.sum(axis=0) / freedom)[None], freedom
        # Satterthwaite's rule, with the freedom that each group's residuals have.
        freedom *= (
            (groups @ squares) ** 2 / (groups @ squares**2) / (groups @ (1 * mask))
        )
        return groups[..., None] * squares / np.maximum(room, 1e-9), freedom


def difference_of(a: Array, b: Array) -> Array:
    """Subtract, and give 0 where the values are equal but for rounding."""
    return np.asarray((a - b) * (np.abs(a - b) > ROUNDING * np.abs(a)))


def _solve(columns: Array, values: Array) -> tuple[Array, Array, Array, Array, Array]:
    """Return the first term, the residuals, its weights, 1 - leverage, and a mask.

    The last three have one column if no value is missing. The weights are zero where
    the subjects at hand cannot tell the first term from the others.
    """
    present = np.isfinite(values)
    mask = present[:, :1] if present.all() else present
    moments = np.einsum("se,sp,sq->epq", mask, columns, columns, optimize=True)
    inverse = np.linalg.pinv(moments, 1e-12, hermitian=True)
    solve = np.einsum("epq,sq,se->pse", inverse, columns, mask)
    room = 1 - np.einsum("pse,sp->se", solve, columns)
    values = np.where(present, values, 0)
    terms = solve[..., 0] @ values if present.all() else (solve * values).sum(axis=1)
    distinct = np.einsum("eq,eq->e", inverse[:, 0], moments[:, 0]) > 1 - 1e-6
    return terms[0], (values - columns @ terms) * mask, solve[0] * distinct, room, mask


def covariate_columns(covariates: Any, n_subjects: int, scores: Any = None) -> Array:
    """Return (subjects, columns) numbers, with a column for all categories but one."""
    if covariates is None:
        return np.empty((n_subjects, 0))
    parts = [*covariates.values()] if isinstance(covariates, Mapping) else [covariates]
    indexes = [
        x.index for x in (*parts, scores) if isinstance(x, pd.Series | pd.DataFrame)
    ]
    if any(not index.equals(indexes[0]) for index in indexes):
        raise ValueError(
            "The covariates or scores are Series with different indexes, and results "
            "have none to match them by. Put each in the order of the results, as with "
            "series.loc[subjects]."
        )
    table = pd.DataFrame(covariates).infer_objects()
    if len(table) != n_subjects:
        raise ValueError(
            f"covariates must have a row for each of the {n_subjects} subjects, in the "
            f"order of the results, got shape {table.shape}."
        )
    columns = np.hstack(
        [np.empty((n_subjects, 0)), *(_numbers(x) for _, x in table.items())]
    )
    missing = table.isna().any(axis=1).to_numpy() | ~np.isfinite(columns).all(axis=1)
    if missing.any():
        raise ValueError(
            f"The covariates are missing in rows {np.flatnonzero(missing).tolist()}. "
            "Fill them in, or leave those subjects out."
        )
    return columns


def _numbers(column: pd.Series) -> Array:
    if pd.api.types.is_numeric_dtype(column):
        return np.asarray(column.astype(float))[:, None]
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    odd = column[numbers.isna() & column.notna()]
    mixed = 0 < len(odd) < len(column) / 2
    if column.dtype != "category" and (mixed or numbers.nunique() > _MOST_CODES):
        raise ValueError(
            f"The covariate {column.name!r} holds numbers as text"
            + f", beside {name_list(odd.unique(), 5)}" * bool(len(odd))
            + '. Make it numbers with pandas.to_numeric, or call astype("category").'
        )
    return np.asarray(pd.get_dummies(column.astype(object), drop_first=True), float)


def make_design(first: Array, groups: Array, covariates: Array) -> Design:
    """Lay out the term to test, a constant, and the covariates."""
    centred = np.c_[first, covariates] - np.c_[first, covariates].mean(axis=0)
    size = np.abs(centred).max(axis=0)
    columns = np.insert(centred / np.where(size, size, 1), 1, 1, axis=1)
    if (
        covariates.size and len(columns) < columns.shape[1] + 2
    ) or np.linalg.matrix_rank(columns, 1e-5) < columns.shape[1]:
        raise ValueError(
            "The covariates leave nothing to test: one is constant, or follows from "
            "the group or score and the others, or they are too many. Drop it."
        )
    solve = np.linalg.pinv(columns)
    alone = (np.einsum("ps,sp->s", solve, columns) > 1 - 1e-9) & (
        np.abs(solve[0]) > 1e-9
    )
    if covariates.size and alone.any():
        raise ValueError(
            "The covariates are so confounded that the effect rests on the subjects in "
            f"rows {np.flatnonzero(alone).tolist()} alone, as with one patient at the "
            "controls' site. Drop that covariate, or add subjects."
        )
    return Design(columns, groups)

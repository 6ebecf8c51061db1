"""One term of a linear model at every edge.

One group of differences gives the paired t-test, and a score gives that of a
correlation. Two groups give Welch's, and with covariates the standard error HC2.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.special

from ..._utils import Array

FEWEST_SUBJECTS = 3
ROUNDING = 1e-11  # of a value: a smaller difference is none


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

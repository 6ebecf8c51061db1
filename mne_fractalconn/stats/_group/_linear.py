"""One term of a linear model at every edge.

One group of differences gives the paired t-test, and a score gives that of a
correlation. Two groups give Welch's, and with covariates the standard error HC2. A term
of several columns, or of several contrasts within a subject, gives an F test.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.special

from ..._results import ROUNDING
from ..._typing import Array
from ..._utils import check_fits

# Two subjects would leave one degree of freedom, and a permutation test no room.
FEWEST_SUBJECTS = 3
ONE_RESULT = np.ones((1, 1))  # the contrast of a subject who has a single value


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


class JointTerm(NamedTuple):
    """The test of all the columns of a term, in all contrasts, at each edge."""

    estimate: Array  # (columns, contrasts, edges)
    squares: Array  # the term's sum of squares
    by_chance: Array  # what that would be with no effect
    gain: Array  # of the first estimate: its variance, for values of variance 1
    f: Array
    df_effect: Array
    df: Array
    residuals: Array  # (subjects, contrasts, edges)

    @property
    def p(self) -> Array:
        """The p-value, by the F distribution."""
        return np.asarray(scipy.special.fdtrc(self.df_effect, self.df, self.f))


@dataclass(frozen=True)
class Design:
    """What explains the subjects' values."""

    columns: Array  # (subjects, terms)
    groups: Array  # (groups, subjects): who shares a variance
    n_tested: int = 1  # the first columns, which are the term to test

    def of(self, subjects: Array) -> "Design":
        """Keep or reorder subjects."""
        groups = self.groups[:, subjects]
        return replace(self, columns=self.columns[subjects], groups=groups)

    def alone(self) -> "Design":
        """Return a constant, and what the other terms leave of the one to test."""
        left = self.without_effect(self.columns[:, :1])
        return replace(self, columns=np.c_[left, np.ones(len(left))])

    def fit(self, values: Array) -> Term:
        """Test the one column in (subjects, edges) values. NaN means untestable."""
        found = self.fit_jointly(values[:, None])
        estimate, error = found.estimate[0, 0], np.sqrt(found.by_chance * found.gain)
        t = np.sign(estimate) * np.sqrt(found.f)
        return Term(estimate, error, t, found.df, found.residuals[:, 0])

    def fit_jointly(self, values: Array) -> JointTerm:
        """Test the term in (subjects, contrasts, edges) values.

        F divides the term's sum of squares by its expected value with no effect, for
        which each group has a covariance of its own. That is Brown and Forsythe's
        (1974) statistic, and the classical F if the groups have one size. Both degrees
        of freedom are Box's (1954), which for one group are Greenhouse and Geisser's.
        """
        solve, room, mask = _solve(self.columns, np.isfinite(values).min(axis=1))
        terms, residuals = _regress(self.columns, solve, mask, values)
        estimate, weights = terms[: self.n_tested], solve[: self.n_tested]
        # Each subject's part in the term. They add up to its number of columns.
        precision = np.linalg.pinv(np.einsum("pse,qse->epq", weights, weights))
        leverage = np.einsum("pse,epq,qse->se", weights, precision, weights)
        squares = np.einsum("pce,epq,qce->e", estimate, precision, estimate)

        # A subject whom the model fits whatever the value shows none of its noise.
        hidden = ((room < 1e-9) * leverage).sum(axis=0) > 1e-9
        enough = (self.groups @ mask.astype(int)).min(axis=0) >= FEWEST_SUBJECTS
        # The subjects at hand may be unable to tell the term from the others.
        own = np.einsum("pse,sp->pe", weights, self.columns[:, : self.n_tested])
        distinct = own.min(axis=0) > 1 - 1e-6
        testable = enough & ~hidden & distinct
        varies = self.without_effect(values).any(axis=(0, 1))
        with np.errstate(divide="ignore", invalid="ignore"):
            spread, freedom = self.variance_weights(leverage, room, mask)
            covariances = np.einsum("gse,sce,sde->gcde", spread, residuals, residuals)
            by_chance = np.einsum("gcce->e", covariances)
            # Values that do not vary count as if all groups and contrasts were alike.
            alike = np.eye(values.shape[1])[..., None] / len(spread) / values.shape[1]
            shares = np.where(by_chance > 0, covariances / by_chance, alike)
            products = np.einsum("gcde,hcde->ghe", shares, shares)
            df = 1 / (np.einsum("gge->ge", products) / freedom).sum(axis=0)
            df_effect = 1 / (self._overlaps(weights, precision) * products).sum((0, 1))
            f = np.where(varies & testable, squares / by_chance, np.nan)
        estimate = np.where(testable, estimate, np.nan)
        by_chance = np.where(testable, by_chance, np.nan)
        gain = (weights[0] ** 2).sum(axis=0)
        return JointTerm(
            estimate, squares, by_chance, gain, f, df_effect, df, residuals
        )

    def _overlaps(self, weights: Array, precision: Array) -> Array:
        """Tell for each two groups how far they decide the same part of the term."""
        moments = np.einsum("gs,pse,qse->gepq", 1.0 * self.groups, weights, weights)
        parts = moments @ precision
        parts /= np.einsum("gepp->ge", parts)[..., None, None]
        return np.asarray(np.einsum("gepq,heqp->ghe", parts, parts))

    def without_effect(self, values: Array) -> Array:
        """Return what the other terms leave of the values: 0 if that is rounding.

        The values are (subjects, edges) or (subjects, contrasts, edges).
        """
        left = np.nan_to_num(values).reshape(len(values), -1, values.shape[-1])
        size, others = np.abs(left).max(axis=(0, 1)), self.columns[:, self.n_tested :]
        if others.size:
            present = np.isfinite(values).reshape(left.shape).min(axis=1)
            solve, _, mask = _solve(others, present)
            left = _regress(others, solve, mask, left)[1]
        left = left * (np.abs(left).max(axis=(0, 1)) > ROUNDING * size)
        return np.asarray(left.reshape(values.shape))

    def variance_weights(
        self, squares: Array, room: Array, mask: Array
    ) -> tuple[Array, Array]:
        """Return each group's weights of the squared residuals, and its freedom.

        ``squares`` are the squared weights that the subjects have in the term.
        """
        groups = self.groups
        freedom = groups @ (room * mask)
        if len(groups) == 1:
            return (mask * squares.sum(axis=0) / freedom)[None], freedom
        # Satterthwaite's rule, with the freedom that each group's residuals have.
        freedom *= (
            (groups @ squares) ** 2 / (groups @ squares**2) / (groups @ (1 * mask))
        )
        return groups[..., None] * squares / np.maximum(room, 1e-9), freedom


def _solve(columns: Array, present: Array) -> tuple[Array, Array, Array]:
    """Return the (terms, subjects, edges) weights of a fit, 1 - leverage, and a mask.

    They have one edge if no value is missing.
    """
    mask = present[:, :1] if present.all() else present
    check_fits(
        32 * mask.size * columns.shape[1],
        "A model for each edge, which missing values call for,",
        "Leave out the nodes that some subjects lack, or use fewer covariates.",
    )
    moments = np.einsum("se,sp,sq->epq", mask, columns, columns, optimize=True)
    inverse = np.linalg.pinv(moments, 1e-12, hermitian=True)
    solve = np.einsum("epq,sq,se->pse", inverse, columns, mask)
    return solve, 1 - np.einsum("pse,sp->se", solve, columns), mask


def _regress(
    columns: Array, solve: Array, mask: Array, values: Array
) -> tuple[Array, Array]:
    """Return the terms and the residuals of (subjects, contrasts, edges) values."""
    values = np.where(mask[:, None], values, 0)
    if mask.shape[1] == 1:
        terms = np.tensordot(solve[..., 0], values, 1)
    else:
        terms = np.einsum("pse,sce->pce", solve, values)
    return terms, (values - np.tensordot(columns, terms, 1)) * mask[:, None]


def centred(columns: Array) -> Array:
    """Give columns a mean of 0 and a largest size of 1."""
    columns = columns - columns.mean(axis=0)
    size = np.abs(columns).max(axis=0)
    return np.asarray(columns / np.where(size, size, 1))


def make_design(first: Array, groups: Array, covariates: Array) -> Design:
    """Lay out the term to test, a constant, and the covariates."""
    columns = np.insert(centred(np.c_[first, covariates]), 1, 1, axis=1)
    return checked(Design(columns, groups), covariates)


def checked(design: Design, covariates: Array) -> Design:
    """Refuse a design whose covariates leave its term to nobody, or to one subject."""
    columns = design.columns
    if (
        covariates.size and len(columns) < columns.shape[1] + 2
    ) or np.linalg.matrix_rank(columns, 1e-5) < columns.shape[1]:
        raise ValueError(
            "The covariates leave nothing to test: one is constant, or follows from "
            "the group or score and the others, or they are too many. Drop it."
        )
    solve = np.linalg.pinv(columns)
    alone = (np.einsum("ps,sp->s", solve, columns) > 1 - 1e-9) & (
        np.abs(solve[: design.n_tested]).max(axis=0) > 1e-9
    )
    if covariates.size and alone.any():
        raise ValueError(
            "The covariates are so confounded that the effect rests on the subjects in "
            f"rows {np.flatnonzero(alone).tolist()} alone, as with one patient at the "
            "controls' site. Drop that covariate, or add subjects."
        )
    return design

"""A paired test whose covariates have a value of their own at each edge."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.stats

from ..._results import ROUNDING
from ..._typing import Array
from ._linear import FEWEST_SUBJECTS, Design, Term
from ._resampling import Draws, Moves


@dataclass(frozen=True)
class EdgewiseDesign(Design):
    """The mean difference where further covariates, one for each test, are 0."""

    own: Array = field(kw_only=True)  # (covariates, subjects, tests)

    def at(self, tests: Array) -> "EdgewiseDesign":
        """Keep some tests."""
        return EdgewiseDesign(self.columns, self.groups, own=self.own[..., tests])

    def bases(self, values: Array) -> tuple[Array, Array]:
        """Return each test's orthonormal (terms, subjects, tests), with the mean last.

        With them comes the length of what the covariates leave of the mean's column.
        """
        present = np.isfinite(values)
        shared = self.columns.T[..., None] * present
        bases: list[Array] = []
        for column in (*shared[1:], *np.where(present, self.own, 0), shared[0]):
            before = np.linalg.norm(column, axis=0)
            for base in bases:
                column = column - base * (base * column).sum(axis=0)
            length = np.linalg.norm(column, axis=0)
            length[length <= 1e-6 * before] = np.inf  # it adds nothing to the others
            bases.append(column / length)
        return np.array(bases), length

    def fit(self, values: Array) -> Term:
        """Test the mean in (subjects, tests) values. NaN means untestable."""
        (bases, length), count = self.bases(values), np.isfinite(values).sum(axis=0)
        values = np.nan_to_num(values)
        parts = np.einsum("kse,se->ke", bases, values)
        residuals = values - np.einsum("kse,ke->se", bases, parts)
        df = 1.0 * count - bases.any(axis=1).sum(axis=0)
        size = np.linalg.norm(residuals, axis=0)
        testable = (count >= FEWEST_SUBJECTS) & (df > 0) & (length < np.inf)
        testable &= size > ROUNDING * np.abs(values).max(axis=0)
        error = np.where(testable, size, np.nan) / np.sqrt(df.clip(1)) / length
        estimate = np.where(testable, parts[-1] / length, np.nan)
        return Term(estimate, error, estimate / error, df, residuals)


class EdgewiseResampler(Draws):
    """Draws of that t, by sign flips or the bootstrap."""

    def __init__(self, design: EdgewiseDesign, values: Array, scheme: str) -> None:
        term, (bases, _) = design.fit(values), design.bases(values)
        left = np.nan_to_num(values)
        left = left - np.einsum("kse,kre,re->se", bases[:-1], bases[:-1], left)
        # Subjects are put in an order of their own, so the caller's changes no draw.
        shares = (left / np.linalg.norm(left, axis=0)) ** 2
        order = np.argsort(shares.sum(axis=1).round(9), kind="stable")
        self.design, self.scheme, self.df = design.of(order), scheme, term.df
        self.bases, self.observed = bases[:, order], term.t
        if scheme == "bootstrap":
            room = np.maximum(1 - (bases**2).sum(axis=0), 1e-9)
            left = term.residuals / np.sqrt(room)
            left -= left.mean(axis=0)
        self._take(left[order, None])

    def limit(self, p: Any) -> Any:
        """Return the score that has a two-sided p-value."""
        return scipy.stats.t.isf(p / 2, np.median(self.df))

    def _scores(self, moves: Moves) -> Array:
        if self.scheme == "flip":
            parts, total = moves.signs @ (self.bases * self.pool), self.squares.sum(0)
        else:
            parts = np.zeros((len(self.bases), len(moves.sources), len(self.df)))
            total = np.zeros(parts.shape[1:])
            for subject, sources in enumerate(moves.sources.T):
                drawn = self.pool[sources] * self.bases[:, subject].any(axis=0)
                parts += self.bases[:, subject, None] * drawn
                total += drawn**2
        left = np.maximum(total - (parts**2).sum(axis=0), 1e-14 * total + 1e-100)
        return np.asarray(parts[-1] / np.sqrt(left / self.df))

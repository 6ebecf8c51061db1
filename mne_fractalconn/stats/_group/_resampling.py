"""What the subjects' values would be with no effect, by four published schemes.

"permute" and "flip" shuffle or change the signs of Freedman and Lane's residuals
(Winkler et al. 2014). "bootstrap" draws residuals within each group (Westfall and Young
1993). In these, all of a subject's conditions move together, as one block. "reorder"
permutes the conditions within each subject, which is Winkler's within-block scheme.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.stats

from ..._typing import Array, Seed
from ..._utils import map_draws, split_by_size
from ._linear import Design

_VALUES_PER_BATCH, _DRAWS_PER_GENERATOR = 2**17, 250


class Moves(NamedTuple):
    """For each (draw, subject): whose value the subject gets, and its sign."""

    sources: Array
    signs: Array

    @classmethod
    def flipping(cls, signs: Array) -> "Moves":
        return cls(np.broadcast_to(np.arange(signs.shape[1]), signs.shape), signs)

    def of(self, draws: slice) -> "Moves":
        return Moves(self.sources[draws], self.signs[draws])

    def summed(self, weights: Array, values: Array) -> Array:
        """Return (rows, draws, tests) weighted sums of the moved values.

        The (rows, subjects) weights are moved instead, since they are far fewer.
        """
        n_draws, size = self.signs.shape
        places = (self.sources + size * np.arange(n_draws)[:, None]).ravel()
        moved = [
            np.bincount(places, (row * self.signs).ravel(), places.size)
            for row in weights
        ]
        sums = np.reshape(moved, (-1, size)) @ values
        return np.asarray(sums.reshape(len(weights), n_draws, -1))


class _Reorderings(NamedTuple):
    """What a new order of each subject's conditions does to the subject's contrasts."""

    rotations: Array  # (draws, subjects, contrasts, contrasts)

    def of(self, draws: slice) -> "_Reorderings":
        return _Reorderings(self.rotations[draws])

    def summed(self, weights: Array, values: Array) -> Array:
        """Return (rows, draws, tests) weighted sums of the rotated values."""
        n_draws, size, n_contrasts, _ = self.rotations.shape
        moved = np.einsum("rs,dsab->rdasb", weights, self.rotations)
        inputs = size * n_contrasts
        sums = moved.reshape(-1, inputs) @ values.reshape(inputs, -1)
        return np.asarray(sums.reshape(len(weights), n_draws, -1))


class Draws(ABC):
    """Scores of (subjects, contrasts, tests) values, and of draws from them.

    A missing value counts as a residual of zero, which keeps a permutation test exact.
    """

    def __init__(self, design: Design, values: Array, scheme: str) -> None:
        reduced = design.without_effect(values)
        reduced /= np.linalg.norm(reduced, axis=(0, 1))
        # Subjects are put in an order of their own, so the caller's changes no draw.
        order = np.argsort((reduced**2).sum(axis=(1, 2)).round(9), kind="stable")
        self.design, self.scheme = design.of(order), scheme
        self.solve = np.linalg.pinv(self.design.columns)
        room = 1 - np.einsum("ps,sp->s", self.solve, self.design.columns)
        self._prepare(room[:, None])
        self._take(reduced[order])
        self.observed = self._scores(Moves.flipping(np.ones((1, len(order)))))[0]
        if scheme == "bootstrap":
            pool = self.design.fit_jointly(values[order]).residuals
            pool /= np.sqrt(np.maximum(room, 1e-9))[:, None, None]
            for group in self.design.groups:
                pool[group] -= pool[group].mean(axis=0)
            self._take(pool)

    @abstractmethod
    def limit(self, p: Any) -> Any:
        """Return the score that has a two-sided p-value."""

    def _prepare(self, room: Array) -> None:  # noqa: B027
        """Work out what the scores need of the design, given 1 - leverage."""

    @abstractmethod
    def _scores(self, moves: Any) -> Array:
        """Refit the model to moved values, by products that form no residuals."""

    def _take(self, values: Array) -> None:
        """Keep the values to draw from, with their contrasts side by side."""
        self.pool = values.reshape(len(values), -1)
        self.squares = (values**2).sum(axis=1)

    def draw(
        self,
        reduce: Callable[[Array], Array],
        count: int,
        seed: Seed,
        n_jobs: int | None,
    ) -> Iterator[Array]:
        """Yield what ``reduce`` makes of batches of (draws, tests) scores.

        The data are one of the draws. If sign flips are few, each is taken once.
        """
        size = len(self.pool)
        step = max(4, _VALUES_PER_BATCH // max(len(self.observed), size))
        if self.scheme == "flip" and 2 ** (size - 1) <= count:
            for batch in split_by_size(2 ** (size - 1), step):
                bits = (
                    np.arange(batch.start, batch.stop)[:, None] >> np.arange(size) & 1
                )
                yield reduce(self._scores(Moves.flipping(1.0 - 2 * bits)))
            return
        shares = split_by_size(count, _DRAWS_PER_GENERATOR)
        each = -(-count // len(shares))

        def some(rng: np.random.Generator) -> Array:
            moves = self._moves(rng, each)
            return np.concatenate(
                [reduce(self._scores(moves.of(b))) for b in split_by_size(each, step)]
            )

        yield reduce(self.observed[None])
        yield from map_draws(some, len(shares), seed, n_jobs, "Permutations")

    def _moves(self, rng: np.random.Generator, count: int) -> Moves | _Reorderings:
        """Draw whose value each subject gets, and with which sign."""
        size = len(self.pool)
        sources = np.tile(np.arange(size), (count, 1))
        if self.scheme == "bootstrap":
            chance = rng.random(sources.shape)
            for group in self.design.groups:
                sources[:, group] = np.flatnonzero(group)[
                    (chance[:, group] * group.sum()).astype(int)
                ]
        elif self.scheme == "flip":
            return Moves.flipping(rng.choice([-1.0, 1.0], (count, size)))
        else:
            sources = rng.permuted(sources, axis=1)
        return Moves(sources, np.ones(sources.shape))


class Resampler(Draws):
    """Draws of t, or for two groups of the z that has about the same p-value."""

    def __init__(self, design: Design, values: Array, scheme: str) -> None:
        super().__init__(design, values[:, None], scheme)

    def limit(self, p: Any) -> Any:
        """Return the score that has a two-sided p-value."""
        df = self.freedom.item() if len(self.freedom) == 1 else np.inf
        return scipy.stats.t.isf(p / 2, df)

    def _prepare(self, room: Array) -> None:
        self.spread, self.freedom = self.design.variance_weights(
            self.solve[0, :, None] ** 2, room, np.ones_like(room)
        )

    def _scores(self, moves: Moves) -> Array:
        columns = self.design.columns
        terms, spread = moves.summed(self.solve, self.pool), self.spread[..., 0]
        variances = moves._replace(signs=moves.signs**2).summed(spread, self.squares)
        for variance, weights in zip(variances, spread, strict=True):
            weighted = columns.T * weights
            rows = 2 * weighted - weighted @ columns @ self.solve
            variance -= np.einsum("pde,pde->de", terms, moves.summed(rows, self.pool))
        variances = np.maximum(variances, 1e-14 * terms[0] ** 2 + 1e-100)
        total = variances.sum(axis=0)
        t = terms[0] / np.sqrt(total)
        if len(variances) == 1:
            return np.asarray(t)
        df = total**2 / np.tensordot(1 / self.freedom[:, 0], variances**2, 1)
        return np.asarray(
            np.copysign(np.sqrt((df - 0.5).clip(0.1) * np.log1p(t * t / df)), t)
        )


class JointResampler(Draws):
    """Draws of F.

    ``df`` are the two degrees of freedom of a typical edge. ``codes`` are the
    orthonormal (levels, contrasts) of each factor whose levels "reorder" permutes.
    """

    def __init__(
        self,
        design: Design,
        values: Array,
        scheme: str,
        df: tuple[float, float],
        codes: list[Array],
    ) -> None:
        self.df, self.codes = df, codes
        super().__init__(design, values, scheme)

    def limit(self, p: Any) -> Any:
        """Return the score that has a p-value."""
        return scipy.stats.f.isf(p, *self.df)

    def _prepare(self, room: Array) -> None:
        # Both sums of squares of F are sums over a few weighted means of the values.
        effect = np.linalg.qr(self.solve[: self.design.n_tested].T)[0].T
        leverage = (effect**2).sum(axis=0)[:, None]
        spread, _ = self.design.variance_weights(leverage, room, np.ones_like(room))
        self.spread = spread[..., 0].sum(axis=0)
        residual = np.eye(len(room)) - self.design.columns @ self.solve
        fitted = np.diag(self.spread) - residual * self.spread @ residual
        # The effect's own means serve both sums, so a balanced design needs no others.
        shared, axes = np.linalg.eigh(effect @ fitted @ effect.T)
        effect = axes.T @ effect
        sizes, rows = np.linalg.eigh(fitted - effect.T * shared @ effect)
        kept = np.abs(sizes) > 1e-10 * np.abs(fitted).max()
        self.rows = np.vstack([effect, rows.T[kept]])
        in_effect = np.arange(len(self.rows)) < len(effect)
        self.sums = np.array([in_effect, -np.r_[shared, sizes[kept]]])

    def _moves(self, rng: np.random.Generator, count: int) -> Moves | _Reorderings:
        if self.scheme != "reorder":
            return super()._moves(rng, count)
        shape = count, len(self.pool)
        rotations = np.ones((*shape, 1, 1))
        for code in self.codes:
            orders = rng.permuted(np.tile(np.arange(len(code)), (*shape, 1)), axis=2)
            both = np.einsum("dsab,dsij->dsaibj", rotations, code.T @ code[orders])
            rotations = both.reshape(*shape, -1, rotations.shape[2] * code.shape[1])
        return _Reorderings(rotations)

    def _scores(self, moves: Moves | _Reorderings) -> Array:
        means = moves.summed(self.rows, self.pool)
        sums = np.tensordot(self.sums, np.square(means, out=means), 1)
        effect, chance = sums.reshape(2, means.shape[1], -1, self.squares.shape[1]).sum(
            2
        )
        if self.scheme in ("flip", "reorder"):  # which keep each subject's squares
            chance += self.spread @ self.squares
        else:
            chance += moves.summed(self.spread[None], self.squares)[0]
        return np.asarray(effect / np.maximum(chance, 1e-14 * effect + 1e-100))

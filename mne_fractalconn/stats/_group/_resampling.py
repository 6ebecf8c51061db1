"""What the subjects' values would be with no effect, by three published schemes.

"permute" and "flip" shuffle or change the signs of Freedman and Lane's residuals
(Winkler et al. 2014). "bootstrap" draws residuals within each group (Westfall and Young
1993).
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.stats

from ..._typing import Array, Seed
from ..._utils import map_draws, split_by_size
from ._linear import Design

_VALUES_PER_BATCH, _DRAWS_PER_GENERATOR = 2**17, 250


class _Moves(NamedTuple):
    """For each (draw, subject): whose value the subject gets, and its sign."""

    sources: Array
    signs: Array

    @classmethod
    def flipping(cls, signs: Array) -> "_Moves":
        return cls(np.broadcast_to(np.arange(signs.shape[1]), signs.shape), signs)

    def of(self, draws: slice) -> "_Moves":
        return _Moves(self.sources[draws], self.signs[draws])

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


class Resampler:
    """Scores of (subjects, tests) values, and of draws from them.

    A score is t, or for two groups the z that has about the same p-value. A missing
    value counts as a residual of zero, which keeps a permutation test exact.
    """

    def __init__(self, design: Design, values: Array, scheme: str) -> None:
        reduced = design.without_effect(values)
        reduced /= np.linalg.norm(reduced, axis=0)
        # Subjects are put in an order of their own, so the caller's changes no draw.
        order = np.argsort((reduced**2).sum(axis=1).round(9), kind="stable")
        self.design, reduced = design.of(order), reduced[order]
        self.scheme = scheme
        self.solve = np.linalg.pinv(self.design.columns)
        room = 1 - np.einsum("ps,sp->s", self.solve, self.design.columns)
        weights = self.solve[0, :, None], room[:, None], np.ones((len(room), 1))
        self.spread, self.freedom = self.design.variance_weights(*weights)
        self.pool, self.squares = reduced, reduced**2
        self.observed = self._scores(_Moves.flipping(np.ones((1, len(order)))))[0]
        if scheme == "bootstrap":
            self.pool = self.design.fit(values[order]).residuals
            self.pool /= np.sqrt(np.maximum(room, 1e-9))[:, None]
            for group in self.design.groups:
                self.pool[group] -= self.pool[group].mean(axis=0)
            self.squares = self.pool**2

    def limit(self, p: float) -> float:
        """Return the score that has a two-sided p-value."""
        df = self.freedom.item() if len(self.freedom) == 1 else np.inf
        return float(scipy.stats.t.isf(p / 2, df))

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
                yield reduce(self._scores(_Moves.flipping(1.0 - 2 * bits)))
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

    def _moves(self, rng: np.random.Generator, count: int) -> _Moves:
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
            return _Moves.flipping(rng.choice([-1.0, 1.0], (count, size)))
        else:
            sources = rng.permuted(sources, axis=1)
        return _Moves(sources, np.ones(sources.shape))

    def _scores(self, moves: _Moves) -> Array:
        """Refit the model to moved values, by products that form no residuals."""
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

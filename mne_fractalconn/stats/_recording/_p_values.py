"""P-values from surrogates."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._signals import Edges
from ..._typing import Array, Seed
from ..._utils import check_fits, map_draws
from .._corrections import control_fdr, count_reaching, lowered

CORRECTIONS = ("none", "fdr", "max")


class Tally:
    """Compares (edges, frequencies) values with their surrogates, a part at a time.

    A p-value is (b + 1) / (m + 1), where b of m surrogates reach what was observed.
    """

    def __init__(
        self, observed: Array, edges: Edges, n_surrogates: int, correction: str
    ) -> None:
        self.observed, self.n_surrogates, self.correction = (
            observed,
            n_surrogates,
            correction,
        )
        self.apart = edges.seeds != edges.targets
        self.reached = np.zeros(observed.shape)
        # For "max": the data's z-scores, and each part's largest in each surrogate.
        self.scores = np.zeros(observed.shape)
        self.maxima: list[Array] = []

    def add(self, rows: slice, column: int, surrogates: Array) -> None:
        """Take in the (surrogates, rows) values of one frequency."""
        observed = self.observed[rows, column]
        short = np.count_nonzero(surrogates < lowered(observed), axis=0)
        self.reached[rows, column] = len(surrogates) - short
        if self.correction == "max":
            # Each edge on its own scale, to which the data add as any surrogate does.
            values = np.nan_to_num(np.vstack([observed, surrogates]))
            spread = values.std(axis=0)
            usable = (
                self.apart[rows]
                & np.isfinite(observed)
                & (spread > 1e-9 * np.abs(values[0]))
            )
            scores = (values - values.mean(axis=0)) / np.where(usable, spread, np.inf)
            self.scores[rows, column] = scores[0]
            self.maxima.append(scores[1:].max(axis=1))

    def draw(
        self,
        surrogate: Callable[[np.random.Generator], Array],
        columns: list[int],
        seed: Seed,
        n_jobs: int | None,
    ) -> None:
        """Draw surrogates, each of which has all edges at some frequencies."""
        run = partial(
            map_draws,
            n_draws=self.n_surrogates,
            seed=seed,
            n_jobs=n_jobs,
            title="Surrogates",
        )
        bar = lowered(self.observed[:, columns])
        if self.correction == "max":
            check_fits(
                24 * self.n_surrogates * bar.size, 'correction="max"', 'Pass "fdr".'
            )
            drawn = run(surrogate)
            for number, column in enumerate(columns):
                self.add(slice(None), column, np.array([x[:, number] for x in drawn]))
            return
        for bits in run(lambda rng: np.packbits(~(surrogate(rng) < bar))):
            self.reached[:, columns] += np.unpackbits(bits, count=bar.size).reshape(
                bar.shape
            )

    def p_values(self) -> Array:
        """Return the p-values, corrected as asked."""
        p = (self.reached + 1) / (self.n_surrogates + 1)
        tested = np.isfinite(self.observed) & self.apart[:, None]
        if self.correction == "fdr" and tested.any():
            p[tested] = control_fdr(p[tested])
        elif self.correction == "max":
            reached = count_reaching(np.max(self.maxima, axis=0), self.scores)
            p = np.maximum(p, (reached + 1) / (self.n_surrogates + 1))
        return np.where(np.isnan(self.observed), np.nan, p)

    def name(self, method: str) -> str:
        """Name the result's method."""
        return f"p({method})" if self.correction == "none" else f"p_corrected({method})"

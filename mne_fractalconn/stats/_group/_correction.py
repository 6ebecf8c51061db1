"""Corrections for the many edges and frequencies of a group test."""

from dataclasses import dataclass

import numpy as np

from ..._results import Cohort
from ..._signals import Edges
from ..._typing import Array, Seed
from ..._utils import check_draws, check_option, check_positive, kernel
from .._corrections import control_fdr, count_reaching, lowered
from ._linear import FEWEST_SUBJECTS
from ._resampling import Resampler

# A null distribution that is pooled over all edges needs fewer permutations than one
# for each edge. It gets two million scores, from 500 permutations at least.
_POOLED_SCORES, _FEWEST_DRAWS = 2 * 10**6, 500


class Graph:
    """The tested edges. Those of one frequency and sign can form a component.

    ``signed`` says that a sign does not depend on which way round an edge is listed.
    """

    def __init__(self, edges: Edges, tested: Array, limit: float, signed: bool) -> None:
        rows, columns = np.nonzero(tested)
        ends = (
            np.array([edges.seeds[rows], edges.targets[rows]])
            + len(edges.names) * columns
        )
        # A node has two numbers: for its positive edges, and for its negative ones.
        self.ends = 2 * np.unique(ends, return_inverse=True)[1].reshape(2, -1)
        self.limit, self.signed = limit, signed

    def largest(self, t: Array) -> Array:
        """Return the largest sum of a component, for each row of (draws, tests)."""
        return self._join(t)[0]

    def components(self, t: Array) -> tuple[Array, Array]:
        """Return each test's component, counted from the largest or 0, and its sum."""
        _, roots, sums = self._join(t[None])
        inside = roots >= 0
        found = np.unique(roots[inside])
        numbers = np.zeros(len(sums))
        numbers[found[np.argsort(-sums[found], kind="stable")]] = 1 + np.arange(
            len(found)
        )
        return numbers[roots] * inside, sums[roots] * inside

    def _join(self, t: Array) -> tuple[Array, Array, Array]:
        largest, sums = np.zeros(len(t)), np.zeros(self.ends.max() + 2)
        roots = np.empty(t.shape[1], np.int64)
        _sum_components(t, self.limit, self.ends, self.signed, largest, roots, sums)
        return largest, roots, sums


@kernel
def _root(parents: Array, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _sum_components(
    t: Array,
    limit: float,
    ends: Array,
    signed: bool,
    largest: Array,
    roots: Array,
    sums: Array,
) -> None:
    """Fill ``largest`` for every row. ``roots`` and ``sums`` keep the last one."""
    parents = np.empty(len(sums), np.int64)
    for row in range(len(t)):
        for node in range(len(sums)):
            parents[node], sums[node] = node, 0.0
        for test in range(t.shape[1]):
            roots[test] = -1
            if abs(t[row, test]) >= limit:
                side = 1 if signed and t[row, test] < 0 else 0
                roots[test] = _root(parents, ends[0, test] + side)
                parents[_root(parents, ends[1, test] + side)] = roots[test]
        for test in range(t.shape[1]):
            if roots[test] >= 0:
                roots[test] = _root(parents, roots[test])
                sums[roots[test]] += abs(t[row, test])
                largest[row] = max(largest[row], sums[roots[test]])


@dataclass(frozen=True)
class Correction:
    """The caller's choice."""

    kind: str
    n_permutations: int
    nbs_threshold: float
    seed: Seed
    n_jobs: int | None

    def check(self, cohort: Cohort, n_subjects: int) -> None:
        """Refuse a test that cannot be run."""
        check_option("correction", self.kind, ("fdr", "max", "nbs", "none"))
        check_draws("n_permutations", self.n_permutations)
        if check_positive("nbs_threshold", self.nbs_threshold) >= 1:
            raise ValueError(f"nbs_threshold is a p-value, got {self.nbs_threshold}.")
        if n_subjects < FEWEST_SUBJECTS:
            raise ValueError(
                f"A test needs {FEWEST_SUBJECTS} subjects or more, got {n_subjects}."
            )
        if self.kind == "nbs" and np.all(cohort.edges.seeds == cohort.edges.targets):
            raise ValueError(
                'correction="nbs" joins edges into networks, and this test is of '
                'single nodes or of one mean. Pass "max" or "fdr".'
            )

    def single(self, p: Array, null: Resampler, coarse: Array) -> tuple[Array, Array]:
        """Return the p-values to report, and for "fdr" those that it corrects.

        The t distribution is wrong for ``coarse`` values, which get their own draws.
        Otherwise it is wrong mostly in the far tail, which the draws of all tests
        together can show (Yekutieli and Benjamini 1999). The paired t has a light one.
        """
        for_tail = self.kind == "fdr" and null.design.columns.shape[1] > 1
        if not (for_tail or null.scheme == "bootstrap" or coarse.any()):
            return p, p
        observed = np.abs(null.observed)

        def count(scores: Array) -> Array:
            own = (np.abs(scores) >= lowered(observed)).sum(axis=0)
            pooled = count_reaching(np.abs(scores), observed) / len(p)
            return np.array([[own, pooled, np.full(len(p), len(scores))]])

        n_draws = min(self.n_permutations, max(_FEWEST_DRAWS, _POOLED_SCORES // len(p)))
        seed = 0 if self.seed is None else self.seed
        counts = np.concatenate(list(null.draw(count, n_draws, seed, self.n_jobs)))
        own, pooled, total = counts.sum(axis=0)
        tail = np.maximum(p, pooled / total)
        p = tail if null.scheme == "bootstrap" else p
        return np.where(coarse, np.maximum(p, own / total), p), tail

    def apply(
        self, p: Array, tail: Array, null: Resampler, graph: Graph
    ) -> tuple[Array, Array | None]:
        """Correct p-values, and for "nbs" number the components."""
        if self.kind in ("none", "fdr"):
            return p if self.kind == "none" else np.maximum(control_fdr(tail), p), None
        components, observed = None, np.abs(null.observed)
        if self.kind == "nbs":
            components, observed = graph.components(null.observed)
        reduce = (
            graph.largest if self.kind == "nbs" else lambda x: np.abs(x).max(axis=1)
        )
        drawn = null.draw(reduce, self.n_permutations, self.seed, self.n_jobs)
        maxima = np.concatenate(list(drawn))
        return count_reaching(maxima, observed) / len(maxima), components

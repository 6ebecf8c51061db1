"""Corrections for the many edges and frequencies of a group test."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._results import Cohort, is_directed
from ..._typing import Array, Seed
from ..._utils import check_draws, check_option, check_positive, kernel
from .._corrections import control_fdr, count_reaching, lowered, settled
from ._linear import FEWEST_SUBJECTS
from ._resampling import Draws, Resampler

# A null distribution that is pooled over all edges needs fewer permutations than one
# for each edge. It gets two million scores, from 500 permutations at least.
_POOLED_SCORES, _FEWEST_DRAWS = 2 * 10**6, 500
# The interval's level is sought among these p-values of the t distribution.
_LEVEL, _NOMINAL = 0.05, np.geomspace(0.05, 1e-12, 500)


class Graph:
    """The tests that can join into a component, because they share an end.

    ``ends`` is (ends, tests). With ``signed``, only tests of one sign are joined.
    """

    def __init__(self, ends: Array, limit: float, signed: bool) -> None:
        # An end has two numbers: for its positive tests, and for its negative ones.
        self.ends = 2 * np.unique(ends, return_inverse=True)[1].reshape(ends.shape)
        self.limit, self.signed = limit, signed

    @classmethod
    def of_networks(cls, cohort: Cohort, tested: Array, limit: float) -> "Graph":
        """Join the edges of one frequency and time that share a node."""
        edges = cohort.edges
        rows, columns = np.nonzero(tested.reshape(len(edges.seeds), -1))
        ends = np.array([edges.seeds[rows], edges.targets[rows]])
        # The sign of a directed index depends on which way round an edge is listed.
        signed = not is_directed(cohort.method)
        return cls(ends + len(edges.names) * columns, limit, signed)

    @classmethod
    def of_clusters(cls, cohort: Cohort, tested: Array, limit: float) -> "Graph":
        """Join the neighbouring frequencies and times of one edge."""
        con, shape = cohort.cons[0], cohort.values.shape[1:]
        places = np.array(np.nonzero(tested.reshape(shape)))
        for axis, dim in enumerate(con.dims[1:], 1):  # bands may be in any order
            ranks = np.argsort(np.argsort(getattr(con, dim), kind="stable"))
            places[axis] = ranks[places[axis]]
        # On a grid twice as fine, neighbours share the point between them.
        steps = np.eye(len(shape), dtype=int)[1:, :, None]
        ends = [
            np.ravel_multi_index(2 * places + 1 + step, 2 * np.array(shape) + 1)
            for step in (*steps, *-steps)
        ]
        return cls(np.array(ends), limit, True)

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
        """Return each draw's largest sum, and the last draw's components and sums."""
        largest, sums = np.zeros(len(t)), np.zeros(self.ends.max() + 2)
        roots = np.empty(t.shape[1], np.int64)
        _sum_components(t, self.limit, self.ends, self.signed, largest, roots, sums)
        return largest, roots, sums


@kernel
def _root(parents: Array, node: int) -> int:
    """Find a node's component in a union-find forest, and shorten the path."""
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
                for end in range(1, len(ends)):
                    parents[_root(parents, ends[end, test] + side)] = roots[test]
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
    cluster_threshold: float
    seed: Seed
    n_jobs: int | None

    def fitted_to(self, cohort: Cohort, n_subjects: int) -> "Correction":
        """Refuse a test that cannot be run, and settle what was left open."""
        kinds = ("auto", "fdr", "max", "nbs", "cluster", "none")
        check_option("correction", self.kind, kinds)
        check_draws("n_permutations", self.n_permutations)
        for name in ("nbs_threshold", "cluster_threshold"):
            if check_positive(name, getattr(self, name)) >= 1:
                raise ValueError(f"{name} is a p-value, got {getattr(self, name)}.")
        if n_subjects < FEWEST_SUBJECTS:
            raise ValueError(
                f"A test needs {FEWEST_SUBJECTS} subjects or more, got {n_subjects}."
            )
        if self.kind == "nbs" and np.all(cohort.edges.seeds == cohort.edges.targets):
            raise ValueError(
                'correction="nbs" joins edges into networks, and this test is of '
                'single nodes or of one mean. Pass "max" or "fdr".'
            )
        if self.kind == "cluster" and cohort.values[0, 0].size == 1:
            raise ValueError(
                'correction="cluster" joins neighbouring frequencies and times, and '
                'these results have one. Pass "max" or "fdr", or "nbs" to join edges.'
            )
        kind = self.kind
        if kind == "auto":  # most residual coherences are 0, which "fdr" cannot use
            kind = "max" if cohort.method == "residual_coherence" else "fdr"
        # A correction that needs few draws gives the same answer in every call.
        repeats = self.seed is None and kind in ("fdr", "none")
        return replace(self, kind=kind, seed=0 if repeats else settled(self.seed))

    @property
    def attrs(self) -> dict[str, Any]:
        """What a test stores of this choice."""
        name = f"{self.kind}_threshold"
        own = {name: getattr(self, name)} if hasattr(self, name) else {}
        own |= {"n_permutations": int(self.n_permutations), "seed": self.seed}
        return {"correction": self.kind} | own

    def graph(self, cohort: Cohort, tested: Array, null: Draws) -> Graph | None:
        """Return which tests can be joined, if this correction joins any."""
        if self.kind == "nbs":
            return Graph.of_networks(cohort, tested, null.limit(self.nbs_threshold))
        if self.kind == "cluster":
            return Graph.of_clusters(cohort, tested, null.limit(self.cluster_threshold))
        return None

    def single(
        self, p: Array, null: Draws, coarse: Array
    ) -> tuple[Array, Array, float]:
        """Return the p-values to report, those that "fdr" corrects, and a level.

        That level is the t distribution's p-value which is reported as 0.05.

        The t distribution is wrong for ``coarse`` values, which get their own draws.
        Otherwise it is wrong mostly in the far tail, which the draws of all tests
        together can show (Yekutieli and Benjamini 1999). The paired t has a light one.
        """
        if null.scheme == "reorder":  # which only the largest of many scores needs
            return p, p, _LEVEL
        is_paired = isinstance(null, Resampler) and null.design.columns.shape[1] == 1
        for_tail = self.kind == "fdr" and not is_paired
        if not (for_tail or null.scheme == "bootstrap" or coarse.any()):
            return p, p, _LEVEL
        observed = np.abs(null.observed)
        bars = np.r_[observed, null.limit(_NOMINAL)]

        def count(scores: Array) -> Array:
            own = (np.abs(scores) >= lowered(observed)).sum(axis=0)
            pooled = count_reaching(np.abs(scores), bars) / len(p)
            return np.r_[len(scores), own, pooled][None]

        n_draws = min(self.n_permutations, max(_FEWEST_DRAWS, _POOLED_SCORES // len(p)))
        drawn = null.draw(count, n_draws, self.seed, self.n_jobs)
        counts = np.concatenate(list(drawn)).sum(axis=0)
        own, pooled, nominal = np.split(counts[1:] / counts[0], [len(p), 2 * len(p)])
        tail, level = np.maximum(p, pooled), _LEVEL
        if null.scheme == "bootstrap":
            p, level = tail, _NOMINAL[nominal <= _LEVEL].max(initial=0)
        return np.where(coarse, np.maximum(p, own), p), tail, level

    def apply(
        self, p: Array, tail: Array, null: Draws, graph: Graph | None
    ) -> tuple[Array, Array | None]:
        """Correct p-values, and number the components of any graph."""
        if self.kind in ("none", "fdr"):
            return p if self.kind == "none" else np.maximum(control_fdr(tail), p), None
        components, observed = None, np.abs(null.observed)
        if graph is not None:
            components, observed = graph.components(null.observed)
        reduce = graph.largest if graph else lambda x: np.abs(x).max(axis=1)
        drawn = null.draw(reduce, self.n_permutations, self.seed, self.n_jobs)
        maxima = np.concatenate(list(drawn))
        return count_reaching(maxima, observed) / len(maxima), components

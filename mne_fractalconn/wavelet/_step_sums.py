"""The indices of a scale that has several steps, each taken on its own."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._typing import Array
from .._utils import split_by_size
from ._indices import MEASURES, sums_needed
from ._shared_mean import Shares
from ._sums import PairSums

# Several steps go through the kernels at once, each as a set of nodes, until they have
# so many pairs.
_PAIRS_PER_BATCH = 2**15
BYTES_PER_SUM = 48  # for each pair and step


class StepSums:
    """The sums of each pair in each step.

    With many pairs and short data the sums are larger than the coefficients. Those are
    then held, and the sums are made for a few steps at a time.
    """

    def __init__(
        self,
        pairs: Array,
        n_nodes: int,
        methods: Sequence[str],
        n_threads: int,
        shares: Shares,
    ) -> None:
        self.pairs, self.n_nodes, self.methods = pairs, n_nodes, methods
        self.count = 0  # of each step's coefficients
        self._n_threads, self._shares = n_threads, shares
        self._batches: list[slice] = []
        self._held: list[tuple[Array, Array, bool]] = []
        self._sums: dict[int, PairSums] = {}  # by the first step of a batch

    def add(self, real: Array, imag: Array, continues: bool = False) -> None:
        """Take in (steps * nodes, [epochs,] count) consecutive coefficients."""
        n_steps, n_pairs = len(real) // self.n_nodes, max(len(self.pairs), 1)
        if not self._batches:
            self._batches = split_by_size(n_steps, _PAIRS_PER_BATCH // n_pairs)
        self.count += real[0].size
        self._held.append((real, imag, continues))
        are_larger = 16 * self.n_nodes * self.count > BYTES_PER_SUM * n_pairs
        if are_larger or len(self._batches) == 1:
            self._sums = {x.start: self._summed(x) for x in self._batches}
            self._held = []

    def _summed(self, batch: slice) -> PairSums:
        """Bring the sums of some steps up to date."""
        count = batch.stop - batch.start
        if (sums := self._sums.get(batch.start)) is None:
            firsts = self.n_nodes * np.arange(count)[:, None, None]
            pairs = (self.pairs + firsts).reshape(-1, 2) if count > 1 else self.pairs
            needed = sums_needed(self.methods)
            sums = PairSums(
                pairs, count * self.n_nodes, needed, self._n_threads, self._shares
            )
        rows = slice(batch.start * self.n_nodes, batch.stop * self.n_nodes)
        for real, imag, continues in self._held:
            sums.add(real[rows], imag[rows], continues)
        return sums

    def by_step(self) -> Iterator[tuple[str, slice, Array]]:
        """Yield a method, some steps, and its (steps, pairs or nodes) values there."""
        for batch in self._batches:
            sums = self._summed(batch)
            for name in self.methods:
                yield (
                    name,
                    batch,
                    MEASURES[name](sums).reshape(batch.stop - batch.start, -1),
                )

    def means(self) -> dict[str, Array]:
        """Return each method's mean over the steps, if there are coefficients."""
        totals: dict[str, Array] = {}
        for name, _, values in self.by_step():
            totals[name] = values.sum(axis=0) + totals.get(name, 0)
        return {name: x / self._batches[-1].stop for name, x in totals.items()}

    def means_of(self, n_results: int) -> dict[str, Array]:
        """Do so for several results, whose steps have followed each other."""
        if n_results == 1:
            return {name: x[None] for name, x in self.means().items()}
        parts: dict[str, list[Array]] = {name: [] for name in self.methods}
        for name, _, values in self.by_step():
            parts[name].append(values)
        return {
            name: np.concatenate(x).reshape(n_results, -1, x[0].shape[1]).mean(axis=1)
            for name, x in parts.items()
        }

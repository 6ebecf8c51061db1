"""From the readers of epochs to surveyed segments, between the gaps."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import zip_longest

import numpy as np

from .._typing import Array
from ._faults import Places, Stuck, sparse_nodes
from ._inputs import Reader
from ._sample_checks import Survey, survey, survey_epochs, with_context, without_padding
from ._spans import Span, between_gaps, intersect, total_length


@dataclass
class Cutter:
    """Cuts each epoch at its gaps, and surveys the pieces."""

    readers: list[tuple[Reader, int]]
    wanted: list[list[Span]]  # of each epoch
    extra: int
    keep_whole: bool
    places: Places
    n_threads: int
    n_padding: int = 0

    @cached_property
    def _plain(self) -> list[Survey | None]:
        """The surveys of epochs that need no cut, which are made all at once."""
        spans = [own[0] for own in self.wanted if own]
        if self.extra or len(spans) < 2 or len({b - a for a, b in spans}) > 1:
            return [None] * len(self.readers)
        readers, n_nodes = [read for read, _ in self.readers], len(self.places.names)
        return survey_epochs(readers, spans, n_nodes, self.n_threads)

    def cut(
        self, gaps: list[Span], stuck: list[Stuck], may_be_empty: bool = False
    ) -> list[Survey]:
        """Survey what was asked for and is left."""
        surveys, self.n_padding = [], 0
        for epoch, (read, n_times) in enumerate(self.readers):
            if (plain := self._plain[epoch]) is not None:
                surveys.append(plain)
                continue
            own = gaps + [stretch.span for stretch in stuck if stretch.epoch == epoch]
            refuse = partial(self.places.not_finite, epoch)
            for whole in between_gaps(own, n_times):
                wanted = intersect(self.wanted[epoch], whole)
                for span, kept in with_context(read, whole, wanted, self.extra):
                    span = span if self.keep_whole else without_padding(read, span)
                    left = intersect(kept, span)
                    self.n_padding += total_length(kept) - total_length(left)
                    if left:
                        surveys.append(
                            survey(read, span, left, epoch, refuse, self.n_threads)
                        )
        if not (surveys or may_be_empty):
            raise ValueError(
                "Every node is constant, so there is nothing to analyse."
                if self.n_padding or stuck
                else "No sample is left outside the bad spans. Check the annotations, "
                "blocks, tmin and tmax, or pass reject_by_annotation=False."
            )
        return surveys

    def sparse(self, surveys: list[Survey]) -> Array:
        """Mark the nodes that stand still at times, and do so by nature."""
        still = np.full(len(self.places.names), self.n_padding > 0)
        for found, plain in zip_longest(surveys, self._plain[: len(surveys)]):
            if found is not plain:
                still[found.constant[:, 0]] = True
                still |= found.segment.flat
        if still.any():
            still[still] = sparse_nodes(self.readers, np.flatnonzero(still))
        return still

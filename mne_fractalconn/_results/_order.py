"""One way round for each edge, over results whose nodes are in different orders."""

from typing import Any

import numpy as np

from .._utils import Array
from ._containers import edge_list, has_two_halves, is_all_to_all, node_names
from ._methods import mirror


class NodeOrder:
    """The order in which nodes have first been met."""

    def __init__(self) -> None:
        self._ranks: dict[str, int] = {}
        self._pairs: dict[tuple[str, ...], str] = {}

    def edge_list(self, con: Any) -> tuple[Array, Array, Array]:
        """List a result's edges. Those of a matrix run the way that they first did."""
        seeds, targets, values = edge_list(con)
        if not is_all_to_all(con) or has_two_halves(con):
            return seeds, targets, values
        known = self._ranks
        ranks = np.array([known.setdefault(x, len(known)) for x in node_names(con)])
        turned = ranks[seeds] < ranks[targets]  # a lower triangle has the seed later
        rows = (slice(None),) * con.is_epoched + (turned,)
        values[rows] = mirror(values[rows], con.method)
        return (
            np.where(turned, targets, seeds),
            np.where(turned, seeds, targets),
            values,
        )

    def pair_names(self, names: list[str]) -> list[str]:
        """Call "B - A" by the name "A - B", if an earlier fit of phase DFA does."""
        renamed = [
            self._pairs.setdefault(tuple(sorted(name.split(" - "))), name)
            for name in names
        ]
        return renamed if len(set(renamed)) == len(names) else names

"""From the edges of many bootstrap draws to the networks that recur."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .._drawing import Canvas
from .._results import NodeOrder, Stored, pack_spectral, with_anatomy
from .._signals import Edges
from .._typing import Array
from .._utils import end_distances, farther_end, fill_doc

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Networks(Stored):
    """The networks that recur over bootstrap draws, best supported first.

    Returned by :func:`psiicos_bootstrap`.

    Attributes
    ----------
    centroids : ndarray, shape (networks, 2, 3)
        The two ends of each network, in MRI coordinates and metres.
    support : ndarray, shape (networks,)
        The share of the draws that have the network.
    reproducibility : float
        1 over the mean distance in metres from a draw's centroid to the nearest one in
        another draw, where the distance of two edges is the sum at their two ends.
    """

    centroids: Array
    support: Array
    reproducibility: float
    _sources: Array = field(kw_only=True)
    _subject: str = field(kw_only=True)
    _mri_ras_t: Array | None = field(default=None, kw_only=True)
    _names: Sequence[str] = field(kw_only=True, default=())

    def __repr__(self) -> str:
        """Summarise the networks."""
        return (
            f"<Networks | {(self.support >= 0.5).sum()} in half of the draws or more, "
            f"reproducibility {self.reproducibility:.3g} / m>"
        )

    @property
    def indices(self) -> tuple[Array, Array]:
        """The sources nearest to each network's two ends, as ``(seeds, targets)``."""
        nearest = KDTree(self._sources).query(self.centroids, k=2)[1]
        seeds, (first, second) = nearest[:, 0, 0], nearest[:, 1].T
        return seeds, np.where(first == seeds, second, first)

    def to_data_frame(self) -> pd.DataFrame:
        """Make a table with a row for each network.

        Returns
        -------
        table : pandas.DataFrame
            The ``support``, and the ends ``x1`` to ``z2`` in metres.
        """
        columns = [axis + end for end in "12" for axis in "xyz"]
        table = pd.DataFrame(self.centroids.reshape(-1, 6), columns=columns)
        table.insert(0, "support", self.support)
        return table

    def _as_container(self) -> Any:
        """List the support of the edges between the nearest sources."""
        edges = Edges(*self.indices, self._node_names(), self.indices)
        support = self.support[:, None]
        return pack_spectral(support, edges, [0], "support", **self._anatomy())

    def _anatomy(self) -> dict[str, Any]:
        known = {} if self._mri_ras_t is None else {"mri_ras_t": self._mri_ras_t}
        return {"positions": self._sources, "subject": self._subject} | known

    def _node_names(self) -> list[str]:
        return list(self._names or map(str, range(len(self._sources))))

    def _table(self, labels: Any, order: NodeOrder) -> pd.DataFrame:
        """Add the nearest sources and their regions."""
        names = self._node_names()
        seeds, targets = np.array(names, object)[np.array(self.indices)]
        table = self.to_data_frame().assign(seed=seeds, target=targets)
        return with_anatomy(table, names, self._anatomy(), labels).filter(
            regex=r"^(?!.*_[xyz]$)"
        )

    @fill_doc
    def plot(
        self,
        min_support: float = 0.1,
        *,
        title: str | None = None,
        vmin: float | None = None,
        vmax: float | None = None,
        cmap: Any = None,
        ax: "Axes | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Draw the networks on a brain, coloured by their support.

        Parameters
        ----------
        min_support : float
            Leave out networks that a smaller share of the draws have.
        $title
        $colours
        $plot

        Returns
        -------
        $figure
        """
        shown = self.support >= min_support
        colours = {"cmap": cmap or "viridis", "vmin": vmin or 0, "vmax": vmax or 1}
        canvas = Canvas(self._sources, self._subject, False, ax)
        canvas.edges(self.centroids[shown], self.support[shown], colours)
        title = "Networks that recur, not tested" if title is None else title
        return canvas.finish(colours, "Share of draws", title, show)


def cluster_edges(edges: Array, radius: float) -> Array:
    """Return the centroids of chains of edges whose ends both lie within a radius."""
    n_clusters, cluster = connected_components(farther_end(edges, edges) <= radius)
    return np.array([_centroid(edges[cluster == n]) for n in range(n_clusters)])


def _centroid(edges: Array) -> Array:
    """Average edges, each turned the way that suits the first."""
    reverse = end_distances(edges, edges[:1]).sum(axis=1)[..., 0].argmin(axis=0) > 0
    return np.where(reverse[:, None, None], edges[:, ::-1], edges).mean(axis=0)


def find_networks(
    draws: list[Array],
    radius: float,
    anatomy: dict[str, Any],
    names: Sequence[str] = (),
) -> Networks:
    """Gather the centroids of all draws into networks."""
    centroids = np.concatenate(draws)
    starts = np.cumsum([0, *map(len, draws[:-1])])
    total, close = 0.0, []
    for draw in draws:
        distances = end_distances(draw, centroids)
        nearest = np.minimum.reduceat(distances.sum(axis=1).min(axis=0), starts, axis=1)
        total += nearest.sum()  # its own draw adds zero
        close.append(distances.max(axis=1).min(axis=0) <= radius)
    mean_distance = total / (len(centroids) * (len(draws) - 1))

    # Chains would join everything that noise scatters over many draws, so each network
    # is one centroid with its neighbours, the best supported being taken first.
    neighbours, free = np.vstack(close), np.ones(len(centroids), bool)
    popularity = np.logical_or.reduceat(neighbours, starts, axis=1).sum(axis=1)
    ends, support = [], []
    for centre in np.argsort(-popularity, kind="stable"):
        if free[centre]:
            members = neighbours[centre] & free
            free &= ~members
            ends.append(_centroid(centroids[members]))
            support.append(np.logical_or.reduceat(members, starts).mean())
    order = np.argsort(-np.array(support), kind="stable")
    return Networks(
        np.array(ends)[order],
        np.array(support)[order],
        1 / mean_distance if mean_distance else np.inf,
        _sources=anatomy["positions"],
        _subject=anatomy["subject"],
        _mri_ras_t=anatomy.get("mri_ras_t"),
        _names=names,
    )

"""The way out: arrays become mne-connectivity's containers, and edges are listed."""

import copy
from typing import Any

import mne_connectivity
import numpy as np

from .. import __version__
from .._signals import Edges
from .._typing import Array
from ._methods import mirror, own_method
from ._saving import (
    CONTAINERS,
    EpochSpectralConnectivity,
    EpochSpectroTemporalConnectivity,
    SpectralConnectivity,
    SpectroTemporalConnectivity,
)

# Stored with every result. The attributes of this format are listed in doc/results.rst.
FORMAT = {"fractalconn_format": 1}
VERSION = "fractalconn_version"  # of the release that made it
_OF_ALL_EPOCHS = (
    *("node_names", "events", "event_id", "metadata", "n_epochs_used"),
    *("epoch_numbers", "overlapping"),
)
_MULTIVARIATE = ("cacoh", "mic", "mim", "gc", "gc_tr")


def pack_spectral(
    values: Array, edges: Edges, freqs: Any, method: str, **attrs: Any
) -> SpectralConnectivity:
    """Pack (edges, freqs) or (epochs, edges, freqs) values."""
    own_method(method)
    container = EpochSpectralConnectivity if values.ndim == 3 else SpectralConnectivity
    return pack_result(
        container, values, edges, method, freqs=list(map(float, freqs)), **attrs
    )


def pack_in_time(
    values: Array, edges: Edges, freqs: Any, times: Any, method: str, **attrs: Any
) -> SpectroTemporalConnectivity:
    """Pack (edges, freqs, times) values, or those of each epoch."""
    own_method(method)
    kind = (
        EpochSpectroTemporalConnectivity
        if values.ndim == 4
        else SpectroTemporalConnectivity
    )
    return pack_result(
        kind, values, edges, method, freqs=list(map(float, freqs)), times=times, **attrs
    )


def pack_nodes(
    values: Array, names: list[str], freqs: Any, method: str, **attrs: Any
) -> Any:
    """Pack a value for each node, as that of its edge with itself."""
    nodes = np.arange(len(names))
    edges = Edges(nodes, nodes, list(names), (nodes, nodes))
    attrs = {name: value for name, value in attrs.items() if value is not None}
    freqs = [0.0] if freqs is None else freqs
    return pack_spectral(
        values.reshape(len(names), -1), edges, freqs, method, per_node=1, **attrs
    )


def as_container(result: Any) -> Any:
    """Return a fit's valid exponents, or a bootstrap's support, as a container."""
    return result._as_container() if hasattr(result, "_as_container") else result


def is_per_node(con: Any) -> bool:
    """Tell whether a container holds a value for each node, and no edges."""
    return bool(con.attrs.get("per_node"))


def pack_result(
    container: Any,
    values: Array,
    edges: Edges,
    method: str,
    *,
    diagonal: float = np.nan,
    **attrs: Any,
) -> Any:
    """Fill a container. ``diagonal`` serves a full matrix whose edges have none."""
    n_nodes = len(edges.names)
    if edges.indices is None:
        axis = int(container.is_epoched)
        shape = (*values.shape[:axis], n_nodes**2, *values.shape[axis + 1 :])
        full, epochs = np.full(shape, diagonal, values.dtype), (slice(None),) * axis
        full[*epochs, edges.targets * n_nodes + edges.seeds] = mirror(values, method)
        full[*epochs, edges.seeds * n_nodes + edges.targets] = values
        values = full
    return container(
        values,
        n_nodes=n_nodes,
        names=list(edges.names),
        indices="all" if edges.indices is None else edges.indices,
        method=method,
        **FORMAT | {VERSION: __version__} | attrs,
    )


def pack_as_mne_connectivity(
    values: Array, edges: Edges, freqs: Any, method: str, **attrs: Any
) -> Any:
    """Pack values with a lower triangle and zeros elsewhere.

    They are ([epochs,] edges, freqs), or with ``times`` (edges, freqs, times).

    The result has no mark of our format, so it is read as mne-connectivity's own are.
    """
    n_nodes = len(edges.names)
    container: Any = SpectralConnectivity
    if values.ndim == 3:
        in_time = "times" in attrs
        container = (
            SpectroTemporalConnectivity if in_time else EpochSpectralConnectivity
        )
    if edges.indices is None:
        axis = int(container.is_epoched)
        shape = (*values.shape[:axis], n_nodes**2, *values.shape[axis + 1 :])
        full, epochs = np.zeros(shape, values.dtype), (slice(None),) * axis
        full[*epochs, edges.seeds * n_nodes + edges.targets] = values
        full[*epochs, :: n_nodes + 1] = 0
        values = full
    unused = dict.fromkeys(("n_tapers", "patterns", "rank", "n_lags"))
    return container(
        values,
        freqs=list(freqs),
        n_nodes=n_nodes,
        names=list(edges.names),
        indices=edges.indices,
        method=method,
        **unused | attrs | {VERSION: __version__},
    )


def container_class(kind: str) -> Any:
    """Return a container's class by its name: ours, if there is one."""
    if not kind.endswith("Connectivity") or not hasattr(mne_connectivity, kind):
        raise ValueError(f"{kind} is no container")
    return CONTAINERS.get(kind) or getattr(mne_connectivity, kind)


def split_epochs(con: Any) -> list[Any]:
    """Make a container for each epoch, which is read as the whole is."""
    kind = type(con).__name__.removeprefix("Epoch")
    axes = {dim: getattr(con, dim) for dim in ("freqs", "times") if dim in con.dims}
    attrs = {name: x for name, x in con.attrs.items() if name not in _OF_ALL_EPOCHS}
    return [
        container_class(kind)(values, names=con.names, **axes | attrs)
        for values in stored_values(con)
    ]


def without_values(con: Any) -> Any:
    """Return a copy whose values are all missing."""
    empty = copy.copy(con)
    empty._obj = con.xarray.copy(data=np.full(con.shape, np.nan))
    return empty


def at_times(con: Any, kept: Array, **attrs: Any) -> Any:
    """Return a copy with some of the times, and other attributes."""
    part = copy.copy(con)
    part._obj = con.xarray.isel(times=kept).assign_attrs(attrs)
    return part


def axis_of(con: Any, dim: str) -> Array:
    """Return the frequencies or the times, quickly."""
    return np.asarray(con.xarray.coords.variables[dim].values)


def stored_values(con: Any) -> Array:
    """Return the values as the container holds them, with one axis of edges."""
    return np.asarray(con.get_data("raveled"))


def is_all_to_all(con: Any) -> bool:
    """Tell a matrix from a list of edges. mne-connectivity marks one in three ways."""
    return con.indices is None or isinstance(con.indices, str)


def check_connectivity(con: Any, name: str = "con") -> None:
    """Refuse anything but one of mne-connectivity's bivariate containers."""
    if not hasattr(con, "xarray") or not hasattr(con, "n_nodes"):
        raise TypeError(
            f"{name} must be one connectivity result, got {type(con).__name__}."
        )
    if con.method in _MULTIVARIATE or (
        not is_all_to_all(con) and np.ndim(con.indices[0][0])
    ):
        raise ValueError(
            f"{name} is multivariate: {con.method} describes sets of nodes, and only "
            "edges between two nodes are supported. Use a bivariate method."
        )


def node_names(con: Any) -> list[str]:
    """Return a result's node names as strings, whoever made or stored it."""
    return [str(name) for name in np.atleast_1d(con.names)]


def edge_list(con: Any) -> tuple[Array, Array, Array]:
    """Return seeds, targets and values, with each pair of a full matrix once.

    The lower triangle is taken, which is the half that mne-connectivity fills. A
    matrix whose halves say different things gives all its entries.
    """
    check_connectivity(con)
    if not is_all_to_all(con):
        seeds, targets = (np.asarray(side, dtype=np.int64) for side in con.indices)
        return seeds, targets, con.get_data("raveled")
    dense = dense_values(con)
    if has_two_halves(con, dense):
        seeds, targets = np.indices((con.n_nodes, con.n_nodes)).reshape(2, -1)
    else:
        seeds, targets = np.tril_indices(con.n_nodes, -1)
    values = dense[:, seeds, targets] if con.is_epoched else dense[seeds, targets]
    return seeds, targets, values


def dense_values(con: Any) -> Array:
    """Return the matrix, with NaN for mne-connectivity's zeros at bad channels."""
    dense = con.get_data("dense")
    if FORMAT.keys() <= con.attrs.keys() or not is_all_to_all(con):
        return np.asarray(dense)
    dense = dense.astype(np.result_type(dense, np.float32))
    matrix = np.moveaxis(dense, 0, -1) if con.is_epoched else dense
    used = np.nan_to_num(matrix).reshape(con.n_nodes, con.n_nodes, -1).any(axis=2)
    np.fill_diagonal(used, False)
    bad = ~(used | used.T).any(axis=0)
    if not bad.all():  # zeros alone are a level to test against
        matrix[bad] = matrix[:, bad] = np.nan
    return np.asarray(dense)


def has_two_halves(con: Any, dense: Array | None = None) -> bool:
    """Tell whether a matrix holds more than its lower triangle implies."""
    if FORMAT.keys() <= con.attrs.keys() or not is_all_to_all(con):
        return False
    dense = dense_values(con) if dense is None else dense
    matrix = np.moveaxis(dense, 0, -1) if con.is_epoched else dense
    seeds, targets = np.tril_indices(con.n_nodes, -1)
    upper, mirrored = matrix[targets, seeds], mirror(matrix[seeds, targets], con.method)
    size = np.abs(np.nan_to_num(upper)).max(initial=0)
    return bool(size) and not np.allclose(
        upper, mirrored, atol=1e-8 * size, equal_nan=True
    )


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

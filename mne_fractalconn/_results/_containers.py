"""The way out: arrays become mne-connectivity's own containers."""

from typing import Any

import numpy as np
from mne_connectivity import EpochSpectralConnectivity, SpectralConnectivity

from .._signals import Edges
from .._utils import Array
from ._methods import mirror

# Stored with every result. The attributes of this format are listed in doc/results.rst.
_FORMAT = {"fractalconn_format": 1}


def pack_spectral(
    values: Array, edges: Edges, freqs: Any, method: str, **attrs: Any
) -> SpectralConnectivity:
    """Pack (edges, freqs) or (epochs, edges, freqs) values."""
    container = EpochSpectralConnectivity if values.ndim == 3 else SpectralConnectivity
    return pack_result(
        container, values, edges, method, freqs=list(map(float, freqs)), **attrs
    )


def pack_result(
    container: type,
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
        axis = int(issubclass(container, EpochSpectralConnectivity))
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
        **_FORMAT,
        **attrs,
    )


def is_all_to_all(con: Any) -> bool:
    """Tell a matrix from a list of edges. mne-connectivity marks one in three ways."""
    return con.indices is None or isinstance(con.indices, str)


def check_connectivity(con: Any, name: str = "con") -> None:
    """Refuse anything but one of mne-connectivity's bivariate containers."""
    if not hasattr(con, "xarray") or not hasattr(con, "n_nodes"):
        raise TypeError(
            f"{name} must be one connectivity result, got {type(con).__name__}."
        )
    if not is_all_to_all(con) and np.ndim(con.indices[0][0]):
        raise ValueError(f"{name} is multivariate; only pairs of nodes are supported.")


def node_names(con: Any) -> list[str]:
    """Return a result's node names as strings, whoever made or stored it."""
    return [str(name) for name in np.atleast_1d(con.names)]


def edge_list(con: Any) -> tuple[Array, Array, Array]:
    """Return seeds, targets and values, with each pair of a full matrix once.

    The lower triangle is taken, which is the half that mne-connectivity fills.
    """
    check_connectivity(con)
    if not is_all_to_all(con):
        seeds, targets = (np.asarray(side, dtype=np.int64) for side in con.indices)
        return seeds, targets, con.get_data("raveled")
    seeds, targets = np.tril_indices(con.n_nodes, -1)
    dense = con.get_data("dense")
    values = dense[:, seeds, targets] if con.is_epoched else dense[seeds, targets]
    return seeds, targets, values

"""The way out: arrays become mne-connectivity's own containers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from mne_connectivity import EpochSpectralConnectivity, SpectralConnectivity

from ._signals import Edges
from ._typing import Array

# Stored with every result. The attributes of this format are listed in doc/results.rst.
FORMAT = {"fractalconn_format": 1}

# The methods that depart to either side of a neutral value, and that value.
NO_COUPLING = {"imcoh": 0.0, "wpli_signed": 0.0, "dpli": 0.5}

Mirror = Callable[[Array], Array]


def pack_spectral(
    values: Array,
    edges: Edges,
    freqs: Any,
    method: str,
    *,
    mirror: Mirror = np.positive,
    **attrs: Any,
) -> SpectralConnectivity:
    """Pack (edges, freqs) or (epochs, edges, freqs) values.

    ``mirror`` gives an edge's value from that of the reverse edge.
    """
    n_nodes = len(edges.names)
    if edges.indices is None:
        *epochs, _, n_freqs = values.shape
        full = np.empty((*epochs, n_nodes**2, n_freqs), values.dtype)
        full[..., edges.targets * n_nodes + edges.seeds, :] = mirror(values)
        full[..., edges.seeds * n_nodes + edges.targets, :] = values
        values = full
    container = EpochSpectralConnectivity if values.ndim == 3 else SpectralConnectivity
    return container(
        values,
        freqs=[float(freq) for freq in freqs],
        n_nodes=n_nodes,
        names=list(edges.names),
        indices="all" if edges.indices is None else edges.indices,
        method=method,
        **FORMAT,
        **attrs,
    )


def check_connectivity(con: Any, name: str = "con") -> None:
    """Refuse anything but one of mne-connectivity's bivariate containers."""
    if not hasattr(con, "xarray") or not hasattr(con, "n_nodes"):
        raise TypeError(
            f"{name} must be one connectivity result, got {type(con).__name__}."
        )
    if not isinstance(con.indices, str) and np.ndim(con.indices[0][0]):
        raise ValueError(f"{name} is multivariate; only pairs of nodes are supported.")


def node_names(con: Any) -> list[str]:
    """Return a result's node names as strings, whoever made or stored it."""
    return [str(name) for name in np.atleast_1d(con.names)]


def edge_list(con: Any) -> tuple[Array, Array, Array]:
    """Return seeds, targets and values, with each pair of a full matrix once.

    The lower triangle is taken, which is the half that mne-connectivity fills.
    """
    check_connectivity(con)
    if not isinstance(con.indices, str):
        seeds, targets = (np.asarray(side, dtype=np.int64) for side in con.indices)
        return seeds, targets, con.get_data("raveled")
    seeds, targets = np.tril_indices(con.n_nodes, -1)
    dense = con.get_data("dense")
    values = dense[:, seeds, targets] if con.is_epoched else dense[seeds, targets]
    return seeds, targets, values

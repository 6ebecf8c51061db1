"""Sparse graphs from dense results."""

from dataclasses import replace
from typing import Any

import numpy as np
from mne_connectivity import SpectralConnectivity

from ..._results import align, as_list, mean_of_finite, neutral_value, strength
from ..._signals import Edges

# The efficiency-cost optimum of De Vico Fallani et al. (2017).
_MEAN_DEGREE = 3


def eco_threshold(cons: Any) -> SpectralConnectivity:
    """Keep the strongest edges of the group mean, three to a node on average.

    This is efficiency cost optimisation (ECO): the ``3 * nodes // 2`` strongest edges,
    at each frequency. It ranks edges and tests none.

    Parameters
    ----------
    cons : SpectralConnectivity | list of SpectralConnectivity
        One result, or one for each subject, which are aligned by node name.

    Returns
    -------
    graph : SpectralConnectivity
        The mean at the edges kept, and 0 at the others (0.5 for ``dpli``).

    See Also
    --------
    node_degree

    References
    ----------
    :cite:t:`fallani2017`

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(10, 2000))
    >>> con = fc.wavelet_connectivity(noise, sfreq=100, freqs=[10])
    >>> print(np.count_nonzero(fc.to_data_frame(fc.stats.eco_threshold(con))["value"]))
    15
    """
    cohort = align(as_list([cons] if hasattr(cons, "xarray") else cons, "cons"))
    cohort.warn_of_polarity()
    mean = mean_of_finite(cohort.values, 0)
    measured = np.isfinite(mean).reshape(len(mean), -1).any(axis=1)
    n_nodes = len(
        np.union1d(cohort.edges.seeds[measured], cohort.edges.targets[measured])
    )
    ranks = np.argsort(-strength(mean, cohort.method), axis=0, kind="stable").argsort(
        axis=0
    )
    kept = (ranks < _MEAN_DEGREE * n_nodes // 2) & np.isfinite(mean)
    neutral = neutral_value(cohort.method) or 0.0
    return cohort.pack(
        np.where(kept, mean, neutral), cohort.method, diagonal=neutral, threshold="eco"
    )


def node_degree(con: Any, *, weighted: bool = False, as_result: bool = False) -> Any:
    """Count each node's edges in a thresholded result.

    Parameters
    ----------
    con : SpectralConnectivity
        A result such as that of :func:`eco_threshold`. An edge counts unless it is
        NaN or 0 (0.5 for ``dpli``).
    weighted : bool
        Whether to add up the edges' values in place of counting them. A signed index
        counts by its size.
    as_result : bool
        Whether to return a container with a value for each node, which the group tests,
        :func:`~mne_fractalconn.viz.plot_strength` and the tables take.

    Returns
    -------
    degree : ndarray, shape (nodes, freqs) | SpectralConnectivity
        The degrees, in the order of ``con.names``. In a container, a node whose edges
        are all NaN has none.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(10, 2000))
    >>> con = fc.wavelet_connectivity(noise, sfreq=100, freqs=[10])
    >>> print(fc.stats.node_degree(fc.stats.eco_threshold(con)).mean())
    3.0
    """
    cohort = align(as_list([con], "con"))
    (values,) = cohort.values
    present = np.isfinite(values) & (values != (neutral_value(con.method) or 0))
    weights = (
        np.where(present, strength(values, con.method), 0) if weighted else present
    )
    degree = np.zeros((con.n_nodes, *values.shape[1:]), float if weighted else int)
    measured = np.zeros(degree.shape, bool)
    for ends in (cohort.edges.seeds, cohort.edges.targets):
        np.add.at(degree, ends, weights)
        np.logical_or.at(measured, ends, np.isfinite(values))
    if not as_result:
        return degree
    nodes = np.arange(con.n_nodes)
    cohort = replace(
        cohort, edges=Edges(nodes, nodes, cohort.edges.names, (nodes, nodes))
    )
    name = "weighted_degree" if weighted else "degree"
    return cohort.pack(np.where(measured, degree, np.nan), name, per_node=1)

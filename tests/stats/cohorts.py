"""Results that hold given values: of subjects, of trials, and over time."""

import numpy as np
import pandas as pd
from mne_connectivity import (
    EpochSpectralConnectivity,
    SpectralConnectivity,
    SpectroTemporalConnectivity,
)

LOWER = np.tril_indices(12, -1)


def cohort(values, method="wpli2_debiased", **attrs):
    """Make results from (subjects, 66 edges) values."""
    dense = np.zeros((len(values), 12, 12))
    dense[:, *LOWER] = values
    return [
        SpectralConnectivity(x.reshape(-1, 1), [1], 12, method=method, **attrs)
        for x in dense
    ]


def lower(con):
    return con.get_data("dense")[*LOWER, 0]


def trials(values, rows=slice(None), recording="run 1", **metadata):
    """Make one person's result from some rows of (trials, 66 edges) values."""
    dense = np.zeros((len(values), 12, 12))
    dense[:, *LOWER] = values
    events = np.outer(np.arange(len(values)), [500, 0, 0]) + np.array([0, 0, 1])
    return EpochSpectralConnectivity(
        dense.reshape(-1, 144, 1)[rows],
        [1],
        12,
        method="wpli2_debiased",
        events=events[rows],
        recording=recording,
        metadata=pd.DataFrame(metadata).iloc[rows] if metadata else None,
    )


def courses(values, freqs, method="ppc"):
    """Make results from (subjects, edges, freqs, times) values."""
    n_edges, times = values.shape[1], list(range(values.shape[-1]))
    options = {"indices": ([0] * n_edges, range(1, n_edges + 1)), "method": method}
    return [
        SpectroTemporalConnectivity(x, freqs, times, n_edges + 1, **options)
        for x in values
    ]

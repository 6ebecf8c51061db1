"""Results of a few named nodes that hold given values."""

import numpy as np
from mne_connectivity import (
    SpectralConnectivity,
)

NAMES = list("ABCDEF")
LOWER = np.tril_indices(6, -1)


def cohort(values, method="wpli"):
    """Make results from (subjects, 15 edges, freqs) values, lower triangle only."""
    dense = np.zeros((len(values), 6, 6, values.shape[2]))
    dense[:, *LOWER] = values
    freqs = list(range(1, values.shape[2] + 1))
    return [
        SpectralConnectivity(x.reshape(36, -1), freqs, 6, NAMES, method=method)
        for x in dense
    ]

"""Places of sources, to add to a recording through a dense cortex."""

import mne
import numpy as np
from scipy.sparse import block_diag
from scipy.sparse.csgraph import dijkstra

from mne_fractalconn.simulation._head import Head


class Cortex:
    """The topographies of dipoles and patches that the sensors see well."""

    def __init__(self, dense):
        head = Head(dense, None, np.random.default_rng(0))
        self.positions, self.gain = head.positions, head.gain
        if "eeg" in head.info:
            self.gain = self.gain - self.gain.mean(axis=1, keepdims=True)
        strength = np.linalg.norm(self.gain, axis=1)
        self.visible = np.flatnonzero(strength >= np.median(strength))
        self.mesh = block_diag(
            [mne.surface.mesh_dist(s["tris"], s["rr"]) for s in dense["src"]], "csr"
        )

    def draw(self, count, rng, apart=0.05):
        """Choose sources that lie at least so far from each other."""
        while True:
            sources = rng.choice(self.visible, count, replace=False)
            ends = self.positions[sources]
            gaps = np.linalg.norm(ends[:, None] - ends, axis=2)
            if np.all(gaps[np.tril_indices(count, -1)] >= apart):
                return sources

    def topographies(self, sources, radius=0.0):
        """Return (channels, sources), each summed over a patch along the cortex."""
        inside = dijkstra(self.mesh, indices=sources, limit=radius) <= radius
        return (inside @ self.gain).T

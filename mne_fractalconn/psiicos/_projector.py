"""The operator that removes leakage, as the scans use it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._sources import LeadField
from .._utils import Array
from ._symmetric import pack, unpack


@dataclass(frozen=True, eq=False)
class Projector:
    """Virtual sensors, the sources' topographies on them, and their leakage."""

    lead_field: LeadField
    topographies: Array  # (sources, orientations, K), orthonormal for each source
    leakage_basis: Array  # (rank, K (K + 1) / 2)
    whiten: bool

    def project(self, cross: Array) -> Array:
        """Remove leakage from the real part of (..., K, K) Hermitian matrices."""
        basis = self.leakage_basis
        return np.asarray(cross - unpack(pack(cross.real) @ basis.T @ basis))

    def attrs(self) -> dict[str, Any]:
        """Describe the projector in a result."""
        # "rank" means something else to mne-connectivity.
        return {"projection_rank": len(self.leakage_basis), "whiten": int(self.whiten)}

"""The operator that removes leakage, as the scans use it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._sources import LeadField
from .._utils import Array
from ._symmetric import pack, unpack


@dataclass(frozen=True, eq=False)
class Projector:
    """Virtual sensors, the sources' topographies on them, and their leakage."""

    lead_field: LeadField
    topographies: Array  # (sources, orientations, K), orthonormal for each source
    leakage_basis: Array  # (rank, K (K + 1) / 2)
    attenuation: pd.DataFrame
    whitener: Array  # (K, K), from the virtual sensors that data are read through

    def project(self, cross: Array) -> Array:
        """Remove leakage from the real part of (..., K, K) Hermitian matrices."""
        basis = self.leakage_basis
        return np.asarray(cross - unpack(pack(cross.real) @ basis.T @ basis))

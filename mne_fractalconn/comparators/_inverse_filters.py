"""MNE's beamformer and minimum-norm filters, for the virtual sensors.

On virtual sensors the comparators get the same treatment of sensor types, rank and
reference as PSIICOS does.
"""

import mne
import numpy as np
from mne.time_frequency import CrossSpectralDensity

from .._scan import LeadField
from .._typing import Array
from .._utils import quietly


class InverseFilters:
    """Makes (sources, orientations, virtual sensors) filters."""

    @quietly()
    def __init__(self, lead_field: LeadField, forward: mne.Forward) -> None:
        self.dipoles = lead_field.strongest_orientations()
        self.seen = self.dipoles.any(axis=(1, 2))
        size = lead_field.gain.shape[2]
        # MNE wants a Forward: borrow the real one's first channels for the virtual.
        self.names = lead_field.channels[:size]
        self.info = mne.create_info(self.names, 1.0, "mag")
        self.forward = mne.pick_channels_forward(forward, self.names)
        for channel in self.forward["info"]["chs"]:  # drop CTF's compensation grade
            channel["coil_type"] &= 0xFFFF
        gain = self.dipoles.swapaxes(1, 2) @ self.dipoles @ lead_field.gain
        # MNE refuses a silent source, so those get any topography, and no filter.
        gain[~self.seen] = gain[self.seen][0] * 1e-3
        self.forward["sol"]["data"] = gain.reshape(-1, size).T
        self.rank = {"mag": size}

    @quietly()
    def beamformer(self, cross: Array, reg: float) -> Array:
        """Return unit-gain DICS filters for a cross-spectrum."""
        upper = cross[np.triu_indices(len(cross))]
        csd = CrossSpectralDensity(upper[:, None], self.names, [1.0], n_fft=1)
        _, n_orientations, n_columns = self.dipoles.shape
        filters = mne.beamformer.make_dics(
            self.info,
            self.forward,
            csd,
            reg,
            rank=self.rank,
            reduce_rank=n_orientations < n_columns,
            depth=None,
        )
        return self._by_source(filters["weights"][0] @ filters["whitener"])

    @quietly()
    def minimum_norm(self, lambda2: float) -> Array:
        """Return minimum-norm filters."""
        fixed = self.dipoles.shape[2] == 1
        inverse = mne.minimum_norm.make_inverse_operator(
            self.info,
            self.forward,
            mne.make_ad_hoc_cov(self.info, std=1.0),
            loose=0.0 if fixed else 1.0,
            depth=None,
            rank=self.rank,
        )
        unit = mne.EvokedArray(np.eye(len(self.names)), self.info)
        estimate = mne.minimum_norm.apply_inverse(
            unit, inverse, lambda2, "MNE", None if fixed else "vector"
        )
        if fixed:
            return self._by_source(estimate.data)
        # Vector estimates are in x, y, z, and the dipoles in the model's own axes.
        return self._by_source(
            self.forward["source_nn"].reshape(-1, 3, 3) @ estimate.data
        )

    def _by_source(self, weights: Array) -> Array:
        shape = (len(self.dipoles), self.dipoles.shape[2], -1)
        return np.asarray(self.dipoles @ weights.real.reshape(shape))

"""Cross-spectra of the virtual sensors: as observed, and as they are scanned."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from mne.time_frequency import CrossSpectralDensity

from .._typing import Array, Band
from .._utils import check_bands
from ._virtual_sensors import LeadField

T = TypeVar("T")

PARTS = ("full", "real", "imag")


@dataclass(frozen=True)
class Observed:
    """One band of one input, on the virtual sensors."""

    cross: Array  # the mean cross-spectrum
    freq: float
    attrs: dict[str, Any]  # as in CrossSpectrum
    shared: dict[str, Any]
    # The (epochs, sensors, coefficients) whose mean outer product that is. A Raw is one
    # epoch, and a cross-spectral density has none.
    values: Array
    density: float = 1.0  # turns their mean square into power per Hz
    times: Array | None = None  # of the coefficients, where they are samples

    @property
    def n_samples(self) -> float:
        """Count the independent samples. A cross-spectral density does not tell."""
        if "duration" not in self.shared:
            return np.inf
        return float(2 * self.shared["duration"] * np.ptp(self.attrs["bands"]))

    def through(self, matrix: Array) -> "Observed":
        """Pass the virtual sensors through a real matrix."""
        # As real numbers this takes half the work.
        values = matrix @ np.ascontiguousarray(self.values).view(float)
        cross = matrix @ self.cross @ matrix.T
        return replace(self, cross=cross, values=values.view(complex))

    def scaled(self, power: float) -> "Observed":
        """Multiply the power by a number."""
        values, density = self.values * np.sqrt(power), self.density / power
        return replace(self, cross=self.cross * power, values=values, density=density)


@dataclass(frozen=True)
class CrossSpectrum:
    """One band's matrix to scan, and what a result says of that band."""

    matrix: Array
    freq: float
    attrs: dict[str, Any]  # each becomes a list, with an entry a band
    shared: dict[str, Any] = field(default_factory=dict)  # the same in every band


def take_part(cross: Array, part: str) -> Array:
    """Set to zero what is not to be scanned."""
    return {"full": cross, "real": cross.real + 0j, "imag": 1j * cross.imag}[part]


def mean_power(cross: Array) -> float:
    """Return the mean of the diagonals of (..., K, K) matrices."""
    power = float(np.einsum("...kk->...k", cross).real.mean())
    if not 0 < power < np.inf:
        raise ValueError("The data have no finite power in this band. Check the band.")
    return power


def by_epoch(values: Array) -> Array:
    """Return each epoch's (K, K) mean outer product."""
    return np.asarray(values @ values.conj().swapaxes(1, 2) / values.shape[2])


def mean_cross(values: Array) -> Array:
    """Return the (K, K) mean outer product over epochs and coefficients."""
    total = sum(epoch @ epoch.conj().T for epoch in values)
    return np.asarray(total / (values.shape[0] * values.shape[2]))


def by_time(values: Array) -> Array:
    """Return each time's (K, K) outer product, averaged over the epochs."""
    return by_epoch(np.ascontiguousarray(values.transpose(2, 1, 0)))


def given_spectra(
    csd: CrossSpectralDensity, lead_field: LeadField, fmin: Band, fmax: Band
) -> list[Observed]:
    """Return the mean of a cross-spectral density over each band."""
    rows = [csd.ch_names.index(name) for name in lead_field.channels]
    freqs = np.array([np.mean(freq) for freq in csd.frequencies])
    no_values, found = np.empty((0, len(lead_field.to_virtual), 0), complex), []
    for low, high in check_bands(fmin, fmax):
        bins = np.flatnonzero((freqs >= low) & (freqs <= high))
        if not bins.size:
            raise ValueError(
                f"The cross-spectral density has no frequency between {low:g} and "
                f"{high:g} Hz. Its own run from {freqs.min():g} to {freqs.max():g} Hz."
            )
        cross = sum(csd.get_data(index=n)[np.ix_(rows, rows)] for n in bins) / len(bins)
        cross = lead_field.to_virtual @ cross @ lead_field.to_virtual.T + 0j
        used = np.hstack([csd.frequencies[n] for n in bins])
        limits = [float(used.min()), float(used.max())]
        attrs = {"bands": limits, "power": mean_power(cross)}
        shared = {"spec_method": "csd"}
        found.append(Observed(cross, freqs[bins].mean(), attrs, shared, no_values))
    return sorted(found, key=lambda band: band.freq)


def only_band(bands: Iterator[T]) -> T:
    """Return the one band that a function works on."""
    first = next(bands)
    if next(bands, None) is not None:
        raise ValueError("This function takes one band. Call it once for each.")
    return first

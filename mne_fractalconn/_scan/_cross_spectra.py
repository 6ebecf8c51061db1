"""Cross-spectra of the virtual sensors, in units of their mean power."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from mne.time_frequency import CrossSpectralDensity

from .._typing import Array
from .._utils import check_bands
from ._coefficients import BandCoefs, Request, band_coefficients, read_request
from ._virtual_sensors import LeadField

T = TypeVar("T")

PARTS = ("full", "real", "imag")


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


def cross_spectra(
    data: Any, lead_field: LeadField, request: Request
) -> Iterator[CrossSpectrum]:
    """Yield each band's cross-spectrum, averaged over epochs and times."""
    if isinstance(data, CrossSpectralDensity):
        yield from given_spectra(data, lead_field, request)
        return
    signals = read_request(data, lead_field, request)
    for (coefs,) in band_coefficients([signals], request):
        cross = mean_cross(coefs.values)
        power = mean_power(cross)
        attrs = coefs.attrs | {"power": power}
        yield CrossSpectrum(cross / power, coefs.freq, attrs, describe(coefs, request))


def describe(coefs: BandCoefs, request: Request) -> dict[str, Any]:
    """Say how the spectra were made, and from how much data."""
    return {
        "spec_method": request.mode,
        "n_epochs_used": len(coefs.values),
        "duration": coefs.duration,
    }


def given_spectra(
    csd: CrossSpectralDensity, lead_field: LeadField, request: Request
) -> Iterator[CrossSpectrum]:
    """Yield the mean of a cross-spectral density over each band."""
    fixed = (
        request.octaves,
        request.times.tmin,
        request.times.tmax,
        request.times.blocks,
    )
    if any(option is not None for option in fixed) or request.mode != "hilbert":
        raise ValueError(
            "A CrossSpectralDensity is taken as it is: leave out mode, octaves, tmin, "
            "tmax and blocks, or pass the epochs."
        )
    rows = [csd.ch_names.index(name) for name in lead_field.channels]
    freqs = np.array([np.mean(freq) for freq in csd.frequencies])
    found = []
    for low, high in check_bands(request.fmin, request.fmax):
        bins = np.flatnonzero((freqs >= low) & (freqs <= high))
        if not bins.size:
            raise ValueError(
                f"The cross-spectral density has no frequency between {low:g} and "
                f"{high:g} Hz. Its own run from {freqs.min():g} to {freqs.max():g} Hz."
            )
        cross = sum(csd.get_data(index=n)[np.ix_(rows, rows)] for n in bins) / len(bins)
        cross = lead_field.to_virtual @ cross @ lead_field.to_virtual.T + 0j
        used = np.hstack([csd.frequencies[n] for n in bins])
        power = mean_power(cross)
        attrs = {"bands": [float(used.min()), float(used.max())], "power": power}
        found.append(
            CrossSpectrum(
                cross / power, freqs[bins].mean(), attrs, {"spec_method": "csd"}
            )
        )
    yield from sorted(found, key=lambda spectrum: spectrum.freq)


def only_band(bands: Iterator[T]) -> T:
    """Return the one band that a function works on."""
    first = next(bands)
    if next(bands, None) is not None:
        raise ValueError("This function takes one band. Call it once for each.")
    return first

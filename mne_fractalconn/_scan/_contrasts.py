"""Each band of the data, beside the baseline that it is measured against."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.time_frequency import CrossSpectralDensity

from .._signals import Signals
from .._typing import Array
from ._baseline import (
    Background,
    Baseline,
    about_baseline,
    flanks_of_csd,
    flanks_of_signals,
    warn_if_same,
)
from ._coefficients import BandCoefs, Request, band_coefficients, read_request
from ._cross_spectra import describe, given_spectra, mean_cross
from ._virtual_sensors import LeadField
from ._whitener import covariance_matrix


@dataclass(frozen=True)
class Observed:
    """One band of one input, on the virtual sensors."""

    cross: Array  # the mean cross-spectrum
    freq: float
    attrs: dict[str, Any]
    shared: dict[str, Any]
    n_samples: float  # independent ones; a cross-spectral density does not tell
    values: Array  # as in BandCoefs; empty for a cross-spectral density
    times: Array | None = None

    def through(self, matrix: Array) -> "Observed":
        """Pass the virtual sensors through a real matrix."""
        # As real numbers this takes half the work.
        values = matrix @ np.ascontiguousarray(self.values).view(float)
        cross = matrix @ self.cross @ matrix.T
        return replace(self, cross=cross, values=values.view(complex))

    def scaled(self, power: float) -> "Observed":
        """Multiply the power by a number."""
        values = self.values * np.sqrt(power)
        return replace(self, cross=self.cross * power, values=values)


class Contrast(NamedTuple):
    """One band of the data, and of its baseline."""

    data: Observed
    background: Background | None = None  # to whiten by
    subtracted: Observed | None = None


def observe(
    data: Any,
    lead_field: LeadField,
    request: Request,
    baseline: Baseline,
    prepare: Callable[[list[Signals]], list[Signals]] | None = None,
) -> Iterator[Contrast]:
    """Yield each band. With a baseline, power is per Hz in both.

    ``prepare`` may cut the recordings up before they are filtered.
    """
    signals: list[Signals] = []
    if not isinstance(data, CrossSpectralDensity):
        signals.append(read_request(data, lead_field, request, prepare is None))
    if baseline.kind in ("window", "recording"):
        with about_baseline():  # a filter that settled on the data would bring them in
            signals.append(
                read_request(baseline.source, lead_field, baseline.request, False, True)
            )
    prepared = signals if prepare is None else prepare(signals)
    columns = []
    if isinstance(data, CrossSpectralDensity):
        columns.append(_of_csd(data, lead_field, request))
    if prepared:
        columns.append(_of_signals(prepared, request, baseline.kind != "none"))
    if baseline.kind == "csd":
        with about_baseline():
            columns.append(_of_csd(baseline.source, lead_field, baseline.request))
    for row in zip(*columns, strict=True):
        own, *others = chain(*row)
        band = own.attrs["bands"]
        if others:
            (other,) = others
            warn_if_same(own.cross, other.cross)
            # Averaging epochs shrinks their background.
            shrinks = getattr(baseline.source, "nave", 1) / getattr(data, "nave", 1)
            background = Background(other.cross.real, other.n_samples)
            yield Contrast(own, background, other.scaled(shrinks))
        elif baseline.kind == "covariance":
            yield Contrast(own, _of_covariance(baseline.source, lead_field, band))
        elif baseline.kind == "flanks" and signals:
            yield Contrast(own, flanks_of_signals(signals[0], band))
        elif baseline.kind == "flanks":
            yield Contrast(own, flanks_of_csd(data, lead_field, band))
        else:
            yield Contrast(own)


def _of_signals(
    recordings: list[Signals], request: Request, per_hz: bool
) -> Iterator[list[Observed]]:
    def of(coefs: BandCoefs) -> Observed:
        values, (low, high) = coefs.values, coefs.attrs["bands"]
        if per_hz:
            # The evoked response took one epoch's share of the background with it.
            lost = 1 / len(values) if request.subtract_evoked and len(values) > 1 else 0
            values *= np.sqrt(coefs.density / (1 - lost))
        return Observed(
            mean_cross(values),
            coefs.freq,
            coefs.attrs,
            describe(coefs, request),
            2 * coefs.duration * (high - low),
            values,
            coefs.times,
        )

    return (list(map(of, band)) for band in band_coefficients(recordings, request))


def _of_csd(
    csd: CrossSpectralDensity, lead_field: LeadField, request: Request
) -> Iterator[list[Observed]]:
    no_values = np.empty((0, len(lead_field.to_virtual), 0), complex)
    bands = [
        [
            Observed(
                s.matrix * s.attrs["power"],
                s.freq,
                s.attrs,
                s.shared,
                np.inf,
                no_values,
            )
        ]
        for s in given_spectra(csd, lead_field, request)
    ]
    return iter(bands)


def _of_covariance(
    cov: mne.Covariance, lead_field: LeadField, band: list[float]
) -> Background:
    to_virtual = lead_field.to_virtual
    matrix = to_virtual @ covariance_matrix(cov, lead_field.channels) @ to_virtual.T
    n_samples = np.inf if cov["diag"] or cov["nfree"] <= 1 else cov["nfree"]
    return Background(matrix / (band[1] - band[0] or 1), n_samples)

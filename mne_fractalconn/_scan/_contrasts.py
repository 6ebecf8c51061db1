"""Each band of the data, beside the baseline that it is measured against."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.time_frequency import CrossSpectralDensity

from .._signals import Signals, loaded, without_spoilt
from ._baseline import (
    Baseline,
    about_baseline,
    refuse_same,
)
from ._bursts import warn_of_bursts, with_bursts_tamed
from ._coefficients import Request, band_coefficients, read_request
from ._cross_spectra import (
    CrossSpectrum,
    Observed,
    given_spectra,
    mean_cross,
    mean_power,
)
from ._flanks import Background, flanks_of_csd, flanks_of_signals, has_flanks
from ._stretches import Stretches
from ._virtual_sensors import LeadField
from ._whitener import covariance_matrix


class Contrast(NamedTuple):
    """One band of the data, and of its baseline."""

    data: Observed
    background: Background | None = None  # to whiten by
    subtracted: Observed | None = None


def observe(
    data: Any,
    lead_field: LeadField,
    request: Request,
    baseline: Baseline | None = None,
    stretches: Stretches | None = None,
) -> Iterator[Contrast]:
    """Yield each band. With a baseline, power is per Hz in both.

    This is the one route from data to cross-spectra. With ``stretches`` the recordings
    are cut into those, and a burst counts as one of them.
    """
    baseline = baseline or Baseline("none", None, request)
    signals = _read(data, lead_field, request, baseline, settle=stretches is None)
    if baseline.optional and not has_flanks(signals[0] if signals else data, request):
        baseline = Baseline("none", None, request)
    columns = []
    if isinstance(data, CrossSpectralDensity):
        columns.append(_of_csd(data, lead_field, request))
    if signals:
        columns.append(
            _of_signals(signals, request, stretches, baseline.kind != "none")
        )
    if baseline.kind == "csd":
        with about_baseline():
            columns.append(_of_csd(baseline.source, lead_field, baseline.request))
    for row in zip(*columns, strict=True):
        own, *others = chain(*row)
        band = own.attrs["bands"]
        if others:
            (other,) = others
            refuse_same(own.cross, other.cross)
            # Averaging epochs shrinks their background.
            shrinks = getattr(baseline.source, "nave", 1) / getattr(data, "nave", 1)
            background = Background(other.cross.real, other.n_samples)
            yield Contrast(own, background, other.scaled(shrinks))
        elif baseline.kind == "covariance":
            yield Contrast(own, _of_covariance(baseline.source, lead_field, band))
        elif baseline.kind == "flanks" and signals:
            yield Contrast(own, flanks_of_signals(signals[0], band, own.cross))
        elif baseline.kind == "flanks":
            yield Contrast(own, flanks_of_csd(data, lead_field, band, own.cross))
        else:
            yield Contrast(own)


def _read(
    data: Any, lead_field: LeadField, request: Request, baseline: Baseline, settle: bool
) -> list[Signals]:
    """Read those of the data and the baseline that are recordings."""
    source, n_rejected, signals = baseline.source, 0, []
    is_paired = baseline.kind == "window" and isinstance(data, mne.BaseEpochs)
    if is_paired and request.times.reject_by_annotation:  # both need the same epochs
        every = loaded(data)
        data = source = without_spoilt(every, set(lead_field.channels))
        n_rejected = len(every) - len(data)
    if not isinstance(data, CrossSpectralDensity):
        own = read_request(data, lead_field, request, settle)
        signals.append(replace(own, n_rejected=own.n_rejected + n_rejected))
    if baseline.kind in ("window", "recording"):
        with about_baseline():  # a filter that settled on the data would bring them in
            signals.append(
                read_request(source, lead_field, baseline.request, False, *signals)
            )
    has_csd = baseline.kind == "csd" or isinstance(data, CrossSpectralDensity)
    if has_csd and any(one.delays for one in signals):
        raise ValueError(
            "The EEG channels are delayed against each other, and a "
            "CrossSpectralDensity cannot be aligned. Call preprocessing.align_channels "
            "on the recording before you compute it, or pass the recordings."
        )
    return signals


def cross_spectra(
    data: Any, lead_field: LeadField, request: Request
) -> Iterator[CrossSpectrum]:
    """Yield each band in units of its mean power, for a scan that takes no baseline."""
    for band, _, _ in observe(data, lead_field, request):
        power = mean_power(band.cross)
        attrs = band.attrs | {"power": power}
        yield CrossSpectrum(band.cross / power, band.freq, attrs, band.shared)


def _of_signals(
    recordings: list[Signals],
    request: Request,
    stretches: Stretches | None,
    per_hz: bool,
) -> Iterator[list[Observed]]:
    """Yield each band of the recordings, with its bursts tamed or warned of."""

    def finish(number: int, band: Observed) -> Observed:
        if stretches is None:
            owner = "baseline" if number else "recording"
            warn_of_bursts(band.values, band.attrs["bands"], owner)
        else:
            own, n_epochs = recordings[number], stretches.n_epochs[number]
            kinds = own.events if own.n_averaged else None
            values = with_bursts_tamed(band.values, n_epochs, kinds)
            if values is not band.values:
                band = replace(band, cross=mean_cross(values), values=values)
        return band.scaled(band.density) if per_hz else band

    prepared = recordings if stretches is None else stretches(recordings)
    for row in band_coefficients(prepared, request):
        yield [finish(number, band) for number, band in enumerate(row)]


def _of_csd(
    csd: CrossSpectralDensity, lead_field: LeadField, request: Request
) -> Iterator[list[Observed]]:
    """Take the cross-spectra from one of MNE's CrossSpectralDensity objects."""
    times = request.times
    fixed = request.octaves, times.tmin, times.tmax, times.blocks
    if any(option is not None for option in fixed) or request.mode != "hilbert":
        raise ValueError(
            "A CrossSpectralDensity is taken as it is: leave out mode, octaves, tmin, "
            "tmax and blocks, or pass the epochs."
        )
    return ([x] for x in given_spectra(csd, lead_field, request.fmin, request.fmax))


def _of_covariance(
    cov: mne.Covariance, lead_field: LeadField, band: list[float]
) -> Background:
    """Take a covariance to the virtual sensors, to stand for a cross-spectrum."""
    to_virtual = lead_field.to_virtual
    matrix = to_virtual @ covariance_matrix(cov, lead_field.channels) @ to_virtual.T
    n_samples = np.inf if cov["diag"] or cov["nfree"] <= 1 else cov["nfree"]
    return Background(matrix / (band[1] - band[0] or 1), n_samples)

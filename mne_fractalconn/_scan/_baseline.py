"""Baselines: what one may be, and whether it fits the data."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any

import mne
import numpy as np
from mne.time_frequency import CrossSpectralDensity
from mne.utils import logger

from .._signals import join_runs, time_span
from .._typing import Array
from .._utils import check_option, warn
from ._coefficients import (
    Request,
)
from ._sensors import require_channels
from ._virtual_sensors import LeadField
from ._whitener import covariance_matrix

_RECORDINGS = (mne.io.BaseRaw, mne.BaseEpochs, mne.Evoked)
_OWN_NETWORKS = (
    "Whitening removes whatever is strong in the baseline, so the data's own networks "
    'will be missed. Pass other times or trials, or baseline="flanks".'
)


@dataclass(frozen=True)
class Baseline:
    """The caller's baseline, checked against the data."""

    kind: str  # "none", "window", "recording", "csd", "covariance" or "flanks"
    source: Any
    request: Request  # how to read it
    optional: bool = False  # flanks are taken only if the data have them


def check_baseline(
    baseline: Any,
    data: Any,
    lead_field: LeadField,
    request: Request,
    scan_rest: bool,
    whitens: bool,
) -> tuple[Baseline, Request]:
    """Return the baseline, and the request for the data.

    With ``scan_rest``, the data keep out of a window as far as their times are open.
    """
    whole = request.during(tmin=None, tmax=None, blocks=None)
    baseline = join_runs(baseline, one_head=True)
    is_auto = isinstance(baseline, str) and baseline == "auto"
    # A scale-free network is in its own flanks, and the published method has none.
    if baseline is None or (is_auto and (request.mode == "wavelet" or not whitens)):
        return Baseline("none", None, whole), request
    if isinstance(baseline, str):
        check_option("baseline", baseline, ("auto", "flanks"))
        return Baseline("flanks", None, whole, is_auto), request
    if isinstance(baseline, mne.Covariance):
        _check_covariance(baseline, data, lead_field)
        return Baseline("covariance", baseline, whole), request
    if isinstance(baseline, (*_RECORDINGS, CrossSpectralDensity)):
        _check_recording(baseline, data, lead_field, request)
        kind = "recording" if isinstance(baseline, _RECORDINGS) else "csd"
        return Baseline(kind, baseline, whole), request
    if not (
        isinstance(baseline, tuple | list | np.ndarray)
        and len(baseline) == 2
        and all(time is None or isinstance(time, Real) for time in baseline)
    ):
        raise TypeError(
            "baseline must be (tmin, tmax), Epochs, a Raw, a CrossSpectralDensity, a "
            f'Covariance or "flanks", got {type(baseline).__name__}.'
        )
    if isinstance(data, CrossSpectralDensity):
        raise ValueError(
            "A CrossSpectralDensity has no times to take a baseline from. Pass the "
            "baseline's own CrossSpectralDensity, or pass the epochs as the data."
        )
    window = whole.during(tmin=baseline[0], tmax=baseline[1])
    with about_baseline():
        span = _span(data, window)
    rest = _outside(span, data, request) if scan_rest else request
    return Baseline("window", data, window), rest


@contextmanager
def about_baseline() -> Iterator[None]:
    """Say of an error that it concerns the baseline, and not the data."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"In the baseline: {error}") from None


def refuse_same(data: Array, baseline: Array) -> None:
    """Refuse cross-spectra that are too alike to come from different samples."""
    if np.allclose(data, baseline, rtol=0, atol=1e-6 * np.abs(data).max()):
        raise ValueError(
            "The baseline is the data, so nothing would be left of them. Pass other "
            'times or trials, or baseline="flanks".'
        )


def _span(data: Any, request: Request) -> tuple[int, int]:
    """Return the samples from tmin to tmax."""
    times, sfreq = data.times, data.info["sfreq"]
    return time_span(
        request.times.tmin, request.times.tmax, times[0], sfreq, len(times)
    )


def _outside(window: tuple[int, int], data: Any, request: Request) -> Request:
    """Move the scanned times out of the baseline's window, if they overlap it."""
    start, stop = _span(data, request)
    # A window up to 0 s and data from 0 s on share one sample, which does no harm.
    if (
        min(stop, window[1]) - max(start, window[0]) <= 1
        or request.times.blocks is not None
    ):
        return request
    before = window[0] - start if request.times.tmax is None else 0
    after = stop - window[1] if request.times.tmin is None else 0
    if max(before, after) <= 0:
        warn(f"The baseline overlaps the times that are scanned. {_OWN_NETWORKS}")
        return request
    if after >= before:
        logger.info(f"Scanning from {data.times[window[1]]:g} s, after the baseline")
        return request.during(tmin=data.times[window[1]])
    logger.info(f"Scanning up to {data.times[window[0] - 1]:g} s, before the baseline")
    return request.during(tmax=data.times[window[0] - 1])


def _check_recording(
    baseline: Any, data: Any, lead_field: LeadField, request: Request
) -> None:
    """Refuse a baseline that was not recorded and analysed as the data were."""
    lead_field.setup.check(baseline, "baseline")
    if not all(isinstance(x, _RECORDINGS) for x in (data, baseline)):
        if request.mode != "hilbert":
            raise ValueError(
                f'A CrossSpectralDensity does not go with mode="{request.mode}". Leave '
                "mode out, or pass recordings as both data and baseline."
            )
        return
    ours, theirs = data.info["sfreq"], baseline.info["sfreq"]
    if not np.isclose(ours, theirs, rtol=1e-6, atol=0):
        raise ValueError(
            f"The baseline's sampling rate is {theirs:g} Hz and the data's {ours:g} "
            f"Hz. Call resample({ours:g}) on the baseline."
        )
    if baseline is not data and (n_shared := _count_shared(data, baseline)):
        warn(f"The baseline holds {n_shared} of the data's epochs. {_OWN_NETWORKS}")


def _count_shared(data: Any, baseline: Any) -> int:
    """Count the loaded epochs that are in both, unless that is all of both."""
    if not all(isinstance(x, mne.BaseEpochs) and x.preload for x in (data, baseline)):
        return 0
    picks = mne.pick_types(data.info, meg=True, eeg=True, ref_meg=False)
    names = [data.ch_names[pick] for pick in picks[:4]]
    ours, theirs = (
        {epoch.tobytes() for epoch in x.get_data(names) if epoch.any()}
        for x in (data, baseline)
    )
    return 0 if ours == theirs else len(ours & theirs)


def _check_covariance(cov: mne.Covariance, data: Any, lead_field: LeadField) -> None:
    """Check that a covariance has the data's channels and projectors."""
    good = [name for name in cov.ch_names if name not in cov["bads"]]
    require_channels(lead_field.channels, good, "baseline's covariance")
    if not lead_field.setup.removes(cov["projs"]):
        raise ValueError(
            "The baseline's covariance has SSP projectors that the data lack. Add them "
            "to the data, or compute it from a baseline with the data's own."
        )
    if not np.isfinite(cov.data).all():
        raise ValueError("The baseline's covariance holds NaN. Compute it again.")
    if isinstance(data, _RECORDINGS) and data.preload:
        names = lead_field.channels[:8]
        samples = np.moveaxis(data.get_data(names), -2, 0).reshape(len(names), -1)
        own = covariance_matrix(cov, names).diagonal()
        for power in (samples.var(axis=1), np.mean(samples**2, axis=1)):
            if np.allclose(own, power, rtol=2e-3, atol=0):
                raise ValueError(
                    f"The baseline is the covariance of the data. {_OWN_NETWORKS}"
                )

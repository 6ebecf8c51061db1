"""Complex coefficients in a band, whose outer products are the cross-spectrum."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from mne.time_frequency import psd_array_multitaper, psd_array_welch

from .._signals import Signals
from .._utils import (
    CYCLES,
    AnalyticFilter,
    Array,
    Band,
    Blocks,
    Octaves,
    band_pass_taps,
    check_filter_bands,
    check_option,
    split_by_size,
)
from ..wavelet import choose_octaves, get_filters, transform, wavelet_supply
from ._lead_field import LeadField
from ._virtual import read_virtual

MODES = ("hilbert", "fourier", "multitaper", "wavelet")


@dataclass(frozen=True)
class Request:
    """What the caller asked of the data, as in the public functions."""

    fmin: Band
    fmax: Band
    octaves: Octaves
    mode: str
    tmin: float | None
    tmax: float | None
    subtract_evoked: bool
    blocks: Blocks = None
    reject_by_annotation: bool = True

    def __post_init__(self) -> None:
        """Refuse options that do not go together."""
        check_option("mode", self.mode, MODES)
        if self.octaves is not None and self.mode != "wavelet":
            raise ValueError('octaves needs mode="wavelet". Or pass fmin and fmax.')


@dataclass(frozen=True)
class BandCoefs:
    """The coefficients of one band."""

    values: Array  # (epochs, virtual sensors, coefficients); a Raw is one epoch
    freq: float
    duration: float  # of the data that were asked for, in seconds
    attrs: dict[str, Any] = field(default_factory=dict)
    times: Array | None = None  # of the coefficients, where they are samples


def band_coefficients(
    data: Any, lead_field: LeadField, request: Request
) -> Iterator[BandCoefs]:
    """Yield the virtual sensors' coefficients in each band, by rising frequency."""
    bands, margin = [], 0.0
    if request.mode != "wavelet":
        bands = check_filter_bands(request.fmin, request.fmax, data.info["sfreq"])
    if request.mode == "hilbert":
        margin = max(map(_filter_seconds, bands))
    signals = read_virtual(
        data,
        lead_field,
        request.subtract_evoked,
        tmin=request.tmin,
        tmax=request.tmax,
        blocks=request.blocks,
        reject_by_annotation=request.reject_by_annotation,
        margin=margin,
    )
    duration = sum(len(k) for s in signals.segments for k in s.kept) / signals.sfreq
    if request.mode == "wavelet":
        yield from _wavelet(signals, request, duration)
    signals.warn_if_filtered("bands", [sum(band) / 2 for band in bands])
    longest = max(segment.n_times for segment in signals.segments) / signals.sfreq
    for band in bands:
        if longest < CYCLES / band[0]:
            raise ValueError(
                f"fmin={band[0]:g} Hz is too low for epochs or segments of {longest:g} "
                f"s: its {CYCLES} cycles need {CYCLES / band[0]:.3g} s. Use longer "
                f"ones, or fmin={1.01 * CYCLES / longest:.3g} or more."
            )
    for band in bands:
        attrs = {"bands": list(band)}
        if request.mode == "hilbert":
            values, times = _hilbert(signals, band, min(_filter_seconds(band), longest))
            yield BandCoefs(values, sum(band) / 2, duration, attrs, times)
        else:
            values = _tapered(signals, band, request.mode, longest)
            yield BandCoefs(values, sum(band) / 2, duration, attrs)


def _filter_seconds(band: tuple[float, float]) -> float:
    """Choose a short filter that still resolves the band's width."""
    return max(CYCLES / band[0], 2 / (band[1] - band[0]))


def _hilbert(
    signals: Signals, band: tuple[float, float], seconds: float
) -> tuple[Array, Array]:
    taps = band_pass_taps(band, signals.sfreq, seconds)
    segments = [s for s in signals.segments if s.n_times >= len(taps) - 2]
    filters = {n: AnalyticFilter(taps, n) for n in {s.n_times for s in segments}}
    parts = []
    for segment in segments:
        samples = segment.read()
        kept = np.concatenate(segment.kept)
        groups = split_by_size(len(samples), 2**20 // segment.n_times)
        filtered = (filters[segment.n_times](samples[rows]) for rows in groups)
        parts.append(np.vstack([rows[:, kept] for rows in filtered]))
    timed = segments if signals.continuous else segments[:1]
    samples = np.concatenate([s.start + np.concatenate(s.kept) for s in timed])
    values = np.hstack(parts)[None] if signals.continuous else np.array(parts)
    return values, signals.first_time + samples / signals.sfreq


def _tapered(
    signals: Signals, band: tuple[float, float], mode: str, longest: float
) -> Array:
    """Take MNE's spectra of each epoch, or of half-overlapping windows of a Raw."""
    seconds = min(2 * _filter_seconds(band), longest) if signals.continuous else longest
    size = round(seconds * signals.sfreq)
    windows = np.array(
        [
            segment.read(start, start + size)
            for segment in signals.segments
            for start in range(0, segment.n_times - size + 1, size // 2)
        ]
    )
    freqs = np.fft.rfftfreq(size, 1 / signals.sfreq)
    if not np.any((freqs >= band[0]) & (freqs <= band[1])):
        raise ValueError(
            f"No frequency bin of {seconds:g} s lies between {band[0]:g} and "
            f"{band[1]:g} Hz. Widen the band to {1 / seconds:.3g} Hz, or use longer "
            "epochs."
        )
    shared = {"output": "complex", "verbose": "error"}
    if mode == "fourier":
        spectra, _ = psd_array_welch(
            windows,
            signals.sfreq,
            *band,
            size,
            window=np.hanning(size),
            average=None,
            **shared,
        )
    else:
        spectra, _, weights = psd_array_multitaper(
            windows, signals.sfreq, *band, **shared
        )
        spectra = spectra * np.reshape(weights, (-1, 1))
    spectra = spectra.reshape(*windows.shape[:2], -1)
    return np.hstack(list(spectra))[None] if signals.continuous else spectra


def _wavelet(
    signals: Signals, request: Request, duration: float
) -> Iterator[BandCoefs]:
    """Pool each band's octaves, every one scaled to the same mean power.

    An octave then counts by its coefficients, not by the slope of the spectrum.
    """
    filters = get_filters("qshift_b")
    supply = wavelet_supply([signals.segments], filters)
    scales = choose_octaves(
        signals, supply, request.fmin, request.fmax, request.octaves
    )
    runs: dict[int, list[Array]] = {octave: [] for octave in scales.octaves}
    for run in transform(signals.segments, scales.octaves, filters, 1):
        runs[run.octave].append(run.real + 1j * run.imag)
    attrs = scales.attrs(faverage=True)
    for number, (finest, coarsest) in enumerate(scales.bands):
        parts = []
        for octave in range(finest, coarsest + 1):
            coefs = np.hstack(runs[octave])
            coefs /= np.sqrt(np.mean(np.abs(coefs) ** 2))
            parts.append(coefs.reshape(len(coefs), signals.n_epochs, -1).swapaxes(0, 1))
        edges = [signals.sfreq / 2 ** (coarsest + 1), signals.sfreq / 2**finest]
        yield BandCoefs(
            np.concatenate(parts, axis=2),
            scales.freqs(faverage=True)[number],
            duration,
            {"bands": edges}
            | {key: attrs[key][number] for key in ("octaves", "n_coefs")},
        )

"""Complex coefficients in a band, whose outer products are the cross-spectrum."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from mne.time_frequency import psd_array_multitaper

from .. import wavelet
from .._cleaning import band_leak, log_cleaning, without_evoked, without_line_noise
from .._signals import Bands, Frequencies, Signals, Times, run_checks
from .._typing import Array, Band, Clean, Octaves
from .._utils import (
    CYCLES,
    AnalyticFilter,
    band_pass_taps,
    check_clean,
    check_filter_bands,
    check_option,
    log_coverage,
    passed_range,
    quietly,
    split_by_size,
    windowed_spectra,
)
from ._cross_spectra import Observed, mean_cross
from ._drift import without_drift
from ._neighbours import NEIGHBOUR_SHARE, warn_of_neighbours
from ._virtual_sensors import LeadField, read_virtual

MODES = ("hilbert", "fourier", "multitaper", "wavelet")
_NARROWER = 'Pass mode="fourier", whose bands have sharper edges.'
# A filter or a set of tapers passes all up to so many bins from its band, and beyond
# that this share of the power.
_REACH, _LEAK = 2, 1e-3


@dataclass(frozen=True)
class Request:
    """What the caller asked of the data, as in the public functions."""

    fmin: Band
    fmax: Band
    octaves: Octaves
    mode: str
    subtract_evoked: bool
    times: Times
    clean: Clean = True
    without_blinks: bool = False  # the virtual sensors have been made blind to them

    def __post_init__(self) -> None:
        """Refuse options that do not go together."""
        check_option("mode", self.mode, MODES)
        if self.octaves is not None and self.mode != "wavelet":
            raise ValueError('octaves needs mode="wavelet". Or pass fmin and fmax.')
        object.__setattr__(self, "clean", check_clean(self.clean))
        if self.mode != "wavelet":  # whose slow octaves alone are served by bridges
            object.__setattr__(self, "times", self.times._replace(bridge=False))

    def ranges(self, sfreq: float) -> list[tuple[float, float]]:
        """Return the ranges in Hz that are asked for."""
        return wavelet.Request(self.fmin, self.fmax, octaves=self.octaves).ranges(sfreq)

    def during(self, **limits: Any) -> "Request":
        """Ask the same of other times."""
        return replace(self, times=self.times._replace(**limits))


def filter_seconds(band: tuple[float, float]) -> float:
    """Choose a short filter that still resolves the band's width."""
    return max(CYCLES / band[0], 2 / (band[1] - band[0]))


def read_request(
    data: Any,
    lead_field: LeadField,
    request: Request,
    settle: bool = True,
    like: Signals | None = None,
) -> Signals:
    """Read the virtual sensors, with samples for a filter to settle on if wanted."""
    margin = 0.0
    if request.mode != "wavelet":
        bands = check_filter_bands(request.fmin, request.fmax, data.info["sfreq"])
        if request.mode == "hilbert" and settle:
            margin = max(map(filter_seconds, bands))
    signals = read_virtual(
        data,
        lead_field,
        like,
        times=request.times,
        clean=request.clean,
        margin=margin,
        uses_lags=True,
    )
    if request.without_blinks:
        signals = replace(signals, removed=signals.removed | {"blinks": "blinks"})
    if request.subtract_evoked:
        signals = without_evoked(signals, request.ranges(signals.sfreq))
        signals = replace(
            signals, segments=[s.holding(s.read()) for s in signals.segments]
        )
    return signals


def band_coefficients(
    recordings: list[Signals], request: Request
) -> Iterator[list[Observed]]:
    """Yield each band by rising frequency, for the data and perhaps a baseline.

    Both get one filter or window, so that their difference is not that of two methods.
    """
    if request.mode == "wavelet":
        yield from _wavelet(recordings, request)
        return
    bands = check_filter_bands(request.fmin, request.fmax, recordings[0].sfreq)
    for signals, owner in zip(
        recordings, ("epochs or segments", "a baseline"), strict=False
    ):
        run_checks(Frequencies(signals, "bands", [sum(band) / 2 for band in bands]))
        check_cycles(longest_seconds(signals), min(bands)[0], owner)
    recordings = without_hum(recordings, bands)
    log_cleaning(recordings[0])
    for band in bands:
        seconds = min(_window(signals, band, request.mode) for signals in recordings)
        estimate = partial(
            _hilbert if request.mode == "hilbert" else tapered,
            band=band,
            mode=request.mode,
            seconds=seconds,
        )
        cleaned = without_drift(recordings, band)
        found = list(map(estimate, cleaned))
        log_coverage(band, found[0].attrs["passbands"])
        warn_of_neighbours(cleaned[0], band, estimate, seconds)
        yield found


def without_hum(
    recordings: list[Signals], bands: list[tuple[float, float]]
) -> list[Signals]:
    """Remove line noise that is within the bands, or loud enough to leak into them."""
    reach = _REACH / min(longest_seconds(recordings[0]), *map(filter_seconds, bands))
    return without_line_noise(recordings, band_leak(bands, reach, _LEAK))


def check_cycles(seconds: float, fmin: float, owner: str) -> None:
    """Refuse data that are too short for a band."""
    if seconds < CYCLES / fmin:
        raise ValueError(
            f"fmin={fmin:g} Hz is too low for {owner} of {seconds:g} s: its {CYCLES} "
            f"cycles need {CYCLES / fmin:.3g} s. What is too short must be made "
            f"longer, or pass fmin={1.01 * CYCLES / seconds:.3g} or more."
        )


def longest_seconds(signals: Signals) -> float:
    """Return the length of the longest segment."""
    return max(segment.n_times for segment in signals.segments) / signals.sfreq


def _observed(
    values: Array,
    signals: Signals,
    mode: str,
    freq: float,
    density: float,
    attrs: dict[str, Any],
) -> Observed:
    """Average the coefficients, and say how they were made, and from how much data."""
    n_times = sum(len(kept) for segment in signals.segments for kept in segment.kept)
    shared = {
        "spec_method": mode,
        "n_epochs_used": len(values),
        "duration": n_times / signals.sfreq,
    }
    shared |= signals.history
    return Observed(mean_cross(values), freq, attrs, shared, values, density)


def _window(signals: Signals, band: tuple[float, float], mode: str) -> float:
    """Return the seconds of the filter or the window for a band."""
    if mode == "hilbert":
        return min(filter_seconds(band), longest_seconds(signals))
    most = 2 * filter_seconds(band) if signals.continuous else np.inf
    return min(most, longest_seconds(signals))


@quietly()
def _hilbert(
    signals: Signals, band: tuple[float, float], mode: str, seconds: float
) -> Observed:
    """Take the analytic signal, after a band-pass of this length."""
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
    found = _observed(
        np.hstack(parts)[None] if signals.continuous else np.array(parts),
        signals,
        mode,
        sum(band) / 2,
        1 / (signals.sfreq * (taps @ taps)),
        {"bands": list(band), "passbands": passed_range(taps, band, signals.sfreq)},
    )
    return replace(found, times=signals.first_time + samples / signals.sfreq)


@quietly()
def tapered(
    signals: Signals, band: tuple[float, float], mode: str, seconds: float
) -> Observed:
    """Take the spectra of half-overlapping windows, which may be whole epochs."""
    size = round(seconds * signals.sfreq)
    cut = (one.windows(one.welch_starts(size), size) for one in signals.segments)
    windows = np.concatenate([own.swapaxes(0, 1) for own in cut])
    freqs = np.fft.rfftfreq(size, 1 / signals.sfreq)
    if not np.any((freqs >= band[0]) & (freqs <= band[1])):
        raise ValueError(
            f"No frequency bin of {seconds:g} s lies between {band[0]:g} and "
            f"{band[1]:g} Hz. Widen the band to {1 / seconds:.3g} Hz, or use longer "
            "epochs."
        )
    bins, density = np.flatnonzero((freqs >= band[0]) & (freqs <= band[1])), 2.0
    if mode == "fourier":
        taper = np.hanning(size)
        taper /= np.sqrt(signals.sfreq * (taper @ taper))
        spectra = windowed_spectra(windows, taper, bins)
    else:
        spectra, _, weights = psd_array_multitaper(
            windows, signals.sfreq, *band, output="complex"
        )
        spectra = spectra * np.reshape(weights, (-1, 1))
        density /= signals.sfreq * np.mean(weights**2)
    n_epochs, n_sensors = signals.n_epochs, windows.shape[1]
    spectra = spectra.reshape(n_epochs, len(windows) // n_epochs, n_sensors, -1)
    values = spectra.swapaxes(1, 2).reshape(n_epochs, n_sensors, -1)
    # A Hann window halves the amplitude one bin away, and MNE's tapers about four.
    blur = (1 if mode == "fourier" else 4) / seconds
    used = freqs[bins]
    passed = [float(max(used[0] - blur, 0)), float(used[-1] + blur)]
    attrs = {"bands": list(band), "passbands": passed}
    return _observed(values, signals, mode, sum(band) / 2, density, attrs)


def _wavelet(recordings: list[Signals], request: Request) -> Iterator[list[Observed]]:
    """Pool each band's octaves, every one divided by its mean power in the last.

    An octave then counts by its coefficients, not by the slope of the spectrum.
    """
    tree, data = wavelet.DualTree(), recordings[0]
    wanted = wavelet.Request(request.fmin, request.fmax, octaves=request.octaves)
    scales = wavelet.choose_octaves(data, wavelet.wavelet_supply(data, tree), wanted)
    low, high = scales.covered(scales.members)
    recordings = without_drift(without_hum(recordings, [(low, 2 * high)]), (low, high))
    log_cleaning(recordings[0])
    scales.signals = recordings[0]
    probe = wavelet.wavelet_probe(data, tree)._replace(peak_share=NEIGHBOUR_SHARE)
    run_checks(Bands(scales, probe, faverage=True, peak_cure=_NARROWER))
    runs: list[dict[float, list[Array]]] = []
    for signals in recordings:
        runs.append({octave: [] for octave in scales.members})
        for run in tree.transform(signals.segments, scales.members, 1):
            runs[-1][run.scale].append(run.real + 1j * run.imag)
    for octave, own in runs[-1].items():
        if not sum(run.size for run in own):
            raise ValueError(
                f"The baseline is too short for {scales.name(octave)}. Use a longer "
                "one, or raise fmin."
            )
    attrs = scales.attrs(faverage=True)
    for number, band in enumerate(scales.bands):
        octaves = [[np.hstack(r[j]) for j in band] for r in runs]
        powers = [np.mean(np.abs(coefs) ** 2) for coefs in octaves[-1]]
        yield [
            _observed(
                _pooled_octaves(own, powers, signals.n_epochs),
                signals,
                "wavelet",
                scales.freqs(faverage=True)[number],
                2 * np.exp(np.mean(np.log(powers))) / data.sfreq,
                {key: attrs[key][number] for key in attrs if np.ndim(attrs[key])},
            )
            for own, signals in zip(octaves, recordings, strict=True)
        ]


def _pooled_octaves(octaves: list[Array], powers: list[float], n_epochs: int) -> Array:
    """Join octaves into (epochs, sensors, coefficients), each divided by its level."""
    parts = [
        (coefs / np.sqrt(power)).reshape(len(coefs), n_epochs, -1).swapaxes(0, 1)
        for coefs, power in zip(octaves, powers, strict=True)
    ]
    return np.concatenate(parts, axis=2)

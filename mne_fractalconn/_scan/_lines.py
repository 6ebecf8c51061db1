"""Takes loud drift and mains hum out of the samples, before a band is estimated.

A short filter or taper lets in a hundredth of either, and both can be a thousand times
the band. Each is a *line* in the spectrum: drift at 0 Hz, and hum at the mains and
their harmonics. They are fitted by a Wiener smoother, which needs no padding at the
ends of an epoch. For drift that is the detrending of Tarvainen et al. (2002, IEEE
Trans. Biomed. Eng. 49:172), at a higher order.
"""

from dataclasses import replace
from functools import cache
from typing import TypeAlias

import numpy as np
from mne.utils import logger

from .._signals import Signals, mains_lines, spread_windows
from .._typing import Array

_Band: TypeAlias = tuple[float, float]

# The fit is made in blocks of so many cycles of the band's low edge, or seconds.
_CYCLES, _SECONDS = 10, 1.5
# It follows half of what lies a third of the way from a line to the band, and at most
# so many cycles a block from the line. It falls off as a Butterworth filter does.
_REACH, _WIDEST, _ORDER = 1 / 3, 4, 3
# The distances from a line at which its spectrum is modelled, as shares of that reach.
_OFFSETS = np.geomspace(0.04, 2.5, 24)
# A line is left alone unless, in some direction of the sensors, it is so many times
# the band's power per Hz. Below that it adds a few percent to that direction at most.
_LOUD_DRIFT, _LOUD_HUM = 10.0, 3.0
_N_WINDOWS, _N_PROBES, _LEAST_SHRINKAGE = 64, 8, 0.01


def without_lines(recordings: list[Signals], band: _Band) -> list[Signals]:
    """Remove from all recordings each line outside the band that is loud in any."""
    sfreq = recordings[0].sfreq
    size = round(max(_SECONDS, _CYCLES / band[0]) * sfreq)
    lines = sorted({f for one in recordings for f in _loud_lines(one, band, size)})
    if not lines:
        return recordings
    names = ", ".join(f"line noise at {f:g} Hz" if f else "drift" for f in lines)
    logger.info(f"Keeping {names} out of {band[0]:.3g} to {band[1]:.3g} Hz")
    widths = [
        min(_REACH * max(band[0] - f, f - band[1]) / sfreq, _WIDEST / size)
        for f in lines
    ]

    @cache
    def smoother(n_times: int) -> tuple[Array, Array]:
        return _smoother(np.divide(lines, sfreq), widths, n_times)

    def cleaned(samples: Array) -> Array:
        return np.asarray(
            samples - _fit(samples, *smoother(min(size, samples.shape[1])))
        )

    return [
        replace(one, segments=[s.holding(cleaned(s.read())) for s in one.segments])
        for one in recordings
    ]


def _loud_lines(signals: Signals, band: _Band, size: int) -> list[float]:
    """Compare the lines with the band, in some Hann windows of the recording."""
    size = min(size, signals.usual_length(lambda segment: segment.n_times))
    hum = [f for f in mains_lines(signals) if not band[0] <= f <= band[1]]
    times = (np.arange(size) - (size - 1) / 2) / signals.sfreq
    freqs = np.r_[hum, np.linspace(*band, _N_PROBES + 2)[1:-1]]
    # Drift shows as a slope and a bend.
    trend = times / times[-1] + 2j * (times / times[-1]) ** 2
    waves = np.c_[trend, np.exp(2j * np.pi * np.outer(times, freqs))]
    taper = np.hanning(size + 2)[1:-1, None]
    waves = taper * (waves - np.average(waves, 0, taper[:, 0]))
    waves = np.ascontiguousarray(waves / np.linalg.norm(waves, axis=0)).view(float)
    windows = spread_windows(signals.segments, size, _N_WINDOWS)
    coefs = np.array([s.read(start, start + size) @ waves for s, start in windows])
    n_windows, n_sensors = coefs.shape[:2]
    by_freq = np.concatenate([coefs[..., ::2], coefs[..., 1::2]]).T
    powers = by_freq @ by_freq.swapaxes(1, 2)

    background = powers[-_N_PROBES:].mean(axis=0)
    n_samples = 2 * n_windows * min(np.ptp(band) * size / signals.sfreq, _N_PROBES)
    shrinkage = max(_LEAST_SHRINKAGE, (n_sensors / (n_sensors + n_samples)) ** 2)
    background += shrinkage * background.trace() / n_sensors * np.eye(n_sensors)
    if not 0 < background.trace() < np.inf:
        return []
    whitener = np.linalg.inv(np.linalg.cholesky(background))
    loudest = np.linalg.eigvalsh(whitener @ powers[:-_N_PROBES] @ whitener.T)[:, -1]
    # Noise as strong as the band reaches the edge of the Marchenko-Pastur law.
    loudest /= (1 + np.sqrt(n_sensors / (2 * n_windows))) ** 2
    limits = [_LOUD_DRIFT] + [_LOUD_HUM] * len(hum)
    return list(np.extract(loudest > limits, [0.0, *hum]).tolist())


def _smoother(lines: Array, widths: list[float], n_times: int) -> tuple[Array, Array]:
    """Return (times, waves) matrices, by which ``x @ first @ second.T`` is the fit.

    Lines and widths are in cycles a sample. The waves' products are the covariance of
    a spectrum that is ``(width / distance) ** 6`` times that of the rest of the signal.
    """
    times, waves = np.arange(n_times)[:, None], []
    for line, width in zip(lines, widths, strict=True):
        sizes = np.sqrt(2 * width * np.gradient(_OFFSETS)) / _OFFSETS**_ORDER
        slow = (sizes * np.exp(2j * np.pi * width * _OFFSETS * times)).view(float)
        power, mixes = np.linalg.eigh(slow.T @ slow)
        slow = slow @ mixes[:, power > 1e-3]
        carrier = np.sqrt(2) * np.exp(2j * np.pi * line * times)
        waves.append((slow * carrier).view(float) if line else slow)
    joined = np.hstack(waves)
    gram = joined.T @ joined + np.eye(joined.shape[1])
    return np.linalg.solve(gram, joined.T).T, joined


def _fit(samples: Array, analysis: Array, waves: Array) -> Array:
    """Fit blocks that overlap by half or more, and fade each into the next."""
    size, n_times = len(waves), samples.shape[1]
    if size == n_times:
        return np.asarray(samples @ analysis @ waves.T)
    fade = np.hanning(size + 2)[1:-1]
    fit, weights, faded = np.zeros(samples.shape), np.zeros(n_times), waves.T * fade
    for start in np.linspace(0, n_times - size, 2 * n_times // size).astype(int):
        block = slice(start, start + size)
        fit[:, block] += samples[:, block] @ analysis @ faded
        weights[block] += fade
    fit /= weights
    return fit

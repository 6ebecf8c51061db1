"""Takes loud drift out of the samples, before a band is estimated.

A short filter or taper lets in a hundredth of it, and it can be a thousand times the
band.
"""

from dataclasses import replace

import numpy as np
from mne.utils import logger

from .._cleaning import Smoother
from .._signals import Segment, Signals, spread_windows

# The fit is made in blocks of so many cycles of the band's low edge, or seconds.
_CYCLES, _SECONDS = 10, 1.5
# It follows half of what lies at a third of that edge, or at so many cycles a block.
_REACH, _WIDEST = 1 / 3, 4
# Drift is left alone unless, in some direction of the sensors, it is so many times the
# band's power per Hz. Below that it adds a few percent to that direction at most.
_LOUD = 10.0
_N_WINDOWS, _N_PROBES, _LEAST_SHRINKAGE = 64, 8, 0.01


def without_drift(
    recordings: list[Signals], band: tuple[float, float]
) -> list[Signals]:
    """Remove the drift from all recordings, if it is loud in any."""
    sfreq = recordings[0].sfreq
    size = round(max(_SECONDS, _CYCLES / band[0]) * sfreq)
    if not any(_is_loud(one, band, size) for one in recordings):
        return recordings
    logger.info(f"Keeping drift out of {band[0]:.3g} to {band[1]:.3g} Hz")
    smoother = Smoother((0.0,), (min(_REACH * band[0] / sfreq, _WIDEST / size),), size)

    def cleaned(segment: Segment) -> Segment:
        n_times = segment.n_times
        return segment.holding(smoother.subtracted(segment.read, n_times)(0, n_times))

    return [replace(x, segments=list(map(cleaned, x.segments))) for x in recordings]


def _is_loud(signals: Signals, band: tuple[float, float], size: int) -> bool:
    """Compare the drift with the band, in some Hann windows of the recording."""
    size = min(size, signals.usual_length(lambda segment: segment.n_times))
    times = (np.arange(size) - (size - 1) / 2) / signals.sfreq
    freqs = np.linspace(*band, _N_PROBES + 2)[1:-1]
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

    background = powers[1:].mean(axis=0)
    n_samples = 2 * n_windows * min(np.ptp(band) * size / signals.sfreq, _N_PROBES)
    shrinkage = max(_LEAST_SHRINKAGE, (n_sensors / (n_sensors + n_samples)) ** 2)
    background += shrinkage * background.trace() / n_sensors * np.eye(n_sensors)
    if not 0 < background.trace() < np.inf:
        return False
    whitener = np.linalg.inv(np.linalg.cholesky(background))
    loudest = np.linalg.eigvalsh(whitener @ powers[0] @ whitener.T)[-1]
    # Noise as strong as the band reaches the edge of the Marchenko-Pastur law.
    return bool(loudest > _LOUD * (1 + np.sqrt(n_sensors / (2 * n_windows))) ** 2)

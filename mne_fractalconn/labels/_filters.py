"""Label filters that are fitted to a band's covariance.

The covariance is explained by independent sources, and a label's filter estimates what
its own sources add to the data. That is the posterior mean of Champagne (Wipf et al.
2010, NeuroImage 49:641). A beamformer inverts the data's own covariance, and so cancels
a strong source whose field differs a little from the model's. For a strong label this
inverts the fitted one, which holds no field that the model lacks.
"""

from typing import Any, NamedTuple

import mne
import numpy as np
import scipy.fft
from mne.utils import logger

from .._cleaning import blink_patterns, without_line_noise
from .._scan import (
    LEAST_FLOOR,
    Setup,
    check_model,
    fit_uncoupled,
    kept_directions,
    lost_directions,
    make_whitener,
)
from .._signals import (
    Frequencies,
    Signals,
    run_checks,
    samples_per_read,
)
from .._typing import Array
from .._utils import (
    CYCLES,
    check_filter_bands,
    progress,
    split_by_size,
    warn,
    windowed_spectra,
)
from ._resolution import normals_of
from ._sensors import leak_into, read_sensors

# More virtual sensors than this add time, and mostly noise.
_N_VIRTUAL = 64
# The loading is a share of the mean eigenvalue, or of this many times the median.
_MOST_OVER_MEDIAN = 25
# A label whose power is this many times that of the noise in one direction gives the
# data and the model equal weight. From 30 to 300 did about equally well in the people
# with odd numbers of the benchmark label_filters.py.
_STRONG = 50
# With n independent samples of K directions, the least loading is this times K / n. The
# benchmark label_filters.py checks it on short and long recordings.
_LOADING = 0.2
# Below so many samples for each direction, half of an adaptive filter's gain is lost
# (the rule of Reed, Mallett and Brennan 1974).
_ENOUGH = 2
_INVISIBLE = 1e-12  # in power: forward models are stored in single precision
# A window puts this many bins in the band, if the segments are long enough. Then little
# of what its main lobe of four bins passes lies outside.
_BINS = 8


class Fitted(NamedTuple):
    """The labels' filters."""

    matrix: Array  # (labels, channels)
    channels: list[str]
    mark: str  # the same for the same data, to tell whose filters a result has
    signals: list[Signals]  # of each recording


def fit_filters(
    recordings: list[Any],
    forward: mne.Forward,
    members: list[Array],
    band: tuple[float, float],
    noise_cov: mne.Covariance | None,
    reg: float,
    clean: frozenset[str],
) -> Fitted:
    """Fit filters to the first of the recordings and those like it."""
    info = recordings[0].info
    setup = Setup.of(info)
    check_model(setup, forward)
    for other in recordings:
        check_filter_bands(*band, other.info["sfreq"])

    # 1. Take the band's covariance, with the sensors on one scale and within their
    # rank.
    whitener, channels = make_whitener(info, setup, noise_cov, None)[:2]
    signals = [read_sensors(one, channels, clean, once=True) for one in recordings]
    signals = [without_line_noise([x], leak_into(band))[0] for x in signals]
    for one in signals:
        run_checks(Frequencies(one, "filters", [sum(band) / 2]))
    moments, counts = band_moments(signals, band)
    if not counts.size:
        raise ValueError(
            f"No clean stretch is long enough to hold {band[0]:g} to {band[1]:g} Hz. "
            f"Use stretches of {2 / band[1]:.3g} s or more, or a higher or wider band."
        )
    if noise_cov is None:
        whitener = _equalise_types(
            whitener, moments.sum(axis=0), info.get_channel_types(channels)
        )
    lost = [
        lost_directions(one, whitener, channels, len(whitener)) for one in recordings
    ]
    blinks = blink_patterns(recordings, channels, band[0], clean)
    whitener = kept_directions([*lost, whitener @ blinks.T]) @ whitener

    # 2. Keep the directions that the sources reach best, as virtual sensors.
    rows = [forward["sol"]["row_names"].index(name) for name in channels]
    gain = whitener @ forward["sol"]["data"][rows]
    leading = np.linalg.eigh(gain @ gain.T)[1][:, -_N_VIRTUAL:].T
    whitener = leading @ whitener
    gain = (leading @ gain).T.reshape(forward["nsource"], -1, len(whitener))

    # 3. Pool the octaves. Slow ones have the most power and the fewest samples, and
    # count by the latter.
    moments = whitener @ moments @ whitener.T
    powers = np.trace(moments, axis1=1, axis2=2) / len(whitener)
    covariance = np.tensordot(counts / counts.sum() / powers, moments, 1)
    loading = _loading(reg, len(whitener), counts.sum(), band)
    # A loud source raises the mean eigenvalue, and must not drown the quiet ones.
    median = np.median(np.linalg.eigvalsh(covariance))
    floor = max(loading * min(1, _MOST_OVER_MEDIAN * median), LEAST_FLOOR)

    # 4. Explain the covariance by independent sources and each channel's own noise.
    sources, norms = _visible(gain, 3 if setup.eeg.any() else 2)
    noises = whitener.T[np.abs(whitener).max(axis=0) > 0]
    model, factors = fit_uncoupled(
        covariance, sources, noises[:, :, None] * noises[:, None], floor
    )

    # 5. Give each label the first component of its posterior mean.
    patterns = factors.swapaxes(1, 2) @ sources
    moment_squares = (factors.astype(float) ** 2).sum(axis=(1, 2)) / norms**2
    normals = np.einsum("so,sok->sk", normals_of(forward), gain)
    misfit = covariance + floor * np.eye(len(model)) - model
    matrix = np.zeros((len(members), len(whitener)))
    for row, own in zip(matrix, members, strict=True):
        fields = patterns[own].reshape(-1, len(whitener))
        if fields.any():
            share = fields.T @ fields
            # The misfit holds the interference that the model misses, and also the
            # error in the label's own field. So only a weak label may use it.
            weight = 1 / (1 + share.trace() / (median + floor) / _STRONG)
            inverse = np.linalg.inv(model + weight * misfit)
            # This turns the size of the label's field into that of its dipoles.
            row[:] = first_component(share @ inverse, covariance)[0] * np.sqrt(
                moment_squares[own].sum() / share.trace()
            )
            row *= 1 if row @ normals[own].sum(axis=0) >= 0 else -1
    # The fit would magnify rounding, so the mark is of what went into it.
    inputs = mark_of(
        np.vstack([covariance, sources.reshape(-1, len(whitener))]) @ whitener
    )
    mark = f"posterior/{counts.sum():.0f}/{powers.sum():.5g}/{loading:.3g}/{inputs}"
    return Fitted(matrix @ whitener, channels, mark, signals)


def mark_of(filters: Array) -> str:
    """Sum (..., channels) filters up in a number that rounding does not change."""
    squares = (filters.reshape(-1, filters.shape[-1]) ** 2).sum(axis=0)
    return f"{np.sqrt(squares).sum():.5g}"


def first_component(filters: Array, moments: Array) -> tuple[Array, float]:
    """Mix (..., K) filters into the one of most power, and tell its share of all."""
    flat = filters.reshape(-1, len(moments))
    if len(flat) > len(moments):  # the same outputs, from fewer filters
        power, directions = np.linalg.eigh(flat.T @ flat)
        flat = (directions * np.sqrt(power.clip(0))).T
    power, mixes = np.linalg.eigh(flat @ moments @ flat.T)
    return mixes[:, -1] @ flat, float(power[-1] / power.sum())


def _equalise_types(whitener: Array, moments: Array, types: list[str]) -> Array:
    """Give EEG and MEG one power in the band, so that the loading suits both."""
    is_eeg = np.equal(types, "eeg")
    if is_eeg.all() or not is_eeg.any():
        return whitener
    parts = []
    for own in (is_eeg, ~is_eeg):
        _, sizes, directions = np.linalg.svd(whitener * own, full_matrices=False)
        part = (sizes[:, None] * directions)[sizes > 1e-8 * sizes[0]]
        parts.append(part / np.sqrt(np.mean(np.sum(part @ moments * part, axis=1))))
    return np.vstack(parts)


def _loading(
    reg: float, rank: int, n_samples: float, band: tuple[float, float]
) -> float:
    """Return the regularisation, and warn if the data are too few for the filters."""
    if n_samples < _ENOUGH * rank:
        warn(
            f"The data hold about {n_samples:.0f} independent samples from {band[0]:g} "
            f"to {band[1]:g} Hz, too few to fit filters for {rank} directions of the "
            f"sensors. That needs {_ENOUGH * rank / 2 / (band[1] - band[0]):.0f} s or "
            "more. Use longer data, a wider band, or more recordings in fit_to."
        )
    loading = max(reg, _LOADING * rank / n_samples)
    logger.info(
        f"Fitting label filters to {n_samples:.0f} independent samples of rank {rank}, "
        f"with a loading of {loading:.2g}"
    )
    return loading


def _visible(gain: Array, n_orientations: int) -> tuple[Array, Array]:
    """Return each source's fields at a norm of 1, and the norms that they had.

    They are of the orientations that the sensors see.
    """
    power, dipoles = np.linalg.eigh(gain @ gain.swapaxes(1, 2))
    visible = power[:, -n_orientations:] > _INVISIBLE * power.max()
    gain = dipoles[..., -n_orientations:].swapaxes(1, 2) @ gain * visible[..., None]
    norms = np.linalg.norm(gain, axis=(1, 2))
    norms[norms == 0] = np.inf
    return gain / norms[:, None, None], norms


def plain_moments(recordings: list[Signals]) -> Array:
    """Sum the samples' outer products, with their means left in as MNE's PCA does."""
    total = np.zeros((len(recordings[0].names),) * 2)
    for segment in (segment for signals in recordings for segment in signals.segments):
        for part in split_by_size(segment.n_times, samples_per_read(len(total))):
            samples = np.asarray(segment.read(part.start, part.stop), float)
            total += samples @ samples.T
    return total


def band_moments(
    recordings: list[Signals], band: tuple[float, float]
) -> tuple[Array, Array]:
    """Return the real covariance in each octave of a band, and its independent samples.

    They come from Hann windows that overlap by half.
    """
    low, high = band
    n_octaves = max(1, round(np.log2(high / low)))
    moments = np.zeros((n_octaves, *[len(recordings[0].names)] * 2))
    counts, n_samples, windows = np.zeros(n_octaves), 0.0, []
    for signals in recordings:
        wanted = max(CYCLES / low, _BINS / (high - low)) * signals.sfreq
        wanted = scipy.fft.next_fast_len(int(wanted), real=True)
        for segment in signals.segments:
            size = min(wanted, segment.n_times)
            freqs = np.fft.rfftfreq(size, 1 / signals.sfreq)
            # The first bin holds what is left of a drift.
            bins = np.flatnonzero(
                (freqs >= low) & (freqs <= high) & (np.arange(len(freqs)) > 1)
            )
            places = np.log(freqs[bins] / low) / np.log(high / low) * n_octaves
            octaves = np.minimum(places.astype(int), n_octaves - 1)
            n_samples += 2 * len(bins) * segment.n_times / size
            starts = segment.welch_starts(size, to_the_end=True)
            batches = split_by_size(
                len(starts), samples_per_read(moments.shape[1]) // size
            )
            windows += [
                (segment, starts[b], size, bins, octaves) for b in batches if bins.size
            ]
    for segment, starts, size, bins, octaves in progress(
        windows, len(windows), "Covariance"
    ):
        cut = segment.windows(starts, size, np.float32)
        spectra = windowed_spectra(cut, np.hanning(size), bins)
        for octave in np.unique(octaves):
            own = np.ascontiguousarray(spectra[..., octaves == octave], complex)
            flat = own.view(float).reshape(len(own), -1)
            moments[octave] += flat @ flat.T / size
            counts[octave] += flat.shape[1]
    moments, counts = moments[counts > 0], counts[counts > 0]
    return moments / counts[:, None, None], counts * n_samples / max(counts.sum(), 1)

"""Delays between channels, fitted to the phases between them.

At high frequencies, coherence between channels is mostly volume conduction. So their
coherency is real, but for a turn of phase that grows with the frequency and with the
difference of their delays.
"""

from statistics import median
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .._utils import kernel, windowed_spectra
from ._line_noise import MAINS

# The fit uses these frequencies, in Hz. Below them the brain's rhythms have lags of
# their own, and above them scalp EEG is mostly muscle and noise. The benchmark
# recordings.py checks this and the next three lines on planted delays.
_LOWEST, _HIGHEST = 15.0, 70.0
# The mains reach every channel with a phase of their own. A Hann window spreads them
# over nearly two bins to either side, which are left out.
_BESIDE_MAINS = 1.75
# A phase is weighted by c / (1 - c), the inverse of its variance at the squared
# coherence c (Knapp and Carter 1976). Below the first limit it is mostly noise, and the
# second keeps one pair from outweighing all others.
_LEAST_COHERENCE, _MOST_COHERENCE = 0.1, 0.95
_PARTNERS = 3  # with which a channel must cohere, for that to count in full
# A pair whose phase is off by this many radians counts half (Cauchy weights), in the
# first round and in the last.
_OUTLIER = 0.3, 0.05
# Two channels' delays are sought up to 32 ms apart, in steps of 1 ms. The criterion
# has a period of 7 ms at 70 Hz, so that is fine enough to start a fit from.
LONGEST_DELAY: float = 0.032
_STEP = 0.001
_BETTER = 0.1  # in agreement, by which a second fit must beat the first


class DelayFit(NamedTuple):
    """Delays with a mean of zero, and NaN for a channel that coheres with none."""

    delays: Array
    explained: float  # the share of the weighted squared phase, at the median frequency
    agreement: float  # there too: 1 if every coherency is left real, and 0 by chance


def usable_bins(size: int, sfreq: float, passband: tuple[float, float]) -> Array:
    """List the Fourier bins of a window that tell of delays."""
    freqs = np.fft.rfftfreq(size, 1 / sfreq)
    usable = (freqs >= max(_LOWEST, passband[0])) & (
        freqs <= min(_HIGHEST, passband[1], 0.45 * sfreq)
    )
    for mains in MAINS:
        usable &= np.abs(freqs - mains) > _BESIDE_MAINS * sfreq / size
    return np.flatnonzero(usable)


def cross_of(windows: Array, bins: Array) -> Array:
    """Sum the cross-spectra of (channels, windows, times), each scaled to power 1."""
    return scaled_cross(windowed_spectra(windows, np.hanning(windows.shape[2]), bins))


def scaled_cross(spectra: Array) -> Array:
    """Do the same for (channels, windows, freqs) spectra, which it overwrites."""
    sizes = np.sqrt((spectra.real**2 + spectra.imag**2).sum(axis=0))
    spectra *= 1 / np.where(sizes > 0, sizes, 1)
    spectra = np.ascontiguousarray(spectra.transpose(2, 0, 1), np.complex64)
    return np.asarray(spectra @ spectra.conj().swapaxes(1, 2))


def fit_delays(
    freqs: Array,
    cross: Array,
    start: Array | None = None,
    n_rounds: int = 4,
    chance: float = 1.0,
    fewest: int = 0,
    noise: float = 0.0,
) -> DelayFit:
    """Fit (freqs, channels, channels) cross-spectra, by reweighted least squares.

    A channel that is coherent with none makes do with what exceeds ``chance``. With
    under ``fewest`` coherent pairs, over all frequencies, nothing is fitted. Nor is it
    if their weighted squared phases are under ``noise`` on average.
    """
    size = cross.shape[1]
    power = np.einsum("fkk->fk", cross).real
    rows, columns = np.nonzero(np.tri(size, k=-1, dtype=bool))
    scale = power[:, rows] * power[:, columns]
    # A real coherency has either sign, and its square has not.
    squared = cross[:, rows, columns] ** 2 / np.where(scale > 0, scale, np.inf)
    sizes = _capped(np.abs(squared), rows, columns, size)
    usable = sizes >= _LEAST_COHERENCE
    linked = usable.any(axis=0)
    lonely = np.ones(size, bool)
    lonely[rows[linked]] = lonely[columns[linked]] = False
    faint = (lonely[rows] != lonely[columns]) | lonely.all()
    sizes[:, faint] = np.minimum(np.abs(squared[:, faint]), _LEAST_COHERENCE)
    usable |= faint & (sizes >= chance)
    bins, pairs = np.nonzero(usable)
    squared, a, b = squared[bins, pairs], rows[pairs], columns[pairs]
    coherence = np.minimum(sizes[bins, pairs], _MOST_COHERENCE)
    weights = (coherence / (1 - coherence)).astype(float)
    phases = np.angle(squared).astype(float) / 2
    if len(bins) < fewest or weights @ phases**2 < noise * len(bins):
        return DelayFit(np.zeros(size), 0.0, 0.0)
    slopes = -2 * np.pi * freqs[bins]
    delays = np.zeros(size) if start is None else np.nan_to_num(start)

    def residuals() -> Array:
        left = phases - slopes * (delays[a] - delays[b])
        return np.asarray(left - np.pi * np.rint(left / np.pi))

    # Phases wrap at high frequencies, so those join once the fit is near.
    tops = [25, 35, 50] * (start is None) + [np.inf] * n_rounds
    # Then pairs with a lag of their own count less and less.
    scales = [_OUTLIER[0]] * (len(tops) - n_rounds) + [
        _OUTLIER[0] * (_OUTLIER[1] / _OUTLIER[0]) ** (n / max(n_rounds - 1, 1))
        for n in range(n_rounds)
    ]
    for n, outlier in zip(
        np.searchsorted(freqs[bins], tops, "right"), scales, strict=True
    ):
        links, pulls = np.zeros((2, size, size))
        _normal_equations(
            phases[:n], slopes, weights, a, b, delays, outlier, links, pulls
        )
        links, pull = links + links.T, pulls.sum(axis=1) - pulls.sum(axis=0)
        degrees = links.sum(axis=1)
        normal = np.diag(degrees + 1e-9 * degrees.max() + 1e-30) - links
        delays = delays + np.linalg.solve(normal, pull)
    # A delay shows at every frequency. A muscle has lags of its own, and can outweigh
    # all else at a few frequencies, so each frequency gets one vote.
    left = residuals()
    before, after = (np.bincount(bins, weights * x**2) for x in (phases, left))
    shares = 1 - after[before > 0] / before[before > 0]
    known = degrees > 0
    delays = np.where(known, delays - delays[known].sum() / max(known.sum(), 1), np.nan)
    explained = median(shares.tolist()) if shares.size else 0.0
    total = max(weights.sum(), 1e-30)
    agreeing, sums = (np.bincount(bins, weights * x) for x in (np.cos(2 * left), 1))
    agreement = median((agreeing[sums > 0] / sums[sums > 0]).tolist() or [0.0])
    fit = DelayFit(delays, explained, agreement)
    if start is not None or fit.agreement > 1 - _BETTER:
        return fit

    # A delay of over about 10 ms wraps the phase at every frequency. Then the fit needs
    # another start than zero.
    turns = np.zeros((size, size, len(freqs)), np.complex64)
    turns[a, b, bins] = weights * np.exp(2j * phases)
    start = _searched(turns + turns.swapaxes(0, 1).conj(), freqs)
    delays = start
    if weights @ (np.cos(2 * residuals()) - np.cos(2 * left)) < _BETTER / 2 * total:
        return fit
    other = fit_delays(freqs, cross, start, n_rounds, chance)
    return other if other.agreement > fit.agreement + _BETTER else fit


def _capped(coherences: Array, rows: Array, columns: Array, size: int) -> Array:
    """Count no (freqs, pairs) coherence as higher than either channel's next best.

    Volume conduction joins a channel to several others. A pair that is coherent with
    none but each other may have a true lag, which must not pass for a delay.
    """
    matrix = np.zeros((len(coherences), size, size), coherences.dtype)
    matrix[:, rows, columns] = matrix[:, columns, rows] = coherences
    rank = _PARTNERS if size > 2 * _PARTNERS else 2
    limits = np.partition(matrix, -rank)[..., -rank]
    return np.asarray(
        np.minimum(coherences, np.minimum(limits[:, rows], limits[:, columns]))
    )


@kernel
def _normal_equations(
    phases: Array,
    slopes: Array,
    weights: Array,
    a: Array,
    b: Array,
    delays: Array,
    outlier: float,
    links: Array,
    pulls: Array,
) -> None:
    """Add up for each pair of channels its weight, and the pull of its residuals."""
    for n in range(len(phases)):
        left = phases[n] - slopes[n] * (delays[a[n]] - delays[b[n]])
        left -= np.pi * np.rint(left / np.pi)
        own = weights[n] / (1 + (left / outlier) ** 2) * slopes[n]
        links[a[n], b[n]] += own * slopes[n]
        pulls[a[n], b[n]] += own * left


def _searched(turns: Array, freqs: Array) -> Array:
    """Place one channel after another where it agrees best with those before it.

    ``turns`` are the (channels, channels, freqs) weighted squares of the coherencies.
    This is the generalised cross-correlation of Knapp and Carter (1976).
    """
    grid = np.arange(-LONGEST_DELAY, LONGEST_DELAY + _STEP / 2, _STEP)
    waves = np.exp(4j * np.pi * np.outer(grid, freqs))
    links = np.abs(turns).sum(axis=2)
    delays, ties = np.zeros(len(turns)), np.zeros(len(turns))
    heard = np.zeros((len(turns), len(freqs)), complex)  # from the placed channels
    channel = int(links.sum(axis=1).argmax())
    for _ in range(len(turns) - 1):
        heard += turns[:, channel] * np.exp(-4j * np.pi * freqs * delays[channel])
        ties += links[channel]
        ties[channel] = -np.inf
        channel = int(ties.argmax())
        if ties[channel] > 0:
            delays[channel] = grid[(waves @ heard[channel]).real.argmax()]
    return delays

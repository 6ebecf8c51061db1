"""Detrended fluctuations, of series and of all their differences."""

from functools import lru_cache

import numpy as np

from .._typing import Array
from .._utils import kernel, thread_map

# A difference of Gram entries this much smaller than they are has lost too many digits.
_CANCELLED = 3e-8


@lru_cache(maxsize=64)
def _trends(size: int, order: int) -> Array:
    """Return orthonormal polynomials over a window, as rows."""
    legendre = np.polynomial.legendre.legvander(np.linspace(-1, 1, size), order)
    return np.ascontiguousarray(np.linalg.qr(legendre)[0].T)


@kernel
def _running_sum(series: Array, mean: float, shift: int, out: Array) -> None:
    """Add up the deviations from the mean, from sample ``shift`` on and around."""
    total, rest = 0.0, series.size - shift
    for i in range(rest):
        total += series[shift + i] - mean
        out[i] = total
    for i in range(shift):
        total += series[i] - mean
        out[rest + i] = total


@kernel
def _mean_square(profile: Array, trends: Array, step: int) -> float:
    """Detrend windows that start ``step`` apart, and average the squared residuals."""
    size = trends.shape[1]
    residual, total, count = np.empty(size), 0.0, 0
    for start in range(0, profile.size - size + 1, step):
        window = profile[start : start + size]
        for i in range(size):
            residual[i] = window[i] - window[0]
        for row in range(len(trends)):
            trend, weight = trends[row], 0.0
            for i in range(size):
                weight += trend[i] * residual[i]
            for i in range(size):
                residual[i] -= weight * trend[i]
        for i in range(size):
            total += residual[i] * residual[i]
        count += size
    return total / count


@kernel
def _fit_lines(profile: Array, trends: Array, out: Array) -> None:
    """Store the weights of the constant and the slope, for each window in turn."""
    constant, slope = trends[0], trends[1]
    for number in range(out.size // 2):
        window = profile[number * slope.size : (number + 1) * slope.size]
        level = tilt = 0.0
        for i in range(window.size):
            level += constant[i] * window[i]
            tilt += slope[i] * window[i]
        out[2 * number], out[2 * number + 1] = level, tilt


def fluctuation(
    series: Array, sizes: Array, order: int = 1, overlap: bool = False
) -> Array:
    """Return the root mean square of the detrended running sum, at each size."""
    profile = np.empty(len(series))
    _running_sum(series, series.mean(), 0, profile)
    squares = [
        _mean_square(profile, _trends(size, order), size // 2 if overlap else size)
        for size in sizes.tolist()
    ]
    return np.sqrt(squares)


def pair_fluctuations(
    series: Array,
    seeds: Array,
    targets: Array,
    sizes: Array,
    n_threads: int,
    shifts: Array | None = None,
    consume: bool = False,
) -> Array:
    """Return (pairs, sizes) fluctuations of ``series[seed] - series[target]``.

    Every step is linear, so a pair's residual is the difference of its nodes'. Its
    mean square then follows from one Gram matrix of all nodes. ``shifts`` rotates each
    series in time first. With ``consume`` and no shifts, ``series`` may be written on.
    """
    result = np.zeros((len(seeds), len(sizes)))
    shifts = np.zeros(len(series), int) if shifts is None else shifts
    direct, summed = seeds != targets, False
    # A node costs about as much as a pair, and an entry of the matrix far less.
    if direct.sum() > len(series) + len(series) ** 2 / 500:
        profiles = series if consume else np.empty_like(series)
        squares, scale = _by_gram(
            series, profiles, seeds, targets, sizes, n_threads, shifts
        )
        result = np.sqrt(squares.clip(0), order="C")
        summed = consume
        direct &= squares.min(axis=1) < _CANCELLED * scale

    def compute(pair: int) -> None:
        a, b = (np.roll(series[n], -shifts[n]) for n in (seeds[pair], targets[pair]))
        result[pair] = fluctuation(
            np.diff(a - b, prepend=0) if summed else a - b, sizes
        )

    thread_map(compute, np.flatnonzero(direct).tolist(), n_threads)
    return result


def _by_gram(
    series: Array,
    profiles: Array,
    seeds: Array,
    targets: Array,
    sizes: Array,
    n_threads: int,
    shifts: Array,
) -> tuple[Array, Array]:
    """Return the pairs' mean squares, and the size of the terms that cancel in them.

    The residuals' Gram matrix is that of the profiles less that of the fitted lines.
    The first is the costly one, and all window sizes share it.
    """
    n_nodes, n_times = series.shape
    lines = {size: np.empty((n_nodes, n_times // size * 2)) for size in sizes.tolist()}

    def fit(node: int) -> None:
        # Taking the mean off removes the carrier.
        _running_sum(series[node], series[node].mean(), shifts[node], profiles[node])
        for size, weights in lines.items():
            _fit_lines(profiles[node], _trends(size, 1), weights[node])

    thread_map(fit, range(n_nodes), n_threads)
    whole, squares = profiles @ profiles.T, []
    for size, weights in lines.items():
        used = n_times // size * size
        unused = profiles[:, used:]
        gram = (whole - unused @ unused.T - weights @ weights.T) / used
        squares.append(
            gram[seeds, seeds] + gram[targets, targets] - 2 * gram[seeds, targets]
        )
    return np.transpose(squares), (
        whole[seeds, seeds] + whole[targets, targets]
    ) / n_times


def slopes(sizes: Array, fluctuations: Array) -> Array:
    """Fit each row's exponent, by least squares on logarithmic axes."""
    centred = np.log(sizes) - np.log(sizes).mean()
    return np.asarray(np.log(fluctuations) @ centred / (centred @ centred))

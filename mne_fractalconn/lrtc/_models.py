"""The families of curves that ML-DFA compares. Here x runs from 0 to 1.

Each kernel returns its least deviance and leaves the fit in ``f``.
"""

import numpy as np

from .._utils import Array, kernel
from ._likelihood import copy, fit_basis

LOGARITHM, EXPONENTIAL = 0, 1  # shapes; 2 and up are roots of that degree
_GRID = 17
_GOLDEN = (3 - np.sqrt(5)) / 2


@kernel
def fit_polynomial(x: Array, y: Array, degree: int | np.int64, f: Array) -> float:
    """Fit a polynomial."""
    basis = np.ones((degree + 1, len(x)))
    for power in range(1, degree + 1):
        for i in range(len(x)):
            basis[power, i] = basis[power - 1, i] * (2 * x[i] - 1)
    return fit_basis(basis, y, np.empty(degree + 1), f)


@kernel
def _fit_bend(x: Array, y: Array, shape: int, bend: float, f: Array) -> float:
    """Fit ``a g(x) + c``, where ``bend`` sets the one nonlinear parameter of g."""
    basis = np.ones((2, len(x)))
    rate = np.sinh(bend) + 1e-9  # never 0, where the exponential degenerates
    shrink = np.exp(-rate) if shape != EXPONENTIAL else 0.0  # 1 / b in g(x + b)
    for i in range(len(x)):
        if shape == EXPONENTIAL:
            basis[1, i] = np.expm1(rate * x[i])
        elif shape == LOGARITHM:
            basis[1, i] = np.log1p(shrink * x[i])
        else:
            basis[1, i] = np.expm1(np.log1p(shrink * x[i]) / shape)
    for i in range(len(x)):
        basis[1, i] /= basis[1, -1]
    return fit_basis(basis, y, np.empty(2), f)


@kernel
def fit_shape(x: Array, y: Array, shape: int, to_beat: float, f: Array) -> float:
    """Fit a root, logarithm or exponential: on a grid, then by golden section.

    The second step is left out if it cannot get below ``to_beat``.
    """
    low = -7.0 if shape == LOGARITHM else -5.0
    high = 5.0 if shape == EXPONENTIAL else 3.0
    spacing = (high - low) / (_GRID - 1)
    grid, lowest = np.empty(_GRID), 0
    for point in range(_GRID):
        grid[point] = _fit_bend(x, y, shape, low + point * spacing, f)
        lowest = point if grid[point] < grid[lowest] else lowest
    best, least = low + lowest * spacing, grid[lowest]
    # A smooth valley sinks between grid points by far less than it rises to the next.
    rise = max(grid[max(lowest - 1, 0)], grid[min(lowest + 1, _GRID - 1)]) - least
    if least - rise / 2 > to_beat:
        return least
    low, high = max(low, best - spacing), min(high, best + spacing)
    for _ in range(13):
        trial = best + _GOLDEN * (
            high - best if high - best > best - low else low - best
        )
        deviance = _fit_bend(x, y, shape, trial, f)
        if deviance < least:
            best, least, trial = trial, deviance, best
        low, high = (trial, high) if trial < best else (low, trial)
    return _fit_bend(x, y, shape, best, f)


@kernel
def _fit_knots(x: Array, y: Array, gaps: Array, placing: int, f: Array) -> float:
    """Fit a spline with a knot in each gap, placed by the base-3 digits of ``placing``.

    A knot is at its gap's left end, right end, or inside. One inside is the same as
    two at the ends that bend the same way, so every case is linear.
    """
    basis, n_terms = np.ones((2 + 2 * len(gaps), len(x))), 2
    copy(x, basis[1])
    inside = np.zeros(len(basis), np.bool_)
    for gap in gaps:
        digit, placing = placing % 3, placing // 3
        inside[n_terms] = digit == 2
        for end in range(2):
            if digit == end or digit == 2:
                for i in range(len(x)):
                    basis[n_terms, i] = max(x[i] - x[gap + end], 0.0)
                n_terms += 1
    weights = np.empty(n_terms)
    deviance = fit_basis(basis[:n_terms], y, weights, f)
    for term in range(n_terms - 1):
        if inside[term] and weights[term] * weights[term + 1] < 0:
            return np.inf
    return deviance


@kernel
def fit_spline(x: Array, y: Array, n_sections: int, to_beat: float, f: Array) -> float:
    """Fit a continuous linear spline with free knots, if it can get below ``to_beat``.

    Lines fitted to the sections apart bound what the joined ones can reach, which rules
    out most choices of gaps without a fit.
    """
    n, n_knots = len(x), n_sections - 1
    apart, trial = np.full((n + 1, n + 1), -1.0), np.empty(n)
    gaps, best = np.arange(1, n_sections), to_beat
    while True:
        bound, start = 0.0, 0
        for section in range(n_sections):
            stop = gaps[section] + 1 if section < n_knots else n
            if apart[start, stop] < 0 and bound < best:
                deviance = 0.0
                if stop - start > 2:
                    deviance = fit_polynomial(
                        x[start:stop], y[start:stop], np.int64(1), trial[start:stop]
                    )
                apart[start, stop] = max(deviance, 0.0)
            bound, start = bound + max(apart[start, stop], 0.0), stop
        for placing in range(3**n_knots - 1, -1, -1):
            if bound >= best - 1e-6:
                break
            deviance = _fit_knots(x, y, gaps, placing, trial)
            if deviance < best:
                best = deviance
                copy(trial, f)
        # The next rising choice of gaps, from 1 to n - 3.
        knot = n_knots - 1
        while knot >= 0 and gaps[knot] == n - 2 - (n_knots - knot):
            knot -= 1
        if knot < 0:
            return best
        gaps[knot] += 1
        for later in range(knot + 1, n_knots):
            gaps[later] = gaps[later - 1] + 1

"""ML-DFA: whether a straight line describes a fluctuation curve best.

The method is that of Botcharova et al. (2015). It fits 13 models to the curve y, over
an x that runs from 0 to 1, and compares them by the corrected Akaike criterion.

The likelihood ``sum y log(|f| / sum |f|)`` ignores the scale of f, so it peaks where
``sum y log |f| - sum |f|`` does. That is concave for each pattern of signs of f. Fits
are reported by their deviance: how far the likelihood stays below that of f = y.
"""

import numpy as np

from .._typing import Array
from .._utils import kernel, say_if_compiling, split_by_size, subkernel, thread_map

# Stands in for y = 0, so that the constraint f >= 0 there becomes a smooth barrier.
_TINY = 1e-8
_NEAR_ZERO = 1.0  # on the scale of y, which runs from 0 to 100
LOGARITHM, EXPONENTIAL = 0, 1  # shapes; 2 and up are roots of that degree
# A curve's one nonlinear parameter is tried at so many points, and then refined by a
# golden-section search.
GRID = 17
_GOLDEN = (3 - np.sqrt(5)) / 2
_POLYNOMIAL, _SHAPE, _SPLINE = range(3)
# Family, member and number of parameters. The line is first, and then the rivals from
# the quickest to fit.
MODELS = {
    "linear": (_POLYNOMIAL, 1, 2),
    "quadratic": (_POLYNOMIAL, 2, 3),
    "cubic": (_POLYNOMIAL, 3, 4),
    "quartic": (_POLYNOMIAL, 4, 5),
    "quintic": (_POLYNOMIAL, 5, 6),
    "square root": (_SHAPE, 2, 3),
    "cube root": (_SHAPE, 3, 3),
    "fourth root": (_SHAPE, 4, 3),
    "logarithmic": (_SHAPE, LOGARITHM, 3),
    "exponential": (_SHAPE, EXPONENTIAL, 3),
    "2-section spline": (_SPLINE, 2, 4),
    "3-section spline": (_SPLINE, 3, 6),
    "4-section spline": (_SPLINE, 4, 8),
}
# The logarithm of the fluctuations is rescaled to run from 0 to this. That sets the
# weight of the likelihood against the penalty: see doc/reference/dfa.rst.
_TOP = 100


@subkernel
def _solve(matrix: Array, vector: Array) -> None:
    """Solve a positive semi-definite system in place, from its upper triangle."""
    size = len(vector)
    for p in range(size):
        matrix[p, p] = matrix[p, p] * (1 + 1e-13) + 1e-13
    for p in range(size):
        for q in range(p + 1, size):
            factor = matrix[p, q] / matrix[p, p]
            vector[q] -= factor * vector[p]
            for r in range(q, size):
                matrix[q, r] -= factor * matrix[p, r]
    for p in range(size - 1, -1, -1):
        for q in range(p + 1, size):
            vector[p] -= matrix[p, q] * vector[q]
        vector[p] /= matrix[p, p]


@subkernel
def _fit_signed(
    basis: Array, y: Array, n_negative: int, weights: Array, f: Array
) -> float:
    """Fit with f negative at the first points, by primal-dual Newton steps.

    Row 0 of ``basis`` is constant and row 1 rises. ``f`` receives the size of the fit.
    """
    n_terms, n = basis.shape
    work, system = np.empty((4, n)), np.empty((n_terms + 1, n_terms))
    dual, change, pull, stiffness = work[0], work[1], work[2], work[3]
    step = system[n_terms]
    for p in range(n_terms):
        weights[p] = 0
    weights[0] = 50
    if n_negative:
        weights[0] = -50 * (basis[1, n_negative - 1] + basis[1, n_negative])
        weights[1] = 100
    for i in range(n):
        f[i], dual[i] = abs(weights[0] + weights[1] * basis[1, i]), 1.0
        if f[i] < 1e-9:  # the basis is flat here and cannot change sign
            return np.inf
    for _ in range(100):
        for i in range(n):
            pull[i] = (max(y[i], _TINY) / f[i] - 1) * (-1 if i < n_negative else 1)
            stiffness[i] = dual[i] / f[i]
        for p in range(n_terms):
            total = 0.0
            for i in range(n):
                total += basis[p, i] * pull[i]
            step[p] = total
            for q in range(p, n_terms):
                total = 0.0
                for i in range(n):
                    total += basis[p, i] * basis[q, i] * stiffness[i]
                system[p, q] = total
        _solve(system, step)
        worst = error = 0.0
        for i in range(n):
            total = 0.0
            for p in range(n_terms):
                total += step[p] * basis[p, i]
            change[i] = -total if i < n_negative else total
            # pull now holds the step of the dual variables.
            pull[i] = max(y[i], _TINY) / f[i] - dual[i] - stiffness[i] * change[i]
            worst = max(worst, -change[i] / f[i], -pull[i] / dual[i])
            error += abs(max(y[i], _TINY) - dual[i] * f[i]) + stiffness[i] * total**2
        length = min(1.0, 0.99 / max(worst, 1e-9))
        for i in range(n):
            f[i] += length * change[i]
            dual[i] += length * pull[i]
        for p in range(n_terms):
            weights[p] += length * step[p]
        if error < 1e-4:
            break
    deviance = 0.0
    for i in range(n):
        deviance += f[i] - y[i] + (y[i] * np.log(y[i] / f[i]) if y[i] > 0 else 0.0)
    return deviance if deviance < np.inf else np.inf  # NaN too


@kernel  # as a subkernel it would be compiled once for each kind of caller
def fit_basis(basis: Array, y: Array, weights: Array, f: Array) -> float:
    """Return the least deviance. f changes sign near the lowest y if that helps."""
    best = _fit_signed(basis, y, 0, weights, f)
    lowest = 0
    for i in range(len(y)):
        lowest = i if y[i] < y[lowest] else lowest
    at_an_end = lowest == 0 or lowest == len(y) - 1
    if y[lowest] > 20 * _NEAR_ZERO or (at_an_end and f[lowest] > 3 * _NEAR_ZERO):
        return best
    trial_weights, trial = np.empty(len(basis)), np.empty(len(f))
    for direction in range(-1, 2, 2):
        n_negative, previous = lowest + (direction > 0), np.inf
        while 0 < n_negative < len(y):
            deviance = _fit_signed(basis, y, n_negative, trial_weights, trial)
            if deviance < best:
                best = deviance
                copy(trial_weights, weights)
                copy(trial, f)
            beside = min(y[n_negative - 1], y[n_negative])
            if deviance > min(previous, best + 1) and beside > 3 * _NEAR_ZERO:
                break
            n_negative, previous = n_negative + direction, deviance
    return best


@subkernel
def copy(source: Array, target: Array) -> None:
    """Copy a vector. Slice assignment would take seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@subkernel
def fill_powers(x: Array, basis: Array) -> None:
    """Fill the rows with the terms of a polynomial."""
    for i in range(len(x)):
        term = 1.0
        for power in range(len(basis)):
            basis[power, i] = term
            term *= 2 * x[i] - 1


@subkernel
def _fill_bend(x: Array, shape: int, bend: float, basis: Array) -> None:
    """Fill in ``a g(x) + c``, where ``bend`` sets the one nonlinear parameter of g."""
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
        basis[0, i] = 1.0
        basis[1, i] /= basis[1, -1]


@subkernel
def fit_shape(
    x: Array, y: Array, shape: int, to_beat: float, f: Array, bases: Array
) -> float:
    """Fit a root, logarithm or exponential: on a grid, then by golden section.

    The second step is left out if it cannot get below ``to_beat``. ``bases`` starts as
    zeros, and keeps those of the grid for the next curve.
    """
    low = -7.0 if shape == LOGARITHM else -5.0
    high = 5.0 if shape == EXPONENTIAL else 3.0
    spacing = (high - low) / (GRID - 1)
    grid, lowest = np.empty(GRID), 0
    basis, weights = np.empty((2, len(x))), np.empty(2)
    for point in range(GRID):
        if bases[point, 0, 0] == 0:
            _fill_bend(x, shape, low + point * spacing, bases[point])
        grid[point] = fit_basis(bases[point], y, weights, f)
        lowest = point if grid[point] < grid[lowest] else lowest
    best, least = low + lowest * spacing, grid[lowest]
    # A smooth valley sinks between grid points by far less than it rises to the next.
    rise = max(grid[max(lowest - 1, 0)], grid[min(lowest + 1, GRID - 1)]) - least
    if least - rise / 2 > to_beat:
        return least
    low, high = max(low, best - spacing), min(high, best + spacing)
    for _ in range(13):
        trial = best + _GOLDEN * (
            high - best if high - best > best - low else low - best
        )
        _fill_bend(x, shape, trial, basis)
        deviance = fit_basis(basis, y, weights, f)
        if deviance < least:
            best, least, trial = trial, deviance, best
        low, high = (trial, high) if trial < best else (low, trial)
    _fill_bend(x, shape, best, basis)
    return fit_basis(basis, y, weights, f)


@subkernel
def _fill_knots(
    x: Array, gaps: Array, placing: int, basis: Array, inside: Array
) -> int:
    """Put a knot in each gap, by the base-3 digits of ``placing``, and count the terms.

    A knot is at its gap's left end, right end, or inside. One inside is the same as
    two at the ends that bend the same way, so every case is linear.
    """
    for i in range(len(x)):
        basis[0, i], basis[1, i] = 1.0, x[i]
    n_terms = 2
    for knot in range(len(gaps)):
        digit, placing = placing % 3, placing // 3
        for end in range(2):
            if digit == end or digit == 2:
                for i in range(len(x)):
                    basis[n_terms, i] = max(x[i] - x[gaps[knot] + end], 0.0)
                inside[n_terms] = digit == 2 and end == 0
                n_terms += 1
    return n_terms


@subkernel
def fit_spline(x: Array, y: Array, n_sections: int, to_beat: float, f: Array) -> float:
    """Fit a continuous linear spline with free knots, if it can get below ``to_beat``.

    Lines fitted to the sections apart bound what the joined ones can reach, which rules
    out most choices of gaps without a fit.
    """
    n, n_knots = len(x), n_sections - 1
    # Each other function of NumPy would take up to a second to compile.
    apart, trial, best = np.empty((n + 1, n + 1)), np.empty(n), to_beat
    basis, weights = np.empty((2 * n_sections, n)), np.empty(2 * n_sections)
    gaps, inside = np.empty(n_knots, np.int64), np.empty(2 * n_sections)
    for knot in range(n_knots):
        gaps[knot] = knot + 1
    for start in range(n + 1):
        for stop in range(n + 1):
            apart[start, stop] = -1.0
    while True:
        bound, start = 0.0, 0
        for section in range(n_sections):
            stop = gaps[section] + 1 if section < n_knots else n
            if apart[start, stop] < 0 and bound < best:
                deviance = 0.0
                if stop - start > 2:
                    line = np.empty((2, stop - start))
                    fill_powers(x[start:stop], line)
                    deviance = fit_basis(
                        line, y[start:stop], weights, trial[start:stop]
                    )
                apart[start, stop] = max(deviance, 0.0)
            bound, start = bound + max(apart[start, stop], 0.0), stop
        for placing in range(3**n_knots - 1, -1, -1):
            if bound >= best - 1e-6:
                break
            n_terms = _fill_knots(x, gaps, placing, basis, inside)
            deviance = fit_basis(basis[:n_terms], y, weights, trial)
            for term in range(2, n_terms - 1):
                if inside[term] and weights[term] * weights[term + 1] < 0:
                    deviance = np.inf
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


@kernel
def _compete(
    x: Array,
    curves: Array,
    models: Array,
    verdict_only: bool,
    winners: Array,
    fits: Array,
    bases: Array,
) -> None:
    """Fit every model to every curve, and note the best."""
    n, trial = len(x), np.empty(len(x))
    for curve in range(len(curves)):
        least = np.inf
        for model in range(len(models)):
            family, member, k = models[model, 0], models[model, 1], models[model, 2]
            # Half of the corrected AIC is the deviance plus this, plus a constant.
            penalty = k + k * (k + 1) / (n - k - 1)
            if penalty >= least:  # not even a perfect fit would win
                continue
            y, to_beat = curves[curve], least - penalty
            if family == _POLYNOMIAL:
                basis = np.empty((k, n))
                fill_powers(x, basis)
                deviance = fit_basis(basis, y, np.empty(k), trial)
            elif family == _SHAPE:
                deviance = fit_shape(x, y, member, to_beat, trial, bases[model])
            else:
                deviance = fit_spline(x, y, member, to_beat, trial)
            if deviance < to_beat:
                least, winners[curve] = deviance + penalty, model
                copy(trial, fits[curve])
                if verdict_only and model:
                    break


def compare_models(
    sizes: Array, fluctuations: Array, n_threads: int, verdict_only: bool = False
) -> tuple[Array, Array]:
    """Name each (curves, sizes) row's best model, and return its fitted fluctuations.

    With ``verdict_only`` the name is that of any model that beats the line. A row with
    NaN, or with no rise or fall at all, gets the empty name.
    """
    x = np.log(sizes / sizes[0]) / np.log(sizes[-1] / sizes[0])
    logs = np.log(fluctuations)
    low, span = logs.min(axis=1, keepdims=True), np.ptp(logs, axis=1, keepdims=True)
    usable = np.flatnonzero(span > 0)
    curves = _TOP * (logs[usable] - low[usable]) / span[usable]
    winners, fits = np.zeros(len(curves), np.int64), np.empty_like(curves)
    table = np.array(list(MODELS.values()))

    def work(rows: slice) -> None:
        bases = np.zeros((len(table), GRID, 2, len(x)))
        _compete(x, curves[rows], table, verdict_only, winners[rows], fits[rows], bases)

    say_if_compiling(_compete, "ML-DFA")
    thread_map(work, split_by_size(len(curves), 32), n_threads, "ML-DFA")
    names = np.full(len(logs), "", np.array(list(MODELS)).dtype)
    names[usable] = np.array(list(MODELS))[winners]
    fitted = np.full(logs.shape, np.nan)
    fitted[usable] = np.exp(low[usable] + span[usable] * fits / _TOP)
    return names, fitted

"""DFA window by window, and ML-DFA's models under a general optimiser."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import xlogy


def fluctuations(series, sizes, order=1, overlap=False):
    profile, curve = np.cumsum(series - series.mean()), []
    for size in sizes:
        starts = range(0, len(profile) - size + 1, size // 2 if overlap else size)
        windows = np.transpose([profile[start : start + size] for start in starts])
        design = np.vander(np.linspace(-1, 1, size), order + 1)
        residuals = windows - design @ np.linalg.lstsq(design, windows)[0]
        curve.append(np.sqrt(np.mean(residuals**2)))
    return np.array(curve)


def spline(x, p):
    hinges = sum(
        w * np.maximum(x - knot, 0) for w, knot in zip(p[2::2], p[3::2], strict=True)
    )
    return p[0] + p[1] * x + hinges


def root(degree):
    return lambda x, p: p[0] * (x + p[1]) ** (1 / degree) + p[2]


POLYNOMIALS = ["linear", "quadratic", "cubic", "quartic", "quintic"]
FORMULAS = {
    **{
        name: (lambda x, p: np.polyval(p, x), n + 2)
        for n, name in enumerate(POLYNOMIALS)
    },
    "square root": (root(2), 3),
    "cube root": (root(3), 3),
    "fourth root": (root(4), 3),
    "logarithmic": (lambda x, p: p[0] * np.log(x + p[1]) + p[2], 3),
    "exponential": (lambda x, p: p[0] * np.exp(p[1] * x) + p[2], 3),
    **{f"{n}-section spline": (spline, 2 * n) for n in (2, 3, 4)},
}


def log_likelihood(y, f):
    return xlogy(y, np.abs(f) / np.abs(f).sum()).sum()


def best_likelihood(name, x, y, rng, n_starts):
    formula, n_parameters = FORMULAS[name]

    def cost(p):
        with np.errstate(all="ignore"):
            value = -log_likelihood(y, formula(x, p))
        return value if np.isfinite(value) else 1e9

    starts = rng.uniform(0, 1, (n_starts, n_parameters))
    starts[1::2, 0] *= -1
    if name in POLYNOMIALS:
        starts[0] = np.polyfit(x, y / 100, n_parameters - 1)
    return -min(minimize(cost, start, method="Nelder-Mead").fun for start in starts)

"""The cross-spectrum that uncoupled sources of any power would give.

The fit is a variant of Champagne (Wipf et al. 2010, NeuroImage 49:641).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .._utils import kernel
from ._cross_spectra import mean_power

# In real EEG, 200 updates lower the cost by only 0.002 for each sensor more.
N_UPDATES = 24
# Of the mean power. This keeps the model invertible in single precision.
LEAST_FLOOR = 1e-4


class Uncoupled(NamedTuple):
    """A fitted model. Source i has the covariance ``factors[i] @ factors[i].T``."""

    covariance: Array  # (K, K): of all sources and noises, with the floor
    factors: Array  # (sources, orientations, orientations)


def fit_uncoupled(
    covariance: Array,
    sources: Array,
    noises: Array,
    floor: float,
    on_update: Callable[[], None] = lambda: None,
) -> Uncoupled:
    """Fit ``covariance + floor * I`` by maximum likelihood.

    The model is ``floor * I``, plus a share of each of the (n, K, K) ``noises``, plus
    independent ``sources``, whose topographies are (sources, orientations, K).
    """
    n_sources, n_orientations, size = sources.shape
    sources = sources.astype(np.float32)
    rows, fixed = sources.reshape(-1, size), floor * np.eye(size)
    noises = (noises / np.trace(noises, axis1=1, axis2=2)[:, None, None]).reshape(
        len(noises), -1
    )
    eye, target = np.eye(n_orientations, dtype=np.float32), covariance + fixed

    def model(factors: Array, levels: Array) -> Array:
        patterns = (factors.swapaxes(1, 2) @ sources).reshape(rows.shape)
        return np.asarray(
            patterns.T @ patterns + (levels**2 @ noises).reshape(size, size) + fixed
        )

    # 1. Start with equal sources that hold all the power, and a little of each noise.
    factors = np.tile(
        eye * float(np.sqrt(target.trace()) / np.linalg.norm(rows)), (n_sources, 1, 1)
    )
    levels = np.full(
        len(noises), np.sqrt(size * max(floor, 0.01 * mean_power(target)) / len(noises))
    )
    before = factors, levels
    for step in range(N_UPDATES):
        # 2. Go on in the direction of the last update (Nesterov's momentum).
        momentum = max(step - 2, 0) / (step + 1)
        ahead = [
            x + momentum * (x - old)
            for x, old in zip((factors, levels), before, strict=True)
        ]
        before = factors, levels

        # 3. For each source and noise, compare the data's power along its filter with
        # the model's. The two are equal at the maximum of the likelihood.
        whitener = np.linalg.inv(np.linalg.cholesky(model(*ahead)))
        whitened = whitener @ target @ whitener.T
        seen = rows @ whitener.T.astype(np.float32)
        found = seen @ whitened.astype(np.float32)
        noise_found, noise_expected = (
            noises @ (whitener.T @ x @ whitener).ravel()
            for x in (whitened, np.eye(size))
        )

        # 4. Wipf's update scales by the root of their ratio. This is one Newton step
        # towards that root, which needs no eigendecomposition.
        factors = ahead[0]
        _update(seen.reshape(sources.shape), found.reshape(sources.shape), factors)
        levels = ahead[1] * (1 + noise_found / noise_expected) / 2
        on_update()
    return Uncoupled(model(factors, levels), factors)


@kernel
def _update(seen: Array, found: Array, factors: Array) -> None:
    """Replace each source's factor L by ``(L + inv(A A') A B' L) / 2``.

    A is its part of ``seen``, and B of ``found``.
    """
    n = seen.shape[1]
    system = np.empty((n, 2 * n))
    for source in range(len(seen)):
        system[:] = 0
        for a in range(n):
            for b in range(n):
                expected = observed = np.float32(0)
                for k in range(seen.shape[2]):
                    expected += seen[source, a, k] * seen[source, b, k]
                    observed += seen[source, a, k] * found[source, b, k]
                system[a, b] = expected
                for c in range(n):
                    system[a, n + c] += observed * factors[source, b, c]
        # Gauss-Jordan elimination. An orientation that no sensor sees has a zero row.
        for a in range(n):
            system[a, a] += 1e-6 * system[a, a] + 1e-30
        for a in range(n):
            for row in range(n):
                share = system[row, a] / system[a, a] * (row != a)
                for column in range(2 * n):
                    system[row, column] -= share * system[a, column]
        for a in range(n):
            for c in range(n):
                factors[source, a, c] += system[a, n + c] / system[a, a]
                factors[source, a, c] /= 2


def uncoupled_part(covariance: Array, sources: Array, sensor_noise: Array) -> Array:
    """Return what uncoupled sources explain, with the sensors' and white noise."""
    white, unit = np.eye(len(covariance)), mean_power(covariance)
    noises = np.concatenate([sensor_noise, white[None]])
    fit = fit_uncoupled(covariance / unit, sources, noises, LEAST_FLOOR)
    return np.asarray(unit * (fit.covariance - LEAST_FLOOR * white))

"""P-values from surrogates."""

from collections.abc import Callable

import numpy as np

from .._utils import Array, Seed, map_draws


def surrogate_p_values(
    observed: Array,
    surrogate: Callable[[np.random.Generator], Array],
    n_surrogates: int,
    seed: Seed,
    n_jobs: int | None,
) -> Array:
    """Return (b + 1) / (m + 1), where b of m surrogates reach what was observed."""
    # A surrogate that equals the data, but for rounding, reaches them. So does NaN.
    bar = observed - 1e-9 * np.abs(observed)

    def reaches(rng: np.random.Generator) -> Array:
        return np.packbits(~(surrogate(rng) < bar))

    count = np.ones(observed.size)
    for bits in map_draws(reaches, n_surrogates, seed, n_jobs, "Surrogates"):
        count += np.unpackbits(bits, count=observed.size)
    p_values = count.reshape(observed.shape) / (n_surrogates + 1)
    return np.where(np.isnan(observed), np.nan, p_values)

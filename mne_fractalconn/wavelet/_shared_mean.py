"""What subtracting the evoked response does to the chance level of unbiased indices.

Of n epochs, any two then correlate by r = -1 / (n - 1) at the same time. An unbiased
index leaves out the products of each coefficient with itself and its neighbours. Those
with the other epochs add a known share to them, which must be left out too.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import hyp2f1


class Shares(NamedTuple):
    """That share, for the products of lags, of their signs and of phases."""

    lag: float = 0.0
    sign: float = 0.0
    phase: float = 0.0


def shares_of(n_averaged: tuple[int, ...]) -> Shares:
    """Average the shares over the epochs, which come in kinds of these sizes."""
    if not n_averaged:
        return Shares()
    sizes = np.array(n_averaged)
    squared = 1 / np.maximum(sizes - 1, 1) ** 2
    # How these functions of two independent Gaussian signals correlate, given r.
    correlations = (
        squared,
        1 - np.sqrt(1 - squared),
        squared * (np.pi / 4 * hyp2f1(0.5, 0.5, 2, squared)) ** 2,
    )
    return Shares(*(float(sizes * (sizes - 1) @ x / sizes.sum()) for x in correlations))

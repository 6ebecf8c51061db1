"""What a scan would be given if no sources were coupled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._utils import Array
from ._projector import Projector

Noise: TypeAlias = Callable[[np.random.Generator], Array]


@dataclass(frozen=True)
class Null:
    """A cross-spectrum to test, and what could give rise to it without coupling.

    The noise and the head model's error arise before ``whitener``, which may magnify
    them. The matrices here have passed it.
    """

    projector: Projector
    observed: Array
    noises: list[Noise]  # ways to draw the sampling noise; the data must beat each
    exposed: Array  # what an error of the head model would turn into edges
    whitener: Array
    conditions: Array | None = None  # of the data and of a subtracted baseline
    loading: Array | float = 0.0  # the white noise that the whitener allows for

    def noise(self, rng: np.random.Generator) -> Array:
        """Draw the sampling noise in each way."""
        drawn = np.array([draw(rng) for draw in self.noises])
        return np.asarray(self.whitener @ drawn @ self.whitener)

    def distortion(self, error: float, rng: np.random.Generator) -> Array:
        """Draw a matrix that changes every topography by about this share."""
        size = len(self.whitener)
        wrong = np.eye(size) + rng.normal(0, error / np.sqrt(size), (size, size))
        return np.asarray(self.whitener @ wrong @ np.linalg.inv(self.whitener))


def scatter_of(epochs: Array) -> Array:
    """Scale the epochs' residuals so that their sum varies as their mean does."""
    count = len(epochs)
    return np.asarray((epochs - epochs.mean(axis=0)) / np.sqrt(count * (count - 1)))


def flipped(scatter: Array, rng: np.random.Generator) -> Array:
    """Sum residuals with random signs, which is the wild bootstrap."""
    return weighted_sum(rng.choice([-1.0, 1.0], len(scatter)), scatter)


def weighted_sum(weights: Array, crosses: Array) -> Array:
    """Sum complex matrices with real weights, at the cost of real ones."""
    flat = weights.ravel() @ crosses.view(float).reshape(weights.size, -1)
    return np.asarray(flat.view(complex).reshape(crosses.shape[-2:]))

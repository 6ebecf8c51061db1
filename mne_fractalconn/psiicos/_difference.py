"""The null of two conditions: sources may change in power, and not in coupling.

Every step treats the conditions alike, so that swapping them changes only a sign.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.linalg

from .._sources import Background, Observed, by_epoch, mean_power, orthonormalise
from .._utils import Array
from ._null import Noise, Null, flipped, scatter_of, weighted_sum
from ._recipe import Recipe, shrunk
from ._uncoupled import uncoupled_part

# A change stands out if it exceeds all of this many draws of noise, so by chance in one
# study of a hundred.
_EDGE_DRAWS = 99
# Uncoupled sources explain none of a change of coupling at constant power, about half
# of a coupled pair that appears, and all of a change of power. This parts the first
# two.
_EXPLAINED = 0.25
# On people 1 to 4 of the motor set, strong pairs were missed with 1, and not with this.
_LOADING = 4


class _Conditions(NamedTuple):
    """Cross-spectra in units of their pooled power."""

    stretches: list[Array]  # of each condition: (epochs, stretches, K, K)
    means: Array  # (2, K, K)
    pooled: Array  # the real part of the mean of all stretches
    scatter: Array


def difference_null(
    data: Observed,
    baseline: Observed,
    n_epochs: list[int],
    paired: bool,
    recipe: Recipe,
) -> Null:
    """Set up the test of a difference. ``paired`` epochs hold both conditions."""
    counts = np.array([len(data.values), len(baseline.values)])
    shares = counts / counts.sum()
    pooled = np.tensordot(shares, [data.cross.real, baseline.cross.real], 1)
    metric = np.linalg.inv(shrunk(pooled))
    values = [_balanced(side.values, metric) for side in (data, baseline)]
    found = _conditions(values, n_epochs, paired)
    noises: list[Noise] = [partial(flipped, found.scatter)]
    if counts.max() > 1.1 * counts.min():  # else the two ways agree
        noises.append(_shuffled(found.stretches, paired))
    filters, patterns, changes, exposed = _outstanding(found, noises)

    # Whitening by a strong source would hide its coupling, and magnify the model's
    # error in its topography. So each direction is whitened by its weaker condition.
    excess = np.abs(changes) * np.where(changes > 0, *shares)
    background = found.pooled - patterns * excess @ patterns.T
    # Sources that change their coupling alone are strong in both. White noise that is
    # stronger still keeps the whitener from turning those down.
    left = np.diag(filters.T @ background @ filters) * (patterns**2).sum(axis=0)
    left = left[_is_coupling(found.means.real, filters, changes, recipe)]
    loading = _LOADING * left.max(initial=0) * np.eye(len(background))
    background = background + loading
    n_samples = data.n_samples + baseline.n_samples
    projector = recipe.projector(Background(background, n_samples))
    whitener = projector.whitener
    whitener = whitener / np.sqrt(mean_power(whitener @ background @ whitener))

    conditions = whitener @ found.means @ whitener
    exposed = whitener @ exposed @ whitener
    observed = conditions[0] - conditions[1]
    return Null(
        projector,
        observed,
        noises,
        exposed,
        whitener,
        conditions,
        whitener @ loading @ whitener,
    )


def _balanced(values: Array, metric: Array) -> Array:
    """Give each stretch one power, so that an artefact counts once."""
    flat = np.ascontiguousarray(values).view(float)
    power = np.einsum("skn,skn->s", metric @ flat, flat) / values.shape[2]
    return np.asarray(
        values / np.sqrt(np.maximum(power, np.finfo(float).tiny))[:, None, None]
    )


def _conditions(values: list[Array], n_epochs: list[int], paired: bool) -> _Conditions:
    crosses = list(map(by_epoch, values))
    pooled = np.concatenate([own.real for own in crosses]).mean(axis=0)
    unit = mean_power(pooled)
    stretches = [
        own.reshape(count, -1, *pooled.shape) / unit
        for own, count in zip(crosses, n_epochs, strict=True)
    ]
    epochs = [own.mean(axis=1) for own in stretches]
    ours, theirs = map(scatter_of, epochs)
    # What an epoch shares with its own window cancels in the difference.
    scatter = ours - theirs if paired else np.concatenate([ours, -theirs])
    means = np.array([own.mean(axis=0) for own in epochs])
    return _Conditions(stretches, means, pooled / unit, scatter)


def _outstanding(
    found: _Conditions, noises: list[Noise]
) -> tuple[Array, Array, Array, Array]:
    """Return the filters, patterns and changes of what differs by more than noise.

    The whitener adapts to these patterns, and a surrogate does not choose them anew. So
    they must seldom come by chance, and the limit is taken from the test's own noise.
    The last item is what to expose to errors of the head model. That can only raise a
    p-value, so it takes in every change that may be real.
    """
    metric = shrunk(found.pooled)
    changes, filters = scipy.linalg.eigh((found.means[0] - found.means[1]).real, metric)
    rng = np.random.default_rng(0)  # so that the scores do not depend on the seed
    drawn = np.array([noise(rng).real for noise in noises for _ in range(_EDGE_DRAWS)])
    edge = float(np.abs(np.linalg.eigvalsh(filters.T @ drawn @ filters)).max())
    beyond = np.abs(changes) > edge
    # The eigenvalues of a random symmetric matrix end at twice the norm of a column.
    noise = filters.T @ np.ascontiguousarray(found.scatter.real) @ filters
    likely = beyond | (np.abs(changes) > 2 * np.sqrt((noise**2).sum(axis=(0, 1))))
    patterns = metric @ filters
    exposed = patterns * (changes * likely) @ patterns.T
    return filters[:, beyond], patterns[:, beyond], changes[beyond], exposed


def _is_coupling(means: Array, filters: Array, changes: Array, recipe: Recipe) -> Array:
    """Mark the changes that uncoupled sources hardly explain.

    This only chooses the whitener. The null allows for every change, whatever its
    cause.
    """
    if not changes.size:
        return np.zeros(0, bool)
    lead_field = recipe.lead_field
    sources = orthonormalise(recipe.dipoles @ lead_field.gain)
    ours, theirs = (uncoupled_part(x, sources, lead_field.sensor_noise) for x in means)
    return np.asarray(
        np.diag(filters.T @ (ours - theirs) @ filters) / changes < _EXPLAINED
    )


def _shuffled(stretches: list[Array], paired: bool) -> Noise:
    """Return what deals the stretches out anew, each epoch's apart if they are paired.

    A short condition may by chance hold none of the rare events, such as blinks. Its
    own epochs then understate its noise.
    """
    if not paired:
        stretches = [own.reshape(1, -1, *own.shape[2:]) for own in stretches]
    weights = np.hstack(
        [
            np.full(own.shape[:2], sign / np.prod(own.shape[:2]))
            for own, sign in zip(stretches, (1, -1), strict=True)
        ]
    )
    return partial(_permuted, weights, np.hstack(stretches))


def _permuted(weights: Array, stretches: Array, rng: np.random.Generator) -> Array:
    return weighted_sum(rng.permuted(weights, axis=1), stretches)

"""The null hypothesis of the PSIICOS test, and surrogates that are drawn from it.

With a baseline, sources may change in power and not in coupling. Every step then treats
the two conditions alike, so that swapping them changes only a sign. Without one, the
sources are uncoupled and of any power.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import mne
import numpy as np
import scipy.linalg
import scipy.stats

from .._scan import (
    Background,
    CrossSpectrum,
    Observed,
    Request,
    Stretches,
    by_epoch,
    check_baseline,
    lost_share,
    mean_power,
    observe,
    only_band,
    orthonormalise,
    take_part,
    uncoupled_part,
)
from .._typing import Array
from .._utils import check_filter_bands
from ._projector import Projector, ProjectorFactory, shrunk
from ._psiicos import within_rank
from ._rap import Step
from ._spectra import ScanBand, warn_if_uneven, whitened_band

Noise: TypeAlias = Callable[[np.random.Generator], Array]
# A change stands out if it exceeds all of this many draws of noise, so by chance in one
# study of a hundred.
_EDGE_DRAWS = 99
# Uncoupled sources explain none of a change of coupling at constant power, about half
# of a coupled pair that appears, and all of a change of power. This parts the first
# two.
_EXPLAINED = 0.25
# On people 1 to 4 of the motor set, strong pairs were missed with 1, and not with this.
_LOADING = 4
# From this many epochs on, plain signs hold the level: see psiicos_contrast.py.
_FEW_EPOCHS = 20
# A coarser grid cannot explain uncoupled sources once their background is whitened. On
# 242 sources they gave a network in over half of the draws, and on 1,284 in one of 20.
_FEWEST_SOURCES = 1000
# The head model's error, and that after ICA. ICA moves a part of each topography onto
# the removed patterns, which the data no longer show. In people 1 to 6 of the motor set
# that part is about 0.3 of it, for one to six components.
_ERROR, _ERROR_AFTER_ICA = 0.2, 0.3
# There, a direction that ICA removes holds more than this share of the lead field, and
# one that an interpolation removes holds less.
_LOST_TO_ICA = 0.03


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
    factory: ProjectorFactory,
) -> Null:
    """Set up the test of a difference. ``paired`` epochs hold both conditions."""
    # 1. Give each stretch one power, and set up the ways to draw the sampling noise.
    counts = np.array([len(data.values), len(baseline.values)])
    shares = counts / counts.sum()
    pooled = np.tensordot(shares, [data.cross.real, baseline.cross.real], 1)
    metric = np.linalg.inv(shrunk(pooled))
    values = [_equalise_stretches(side.values, metric) for side in (data, baseline)]
    found = _conditions(values, n_epochs, paired)
    noises: list[Noise] = [partial(flipped, found.scatter)]
    if counts.max() > 1.1 * counts.min():  # else the two ways agree
        noises.append(_shuffled(found.stretches, paired))

    # 2. Find the directions in which the conditions differ by more than that noise.
    filters, patterns, changes, exposed = _outstanding(found, noises)

    # 3. Whiten each of those by its weaker condition. Whitening by a strong source
    # would hide its coupling, and magnify the model's error in its topography.
    excess = np.abs(changes) * np.where(changes > 0, *shares)
    background = found.pooled - patterns * excess @ patterns.T
    # Sources that change their coupling alone are strong in both. White noise that is
    # stronger still keeps the whitener from turning those down.
    left = np.diag(filters.T @ background @ filters) * (patterns**2).sum(axis=0)
    left = left[_is_coupling(found.means.real, filters, changes, factory)]
    loading = _LOADING * left.max(initial=0) * np.eye(len(background))
    background = background + loading
    n_samples = data.n_samples + baseline.n_samples
    projector = factory.projector(Background(background, n_samples))
    whitener = projector.whitener
    whitener = whitener / np.sqrt(mean_power(whitener @ background @ whitener))

    # 4. What is tested is the whitened difference.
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


def _equalise_stretches(values: Array, metric: Array) -> Array:
    """Give each stretch one power, so that an artefact counts once."""
    flat = np.ascontiguousarray(values).view(float)
    power = np.einsum("skn,skn->s", metric @ flat, flat) / values.shape[2]
    return np.asarray(
        values / np.sqrt(np.maximum(power, np.finfo(float).tiny))[:, None, None]
    )


def _conditions(values: list[Array], n_epochs: list[int], paired: bool) -> _Conditions:
    """Split each condition's cross-spectra by epoch, in one shared unit."""
    crosses = list(map(by_epoch, values))
    pooled = np.concatenate([own.real for own in crosses]).mean(axis=0)
    unit = mean_power(pooled)
    stretches = [
        own.reshape(count, -1, *pooled.shape) / unit
        for own, count in zip(crosses, n_epochs, strict=True)
    ]
    epochs = [own.mean(axis=1) for own in stretches]
    ours, theirs = (
        scatter_of(own) * _allowance(len(own), sum(n_epochs)) for own in epochs
    )
    # What an epoch shares with its own window cancels in the difference.
    scatter = ours - theirs if paired else np.concatenate([ours, -theirs])
    means = np.array([own.mean(axis=0) for own in epochs])
    return _Conditions(stretches, means, pooled / unit, scatter)


def _allowance(n_epochs: int, n_both: int) -> float:
    """Widen the noise of a few epochs that stand against twice as many or more.

    Most of the noise is then theirs, and they may understate it. The factor is that by
    which Student's t exceeds the normal limit at p = 0.05.
    """
    is_small = n_epochs < _FEW_EPOCHS and 3 * n_epochs <= n_both
    freedom = n_epochs - 1 if is_small else np.inf
    return float(scipy.stats.t.isf(0.025, freedom) / scipy.stats.t.isf(0.025, np.inf))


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


def _is_coupling(
    means: Array, filters: Array, changes: Array, factory: ProjectorFactory
) -> Array:
    """Mark the changes that uncoupled sources hardly explain.

    This only chooses the whitener. The null allows for every change, whatever its
    cause.
    """
    if not changes.size:
        return np.zeros(0, bool)
    lead_field = factory.lead_field
    sources = orthonormalise(factory.dipoles @ lead_field.gain)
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


def uncoupled_null(band: ScanBand, n_epochs: int) -> Null:
    """Set up the test of whether such sources explain a band of stretches."""
    cross = by_epoch(band.data.values)
    epochs = cross.reshape(n_epochs, -1, *cross.shape[1:]).mean(axis=1)
    mean = epochs.mean(axis=0)
    projector = band.projector
    model = uncoupled_part(
        mean.real, projector.topographies, projector.lead_field.sensor_noise
    )
    noise = partial(flipped, scatter_of(epochs))
    return Null(projector, mean - model, [noise], model, np.eye(len(mean)))


def make_null(
    data: Any, factory: ProjectorFactory, request: Request, baseline: Any
) -> tuple[Null, CrossSpectrum]:
    """Return the null, and the band as a result describes it."""
    bands = check_filter_bands(request.fmin, request.fmax, data.info["sfreq"])
    stretches = Stretches([only_band(iter(bands))], "The test")
    is_fine = (n_sources := len(factory.weights)) >= _FEWEST_SOURCES
    checked, request = check_baseline(
        baseline, data, factory.lead_field, request, True, factory.whiten and is_fine
    )
    if checked.kind in ("flanks", "covariance") and not is_fine:
        raise ValueError(
            f"With this baseline the test needs {_FEWEST_SOURCES} sources or more, and "
            f"the forward model has {n_sources}. A source between them would pass for "
            "a network. Use a denser source space."
        )
    factory = within_rank(
        factory, data, checked.source if checked.kind == "recording" else None
    )
    (contrast,) = observe(data, factory.lead_field, request, checked, stretches)
    own, n_epochs = contrast.data, stretches.n_epochs
    if contrast.subtracted is None:
        warn_if_uneven(contrast, factory)
        band = whitened_band(contrast, factory, checked.kind)
        null = uncoupled_null(band, n_epochs[0])
        attrs, shared = band.attrs, band.shared | {"null": "uncoupled"}
    else:
        paired = checked.kind == "window" and isinstance(data, mne.BaseEpochs)
        null = difference_null(own, contrast.subtracted, n_epochs, paired, factory)
        attrs = own.attrs | {
            "power": mean_power(contrast.subtracted.cross),
            "projection_rank": len(null.projector.leakage_basis),
        }
        shared = own.shared | {
            "whiten": int(factory.whiten),
            "baseline": checked.kind,
            "null": "baseline",
        }
    shared |= {"n_epochs_used": n_epochs[0]}
    return null, CrossSpectrum(null.observed, own.freq, attrs, shared)


def usual_error(null: Null, info: mne.Info) -> float:
    """Return the error of the head model to allow for, which ICA adds to."""
    is_bent = lost_share(null.projector.lead_field, info) > _LOST_TO_ICA
    return _ERROR_AFTER_ICA if is_bent else _ERROR


def make_draw(
    null: Null,
    observed: Array,
    steps: list[Step],
    part: str,
    error: float,
    reaches: Callable[[Array, float], bool],
) -> Callable[[np.random.Generator], Array]:
    """Return what draws a surrogate, and tells at which steps it reaches the data.

    A step with no score is projected out, and not tested.
    """
    # A wrong head model also leaves remains of the networks that were projected out.
    # What stands out of a difference holds those already.
    exposed, rest = {}, observed
    for number, step in enumerate(steps):
        if not np.isnan(step.score):
            exposed[number] = null.exposed + (null.conditions is None) * (
                observed - rest
            )
        rest = step.remove_from(rest)

    def draw(rng: np.random.Generator) -> Array:
        noise, distort = null.noise(rng), null.distortion(error, rng)
        crosses = np.array(
            [noise + distort @ x @ distort.T - x for x in exposed.values()]
        )
        crosses = take_part(null.projector.project(crosses), part)
        reached = np.zeros(crosses.shape[:2], bool)
        for row, number in enumerate(exposed):
            for way, cross in enumerate(crosses[row]):
                for earlier in steps[:number]:
                    cross = earlier.remove_from(cross)
                reached[row, way] = reaches(cross, steps[number].score)
        return reached

    return draw

"""Bursts: the few stretches of a band that are far stronger than the others."""

import numpy as np

from .._typing import Array
from .._utils import warn

# A burst has so many times the whitened power of the median stretch.
_BURST = 5.0
# The whitener adds this share of the mean power, as that of a baseline does.
_SHRINKAGE = 0.05
# A scan is told if its strongest fiftieth holds this share of the power, and is so many
# times the median. A Raw is looked at in this many parts.
_FEW, _MUCH, _LOUD, _N_PARTS = 0.02, 0.25, 10.0, 100


def with_bursts_tamed(values: Array, n_epochs: int, kinds: Array | None) -> Array:
    """Scale each burst among (stretches, sensors, coefficients) to the median stretch.

    A burst would hide from a whitener or an evoked response that it is part of. So it
    is measured by those of the quieter half, as in the first step of the minimum
    covariance determinant (Rousseeuw and Van Driessen 1999, Technometrics 41:212).
    ``kinds`` are those of the epochs, if each kind has lost its mean.
    """
    epochs = values.reshape(n_epochs, -1, *values.shape[1:])
    quiet = _power(values).reshape(n_epochs, -1).sum(axis=1).argsort()[: n_epochs // 2]
    is_quiet = np.isin(np.arange(n_epochs), quiet)[:, None]
    rest = _less_means(epochs, kinds, is_quiet)
    parts = np.ascontiguousarray(rest).view(float)
    usual = np.tensordot(parts[quiet], parts[quiet], ((0, 1, 3), (0, 1, 3)))
    if not usual.trace():
        return values
    usual += _SHRINKAGE * usual.trace() / len(usual) * np.eye(len(usual))
    whitener = np.linalg.inv(np.linalg.cholesky(usual))
    powers = _power(whitener @ parts)
    median = np.quantile(powers, 0.5, method="higher")
    bursts = powers > _BURST * median
    if not bursts.any():
        return values
    # The evoked response had put a share of each burst into every epoch of its kind.
    rest = _less_means(rest, kinds, ~bursts)
    scales = np.sqrt(median / np.where(bursts, powers, median))
    return np.asarray((rest * scales[..., None, None]).reshape(values.shape))


def _less_means(epochs: Array, kinds: Array | None, chosen: Array) -> Array:
    """Subtract from each kind the mean of its chosen stretches, if it has several."""
    if kinds is None:
        return epochs
    rest = epochs.copy()
    for own in (kinds == kind for kind in np.unique(kinds)):
        weights = chosen[own][..., None, None]
        counts = weights.sum(axis=0)
        rest[own] -= (epochs[own] * weights).sum(axis=0) * (counts > 1) / counts.clip(1)
    return rest


def warn_of_bursts(values: Array, band: list[float], owner: str) -> None:
    """Warn if a few epochs, or moments of a Raw, outweigh the rest of a plain mean."""
    if len(values) > 1:
        powers = _power(values)
    elif size := values.shape[2] // _N_PARTS:
        starts = np.arange(_N_PARTS) * size
        powers = np.add.reduceat(_power(values.transpose(2, 0, 1)), starts)
        powers /= np.diff(starts, append=values.shape[2])
    else:
        return
    top = np.argsort(-powers)[: 1 + int(_FEW * len(powers))]
    top = top[powers[top] > _LOUD * np.median(powers)]
    if not top.size or (share := powers[top].sum() / powers.sum()) < _MUCH:
        return
    where, cure = (
        (f"The epochs at index {sorted(top.tolist())}", "Drop them")
        if len(values) > 1
        else ("Short bursts", "Mark them as bad, as annotate_amplitude of MNE does")
    )
    warn(
        f"{where} hold {share:.0%} of the {owner}'s power from {band[0]:.3g} to "
        f"{band[1]:.3g} Hz. A scan takes the plain mean, so it shows them more than "
        f"all the rest. {cure}."
    )


def _power(values: Array) -> Array:
    """Sum the squares over the last two axes."""
    parts = (values.real, values.imag) if np.iscomplexobj(values) else (values,)
    return np.asarray(sum(np.einsum("...kn,...kn->...", x, x) for x in parts))

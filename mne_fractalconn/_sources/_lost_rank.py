"""Directions that cleaning has emptied, and of which the header says nothing."""

from typing import Any

import mne
import numpy as np
from scipy.linalg import null_space

from .._signals import between_gaps, find_gaps, without_bad_epochs
from .._utils import Array, quietly

# A removed direction keeps what storage has rounded. That is this weak beside the
# strongest, and lies below a cliff in power that no brain or sensor makes.
_ROUNDING, _CLIFF = 1e-5, 100.0
# Fewer directions than this are a simulation without noise, and no cleaned recording.
_FEWEST = 8
_SAMPLES = 2**14


def lost_directions(
    data: Any, whitener: Array, channels: list[str], rank: int
) -> Array:
    """Return as columns the whitened sensors' directions in which data hold nothing.

    There are none unless they leave fewer than ``rank``.
    """
    samples = whitener @ _some_samples(data, channels)
    size = len(samples)
    if samples.shape[1] < 3 * size or not np.isfinite(samples).all():
        return np.empty((size, 0))
    power, directions = np.linalg.eigh(samples @ samples.T)
    power = np.maximum(power[::-1], 1e-16 * power[-1])
    cliffs = (power[:-1] > _CLIFF * power[1:]) & (power[1:] < _ROUNDING * power[0])
    ranks = np.flatnonzero(cliffs) + 1
    ranks = ranks[(ranks >= _FEWEST) & (ranks < rank)]
    return directions[:, : size - ranks[-1] if ranks.size else 0]


def kept_directions(lost: list[Array]) -> Array:
    """Return as rows what is left when all of these are taken out."""
    return np.asarray(null_space(np.hstack(lost).T, 1e-2).T)


@quietly()
def _some_samples(data: Any, channels: list[str]) -> Array:
    """Return the changes from sample to sample, in which drifts count for little."""
    if isinstance(data, mne.BaseEpochs):
        count = -(-_SAMPLES // len(data.times))
        pieces = list(without_bad_epochs(data).get_data(channels, item=slice(count)))
    else:
        joins, bad = find_gaps(data, set(channels), True)
        pieces, wanted = [np.empty((len(channels), 0))], _SAMPLES
        for start, stop in between_gaps(joins + bad, data.n_times):
            if wanted > 0:
                pieces.append(data.get_data(channels, start, min(stop, start + wanted)))
                wanted -= stop - start
    return np.hstack([np.diff(piece) for piece in pieces])

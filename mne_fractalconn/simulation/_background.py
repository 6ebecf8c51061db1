"""Recorded backgrounds, and how a network is added to one."""

from typing import Any

import mne
import numpy as np

from .._sources import Setup, covariance_matrix, require_channels
from .._utils import Array, quietly
from ._head import Head


def background_epochs(
    background: Any,
    info: mne.Info | None,
    n_epochs: int | None,
    duration: float | None,
    rng: np.random.Generator,
) -> mne.BaseEpochs:
    """Return a loaded copy of the epochs that a recording gives."""
    if not isinstance(background, mne.BaseEpochs | mne.io.BaseRaw):
        raise TypeError(
            "background must be Epochs, a Raw or a Covariance, got "
            f"{type(background).__name__}."
        )
    if info is not None:
        raise ValueError("A recorded background has its own header. Leave info out.")
    if isinstance(background, mne.io.BaseRaw):
        seconds = 1.0 if duration is None else duration
        epochs = mne.make_fixed_length_epochs(background, seconds, True, proj=False)
    else:
        epochs = background.copy().load_data()
    if duration is not None:
        n_times = round(duration * epochs.info["sfreq"])
        if n_times > len(epochs.times):
            raise ValueError(
                f"duration={duration:g} s is longer than the background's epochs. "
                "Leave it out."
            )
        epochs.crop(tmax=epochs.times[n_times - 1])
    if len(epochs) < (n_epochs or 1):
        raise ValueError(
            f"The background gives {len(epochs)} clean epochs, fewer than the "
            f"{n_epochs or 1} needed. Leave n_epochs out, or pass more data."
        )
    if n_epochs is None:
        return epochs
    return epochs[np.sort(rng.choice(len(epochs), n_epochs, replace=False))]


@quietly()
def gaussian_epochs(
    cov: mne.Covariance,
    head: Head,
    n_epochs: int,
    n_times: int,
    rng: np.random.Generator,
) -> mne.BaseEpochs:
    """Draw white noise with a covariance. Channels that it lacks become bad."""
    info = head.info.copy()
    names = [info.ch_names[row] for row in head.rows]
    good = [name for name in names if name in cov.ch_names and name not in cov["bads"]]
    if not good:
        raise ValueError("The background's covariance and forward share no channel.")
    info["bads"] += [name for name in names if name not in good + info["bads"]]
    matrix = covariance_matrix(cov, good)
    scale = np.sqrt(matrix.diagonal())  # sensor types differ by orders of magnitude
    scale[scale == 0] = 1
    power, directions = np.linalg.eigh(matrix / np.outer(scale, scale))
    colour = scale[:, None] * directions * np.sqrt(np.maximum(power, 0))
    data = np.zeros((n_epochs, len(info.ch_names), n_times))
    rows = [info.ch_names.index(name) for name in good]
    for epoch in data:
        epoch[rows] = colour @ rng.standard_normal((len(good), n_times))
    epochs = mne.EpochsArray(data, info, proj=False)
    # The noise has nothing where the covariance's projectors removed it.
    own = [p for p in cov["projs"] if set(p["data"]["col_names"]) & set(good)]
    return epochs.add_proj(own) if own else epochs


def plant(
    epochs: mne.BaseEpochs, head: Head, induced: Array, snr: float, freq: float
) -> mne.BaseEpochs:
    """Add a signal in place, without what the reference and the projectors remove."""
    setup = Setup.of(epochs.info)
    names = [epochs.ch_names[row] for row in head.rows]
    require_channels(setup.channels, names, "forward model")
    good = [names.index(name) for name in setup.channels]
    visible = np.zeros((len(names), len(names)))
    visible[np.ix_(good, good)] = np.eye(len(good)) - setup.removed @ setup.removed.T
    samples = epochs.get_data(copy=False)
    noise = visible[:, good] @ samples[:, np.array(head.rows)[good]]
    induced = visible @ induced
    samples[:, head.rows] += snr * head.ratio(noise, induced, freq) * induced
    return epochs

"""How sensors come to one scale, within the rank that cleaning has left them."""

from copy import deepcopy
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import logger
from scipy.linalg import null_space

from .._signals import clean_windows
from .._typing import Array, NoiseRank
from .._utils import quietly
from ._sensors import Setup, require_channels

# What storage in single precision leaves of a removed direction is this weak beside
# the strongest, and lies below a cliff at least this high.
_ROUNDING, _CLIFF = 1e-7, 1e4
# A removed direction keeps what storage has rounded. That is this weak beside the
# strongest, and lies below a cliff in power that no brain or sensor makes.
_LOST_POWER, _LOST_CLIFF = 1e-5, 100.0
# Fewer directions than this are a simulation without noise, and no cleaned recording.
_FEWEST_DIRECTIONS = 8
# The rank is judged from 16,384 samples, in windows that fit between frequent gaps.
_WINDOW, _N_WINDOWS = 32, 512


class Whitener(NamedTuple):
    """A spatial filter that makes the noise of the sensors white."""

    matrix: Array
    channels: list[str]  # of its columns
    rank: int  # of the data
    noise: Array  # each sensor type's own noise covariance, after the filter


@quietly()
def make_whitener(
    info: mne.Info,
    setup: Setup,
    noise_cov: mne.Covariance | None,
    noise_rank: NoiseRank,
) -> Whitener:
    """Bring the sensors to one scale.

    The filter is blind to what the projectors remove and to the EEG reference. So it
    may be applied to lead field and data alike, whatever was done to them before.
    """
    ad_hoc = mne.make_ad_hoc_cov(info)
    noise_cov = ad_hoc if noise_cov is None else noise_cov
    if not isinstance(noise_cov, mne.Covariance):
        raise TypeError(
            f"noise_cov must be a Covariance, got {type(noise_cov).__name__}."
        )
    channels = [name for name in setup.channels if name not in noise_cov["bads"]]
    require_channels(channels, noise_cov.ch_names, "noise covariance")
    picks = [info.ch_names.index(name) for name in channels]
    header = _header_for(noise_cov, info, picks)
    if noise_rank is None and not noise_cov["diag"]:
        noise_rank = _rank_above_rounding(noise_cov, ad_hoc, header)
    whitener, _ = mne.cov.compute_whitener(
        noise_cov, header, channels, rank=noise_rank, pca=True
    )
    is_eeg = setup.eeg[np.isin(setup.channels, channels)]
    reference = whitener @ is_eeg
    if np.linalg.norm(reference) > 1e-6 * np.linalg.norm(whitener[:, is_eeg]):
        whitener = null_space(reference[None]).T @ whitener
    ranks = mne.compute_rank(ad_hoc, "info", info=info)
    noise = covariance_matrix(noise_cov, channels)
    types = np.array(info.get_channel_types(picks))
    by_type = [
        whitener[:, rows] @ noise[np.ix_(rows, rows)] @ whitener[:, rows].T
        for rows in (types == kind for kind in np.unique(types))
    ]
    rank = min(len(whitener), sum(ranks.values()))
    return Whitener(whitener, channels, rank, np.array(by_type))


def covariance_matrix(cov: mne.Covariance, channels: list[str]) -> Array:
    """Return the full matrix of some channels, in their order."""
    rows = [cov.ch_names.index(name) for name in channels]
    return np.asarray(
        (np.diag(cov.data) if cov["diag"] else cov.data)[np.ix_(rows, rows)]
    )


def _header_for(cov: mne.Covariance, info: mne.Info, picks: list[int]) -> mne.Info:
    """Describe the channels to MNE so that it warns of real faults alone."""
    header = info.copy()
    header["projs"].clear()
    header["comps"].clear()
    header = mne.pick_info(header, picks)
    if "eeg" in header.get_channel_types():  # whose reference is removed later
        stand_in = mne.EvokedArray(np.zeros((len(picks), 1)), header)
        header = stand_in.set_eeg_reference([], ch_type="eeg").info
    header["projs"].extend(deepcopy(info["projs"] + cov["projs"]))
    if cov["diag"]:  # which has full rank, SSS or not
        header["proc_history"].clear()
    return header


def _rank_above_rounding(
    cov: mne.Covariance, ad_hoc: mne.Covariance, header: mne.Info
) -> dict[str, int]:
    """Lower MNE's estimate of the rank where it has counted rounding errors.

    A covariance from before SSS has no cliff at the header's rank, and keeps its own.
    """
    ranks, stated = (mne.compute_rank(cov, how, info=header) for how in (None, "info"))
    types = np.array(header.get_channel_types())
    for kind, rank in ranks.items():
        names = np.array(header.ch_names)[(types == "eeg") == (kind == "eeg")].tolist()
        scale = covariance_matrix(ad_hoc, names).diagonal() ** -0.5
        matrix = covariance_matrix(cov, names) * np.outer(scale, scale)
        power = np.abs(np.linalg.eigvalsh(matrix))[::-1][:rank]
        drops = power[:-1] / np.maximum(power[1:], np.finfo(float).tiny)
        near = slice(stated[kind] - 1, stated[kind] + len(header["projs"]))
        cliffs = np.flatnonzero((drops > _CLIFF) & (power[1:] < _ROUNDING * power[0]))
        if np.any(drops[near] > 10):
            ranks[kind] = stated[kind]
        if cliffs.size and cliffs[0] + 1 < ranks[kind]:
            ranks[kind] = int(cliffs[0] + 1)
            logger.info(
                f"Leaving out what lies beyond rank {ranks[kind]} of the {kind} "
                "covariance: rounding errors, as after interpolation or ICA"
            )
    return dict(ranks)


def lost_directions(
    data: Any, whitener: Array, channels: list[str], rank: int
) -> Array:
    """Return as columns the whitened sensors' directions in which data hold nothing.

    There are none unless they leave fewer than ``rank``.
    """
    rows = mne.pick_channels(data.ch_names, channels, ordered=True)
    windows = clean_windows(data, rows, min(_WINDOW, len(data.times)), _N_WINDOWS)
    # Drifts count for little in the changes from sample to sample.
    samples = whitener @ np.diff(windows).reshape(len(rows), -1)
    size = len(samples)
    if samples.shape[1] < 3 * size or not np.isfinite(samples).all():
        return np.empty((size, 0))
    power, directions = np.linalg.eigh(samples @ samples.T)
    power = np.maximum(power[::-1], 1e-16 * power[-1])
    cliffs = (power[:-1] > _LOST_CLIFF * power[1:]) & (
        power[1:] < _LOST_POWER * power[0]
    )
    ranks = np.flatnonzero(cliffs) + 1
    ranks = ranks[(ranks >= _FEWEST_DIRECTIONS) & (ranks < rank)]
    return directions[:, : size - ranks[-1] if ranks.size else 0]


def kept_directions(lost: list[Array]) -> Array:
    """Return as rows what is left when all of these are taken out."""
    columns = np.hstack(lost)
    units = columns / np.linalg.norm(columns, axis=0)
    return np.asarray(null_space(units.T, 1e-2).T)

"""The sensors of a recording: which count, and how they come to one scale."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.time_frequency import CrossSpectralDensity
from scipy.linalg import null_space, orth

from .._utils import Array, name_list


@dataclass(frozen=True)
class Setup:
    """What a projector assumes of the data that it is applied to."""

    channels: list[str]  # the good MEG and EEG channels
    removed: Array  # orthonormal columns: what projectors and the reference take out
    eeg: Array  # which channels are EEG
    compensation: int | None

    @classmethod
    def of(cls, info: mne.Info) -> "Setup":
        """Read the set-up from a header."""
        picks = mne.pick_types(info, meg=True, eeg=True, ref_meg=False)
        if not len(picks):
            raise ValueError("The data have no good MEG or EEG channel.")
        channels = [info.ch_names[pick] for pick in picks]
        eeg = np.array(info.get_channel_types(picks)) == "eeg"
        removed = _removed(info["projs"], channels, eeg)
        return cls(channels, removed, eeg, info.compensation_grade or 0)

    def check(self, data: Any) -> None:
        """Refuse data whose channels, projectors or compensation are others."""
        cure = "Make the projector again, with make_psiicos(data.info, forward)."
        if isinstance(data, CrossSpectralDensity):  # which knows no bad channels
            present, extra, projs = data.ch_names, [], data.projs
        else:
            other = Setup.of(data.info)
            present, projs = other.channels, data.info["projs"]
            extra = sorted(set(present) - set(self.channels))
            if other.compensation != self.compensation:
                raise ValueError(
                    f"The projector was made for compensation grade {self.compensation}"
                    f" and the data have grade {other.compensation}. Call "
                    f"apply_gradient_compensation({self.compensation}) on the raw data."
                )
        missing = sorted(set(self.channels) - set(present))
        if missing or extra:
            raise ValueError(
                "The projector was made for other channels or other bad channels. "
                + (
                    f"Missing or bad in the data: {name_list(missing)}. "
                    * bool(missing)
                )
                + (f"Good in the data only: {name_list(extra)}. " * bool(extra))
                + cure
            )
        removed = _removed(projs, self.channels, self.eeg)
        if removed.shape != self.removed.shape or not np.allclose(
            removed @ (removed.T @ self.removed), self.removed, atol=1e-4
        ):
            raise ValueError(
                "The projector was made for other SSP projectors than the data's "
                f"({name_list(proj['desc'] for proj in projs) or 'none'}). {cure}"
            )


def _removed(projs: list[mne.Projection], channels: list[str], eeg: Array) -> Array:
    vectors = [eeg.astype(float)]
    for proj in projs:
        columns = {name: n for n, name in enumerate(proj["data"]["col_names"])}
        # Channels that the projector does not name get the appended zero.
        where = [columns.get(name, -1) for name in channels]
        vectors += [np.append(row, 0)[where] for row in proj["data"]["data"]]
    units = [vector / np.linalg.norm(vector) for vector in vectors if vector.any()]
    return orth(np.transpose(units), 1e-2) if units else np.empty((len(channels), 0))


def info_of(data: Any, forward: mne.Forward) -> mne.Info:
    """Return the data's header, or as much of one as a cross-spectrum implies."""
    check_data(data)
    check_forward(forward)
    if not isinstance(data, CrossSpectralDensity):
        return data.info
    types = dict(
        zip(forward.ch_names, forward["info"].get_channel_types(), strict=True)
    )
    require_channels(data.ch_names, forward.ch_names, "forward model")
    info = mne.create_info(data.ch_names, 1.0, [types[name] for name in data.ch_names])
    for channel in info["chs"]:  # the coil type holds the compensation grade
        number = forward.ch_names.index(channel["ch_name"])
        channel["coil_type"] = forward["info"]["chs"][number]["coil_type"]
    info["projs"].extend(deepcopy(data.projs))
    return info


def check_data(data: Any) -> None:
    """Refuse anything but sensor data."""
    if not isinstance(data, mne.io.BaseRaw | mne.BaseEpochs | CrossSpectralDensity):
        raise TypeError(
            "data must be Epochs, a Raw or a CrossSpectralDensity of the sensors, got "
            f"{type(data).__name__}."
        )


def check_forward(forward: Any) -> None:
    """Refuse anything but a forward model."""
    if not isinstance(forward, mne.Forward):
        raise TypeError(
            f"forward must be an mne.Forward, got {type(forward).__name__}."
        )


def require_channels(channels: list[str], known: list[str], owner: str) -> None:
    """Refuse data channels that a model lacks."""
    missing = sorted(set(channels) - set(known))
    if missing:
        raise ValueError(
            f"The {owner} lacks these channels of the data: {name_list(missing)}. "
            "Compute it for these data, or drop the channels or mark them as bad."
        )


class Whitener(NamedTuple):
    """A spatial filter that makes the noise of the sensors white."""

    matrix: Array
    channels: list[str]  # of its columns
    rank: int  # of the data
    noise: Array  # each sensor type's own noise covariance, after the filter


def make_whitener(
    info: mne.Info, setup: Setup, noise_cov: mne.Covariance | None
) -> Whitener:
    """Bring the sensors to one scale.

    The filter is blind to what the projectors remove and to the EEG reference. So it
    may be applied to lead field and data alike, whatever was done to them before.
    """
    ad_hoc = mne.make_ad_hoc_cov(info, verbose="error")
    noise_cov = ad_hoc if noise_cov is None else noise_cov
    if not isinstance(noise_cov, mne.Covariance):
        raise TypeError(
            f"noise_cov must be a Covariance, got {type(noise_cov).__name__}."
        )
    channels = [name for name in setup.channels if name not in noise_cov["bads"]]
    require_channels(channels, noise_cov.ch_names, "noise covariance")
    picks = [info.ch_names.index(name) for name in channels]
    whitener, _ = mne.cov.compute_whitener(
        noise_cov, info, picks, pca=True, verbose="error"
    )
    is_eeg = setup.eeg[np.isin(setup.channels, channels)]
    reference = whitener @ is_eeg
    if np.linalg.norm(reference) > 1e-6 * np.linalg.norm(whitener[:, is_eeg]):
        whitener = null_space(reference[None]).T @ whitener
    ranks = mne.compute_rank(ad_hoc, "info", info=info, verbose="error")
    own = noise_cov.copy().pick_channels(channels, ordered=True, verbose="error")
    noise = np.diag(own.data) if own["diag"] else own.data
    types = np.array(info.get_channel_types(picks))
    by_type = [
        whitener[:, rows] @ noise[np.ix_(rows, rows)] @ whitener[:, rows].T
        for rows in (types == kind for kind in np.unique(types))
    ]
    rank = min(len(whitener), sum(ranks.values()))
    return Whitener(whitener, channels, rank, np.array(by_type))

"""The sensors of a recording: which count, and what has been done to them."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.time_frequency import CrossSpectralDensity

from .._cleaning import removed_directions
from .._signals import refuse_csd, sensor_places, warn_if_moved
from .._typing import Array
from .._utils import name_list


@dataclass(frozen=True)
class Setup:
    """What a projector assumes of the data that it is applied to."""

    channels: list[str]  # the good MEG and EEG channels
    removed: Array  # orthonormal columns: what projectors and the reference take out
    eeg: Array  # which channels are EEG
    compensation: int | None
    places: dict[str, Any]  # of the sensors on the head

    @classmethod
    def of(cls, info: mne.Info) -> "Setup":
        """Read the set-up from a header."""
        picks = mne.pick_types(info, meg=True, eeg=True, ref_meg=False)
        if not len(picks):
            refuse_csd(info, info.ch_names)
            raise ValueError("The data have no good MEG or EEG channel.")
        channels = [info.ch_names[pick] for pick in picks]
        _refuse_bipolar([info["chs"][pick] for pick in picks])
        eeg = np.array(info.get_channel_types(picks)) == "eeg"
        removed = _removed(info["projs"], channels, eeg)
        good = set(channels)
        places = {k: v for k, v in sensor_places(info).items() if k in good}
        return cls(channels, removed, eeg, info.compensation_grade or 0, places)

    def check(self, data: Any, what: str = "data") -> None:
        """Refuse data whose channels, projectors or compensation are others."""
        made = "The projector was made for"
        cure = "Make the projector again, with make_psiicos(data.info, forward)."
        if what != "data":
            made, cure = (
                "The data have",
                "Give both the same channels, bad channels and projectors.",
            )
        if isinstance(data, CrossSpectralDensity):  # which knows no bad channels
            present, extra, projs = data.ch_names, [], data.projs
        else:
            other = Setup.of(data.info)
            present, projs = other.channels, data.info["projs"]
            extra = sorted(set(present) - set(self.channels))
            ours = "projector" if what == "data" else "data"
            warn_if_moved(self.places, data.info, (ours, what))
            if other.compensation != self.compensation:
                raise ValueError(
                    f"{made} compensation grade {self.compensation}, against grade "
                    f"{other.compensation} in the {what}. Call "
                    f"apply_gradient_compensation({self.compensation}) on the raw data."
                )
        missing = sorted(set(self.channels) - set(present))
        if missing or extra:
            raise ValueError(
                f"{made} other channels or other bad channels. "
                + f"Missing or bad in the {what}: {name_list(missing)}. "
                * bool(missing)
                + f"Good in the {what} only: {name_list(extra)}. " * bool(extra)
                + cure
            )
        removed = _removed(projs, self.channels, self.eeg)
        if removed.shape != self.removed.shape or not self.removes(projs):
            raise ValueError(
                f"{made} other SSP projectors than those of the {what} "
                f"({name_list(proj['desc'] for proj in projs) or 'none'}). {cure}"
            )

    def removes(self, projs: list[mne.Projection]) -> bool:
        """Tell whether all that these projectors remove is removed here too."""
        theirs = _removed(projs, self.channels, self.eeg)
        return np.allclose(self.removed @ (self.removed.T @ theirs), theirs, atol=1e-4)


def _refuse_bipolar(channels: list[dict[str, Any]]) -> None:
    """Know bipolar channels by MNE's mark, or by names such as Fp1-F7 and F7-T7."""
    eeg = [ch for ch in channels if ch["kind"] == FIFF.FIFFV_EEG_CH]
    bipolar = [
        ch["ch_name"] for ch in eeg if ch["coil_type"] == FIFF.FIFFV_COIL_EEG_BIPOLAR
    ]
    pairs = [ch["ch_name"].split("-") for ch in eeg if ch["ch_name"].count("-") == 1]
    chained = {first.split(" ")[-1] for first, _ in pairs} & {b for _, b in pairs}
    if len(chained) > 1:
        bipolar = bipolar or ["-".join(pair) for pair in pairs]
    if bipolar:
        raise ValueError(
            f"These EEG channels are bipolar: {name_list(bipolar, 5)}. A forward model "
            "describes electrodes against one common reference, so the sources would "
            "be misplaced. Use the recording with its common reference, or mark these "
            "channels as bad."
        )


def _removed(projs: list[mne.Projection], channels: list[str], eeg: Array) -> Array:
    """Return the directions that the projectors and the EEG reference take out."""
    return removed_directions(projs, channels, [eeg.astype(float)])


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
    kinds = mne.io.BaseRaw, mne.BaseEpochs, mne.Evoked, CrossSpectralDensity
    if not isinstance(data, kinds):
        raise TypeError(
            "data must be Epochs, a Raw, an Evoked or a CrossSpectralDensity of the "
            f"sensors, got {type(data).__name__}."
        )


def check_forward(forward: Any) -> None:
    """Refuse anything but a forward model."""
    if not isinstance(forward, mne.Forward):
        raise TypeError(
            f"forward must be an mne.Forward, got {type(forward).__name__}."
        )


def check_model(setup: Setup, forward: mne.Forward) -> None:
    """Refuse a forward model of other sensors."""
    row_names = forward["sol"]["row_names"]
    require_channels(setup.channels, row_names, "forward model")
    warn_if_moved(setup.places, forward["info"], ("data", "forward model"))
    grade = forward["info"].compensation_grade or 0
    if not setup.eeg.all() and grade != setup.compensation:
        raise ValueError(
            f"The forward model has compensation grade {grade} and the data have "
            f"{setup.compensation}. Compute it again for these data, or call "
            f"apply_gradient_compensation({grade}) on the raw data."
        )
    if not np.isfinite(
        forward["sol"]["data"][np.isin(row_names, setup.channels)]
    ).all():
        raise ValueError("The forward model holds NaN or infinity. Compute it again.")


def require_channels(channels: list[str], known: list[str], owner: str) -> None:
    """Refuse data channels that a model lacks."""
    missing = sorted(set(channels) - set(known))
    if missing:
        raise ValueError(
            f"The {owner} lacks these channels of the data: {name_list(missing)}. "
            "Compute it for these data, or drop the channels or mark them as bad."
        )

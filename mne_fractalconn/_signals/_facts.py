"""What is known of a recording besides its samples, and how a new object inherits it.

Joined runs, label signals and BIDS files are new objects made from older ones. Each
gets its facts from here, so that no route into an estimator loses one.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.io.constants import FIFF

from .. import __version__
from .._typing import Array
from .._utils import sensor_positions, warn
from ._edf import file_pauses

_LABELS = "Label time courses"
_FILTERS = re.compile(r"Label filters fitted to (\S+) to (\S+) Hz \((.*)\)")
# The sensors may move this far against the head, in metres. Movement is commonly held
# to 5 mm in MEG, and 2 cm is the spacing of the electrodes in a dense cap.
_FARTHEST = {FIFF.FIFFV_MEG_CH: 0.005, FIFF.FIFFV_EEG_CH: 0.02}


class LabelFilters(NamedTuple):
    """The band that made a recording's labels, and a mark of those filters."""

    low: float
    high: float
    mark: str


@dataclass(frozen=True)
class Facts:
    """What has been done to a recording. An array has the defaults."""

    passband: tuple[float, float] = (0.0, np.inf)
    baseline: tuple[float, float] | None = None  # whose level each epoch has lost
    rereferenced: bool = False  # each EEG channel holds a share of the others
    filters: LabelFilters | None = None
    are_sources: bool = False  # labels or sources, whose polarity is arbitrary

    @classmethod
    def of(cls, *recordings: Any) -> "Facts":
        """Read the facts of a recording, or those that hold for several runs."""
        infos = [one.info for one in recordings]
        notes = [_FILTERS.search(info["description"] or "") for info in infos]
        filters = None
        if found := [note for note in notes if note]:
            filters = LabelFilters(
                max(float(note[1]) for note in found),
                min(float(note[2]) for note in found),
                " + ".join(sorted({note[3] for note in found})),
            )
        return cls(
            (max(x["highpass"] for x in infos), min(x["lowpass"] for x in infos)),
            getattr(recordings[0], "baseline", None),
            any(map(_is_rereferenced, infos)),
            filters,
            any(_LABELS in (x["description"] or "") for x in infos) or bool(found),
        )

    def give_to(self, inst: Any) -> None:
        """Write the facts where they last through epoching and saving."""
        header = dict(zip(("highpass", "lowpass"), self.passband, strict=True))
        # MNE lets no one but its filters change these two in an existing header.
        inst.info = mne.Info({**inst.info, **header})
        if self.are_sources:
            text = f"{_LABELS} of mne-fractalconn {__version__}."
            if self.filters is not None:
                text += " Label filters fitted to {:g} to {:g} Hz ({})".format(
                    *self.filters
                )
            inst.info["description"] = text
        if isinstance(inst, mne.BaseEpochs):
            inst.baseline = self.baseline


def _is_rereferenced(info: mne.Info) -> bool:
    eeg = [ch["ch_name"] for ch in info["chs"] if ch["kind"] == FIFF.FIFFV_EEG_CH]
    return bool(eeg and info["custom_ref_applied"]) or any(
        proj["active"] and acts_on(proj, eeg) for proj in info["projs"]
    )


def acts_on(proj: mne.Projection, channels: Iterable[str]) -> bool:
    """Tell whether a projector would change any of the channels."""
    columns = np.isin(proj["data"]["col_names"], list(channels))
    return bool(proj["data"]["data"][:, columns].any())


def add_marks(raw: mne.io.BaseRaw, source: mne.io.BaseRaw, keep: Any) -> None:
    """Give a Raw the annotations of another with the same samples, and its joins.

    ``keep`` chooses among the annotations. One on channels that ``raw`` lacks is put on
    all of its own. The pauses that only the source's file tells of become annotations.
    """
    for note in filter(keep, source.annotations):
        own = tuple(x for x in note.get("ch_names", ()) if x in raw.ch_names)
        onset = note["onset"] - source.first_time + raw.first_time
        raw.annotations.append(
            onset,
            note["duration"],
            note["description"],
            [own],
            extras=[note.get("extras", {})],
        )
    pauses = np.array(file_pauses(source)) / source.info["sfreq"]
    raw.annotations.append(raw.first_time + pauses, 0, "EDGE")


def sensor_places(info: mne.Info) -> dict[str, tuple[int, Array]]:
    """Return the kind and head coordinates of each sensor that has a known place."""
    head = info["dev_head_t"]
    # A header that was made by hand has no head position, or the identity.
    placed = head is not None and not np.allclose(head["trans"], np.eye(4))
    kinds = set(_FARTHEST) if placed else {FIFF.FIFFV_EEG_CH}
    return {
        ch["ch_name"]: (ch["kind"], point)
        for ch, point in zip(info["chs"], sensor_positions(info), strict=True)
        if ch["kind"] in kinds and np.isfinite(point).all()
    }


def warn_if_moved(ours: dict[str, Any], info: mne.Info, names: tuple[str, str]) -> None:
    """Warn if a header's sensors lie elsewhere on the head than ``ours``."""
    theirs = sensor_places(info)
    for kind, farthest in _FARTHEST.items():
        shifts = [
            np.linalg.norm(point - theirs[name][1])
            for name, (own, point) in ours.items()
            if own == kind and name in theirs
        ]
        if shifts and (shift := np.median(shifts)) > farthest:
            what, cure = (
                (
                    "head position",
                    "Give all one position with mne.preprocessing.maxwell_filter("
                    "destination=...), and compute the forward model for it",
                )
                if kind == FIFF.FIFFV_MEG_CH
                else (
                    "electrode positions",
                    "Use the montage of this recording for all",
                )
            )
            warn(
                f"The {names[0]} and the {names[1]} differ in their {what}, by "
                f"{1000 * shift:.0f} mm at the sensors. That misplaces sources, and "
                f"can look like coupling. {cure}."
            )

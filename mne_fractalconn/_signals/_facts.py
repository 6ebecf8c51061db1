"""What is known of a recording besides its samples, and how a new object inherits it.

Joined runs, label signals and BIDS files are new objects made from older ones. Each
gets its facts from here, so that no route into an estimator loses one.
"""

import json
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
from ._pauses import file_pauses

# The facts of label courses are kept as the header's device, which users have no reason
# to write. Up to version 0.2.0 they were in its description alone, in these words.
_DEVICE, _LABELS = "mne-fractalconn", "Label time courses"
_FILTERS = re.compile(r"Label filters fitted to (\S+) to (\S+) Hz \((.*)\)")
# The attributes of a result that list faults, as the facts of label courses do.
HISTORY = ("checks", "cleaned", "not_cleaned")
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
    subject: str | None = None  # whose brain source estimates are of
    kept: tuple[str, ...] = ()  # the channels beside the labels
    own_shares: tuple[tuple[str, float], ...] = ()  # of each label's estimate
    checks: tuple[str, ...] = ()  # which warned of the sensors behind the labels
    cleaned: tuple[str, ...] = ()  # the faults that were removed from those sensors
    not_cleaned: tuple[str, ...] = ()  # and those that were not sought

    @classmethod
    def of(cls, *recordings: Any) -> "Facts":
        """Read the facts of a recording, or those that hold for several runs."""
        infos = [one.info for one in recordings]
        notes, filters = [note for note in map(_label_note, infos) if note], None
        if found := [
            LabelFilters(*note["filters"]) for note in notes if note["filters"]
        ]:
            filters = LabelFilters(
                max(float(own.low) for own in found),
                min(float(own.high) for own in found),
                " + ".join(sorted({own.mark for own in found})),
            )
        history: dict[str, Any] = {
            key: tuple(sorted({x for note in notes for x in note.get(key, ())}))
            for key in HISTORY
        }
        return cls(
            (max(x["highpass"] for x in infos), min(x["lowpass"] for x in infos)),
            getattr(recordings[0], "baseline", None),
            any(map(_is_rereferenced, infos)),
            filters,
            bool(notes),
            kept=kept_channels(infos[0]),
            own_shares=tuple(map(tuple, notes[0].get("own_shares", ())))
            if notes
            else (),
            **history,
        )

    def give_to(self, inst: Any) -> None:
        """Write the facts where they last through epoching and saving."""
        header = dict(zip(("highpass", "lowpass"), self.passband, strict=True))
        # MNE lets no one but its filters change these two in an existing header.
        inst.info = mne.Info({**inst.info, **header})
        if self.are_sources:
            keys = ("filters", "kept", "own_shares", *HISTORY)
            note = json.dumps({key: getattr(self, key) for key in keys})
            inst.info["device_info"] = {"type": _DEVICE, "model": note}
            text = f"{_LABELS} of mne-fractalconn {__version__}."
            if self.filters is not None:
                text += " Label filters fitted to {:g} to {:g} Hz ({})".format(
                    *self.filters
                )
            inst.info["description"] = inst.info["description"] or text
        if isinstance(inst, mne.BaseEpochs):
            inst.baseline = self.baseline


def _label_note(info: mne.Info) -> dict[str, Any] | None:
    """Return what a header says of its label courses, or None if it holds none."""
    device, text = info["device_info"] or {}, info["description"] or ""
    if device.get("type") == _DEVICE:
        return dict(json.loads(device["model"]))
    if (found := _FILTERS.search(text)) or _LABELS in text:
        return {"filters": found and found.groups(), "kept": []}
    return None


def kept_channels(info: mne.Info) -> tuple[str, ...]:
    """Name the channels that were passed on beside label courses."""
    return tuple((_label_note(info) or {}).get("kept", ()))


def _is_rereferenced(info: mne.Info) -> bool:
    eeg = [ch["ch_name"] for ch in info["chs"] if ch["kind"] == FIFF.FIFFV_EEG_CH]
    return bool(eeg and info["custom_ref_applied"]) or any(
        proj["active"] and acts_on(proj, eeg) for proj in info["projs"]
    )


def acts_on(proj: mne.Projection, channels: Iterable[str]) -> bool:
    """Tell whether a projector would change any of the channels."""
    columns = np.isin(proj["data"]["col_names"], list(channels))
    return bool(proj["data"]["data"][:, columns].any())


def add_marks(
    raw: mne.io.BaseRaw, source: mne.io.BaseRaw, keep: Any, widen: Any = ()
) -> None:
    """Give a Raw the annotations of another with the same samples, and its joins.

    ``keep`` chooses among the annotations. One on channels that ``raw`` lacks, or on
    any of ``widen``, is put on all of its own. The pauses that only the source's file
    tells of become annotations.
    """
    for note in filter(keep, source.annotations):
        own = tuple(x for x in note.get("ch_names", ()) if x in raw.ch_names)
        own = () if any(x in widen for x in note.get("ch_names", ())) else own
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

"""Files of a BIDS data set, whose sidecars say which channels and times to use."""

import json
import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._signals import is_bad, is_join
from .._utils import name_list, warn
from ._tsv import Table, folded

# The channel types of BIDS, and what MNE calls them.
_TYPES = (
    {kind: kind for kind in ("eeg", "ecog", "seeg", "dbs", "eog", "ecg", "emg", "resp")}
    | {"heog": "eog", "veog": "eog", "ekg": "ecg", "trig": "stim", "stim": "stim"}
    | dict.fromkeys(("misc", "other", "ref", "gsr", "temp", "ppg", "audio"), "misc")
    | dict.fromkeys(("eyegaze", "pupil", "pd", "sysclock", "adc", "dac"), "misc")
    | dict.fromkeys(("accel", "gyro", "magn", "fiterr"), "misc")
)
# The recording's own header says more of these.
_OWN_TYPES = ("meg", "hlu", "nirs")
# Coordinates whose x points to the right, as MNE's does, and those where it points
# forwards and y to the left.
_TO_RIGHT, _FORWARDS = ("CapTrak", "Elekta", "Neuromag"), ("CTF", "EEGLAB", "4D", "Kit")
_METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3}
_RECORDING = re.compile(r"sub-[^_]+(_[a-z]+-[^_]+)*_(eeg|meg|ieeg|nirs)(\.[\w.]+)?")
_SIDECAR = re.compile(
    r"([a-z]+-[^_]+_)*(channels|events|electrodes|coordsystem|scans|eeg|meg|ieeg|nirs)"
    r"\.(tsv|json)"
)


def sidecars(path: Path) -> list[Path]:
    """List the files that describe a recording, or none if it is not in BIDS."""
    if not _RECORDING.fullmatch(path.name):
        return []
    own = set(path.name.split("_")[:-1])
    folders = path.absolute().parents[: 3 + any(x.startswith("ses-") for x in own)]
    if not folders[-2].name.startswith("sub-"):  # it was copied out of its data set
        folders = folders[:1]
    return sorted(
        file
        for folder in folders
        for file in folder.iterdir()
        if _SIDECAR.fullmatch(file.name)
        # A sidecar applies to every file that has all of its entities.
        and {x for x in file.name.split("_")[:-1] if not x.startswith("space-")} <= own
    )


def apply_sidecars(data: Any, path: Path) -> None:
    """Give a recording the channel types, bad channels and events of its sidecars."""
    # The deepest and most specific file of each kind comes last, and so counts.
    ranked = sorted(sidecars(path), key=lambda x: (len(x.parts), x.name.count("_")))
    files = {file.name.rsplit("_", 1)[-1]: file for file in ranked}
    about = _read_json(files.get(path.name.rsplit("_", 1)[-1].split(".")[0] + ".json"))
    is_raw = isinstance(data, mne.io.BaseRaw)
    if is_raw and about.get("RecordingType") == "epoched":
        raise ValueError(
            'its sidecar says that the "RecordingType" is "epoched", and MNE reads it '
            "as continuous. Cut it into its epochs, and save those as FIF."
        )
    if isinstance(about.get("PowerLineFrequency"), int | float):
        data.info["line_freq"] = about["PowerLineFrequency"]
    if "channels.tsv" in files:
        _set_channels(data, Table.read(files["channels.tsv"], "name", "type"))
    if "electrodes.tsv" in files and "eeg" in data:
        frame = _read_json(files.get("coordsystem.json"))
        _set_positions(data, Table.read(files["electrodes.tsv"], "name"), frame)
    if "events.tsv" in files and is_raw:
        _set_events(data, Table.read(files["events.tsv"], "onset", "duration"))


def _read_json(path: Path | None) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text("utf-8-sig", "replace")) if path else {})
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path} is no valid JSON ({error}). Mend it.") from None


def _channels_of(data: Any, table: Table) -> pd.Series:
    """Return the recording's name for each row, or NaN. Case counts only if it must."""
    known = {folded(name): name for name in data.ch_names}
    known |= {name: name for name in data.ch_names}
    return table.text("name").map(lambda x: known.get(x, known.get(folded(x))))


def _set_channels(data: Any, table: Table) -> None:
    """Set the types and the bad channels that channels.tsv states."""
    names = _channels_of(data, table)
    kinds, status = (table.text(x).map(folded) for x in ("type", "status"))
    odd = ~status.isin(["good", "bad", ""])
    table.refuse(odd, "status", "is none of good, bad and n/a. Write one of those.")
    rows = pd.DataFrame({"name": names, "kind": kinds, "status": status}).dropna()
    twice = rows.drop_duplicates().duplicated("name")
    table.refuse(twice, "name", "has another row that differs. Keep one.")

    types = zip(data.ch_names, data.get_channel_types(), strict=True)
    if lost := [x for x, kind in types if kind != "stim" and x not in names.array]:
        cure = f"Name it as the recording does, whose {name_list(lost, 5)} have no row."
        table.refuse(names.isna(), "name", f"is no channel of the recording. {cure}")
        warn(
            f"{table.path.name} lacks the channels {name_list(lost)}, so they count as "
            "the recording describes them. Give each a row."
        )
    stated = rows[(rows["kind"] != "") & ~rows["kind"].str.startswith(_OWN_TYPES)]
    if (unknown := ~stated["kind"].isin(_TYPES)).any():
        warn(
            f"{table.describe(unknown, 'type')} is not one of BIDS, so that channel is "
            "left out as misc. Write a type such as EEG."
        )
    stated = stated.set_index("name")["kind"].map(_TYPES).fillna("misc")
    data.set_channel_types(stated.to_dict(), on_unit_change="ignore")
    # The sidecar overrules the recording, for the channels that it judges.
    good, bad = (set(rows["name"][rows["status"] == x]) for x in ("good", "bad"))
    data.info["bads"] = sorted(set(data.info["bads"]) - good | bad)


def _set_positions(data: Any, table: Table, frame: dict[str, Any]) -> None:
    """Place the electrodes, which tells the search for blinks where the eyes are."""
    system = str(frame.get("EEGCoordinateSystem"))
    unit = _METRES.get(str(frame.get("EEGCoordinateUnits")))
    if unit is None or not system.startswith(_TO_RIGHT + _FORWARDS):
        return
    x, y, z = (unit * table.numbers(axis) for axis in "xyz")
    points = np.transpose([x, y, z] if system.startswith(_TO_RIGHT) else [-y, x, z])
    for name, point in zip(_channels_of(data, table), points, strict=True):
        if name in data.ch_names and data.get_channel_types(name) == ["eeg"]:
            data.info["chs"][data.ch_names.index(name)]["loc"][:3] = point


def _is_gap(description: str) -> bool:
    return is_join(description) or is_bad(description)


def _set_events(raw: mne.io.BaseRaw, table: Table) -> None:
    """Replace the annotations by the rows of events.tsv, but keep the gaps."""
    onsets, durations = table.numbers("onset"), table.numbers("duration")
    table.refuse(durations < 0, "duration", "is negative. Write its seconds.")
    names = _event_names(table)
    lost = onsets.isna() & names.map(lambda own: any(map(_is_gap, own)))
    table.refuse(lost, "onset", "is missing for a bad span or a join. Fill it in.")
    # A cell may be empty for an instant, but not for one block among others.
    kinds = [table.text(name) for name in ("trial_type", "value")]
    is_block = durations.groupby(kinds).transform("max") > 0
    for name, own in (("onset", onsets), ("duration", durations)):
        if (lost := is_block & own.isna() & names.map(bool)).any():
            warn(f"{table.describe(lost, name)} is missing, so that span is lost.")
    if (late := onsets > raw.times[-1] + 1).any():
        warn(
            f"{table.describe(late, 'onset')} is after the recording's end, at "
            f"{raw.times[-1]:.0f} s. Onsets must be seconds from its first sample."
        )
    notes, names = raw.annotations, names[onsets.notna()].explode().dropna()
    notes.delete([n for n, text in enumerate(notes.description) if not _is_gap(text)])
    rows = names.index
    notes.append(onsets[rows] + raw.first_time, durations[rows].fillna(0), list(names))


def _event_names(table: Table) -> pd.Series:
    """List the names that each event goes by."""
    kinds, values = table.text("trial_type"), table.text("value")
    kinds = kinds.where(kinds != "", table.text("stim_type"))
    # "REST" among "rest" is a slip of the hand, whereas "A" and "a" may be two stimuli.
    keys = kinds.where(kinds.str.len() < 3, kinds.map(folded))
    spellings = kinds.groupby(keys).unique()
    several = values.groupby(kinds).transform("nunique") > 1

    def names(line: int) -> list[str]:
        kind, value = kinds[line], values[line]
        if not kind:
            return [x for x in (value, table.text("description")[line]) if x]
        # MNE-BIDS adds the value where a kind has several, and EEGLAB's export puts
        # "boundary" there, beside a kind such as "STATUS".
        own = [f"{kind}/{value or 'na'}"] * bool(several[line])
        return [*spellings[keys[line]], *own, *[value] * _is_gap(value)]

    return pd.Series(list(map(names, kinds.index)), kinds.index, object)

"""What the sidecars of a BIDS recording say of its channels and its times."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._signals import find_gaps, is_bad, is_join
from .._utils import name_list, warn
from ._inheritance import entities, kind_of, merged, sidecars
from ._tsv import Table, folded

# The channel types of BIDS, and what MNE calls them.
_TYPES = (
    {kind: kind for kind in ("eeg", "ecog", "seeg", "dbs", "eog", "ecg", "emg", "resp")}
    | {"heog": "eog", "veog": "eog", "ekg": "ecg", "trig": "stim", "stim": "stim"}
    | dict.fromkeys(("misc", "other", "ref", "gsr", "temp", "ppg", "audio"), "misc")
    | dict.fromkeys(("eyegaze", "pupil", "pd", "sysclock", "adc", "dac"), "misc")
    | dict.fromkeys(("accel", "angaccel", "gyro", "magn", "fiterr"), "misc")
    | dict.fromkeys(("pos", "ornt", "vel", "jntang", "latency"), "misc")
)
# The recording's own header says more of these.
_OWN_TYPES = ("meg", "hlu", "nirs")
# Coordinates whose x points to the right, as MNE's does, and those where it points
# forwards and y to the left.
_TO_RIGHT, _FORWARDS = ("CapTrak", "Elekta", "Neuromag"), ("CTF", "EEGLAB", "4D", "Kit")
_METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3}


def apply_sidecars(data: Any, path: Path) -> None:
    """Give a recording the channel types, bad channels and events of its sidecars."""
    found, own = sidecars(path), kind_of(path).split(".")[0] + ".json"
    about = merged([file for file in found if kind_of(file) == own])
    tables = {kind_of(file): file for file in found}  # of which the lowest counts
    is_raw = isinstance(data, mne.io.BaseRaw)
    if isinstance(about.get("PowerLineFrequency"), int | float):
        data.info["line_freq"] = about["PowerLineFrequency"]
    if "channels.tsv" in tables:
        _set_channels(data, Table.read(tables["channels.tsv"], "name", "type"))
    if "eeg" in data:
        _set_positions(data, found)
    if "events.tsv" in tables and is_raw:
        _set_events(data, Table.read(tables["events.tsv"], "onset", "duration"))
    if is_raw:
        _check_continuous(data, folded(str(about.get("RecordingType"))))


def _check_continuous(raw: mne.io.BaseRaw, kind: str) -> None:
    """Refuse pieces that would be analysed as one stretch."""
    cause = f'its sidecar says that the "RecordingType" is "{kind}", and'
    if kind == "epoched":
        raise ValueError(
            f"{cause} MNE reads it as continuous. Cut it into its epochs, and save "
            "those as FIF."
        )
    if kind == "discontinuous" and not any(
        0 < start < raw.n_times
        for start, _ in find_gaps(raw, set(raw.ch_names), False)[0]
    ):
        raise ValueError(
            f"{cause} nothing marks where it was interrupted. Give events.tsv a row "
            'with the trial_type "boundary" at each join.'
        )


def _channels_of(data: Any, table: Table) -> pd.Series:
    """Return the recording's name for each row, or NaN. Case counts only if it must."""
    known = {folded(name): name for name in data.ch_names}
    known |= {name: name for name in data.ch_names}
    return table.text("name").map(lambda x: known.get(x, known.get(folded(x))))


def _set_channels(data: Any, table: Table) -> None:
    """Set the types and the bad channels that channels.tsv states."""
    names = _channels_of(data, table)
    kinds, status = (table.terms(x).map(folded) for x in ("type", "status"))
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


def _set_positions(data: Any, files: list[Path]) -> None:
    """Place the electrodes, which tells the search for blinks where the eyes are."""
    for path in reversed([x for x in files if kind_of(x) == "electrodes.tsv"]):
        space = entities(path).get("space")
        systems = [x for x in files if kind_of(x) == "coordsystem.json"]
        frame = merged([x for x in systems if entities(x).get("space") == space])
        system = str(frame.get("EEGCoordinateSystem"))
        unit = _METRES.get(str(frame.get("EEGCoordinateUnits")))
        if unit is not None and system.startswith(_TO_RIGHT + _FORWARDS):
            break
    else:
        return
    table = Table.read(path, "name")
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
    # A cell may be empty for an instant, but not for a bad span, nor for one block
    # among others.
    is_bad_span = names.map(lambda own: any(is_bad(x) and not is_join(x) for x in own))
    kinds = [table.text(name) for name in ("trial_type", "value")]
    is_block = (durations.groupby(kinds).transform("max") > 0) & names.map(bool)
    for name, lost in (
        ("onset", is_block & onsets.isna()),
        ("duration", (is_block & durations.isna()) | (is_bad_span & ~(durations > 0))),
    ):
        if lost.any():
            warn(
                f"{table.describe(lost, name)} leaves that span with no samples, so it "
                "is lost. Write its seconds."
            )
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

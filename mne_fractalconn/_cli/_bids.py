"""Files of a BIDS data set, whose sidecars say which channels and times to use."""

import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._signals import add_marks, is_bad, is_join
from .._utils import import_extra, name_list

# The types that BIDS and MNE name alike.
_TYPES = ("eeg", "ecog", "seeg", "dbs", "eog", "ecg", "emg", "resp")
_RECORDING = re.compile(r"sub-[^_]+(_[a-z]+-[^_]+)*_(eeg|meg|ieeg)(\.[\w.]+)?")
_SIDECAR = re.compile(
    r"([a-z]+-[^_]+_)*(channels|events|electrodes|coordsystem|scans|eeg|meg|ieeg)\.(tsv|json)"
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


def read_bids(path: Path, read_alone: Callable[[Path], Any]) -> Any:
    """Open a recording with the bad channels, types and annotations of its sidecars."""
    mne_bids = import_extra("mne_bids", "bids", "A BIDS recording")
    place = mne_bids.get_bids_path_from_fname(path.absolute(), check=False)
    if place.root is None or Path(place.fpath) != path.absolute():
        raise ValueError(
            "it has BIDS sidecars, and does not lie in the folders of a BIDS data set. "
            "Pass the file in its data set, or move the sidecars away to ignore them."
        )
    alone = read_alone(path)
    if isinstance(alone, mne.BaseEpochs):  # which older versions of MNE-BIDS refuse
        return _with_channels(alone, _read_table(path, "channels.tsv"))
    try:
        raw = mne_bids.read_raw_bids(place)
    except KeyError as error:
        raise ValueError(
            f"a sidecar lacks {error}. BIDS wants tables with tabs between the "
            "columns, and their names in lower case in the first line."
        ) from error

    # MNE-BIDS replaces the file's own annotations by the rows of events.tsv.
    add_marks(raw, alone, lambda note: _is_gap(note["description"]))
    _add_valued_gaps(raw, _read_table(path, "events.tsv"))
    return raw


def _is_gap(description: str) -> bool:
    return is_join(description) or is_bad(description)


def _read_table(path: Path, ending: str) -> pd.DataFrame:
    """Read the most specific sidecar of a kind as text, with "n/a" for a blank."""
    files = [file for file in sidecars(path) if file.name.endswith(ending)]
    if not files:
        return pd.DataFrame()
    file = max(files, key=lambda one: (len(one.parts), one.name.count("_")))
    text = file.read_bytes().decode("utf-8-sig", "replace")
    table = pd.read_csv(
        io.StringIO(text), sep="\t", dtype=str, keep_default_na=False, index_col=False
    )
    table = table.fillna("").map(lambda cell: cell.strip() or "n/a")
    return table.rename(columns=lambda name: name.strip().lower())


def _add_valued_gaps(raw: mne.io.BaseRaw, events: pd.DataFrame) -> None:
    """Mark the gaps that MNE-BIDS drops or renames: those that a value tells of.

    EEGLAB's export puts "boundary" there, beside a trial type such as "STATUS".
    """
    if "onset" not in events:
        return
    times = events.reindex(columns=["onset", "duration"]).replace(",", ".", regex=True)
    times = times.apply(pd.to_numeric, errors="coerce").fillna({"duration": 0})
    for column in sorted({"trial_type", "value"} & set(events)):
        rows = events[column].map(_is_gap).astype(bool) & times["onset"].notna()
        raw.annotations.append(
            times["onset"][rows] + raw.first_time,
            times["duration"][rows],
            list(events[column][rows]),
        )


def _with_channels(epochs: mne.BaseEpochs, channels: pd.DataFrame) -> mne.BaseEpochs:
    """Give epochs the types and the bad channels that channels.tsv states."""
    if channels.empty:
        return epochs
    if missing := sorted(set(epochs.ch_names) - set(channels.get("name", ()))):
        raise ValueError(
            f"its channels.tsv lacks the channels {name_list(missing)}. Give each a "
            'row, with its name in the tab-separated column "name".'
        )
    rows = channels.reindex(columns=["name", "type", "status"], fill_value="n/a")
    rows = rows[rows["name"].isin(epochs.ch_names)].set_index("name")
    kinds = rows["type"].str.lower()
    kinds = kinds[~kinds.str.startswith(("meg", "n/a"))].str.replace(
        r"^[hv]eog", "eog", regex=True
    )
    epochs.set_channel_types(
        {name: kind if kind in _TYPES else "misc" for name, kind in kinds.items()},
        on_unit_change="ignore",
    )
    bads = rows.index[rows["status"].str.lower() == "bad"]
    epochs.info["bads"] = sorted({*epochs.info["bads"], *bads})
    return epochs

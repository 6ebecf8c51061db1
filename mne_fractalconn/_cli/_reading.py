"""Opening the command's files, and finding all that belongs to one recording."""

import glob
import re
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import mne
import scipy.io

from .._utils import is_electrode, name_list, placed_channels, quietly, warn
from ._inheritance import sidecars
from ._sidecars import apply_sidecars

# The standard first words of EDF+ labels that are not of the brain.
_EDF_TYPES = {
    "ECG": "ecg",
    "EKG": "ecg",
    "EOG": "eog",
    "EMG": "emg",
    "RESP": "resp",
} | dict.fromkeys(
    ("ERG", "MCG", "TEMP", "SAO2", "LIGHT", "SOUND", "EVENT", "MISC", "BIO"), "misc"
)
# What labs call the eyes, the heart, muscles, breath and other sensors: as part of a
# name, or as a word of it.
_NOT_BRAIN = re.compile(
    r"eog|e[ck]g|emg|exg\d|gsr|resp|trig|status|marker|chin|snor|thor|abd|flow|nasal"
    r"|s[ap]o2|pleth|pulse|photic|temp\b|accel"
    r"|(?<![a-z])(?:[lr]oc|[lr]at|[lr]?leg|eye|chest|hr|eda|ppg|aux|dc)(?![a-z])",
    re.IGNORECASE,
)
# So many channels with one stem and a number each, such as E1 to E128, are a cap.
_FEWEST_IN_CAP = 8


@quietly()
def read_recording(path: Path) -> Any:
    """Open raw data, without loading them, or else epochs."""
    data = _read_file(path)
    apply_sidecars(data, path)
    return data


def _read_file(path: Path) -> Any:
    """Choose among MNE's readers, since ``read_raw`` knows no epochs."""
    try:
        if path.suffix.lower() == ".mat":
            return _read_fieldtrip(path)
        if ".fif" in path.suffixes and mne.what(path) == "epochs":
            return mne.read_epochs(path)
        return mne.io.read_raw(path)
    except Exception as error:  # MNE's readers fail in many ways on a bad file
        if path.suffix.lower() == ".set" and "trials" in str(error):
            return mne.read_epochs_eeglab(path)
        raise ValueError(f"MNE cannot read it: {str(error) or type(error)}") from None


def _read_fieldtrip(path: Path) -> Any:
    """Open a MATLAB file's one structure, as continuous data or as epochs."""
    try:
        structs = [name for name, _, kind in scipy.io.whosmat(path) if kind == "struct"]
    except NotImplementedError:  # version 7.3, which MNE reads and SciPy does not
        structs = []
    name = structs[0] if len(structs) == 1 else "data"
    try:
        try:
            return mne.io.read_raw_fieldtrip(path, None, name)
        except RuntimeError:  # which says that it has several trials
            return mne.read_epochs_fieldtrip(path, None, name)
    except (KeyError, IndexError, TypeError, AttributeError):
        raise ValueError(
            f"it holds no FieldTrip recording named {name!r}. Save the output of "
            "ft_preprocessing alone, or convert it to FIF."
        ) from None


def stated_types(data: Any, path: Path) -> dict[str, str]:
    """Find the channels that MNE takes as EEG although their EDF label says not."""
    if path.suffix.lower() not in (".edf", ".bdf", ".gdf") or any(
        file.name.endswith("channels.tsv") for file in sidecars(path)
    ):
        return {}
    return {
        name: _EDF_TYPES[name.split(" ")[0].upper()]
        for name, kind in zip(data.ch_names, data.get_channel_types(), strict=True)
        if kind == "eeg" and name.split(" ")[0].upper() in _EDF_TYPES
    }


@quietly()
def choose_channels(
    data: Any, path: Path, exclude: list[str], needed: str | None
) -> None:
    """Give channels their stated types, and drop those to exclude.

    A channel that is still ``needed``, to find blinks in, is marked as bad instead.
    """
    data.set_channel_types(stated_types(data, path), on_unit_change="ignore")
    if absent := [name for name in exclude if name not in data.ch_names]:
        warn(f"--exclude names channels that this file lacks: {name_list(absent)}.")
    if needed in set(exclude) & set(data.ch_names):
        data.info["bads"] = list({*data.info["bads"], needed})
    if present := [
        name for name in exclude if name in data.ch_names and name != needed
    ]:
        if isinstance(data, mne.BaseEpochs):
            data.load_data()
        data.drop_channels(present)


def warn_of_other_organs(data: Any, nodes: list[str], picks: list[str]) -> None:
    """Warn of nodes that go by their names for no brain signal, unless asked for.

    Among electrodes of the 10-5 system, any EEG channel of another name is in doubt.
    """
    asked = {pick.lower() for pick in picks}
    kinds = dict(zip(data.ch_names, data.get_channel_types(), strict=True))
    eeg = [name for name in data.ch_names if kinds[name] == "eeg"]
    stems = Counter(re.sub(r"\d+", "", name) for name in eeg)
    known = {*filter(is_electrode, eeg), *placed_channels(data.info)}
    strangers = {
        name
        for name in (set(eeg) - known if len(known) > 1 else ())
        if stems[re.sub(r"\d+", "", name)] < _FEWEST_IN_CAP
    }
    odd = [
        node
        for node in nodes
        if ((found := _NOT_BRAIN.search(node)) or node in strangers)
        and not asked & {node.lower(), found and found[0].lower()}
    ]
    if odd:
        warn(
            f"By their names, the nodes {name_list(odd)} do not record the brain. "
            "Leave them out with --exclude, or if you want them name them in --picks."
        )


@quietly()
def files_of(path: Path) -> list[Path]:
    """List all the files of a recording, with its sidecars."""
    if not path.exists():
        raise FileNotFoundError("there is no such file. Check the path.")
    with warnings.catch_warnings(action="ignore"):  # the analysis reads it again
        data = _read_file(path)
    files = [Path(name) for name in getattr(data, "filenames", ()) if name]
    files += [path, *path.rglob("*"), *sidecars(path)]
    # Readers also open files of the same stem, and epochs do not list their parts.
    files += path.parent.glob(f"{glob.escape(path.stem)}.*")
    if isinstance(data, mne.BaseEpochs):
        files += [one for one in path.parent.glob("*.fif*") if first_part(one) == path]
    if path.suffix.lower() in (".vhdr", ".ahdr"):
        named = re.findall(r"(?m)^MarkerFile=(.+)$", path.read_text("latin-1"))
        files += [path.parent / name.strip() for name in named]
    return sorted({one.resolve() for one in files if one.is_file()})


def first_part(path: Path) -> Path | None:
    """Name the start of the split FIF that a file belongs to, going by its name."""
    split = re.sub(
        r"_split-(\d+)", lambda m: "_split-" + "1".zfill(len(m[1])), path.name
    )
    name = split if "_split-" in path.name else re.sub(r"-\d+(?=\.fif)", "", path.name)
    return path.with_name(name) if name != path.name and ".fif" in name else None

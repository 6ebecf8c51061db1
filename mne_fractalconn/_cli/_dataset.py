"""The recordings of a BIDS data set, and the names of their results."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne_bids
import pandas as pd
from mne_bids.config import ALLOWED_DATATYPE_EXTENSIONS, EPHY_ALLOWED_DATATYPES

from .. import __version__
from .._results import (
    ABSENT,
    POWER_SUFFIX,
    as_label,
    capitalised,
    choose_files,
    entity_table,
)
from .._utils import name_list, quietly
from ._output import Output

# BIDS keeps these beside the recordings of MEG, and they are of no brain.
_NO_BRAIN = {"subject": ["emptyroom"], "acquisition": ["calibration", "crosstalk"]}


@dataclass(frozen=True, eq=False)
class Recording:
    """The runs that are analysed as one."""

    entities: dict[str, str]
    runs: list[Path]

    @property
    def title(self) -> str:
        """The name that the runs share."""
        return bids_name(self.entities)

    def output(
        self, folder: Path, method: str, with_page: bool, with_power: bool
    ) -> Output:
        """Name the result's files as BIDS names derivatives."""
        own = self.entities | described(self.entities, method)
        stem = mne_bids.BIDSPath(**own, root=folder, check=False).directory
        result, power = (
            stem / f"{bids_name(own)}_{suffix}.nc"
            for suffix in ("connectivity", POWER_SUFFIX)
        )
        return Output(result, with_page, power if with_power else None)


def bids_name(entities: Mapping[str, str]) -> str:
    """Join entities as a file name does."""
    return str(mne_bids.BIDSPath(**entities, check=False).basename)


def described(entities: Mapping[str, str], method: str) -> dict[str, str]:
    """Return the entity that names the method, after any description of the input."""
    first, label = entities.get("description"), as_label(method)
    return {"description": first + capitalised(label) if first else label}


def is_bids_root(path: Path) -> bool:
    """Tell a data set from a recording that is a folder, as CTF's are."""
    return (path / "dataset_description.json").exists() or any(path.glob("sub-*/*/"))


@quietly()
def find_files(root: Path, selection: Mapping[str, Any]) -> pd.DataFrame:
    """List the chosen recordings' files, with their entities."""
    extensions = {
        extension
        for datatype in EPHY_ALLOWED_DATATYPES
        for extension in ALLOWED_DATATYPE_EXTENSIONS[datatype]
    }
    found = mne_bids.find_matching_paths(
        root,
        suffixes=EPHY_ALLOWED_DATATYPES,
        extensions=sorted(extensions),
        datatypes=EPHY_ALLOWED_DATATYPES,
        ignore_nosub=True,
    )
    paths = [
        one.directory / one.basename
        for one in found
        if int(one.split or 1) == 1  # whose reader goes on to the later parts
        and not any(one.entities[k] in values for k, values in _NO_BRAIN.items())
    ]
    if not paths:
        raise ValueError(
            f"{root} holds no recording with a BIDS name, such as "
            "sub-01/eeg/sub-01_task-rest_eeg.edf. Check the path, and fetch the files."
        )
    table = entity_table(paths).drop(columns=["suffix", "split"], errors="ignore")
    table = choose_files(table, selection)
    if (twice := table.duplicated(keep=False)).any():
        raise ValueError(
            f"{name_list((path.name for path in table.index[twice]), 2)} are one "
            "recording in two formats. Keep one in the data set."
        )
    return table


def as_recordings(files: pd.DataFrame, join_runs: bool) -> list[Recording]:
    """Group files that differ only by their run, in the order of the runs."""
    if join_runs and "run" in files:
        files = files.sort_values("run", key=lambda x: x.str.zfill(9), kind="stable")
        files = files.drop(columns="run")
    return [
        Recording(
            {k: x for k, x in own.iloc[0].items() if x != ABSENT}, list(own.index)
        )
        for _, own in files.groupby(list(files))
    ]


@quietly()
def describe_folder(folder: Path) -> None:
    """Mark a folder of results as a derivative, unless it has a description."""
    if folder.is_dir() and not (folder / "dataset_description.json").exists():
        mne_bids.make_dataset_description(
            path=folder,
            name="Connectivity",
            dataset_type="derivative",
            generated_by=[{"Name": "mne-fractalconn", "Version": __version__}],
        )

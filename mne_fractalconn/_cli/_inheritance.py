"""Which files describe a recording, by the inheritance principle of BIDS.

``mne_bids`` finds one sidecar of each kind, and so merges no JSON files.
"""

import json
import os
from pathlib import Path
from typing import Any

from mne_bids import get_entities_from_fname
from mne_bids.config import EPHY_ALLOWED_DATATYPES

from ._tsv import read_text

_KINDS = ("channels.tsv", "events.tsv", "electrodes.tsv", "coordsystem.json")


def sidecars(path: Path) -> list[Path]:
    """List a recording's sidecars from the top down, or none if it is not in BIDS."""
    own, suffix = entities(path), kind_of(path).split(".")[0]
    if "subject" not in own or suffix not in EPHY_ALLOWED_DATATYPES:
        return []
    # Links are not followed, since DataLad keeps a file's content in another folder.
    folders = Path(os.path.abspath(path)).parents[: 3 + ("session" in own)]
    if len(folders) < 3 or not folders[-2].name.startswith("sub-"):
        folders = folders[:1]  # it was copied out of its data set
    found = [
        file
        for folder in folders
        for file in folder.iterdir()
        if kind_of(file) in (*_KINDS, f"{suffix}.json")
        and all("-" in part for part in file.name.split("_")[:-1])
        and file.name[0].isalpha()
        # A sidecar applies to every file that has all of its entities.
        and all(own.get(k) == x or k == "space" for k, x in entities(file).items())
    ]
    return sorted(found, key=lambda x: (len(x.parts), len(entities(x)), x.name))


def entities(path: Path) -> dict[str, str]:
    """Return the entities of a file's name."""
    found = get_entities_from_fname(path.name, on_error="ignore")
    return {name: value for name, value in found.items() if value is not None}


def kind_of(path: Path) -> str:
    """Return a file's suffix and extension, such as ``channels.tsv``."""
    return path.name.rsplit("_", 1)[-1]


def merged(files: list[Path]) -> dict[str, Any]:
    """Read JSON files, of which a later one overrules the keys that it has."""
    content: dict[str, Any] = {}
    for path in files:
        text = read_text(path)
        try:
            content |= json.loads(text)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path} is no valid JSON ({error}). Mend it.") from None
    return content

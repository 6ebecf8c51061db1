"""The entities of BIDS file names, such as subject and task, and choosing by them."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._utils import name_list
from ._matching import look_up

ABSENT = "n/a"  # the value of an entity that a file's name lacks
POWER_SUFFIX = "power"  # of the files that the command writes beside the connectivity


def entity_table(paths: Iterable[Path]) -> pd.DataFrame:
    """Give each file a row, and a column for each entity that any name has."""
    from mne_bids import config, get_entities_from_fname

    rows = {
        path: get_entities_from_fname(path.name, on_error="ignore")
        | {
            "datatype": path.parent.name
            if path.parent.name in config.ALLOWED_DATATYPES
            else None,
            "suffix": re.sub(r"[^_]+-[^_]+_?", "", path.name.split(".")[0]) or None,
        }
        for path in sorted(paths)
    }
    table = pd.DataFrame(list(rows.values()), list(rows), dtype=object)
    return table.dropna(axis=1, how="all").fillna(ABSENT)


def entity_name(name: str) -> str:
    """Spell an entity out, as ``session`` for ``ses``."""
    from mne_bids.config import ALLOWED_PATH_ENTITIES_SHORT

    return str(ALLOWED_PATH_ENTITIES_SHORT.get(name, name))


def as_label(text: Any) -> str:
    """Keep the letters and digits, which are all that an entity's value may hold."""
    return re.sub(r"[\W_]", "", str(text))


def entity_values(table: pd.DataFrame, name: str, wanted: Any) -> list[str]:
    """Return values as the file names spell them. "sub-01" is also "01", and 1."""
    if name not in table:
        raise ValueError(
            f"No file name has the entity {name!r}. They have {name_list(table)}."
        )
    given = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
    labels = [x if x == ABSENT else as_label(str(x).split("-")[-1]) for x in given]
    known = pd.Index(table[name].unique())
    rows = look_up(pd.Index(labels), known)
    if (rows < 0).any():
        raise ValueError(
            f"No file has the {name} {name_list(np.array(given, object)[rows < 0])}. "
            f"Choose among {name_list(known)}."
        )
    return list(known[rows])


def choose_files(table: pd.DataFrame, entities: Mapping[str, Any]) -> pd.DataFrame:
    """Keep the rows that have one of the wanted values of each entity."""
    chosen = table
    for name, wanted in entities.items():
        column = entity_name(name)
        values = entity_values(table, column, wanted)
        chosen = chosen[chosen[column].isin(values)]
    if chosen.empty:
        raise ValueError(f"No file has all of {dict(entities)}. Choose fewer entities.")
    return chosen

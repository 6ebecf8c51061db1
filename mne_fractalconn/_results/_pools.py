"""The attribute that says which nodes a pooled test has averaged over."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._utils import Array


def pack_pool(groups: dict[str, list[str]], by_size: bool) -> dict[str, Any]:
    """Describe the groups as text, since netCDF has no nested attributes."""
    return {"pool": json.dumps(groups)} | ({"by_size": 1} if by_size else {})


def pool_groups(attrs: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the nodes of each group, or nothing if a result is not pooled."""
    return dict(json.loads(attrs.get("pool", "{}")))


def is_pooled(con: Any) -> bool:
    """Tell whether the nodes are groups. Older files have only the one, by its name."""
    return "pool" in con.attrs or list(con.names) == ["all"]


def to_members(groups: dict[str, list[str]], values: Array) -> tuple[list[str], Array]:
    """Give each node the (groups, columns) values of its group, or its groups' mean."""
    index = pd.Series(list(groups.values())).explode()
    table = pd.DataFrame(values[index.index], index).groupby(level=0, sort=False).mean()
    return list(table.index), table.to_numpy()

"""A table of epochs as JSON text, with every digit and every column's type."""

import json
from typing import Any

import numpy as np
import pandas as pd


def table_as_text(table: pd.DataFrame) -> str:
    """Write a table so that ``table_from_text`` gives it back."""
    index = table.index
    parts = {
        "names": list(table.columns),
        "columns": [_packed(column) for _, column in table.items()],
        "index_names": list(index.names),
        "index": [_packed(index.get_level_values(n)) for n in range(index.nlevels)],
    }
    return json.dumps(parts, default=_plain)


def table_from_text(text: str) -> pd.DataFrame:
    """Read what ``table_as_text`` wrote."""
    parts = json.loads(text)
    levels = list(map(_unpacked, parts["index"]))
    rows = pd.RangeIndex(len(levels[0]))
    table = pd.DataFrame(dict(enumerate(map(_unpacked, parts["columns"]))), rows)
    table.columns = pd.Index(parts["names"])
    index = pd.MultiIndex.from_arrays(levels, names=parts["index_names"])
    return table.set_axis(index if len(levels) > 1 else index.get_level_values(0))


def as_records(table: pd.DataFrame) -> str:
    """Write the rows as mne-connectivity reads them, which knows no types."""
    columns = {str(name): _values(column) for name, column in table.items()}
    columns = {"index": _values(table.index)} | columns
    rows = zip(*columns.values(), strict=True)
    return json.dumps(
        [dict(zip(columns, x, strict=True)) for x in rows], default=_plain
    )


def _packed(values: Any) -> dict[str, Any]:
    array = values.array
    if isinstance(values.dtype, pd.CategoricalDtype):
        categories, codes = _packed(array.categories), array.codes.tolist()
        return {"categories": categories, "codes": codes, "ordered": array.ordered}
    if isinstance(values.dtype, pd.IntervalDtype):
        ends = [_packed(array.left), _packed(array.right)]
        return {"ends": ends, "closed": array.closed}
    return {"dtype": str(values.dtype), "values": _values(values)}


def _unpacked(parts: dict[str, Any]) -> pd.Series:
    if "codes" in parts:
        kind = pd.CategoricalDtype(_unpacked(parts["categories"]), parts["ordered"])
        return pd.Series(pd.Categorical.from_codes(parts["codes"], dtype=kind))
    if "ends" in parts:
        left, right = map(_unpacked, parts["ends"])
        return pd.Series(pd.IntervalIndex.from_arrays(left, right, parts["closed"]))
    values = pd.Series(parts["values"], dtype=object)
    if parts["dtype"] == "object":
        return values
    return values.astype(parts["dtype"]).where(values.notna())


def _values(values: Any) -> list[Any]:
    """List values, with None where pandas marks one as missing by an object."""
    return [None if x is pd.NA or x is pd.NaT else x for x in values]


def _plain(value: Any) -> Any:
    """Turn NumPy's numbers and arrays into Python's, and dates and others into text."""
    is_numeric = isinstance(value, np.ndarray | np.number | np.bool_)
    return value.tolist() if is_numeric and value.dtype.kind != "m" else str(value)

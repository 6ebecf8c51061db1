"""The files of results, which are netCDF.

The attributes of a fit's or a test's file name the format and the kind of result. Each
field of the result is a variable, an attribute, or for a container a group.

A container's file is laid out as by mne-connectivity up to its version 0.9. It has
one variable with the values, whose attributes hold all else, and one for each axis.
That is part of format 1, so it is read here and not by ``read_connectivity``.
"""

import io
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import pandas as pd

from .. import __version__
from .._signals import HISTORY
from ._containers import FORMAT, VERSION, container_class, is_all_to_all, node_names
from ._metadata import table_from_text
from ._saving import CLASS, METADATA, container_bytes, container_variable, write_whole

KIND = "fractalconn_kind"
_KEPT = (*HISTORY, "own_share", "reference")
_AXES = ("components", "freqs", "times")


@dataclass(frozen=True, repr=False, eq=False)
class Stored:
    """What lets a result's class, a dataclass, be saved."""

    # Of the release that made the result, and None if its file does not tell.
    fractalconn_version: str | None = field(default=__version__, kw_only=True)

    def save(self, fname: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write a netCDF file that :func:`~mne_fractalconn.read_result` reads.

        Parameters
        ----------
        fname : path-like
            The file, by custom ending in ``.nc``. It appears whole or not at all.
        overwrite : bool
            Whether to replace an existing file.
        """
        path = Path(fname).expanduser()
        if path.exists() and not overwrite:
            raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
        write_whole(path, as_bytes(self))


@dataclass(frozen=True, repr=False, eq=False)
class WithHistory(Stored):
    """A fit, which keeps what a container's attributes say of the data."""

    _checks: str | None = field(default=None, kw_only=True)
    _cleaned: str | None = field(default=None, kw_only=True)
    _not_cleaned: str | None = field(default=None, kw_only=True)
    _own_share: str | None = field(default=None, kw_only=True)
    _reference: str | None = field(default=None, kw_only=True)

    def _history(self) -> dict[str, Any]:
        kept = {name: getattr(self, f"_{name}") for name in _KEPT}
        return kept | {VERSION: self.fractalconn_version or "n/a"}


def history_fields(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Turn those attributes into the fields of a fit."""
    return {f"_{name}": attrs.get(name) for name in _KEPT}


def as_bytes(result: Any, **attrs: str) -> bytes:
    """Return the file of a result or a container, with any further attributes."""
    if not isinstance(result, Stored):
        return container_bytes(result, **attrs)
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        file.attrs.update({**FORMAT, KIND: type(result).__name__, **attrs})
        for one in fields(result):
            _write(file, one.name.lstrip("_"), getattr(result, one.name))
    return content.getvalue()


def read_file(fname: str | os.PathLike[str], classes: Iterable[type]) -> Any:
    """Open the file of a container, or of a result of one of these classes."""
    path, kinds = Path(fname).expanduser(), {kind.__name__: kind for kind in classes}
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    ((key, newest),) = FORMAT.items()
    try:
        with h5netcdf.File(path, "r") as file:
            container = container_variable(file)
            stored = int((file if container is None else container).attrs.get(key, 0))
            if stored <= newest and container is None:
                return _read_fields(kinds[file.attrs[KIND]], file)
            if stored <= newest:
                return read_container_file(file)
    except PermissionError:
        raise
    except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise ValueError(
            f"{path} is truncated or damaged, or is no result of mne-fractalconn or "
            "mne-connectivity. Check the path, or copy or compute it again."
        ) from error
    raise ValueError(
        f"{path} has format {stored}, and this release reads up to {newest}. Upgrade "
        "mne-fractalconn."
    )


def _read_fields(kind: type, file: h5netcdf.File) -> Any:
    """Make a result of one of our classes from the fields in its file."""
    found: dict[Any, Any] = {one: None for one in fields(kind) if one.name == VERSION}
    for one in fields(kind):
        name = one.name.lstrip("_")
        if name in file.groups:
            found[one] = _read_container(file[name])
        elif name in file.variables:
            found[one] = _read_array(file[name])
        elif name in file.attrs:
            found[one] = np.asarray(file.attrs[name]).item()
    result = kind(**{one.name: value for one, value in found.items() if one.init})
    for one, value in found.items():
        object.__setattr__(result, one.name, value)
    return result


def _write(group: Any, name: str, value: Any) -> None:
    """Store a container as a group, a scalar as an attribute, and others as arrays."""
    if hasattr(value, "xarray"):
        _write_container(group.create_group(name), value)
    elif np.isscalar(value):
        group.attrs[name] = value
    elif value is not None and np.size(value):
        array = np.asarray(value)
        dimensions = [f"{name}_{axis}" for axis in range(array.ndim)]
        for dimension, size in zip(dimensions, array.shape, strict=True):
            group.dimensions[dimension] = size
        # netCDF has no truth values, and no strings of a fixed length.
        python = "list" if isinstance(value, list | tuple) else array.dtype.kind
        if array.dtype.kind in "UO":
            dtype, array = h5py.string_dtype(), array.astype(object)
        else:
            dtype = np.dtype("i1") if array.dtype == bool else array.dtype
        variable = group.create_variable(name, dimensions, dtype, array.astype(dtype))
        variable.attrs["python"] = python


def _read_array(variable: Any) -> Any:
    """Undo what ``_write`` does to lists, text and truth values."""
    array, python = variable[...], variable.attrs["python"]
    if array.dtype == object:
        texts = [x.decode() if isinstance(x, bytes) else x for x in array.ravel()]
        array = np.array(texts, str).reshape(array.shape)
    return (
        array.tolist()
        if python == "list"
        else array.astype(bool if python == "b" else array.dtype)
    )


# Of a container's own attributes, these follow from the rest or hold nothing.
_IMPLIED = ("indices", "events", "n_nodes", "node_names", "metadata")


def _write_container(group: Any, con: Any) -> None:
    """Store a container's values, axes and attributes in a group."""
    axes = {dim: getattr(con, dim) for dim in ("freqs", "times") if dim in con.dims}
    indices = None if is_all_to_all(con) else np.array(con.indices)
    attrs = {name: value for name, value in con.attrs.items() if name not in _IMPLIED}
    own = {
        "values": con.get_data("raveled"),
        "names": node_names(con),
        "indices": indices,
    }
    for name, value in (attrs | axes | own | {KIND: type(con).__name__}).items():
        _write(group, name, value)


def _read_container(group: Any) -> Any:
    """Make the container that a group holds."""
    parts = {name: np.asarray(value).item() for name, value in group.attrs.items()}
    parts |= {name: _read_array(variable) for name, variable in group.variables.items()}
    parts["indices"] = tuple(parts["indices"]) if "indices" in parts else "all"
    kind, values = parts.pop(KIND), parts.pop("values")
    return container_class(kind)(values, n_nodes=len(parts["names"]), **parts)


def read_container_file(file: h5netcdf.File) -> Any:
    """Make the container of an open file."""
    variable = container_variable(file)
    parts: dict[str, Any] = {
        name: None if isinstance(value, str) and value == "n/a" else value
        for name, value in variable.attrs.items()
        if name not in ("_FillValue", "coordinates")
    }
    parts |= {axis: file[axis][...] for axis in _AXES if axis in variable.dimensions}
    metadata = pd.DataFrame.from_records(json.loads(parts["metadata"] or "[]"))
    parts["metadata"] = metadata.set_index("index") if "index" in metadata else metadata
    if METADATA in file.attrs:
        parts["metadata"] = table_from_text(file.attrs[METADATA])
    keys, codes = (
        np.atleast_1d(parts.pop(f"event_id_{side}", [])).tolist()
        for side in ("keys", "vals")
    )
    parts["event_id"] = dict(zip(keys, codes, strict=True)) or None
    # An attribute loses its axes of length one.
    parts["names"] = np.atleast_1d(parts.pop("node_names")).tolist()
    if parts.get("events") is not None:
        parts["events"] = np.reshape(parts["events"], (-1, 3))
    if isinstance(parts["indices"], np.ndarray):  # sets of nodes are padded with -1
        parts["indices"] = tuple(np.ma.masked_values(parts["indices"], -1))
    return container_class(parts.pop(CLASS))(variable[...], **parts)

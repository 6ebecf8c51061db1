"""mne-connectivity's containers, with a ``save`` that loses nothing.

Theirs rounds the metadata, drops their types, and writes over the old file as it goes.
Each class keeps its parent's name, by which their reader finds it.
"""

import copy
import io
import os
from pathlib import Path
from typing import Any

import h5netcdf
import mne_connectivity
import pandas as pd

from .._utils import replacing
from ._metadata import as_records, table_as_text

CLASS = "data_structure"  # the attribute that marks a container's variable
METADATA = "fractalconn_metadata"  # of the file, where their reader does not look


def write_whole(fname: str | os.PathLike[str], content: bytes) -> None:
    """Write a file that appears whole or not at all."""
    path = Path(fname).expanduser().resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent}. Make it first.")
    with replacing(path) as partial:
        partial.write_bytes(content)


def container_variable(file: h5netcdf.File) -> Any:
    """Return the variable that holds a container, or None."""
    return next((x for x in file.variables.values() if CLASS in x.attrs), None)


def container_bytes(con: Any, **attrs: str) -> bytes:
    """Return a container's file, with any further attributes.

    It is made in memory, because HDF5 crashes the process when a disk is full.
    """
    content, plain = io.BytesIO(), copy.copy(con)
    plain._obj = con.xarray.assign_attrs(attrs, events=con.events)
    plain.metadata = pd.DataFrame()
    mne_connectivity.base.BaseConnectivity.save(plain, content)
    if con.metadata is not None and con.metadata.shape != (0, 0):
        with h5netcdf.File(content, "a") as file:
            file.attrs[METADATA] = table_as_text(con.metadata)
            container_variable(file).attrs["metadata"] = as_records(con.metadata)
    return content.getvalue()


class _SavesWhole:
    def save(self, fname: str | os.PathLike[str]) -> None:
        """Write a netCDF file that :func:`~mne_fractalconn.read_result` reads.

        ``mne_connectivity.read_connectivity`` reads it too, without the types of the
        metadata.

        Parameters
        ----------
        fname : path-like
            The file. It appears whole or not at all, and replaces one of that name.
        """
        write_whole(fname, container_bytes(self))

    def combine(self, combine: Any = "mean") -> Any:
        """Combine the epochs, as mne-connectivity's method of this name does.

        Parameters
        ----------
        combine : str | callable
            ``"mean"``, ``"median"``, or a function that reduces the epochs.

        Returns
        -------
        con : SpectralConnectivity | SpectroTemporalConnectivity
            The combined result.
        """
        combined = super().combine(combine)  # type: ignore[misc]
        combined.__class__ = CONTAINERS[type(combined).__name__]
        return combined


class SpectralConnectivity(_SavesWhole, mne_connectivity.SpectralConnectivity):
    """Values by edge and frequency."""


class SpectroTemporalConnectivity(
    _SavesWhole, mne_connectivity.SpectroTemporalConnectivity
):
    """Values by edge, frequency and time."""


class EpochSpectralConnectivity(
    _SavesWhole, mne_connectivity.EpochSpectralConnectivity
):
    """Values by epoch, edge and frequency."""


class EpochSpectroTemporalConnectivity(
    _SavesWhole, mne_connectivity.EpochSpectroTemporalConnectivity
):
    """Values by epoch, edge, frequency and time."""


CONTAINERS: dict[str, Any] = {x.__name__: x for x in _SavesWhole.__subclasses__()}

"""Opening any stored result."""

import os
from pathlib import Path
from typing import Any

import h5netcdf
from mne_connectivity import read_connectivity

from ._results import FORMAT, KIND, read_stored
from .lrtc import DFAFit
from .psiicos import Networks
from .stats import EdgeTest
from .wavelet import ScalingFit

_KINDS = {kind.__name__: kind for kind in (DFAFit, EdgeTest, Networks, ScalingFit)}


def read_result(fname: str | os.PathLike[str]) -> Any:
    """Open a file that a result's ``save`` wrote.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    result : SpectralConnectivity | EdgeTest | ScalingFit | DFAFit | Networks
        The result, or whichever other container of mne-connectivity was saved.

    Examples
    --------
    >>> import tempfile
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**14, [0.7, 0.8], corr=0.7, delay=8, seed=0
    ... )
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fc.dfa(data, sfreq=256).save(f"{folder}/fit.nc")
    ...     fit = fc.read_result(f"{folder}/fit.nc")
    >>> fit.names
    ['0', '1']
    """
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    ((key, newest),) = FORMAT.items()
    try:
        with h5netcdf.File(path, "r") as file:
            holders = [file.attrs, *(x.attrs for x in file.variables.values())]
            stored = max(int(attrs.get(key, 0)) for attrs in holders)
            is_container = any("data_structure" in attrs for attrs in holders)
            if stored <= newest and not is_container:
                return read_stored(_KINDS[file.attrs[KIND]], file)
        if stored <= newest:
            return read_connectivity(path)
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

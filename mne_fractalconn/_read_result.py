"""Opening any stored result, or a study's."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._results import POWER_SUFFIX, choose_files, entity_table, read_file
from ._utils import name_list
from .lrtc import DFAFit
from .psiicos import Networks
from .stats import EdgeTest
from .wavelet import ScalingFit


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
    return read_file(fname, (DFAFit, EdgeTest, Networks, ScalingFit))


def read_results(folder: str | os.PathLike[str], **entities: Any) -> pd.Series:
    """Open a study's results, which have BIDS names, for the tests of groups.

    Parameters
    ----------
    folder : path-like
        The command's ``--out``, or any folder with files such as
        ``sub-01_task-rest.nc`` in or beneath it.
    **entities : str | int | list
        The values to keep, such as ``task="rest"`` or ``subject=[1, 2]``. The command
        names its method in ``description``. The power that it writes beside each
        result is read only with ``suffix="power"``.

    Returns
    -------
    results : pandas.Series
        The results, indexed by the subject and any other entity that varies.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(2, 4, 2000))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for subject, data in zip(["01", "02"], noise):
    ...         con = fc.wavelet_connectivity(data, sfreq=100, fmin=8, fmax=13)
    ...         con.save(f"{folder}/sub-{subject}_task-rest.nc")
    ...     rest = fc.read_results(folder, task="rest")
    >>> list(rest.index)
    ['01', '02']
    """
    paths = list(Path(folder).expanduser().rglob("sub-*.nc"))
    if "suffix" not in entities:
        paths = [x for x in paths if not _is_beside_another(x)]
    if not paths:
        raise FileNotFoundError(
            f"There is no result with a name such as sub-01_task-rest.nc in {folder}. "
            "Check the path."
        )
    table = choose_files(entity_table(paths), entities)
    table = table[[x for x in table if x == "subject" or table[x].nunique() > 1]]
    if (twice := table.duplicated(keep=False)).any():
        raise ValueError(
            f"{name_list(table.index[twice], 4)} have the same entities. Pass a folder "
            "that holds one analysis."
        )
    results = np.empty(len(table), object)
    results[:] = [read_result(path) for path in table.index]
    return pd.Series(results, table.set_index(list(table)).index)


def _is_beside_another(path: Path) -> bool:
    """Tell whether a file is the power that goes with a result of the command."""
    stem, _, suffix = path.stem.rpartition("_")
    return suffix == POWER_SUFFIX and "_desc-" in stem

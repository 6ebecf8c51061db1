"""Results as long tables."""

from typing import Any

import numpy as np
import pandas as pd

from ._containers import edge_list, node_names

_COLUMNS = {
    "epochs": "epoch",
    "components": "component",
    "freqs": "freq",
    "times": "time",
}


def to_data_frame(con: Any) -> pd.DataFrame:
    """Make a table with a row for each edge and frequency.

    A full matrix gives each pair once, from its lower triangle.

    Parameters
    ----------
    con : SpectralConnectivity | list
        A result of this package or of mne-connectivity, or a list of them.

    Returns
    -------
    table : pandas.DataFrame
        With the columns ``seed``, ``target``, ``method`` and ``value``, and as far as
        the result has them ``epoch``, ``freq``, ``time`` and ``n_coefs``.
    """
    if isinstance(con, list | tuple):
        return pd.concat(map(to_data_frame, con), ignore_index=True)
    seeds, targets, values = edge_list(con)
    names = np.array(node_names(con), dtype=object)
    columns: dict[str, Any] = {}
    for dim, place in zip(
        con.dims, np.indices(values.shape).reshape(values.ndim, -1), strict=True
    ):
        if dim not in _COLUMNS:
            columns |= {"seed": names[seeds[place]], "target": names[targets[place]]}
        else:
            columns[_COLUMNS[dim]] = (
                place if dim == "epochs" else con.coords[dim].values[place]
            )
        if dim == "freqs" and "n_coefs" in con.attrs:
            columns["n_coefs"] = np.atleast_1d(con.attrs["n_coefs"])[place]
    return pd.DataFrame(columns | {"method": con.method, "value": values.ravel()})

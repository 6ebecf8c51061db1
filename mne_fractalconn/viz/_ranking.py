"""The strongest edges of a result, as a table."""

from typing import Any

import numpy as np
import pandas as pd

from .._containers import edge_list, node_names
from ._values import over_band, strength, value_label


def strongest_edges(con: Any, n_edges: int) -> pd.DataFrame:
    """List the edges whose mean over frequencies lies farthest from no coupling."""
    seeds, targets, values = edge_list(con)
    values, names = over_band(con, values), np.array(node_names(con))
    order = np.argsort(-strength(con, values), kind="stable")[:n_edges]
    order = order[np.isfinite(values[order])]
    return pd.DataFrame(
        {
            "seed": names[seeds[order]],
            "target": names[targets[order]],
            value_label(con): values[order],
        }
    )

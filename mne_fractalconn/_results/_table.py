"""Results as long tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._attributes import edge_change
from ._captions import band_edges
from ._containers import NodeOrder, is_per_node, node_names
from ._label_lookup import source_regions
from ._own_share import own_shares
from ._subject_values import subject_values

_LEVELS = ("condition", "subject", "run")
_COLUMNS = {
    "epochs": "epoch",
    "components": "component",
    "freqs": "freq",
    "times": "time",
}


def to_data_frame(
    result: Any,
    *,
    labels: Any = None,
    pool: Any = False,
    baseline: Any = None,
) -> pd.DataFrame:
    """Make a table of any result, with a row for each edge or node and frequency.

    A full matrix gives each pair once, from its lower triangle. A directed one, such as
    that of ``vector_auto_regression``, gives every entry, with its row as the seed.
    Where results have their nodes in different orders, each edge of a full matrix runs
    the way that it does in the first, and a signed value is turned to match.

    Parameters
    ----------
    result : SpectralConnectivity | EdgeTest | ScalingFit | DFAFit | list | dict
        A result of this package or of mne-connectivity. A list has one for each
        subject. A dict names conditions, each with a result, such a list, or a dict
        that names the subjects.
    labels : list of Label | path-like | tuple | dict | None
        An atlas in which to look sources up: surface labels, a volume atlas, or a dict
        from names to source numbers.
    pool : bool | dict | tuple | pandas.DataFrame
        Give each subject's mean over edges or nodes, as a group test with this ``pool``
        takes it. A dict of single results then names subjects.
    baseline : list | dict | None
        The same subjects' results to subtract first, from every condition. Or a dict
        with such results for each condition.

    Returns
    -------
    table : pandas.DataFrame
        A container gives the columns ``seed``, ``target``, ``method`` and ``value``,
        and as far as it has them ``epoch``, ``freq``, the band's edges ``fmin`` and
        ``fmax``, ``time``, ``n_coefs``, ``score``,
        ``change``, ``seed_power`` and ``target_power``. Other results give their own
        table. Sources get their MRI coordinates in metres, ``seed_x`` to ``target_z``.
        With ``labels`` they get a ``seed_region`` and a ``target_region``, unless they
        lie in no label. Label courses give each end's own share, as ``seed_own_share``
        and ``target_own_share``. A dict adds ``condition``. A list adds ``subject``,
        the place in the list from 0, unless each of its results is of another method. A
        further level within those adds ``run``.

    Examples
    --------
    >>> import mne_fractalconn as fc
    >>> data = fc.simulation.make_fractal_signals(
    ...     2**14, [0.7, 0.8], corr=0.7, delay=8, seed=0
    ... )
    >>> table = fc.to_data_frame(fc.wavelet_connectivity(data, sfreq=256))
    >>> list(table)
    ['seed', 'target', 'freq', 'fmin', 'fmax', 'n_coefs', 'method', 'value']
    """
    if pool is False and baseline is None:
        return _nested_table(result, labels, NodeOrder(), _LEVELS)
    if hasattr(result, "_as_container") or "epochs" not in getattr(
        result, "dims", ["epochs"]
    ):
        # A single result is a study of one subject.
        baseline = None if baseline is None else [baseline]
        table = to_data_frame([result], labels=labels, pool=pool, baseline=baseline)
        return table.drop(columns="subject")
    tables, order = [], NodeOrder()
    for condition, own in subject_values(result, baseline, pool).items():
        names = range(len(own)) if own.names is None else own.names
        for name, one in zip(names, own.cons, strict=True):
            table = _nested_table(one, labels, order, ())
            table["epoch" if own.are_trials else "subject"] = [name] * len(table)
            if condition is not None:
                table["condition"] = [condition] * len(table)
            tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _nested_table(
    result: Any, labels: Any, order: NodeOrder, free: tuple[str, ...]
) -> pd.DataFrame:
    """Stack the tables of a dict or a list, whose keys take a column that is free."""
    if hasattr(result, "_table"):  # one of this package's own classes
        return result._table(labels, order)
    if isinstance(result, pd.Series):  # of subjects
        free = tuple(name for name in free if name != "condition")
        result = dict(result) if result.index.is_unique else list(result)
    if not isinstance(result, list | tuple | Mapping):
        table = edge_table(result, order)
        return with_anatomy(table, node_names(result), result.attrs, labels)
    if not result:
        raise ValueError("There is no result in this list or dict. Pass some.")
    named = isinstance(result, Mapping)
    parts = dict(result) if isinstance(result, Mapping) else dict(enumerate(result))
    column = None
    if named or not _are_methods(list(result)):
        column = next((x for x in free if named or x != "condition"), None)
        if column is None:
            raise ValueError(
                "The results are nested too deeply. A table has columns for a dict of "
                "conditions, for subjects and for runs."
            )
    rest = tuple(name for name in free if name != column)
    tables = [_nested_table(one, labels, order, rest) for one in parts.values()]
    if column is not None:
        tables = [
            table.assign(**{column: [key] * len(table)})
            for key, table in zip(parts, tables, strict=True)
        ]
    return pd.concat(tables, ignore_index=True)


def _are_methods(results: list[Any]) -> bool:
    """Tell one call's results, each of its own kind, from those of several subjects."""
    kinds = {(type(one), getattr(one, "method", None)) for one in results}
    return len(kinds) == len(results) > 1


def with_anatomy(
    table: pd.DataFrame, names: list[str], attrs: Mapping[str, Any], labels: Any
) -> pd.DataFrame:
    """Add the coordinates, regions and own shares of the nodes that a table names."""
    number = {name: position for position, name in enumerate(names)}
    ends = {
        end: table[end].map(number).to_numpy(int)
        for end in ("seed", "target", "name")
        if end in table
    }
    added: dict[str, Any] = {}
    if labels is not None and "pool" not in attrs:  # a group lies in no one region
        regions = source_regions(labels, names, attrs)
        added |= {
            f"{end}_region".removeprefix("name_"): regions[rows]
            for end, rows in ends.items()
        }
    if attrs.get("positions") is not None:
        axes = dict(zip("xyz", np.reshape(attrs["positions"], (-1, 3)).T, strict=True))
        added |= {f"{e}_{a}": axes[a][rows] for e, rows in ends.items() for a in axes}
    if len(shares := own_shares(attrs)):
        added |= {
            f"{end}_own_share".removeprefix("name_"): shares.reindex(names).array[rows]
            for end, rows in ends.items()
        }
    return table.assign(**added)


def edge_table(con: Any, order: NodeOrder | None = None) -> pd.DataFrame:
    """List a container's values by the names of their nodes."""
    seeds, targets, values = (order or NodeOrder()).edge_list(con)
    names = np.array(node_names(con), dtype=object)
    columns: dict[str, Any] = {}
    places = np.indices(values.shape).reshape(values.ndim, -1)
    for dim, place in zip(con.dims, places, strict=True):
        if dim not in _COLUMNS:
            columns |= {"seed": names[seeds[place]], "target": names[targets[place]]}
            if "scores" in con.attrs:
                columns["score"] = np.atleast_1d(con.attrs["scores"])[place]
        else:
            columns[_COLUMNS[dim]] = (
                place if dim == "epochs" else con.coords[dim].values[place]
            )
        if dim == "freqs" and (edges := band_edges(con)) is not None:
            columns["fmin"], columns["fmax"] = edges[place].T
    if "n_coefs" in con.attrs:  # which runs over the frequencies, and any times
        first = con.dims.index("freqs")
        counts = np.reshape(con.attrs["n_coefs"], values.shape[first:])
        columns["n_coefs"] = counts[*places[first:]]
    if "label_power" in con.attrs:
        power = np.reshape(con.attrs["label_power"], (len(names), -1))
        for end, nodes in (("seed", seeds), ("target", targets)):
            columns[f"{end}_power"] = power[nodes[places[0]], places[1]]
    if "change" in con.attrs:
        columns["change"] = edge_change(con)[places[0], places[1]]
    if is_per_node(con):
        columns = {"name": columns.pop("seed"), **columns}
        del columns["target"]
    return pd.DataFrame(columns | {"method": con.method, "value": values.ravel()})

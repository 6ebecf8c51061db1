"""Results as sections of an :class:`mne.Report`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import viz
from ._results import (
    check_connectivity,
    edge_list,
    is_all_to_all,
    mean_of_finite,
    node_names,
    octave_labels,
    strongest_edges,
    value_label,
)
from ._utils import finish, legend_if_short, open_axes
from .lrtc import DFAFit
from .psiicos import Networks, Psiicos
from .stats import EdgeTest
from .wavelet import ScalingFit

if TYPE_CHECKING:
    import mne
    from matplotlib.figure import Figure

__all__ = ["add_connectivity"]

_ROWS = 10
_MOST_LINES = 6


def add_connectivity(
    report: "mne.Report",
    result: Any,
    title: str | None = None,
    *,
    tags: str | Sequence[str] = ("connectivity",),
) -> None:
    """Add a section with the plots and tables that suit a result.

    Parameters
    ----------
    report : mne.Report
        The report, which is changed in place.
    result : object
        Any result of this package, a container of mne-connectivity, or a list of them.
    title : str | None
        The section's title. By default, the name of the method.
    tags : str | list of str
        The report's tags for the section.
    """
    import matplotlib.pyplot as plt

    if isinstance(result, list | tuple):  # of methods, or a result with its fits
        for one in result:
            add_connectivity(report, one, title, tags=tags)
        return
    default_title, parts = _parts(result)
    place = {"section": title or default_title, "tags": tags}
    for name, part in parts.items():
        if isinstance(part, pd.DataFrame):
            report.add_html(_html_table(part), name, **place)
        else:
            report.add_figure(part, name, **place)
            plt.close(part)


def _parts(result: Any) -> "tuple[str, dict[str, Figure | pd.DataFrame]]":
    """Return a section's default title, and its figures and tables by name."""
    if isinstance(result, EdgeTest):
        parts: dict[str, Figure | pd.DataFrame] = {}
        if result.p.n_nodes > 1:
            parts["Significant edges"] = viz.plot_contrast(result, show=False)
        parts["Smallest p-values"] = result.to_data_frame().sort_values("p").head(_ROWS)
        return str(result.statistic.method), parts
    if isinstance(result, DFAFit):
        table = result.to_data_frame()
        summary = (
            table.groupby("model")["exponent"].agg(["count", "mean"]).reset_index()
        )
        return "DFA", {"Curves": result.plot(show=False), "Best models": summary}
    if isinstance(result, ScalingFit):
        table = result.to_data_frame()
        return "Hurst exponent", {
            "Spectra": result.plot(show=False),
            "Exponents": table,
        }
    if isinstance(result, Networks):
        table = result.to_data_frame().head(_ROWS)
        return repr(result).strip("<>"), {
            "Networks": result.plot(show=False),
            "Ends (m)": table,
        }
    if isinstance(result, Psiicos):
        return repr(result).strip("<>"), {
            "Attenuation": result.plot_attenuation(show=False)
        }
    check_connectivity(result, "result")
    return str(result.method), _container_parts(result)


def _container_parts(result: Any) -> "dict[str, Figure | pd.DataFrame]":
    parts: dict[str, Figure | pd.DataFrame] = {}
    if "positions" in result.attrs:
        parts["Networks"] = viz.plot_networks(result, show=False)
    if "positions" not in result.attrs or is_all_to_all(result):
        parts["Matrix"] = viz.plot_matrix(result, show=False)
    if "freqs" in result.dims and len(result.freqs) > 1:
        parts["By frequency"] = viz.plot_scales(result, show=False)
    if "times" in result.dims:
        parts["In time"] = _plot_courses(result)
    parts["Strongest edges"] = strongest_edges(result, _ROWS)
    if "n_coefs" in result.attrs:
        parts["Octaves"] = pd.DataFrame(
            {
                "frequency (Hz)": result.freqs,
                "octave": octave_labels(result),
                "coefficients": np.atleast_1d(result.attrs["n_coefs"]),
            }
        )
    return parts


def _html_table(table: pd.DataFrame) -> str:
    return str(
        table.to_html(
            index=False,
            escape=True,
            border=0,
            justify="left",
            classes="table table-sm w-auto",
            float_format="{:.3g}".format,
        )
    )


def _plot_courses(con: Any) -> "Figure":
    """Draw the largest edges in time, averaged over any epochs and frequencies."""
    seeds, targets, values = edge_list(con)
    values = np.abs(values) if np.iscomplexobj(values) else values
    values = mean_of_finite(values, 0) if con.is_epoched else values
    values = mean_of_finite(values, 1) if "freqs" in con.dims else values
    ax, names = open_axes(None, figsize=(6.4, 4)), node_names(con)
    for edge in np.argsort(-mean_of_finite(np.abs(values), 1))[:_MOST_LINES]:
        ax.plot(
            con.times,
            values[edge],
            label=f"{names[seeds[edge]]} → {names[targets[edge]]}",
        )
    ax.set(xlabel="Time (s)", ylabel=value_label(con))
    legend_if_short(ax)
    return finish(ax, show=False)

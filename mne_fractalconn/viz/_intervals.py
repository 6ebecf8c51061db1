"""The means of a pooled test, each with its confidence interval."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._results import in_band, value_label
from .._utils import as_text, finish, open_axes
from ..stats import EdgeTest
from ._series import edge_names
from ._shown import choose_shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROWS = 30


def plot_intervals(
    test: EdgeTest,
    alpha: float,
    n_rows: int | None,
    band: tuple[float | None, float | None],
    limits: tuple[float | None, float | None],
    title: str | None,
    ax: "Axes | None",
    show: bool,
) -> "Figure":
    """Draw a row for each mean and frequency, or for those of the smallest p-values."""
    if ax is not None and ax.name == "polar":
        raise ValueError("A pooled test is drawn as intervals. Pass plain axes as ax.")
    table = _named_rows(test, band)
    caption = choose_shown(test, *band, alpha).caption
    if len(table) > (n_rows or _ROWS):
        table = table.nsmallest(n_rows or _ROWS, "p").sort_index()
        caption += f"\nThe {len(table)} smallest p-values are drawn"
    # The interval of a correlation is that of its coefficient.
    shown = "statistic" if test.statistic.method.startswith("r(") else "difference"

    ax = open_axes(ax, figsize=(5.6, 1.6 + 0.24 * len(table)))
    rows, passed = np.arange(len(table)), table["p_corrected"] <= alpha
    colours = np.where(passed, np.where(table[shown] > 0, "#b2182b", "#2166ac"), "0.45")
    ax.axvline(0, color="0.6", lw=0.8, zorder=0)
    ax.hlines(rows, table["ci_low"], table["ci_high"], list(colours), lw=1.5)
    faces = list(np.where(passed, colours, "white"))
    ax.scatter(table[shown], rows, 28, faces, edgecolors=list(colours), zorder=3)
    ax.set_yticks(rows, list(map(as_text, table["row"])), fontsize="small")
    label = f"{value_label(getattr(test, shown))}\nwith its 95% interval, uncorrected"
    ax.set(xlabel=label, xlim=limits, ylim=(len(table) - 0.4, -0.6))
    ax.locator_params(axis="x", nbins=5)
    ax.spines[["top", "right"]].set_visible(False)
    return finish(ax, show, caption if title is None else title)


def _named_rows(test: EdgeTest, band: tuple[Any, Any]) -> pd.DataFrame:
    """Return the rows of the table that are tested and lie in the band."""
    table, con = test.to_data_frame(), test.p
    names = edge_names(con, np.transpose(con.indices))
    table["row"] = np.repeat(names, len(table) // len(names))
    if "freq" in table:
        table = table[table["freq"].isin(in_band(con, np.array(con.freqs), *band, 0))]
    for column, unit in (("freq", "Hz"), ("time", "s")):
        if column in table and table[column].nunique() > 1:
            table = table.assign(
                row=table["row"] + table[column].map(f", {{:.3g}} {unit}".format)
            )
    return table.dropna(subset="p")

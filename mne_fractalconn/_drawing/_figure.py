"""Opening and closing a plot. Matplotlib is imported only when one is drawn."""

import textwrap
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from .._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LONGEST_LEGEND = 10
_LONGEST_LABEL = 22
_LETTERS_PER_INCH = 13
MOST_LINES = 6
MOST_PANELS = 15  # of one figure, which then fills a page
# A journal's full page, in inches. No figure is wider, so its text prints at its size.
PAGE_WIDTH = 7.2


def open_axes(ax: "Axes | None", **figure: Any) -> "Axes":
    """Return the axes given, or those of a new figure."""
    import matplotlib.pyplot as plt

    return ax if ax is not None else plt.subplots(layout="constrained", **figure)[1]


def as_text(name: str) -> str:
    """Keep Matplotlib from reading a name as mathematics, or hiding it in a legend."""
    return " " * name.startswith("_") + name.replace("$", r"\$")


def legend_if_short(ax: "Axes", below: bool = False) -> None:
    """Add a legend in the plot or below it, unless it is too long for either."""
    handles, labels = ax.get_legend_handles_labels()
    if 0 < len(labels) <= _LONGEST_LEGEND:
        width = max(20, int(_LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi))
        labels = [textwrap.fill(label, width) for label in labels]
        place: dict[str, Any] = {}
        if below:  # and clear of the axis's own labels, by so many font sizes
            place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
            place |= {"borderaxespad": 4.5, "frameon": False}
            place["ncols"] = 1 + (2 * max(map(len, labels)) + 12 < width)
        ax.legend(handles, labels, fontsize="small", **place)


def add_colour_bar(colours: dict[str, Any], label: str, axes: Any, **bar: Any) -> None:
    """Explain ``cmap``, ``vmin`` and ``vmax``, beside some axes or in ``cax``."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    scale = ScalarMappable(Normalize(colours["vmin"], colours["vmax"]), colours["cmap"])
    label = as_text(textwrap.fill(label, _LONGEST_LABEL))
    axes[0].figure.colorbar(scale, ax=axes, label=label, **bar)


def draw_curves(
    ax: "Axes", freqs: Any, values: Array, names: list[str], prefix: str, kind: str
) -> None:
    """Draw a line for each of a few (series, freqs) values, or the spread of many."""
    if len(values) <= MOST_LINES:
        for name, curve in zip(names, values, strict=True):
            ax.plot(freqs, curve, "o-", ms=4, label=as_text(prefix + name))
        return
    present = np.isfinite(values)
    counts = sorted({present.sum(axis=0).min(), present.sum(axis=0).max()})
    label = f"{prefix}mean and 5-95% of {' to '.join(map(str, counts))} {kind}"
    label = as_text(label if prefix else label.capitalize())
    mean, low, high = np.transpose(
        [
            [x[own].mean(), *np.percentile(x[own], [5, 95])]
            if own.any()
            else [np.nan] * 3
            for x, own in zip(values.T, present.T, strict=True)
        ]
    )
    (line,) = ax.plot(freqs, mean, "o-", ms=4, label=label)
    ax.fill_between(freqs, low, high, color=line.get_color(), alpha=0.2, lw=0)


def draw_mean(ax: "Axes", x: Any, curves: Array, label: str, style: str) -> Any:
    """Draw the mean of (subjects, points) values, with its standard error."""
    table = pd.DataFrame(curves)
    error = table.sem().to_numpy() if len(curves) > 1 else None
    counts = table.count()[table.count() > 0].to_numpy()
    return draw_band(ax, x, table.mean().to_numpy(), error, counts, label, style)


def draw_band(
    ax: "Axes", x: Any, mean: Array, error: Any, counts: Any, label: str, style: str
) -> Any:
    """Draw a mean of so many subjects at each point, with any standard error."""
    most = np.max(counts, initial=0)
    span = " to ".join(map(str, sorted({np.min(counts, initial=most), most})))
    label += " ± SEM" * (error is not None) + f", {span} subjects" * bool(most > 1)
    (line,) = ax.plot(x, mean, style, ms=4, label=as_text(label))
    if error is not None:
        ax.fill_between(
            x, mean - error, mean + error, color=line.get_color(), alpha=0.25, lw=0
        )
    return line


def frequency_axis(ax: "Axes", freqs: Any, labels: list[str] | None = None) -> None:
    """Make a logarithmic axis, with ticks at the data where decades give too few."""
    ax.set(xscale="log", xlabel="Frequency (Hz)")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("")
    if max(freqs) < 100 * min(freqs):
        labels, step = labels or [f"{x:.3g}" for x in freqs], -(-len(freqs) // 7)
        ax.set_xticks(freqs[::step], labels[::step])


def plain_log_ticks(ax: "Axes") -> None:
    """Mark two logarithmic axes at 1, 2 and 5, in plain numbers."""
    from matplotlib.ticker import LogLocator

    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")


def finish(ax: "Axes", show: bool, title: str | None = None) -> "Figure":
    """Show the figure where that is possible and wanted, and return it."""
    import matplotlib.pyplot as plt

    if title is not None:
        ax.set_title(title, fontsize="medium")
    if show and plt.get_backend().lower() != "agg":
        plt.show()
    return cast("Figure", ax.figure)


def draw_arrowhead(ax: "Axes", start: Any, tip: Any, colour: Any) -> None:
    """Draw the head of an arrow that comes from ``start``, above all lines."""
    from matplotlib.patches import FancyArrowPatch

    style = "simple, head_length=0.8, head_width=0.6, tail_width=0.001"
    behind = np.add(tip, 0.5 * np.subtract(start, tip))
    head = FancyArrowPatch(
        tuple(behind),
        tuple(tip),
        arrowstyle=style,
        mutation_scale=12,
        shrinkA=0,
        shrinkB=0,
    )
    head.set(facecolor=colour, edgecolor="0.25", linewidth=0.4, zorder=2000)
    ax.add_artist(head)

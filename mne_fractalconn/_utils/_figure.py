"""Opening and closing a plot. Matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LONGEST_LEGEND = 10


def open_axes(ax: "Axes | None", **figure: Any) -> "Axes":
    """Return the axes given, or those of a new figure."""
    import matplotlib.pyplot as plt

    return ax if ax is not None else plt.subplots(layout="constrained", **figure)[1]


def as_text(name: str) -> str:
    """Keep Matplotlib from reading a name as mathematics."""
    return name.replace("$", r"\$")


def legend_if_short(ax: "Axes") -> None:
    """Add a legend, unless it would cover the plot."""
    handles, labels = ax.get_legend_handles_labels()
    if 0 < len(labels) <= _LONGEST_LEGEND:
        ax.legend(handles, [as_text(label) for label in labels], fontsize="small")


def finish(ax: "Axes", show: bool) -> "Figure":
    """Show the figure where that is possible and wanted, and return it."""
    import matplotlib.pyplot as plt

    if show and plt.get_backend().lower() != "agg":
        plt.show()
    return cast("Figure", ax.figure)

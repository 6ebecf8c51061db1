"""Coupling against time, as lines or as an image of time and frequency."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._drawing import (
    MOST_LINES,
    add_colour_bar,
    as_text,
    draw_mean,
    finish,
    legend_if_short,
    open_axes,
)
from .._results import (
    NodeOrder,
    band_labels,
    colour_scale,
    describe_band,
    edge_change,
    in_band,
    is_directed,
    is_per_node,
    mean_of_finite,
    neutral_value,
    strength,
    value_label,
)
from .._typing import Array, Indices
from .._utils import check_option, fill_doc
from ..stats import EdgeTest
from ._edge_selection import (
    Series,
    choose_series,
    conditions_of,
    describe_level,
    edge_names,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@fill_doc
def plot_time_course(
    result: Any,
    indices: Indices = None,
    *,
    kind: str = "auto",
    fmin: float | None = None,
    fmax: float | None = None,
    alpha: float = 0.05,
    title: str | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: Any = None,
    ax: "Axes | None" = None,
    show: bool = True,
) -> "Figure":
    """Draw coupling against time.

    Up to six edges get a line each. Of more, and in an image, the mean is drawn, for
    which a signed index counts by its size. A PSIICOS course is drawn at the pair's own
    lag, and is negative where the coupling is weaker than in the baseline.

    Parameters
    ----------
    result : SpectroTemporalConnectivity | EdgeTest | list | dict
        A result of :func:`~mne_fractalconn.wavelet_time_course` or
        :func:`~mne_fractalconn.psiicos_time_course`, or a group's test of them. A list
        of subjects gets their mean and its standard error. A dict names conditions.
    indices : tuple of array-like | None
        The edges to draw, ``(seeds, targets)``, by name or number. By default, all.
    kind : str
        ``"lines"``, or ``"image"`` for time by frequency. ``"auto"`` draws an image of
        one condition that has several frequencies.
    fmin, fmax : float | None
        Keep the frequencies between these, in Hz. Lines show their mean.
    alpha : float
        For a test: dots mark where any of the edges has this p-value or less.
    $title
    vmin, vmax : float | None
        The limits of the colours, or of the vertical axis.
    cmap : str | matplotlib.colors.Colormap | None
        The colour map of an image.
    $plot

    Returns
    -------
    $figure

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> data = np.random.default_rng(0).normal(size=(2, 6000))
    >>> con = fc.wavelet_time_course(data, sfreq=100, freqs=[5, 10, 20], window=10)
    >>> figure = fc.viz.plot_time_course(con)
    """
    check_option("kind", kind, ("auto", "lines", "image"))
    passed, level, order = None, "", NodeOrder()
    if isinstance(result, EdgeTest):
        p = _in_time(choose_series([result.p_corrected], indices, order), fmin, fmax)
        level = f"\nDots: {describe_level(result.p_corrected, alpha)}"
        result, passed = result.difference, p.values[0] <= alpha
    conditions = {
        name: _in_time(choose_series(cons, indices, order), fmin, fmax)
        for name, cons in conditions_of(result, subjects=True).items()
    }
    first = next(iter(conditions.values()))
    several = first.values.shape[2] > 1
    if kind == "image" and len(conditions) > 1:
        raise ValueError(
            'An image shows one condition. Pass kind="lines", or one of them.'
        )
    ax, label = open_axes(ax, figsize=(6.4, 3.8)), value_label(first.con)
    label = "PSIICOS coupling" if first.con.method == "psiicos" else label
    if kind == "image" or (kind == "auto" and several and len(conditions) == 1):
        freqs = in_band(first.con, np.array(first.con.freqs), fmin, fmax, 0)
        values = mean_of_finite(_over_edges(first), 0)
        given = {"vmin": vmin, "vmax": vmax, "cmap": cmap}
        colours = colour_scale(first.con, values) | {
            k: v for k, v in given.items() if v is not None
        }
        names = in_band(first.con, np.array(band_labels(first.con)), fmin, fmax, 0)
        _image(ax, first.con.times, freqs, names, values, passed, colours)
        add_colour_bar(colours, label, [ax])
        caption = as_text(_describe_edges(first))
    else:
        for name, series in conditions.items():
            _lines(ax, name, series, passed)
        if first.con.method != "power":
            neutral = neutral_value(first.con.method) or 0
            ax.axhline(neutral, color="0.6", lw=0.8, zorder=0)
        ax.set(
            ylabel=label, ylim=(vmin, vmax) if (vmin, vmax) != (None, None) else None
        )
        legend_if_short(ax)
        caption = describe_band(first.con, fmin, fmax)
    ax.set_xlabel("Time (s)")
    return finish(ax, show, (caption + level).strip() if title is None else title)


def _in_time(series: Series, fmin: float | None, fmax: float | None) -> Series:
    """Return real (subjects, edges, freqs, times) values."""
    con, values = series.con, series.values
    if "times" not in con.dims:
        raise ValueError(
            "This result has no times. Use plot_scales or plot_matrix, or compute it "
            "with wavelet_time_course or psiicos_time_course."
        )
    values = values if "freqs" in con.dims else values[:, :, None]
    if np.iscomplexobj(values) and con.method == "psiicos":
        signs = edge_change(con)[series.rows, :, None] if "change" in con.attrs else 1
        lag = np.angle(values.mean(axis=3, keepdims=True))
        values = signs * (values * np.exp(-1j * lag)).real
    values = np.abs(values) if np.iscomplexobj(values) else values
    return series._replace(values=in_band(con, values, fmin, fmax, 2))


def _over_edges(series: Series) -> Array:
    """Average over the edges. A signed index counts by its size."""
    method, values = series.con.method, series.values
    if len(series.edges) > 1 and is_directed(method):
        values = strength(values, method) + (neutral_value(method) or 0)
    return mean_of_finite(values, 1)


def _describe_edges(series: Series) -> str:
    if len(series.edges) == 1:
        return edge_names(series.con, series.edges)[0]
    size = "size " * is_directed(series.con.method)
    what = "nodes" if is_per_node(series.con) else "edges"
    return f"Mean {size}of {len(series.edges)} {what}"


def _lines(ax: "Axes", name: str, series: Series, passed: Array | None) -> None:
    """Draw values against time, with dots where they are significant."""
    values, names = series.values, [_describe_edges(series)]
    if len(series.edges) > MOST_LINES:
        values = _over_edges(series)[:, None]
        passed = None if passed is None else np.array([passed.any(axis=0)])
    else:
        names = edge_names(series.con, series.edges)
    times = np.array(series.con.times)
    for number, edge in enumerate(names):
        curves = mean_of_finite(values[:, number], 1)
        line = draw_mean(ax, times, curves, f"{name}: {edge}" if name else edge, "-")
        if passed is not None:
            marked = passed[number].any(axis=0)
            ax.plot(times[marked], curves[0, marked], "o", ms=4, color=line.get_color())


def _image(
    ax: "Axes",
    times: Any,
    freqs: Array,
    names: Array,
    values: Array,
    passed: Array | None,
    colours: dict[str, Any],
) -> None:
    """Draw values by time and frequency, with dots where they are significant."""
    # Bands are listed in the order that they were asked for.
    rows, order = np.arange(len(freqs)), np.argsort(freqs)
    names, values = names[order], values[order]
    ax.pcolormesh(times, rows, values, shading="nearest", rasterized=True, **colours)
    ax.set(facecolor="0.8", ylabel="Frequency (Hz)")
    step = -(-len(freqs) // 10)
    ax.set_yticks(rows[::step], names[::step])
    if passed is not None:
        row, column = np.nonzero(passed.max(axis=0)[order])
        ax.plot(np.array(times)[column], row, "o", ms=4, mfc="white", mec="black")

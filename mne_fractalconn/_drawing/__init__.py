"""Axes, colour bars and heads, for viz and for the plot methods of the results."""

from ._figure import (
    MOST_LINES,
    MOST_PANELS,
    PAGE_WIDTH,
    add_colour_bar,
    as_text,
    draw_arrowhead,
    draw_band,
    draw_curves,
    draw_mean,
    finish,
    frequency_axis,
    legend_if_short,
    open_axes,
    plain_log_ticks,
)
from ._head import Canvas, Scalp

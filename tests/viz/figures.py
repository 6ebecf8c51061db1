"""Reading what a figure shows."""

import numpy as np

from mne_fractalconn.simulation._template import template_info

EEG = template_info("eeg")


def legend(figure):
    figure.canvas.draw()
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def marks(ax, marker):
    return np.vstack([x.get_xydata() for x in ax.lines if x.get_marker() == marker])

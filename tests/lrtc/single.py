"""One of ML-DFA's models, fitted on its own."""

import numpy as np

from mne_fractalconn.lrtc._ml_dfa import GRID, MODELS, _compete


def fit_alone(name, x, y):
    fits, bases = np.empty((1, len(x))), np.zeros((1, GRID, 2, len(x)))
    winners = np.zeros(1, np.int64)
    _compete(x, y[None], np.array([MODELS[name]]), False, winners, fits, bases)
    return fits[0]

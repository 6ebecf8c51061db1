"""Sensors that lie elsewhere on the head than a model or another recording has them."""

import mne
import numpy as np
import pytest

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_template_labels

BAND = {"fmin": 8, "fmax": 12}
SCAN = BAND | {"n_top": 1}


def moved(epochs, metres):
    other = epochs.copy()
    if "eeg" in epochs:
        for channel in other.info["chs"]:
            channel["loc"][2] += metres
    else:
        other.info["dev_head_t"]["trans"][2, 3] += metres
    return other


def inverse(info, forward):
    covariance = mne.make_ad_hoc_cov(info)
    return mne.minimum_norm.make_inverse_operator(info, forward, covariance, depth=None)


def by_inverse(epochs, other, forward):
    return fc.label_time_courses(other, inverse(epochs.info, forward), labels())


def labels():
    return make_template_labels(2)


CALLS = {
    "PSIICOS": lambda _, x, model: fc.psiicos_connectivity(x, model, **SCAN),
    "DICS": lambda _, x, model: fc.dics_connectivity(x, model, **SCAN),
    "projector": lambda own, x, model: fc.psiicos_connectivity(
        x, fc.make_psiicos(own.info, model), **SCAN
    ),
    "baseline": lambda own, x, model: fc.psiicos_connectivity(
        own[:4], model, baseline=x[4:], fmin=4, fmax=100, n_top=1
    ),
    "filters": lambda _, x, model: fc.label_time_courses(
        x, model, labels(), fmin=4, fmax=100
    ),
    "fit_to": lambda own, x, model: fc.label_time_courses(
        own, model, labels(), fmin=4, fmax=100, fit_to=[own, x]
    ),
    "inverse": by_inverse,
}


@pytest.mark.parametrize("call", CALLS)
def test_another_head_position_is_warned_of(small_problems, call):
    forward, epochs = small_problems[2]
    epochs = epochs.copy().pick(epochs.ch_names[::3])  # for a quick projector
    with pytest.warns(RuntimeWarning, match="head position, by 20 mm") as caught:
        CALLS[call](epochs, moved(epochs, 0.02), forward)
    assert len(caught) == 1
    CALLS[call](epochs, moved(epochs, 0.003), forward)


def test_a_header_without_a_position_is_taken_on_trust(small_problems):
    forward, epochs = small_problems[2]
    other = epochs.copy()
    other.info["dev_head_t"]["trans"] = np.eye(4)
    assert CALLS["PSIICOS"](epochs, other, forward).get_data().size == 1


def test_another_montage_is_warned_of(small_problems):
    forward, epochs = small_problems[3]
    with pytest.warns(RuntimeWarning, match="electrode positions, by 30 mm"):
        CALLS["PSIICOS"](epochs, moved(epochs, 0.03), forward)
    CALLS["PSIICOS"](epochs, moved(epochs, 0.01), forward)

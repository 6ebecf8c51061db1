"""What every estimator must stand: a very strong effect, and loud activity beside it.

Sources are planted through another head model than the one that is scanned.
"""

import re
from functools import cache

import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt
from scipy.spatial.distance import cdist

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_fractal_signals, make_template_forward

from .estimators import ALPHA, ESTIMATORS
from .recordings import COUPLED, NAMES, cut, forward, header

SFREQ, N_TIMES = 200, 24_000  # fast enough for the mains
TIMES = np.arange(N_TIMES) / SFREQ
STRENGTHS = (0.5, 2, 8, 40)
# It shifts channels, and has neither an effect to find nor a band.
WITH_EFFECT = [x for x in ESTIMATORS if x.name != "align_channels"]
each_estimator = pytest.mark.parametrize(
    "estimator", WITH_EFFECT, ids=lambda x: x.title
)


def narrow(rng, low, high, count=1):
    band = butter(4, (low, high), "bandpass", fs=SFREQ, output="sos")
    waves = sosfiltfilt(band, rng.normal(size=(count, N_TIMES + 2000)))[:, 1000:-1000]
    return waves / waves.std()


@cache
def true_gain():
    """Return unit topographies on electrodes that lie about 4 mm off."""
    info = header()
    for channel in info["chs"]:
        channel["loc"][:3] += [0.002, 0.003, -0.002]
    gain = make_template_forward(info, "ico2")["sol"]["data"][:, 2::3]
    gain = gain - gain.mean(axis=0)
    return gain / np.linalg.norm(gain, axis=0)


@cache
def background():
    rng, gain = np.random.default_rng(37), true_gain()
    brain = gain @ rng.normal(size=(gain.shape[1], N_TIMES))
    return brain / brain.std() + 0.3 * rng.normal(size=brain.shape)


def pair(rng):
    rhythm = narrow(rng, 8, 12)[0]
    waves = np.array([rhythm, np.roll(rhythm, 4)]) + 0.3 * narrow(rng, 8, 12, 2)
    return true_gain()[:, COUPLED] @ waves


def memory(rng):
    return make_fractal_signals(N_TIMES, [0.9] * len(NAMES), seed=rng)[: len(NAMES)]


def wandering_phases(rng):
    phases = 0.02 * memory(rng).cumsum(axis=1)
    return np.cos(2 * np.pi * 10 * TIMES + phases)


def late_channel(rng):
    shared = np.tile(rng.normal(size=N_TIMES), (len(NAMES), 1))
    shared[NAMES.index("Cz")] = np.roll(shared[0], 1)
    return shared * rng.uniform(0.5, 1.5, (len(NAMES), 1))


def as_input(estimator, samples, epochs=False):
    info = mne.Info({**header(), "sfreq": float(SFREQ), "lowpass": SFREQ / 2})
    raw = mne.io.RawArray(1e-5 * samples, info)
    return cut(raw) if epochs or not estimator.takes("raw") else raw


def nearness(table):
    """Tell whether a scan's first edge has both ends within 3 cm of the pair."""
    column = next(x for x in ("score", "value", "support") if x in table)
    top = table.loc[table[column].idxmax()]
    ends = top.filter(regex="^(seed|target)_[xyz]$|^[xyz][12]$").to_numpy(float)
    places = fc._utils.source_positions(forward())[list(COUPLED)]
    return float(cdist(places, ends.reshape(2, 3)).min(axis=1).max() < 0.03)


def between_labels(table):
    courses = table.value.to_numpy().reshape(6, -1)[np.array(COUPLED) // 54]
    exact = ALPHA | {"faverage": True}
    return fc.wavelet_connectivity(courses, sfreq=SFREQ, **exact).get_data().max()


def highest(table):
    return table.value.abs().max()


def significant(table):
    return (table.value <= 0.05).mean()


def steadiness(table):
    course = table.value.to_numpy()
    return abs(course.mean()) / np.abs(course).mean()


def exponent(table):
    return table["exponent" if "exponent" in table else "value"].mean()


# What is planted for each estimator, how far it is found, and what that must reach.
EFFECTS = {
    "hurst_exponent": (memory, exponent, 0.8),
    "dfa": (memory, exponent, 0.8),
    "phase_dfa": (wandering_phases, exponent, 0.8),
    "phase_dfa_significance": (wandering_phases, significant, 0.5),
    "wavelet_significance": (pair, significant, 0.5),
    "wavelet_phase_slope": (pair, lambda table: highest(table) > 5, 1),
    "gcs_connectivity": (pair, highest, 0.5),
    "estimate_delays": (late_channel, lambda x: np.ptp(x.delay) * SFREQ, 0.9),
    "label_time_courses": (pair, between_labels, 0.9),
    "residual_coherence": (pair, highest, 0.1),
    "psiicos_time_course": (pair, steadiness, 0.8),
    "psiicos_significance": (pair, lambda x: nearness(x) * (x.value.min() <= 0.05), 1),
} | dict.fromkeys(
    ("wavelet_connectivity", "fourier_connectivity", "wavelet_time_course"),
    (pair, highest, 0.9),
)
SCAN = pair, nearness, 1
# GCS does not place a pair with so few electrodes, so it is asked for the true one.
OPTIONS = {
    "gcs_connectivity": {"indices": ([COUPLED[0]], [COUPLED[1]])},
    "wavelet_phase_slope": {"standardize": True},
    # A value is the mean over a band's steps, so the rhythm must fill the band.
    "wavelet_connectivity": ALPHA,
    "wavelet_time_course": ALPHA,
}


@each_estimator
def test_an_effect_is_never_found_less_as_it_grows(estimator):
    plant, measure, least = EFFECTS.get(estimator.name, SCAN)
    options = OPTIONS.get(estimator.name, {})
    effect = plant(np.random.default_rng(1))
    found = np.array(
        [
            measure(
                estimator(
                    as_input(estimator, background() + x * effect), **options
                ).table
            )
            for x in STRENGTHS
        ],
        float,
    )
    assert np.all(found >= np.fmax.accumulate(found) - 0.05), found
    assert found[-1] >= least


CAUSES = {"drift": "[Dd]rift", "hum": "Line noise", "rhythm": "peak at|No delays fit"}


@cache
def outside(kind):
    """Return activity that is 40 dB or more above the band, with lags of its own."""
    rng = np.random.default_rng(2)
    maps = rng.normal(size=(len(NAMES), 2))
    if kind == "rhythm":
        rhythm = narrow(rng, 27, 29)[0]
        return 20 * maps @ [rhythm, np.roll(rhythm, 2)]
    size, freq = {"drift": (100, 0.1), "hum": (30, 50.02)}[kind]
    return size * maps @ np.sin(2 * np.pi * freq * TIMES + [[0.3], [1.9]])


def values_in_band(outcome, estimator):
    """Return a result's numbers, and of time courses the band alone."""
    table = outcome.table
    column = next(x for x in ("value", "exponent", "support", "delay") if x in table)
    values = table[column].to_numpy()
    if estimator.name != "label_time_courses":
        return values
    return np.fft.rfft(values.reshape(-1, 800) * np.hanning(800) ** 2)[:, 32:49]


@pytest.mark.parametrize("epochs", [False, True], ids=["raw", "epochs"])
@each_estimator
def test_activity_outside_the_band_changes_nothing_or_is_warned_of(estimator, epochs):
    if not estimator.takes("epochs" if epochs else "raw"):
        return
    plant = EFFECTS.get(estimator.name, SCAN)[0]
    samples = background() + 2 * plant(np.random.default_rng(1))
    options = {} if estimator.name in ("hurst_exponent", "estimate_delays") else ALPHA
    if {"n_top", "indices"} <= set(estimator.parameters):
        options = options | {"indices": np.tril_indices(12, -1)}
    plain = estimator(as_input(estimator, samples, epochs), **options)
    silent = []
    for kind, words in CAUSES.items():
        data = as_input(estimator, samples + outside(kind), epochs)
        loud = estimator(data, **options)
        if not any(re.search(words, text) for text in loud.warnings - plain.warnings):
            ours, theirs = (values_in_band(x, estimator) for x in (loud, plain))
            # A few values may move, such as those at the very ends of a time course.
            change = np.quantile(np.abs(ours - theirs), 0.95) / np.abs(theirs).max()
            silent += [kind] * (not change <= 0.06)
    assert not silent

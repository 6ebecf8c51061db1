"""Sham studies of one person's real trials, in which both sides may drift."""

import warnings
from functools import cache, partial

import mne
import numpy as np
import pandas as pd
import scipy.signal
from mne_connectivity import EpochSpectralConnectivity

import mne_fractalconn as fc

from .. import _real as real
from ._sham_parts import POOLS, draw_pool

METHODS = ["wpli", "wpli2_debiased", "coh", "imcoh"]
FREQS = [8, 11, 16, 23]
DRIFTS = ("none", "trend", "settling", "random walk", "autoregressive", "1/f")


@cache
@real.stored
def all_trials(person):
    """Return the (methods, trials, 8 x 8, freqs) values of four minutes of EEG."""
    with warnings.catch_warnings(action="ignore"):
        epochs = mne.make_fixed_length_epochs(eight_channels(person), 1.5, True)
        cons = fc.wavelet_connectivity(
            epochs, None, METHODS, freqs=FREQS, average=False
        )
    return np.array([con.get_data("raveled") for con in cons])


def drift(kind, size, rng):
    """Return a series of this kind, whose standard deviation is 1 or 0."""
    time, noise = np.linspace(0, 1, size), rng.normal(size=4 * size)
    series = {
        "none": np.zeros(size),
        "trend": time,
        "settling": np.exp(-time / rng.uniform(0.15, 0.5)),
        "random walk": noise.cumsum(),
        "autoregressive": scipy.signal.lfilter([1], [1, -rng.uniform(0.4, 0.9)], noise),
        "1/f": np.fft.irfft(np.fft.rfft(noise) / np.sqrt(np.arange(2 * size + 1) + 1)),
    }[kind][-size:]
    return (series - series.mean()) / (series.std() or 1)


def _trials(rng):
    """Draw a stretch of a person's trials, to whose own drift more is added."""
    method = rng.integers(len(METHODS))
    values = all_trials(int(rng.integers(1, 13)))[method]
    size = int(rng.integers(24, len(values) + 1))
    values = values[rng.integers(len(values) - size + 1) :][:size].copy()
    kind, strength = str(rng.choice(DRIFTS)), np.exp(rng.uniform(-1.2, 1.2))
    for _ in range(rng.choice([1, 3])):  # courses that many edges share
        pattern = rng.normal(0.5, 1, values.shape[1:]) * np.nanstd(values) * strength
        values += np.multiply.outer(drift(kind, size, rng), pattern)
    design = {
        "trials": ("24-49", "50-99", "100 or more")[min(size // 50, 2)],
        "drift": kind,
        "strength": "weak" if strength < 1 else "strong",
    }

    def pack(rows, **more):
        events = np.c_[240 * np.arange(size), np.zeros(size), np.ones(size)]
        dense = values.reshape(size, 8, 8, -1) * np.tri(8, k=-1)[..., None]
        return EpochSpectralConnectivity(
            np.nan_to_num(dense[rows]).reshape(-1, *values.shape[1:]),
            FREQS,
            8,
            names=list("abcdefgh"),
            method=METHODS[method],
            events=events[rows].astype(int),
            recording="one run",
            **more,
        )

    return design, size, pack


def correlation(rng):
    design, size, pack = _trials(rng)
    # Half of the scores drift the way that the values do.
    kind = design["drift"] if rng.random() < 0.5 else str(rng.choice(DRIFTS))
    design |= {
        "score's drift": kind,
        "scores": str(rng.choice(["normal", "lognormal"])),
        "method": str(rng.choice(["pearson", "spearman"])),
    }
    scores = getattr(rng, design["scores"])(size=size)
    scores += scores.std() * np.exp(rng.uniform(-1, 1)) * drift(kind, size, rng)
    con = pack(slice(None), metadata=pd.DataFrame({"speed": scores}))
    design["pool"], pool = draw_pool(rng, con, ("none", *POOLS), True)
    options = {"method": design["method"], "pool": pool}
    return design, partial(fc.stats.correlate, con, "speed", **options)


def conditions(rng):
    design, size, pack = _trials(rng)
    design["order"] = str(rng.choice(["random", "rare", "in turn", "blocks", "halves"]))
    in_first = {
        "random": rng.permutation(size) < size // 2,
        "rare": rng.permutation(size) < max(4, size // 6),
        "in turn": np.arange(size) % 2 == 0,
        "blocks": np.arange(size) // rng.integers(3, size // 4) % 2 == 0,
        "halves": np.arange(size) < size // 2,
    }[design["order"]]
    a, b = pack(in_first), pack(~in_first)
    design["pool"], pool = draw_pool(rng, a, ("none", *POOLS), True)
    return design, partial(fc.stats.independent_test, a, b, pool=pool)


def pairs(rng):
    """Test two parts of the same real epochs, which may overlap, in a random order."""
    raw = eight_channels(int(rng.integers(1, 13)))
    design = {
        "overlap": float(rng.choice([0, 0, 0.5, 0.75])),
        "index": str(rng.choice(METHODS)),
    }
    start = rng.uniform(0, 60)
    raw = raw.copy().crop(start, start + rng.uniform(80, 180))
    # With one length, every study of a person would meet the same chance rhythm.
    size = 0.025 * rng.integers(120, 180)
    epochs = mne.make_fixed_length_epochs(
        raw, size, True, overlap=size * design["overlap"]
    )
    options = {"method": design["index"], "freqs": FREQS, "average": False}
    with warnings.catch_warnings(action="ignore"):
        parts = [
            fc.wavelet_connectivity(epochs, tmin=tmin, tmax=tmin + 1.4, **options)
            for tmin in rng.permutation([0, 1.5])
        ]
    design["pool"], pool = draw_pool(rng, parts[0], ("none", *POOLS), True)
    return design, partial(fc.stats.paired_test, *parts, pool=pool)


@cache
@real.stored
def eight_channels(person):
    with warnings.catch_warnings(action="ignore"):
        return real.motor_runs(person).pick(range(0, 64, 8))

"""The real people of the sham studies: their recordings, and every kind of result."""

import warnings
from functools import cache

import mne
import numpy as np

import mne_fractalconn as fc
from mne_fractalconn.wavelet import INDICES

from .. import _real as real

N_PEOPLE, SFREQ, SECONDS = 36, 125, 56
REAL_INDICES = [name for name, index in INDICES.items() if index.dtype is float]
# Those that may be compared between lengths.
UNBIASED = ["imcoh", "wpli_signed", "dpli", "wpli2_debiased", "pli2_unbiased", "ppc"]
EXPONENTS = ["hurst", "dfa", "phase_dfa", "phase_dfa fits"]
KINDS = {"an index": REAL_INDICES, "an exponent": EXPONENTS, "over time": ["over time"]}
FREQS = [2.5, 6, 11, 23]


@cache
@real.stored
def recording(person):
    """Return a minute of mental arithmetic on 19 electrodes."""
    return (
        real.read_arithmetic(person, 2)
        .load_data()
        .resample(SFREQ)
        .get_data()[:, SFREQ:][:, : SECONDS * SFREQ]
    )


@cache
def channels():
    return real.read_arithmetic(0, 2).ch_names


def estimate(kind, samples):
    """Make the plain call, with nothing but a band."""
    raw = mne.io.RawArray(samples, mne.create_info(channels(), SFREQ, "eeg"))
    if kind in INDICES:
        return fc.wavelet_connectivity(raw, method=kind, freqs=FREQS)
    if kind == "over time":
        return fc.wavelet_time_course(raw, picks=range(6), freqs=FREQS[1:], window=8)
    # The default ranges of exponents need more than a few seconds.
    if kind == "hurst":
        band = {} if raw.duration > 20 else {"fmin": 0.7, "fmax": 6}
        return fc.hurst_exponent(raw, **band)
    if kind == "dfa":
        return fc.dfa(raw, fmin=13, fmax=30, windows=(1, 6))
    both = fc.phase_dfa(raw, fmin=13, fmax=30, windows=(0.6, 6), return_fit=True)
    return both[kind.endswith("fits")]


@cache
@real.stored
def results(kind, start, stop):
    """Return everybody's result for some eighths of the minute."""
    step = SECONDS * SFREQ // 8
    with warnings.catch_warnings(action="ignore"):
        return [
            estimate(kind, recording(person)[:, start * step : stop * step])
            for person in range(N_PEOPLE)
        ]


@cache
@real.stored
def strangers(offset, eighths, kinds):
    """Couple five channels of each person with five of another, by these indices."""
    names = [f"E{n}" for n in range(10)]
    seeds, targets = np.indices((5, 5)).reshape(2, -1)
    found = []
    for person in range(N_PEOPLE):
        rows = np.random.default_rng([offset, person]).permutation(19)[:5]
        pair = [recording(x % N_PEOPLE)[rows] for x in (person, person + offset)]
        samples = np.vstack(pair)[:, : eighths * SECONDS * SFREQ // 8]
        found.append(
            fc.wavelet_connectivity(
                samples, names, kinds, (seeds, 5 + targets), SFREQ, freqs=FREQS
            )
        )
    return dict(zip(kinds, zip(*found, strict=True), strict=True))


def values_of(result):
    """Return the array that a test reads, to be changed in place."""
    if hasattr(result, "valid"):
        result.exponent[~result.valid] = np.nan
    return result.exponent if hasattr(result, "exponent") else result.xarray.values


@cache
def mean_of(*which):
    with warnings.catch_warnings(action="ignore"):
        return np.nanmean([values_of(result) for result in results(*which)], axis=0)

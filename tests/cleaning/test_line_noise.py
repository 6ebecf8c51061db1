"""Hum is found wherever it matters, and nothing else is taken for it."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc

from .faults import SFREQ, TIMES, edges, hum, pink

GAMMA = {"sfreq": SFREQ, "fmin": 35, "fmax": 65, "subtract_evoked": False}


def cut(samples, seconds):
    if seconds is None:
        return samples
    return samples.reshape(len(samples), -1, round(seconds * SFREQ)).swapaxes(0, 1)


@pytest.mark.parametrize("seconds", [None, 3, 1, 0.5])
@pytest.mark.parametrize("size", [0.15, 1, 30])
def test_hum_of_any_strength_leaves_no_coupling(rng, seconds, size):
    samples = cut(pink(rng, 8) + hum(size=size, count=8) + 1e3, seconds)
    assert edges(fc.wavelet_connectivity(samples, **GAMMA, clean=False)).mean() > 0.01
    assert abs(edges(fc.wavelet_connectivity(samples, **GAMMA)).mean()) < 0.004


@pytest.mark.parametrize("seconds", [None, 1])
def test_a_true_coupling_stays_and_a_slow_one_is_not_let_in(rng, seconds):
    samples, shared = pink(rng, 4), pink(rng, 1)[0]
    samples[:2] += [shared, np.roll(shared, 1)]
    samples[2:] += 30 * np.cos(2 * np.pi * 10.3 * TIMES + [[0], [1.5]])
    found, expected = (
        edges(fc.wavelet_connectivity(cut(samples + x, seconds), **GAMMA))
        for x in (hum(count=4), 0)
    )
    assert expected[0] > 0.5
    assert_allclose(found, expected, atol=0.02)


def test_hum_in_two_of_many_channels_is_found(rng):
    samples = pink(rng, 64)
    samples[[5, 40]] += hum(60, 0.3, 2)
    assert fc.wavelet_connectivity(samples, **GAMMA).attrs["cleaned"] == "line-noise"


def test_noise_a_broad_rhythm_and_a_filters_edge_are_no_hum(rng):
    freqs = np.fft.rfftfreq(len(TIMES), 1 / SFREQ)
    for gain in (1, 1 + 5 * np.exp(-(((freqs - 50) / 6) ** 2)), 1e-3 + (freqs < 50.5)):
        for count in range(2, 22):
            samples = np.fft.irfft(np.fft.rfft(pink(rng, count) + pink(rng, 1)) * gain)
            assert "cleaned" not in fc.wavelet_connectivity(samples, **GAMMA).attrs


@pytest.mark.parametrize("seconds", [0.75, 1])
@pytest.mark.parametrize(("freq", "band"), [(51.1, (30, 48.7)), (58.9, (61.3, 70))])
def test_a_rhythm_beside_the_mains_is_no_hum(rng, seconds, freq, band):
    freqs = np.fft.rfftfreq(len(TIMES), 1 / SFREQ)
    rhythm = np.fft.rfft(rng.normal(size=len(TIMES))) * (np.abs(freqs - freq) < 0.4)
    samples = pink(rng, 2) + 10 * np.fft.irfft([rhythm, 1j * rhythm])
    options = GAMMA | {"fmin": band[0], "fmax": band[1], "faverage": True}
    con = fc.wavelet_connectivity(cut(samples, seconds), **options)
    assert "cleaned" not in con.attrs
    assert abs(edges(con).item()) < 0.03


@pytest.mark.parametrize("seconds", [None, 0.5])
@pytest.mark.parametrize("freq", [49.6, 60.4])
def test_hum_a_little_off_its_frequency_is_found(rng, seconds, freq):
    samples = cut(pink(rng, 4) + hum(freq, count=4), seconds)
    assert fc.wavelet_connectivity(samples, **GAMMA).attrs["cleaned"] == "line-noise"


def test_a_stimulus_keeps_its_own_line(rng):
    pulses = np.cos(2 * np.pi * 50 * TIMES)
    samples = np.vstack(
        [pink(rng, 2) + hum(60, count=2), pulses + np.cos(120 * np.pi * TIMES)]
    )
    raw = mne.io.RawArray(samples, mne.create_info(3, SFREQ, ["eeg", "eeg", "stim"]))
    options = {"method": "csd", "picks": "all", "freqs": [50, 60], "bandwidth": 2}
    found, left = (
        fc.wavelet_connectivity(raw, **options, clean=x).get_data("dense")
        for x in (True, False)
    )
    assert_allclose(found[2, 2], left[2, 2])
    assert abs(found[0, 0, 1]) < 0.01 * abs(left[0, 0, 1])
    assert_allclose(found[0, 0, 0], left[0, 0, 0], rtol=1e-3)

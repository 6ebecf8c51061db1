"""The call with no options: the band that is named, at any usual delay, or zero."""

import gc
import tracemalloc
from functools import partial
from unittest.mock import patch

import mne
import numpy as np
import pytest
from mne_connectivity import spectral_connectivity_epochs
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn.stats._recording import _wavelet_significance
from mne_fractalconn.stats._recording._p_values import Tally
from mne_fractalconn.wavelet import _step_sums
from tests import literal

SFREQ = 250


def delayed(rng, delay, seconds=120, n_pairs=1):
    """Return pairs whose coherence is 0.5 at every frequency, and their edges."""
    size = seconds * SFREQ
    turns = np.exp(-2j * np.pi * np.fft.rfftfreq(size, 1 / SFREQ) * [[0], [delay]])
    shared = np.fft.irfft(np.fft.rfft(rng.normal(size=(n_pairs, 1, size))) * turns)
    samples = (shared + rng.normal(size=shared.shape)).reshape(-1, size)
    seeds = np.arange(0, 2 * n_pairs, 2)
    return samples, {"indices": (seeds, seeds + 1), "sfreq": SFREQ}


def cut(samples, seconds):
    if seconds is None:
        return samples
    return samples.reshape(len(samples), -1, round(seconds * SFREQ)).swapaxes(0, 1)


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({}, "slepian"),
        ({"fmin": 0.5}, "slepian"),
        ({"fmin": 0.5, "fmax": 2}, "qshift_b"),
        ({"fmin": 0.5, "fmax": 2.1}, "slepian"),
        ({"fmin": (0.5, 8), "fmax": (1.5, 13)}, "slepian"),
        ({"fmin": 0.5, "fmax": 2, "bandwidth": 0.5}, "slepian"),
        ({"freqs": [1, 2]}, "qshift_b"),
        ({"freqs": [1, 3]}, "slepian"),
        ({"octaves": (2, 4)}, "qshift_b"),
    ],
)
def test_the_wavelet_follows_from_the_request(rng, options, name):
    samples, edges = delayed(rng, 0, 40)
    calls = [
        fc.wavelet_connectivity,
        partial(fc.wavelet_time_course, window=40),
        partial(fc.stats.wavelet_significance, n_surrogates=1),
    ] + [fc.wavelet_phase_slope] * ("fmax" in options)
    cons = [call(samples, **edges, **options) for call in calls]
    assert {con.attrs["wavelet"] for con in cons} == {name}
    assert all("wpli2_debiased" in con.method for con in cons[:3])
    assert all(len(con.attrs["longest_delay"]) == len(con.freqs) for con in cons)


@pytest.mark.parametrize("number", range(8))
def test_a_delay_cancels_nothing(number):
    rng = np.random.default_rng([1, number])
    width = np.exp(rng.uniform(np.log(4), np.log(96)))
    low, seconds = rng.uniform(4, 100 - width), 1 + number % 2
    samples, options = delayed(rng, rng.choice([0.06, rng.uniform(0, 0.06)]), n_pairs=6)
    options |= {"fmin": low, "fmax": low + width, "faverage": True}
    options["method"] = ["coh", "wpli2_debiased"]
    epochs = cut(samples, seconds)
    expected = spectral_connectivity_epochs(epochs, mode="fourier", **options)
    for cons in (
        fc.wavelet_connectivity(samples, **options),
        fc.wavelet_connectivity(epochs, **options),
        fc.compat.spectral_connectivity_epochs(epochs, mode="slepian", **options),
    ):
        assert cons[0].attrs["longest_delay"][0] > 0.06
        means = ([con.get_data().mean() for con in x] for x in (cons, expected))
        assert_allclose(*means, atol=0.07)


def test_wide_octaves_count_by_their_width(rng):
    samples, options = delayed(rng, 0.004)
    options |= {"fmin": 1, "fmax": 32}
    each = fc.wavelet_connectivity(samples, **options).get_data()[0]
    mean = fc.wavelet_connectivity(samples, **options, faverage=True).get_data().item()
    assert mean == pytest.approx(np.average(each, weights=[4, 4, 4, 8, 16]))


@pytest.mark.parametrize(
    ("call", "seconds"),
    [
        (partial(fc.wavelet_connectivity, fmin=13, fmax=30), None),
        (partial(fc.wavelet_connectivity, fmin=13, fmax=30), 1),
        (partial(fc.wavelet_connectivity, octaves=4), None),
        (partial(fc.fourier_connectivity, freqs=[20], window=1), None),
        (partial(fc.compat.spectral_connectivity_epochs, mode="slepian", fmax=40), 1),
    ],
)
def test_the_longest_delay_takes_about_a_tenth_off(rng, call, seconds):
    def coherence(delay):
        samples, edges = delayed(rng, delay, 400)
        return call(cut(samples, seconds), method="coh", **edges)

    con = coherence(coherence(0).attrs["longest_delay"][0])
    assert 0.8 < con.get_data().mean() / 0.5 < 0.98


@pytest.mark.parametrize("seconds", [1, 2, None])
@pytest.mark.parametrize("bandwidth", [None, 4])
def test_a_band_has_no_holes(rng, seconds, bandwidth):
    tones = np.arange(8, 30.1, 0.25)[:, None]
    samples = np.cos(2 * np.pi * tones * np.arange(20 * SFREQ) / SFREQ + tones)
    options = {"fmin": (8, 13), "fmax": (13, 30), "bandwidth": bandwidth}
    own = (np.arange(len(tones)),) * 2
    con = fc.wavelet_connectivity(
        cut(samples, seconds), None, "csd", own, SFREQ, **options
    )
    power = con.get_data().real @ con.attrs["n_steps"]
    # An edge that no other band touches passes about half of the power.
    assert power[[0, -1]].min() > 0.25 * np.median(power)
    assert power[2:-2].min() > 0.6 * np.median(power)


def test_noise_has_no_spectrum(rng):
    samples = rng.normal(size=(24, 30_000)).cumsum(axis=1)
    for estimator in (fc.wavelet_connectivity, fc.fourier_connectivity):
        table = fc.to_data_frame(estimator(samples, sfreq=SFREQ, fmin=0.1, fmax=1.5))
        assert table.groupby("freq").value.mean().abs().max() < 0.05


def test_steps_that_a_filter_has_emptied_are_at_chance(rng):
    samples = mne.filter.filter_data(rng.normal(size=(30, 15_000)), SFREQ, None, 40)
    band = {"sfreq": SFREQ, "fmin": 30, "fmax": 80}
    assert (
        fc.to_data_frame(fc.wavelet_connectivity(samples, **band)).value.mean() < 0.01
    )


def test_short_epochs_get_through_while_alpha_stays_out(rng):
    times = np.arange(110) / SFREQ
    alpha = np.cos(20 * np.pi * times + rng.uniform(0, 7, (400, 1, 1)) + [[0], [1.5]])
    epochs = rng.normal(size=alpha.shape) + 0.7 * alpha
    bands = {"sfreq": SFREQ, "fmin": (4, 8), "fmax": (8, 13), "indices": ([0], [1])}
    theta, alpha = fc.wavelet_connectivity(epochs, **bands).get_data()[0]
    assert (theta < 0.03, alpha > 0.9) == (True, True)
    with pytest.raises(ValueError, match=r"too short for the band from 4 to 8 Hz"):
        fc.wavelet_connectivity(epochs[..., :100], **bands)


def test_steps_widen_where_they_would_have_few_coefficients(rng):
    samples, options = delayed(rng, 0.01, 40)
    epochs, options = cut(samples, 2), options | {"fmin": 13, "fmax": 30}
    pooled = fc.wavelet_connectivity(epochs, **options)
    each = fc.wavelet_connectivity(epochs, **options, average=False)
    course = fc.wavelet_time_course(epochs, **options, window=0.5)
    assert [x.attrs["n_steps"] for x in (pooled, each, course)] == [[7], [4], [4]]
    assert each.attrs["longest_delay"][0] < 0.06 < pooled.attrs["longest_delay"][0]
    assert np.isfinite(course.get_data()).all()


@pytest.mark.parametrize(
    "call", [fc.wavelet_connectivity, partial(fc.wavelet_time_course, window=20)]
)
def test_an_envelope_is_of_the_whole_band_beside_any_index(rng, call):
    samples, options = delayed(rng, 0.01, 40)
    options |= {"fmin": (4, 13), "fmax": (30, 30), "faverage": True}
    both = call(samples, method=["coh", "envelope"], **options)
    assert both[1].attrs["n_steps"] == [3, 1]
    for con in both:
        alone = call(samples, method=con.method, **options)
        assert_allclose(con.get_data(), alone.get_data())
        assert con.attrs["n_coefs"] == alone.attrs["n_coefs"]


@pytest.mark.parametrize("n_nodes", [3, 30])  # whose coefficients are summed, or held
@pytest.mark.parametrize("seconds", [2, None])
def test_steps_in_batches_give_the_same(rng, monkeypatch, n_nodes, seconds):
    data = cut(rng.normal(size=(n_nodes, 4000)), seconds)
    options = {"method": literal.METHODS, "sfreq": SFREQ, "fmin": 13, "fmax": 30}
    expected = fc.wavelet_connectivity(data, **options)
    monkeypatch.setattr(_step_sums, "_PAIRS_PER_BATCH", 12)
    for a, b in zip(fc.wavelet_connectivity(data, **options), expected, strict=True):
        assert_allclose(a.get_data(), b.get_data(), atol=1e-12)


@pytest.mark.parametrize("method", ["wpli2_debiased", "coh"])
def test_the_test_is_of_the_estimate(rng, method):
    """The surrogates are compared with the band's own mean of its unequal octaves."""
    samples = rng.normal(size=(6, 5000))
    options = {
        "method": method,
        "sfreq": SFREQ,
        "fmin": 4,
        "fmax": 40,
        "faverage": True,
    }
    with patch.object(_wavelet_significance, "Tally", wraps=Tally) as tally:
        fc.stats.wavelet_significance(samples, **options, n_surrogates=1)
    observed, edges = tally.call_args.args[:2]
    matrix = fc.wavelet_connectivity(samples, **options).get_data("dense")
    assert_allclose(observed, matrix[edges.seeds, edges.targets], atol=1e-12)


@pytest.mark.parametrize("seconds", [2, 4, None])
@pytest.mark.parametrize("band", [(8, 13), (8, 30), (30, 45)])
def test_the_slope_has_its_sign_up_to_200_ms(rng, seconds, band):
    for delay in (0.02, 0.1, 0.145, 0.2):
        samples, options = delayed(rng, delay, n_pairs=2)
        con = fc.wavelet_phase_slope(
            cut(samples, seconds), fmin=band[0], fmax=band[1], **options
        )
        assert con.get_data().min() > 0
    assert con.attrs["longest_delay"][0] >= 0.2


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"freqs": np.linspace(1, 40, 10**6)}, "1,000,000 entries"),
        ({"freqs": range(1, 10**9)}, "10,000 at most"),
        ({"fmin": np.ones(10**6), "fmax": np.full(10**6, 9)}, "10,000 at most"),
        ({"freqs": [10], "bandwidth": 1e-300}, "too narrow"),
        ({"fmin": 8, "fmax": 13, "bandwidth": 1e-300}, "too narrow"),
        ({"fmin": 8, "fmax": 13, "bandwidth": 1e-5}, "over 10,000 parts"),
        ({"freqs": [10], "bandwidth": 1e-6}, "too short.*bandwidth=0.8.* would work"),
        ({"fmin": 10, "fmax": 10 + 1e-13}, "too short"),
    ],
)
def test_absurd_requests_are_refused(rng, options, text):
    with pytest.raises(ValueError, match=text):
        fc.wavelet_connectivity(rng.normal(size=(2, 2500)), sfreq=SFREQ, **options)


def test_a_spectrum_takes_little_memory_and_gives_it_back(rng):
    epochs = rng.normal(size=(10, 4, 7500))
    call = partial(fc.compat.spectral_connectivity_epochs, sfreq=SFREQ, mode="slepian")
    call(epochs[..., :500])
    tracemalloc.start()
    assert len(call(epochs).freqs) > 3700
    gc.collect()
    left, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (peak < 25e6, left < 1e6) == (True, True)


def test_the_wavelets_of_very_many_steps_count_as_memory(rng, monkeypatch):
    monkeypatch.setattr("mne_fractalconn._utils._memory._available", lambda _: 5e8)
    call = partial(fc.wavelet_connectivity, rng.normal(size=(2, 4000)), sfreq=SFREQ)
    assert len(call(freqs=[20, 40]).freqs) == 2
    with pytest.raises(MemoryError):
        call(freqs=np.linspace(20, 40, 1000))

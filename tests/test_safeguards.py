"""Steps that plain data do not need, each on data that do."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn.preprocessing import estimate_delays
from mne_fractalconn.simulation import make_template_labels
from tests.cleaning.delays import RAMP, delayed
from tests.label_recordings import BAND, record


def matrix_of(raw, forward, **options):
    """Return the filters that are fitted to a recording, as (labels, channels)."""
    identity = mne.io.RawArray(np.eye(len(raw.ch_names)), raw.info)
    courses = fc.label_time_courses(
        identity, forward, make_template_labels(4), fit_to=raw, **BAND | options
    )
    return courses.get_data()


def agreement(a, b):
    return np.abs(
        (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))
    )


def test_meg_and_eeg_count_alike_whatever_their_power(both, rng):
    raw, louder = record(both, rng), both.copy()
    gains = np.where(np.equal(raw.get_channel_types(), "eeg"), 1000.0, 1.0)
    louder["sol"]["data"] = gains[:, None] * both["sol"]["data"]
    loud = mne.io.RawArray(gains[:, None] * raw.get_data(), raw.info)
    samples = raw.get_data()
    found, expected = matrix_of(loud, louder) * gains, matrix_of(raw, both)
    assert agreement(found @ samples, expected @ samples).min() > 0.999


def test_few_samples_raise_the_loading(both, rng):
    raw = record(both, rng, 30).pick("mag")
    # 300 independent samples of 64 directions get 0.2 * 64 / 300, or a little less.
    assert_allclose(matrix_of(raw, both, reg=0), matrix_of(raw, both, reg=0.035))
    assert not np.allclose(matrix_of(raw, both), matrix_of(raw, both, reg=0.05), atol=0)


def test_a_strong_octave_does_not_outweigh_the_others(both, rng):
    raw = record(both, rng, 200).pick("mag")
    spectra, freqs = np.fft.rfft(raw.get_data()), np.fft.rfftfreq(raw.n_times, 1 / 50)
    # Four octaves, with a slope that makes the first 4,000 times as strong as the last.
    steep = mne.io.RawArray(np.fft.irfft(spectra / freqs.clip(0.5) ** 2), raw.info)
    found, expected = (matrix_of(x, both, fmin=1, fmax=16) for x in (steep, raw))
    assert agreement(found, expected).min() > 0.8


@pytest.mark.parametrize("mains", [50, 60])
def test_the_mains_are_no_delay(mixed, rng, mains):
    late = delayed(mixed.filter(40, None), RAMP)
    hum = np.sin(2 * np.pi * mains * late.times + np.linspace(0, 1, 16)[:, None])
    humming = mne.io.RawArray(late.get_data() + 30 * hum, late.info)
    assert_allclose(estimate_delays(humming)["delay"], RAMP, atol=2e-4)


def test_a_source_with_a_lag_of_its_own_is_outvoted(rng):
    samples = rng.normal(size=(16, 3)) @ rng.normal(size=(3, 24_000))  # two minutes
    samples += 0.5 * rng.normal(size=samples.shape)
    mixed = mne.io.RawArray(samples, mne.create_info(16, 200, "eeg"))
    rhythm = 3 * mne.filter.filter_data(
        rng.normal(size=mixed.n_times),
        200,
        30,
        36,
        l_trans_bandwidth=1,
        h_trans_bandwidth=1,
    )
    mixed[:8] = mixed.get_data()[:8] + rhythm
    mixed[8:] = mixed.get_data()[8:] + np.roll(rhythm, 1)
    delays = estimate_delays(delayed(mixed, RAMP))["delay"]
    assert_allclose(delays, RAMP, atol=1e-4)


def test_a_channel_that_hardly_coheres_gets_a_delay(mixed, rng):
    samples = mixed.get_data()
    more = [np.roll(samples, 977 * n, axis=1) for n in range(6)]
    for own in more:
        own[14] = rng.normal(size=mixed.n_times)
        own[15] = 0.2 * own[0] / own[0].std() + rng.normal(size=mixed.n_times)
    long = mne.io.RawArray(np.hstack(more), mixed.info)
    delays = estimate_delays(delayed(long, RAMP))["delay"]
    assert np.isnan(delays["14"])
    assert delays["15"] - delays["0"] == pytest.approx(0.006, abs=3e-4)


def test_the_pooled_standard_error_is_that_of_a_median(mixed, rng):
    jitter = rng.normal(0, 2e-4, (25, 16))
    table = estimate_delays(
        [delayed(mixed.copy().crop(0, 15), RAMP + x) for x in jitter]
    )
    expected = np.sqrt(np.pi / 2) * jitter.std(axis=0, ddof=1) / 5
    assert table["stderr"].mean() == pytest.approx(expected.mean(), rel=0.08)

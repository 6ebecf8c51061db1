"""The check of a power law allows for the length and the filter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc

ALPHA = {"sfreq": 100, "fmin": 8, "fmax": 13}


@pytest.mark.parametrize("seconds", [45, 120])
def test_filtered_noise_is_kept_and_has_the_recorded_exponent(rng, seconds):
    noise = rng.normal(size=(200, 100 * seconds))
    pairs = tuple(np.arange(200).reshape(-1, 2).T)
    con, phases = fc.phase_dfa(noise, indices=pairs, **ALPHA, return_fit=True)
    for fit in (fc.dfa(noise, **ALPHA), phases):
        assert fit.valid.mean() >= 0.9
        assert fit.noise_exponent == pytest.approx(fit.exponent.mean(), abs=0.04)
    assert con.attrs["noise_exponent"] == [phases.noise_exponent]
    plain = fc.phase_dfa(noise, indices=pairs, **ALPHA)
    assert_array_equal(plain.get_data(), con.get_data())
    published = fc.dfa(noise, **ALPHA, validate="ml-dfa")
    assert_array_equal(published.valid, published.model == "linear")
    assert published.valid.mean() < 0.5


def test_short_persistent_signals_are_kept(rng):
    signals = fc.simulation.make_fractal_signals(3000, [0.85] * 300, seed=rng)
    assert fc.dfa(signals, sfreq=100).valid.mean() >= 0.9


def test_a_periodic_amplitude_is_rejected(rng):
    swell = 1 + 0.6 * np.sin(2 * np.pi * np.arange(30_000) / 1000)
    assert fc.dfa(swell * rng.normal(size=(50, 30_000)), **ALPHA).valid.mean() < 0.1


def test_a_group_of_single_minutes_can_be_tested(rng):
    fits = [fc.dfa(x, **ALPHA) for x in rng.normal(size=(16, 5, 6000))]
    assert np.isfinite(fc.stats.paired_test(fits[:8], fits[8:]).to_data_frame().p).all()


@pytest.mark.parametrize("estimator", [fc.dfa, fc.phase_dfa])
def test_each_band_can_have_its_windows(rng, estimator):
    noise, windows = rng.normal(size=(3, 12_000)), [(1, 10), (4, 20)]
    options = {"sfreq": 100, "validate": False}
    both = estimator(noise, fmin=(13, 4), fmax=(30, 8), windows=windows, **options)
    table = fc.to_data_frame(both)
    for (low, high), own in zip([(13, 30), (4, 8)], windows, strict=True):
        alone = fc.to_data_frame(
            estimator(noise, fmin=low, fmax=high, windows=own, **options)
        )
        column = "value" if "value" in table else "exponent"
        assert_allclose(table[table.freq == (low + high) / 2][column], alone[column])
    with pytest.raises(ValueError, match="2 pairs for 1 bands"):
        estimator(noise, fmin=4, fmax=8, windows=windows, **options)
    with pytest.raises(ValueError, match='True, False or "ml-dfa"'):
        estimator(noise, **ALPHA, validate="yes")

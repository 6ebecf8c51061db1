import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import firwin, hilbert, oaconvolve

import mne_fractalconn as fc
from tests.lrtc import literal

BANDS = {"fmin": (1, 4, 8, 13, 20, 30), "fmax": (4, 8, 13, 30, 22, 45)}


def test_envelopes_agree_with_a_literal_version(eegbci):
    x = mne.io.read_raw(eegbci(1, 3)).crop(0, 120).get_data(range(0, 64, 8))
    taps = firwin(107, (8, 13), pass_zero=False, fs=160)
    centred = x - x.mean(axis=1, keepdims=True)
    envelopes = np.abs(hilbert(oaconvolve(centred, taps[None], "valid", axes=1)))
    fit = fc.dfa(x, fmin=8, fmax=13, windows=(1, 10), overlap=True, sfreq=160)
    sizes = np.round(160 * fit.windows).astype(int)
    curves = np.array([literal.fluctuations(y, sizes, overlap=True) for y in envelopes])
    assert_allclose(fit.fluctuations, curves, rtol=2e-3)
    slopes = np.polyfit(np.log(sizes), np.log(curves.T), 1)[0]
    assert_allclose(fit.exponent, slopes, atol=2e-3)


def test_white_noise_has_no_memory_in_any_band(rng):
    x = rng.normal(size=(256, 30_000))
    fit = fc.dfa(x, sfreq=100, **BANDS, validate=False)
    assert_allclose(fit.exponent.mean(axis=0), 0.5, atol=0.03)
    alone = fc.dfa(x, sfreq=100, fmin=8, fmax=13, validate=False)
    assert_allclose(alone.exponent, fit.exponent[:, 2])
    assert fit.to_data_frame().query("freq == 10.5")[
        "exponent"
    ].tolist() == pytest.approx(alone.exponent)
    assert fit.plot().axes[0].get_xlabel() == "Frequency (Hz)"
    assert_allclose(
        fit.plot(freq=10).axes[0].lines[0].get_ydata(), alone.fluctuations[0]
    )


def test_a_known_amplitude_and_offsets_between_runs():
    slow = fc.simulation.make_fractal_signals(200_000, [0.8] * 4, seed=0)
    x = (5 + slow / slow.std()) * np.cos(2 * np.pi * 0.1 * np.arange(200_000))
    for data in (x, [x[:, :100_000], 2 * x[:, 100_000:]]):
        fit = fc.dfa(data, sfreq=100, fmin=8, fmax=12)
        assert fit.exponent.mean() == pytest.approx(0.8, abs=0.04)
        assert fit.valid.all()
    with pytest.warns(RuntimeWarning, match="Start the windows at 6 s"):
        fc.dfa(x, sfreq=100, fmin=8, fmax=12, windows=(0.3, 10))
    with pytest.raises(ValueError, match="both fmin and fmax"):
        fc.dfa(x, sfreq=100, fmin=8)


def test_a_filter_that_honours_the_band(rng):
    x, band = rng.normal(size=(3, 30_000)), {"sfreq": 200, "fmin": 20, "fmax": 22}
    loud = x + 20 * np.cos(2 * np.pi * 25 * np.arange(30_000) / 200 + [[0], [1], [2]])
    published = {"validate": False, "filter_length": "three-cycles"}
    wide = fc.phase_dfa(x, **band, **published)
    assert np.diff(wide.attrs["passbands"]) > 8
    assert_allclose(
        fc.phase_dfa(x, **band, validate=False, filter_length=0.15).get_data(),
        wide.get_data(),
    )
    narrow, beside = (fc.phase_dfa(y, **band, validate=False) for y in (x, loud))
    assert_allclose(narrow.attrs["passbands"], [[20, 22]], atol=0.1)
    assert narrow.attrs["windows"][0][0] == pytest.approx(3.3)
    assert_allclose(beside.get_data(), narrow.get_data(), atol=0.2)
    assert np.nanmax(fc.phase_dfa(loud, **band, **published).get_data()) < 0.2
    for wrong, message in (("long", "band"), (0.01, "less than one cycle")):
        with pytest.raises(ValueError, match=message):
            fc.stats.phase_dfa_significance(x, **band, filter_length=wrong)

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfiltfilt

import mne_fractalconn as fc
from mne_fractalconn import hurst_exponent
from mne_fractalconn.simulation import make_fractal_signals
from tests import literal


@pytest.mark.parametrize("process", ["fgn", "fbm"])
@pytest.mark.parametrize("hurst", [0.2, 0.3, 0.5, 0.7, 0.9])
def test_recovers_the_exponent_and_its_error(process, hurst):
    x = make_fractal_signals(2**14, [hurst] * 150, process=process, seed=0)
    fit = hurst_exponent(x, sfreq=1, process=process)
    assert fit.exponent.mean() == pytest.approx(hurst, abs=0.02)
    assert fit.exponent.std() == pytest.approx(fit.stderr[0], rel=0.2)


def test_few_coefficients_leave_no_bias(rng):
    fit = hurst_exponent(rng.normal(size=(8000, 448)), sfreq=1, octaves=(4, 5))
    assert fit.n_coefs.tolist() == [8, 22]
    # Without the correction the slope is lower by 0.09.
    assert fit.exponent.mean() == pytest.approx(0.5, abs=0.015)


def test_spectrum_table_and_plot(raw):
    fit = hurst_exponent(raw, picks=["A", "C"], fmin=1, fmax=10)
    coefs = literal.coefficients(raw.get_data(["A", "C"]), [6, 5, 4, 3])
    assert_allclose(
        fit.spectrum.T, [np.mean(np.abs(c) ** 2, 1) for c in coefs.values()]
    )
    assert fit.to_data_frame()["name"].tolist() == ["A", "C"]
    dots, line, _ = fit.plot(["C"]).axes[0].lines
    assert_allclose(dots.get_xydata().T, [fit.freqs, fit.spectrum[1]])
    slope = np.polyfit(*np.log2(line.get_xydata().T), 1)[0]
    assert slope == pytest.approx(1 - 2 * fit.exponent[1])


def test_default_range_keeps_to_the_pass_band(raw):
    assert hurst_exponent(raw).octaves.tolist() == [8, 7, 6, 5]
    assert hurst_exponent(raw.filter(1, None)).octaves.tolist() == [6, 5, 4]


def test_bad_requests(raw):
    with pytest.raises(ValueError, match="two octaves"):
        hurst_exponent(raw, octaves=(4, 4))
    with pytest.raises(ValueError, match="too short"):
        hurst_exponent(raw, tmax=0.7)
    with pytest.raises(ValueError, match="process"):
        hurst_exponent(raw, process="pink")


def test_the_default_range_ends_below_a_rhythm_and_above_a_high_pass(rng):
    samples = fc.simulation.make_fractal_signals(75_000, [0.9] * 12, seed=rng)
    alpha = mne.filter.filter_data(rng.normal(size=samples.shape), 250, 9, 11)
    alpha *= samples.std() / alpha.std()
    steep = sosfiltfilt(butter(4, 0.15, "highpass", fs=250, output="sos"), samples)
    info = mne.create_info(12, 250, "eeg")
    fits = [
        fc.hurst_exponent(mne.io.RawArray(x, info))
        for x in (samples, samples + alpha, steep, steep + alpha)
    ]
    assert [x.exponent.mean() for x in fits] == pytest.approx([0.9] * 4, abs=0.04)
    assert [x.freqs[-1] < 4 for x in fits] == [False, True, False, True]
    assert [x.freqs[0] > 0.15 for x in fits] == [False, False, True, True]
    with pytest.warns(RuntimeWarning, match="A peak at"):
        named = fc.hurst_exponent(samples + alpha, sfreq=250, fmin=0.1, fmax=6)
    assert named.exponent.mean() < 0.85
    with pytest.raises(ValueError, match=r"a rhythm at .*name the range"):
        fc.hurst_exponent((samples + 3 * alpha)[:, :1000], sfreq=250)

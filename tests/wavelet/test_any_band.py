"""The dual tree and Welch's method at any frequency."""

from functools import partial

import mne
import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample_poly

import mne_fractalconn as fc
from mne_fractalconn.wavelet._transforms import _resample, _streamed

BANDS = {"fmin": (1, 4, 8, 13, 30), "fmax": (4, 8, 13, 30, 45)}
dual_tree = partial(fc.wavelet_connectivity, wavelet="qshift_b")
ESTIMATORS = [dual_tree, fc.fourier_connectivity]


@pytest.mark.parametrize(
    "sfreq", [128, 150.15, 160, 250, 256, 500, 600.615, 1000, 1200, 2048]
)
@pytest.mark.parametrize("estimator", [*ESTIMATORS, fc.wavelet_connectivity])
def test_the_usual_bands_run_at_the_usual_rates(rng, sfreq, estimator):
    x = rng.normal(size=(2, int(30 * sfreq)))
    x[1] = np.roll(x[0], 1)
    con = estimator(x, method="imcoh", sfreq=sfreq, **BANDS, faverage=True)
    assert (con.get_data()[0, 1] > 0).all()
    for freq, low, high, covered in zip(
        con.freqs, *BANDS.values(), con.attrs["bands"], strict=True
    ):
        assert low <= freq <= high
        assert covered[0] < freq < covered[1]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_an_octaves_centre_gives_that_octave(raw, estimator):
    expected = estimator(raw, method="cohy", octaves=(3, 5))
    found = estimator(raw, method="cohy", freqs=[9.375, 2.34375, 7, 4.6875])
    assert found.freqs == [2.34375, 4.6875, 7, 9.375]
    assert_array_equal(found.get_data()[..., [0, 1, 3]], expected.get_data())
    assert_allclose(found.attrs["bands"][2], [14 / 3, 28 / 3])


def test_equals_resampling_by_hand(rng):
    x = rng.normal(size=(2, 40_960))
    x[1] += np.roll(x[0], 9)
    found = dual_tree(x, method="cohy", sfreq=100, freqs=[1.875, 3.75, 15])
    by_hand = resample_poly(x, 4, 5, axis=1)
    expected = dual_tree(by_hand, method="cohy", sfreq=80, octaves=[(2, 2), (4, 5)])
    assert_allclose(found.get_data(), expected.get_data(), atol=0.015)


@pytest.mark.parametrize("freq", [0.4, 7, 33])
@pytest.mark.filterwarnings("ignore:A peak at")
def test_the_response_is_an_octave_around_the_frequency(freq):
    tones = freq * np.array([[0.3], [2 / 3], [0.94], [4 / 3]])
    x = 1e4 + np.cos(2 * np.pi * tones * np.arange(20_000) / 100)
    con = dual_tree(x, method="csd", sfreq=100, freqs=freq)
    power = con.get_data()[..., 0].diagonal().real
    assert_allclose(power / power[2], [0, 0.55, 1, 0.55], atol=0.1)


@pytest.mark.filterwarnings("ignore:.*blinks a minute")
@pytest.mark.filterwarnings("ignore:A peak at")
def test_three_rates_of_one_recording_agree(aligned):
    raw = aligned(1, 3).crop(0, 120).pick(range(0, 64, 4))
    cons = [
        dual_tree(x, method="imcoh", freqs=[1, 3, 6, 10, 20, 37])
        for x in (raw, raw.copy().resample(250), raw.copy().resample(600.615))
    ]
    for other in cons[1:]:
        assert_allclose(other.get_data(), cons[0].get_data(), atol=0.03)
    assert fc.stats.grand_average(cons).freqs == [1, 3, 6, 10, 20, 37]


def test_chunks_gaps_and_epochs(rng, monkeypatch, tmp_path):
    x = rng.normal(size=(3, 3, 9001))
    options = {"method": "wpli2_debiased", "freqs": [0.3, 0.6, 5, 26], "sfreq": 100}
    options["subtract_evoked"] = False
    pooled = dual_tree(x, **options)
    each = dual_tree(x, **options, average=False)
    assert_allclose(each.get_data()[1], dual_tree(x[1], **options).get_data())
    info = mne.create_info(3, 100, "eeg")
    joined = mne.concatenate_raws([mne.io.RawArray(run, info) for run in x])
    joined.save(tmp_path / "a_raw.fif", fmt="double")
    for module in (_resample, _streamed):
        monkeypatch.setattr(module, "samples_per_read", lambda n: 640)
    streamed = dual_tree(mne.io.read_raw(tmp_path / "a_raw.fif"), **options)
    assert_allclose(streamed.get_data(), pooled.get_data(), atol=1e-10)
    assert pooled.attrs["n_coefs"] == [
        3 * (int(90.01 * f / 0.75) - 8) for f in options["freqs"]
    ]


def test_noise_is_unbiased_and_keeps_the_level(rng):
    x, options = rng.normal(size=(60, 3000)), {"sfreq": 100, "freqs": [2, 6, 13, 30]}
    methods = ["wpli2_debiased", "pli2_unbiased", "ppc"]
    for con in dual_tree(x, method=methods, **options):
        assert fc.to_data_frame(con).groupby("freq")["value"].mean().abs().max() < 0.01
    for faverage in (False, True):
        p = fc.to_data_frame(
            fc.stats.wavelet_significance(
                x,
                **options,
                faverage=faverage,
                seed=0,
                wavelet="qshift_b",
                correction="none",
            )
        )
        assert (p["value"] <= 0.05).groupby(p["freq"]).mean().between(0.03, 0.07).all()


def test_a_band_with_no_centre(rng, network, projector):
    x = rng.normal(size=(2, 16_000))
    narrow = {"sfreq": 160, "fmin": 8, "fmax": 13, "method": "coh"}
    expected = dual_tree(x, sfreq=160, freqs=104**0.5, method="coh")
    assert_allclose(dual_tree(x, **narrow).get_data(), expected.get_data())
    con = fc.fourier_connectivity(x, **narrow, window=1)
    freqs, squared = scipy.signal.coherence(*x, 160, nperseg=160)
    assert con.get_data()[1, 0, 0] == pytest.approx(np.sqrt(squared[8:14]).mean())
    assert con.attrs["bands"] == [[freqs[8], freqs[13]]]
    raw = mne.io.RawArray(np.hstack(network[0].get_data()), network[0].info)
    scan = fc.psiicos_connectivity(raw, projector, fmin=9, fmax=11, mode="wavelet")
    assert network[1].distance(scan)[0] < 0.02


def test_the_log_tells_the_real_range(rng):
    with mne.utils.catch_logging() as log:
        con = dual_tree(
            rng.normal(size=(2, 999)), sfreq=160, fmin=4, fmax=8, verbose=True
        )
    assert "4 to 8 Hz really covers 5 to 10 Hz" in log.getvalue()
    assert con.attrs["bands"] == [[5, 10]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freqs": [40]}, "centres up to 37.5 Hz would work"),
        ({"freqs": [0.01]}, "too short.*freqs from 0.2"),
        ({"freqs": [0]}, "positive"),
        ({"freqs": [5], "fmin": 4}, "not both"),
        ({"fmin": 60, "fmax": 70}, "between 0 and 50 Hz"),
    ],
)
def test_frequencies_out_of_reach(raw, options, message):
    with pytest.raises(ValueError, match=message):
        dual_tree(raw, **options)

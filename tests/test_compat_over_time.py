"""compat with cwt_freqs, and the names that it hands on."""

import mne
import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn import compat

pytestmark = pytest.mark.filterwarnings("ignore:There were no Annotations")
FREQS = np.arange(8, 31.0, 2)


@pytest.fixture(scope="module")
def trials():
    samples = np.random.default_rng(0).normal(size=(60, 4, 600))
    samples[:, 1, 300:] += 2 * samples[:, 0, 298:-2]
    info = mne.create_info(list("abcd"), 200, "eeg")
    info["bads"] = ["c"]
    return mne.EpochsArray(samples, info, tmin=-1)


def both(name, data, mode, **options):
    return (
        getattr(module, name)(data, mode=own, **{"cwt_freqs": FREQS} | options)
        for module, own in ((compat, mode), (mne_connectivity, "cwt_morlet"))
    )


@pytest.mark.parametrize("mode", ["slepian", "dtcwt"])
@pytest.mark.parametrize(
    "options",
    [
        {"cwt_n_cycles": FREQS / 2},
        {"fmin": (8, 14), "fmax": (13, 30), "faverage": True, "method": "wpli"},
        {"indices": ([0, 3], [1, 0]), "tmin": -0.5, "tmax": 1.8, "method": "imcoh"},
        {"fmin": 11, "fdecim": 2, "cwt_n_cycles": 5, "method": "cohy"},
    ],
)
def test_the_result_is_that_of_morlet_wavelets(trials, mode, options, tmp_path):
    ours, theirs = both("spectral_connectivity_epochs", trials, mode, **options)
    assert isinstance(ours, type(theirs))
    assert_allclose(ours.freqs, theirs.freqs)
    assert_allclose(ours.times, theirs.times, atol=1e-12)
    a, b = ours.get_data(), theirs.get_data()
    assert (a.shape, a.dtype, ours.names) == (b.shape, b.dtype, theirs.names)
    assert (a.any(axis=(1, 2)) == b.any(axis=(1, 2))).all()
    ours.save(tmp_path / "a.nc")
    assert len(fc.to_data_frame(fc.read_result(tmp_path / "a.nc"))) > 0
    if mode == "slepian":
        inner = np.abs(np.subtract(ours.times, 0.6)) < 0.65
        assert np.abs(a - b)[a.any(axis=(1, 2))][..., inner].mean() < 0.03


def test_a_sample_is_the_stretch_around_it(trials):
    con = compat.spectral_connectivity_epochs(
        trials,
        indices=([0], [1]),
        mode="slepian",
        cwt_freqs=[20],
        cwt_n_cycles=8 / 0.83,
    )
    options = {"freqs": [20], "bandwidth": 7, "subtract_evoked": False}
    course = fc.wavelet_time_course(
        trials, None, "coh", ([0], [1]), window=0.4, step=0.005, **options
    )
    expected = np.interp(
        con.times, np.subtract(course.times, 0.0025), course.get_data()[0, 0]
    )
    assert_allclose(con.get_data()[0, 0], expected, atol=0.02)
    assert con.attrs["reach"] == [0.2]


def test_the_phase_slope_over_time(trials):
    options = {"indices": ([0], [1]), "fmin": (8, 20), "fmax": (18, 30)}
    ours, theirs = both("phase_slope_index", trials, "slepian", **options)
    assert_allclose(ours.freqs, theirs.freqs)
    assert_allclose(
        ours.get_data()[..., 100:500], theirs.get_data()[..., 100:500], atol=0.12
    )
    # Three turns by 2 Hz times 10 ms, at a squared coherence of 0.8.
    expected = 3 * 0.8 * np.sin(2 * np.pi * 0.02)
    assert ours.get_data()[..., 400:].mean() == pytest.approx(expected, abs=0.05)


def test_what_the_modes_cannot_do_is_named(trials):
    call = compat.spectral_connectivity_epochs
    for data, words in (
        (trials.compute_psd(output="complex"), 'EpochsSpectrum.*mode="multitaper"'),
        (trials.compute_tfr("morlet", [20], output="complex"), 'TFR.*"cwt_morlet"'),
    ):
        with pytest.raises(TypeError, match=words):
            call(data, mode="slepian")
    for options, words in (
        ({"cwt_freqs": [2, 10], "cwt_n_cycles": 8}, "at 2 Hz needs epochs of 3.32 s"),
        ({"cwt_freqs": [10, 20], "cwt_n_cycles": [1, 2, 3]}, "one for each of the 2"),
        ({"cwt_freqs": [10, 200]}, "Nyquist"),
    ):
        with pytest.raises(ValueError, match=words):
            call(trials, mode="slepian", **options)


def test_a_whole_import_line_can_change():
    names = {}
    exec("from mne_fractalconn.compat import *", names)
    for name, value in vars(mne_connectivity).items():
        if getattr(value, "__module__", "").startswith("mne_connectivity"):
            assert names[name] is value or names[name].__module__.endswith("_functions")
    with pytest.raises(ImportError):
        exec("from mne_fractalconn.compat import nothing")

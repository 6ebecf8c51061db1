"""Coupling in sliding windows, and the correlation of amplitudes."""

import mne
import numpy as np
import pytest
from mne_connectivity import SpectroTemporalConnectivity, envelope_correlation
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn.wavelet import INDICES
from tests.literal import coefficients
from tests.rhythms import rhythms
from tests.roundtrip import assert_survives

METHODS = list(INDICES)
PAIR = [1], [0]


def literal_envelope(x, y):
    def one_way(a, b):
        return np.corrcoef(np.abs((b * a.conj() / np.abs(a)).imag), np.abs(a))[0, 1]

    return (one_way(x, y) + one_way(y, x)) / 2


@pytest.mark.parametrize("kind", ["raw", "bridged", "epochs"])
def test_one_window_is_the_whole_estimate(raw, epochs, kind):
    raw.set_annotations(mne.Annotations([20, 40], [0.1, 3], "BAD"))
    data = epochs if kind == "epochs" else raw
    options = {"method": METHODS, "freqs": [3, 9.375, 20], "bridge": kind == "bridged"}
    courses = fc.wavelet_time_course(data, window=len(data.times) / 100, **options)
    for course, whole in zip(
        courses, fc.wavelet_connectivity(data, **options), strict=True
    ):
        assert_allclose(course.get_data()[..., 0], whole.get_data(), atol=1e-10)
        assert_array_equal(np.ravel(course.attrs["n_coefs"]), whole.attrs["n_coefs"])


@pytest.mark.parametrize("n_epochs", [1, 3])
def test_each_window_is_the_literal_one(rng, n_epochs):
    x = rng.normal(size=(n_epochs, 2, 2**17 // n_epochs**4 // 64 * 64))
    x[:, 1] += np.roll(x[:, 0], 3, axis=1)
    size = x.shape[2] // 160 * 32
    methods, options = (
        ["wpli2_debiased", "envelope"],
        {"window": size, "step": size // 3, "subtract_evoked": False},
    )
    debiased, envelope = fc.wavelet_time_course(
        x, None, methods, PAIR, 1, octaves=4, **options
    )
    for number, middle in enumerate(debiased.times):
        span = slice(round(middle - size / 2), round(middle + size / 2))
        own = np.array([coefficients(epoch[:, span], [4])[4] for epoch in x])
        lag = (own[:, 1] * own[:, 0].conj()).imag

        def distant(v):
            return v.sum() ** 2 - (v**2).sum() - 2 * (v[:, 1:] * v[:, :-1]).sum()

        assert debiased.attrs["n_coefs"][0][number] == lag.size
        assert debiased.get_data()[0, 0, number] == pytest.approx(
            distant(lag) / distant(np.abs(lag))
        )
        expected = literal_envelope(own[:, 0].ravel(), own[:, 1].ravel())
        assert envelope.get_data()[0, 0, number] == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:Windows hold too few")
@pytest.mark.parametrize("freq", [7.5, 10, 0.9375, 1.3])
def test_a_burst_in_real_eeg_is_placed(aligned, rng, freq):
    background, errors = aligned(1, 3).get_data([8, 50], 0, 19_001), []
    times = np.arange(background.shape[1]) / 160
    for middle in rng.uniform(30, 90, 12):
        shape = np.exp(-0.5 * ((times - middle) * freq / 3) ** 2)
        burst = (
            4e-4
            * shape
            * np.cos(2 * np.pi * freq * times + rng.uniform(0, 7) - [[0], [1.5]])
        )
        con = fc.wavelet_time_course(
            background + burst,
            None,
            "csd",
            PAIR,
            160,
            freqs=[freq],
            wavelet="qshift_b",
            window=8 / freq,
            step=0.1 / freq,
            **({"tmin": middle - 5, "tmax": middle + 5} if freq > 5 else {}),
        )
        near = np.abs(np.subtract(con.times, middle)) < 15 / freq
        found = np.average(
            np.array(con.times)[near], weights=con.get_data()[0, 0, near].imag ** 2
        )
        errors.append((found - middle) * freq)
    assert np.abs(errors).mean() < 0.25


def test_epochs_keep_their_times_and_empty_windows_warn(epochs, tmp_path):
    with pytest.warns(RuntimeWarning, match=r"octave 6 .* needs 5.12 s around each"):
        fc.wavelet_time_course(epochs, window=2, octaves=(2, 6))
    con = fc.wavelet_time_course(epochs, window=0.5, octaves=(2, 4))
    assert isinstance(con, SpectroTemporalConnectivity)
    assert_allclose(con.times, np.arange(-0.75, 3.8, 0.25))
    assert_array_equal(np.isnan(con.get_data()[1, 0]), np.less(con.attrs["n_coefs"], 2))
    table = fc.to_data_frame(assert_survives(con, tmp_path))
    assert (table["value"].isna() == (table["n_coefs"] < 2)).all()
    each = fc.wavelet_time_course(
        epochs,
        window=2,
        octaves=(2, 3),
        average=False,
        faverage=True,
        subtract_evoked=False,
    )
    one = fc.wavelet_time_course(epochs[3], window=2, octaves=(2, 3))
    assert_allclose(each.get_data()[3, :, :, 0], one.get_data().mean(axis=2))
    report = mne.Report()
    fc.report.add_connectivity(report, con)
    assert "In time" in "".join(report.html)


def test_requests_that_cannot_be_met(rng):
    x = rng.normal(size=(400, 20_000))
    for options, error, message in (
        ({"window": 1, "step": 0.01}, MemoryError, "indices.*step"),
        ({"window": 300}, ValueError, "in seconds.*200 s"),
        ({"window": 1, "step": 0.001}, ValueError, "one sample or more"),
        ({"window": 1, "freqs": [0.5]}, ValueError, "windows are too short for octave"),
    ):
        with pytest.raises(error, match=message):
            fc.wavelet_time_course(x, sfreq=100, **options)


def test_a_group_is_tested_over_time(rng):
    def subject(gain):
        x = rng.normal(size=(3, 3000))
        x[1, 1000:2000] += gain * x[0, 998:1998]
        return fc.wavelet_time_course(
            x, sfreq=100, freqs=[10, 30 / 2], window=10, step=10
        )

    task, rest = ([subject(gain) for _ in range(10)] for gain in (1, 0))
    test = fc.stats.paired_test(task, rest, correction="max")
    found = test.to_data_frame().query("p_corrected <= 0.01")
    assert found[["seed", "target", "time"]].values.tolist() == [["1", "0", 15]] * 2
    mean = fc.stats.grand_average(task)
    assert_allclose(
        mean.get_data()[1, 0], np.mean([x.get_data()[1, 0] for x in task], 0)
    )
    image = fc.viz.plot_time_course(test).axes[0]
    assert image.lines[0].get_xydata().tolist() == [[15, 0], [15, 1]]
    lines = fc.viz.plot_time_course({"Task": task, "Rest": rest}, PAIR).axes[0].lines
    assert_allclose(lines[0].get_ydata(), mean.get_data()[1, 0].mean(axis=0))


def test_the_psiicos_course_is_drawn_at_its_own_lag(dense_forward, projector):
    epochs, truth = fc.simulation.simulate_networks(
        dense_forward, lag=1.5, n_epochs=40, seed=0
    )
    scan = fc.rap_psiicos(epochs, projector, 1, fmin=8, fmax=12)
    course = fc.psiicos_time_course(epochs, projector, scan, fmin=8, fmax=12)
    drawn = fc.viz.plot_time_course(course).axes[0].lines[0].get_ydata()
    assert np.corrcoef(drawn, truth.profiles[0])[0, 1] > 0.9


@pytest.mark.parametrize(
    "estimator", [fc.wavelet_connectivity, fc.fourier_connectivity]
)
def test_envelopes_ignore_mixing_and_find_shared_amplitudes(rng, estimator):
    x = rng.normal(size=(12, 12)) @ rng.normal(size=(12, 60_000))
    options = {"method": "envelope", "sfreq": 100, "freqs": [10]}
    mixed = fc.to_data_frame(estimator(x, **options))["value"]
    assert abs(mixed.mean()) < 0.005
    assert mixed.abs().max() < 0.05
    x *= np.exp(0.5 * rhythms(1, 60_000, 100, (0.01, 0.2), rng))
    assert fc.to_data_frame(estimator(x, **options))["value"].min() > 0.3


def test_envelopes_agree_with_mne_connectivity(data_path):
    raw = (
        mne.io.read_raw(data_path / "eegmat/Subject00_1.edf")
        .pick(range(19))
        .crop(0, 170)
    )
    ours = fc.wavelet_connectivity(raw, method="envelope", freqs=[10.5]).get_data()
    band = raw.load_data().resample(100).filter(7, 14).get_data()[None]
    theirs = envelope_correlation(band, absolute=False).get_data()[0]
    lower = np.tril_indices(19, -1)
    assert np.corrcoef(ours[lower][:, 0], theirs[lower][:, 0])[0, 1] > 0.9


def test_the_envelope_test_allows_for_slow_amplitudes(rng):
    gains = np.exp(0.7 * rhythms(30, 10_000, 100, (0.01, 0.1), rng))
    gains[1] = gains[0]
    p = fc.stats.wavelet_significance(
        gains * rng.normal(size=gains.shape),
        None,
        "envelope",
        sfreq=100,
        freqs=[10],
        n_surrogates=39,
        seed=0,
        correction="none",
    )
    values = fc.to_data_frame(p)["value"]
    assert values[0] <= 0.05
    assert 0.02 < np.mean(values <= 0.05) < 0.085

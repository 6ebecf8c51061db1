import mne
import numpy as np
import pytest
from mne.time_frequency import csd_fourier, csd_multitaper
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn.simulation import simulate_networks

BAND = {"fmin": 8, "fmax": 12}
PAIRS = ([5, 9, 30], [1, 20, 2])
# MNE's csd functions say this of any simulated epochs.
pytestmark = pytest.mark.filterwarnings("ignore:Epochs are not baseline corrected")


def as_raw(epochs):
    return mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info)


@pytest.mark.parametrize("mode", ["hilbert", "fourier", "multitaper", "wavelet"])
def test_a_baseline_finds_what_the_background_hides(uneven, mode):
    epochs, truth, baseline, psiicos = uneven
    if mode == "wavelet":  # whose filter is longer than these epochs
        epochs, baseline = as_raw(epochs), as_raw(baseline)
    with pytest.warns(RuntimeWarning, match="far from the even one.*baseline="):
        con = fc.psiicos_connectivity(epochs, psiicos, **BAND, mode=mode, baseline=None)
    assert truth.distance(con)[0] > 0.03
    con = fc.psiicos_connectivity(epochs, psiicos, **BAND, mode=mode, baseline=baseline)
    assert truth.distance(con)[0] < 0.02


@pytest.mark.parametrize("kind", ["raw", "csd", "covariance", "flanks", "csd flanks"])
def test_every_kind_of_baseline(uneven, kind):
    epochs, truth, rest, psiicos = uneven
    baseline = {
        "raw": lambda: as_raw(rest),
        "csd": lambda: csd_fourier(rest, 7.5, 12.5),
        "covariance": lambda: mne.compute_covariance(rest, verbose="error"),
    }.get(kind, lambda: "flanks")()
    data = csd_fourier(epochs, 2, 18) if kind == "csd flanks" else epochs
    con = fc.rap_psiicos(data, psiicos, 2, **BAND, baseline=baseline)
    assert truth.distance(con)[0] < 0.02


def test_the_literal_formula(small_problems):
    """With no projection, a score is that of the whitened difference."""
    forward, epochs = small_problems[1]
    rest = simulate_networks(forward, snr=0, n_epochs=8, seed=1)[0]
    psiicos = fc.make_psiicos(epochs.info, forward, n_virtual=9, rank=0)
    data, baseline = (csd_fourier(x, 8, 12) for x in (epochs, rest))
    con = fc.psiicos_connectivity(data, psiicos, baseline=baseline, indices=PAIRS)

    gain = forward["sol"]["data"].astype(float)
    directions, sizes, _ = np.linalg.svd(gain, full_matrices=False)
    power = sizes[:9] ** 2
    virtual = directions[:, :9].T / np.sqrt(power + 0.01 * power.mean())[:, None]
    c, b = (virtual @ x.mean().get_data() @ virtual.T for x in (data, baseline))
    shrunk = 0.95 * b.real / (b.real.trace() / 9) + 0.05 * np.eye(9)
    whitener = np.linalg.inv(np.linalg.cholesky(shrunk))
    a = whitener @ virtual @ gain
    a /= np.linalg.norm(a, axis=0)
    unit = np.trace(whitener @ b.real @ whitener.T) / 9
    expected = np.abs(a.T @ whitener @ (c - b) @ whitener.T @ a)[PAIRS] / unit
    assert_allclose(con.get_data()[:, 0], expected, rtol=1e-3)


def test_power_is_per_hz_whatever_the_estimate(small_problems, rng):
    forward, epochs = small_problems[2]
    psiicos = fc.make_psiicos(epochs.info, forward, n_virtual=9)
    data, rest = (
        mne.EpochsArray(1e-12 * rng.normal(size=(40, 204, n)), epochs.info)
        for n in (250, 500)
    )

    def power(baseline, **options):
        return fc.psiicos_connectivity(
            data, psiicos, fmin=20, fmax=40, baseline=baseline, **options
        ).attrs["power"]

    expected = power(csd_multitaper(rest, 20, 40))
    for mode in ("hilbert", "fourier", "multitaper"):
        for baseline in (rest, as_raw(rest)):
            found = power(baseline, mode=mode)
            assert_allclose(found, expected, rtol=0.05, err_msg=mode)


def test_a_window_is_the_same_as_its_epochs(uneven):
    epochs, truth, rest, psiicos = uneven
    samples = np.concatenate([rest.get_data(), epochs.get_data()], axis=2)
    both = mne.EpochsArray(samples, epochs.info, tmin=-1)
    options = BAND | {"indices": PAIRS}
    con = fc.psiicos_connectivity(both, psiicos, **options, baseline=(None, -0.01))
    expected = fc.psiicos_connectivity(both, psiicos, **options, baseline=rest, tmin=0)
    assert_allclose(con.get_data(), expected.get_data(), rtol=1e-4)

    window = {"baseline": (None, -0.01), **BAND}
    networks = fc.psiicos_bootstrap(both, psiicos, n_resamples=5, seed=0, **window)
    assert networks.support[0] >= 0.8
    course = fc.psiicos_time_course(both, psiicos, networks, **window)
    assert truth.distance(course)[0] < 0.02
    strength = course.get_data()[0, 0].real
    assert abs(strength[20:80].mean()) < 0.1 * strength[115:140].mean()
    con = fc.psiicos_connectivity(both, psiicos, **window, component=0)
    assert truth.distance(con)[0] < 0.02


def test_bands_labels_and_forward(small_problems):
    forward, epochs = small_problems[2]
    rest = simulate_networks(forward, snr=0, n_epochs=8, seed=1)[0]
    options = {"baseline": rest, "labels": {"a": range(20), "b": range(20, 38)}}
    con = fc.psiicos_connectivity(
        epochs, forward, fmin=(20, 8), fmax=(30, 12), **options
    )
    psiicos = fc.make_psiicos(epochs.info, forward)
    for column, band in enumerate((BAND, {"fmin": 20, "fmax": 30})):
        one = fc.psiicos_connectivity(epochs, psiicos, **band, **options)
        assert_allclose(con.get_data()[..., column], one.get_data()[..., 0], rtol=1e-4)


@pytest.mark.parametrize("mode", ["hilbert", "wavelet"])
def test_conditions_with_one_baseline_compare(small_problems, mode):
    forward, epochs = small_problems[2]
    psiicos, raw = fc.make_psiicos(epochs.info, forward, n_virtual=9), as_raw(epochs)
    louder = raw.copy().apply_function(lambda x: 3 * x)

    def scans(data, baseline):
        return fc.psiicos_connectivity(
            data, psiicos, **BAND, mode=mode, indices=PAIRS, baseline=baseline
        )

    cov = mne.make_ad_hoc_cov(raw.info)
    a, b = scans(louder, cov), scans(raw, cov)
    assert_allclose(a.get_data(), 9 * b.get_data(), rtol=1e-4)
    with pytest.warns(RuntimeWarning, match="scores rise with the power"):
        test = fc.stats.paired_test([a, b, a], [b, a, b], on_confound="warn")
    assert_allclose(test.p.attrs["positions"], a.attrs["positions"])
    assert test.difference.attrs["subject"] == "fsaverage5"


def test_evoked(small_problems):
    forward, epochs = small_problems[2]
    psiicos = fc.make_psiicos(epochs.info, forward, n_virtual=9)
    for scan, model in (
        (fc.psiicos_connectivity, psiicos),
        (fc.dics_connectivity, forward),
    ):
        found, expected = (
            scan(x, model, **BAND, indices=PAIRS)
            for x in (epochs[0].average(), epochs[0])
        )
        assert_allclose(found.get_data(), expected.get_data())


def test_baselines_that_do_not_fit(small_problems):
    forward, epochs = small_problems[2]
    psiicos = fc.make_psiicos(epochs.info, forward, n_virtual=9)
    rest = simulate_networks(forward, snr=0, n_epochs=8, seed=1)[0]

    def scan(baseline, data=epochs, **options):
        fc.psiicos_connectivity(data, psiicos, **BAND, baseline=baseline, **options)

    fewer = rest.copy().drop_channels(rest.ch_names[0])
    projs = mne.compute_proj_epochs(rest, n_grad=1)
    for baseline, message in (
        (fewer, "Missing or bad in the baseline.*same channels"),
        (mne.make_ad_hoc_cov(fewer.info), "baseline's covariance lacks"),
        (rest.copy().add_proj(projs), "other SSP projectors"),
        (rest.copy().resample(125), r"sampling rate.*resample\(250\)"),
        ((0, 0.2), "too low for a baseline.*longer"),
        ((-1, 0), "In the baseline.*within the data"),
        ("rest", "flanks"),
        (epochs, "baseline is the data"),
    ):
        with pytest.raises(ValueError, match=message):
            scan(baseline)
    with pytest.raises(TypeError, match="baseline must be"):
        scan(0.5)
    with pytest.raises(ValueError, match="not filtered to the band"):
        scan("flanks", epochs.copy().filter(8, 12, method="iir"))
    cov = mne.compute_covariance(epochs, verbose="error")
    with pytest.raises(ValueError, match="covariance of the data"):
        scan(cov)
    with pytest.warns(RuntimeWarning, match="holds 6 of the data's epochs"):
        scan(epochs[:6])
    with pytest.warns(RuntimeWarning, match="overlaps"):
        scan((0, 0.6), tmin=0.1, tmax=0.9)


def test_planted_in_real_eeg(real_eeg):
    epochs, forward, psiicos = real_eeg
    data, baseline, before = epochs[::2], epochs[1::2], epochs.get_data()
    hits = []
    for seed in range(4):
        planted, truth = simulate_networks(forward, background=data, snr=0.3, seed=seed)
        con = fc.psiicos_connectivity(planted, psiicos, **BAND, baseline=baseline)
        hits.append(truth.distance(con)[0, 0] < 0.02)
    assert sum(hits) >= 3
    assert_allclose(data.get_data(), before[::2])

    def size(samples):
        samples = samples - samples.mean(axis=1, keepdims=True)
        return np.linalg.norm(np.fft.rfft(samples)[..., 8:13])

    added = planted.get_data() - before[::2]
    assert size(added) / size(before[::2]) == pytest.approx(0.3)
    with pytest.warns(RuntimeWarning, match="baseline="):
        fc.psiicos_connectivity(planted, psiicos, **BAND, baseline=None)


def test_single_precision_finds_the_projector_of_double(real_eeg, monkeypatch):
    epochs, forward, _ = real_eeg

    def scan():
        con = fc.psiicos_connectivity(
            epochs[:60], forward, **BAND, baseline=epochs[60:]
        )
        return con.get_data()

    quick = scan()
    monkeypatch.setattr("mne_fractalconn.psiicos._leakage._LARGEST_IN_DOUBLE", np.inf)
    assert_allclose(quick, scan(), rtol=2e-5)

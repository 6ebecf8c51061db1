"""The Slepian wavelets against a literal version, and against known truths."""

import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal.windows import dpss

import mne_fractalconn as fc
from mne_fractalconn.wavelet._transforms import _prolate, _slepian
from tests import literal
from tests.roundtrip import assert_survives

THREE = {"fmin": (4, 8, 13), "fmax": (8, 13, 30), "wavelet": "slepian"}
EDGE = [0], [1]


def delayed(rng, *shape):
    x = rng.normal(size=shape)
    x[..., 1, :] += np.roll(x[..., 0, :], 3, axis=-1)
    return x


def assert_is_literal(data, pieces, sfreq, low, high, tolerance=1e-6, **options):
    cons = fc.wavelet_connectivity(
        data,
        method=literal.METHODS,
        indices=EDGE,
        sfreq=sfreq,
        freqs=[(low + high) / 2],
        bandwidth=high - low,
        wavelet="slepian",
        subtract_evoked=False,
        **options,
    )
    n_steps = int(np.ceil((high - low) / 2.5))
    steps, whole = (
        [
            *zip(
                *(literal.slepian(x, sfreq, low, high, n)[0] for x in pieces),
                strict=True,
            )
        ]
        for n in (n_steps, 1)
    )
    for method, con in zip(literal.METHODS, cons, strict=True):
        own = whole if method == "envelope" else steps
        assert con.attrs["n_coefs"] == [sum(run.shape[1] for run in own[0])]
        expected = np.mean([literal.index(method, runs, 0, 1) for runs in own])
        assert con.get_data().item() == pytest.approx(expected, abs=tolerance), method


@pytest.mark.parametrize("per_read", [2**16, 999])
@pytest.mark.parametrize(
    ("n_times", "low", "high"),
    [
        (800, 8, 13),
        (4001, 13, 30),
        (1400, 1, 20),
        (3001, 44, 50),
        (20_011, 0.25, 0.75),
        (9000, 5, 5.2),
    ],
)
def test_a_recording_is_literal(rng, monkeypatch, n_times, low, high, per_read):
    monkeypatch.setattr(_slepian, "samples_per_read", lambda n_nodes: per_read)
    x = delayed(rng, 2, n_times) + 1e3 + np.arange(n_times) / 50
    assert_is_literal(x, [x], 100, low, high, 1e-5)


def test_many_steps_of_many_nodes_are_not_held(rng, monkeypatch):
    x = delayed(rng, 2, 16_000)
    monkeypatch.setattr(_slepian, "_MOST_HELD", 0)
    monkeypatch.setattr(_slepian, "samples_per_read", lambda n_nodes: 999)
    monkeypatch.setattr(_slepian, "BySpectra", None)
    assert_is_literal(x, [x], 500, 13, 23)


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize(
    ("n_times", "low", "high"),
    [
        (75, 4, 8),
        (200, 8, 13),
        (401, 13, 30),
        (41, 20, 30),
        (1701, 8, 12),
        (3001, 1, 1.5),
        (4200, 1, 1.2),
    ],
)
def test_epochs_are_literal(rng, monkeypatch, n_times, low, high, single):
    monkeypatch.setattr(_slepian, "FEWEST_SAMPLES", 0 if single else np.inf)
    x = delayed(rng, 12, 2, n_times) + 1e3
    assert_is_literal(x, x, 100, low, high, 1e-5)


@pytest.mark.parametrize("single", [False, True])
def test_bands_together_are_each_as_alone(rng, monkeypatch, single):
    monkeypatch.setattr(_slepian, "FEWEST_SAMPLES", 0 if single else np.inf)
    x = delayed(rng, 9, 3, 450)
    together = fc.wavelet_connectivity(x, method="cohy", sfreq=100, **THREE, n_jobs=2)
    for column, (low, high) in enumerate(together.attrs["bands"]):
        alone = fc.wavelet_connectivity(
            x, method="cohy", sfreq=100, fmin=low, fmax=high, wavelet="slepian"
        )
        assert_allclose(together.get_data()[..., [column]], alone.get_data(), atol=1e-6)


def test_bad_spans_split_unless_a_step_can_bridge_them(rng):
    x = delayed(rng, 2, 6000)
    x[:, 2000:2050] = 1e6
    raw = mne.io.RawArray(x, mne.create_info(2, 100, "eeg"))
    raw.annotations.append(20, 0.5, "BAD")
    pieces = x[:, :2000], x[:, 2050:]
    for bridge in (False, True):
        assert_is_literal(raw, pieces, 100, 8, 13, bridge=bridge)
    slow = {"fmin": 0.25, "fmax": 0.5, "wavelet": "slepian", "method": "csd"}
    cut, bridged = (fc.wavelet_connectivity(raw, **slow, bridge=x) for x in (0, 1))
    coefs = literal.slepian(x, 100, 0.25, 0.5)[0]
    assert bridged.attrs["n_coefs"] == [coefs.shape[2]]
    assert "bridged" not in cut.attrs
    assert bridged.attrs["bridged"] == [0.5]
    assert np.abs(bridged.get_data()).max() < 10


@pytest.mark.parametrize("product", np.linspace(2.25, 48, 40))
def test_the_kept_sequences_are_the_concentrated_ones(product):
    count = _prolate.count_waves(product)
    shares = dpss(1000, product / 2, count + 1, return_ratios=True)[1]
    assert shares[count - 1] > (0.9989 if count > 1 else 0.99)
    assert shares[count] < 0.9991


def test_white_noise_has_its_variance(rng):
    x = 3 * rng.normal(size=(8, 40_000))
    con = fc.wavelet_connectivity(x, method="csd", sfreq=200, **THREE)
    assert_allclose(con.get_data("dense").diagonal().real.mean(axis=1), 9, rtol=0.04)


@pytest.mark.parametrize("seconds", [0.75, 2, 60])
def test_the_pass_band_is_where_a_tone_has_half_its_amplitude(rng, seconds):
    band = {"sfreq": 100, "fmin": 9, "fmax": 11.5, "method": "csd"}
    t, phases = np.arange(100 * seconds) / 100, rng.uniform(0, 7, (50, 1, 1))
    con = fc.wavelet_connectivity(rng.normal(size=(50, 2, len(t))), **band)
    ((low, high),) = con.attrs["passbands"]
    tones = np.cos(2 * np.pi * np.c_[[low, 10.25, high, 7, 13.5]] * t + phases)
    power = fc.wavelet_connectivity(tones, **band).get_data()[..., 0].diagonal().real
    assert_allclose([low, high], [9, 11.5], atol=0.5)
    assert_allclose(power / power[1], [0.25, 1, 0.25, 0, 0], atol=0.02)


@pytest.mark.parametrize("seconds", [0.75, 1, 2, None])
@pytest.mark.parametrize(
    ("freq", "gain", "band"), [(10, 15, 0), (10, 15, 2), (35, 30, 2)]
)
def test_a_strong_rhythm_stays_out(rng, seconds, freq, gain, band):
    t = np.arange(60_000) / 200
    phase = 2 * np.pi * freq * t + 0.01 * rng.normal(size=len(t)).cumsum()
    # So many decibels above the noise in 4 Hz.
    size = np.sqrt(2 * 10 ** (gain / 10) * 4 / 100)
    x = rng.normal(size=(2, len(t))) + size * np.array([np.cos(phase), np.sin(phase)])
    if seconds:
        x = x.reshape(2, -1, round(200 * seconds)).swapaxes(0, 1)
    con = fc.wavelet_connectivity(x, None, "wpli2_debiased", EDGE, 200, **THREE)
    assert con.get_data()[0, band] < 0.03
    # The rhythm fills one of the two steps of alpha.
    assert (con.get_data()[0, 1] > 0.45) == (freq == 10)


def test_each_window_has_its_own_stretch(rng):
    x = delayed(rng, 2, 3000)
    con = fc.wavelet_time_course(x, None, "ppc", EDGE, 100, fmin=8, fmax=13, window=6)
    for value, time in zip(con.get_data()[0, 0], con.times, strict=True):
        own = x[:, round(100 * time) - 300 :][:, :600]
        steps, _ = literal.slepian(own, 100, 8, 13, 2)
        expected = np.mean([literal.index("ppc", [step], 0, 1) for step in steps])
        assert value == pytest.approx(expected, abs=1e-9)


def test_the_slope_is_literal(rng):
    x = delayed(rng, 2, 5000)
    band = {"fmin": 8, "fmax": 20, "bandwidth": 3, "wavelet": "slepian"}
    con = fc.wavelet_phase_slope(x, None, EDGE, 100, **band)
    steps = (
        literal.slepian(x, 100, low, low + 3)[0][0] for low in np.arange(8, 18, 1.5)
    )
    cohy = np.array([literal.index("cohy", [coefs], 0, 1) for coefs in steps])
    assert con.get_data().item() == pytest.approx((cohy[:-1].conj() @ cohy[1:]).imag)
    assert con.attrs["longest_delay"] == pytest.approx([0.224], abs=0.001)
    assert (con.attrs["bands"], con.freqs) == ([[8, 20]], [14])


@pytest.mark.parametrize("faverage", [False, True])
@pytest.mark.parametrize("as_epochs", [False, True])
def test_its_test_holds_the_level_under_mixing(rng, faverage, as_epochs):
    x = rng.normal(size=(2000, 1600)).cumsum(axis=1)
    x[1::2] += 2 * x[::2]
    x = x.reshape(2000, -1, 64).swapaxes(0, 1) if as_epochs else x
    pairs = np.arange(0, 2000, 2), np.arange(1, 2000, 2)
    band = {"fmin": 4, "fmax": 16, "wavelet": "slepian", "faverage": faverage}
    p = fc.stats.wavelet_significance(
        x, None, "wpli", pairs, 64, **band, n_surrogates=99, seed=0, correction="none"
    )
    assert 0.03 <= np.mean(p.get_data() <= 0.05) <= 0.07


@pytest.mark.parametrize("kind", ["int16", "float32", "fortran", "read-only", "list"])
@pytest.mark.parametrize("shape", [(3, 4000), (10, 3, 300), (300, 3, 300)])
def test_any_array_gives_the_same(rng, kind, shape):
    x = np.rint(100 * delayed(rng, *shape))
    other = {
        "fortran": np.asfortranarray,
        "read-only": lambda x: np.broadcast_to(x, x.shape),
        "list": lambda x: list(x.reshape(-1, *shape[-2:])),
    }.get(kind, lambda x: x.astype(kind))(x)
    options = {"sfreq": 100, "indices": ([0, 2], [2, 0]), "method": "cohy", **THREE}
    found, expected = (fc.wavelet_connectivity(one, **options) for one in (other, x))
    assert_allclose(found.get_data(), expected.get_data(), atol=1e-6)


def test_a_few_channels_of_epochs_on_disk_take_little_memory(rng):
    raw = mne.io.RawArray(
        rng.normal(size=(100, 100_000)), mne.create_info(100, 250, "mag")
    )
    epochs = mne.make_fixed_length_epochs(raw, 2)
    fc.wavelet_connectivity(epochs, picks=[3, 4], **THREE)
    tracemalloc.start()
    fc.wavelet_connectivity(epochs, picks=[3, 4], **THREE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < raw.get_data().nbytes / 4


def test_a_recording_on_disk_is_streamed(rng, tmp_path, monkeypatch):
    monkeypatch.setattr("mne_fractalconn._signals._segments._BYTES_PER_READ", 2**20)
    monkeypatch.setattr("mne_fractalconn._signals._inputs._SAMPLES_TO_LOAD", 2**17)
    x = rng.normal(size=(16, 200_000))
    mne.io.RawArray(x, mne.create_info(16, 250, "mag")).save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif")
    bands = {"fmin": (0.1, 8), "fmax": (0.2, 13), "wavelet": "slepian"}
    expected = fc.wavelet_connectivity(x, sfreq=250, **bands)
    tracemalloc.start()
    con = fc.wavelet_connectivity(raw, **bands)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 3
    assert_allclose(con.get_data(), expected.get_data(), atol=1e-5)
    assert_survives(con, tmp_path)

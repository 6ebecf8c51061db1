from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne_connectivity import spectral_connectivity_epochs
from numpy.testing import assert_allclose, assert_array_equal

from mne_fractalconn import wavelet_connectivity
from mne_fractalconn.simulation import make_fractal_signals
from mne_fractalconn.wavelet._transforms import Q_SHIFTS
from tests import literal
from tests.literal import METHODS

LAG_METHODS = [m for m in METHODS if "pli" in m or "imcoh" in m or m == "ciplv"]


def values(x, method="wpli", **options):
    cons = wavelet_connectivity(x, method=method, sfreq=1, **options)
    return cons.get_data() if isinstance(method, str) else [c.get_data() for c in cons]


def pairs_of(n_pairs):
    return np.arange(0, 2 * n_pairs, 2), np.arange(1, 2 * n_pairs, 2)


def assert_literal(epochs, octaves, **options):
    coefs = [literal.coefficients(epoch, octaves) for epoch in epochs]
    found = values(epochs, METHODS, octaves=(min(octaves), max(octaves)), **options)
    for method, dense in zip(METHODS, found, strict=True):
        for seed, target in zip(*np.nonzero(1 - np.eye(len(dense))), strict=True):
            expected = [
                literal.index(method, [c[j] for c in coefs], seed, target)
                for j in sorted(octaves, reverse=True)
            ]
            assert_allclose(dense[seed, target], expected, atol=1e-10, err_msg=method)


def test_every_index_is_literal_across_chunks(rng):
    x = rng.normal(size=(3, 140_000))
    x[1] += np.roll(x[0], 40)
    assert_literal([x], [7, 8, 9])


def test_every_index_is_literal_over_unequal_epochs(rng):
    assert_literal(
        [rng.normal(size=(3, n)) for n in (901, 64, 1500, 333)], [2, 3, 4, 5]
    )


def test_neighbours_are_found_across_chunks(rng):
    """With many nodes the chunks are short, and the result must not notice."""
    x = rng.normal(size=(1100, 9000))
    methods, options = ["wpli2_debiased", "ppc", "pli2_unbiased"], {"octaves": (2, 6)}
    many = values(x, methods, indices=pairs_of(550), **options)
    few = values(x[:2], methods, indices=pairs_of(1), **options)
    assert_allclose(np.array(many)[:, :1], few, atol=1e-12)


@given(
    n_times=st.integers(230, 1200),
    dtype=st.sampled_from(["f4", "f8", ">f8", "i2", "i8", "u2"]),
    order=st.sampled_from("CF"),
    n_jobs=st.sampled_from([None, 2, -1]),
)
def test_any_length_dtype_and_layout(n_times, dtype, order, n_jobs):
    x = 1000 * np.random.default_rng(n_times).normal(size=(2, n_times)) + 10_000
    x = np.asarray(x, dtype=dtype, order=order)
    x.flags.writeable = False
    assert_literal([x], [2, 3, 4], n_jobs=n_jobs)


@given(
    powers=st.lists(st.integers(-20, 10), min_size=4, max_size=4),
    offset=st.floats(-1e5, 1e5),
    order=st.permutations(range(4)),
)
def test_scale_offset_and_channel_order(powers, offset, order):
    x = np.random.default_rng(1).normal(size=(4, 2000))
    changed = ((x + offset) * 10.0 ** np.array(powers)[:, None])[order]
    for a, b in zip(values(x, METHODS[1:]), values(changed, METHODS[1:]), strict=True):
        assert_allclose(b, a[np.ix_(order, order)], atol=1e-8)


def test_threads_change_nothing(rng):
    x = rng.normal(size=(60, 20_000))
    assert_array_equal(values(x, METHODS, n_jobs=1), values(x, METHODS, n_jobs=3))


@pytest.mark.parametrize("wavelet", Q_SHIFTS)
def test_sign_agrees_with_mne_connectivity(rng, wavelet):
    for octave in range(2, 11):
        phase = 2 * np.pi * 0.75 / 2**octave * np.arange(16 * 2**octave)
        phase = phase + rng.uniform(0, 6, (4, 1, 1))
        x = np.cos(phase + np.array([[0], [np.pi / 2]]))
        freq = 0.75 / 2**octave
        theirs = spectral_connectivity_epochs(
            x,
            method="imcoh",
            sfreq=1,
            mode="fourier",
            fmin=0.99 * freq,
            fmax=1.01 * freq,
        ).get_data("dense")[1, 0, 0]
        ours = values(x, "imcoh", octaves=octave, wavelet=wavelet)[1, 0, 0]
        assert theirs > 0.99
        assert ours > (0.9 if wavelet == "qshift_a" else 0.99)


def test_level_one_warns_and_has_the_same_sign():
    x = np.cos(2 * np.pi * 0.371 * np.arange(500) + [[0], [np.pi / 2]])
    with pytest.warns(RuntimeWarning, match="not analytic"):
        assert values(x, "imcoh", octaves=(1, 1))[1, 0, 0] > 0.3


def test_mixing_raises_coherence_alone():
    x = make_fractal_signals(4096, [0.8] * 400, seed=0)
    mixed = x.copy()
    mixed[1::2] += 2 * x[::2]
    methods = ["coh", *LAG_METHODS]
    options = {"indices": pairs_of(200), "octaves": (3, 7)}
    before, after = values(x, methods, **options), values(mixed, methods, **options)
    assert before[0].mean() < 0.15
    assert after[0].mean() > 0.85
    for method, floor, found in zip(LAG_METHODS, before[1:], after[1:], strict=True):
        assert np.abs(found).mean() < np.abs(floor).mean() + 0.01, method


@pytest.mark.parametrize("wavelet", Q_SHIFTS)
def test_a_ramp_hardly_moves_wpli(wavelet):
    x = make_fractal_signals(134_400, [0.7, 0.8], corr=0.5, delay=64, seed=0)
    ramp = np.linspace(0, 1000, x.shape[1]) * [[1], [-1]]
    options = {"octaves": (2, 12), "wavelet": wavelet}
    assert_allclose(values(x + ramp, **options), values(x, **options), atol=0.03)


def test_unbiased_indices_average_zero_at_27_coefficients(rng):
    methods = ["wpli2_debiased", "pli2_unbiased", "ppc", "wpli"]
    cons = wavelet_connectivity(
        rng.normal(size=(150, 33 * 32)), method=methods, sfreq=1, octaves=5
    )
    means = [con.get_data()[np.tril_indices(150, -1)].mean() for con in cons]
    assert cons[0].attrs["n_coefs"] == [27]
    assert_allclose(means[:3], 0, atol=0.003)
    assert means[3] == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_multiple_has_no_lag(rng, dtype):
    x = ((rng.normal(size=3000) + 3) * np.array([[1], [3.7], [-1e-9]])).astype(dtype)
    for method, found in zip(LAG_METHODS, values(x, LAG_METHODS), strict=True):
        assert_array_equal(found, 0.5 if method == "dpli" else 0, err_msg=method)
    assert_allclose(values(x, "coh"), 1)


def test_octaves_and_bands(rng):
    x = rng.normal(size=(2, 134_400))
    tree = partial(wavelet_connectivity, x, sfreq=448, wavelet="qshift_b")
    default = tree()
    assert default.attrs["octaves"] == list(range(13, 1, -1))
    assert default.attrs["n_coefs"][:2] == [11, 27]
    assert_allclose(default.freqs, 336 / 2.0 ** np.arange(13, 1, -1))
    for options, expected in [
        ({"fmin": 0.08, "fmax": 1.5}, [12, 11, 10, 9, 8]),
        ({"fmax": 0.1}, [13, 12]),
        ({"fmin": 42}, [3, 2]),
        ({"fmin": (13, 8), "fmax": (30, 12)}, [5, 4]),
        ({"octaves": [(2, 3), (3, 3), (9, 9)]}, [9, 3, 2]),
    ]:
        assert tree(**options).attrs["octaves"] == expected

    bands = wavelet_connectivity(x, sfreq=448, octaves=[(4, 5), (8, 12)], faverage=True)
    assert bands.attrs["octaves"] == [[8, 12], [4, 5]]
    assert bands.attrs["n_coefs"] == [27, 4194]
    by_octave = default.get_data()[1, 0]
    assert_allclose(
        bands.get_data()[1, 0], [by_octave[1:6].mean(), by_octave[8:10].mean()]
    )


@pytest.mark.parametrize(("wavelet", "n_octaves"), [("qshift_b", 4), ("slepian", 3)])
def test_each_epoch_alone(epochs, wavelet, n_octaves):
    con = wavelet_connectivity(
        epochs, method="cohy", average=False, wavelet=wavelet, subtract_evoked=False
    )
    assert len(con.freqs) == n_octaves
    for number in (0, len(epochs) - 1):
        alone = wavelet_connectivity(epochs[number], method="cohy", wavelet=wavelet)
        assert_allclose(con.get_data()[number], alone.get_data())


def test_weak_requests_warn(raw):
    with pytest.warns(RuntimeWarning, match=r"Octaves \[9\] have only \[6\]"):
        wavelet_connectivity(raw, octaves=(2, 9))
    raw.filter(1, None)
    with pytest.warns(RuntimeWarning, match=r"octaves at 0\.586 Hz.*pass band"):
        wavelet_connectivity(raw, fmin=0.5, fmax=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "wlpi"}, "method must be one of"),
        ({"method": []}, "at least one"),
        ({"wavelet": "db4"}, "wavelet must be one of"),
        ({"octaves": (5, 3)}, "finest <= coarsest"),
        ({"octaves": (2.5, 3)}, "whole numbers"),
        ({"octaves": (2, 3), "fmin": 1}, "not both"),
        ({"fmin": 5, "fmax": 1}, "fmin <= fmax"),
        ({"fmin": (1, 2), "fmax": 5}, "one entry a band"),
        (
            {"fmin": 40, "fmax": 48, "wavelet": "qshift_b"},
            "centres up to 37.5 Hz would work",
        ),
        ({"n_jobs": 0}, "n_jobs"),
        ({"average": False}, "make_fixed_length_epochs"),
    ],
)
def test_bad_requests(raw, options, message):
    with pytest.raises(ValueError, match=message):
        wavelet_connectivity(raw, **options)


@pytest.mark.filterwarnings("ignore:A peak at")
def test_real_eeg_has_more_alpha_with_eyes_closed(aligned):
    power = []
    for run in (1, 2):
        raw = aligned(1, run)
        con = wavelet_connectivity(
            raw, method="csd", indices=(["O1.."], ["O1.."]), octaves=4
        )
        power.append(con.get_data().real.item())
    assert power[1] > 3 * power[0]

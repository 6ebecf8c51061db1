"""mne-connectivity's functions with our modes, beside mne-connectivity itself."""

import inspect
import re
import warnings
from functools import partial

import matplotlib.pyplot as plt
import mne
import mne_connectivity
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import seed_target_indices
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn import compat
from tests import literal

SFREQ, NAMES = 128, ["Fz", "Cz", "Pz", "Oz", "C3", "C4"]
ALPHA = {"fmin": 8, "fmax": 13, "faverage": True}
BANDS = {"fmin": (13, 4, 8), "fmax": (30, 8, 13), "faverage": True}  # not in order
EDGES = (np.array([0, 2, 4]), np.array([1, 1, 5]))
OWN = [x for x in compat.__all__ if x in vars(compat)]  # the others are handed on
EPOCHS, TIME, SLOPE = (
    "spectral_connectivity_epochs",
    "spectral_connectivity_time",
    "phase_slope_index",
)


def samples(seed=0, n_epochs=40):
    """Cz follows Fz by two samples, with a coherence of 0.5 at every frequency."""
    data = np.random.default_rng(seed).normal(size=(n_epochs, 7, 4 * SFREQ + 2))
    data[:, 0, :-2] += data[:, 6, 2:]
    data[:, 1] += data[:, 6]
    return data[:, :6, :-2]


def epochs(seed=0, n_epochs=40, bads=()):
    info = mne.create_info(NAMES, SFREQ, ["ecog"] * 5 + ["emg"])
    info["bads"] = list(bads)
    metadata = pd.DataFrame({"trial": range(n_epochs)})
    return mne.EpochsArray(samples(seed, n_epochs), info, tmin=-1, metadata=metadata)


def estimates():
    vertices = [np.arange(3), np.arange(3)]
    return (mne.SourceEstimate(x, vertices, -1, 1 / SFREQ) for x in samples())


def seeded():
    return zip(samples(1)[:, :1], estimates(), strict=True)


def mirrored(con):
    matrix = con.get_data(output="dense")[:, :, 0]
    return matrix + matrix.T


def reshaped(con):
    return con.get_data().reshape(6, 6, -1).mean(axis=2)


def alpha_of(con):
    freqs = np.array(con.freqs)
    return con.get_data("dense")[..., (freqs >= 8) & (freqs <= 13)].mean(axis=-1)


def lower(con):
    return con.get_data("dense")[np.tril_indices(con.n_nodes, -1)]


def values(con):
    return con.get_data()


def each(cons):
    return np.array([con.get_data("dense") for con in cons])


RATE, FREQS = {"sfreq": SFREQ}, {"freqs": np.arange(12.0, 31, 3)}
# A call, as scripts make it, and the lines that follow it.
CALLS = [
    (EPOCHS, epochs, ALPHA | {"method": "wpli"}, mirrored),
    (EPOCHS, epochs, ALPHA | {"method": "pli", "mt_adaptive": False}, reshaped),
    (EPOCHS, epochs, ALPHA | {"mt_adaptive": True, "tmin": 0.0}, mirrored),
    (EPOCHS, epochs, ALPHA | {"tmin": -0.5, "tmax": 2.5, "sfreq": SFREQ}, lower),
    (EPOCHS, epochs, BANDS | {"method": "imcoh"}, lower),
    (EPOCHS, epochs, BANDS | {"method": ["plv", "ciplv", "ppc"]}, each),
    (EPOCHS, epochs, BANDS | {"method": ["wpli2_debiased"]}, reshaped),
    (EPOCHS, epochs, BANDS | {"indices": EDGES, "method": "cohy"}, values),
    (EPOCHS, epochs, ALPHA | {"mt_bandwidth": 2.5, "mt_low_bias": False}, mirrored),
    (EPOCHS, lambda: epochs(bads=["Pz"]), ALPHA | {"method": "dpli"}, reshaped),
    (EPOCHS, samples, ALPHA | RATE | {"names": NAMES, "block_size": 10}, mirrored),
    (EPOCHS, lambda: list(samples()), BANDS | RATE | {"n_jobs": 1}, reshaped),
    (EPOCHS, estimates, ALPHA | RATE | {"method": "pli2_unbiased"}, lower),
    (
        EPOCHS,
        seeded,
        BANDS | RATE | {"indices": seed_target_indices([0], range(1, 7))},
        values,
    ),
    (EPOCHS, epochs, {"fmin": 10, "fmax": 10, "faverage": True}, mirrored),
    (TIME, epochs, FREQS | {"method": "plv"}, values),
    (TIME, epochs, FREQS | {"faverage": True, "average": True}, mirrored),
    (TIME, epochs, FREQS | {"fmin": 15, "fmax": 24, "padding": 0.25}, values),
    (
        TIME,
        samples,
        FREQS | RATE | {"indices": EDGES, "n_cycles": 5, "decim": 2},
        values,
    ),
    (TIME, epochs, FREQS | {"method": ["coh", "wpli"], "sm_times": 0.1}, each),
    (SLOPE, epochs, {"fmin": 8, "fmax": 24, "indices": EDGES}, values),
    (SLOPE, epochs, {"fmin": (15, 6), "fmax": (30, 14), "tmin": -0.5}, lower),
    (SLOPE, estimates, RATE | {"fmin": 10, "fmax": 30, "mt_adaptive": False}, reshaped),
]
# These give mne-connectivity's own frequencies, which the dual tree's octaves cannot.
SPECTRA = [
    (EPOCHS, epochs, {"fmin": 4, "fmax": 30}, alpha_of),
    (EPOCHS, epochs, {"method": "wpli"}, alpha_of),
    (EPOCHS, epochs, {"fmin": (20, 8), "fmax": (25, 13), "fdecim": 3}, reshaped),
    (EPOCHS, lambda: samples(n_epochs=1), RATE | {"fmin": 8, "fmax": 13}, values),
]


def theirs(name, data, options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return getattr(mne_connectivity, name)(data(), mode="multitaper", **options)


@pytest.mark.parametrize("name", OWN)
def test_the_signatures_are_those_of_mne_connectivity(name):
    ours, expected = (
        [
            (x.name, x.kind, x.default)
            for x in inspect.signature(own).parameters.values()
        ]
        for own in (getattr(compat, name), getattr(mne_connectivity, name))
    )
    assert ours[:-2] == expected
    assert [name for name, *_ in ours[-2:]] == ["clean", "reject_by_annotation"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        (EPOCHS, ALPHA),
        (EPOCHS, {"mode": "cwt_morlet", "cwt_freqs": np.array([20.0])}),
        (EPOCHS, ALPHA | {"mode": "fourier", "method": "mic"}),
        (TIME, {"freqs": [20]}),
        (SLOPE, {"fmin": 8, "fmax": 20}),
    ],
)
def test_their_modes_are_theirs(name, options):
    ours, expected = (
        getattr(module, name)(samples(n_epochs=4), **RATE, **options)
        for module in (compat, mne_connectivity)
    )
    assert type(ours) is type(expected)
    assert_array_equal(ours.get_data(), expected.get_data())


@pytest.mark.parametrize(
    ("mode", "name", "data", "options", "then"),
    [(mode, *call) for call in CALLS for mode in ("slepian", "dtcwt")]
    + [("slepian", *call) for call in SPECTRA],
)
def test_a_script_runs_on(mode, name, data, options, then):
    ours = getattr(compat, name)(data(), mode=mode, **options)
    expected = theirs(name, data, options)
    assert then(ours).shape == then(expected).shape
    if isinstance(ours, list):
        ours, expected = ours[-1], expected[-1]
    assert isinstance(ours, type(expected))
    assert (ours.dims, ours.method) == (expected.dims, expected.method)
    assert ours.get_data().dtype == expected.get_data().dtype
    assert_array_equal(*(x.get_data().any(axis=-1) for x in (ours, expected)))
    assert_array_equal(ours.indices, expected.indices)
    assert set(expected.attrs) <= set(ours.attrs)
    assert ours.n_nodes == expected.n_nodes
    if data not in (estimates, seeded):  # whose sources we name
        assert ours.names == list(map(str, expected.names))
    exact = mode == "slepian" and not options.get("faverage") and name != SLOPE
    assert_allclose(ours.freqs, expected.freqs, rtol=1e-9 if exact else 0.3)
    if name == EPOCHS:
        assert ours.n_epochs_used == expected.n_epochs_used
        assert_allclose(ours.attrs["times_used"], expected.attrs["times_used"])
        used = ours.attrs["freqs_used"], expected.attrs["freqs_used"]
        assert_allclose(*used, rtol=0.05 if mode == "slepian" else 0.7)
    if name == TIME and not options.get("average"):
        assert_array_equal(ours.events, expected.events)


@pytest.mark.parametrize("mode", ["slepian", "dtcwt"])
def test_a_broadband_pair_has_the_values_of_multitaper(mode):
    def data():
        return epochs(n_epochs=100)

    # The octaves of the dual tree are these bands.
    bands = {"fmin": (16, 4, 8), "fmax": (32, 8, 16), "faverage": True}
    pair = {"indices": ([0], [1])}
    # The delay turns the phase by 90 degrees within the top band, which lowers its
    # value. The dual tree passes more than the band.
    within = {"slepian": 0.05, "dtcwt": 0.1}[mode]
    for name, options, margin in (
        (EPOCHS, bands | {"method": "coh"}, within),
        (EPOCHS, bands | {"method": "imcoh"}, within),
        (SLOPE, {"fmin": (16, 6), "fmax": (30, 12)}, 0.12),
    ):
        ours = getattr(compat, name)(data(), mode=mode, **options, **pair).get_data()
        assert_allclose(
            ours, theirs(name, data, options | pair).get_data(), atol=margin
        )
        assert np.all(ours > 0.05)
    # Multitaper averages its tapers before it takes a phase, and its Fourier mode not.
    options = bands | pair | {"method": ["wpli", "plv", "ppc"]}
    found, expected = (
        compat.spectral_connectivity_epochs(data(), mode=x, **options)
        for x in (mode, "fourier")
    )
    assert_allclose(
        *([x.get_data() for x in y] for y in (found, expected)), atol=within + 0.02
    )


def test_values_and_bands_are_those_of_the_estimators():
    data, exact = epochs(), {"wavelet": "slepian", "picks": "all"}
    exact["subtract_evoked"] = False
    con = compat.spectral_connectivity_epochs(
        data, None, "imcoh", mode="slepian", **BANDS
    )
    own = fc.wavelet_connectivity(data, None, "imcoh", **BANDS, **exact)
    assert_array_equal(lower(con), lower(own)[:, [2, 0, 1]])
    assert con.attrs["bands"] == con.attrs["freqs_used"] == [[13, 30], [4, 8], [8, 13]]
    assert con.attrs["n_coefs"] == [own.attrs["n_coefs"][n] for n in (2, 0, 1)]

    con = compat.spectral_connectivity_time(data, [14], "wpli", True, mode="slepian")
    own = fc.wavelet_connectivity(
        data, None, "wpli", fmin=10, fmax=18, average=False, **exact
    )
    assert_allclose(lower(con), lower(own.combine()))


@pytest.mark.parametrize("wavelet", ["slepian", "qshift_b"])
def test_slopes_of_nested_bands_keep_their_names(wavelet):
    def slopes(fmin, fmax):
        options = {"indices": ([0], [1]), "fmin": fmin, "fmax": fmax}
        return fc.wavelet_phase_slope(epochs(), **options, wavelet=wavelet).get_data()[
            0
        ]

    assert_allclose(slopes((4, 12), (24, 15)), [*slopes(12, 15), *slopes(4, 24)])


def test_the_spectrum_is_as_fine_as_the_epochs_allow(rng):
    data, times = samples(), np.arange(4 * SFREQ) / SFREQ
    phases = rng.uniform(0, 6.28, (40, 1, 1)) + np.array([[0], [1.5]])
    data[:, 2:4] += np.sin(2 * np.pi * 10 * times + phases)
    con = compat.spectral_connectivity_epochs(
        data, None, "coh", ([2], [3]), SFREQ, mode="slepian", fmin=8, fmax=12
    )
    near = np.abs(np.subtract(con.freqs, 10))
    assert np.all(con.get_data()[0, near <= 0.25] > 0.8)
    assert np.all(con.get_data()[0, near >= 0.75] < 0.4)


@pytest.mark.parametrize("mode", ["slepian", "dtcwt"])
def test_results_go_into_tests_tables_plots_and_files(mode, tmp_path):
    options = BANDS | {"mode": mode, "method": "imcoh"}
    cons = [
        compat.spectral_connectivity_epochs(epochs(n, 10, ["Pz"] * (n == 0)), **options)
        for n in range(8)
    ]
    table = fc.to_data_frame(cons[0])
    assert table.value.isna().equals((table.seed == "Pz") | (table.target == "Pz"))
    found = fc.stats.paired_test(cons, 0).to_data_frame().query("p_corrected < 0.01")
    assert set(zip(found.seed, found.target, strict=True)) == {("Cz", "Fz")}
    assert (found.difference < 0).all()
    matrix = fc.viz.plot_matrix(cons[1], order="input").axes[0].images[0].get_array()
    assert matrix[0, 1] == -matrix[1, 0] > 0.2
    fc.viz.plot_scales(cons)
    assert np.all(np.diff(plt.gca().lines[0].get_xdata()) > 0)
    fc.report.add_connectivity(mne.Report(), cons[1])
    slope = compat.phase_slope_index(epochs(), mode=mode, fmin=(8, 6), fmax=(30, 12))
    trials = compat.spectral_connectivity_time(epochs(), [20], mode=mode)
    for number, con in enumerate((cons[0], slope, trials)):
        con.save(path := tmp_path / f"{number}.nc")
        pd.testing.assert_frame_equal(
            *map(fc.to_data_frame, (con, fc.read_result(path)))
        )


def test_what_we_lack_is_refused_by_name():
    call = compat.spectral_connectivity_epochs
    for options, error, words in (
        (
            {"method": ["coh", "gc"]},
            ValueError,
            "'slepian' does not have the method 'gc'",
        ),
        ({"mt_bandwidth": 0.2}, ValueError, r"\. mt_bandwidth=[\d.]+ would work"),
        ({"fmin": 8.05, "fmax": 8.2}, ValueError, "None of the frequencies"),
        ({"fdecim": 0}, ValueError, "fdecim"),
    ):
        with pytest.raises(error, match=words):
            call(epochs(), **{"mode": "slepian", "fmin": 8, "fmax": 13} | options)
    with pytest.raises(TypeError, match="needs the samples"):
        call(epochs().compute_psd(), mode="dtcwt")
    for options, error, words in (
        ({}, TypeError, "Pass freqs"),
        ({"freqs": [20, 10]}, ValueError, "must rise"),
        ({"freqs": [20], "padding": 2}, ValueError, "padding must"),
        ({"freqs": [20], "n_cycles": [3, 4]}, ValueError, "n_cycles must"),
        ({"freqs": [70]}, ValueError, "Nyquist"),
    ):
        with pytest.raises(error, match=words):
            compat.spectral_connectivity_time(epochs(), mode="slepian", **options)


@pytest.mark.parametrize("keyword", ["mode", "mt_adaptive", "cwt_freqs"])
@pytest.mark.parametrize(
    "function",
    [
        fc.wavelet_connectivity,
        fc.wavelet_phase_slope,
        fc.wavelet_time_course,
        fc.fourier_connectivity,
        fc.stats.wavelet_significance,
    ],
)
def test_our_own_functions_point_to_compat(function, keyword):
    with pytest.raises(TypeError, match=f"not take {keyword},.*mne_fractalconn.compat"):
        function(samples(), sfreq=SFREQ, **{keyword: 1})


@pytest.mark.parametrize("n_epochs", [2, 12])
@pytest.mark.parametrize("width", [1.5, 4, 14])
def test_a_bin_is_the_literal_step_around_it(width, n_epochs):
    data = samples(n_epochs=n_epochs)[:, :2]
    methods = ["cohy", "wpli2_debiased", "ppc", "envelope"]
    options = {"fmin": 19, "fmax": 21, "mode": "slepian", "mt_bandwidth": width}
    cons = compat.spectral_connectivity_epochs(
        data, None, methods, ([0], [1]), SFREQ, **options
    )
    assert_allclose(cons[0].freqs, np.arange(19, 21.1, 0.25))
    for column in (0, 5):
        low, high = cons[0].freqs[column] + np.array([-width, width]) / 2
        runs = [literal.slepian(x, SFREQ, low, high)[0][0] for x in data]
        assert_allclose(cons[0].attrs["bands"][column], [low, high])
        for con in cons:
            expected = literal.index(con.method, runs, 0, 1)
            assert con.get_data()[0, column] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("fdecim", [1, 3])
def test_mt_bandwidth_keeps_the_bins_and_faverage_is_their_mean(fdecim, tmp_path):
    options = BANDS | {"mt_bandwidth": 3, "fdecim": fdecim, "indices": EDGES}
    calls = [options | {"faverage": x} for x in (False, True)]
    bins, bands = (
        compat.spectral_connectivity_epochs(epochs(), mode="slepian", **x)
        for x in calls
    )
    for con, own in zip((bins, bands), calls, strict=True):
        expected = theirs(EPOCHS, epochs, own)
        assert_allclose(con.freqs, expected.freqs)
        assert_allclose(con.attrs["freqs_used"], expected.attrs["freqs_used"])
        assert_allclose(con.get_data(), expected.get_data(), atol=0.06)
        con.save(path := tmp_path / f"{len(con.freqs)}.nc")
        assert_array_equal(fc.read_result(path).get_data(), con.get_data())
    freqs = np.array(bins.freqs)
    for column, (low, high) in enumerate(
        zip(BANDS["fmin"], BANDS["fmax"], strict=True)
    ):
        own = bins.get_data()[:, (freqs >= low) & (freqs <= high)]
        assert_allclose(bands.get_data()[:, column], own.mean(axis=1))


def test_a_spectrum_has_flat_nodes_and_line_noise_named():
    data = samples() + 0.5 * np.sin(100 * np.pi * np.arange(4 * SFREQ) / SFREQ)
    data[:, 5] = 0
    with pytest.warns(RuntimeWarning) as caught:
        con = compat.spectral_connectivity_epochs(data, **RATE, mode="slepian")
    assert (len(caught), con.attrs["checks"]) == (1, "flat")
    assert con.attrs["cleaned"] == "line-noise"
    assert_array_equal(np.isnan(lower(con)).all(axis=1), np.tril_indices(6, -1)[0] == 5)


@pytest.mark.parametrize("mode", ["slepian", "dtcwt"])
@pytest.mark.parametrize("name", [EPOCHS, SLOPE])
def test_times_beyond_the_epoch_and_negative_indices(mode, name):
    call = partial(getattr(compat, name), epochs(), mode=mode, fmin=8, fmax=20)
    expected = call(indices=([0, 5], [1, 4]), tmin=0)
    with pytest.warns(RuntimeWarning, match="beyond the data, which run from -1 to"):
        con = call(indices=(np.array([-6, -1]), [1, -2]), tmin=0, tmax=99)
    assert_array_equal(con.get_data("dense"), expected.get_data("dense"))
    with pytest.warns(RuntimeWarning, match="beyond the data"):
        assert_array_equal(call(tmin=-5).get_data(), call().get_data())
    with pytest.raises(ValueError, match="Node -7 does not exist"):
        call(indices=([-7], [0]))
    with pytest.raises(ValueError, match="within the data"):
        call(tmin=50)


def test_advice_has_the_keywords_of_the_function(rng):
    data = samples()
    data[:, 1] = np.roll(data[:, 0], 56, axis=1) + rng.normal(size=data[:, 0].shape)
    slope = partial(compat.phase_slope_index, data[:, :2], **RATE, fmin=8, fmax=40)
    with pytest.warns(RuntimeWarning, match=r"Pass mt_bandwidth=(\S+)\.$") as caught:
        slope(mode="slepian")
    width = float(str(caught[0].message).rpartition("=")[2][:-1])
    assert slope(mode="slepian", mt_bandwidth=width).get_data("dense")[1, 0] < 0

    data += 2 * np.sin(20 * np.pi * np.arange(4 * SFREQ) / SFREQ)
    beta = {"fmin": 13, "fmax": 30, "sfreq": SFREQ}
    with pytest.warns(RuntimeWarning, match='Pass mode="slepian", whose'):
        compat.spectral_connectivity_epochs(data, **beta, mode="dtcwt")
    with pytest.warns(RuntimeWarning, match='Pass wavelet="slepian", whose'):
        fc.wavelet_connectivity(data, **beta, wavelet="qshift_b", subtract_evoked=False)

    time = partial(compat.spectral_connectivity_time, data, [6], **RATE, mode="slepian")
    with pytest.raises(ValueError, match=r"n_cycles=(\S+) would work") as error:
        time(n_cycles=90)
    with pytest.warns(RuntimeWarning, match="has only 2 coefficients"):
        time(n_cycles=float(re.search(r"=(\S+)", str(error.value))[1]))

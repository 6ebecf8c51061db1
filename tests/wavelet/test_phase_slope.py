"""The phase slope index: its formula, its symmetries, and where its results go."""

import mne
import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch
from mne_connectivity import phase_slope_index
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn.__main__ import main
from mne_fractalconn.wavelet import _slope_sums
from tests.literal import coefficients
from tests.roundtrip import assert_survives

ALPHA = {"fmin": 8, "fmax": 13}
TREE = {"wavelet": "qshift_b"}
NAMES = ["Fz", "C3", "C4", "Oz"]


def chain(rng, n_times=8000):
    """Oz leads Fz by two samples. Each node has a random polarity."""
    samples = rng.normal(size=(4, n_times))
    samples[0] += 2 * np.roll(samples[3], 2)
    return samples * rng.choice([-1, 1], (4, 1))


def slope(data, **options):
    options = ALPHA | ({"sfreq": 100} if isinstance(data, np.ndarray) else {}) | options
    return fc.wavelet_phase_slope(data, **options).get_data("dense")


def literal(octaves):
    """Take (nodes, coefficients) arrays by rising frequency."""
    units = [x / np.linalg.norm(x, axis=1, keepdims=True) for x in octaves]
    cohy = np.array([x @ x.conj().T for x in units])
    return (cohy[:-1].conj() * cohy[1:]).imag.sum(axis=0)


@pytest.mark.parametrize("n_epochs", [1, 40])
def test_the_formula_and_its_jackknife(rng, n_epochs):
    samples, octaves = chain(rng, 20_480), [5, 4, 3]
    epochs = np.array(np.split(samples, n_epochs, axis=1))
    each = [coefficients(epoch, octaves) for epoch in epochs]
    coefs = [np.hstack([own[j] for own in each]) for j in octaves]
    if n_epochs == 1:  # three coefficients are dropped at the start
        times = [
            (np.arange(x.shape[1]) + 3.5) * 2**j
            for x, j in zip(coefs, octaves, strict=True)
        ]
        blocks = [own // 1024 for own in times]
    else:
        blocks = [np.arange(x.shape[1]) * 20 // x.shape[1] for x in coefs]
    rest = [
        literal([x[:, own != block] for x, own in zip(coefs, blocks, strict=True)])
        for block in range(20)
    ]
    band, apart = {"fmin": 75 / 32, "fmax": 75 / 8, **TREE}, ~np.eye(4, dtype=bool)
    band["subtract_evoked"] = False
    assert_allclose(slope(epochs, **band)[..., 0], literal(coefs), atol=1e-9)
    assert_allclose(
        slope(epochs, **band, standardize=True)[apart, 0],
        literal(coefs)[apart] / np.sqrt(19 * np.var(rest, axis=0)[apart]),
        atol=1e-7,
    )


def test_a_narrow_band_has_centres_a_third_of_an_octave_apart(rng):
    samples = chain(rng)
    freqs = 8 * (13 / 8) ** np.array([0, 0.5, 1])
    con = fc.wavelet_connectivity(
        samples, method="cohy", sfreq=100, freqs=freqs, **TREE
    )
    cohy = con.get_data("dense")
    expected = (cohy[..., :-1].conj() * cohy[..., 1:]).imag.sum(axis=-1)
    both = slope(samples, fmin=(8, 2), fmax=(13, 8), **TREE)
    assert_allclose(both[..., 1], expected, atol=1e-9)
    assert_allclose(both[..., :1], slope(samples, fmin=2, fmax=8, **TREE), atol=1e-9)


def test_the_sign_is_that_of_mne_connectivity(rng):
    epochs = np.array(np.split(chain(rng), 20, axis=1))
    for edge, sign in ((([3], [0]), 1), (([0], [3]), -1)):
        for estimator in (phase_slope_index, fc.wavelet_phase_slope):
            con = estimator(epochs, indices=edge, sfreq=100, **ALPHA)
            assert sign * con.get_data().item() > 0.05


@pytest.mark.parametrize("standardize", [False, True])
def test_polarity_and_units_change_nothing(rng, standardize):
    samples = chain(rng)
    found = slope(samples, standardize=standardize)
    turned = samples * np.array([[-1e-13], [1], [-1], [1e5]])
    assert_allclose(slope(turned, standardize=standardize), found, atol=1e-8)
    swapped = slope(samples, standardize=standardize, indices=([0, 3], [3, 0]))
    assert swapped[3, 0] == pytest.approx(found[3, 0]) == -swapped[0, 3]


def test_mixing_is_no_lead(rng):
    mixed = (rng.normal(size=(6, 3)) @ rng.normal(size=(3, 3000)) for _ in range(100))
    t = np.array([slope(x, standardize=True)[np.tril_indices(6, -1)] for x in mixed])
    assert 0.025 < np.mean(np.abs(t) > 2.093) < 0.075


def test_copies_flat_nodes_and_short_data(rng):
    samples = chain(rng)
    samples[1], samples[2] = -3 * samples[0].astype(np.float32), 0
    with pytest.warns(RuntimeWarning, match="Flat nodes"):
        t = slope(samples, standardize=True)[..., 0]
    assert (t[1, 0], np.isnan(t[2]).all(), t[3, 0] > 5) == (0, True, True)
    short = fc.wavelet_phase_slope(
        chain(rng, 200), sfreq=100, **ALPHA, **TREE, standardize=True
    )
    assert 5 < short.attrs["df"][0] < 19
    with pytest.raises(ValueError, match="fmin < fmax"):
        slope(chain(rng), fmin=10, fmax=10)


def test_overlapping_epochs_count_once(rng):
    raw = mne.io.RawArray(chain(rng), mne.create_info(NAMES, 100, "eeg"))
    apart, overlapping = (
        mne.make_fixed_length_epochs(raw, 4, overlap=x) for x in (0, 3)
    )
    assert_allclose(*(slope(x, standardize=True) for x in (apart, overlapping)))


def test_blinks_and_delays_are_removed(eegbci):
    con = fc.wavelet_phase_slope(mne.io.read_raw(eegbci(1, 3)), fmin=0.5, fmax=1.5)
    assert con.attrs["cleaned"] == "blinks, delays"


@pytest.fixture
def group(rng):
    info = mne.create_info(NAMES, 100, "eeg")
    info.set_montage(fc._utils.electrode_montage())
    raws = [mne.io.RawArray(chain(rng), info) for _ in range(8)]
    return info, [fc.wavelet_phase_slope(raw, **ALPHA) for raw in raws]


def test_a_group_with_any_polarity_has_one_direction(group, tmp_path):
    test = fc.stats.paired_test(group[1], 0, correction="max")
    found = test.to_data_frame().query("p_corrected <= 0.05")
    assert found[["seed", "target"]].to_numpy().tolist() == [["Oz", "Fz"]]
    assert found.difference.item() > 0.1
    assert_survives(group[1][0], tmp_path)
    fc.report.add_connectivity(mne.Report(), group[1][0], positions=group[0])


def test_t_values_of_unequal_lengths_are_refused(rng):
    long, short = (
        [
            fc.wavelet_phase_slope(chain(rng, n), sfreq=100, **ALPHA, standardize=True)
            for _ in range(4)
        ]
        for n in (4000, 2000)
    )
    with pytest.raises(ValueError, match=r"standardize=False"):
        fc.stats.paired_test(long, short)


def tips(figure):
    heads = [x for x in figure.axes[0].get_children() if isinstance(x, FancyArrowPatch)]
    return [np.array(head._posA_posB) for head in heads]


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0]])
def test_plots_point_from_the_leader(group, rng, order):
    info = group[0]
    raw = mne.io.RawArray(chain(rng), info).pick(order)
    con = fc.wavelet_phase_slope(raw, **ALPHA)
    ((start, tip),) = tips(fc.viz.plot_networks(con, 1, positions=info, show=False))
    assert tip[1] > start[1]  # from the back of the head to its front
    figure = fc.viz.plot_contrast(con, n_edges=1, show=False)
    ((_, tip),) = tips(figure)
    angles = {x.get_text(): x.get_position()[0] for x in figure.axes[0].texts}
    assert np.cos(tip[0] - angles["Fz"]) > 0.99
    dots = fc.viz.plot_strength(con, info, show=False).axes[0].collections[-1]
    leads = dots.get_array()[np.argsort(dots.get_offsets()[:, 1])]  # from the back
    assert leads[0] > 0.03 > -0.03 > leads[-1]


def test_the_command_names_the_leader(rng, tmp_path, capsys):
    raw = mne.io.RawArray(chain(rng)[::-1], mne.create_info(NAMES[::-1], 100, "eeg"))
    raw.save(tmp_path / "a_raw.fif")
    words = f"{tmp_path / 'a_raw.fif'} --out {tmp_path} --method phase_slope"
    assert main([*words.split(), "--fmin", "8", "--fmax", "13"]) == 0
    assert "strongest:\n  Oz leads Fz" in capsys.readouterr().out


POOLINGS = {
    "test": lambda cons: fc.stats.paired_test(cons, 0),
    "groups": lambda cons: fc.stats.independent_test(cons[:3], cons[3:]),
    "scores": lambda cons: fc.stats.correlate(cons, np.arange(6)),
    "average": fc.stats.grand_average,
    "graph": fc.stats.eco_threshold,
    "plot": lambda cons: fc.viz.plot_scales({"a": cons}, show=False),
}


@pytest.mark.parametrize("pooling", POOLINGS)
def test_signs_of_sources_are_not_pooled_in_silence(rng, pooling):
    vertices = [np.arange(4), np.arange(0)]
    stcs = [mne.SourceEstimate(chain(rng, 2000), vertices, 0, 0.01) for _ in range(6)]
    signed = {"method": "imcoh", "freqs": [10], "names": NAMES}
    is_test = pooling in ("test", "groups", "scores")
    refused = pytest.raises(ValueError, match="polarity")
    with refused if is_test else pytest.warns(RuntimeWarning, match="polarity"):
        POOLINGS[pooling]([fc.wavelet_connectivity(x, **signed) for x in stcs])
    POOLINGS[pooling]([fc.wavelet_phase_slope(x, **ALPHA) for x in stcs])
    POOLINGS[pooling](
        [fc.wavelet_connectivity(x.data, sfreq=100, **signed) for x in stcs]
    )


def test_labels_of_any_name_are_known_as_such(small_problems, rng):
    forward, epochs = small_problems[2]
    inverse = mne.minimum_norm.make_inverse_operator(
        epochs.info, forward, mne.make_ad_hoc_cov(epochs.info), depth=None
    )
    courses = fc.label_time_courses(
        epochs, inverse, fc.simulation.make_template_labels(2)
    )
    cons = [
        fc.wavelet_connectivity(
            courses[n : n + 2], ["A", "B"], "wpli_signed", freqs=[40]
        )
        for n in (0, 2, 4)
    ]
    with pytest.raises(ValueError, match="polarity"):
        fc.stats.paired_test(cons, 0)
    fc.stats.paired_test(cons, cons[1:] + cons[:1], pool=True)  # which takes the size


@pytest.mark.parametrize("wavelet", ["qshift_b", "slepian"])
@pytest.mark.parametrize("standardize", [False, True])
def test_streamed_sums_equal_held_coefficients(rng, monkeypatch, wavelet, standardize):
    pieces = [rng.normal(size=(3, n_times)) for n_times in (9000, 400, 5000)]
    options = {"sfreq": 100, "fmin": (2, 8), "fmax": (9, 30), "wavelet": wavelet}
    held = fc.wavelet_phase_slope(pieces, standardize=standardize, **options)
    monkeypatch.setattr(_slope_sums, "_HELD", 0)
    streamed = fc.wavelet_phase_slope(pieces, standardize=standardize, **options)
    np.testing.assert_allclose(streamed.get_data(), held.get_data(), atol=1e-10)
    assert streamed.attrs.get("df") == held.attrs.get("df")

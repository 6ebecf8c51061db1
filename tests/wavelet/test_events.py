"""Time courses that can be tested: one chance level, a known reach, and a baseline."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn.wavelet import INDICES, _sliding

WAVELETS = ["slepian", "qshift_b"]
PAIR = [1], [0]


def as_epochs(samples, tmin=-1.5):
    return mne.EpochsArray(
        samples, mne.create_info(samples.shape[1], 100, "eeg"), tmin=tmin
    )


@pytest.fixture
def trials(rng):
    samples = rng.normal(size=(30, 3, 350))
    samples[:, 1] += np.roll(samples[:, 0], 2, axis=1)
    return as_epochs(samples)


@pytest.mark.parametrize("average", [True, False])
@pytest.mark.parametrize("wavelet", WAVELETS)
def test_a_window_is_the_estimate_of_its_own_samples(trials, wavelet, average):
    options = {"method": [*INDICES, "power"], "freqs": [18.75], "wavelet": wavelet}
    options |= {"average": average, "bandwidth": 2.5 if wavelet == "slepian" else None}
    with mne.use_log_level("error"):  # single epochs have few coefficients
        courses = fc.wavelet_time_course(trials, window=2.4, step=0.5, **options)
        assert_allclose(courses[0].times, [-0.3, 0.2, 0.7])
        for number, middle in enumerate(courses[0].times):
            span = {"tmin": middle - 1.2, "tmax": middle + 1.19}
            cons = fc.wavelet_connectivity(trials, **span, **options)
            for course, con in zip(courses, cons, strict=True):
                assert_allclose(
                    course.get_data()[..., number], con.get_data(), atol=1e-5
                )


@pytest.mark.parametrize("kind", ["raw", "epochs", "each"])
def test_the_size_of_a_block_does_not_matter(raw, trials, monkeypatch, kind):
    raw.set_annotations(mne.Annotations([20, 40], [0.05, 0.6], "BAD"))
    options = {
        "method": ["ppc", "envelope"],
        "freqs": [12, 30],
        "window": 3,
        "step": 0.2,
    }
    data, options["average"] = raw if kind == "raw" else trials, kind != "each"
    expected = fc.wavelet_time_course(data, **options)
    monkeypatch.setattr(_sliding, "_SAMPLES_HELD", 4000)
    for found, con in zip(
        fc.wavelet_time_course(data, **options), expected, strict=True
    ):
        assert_allclose(found.get_data(), con.get_data(), atol=1e-9)
        assert np.isfinite(found.get_data()).all()


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_the_start_of_the_epochs_does_not_matter(trials, wavelet):
    options = {"indices": PAIR, "freqs": [6, 20], "window": 0.5, "wavelet": wavelet}
    whole = fc.wavelet_time_course(trials, **options)
    for start in (-1.43, -1.25):
        later = fc.wavelet_time_course(trials.copy().crop(start), **options)
        assert_allclose(later.times, whole.times[1:])
        known = np.isfinite(later.get_data())
        assert known.mean() > 0.7
        assert_allclose(
            later.get_data()[known], whole.get_data()[..., 1:][known], atol=1e-4
        )
        assert {len(set(x) - {0}) for x in later.attrs["n_coefs"]} == {1}


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_nothing_beyond_the_reach_counts(trials, wavelet):
    options = {"freqs": [4, 20], "window": 0.3, "step": 0.01, "wavelet": wavelet}
    before = fc.wavelet_time_course(trials, None, "csd", PAIR, **options)
    samples = trials.get_data()
    samples[:, 0, 175:177] += np.outer(np.arange(30) % 2 - 0.5, [4, -4])
    after = fc.wavelet_time_course(as_epochs(samples), None, "csd", PAIR, **options)
    changed = np.abs(after.get_data() - before.get_data())[0] > 1e-7
    distance = np.abs(np.subtract(before.times, 0.26))
    slow, fast = before.attrs["reach"]
    assert slow > 0.15
    for own, reach in zip(changed, (slow, fast), strict=True):
        assert 0.6 * reach < distance[own].max() <= reach + 0.011


def test_a_biased_index_beside_a_gap_is_warned_of(raw):
    raw.set_annotations(mne.Annotations([20], [2], "BAD"))
    with pytest.warns(
        RuntimeWarning, match=r"raises the wPLI there. Use wpli2_debiased"
    ):
        fc.wavelet_time_course(raw, method="wpli", freqs=[20], window=10)
    con = fc.wavelet_time_course(raw, freqs=[20], window=10)
    assert np.isfinite(con.get_data()).all()


@pytest.mark.parametrize("method", ["wpli", "dpli", "power"])
def test_a_baseline_takes_the_windows_that_lie_wholly_in_it(trials, tmp_path, method):
    options = {"method": method, "freqs": [3, 20], "window": 0.4, "step": 0.1}
    plain = fc.wavelet_time_course(trials, **options)
    con = fc.wavelet_time_course(trials, **options, baseline=(None, 0))
    con.save(tmp_path / "change.nc")
    con = fc.read_result(tmp_path / "change.nc")
    assert con.method == f"difference({method})"
    assert_array_equal(con.attrs["baseline_times"], [-1.5, 0])
    for band, reach in enumerate(plain.attrs["reach"]):
        values = plain.get_data()[..., band, :]
        before = np.add(plain.times, reach) <= 0.006
        level = np.nanmean(values[..., before], axis=-1, keepdims=True)
        assert_allclose(con.get_data()[..., band, :], values - level, atol=1e-12)
    with pytest.raises(ValueError, match=r"No window lies wholly.*longer baseline"):
        fc.wavelet_time_course(trials, **options, baseline=(-0.3, 0))
    with pytest.raises(TypeError, match=r"such as \(None, 0\)"):
        fc.wavelet_time_course(trials, **options, baseline=0)


@pytest.mark.filterwarnings("ignore:Windows hold too few")
@pytest.mark.parametrize("over", ["subjects", "trials"])
def test_a_rise_and_a_fall_are_found(rng, over):
    def person(n_epochs):
        samples, during = rng.normal(size=(n_epochs, 4, 350)), np.zeros(350)
        during[200:280] = 1  # from 0.5 to 1.3 s
        samples[:, 1] += 2 * during * np.roll(samples[:, 0], 2, axis=1)
        samples[:, 3] += 2 * (1 - during) * np.roll(samples[:, 2], 2, axis=1)
        options = {"fmin": 8, "fmax": 16, "window": 0.6, "step": 0.1}
        return fc.wavelet_time_course(
            as_epochs(samples), **options, baseline=(None, 0), average=n_epochs < 50
        )

    cons = person(80) if over == "trials" else [person(20) for _ in range(12)]
    test = fc.stats.paired_test(
        cons, 0, correction="cluster", n_permutations=500, seed=0
    )
    found = test.to_data_frame().query("p_corrected <= 0.01 and time > 0.3")
    signs = np.sign(found.difference).groupby(found.seed + found.target).unique()
    assert signs.map(list).to_dict() == {"10": [1], "32": [-1]}
    assert (found.time - 0.9).abs().max() <= 0.4 + max(test.p.attrs["reach"]) + 0.1
    figure = fc.viz.plot_matrix(test, tmin=-1, tmax=-0.6, alpha=0.001)
    assert "to -0.6 s" in figure.axes[0].get_title()
    assert (
        fc.viz.plot_time_course(test).axes[0].get_ylabel().startswith("Change in deb")
    )


def test_plots_of_edges_and_nodes_take_times(trials):
    trials.rename_channels(dict(zip("012", ["Fz", "Cz", "Pz"], strict=True)))
    trials.set_montage("biosemi16")
    con = fc.wavelet_time_course(trials, freqs=[20], window=0.5)
    span = {"tmin": 0, "tmax": 0.5}
    expected = con.get_data()[
        1, 0, 0, np.isin(np.round(con.times, 2), [0, 0.25, 0.5])
    ].mean()
    matrix = (
        fc.viz.plot_matrix(con, order=con.names, **span).axes[0].images[0].get_array()
    )
    assert matrix[1, 0] == pytest.approx(expected)
    line = fc.viz.plot_scales(con, PAIR, **span).axes[0].lines[0]
    assert line.get_ydata() == pytest.approx([expected])
    dots = (
        fc.viz.plot_subjects({"a": [con] * 3}, pool=PAIR, **span).axes[0].collections[0]
    )
    assert_allclose(dots.get_offsets()[:, 1], expected)
    for figure in (
        fc.viz.plot_contrast(con, **span),
        fc.viz.plot_networks(con, positions=trials.info, **span),
        fc.viz.plot_strength([con, con], trials.info, **span),
    ):
        assert "from 0 to 0.5 s" in figure.axes[0].get_title()
    cons = [
        fc.wavelet_time_course(trials[n::3], freqs=[20], window=0.5) for n in range(3)
    ]
    test = fc.stats.paired_test(cons, 0, pool=True)
    rows = fc.viz.plot_contrast(test, **span).axes[0].collections[0].get_segments()
    limits = test.to_data_frame().query("-0.01 < time < 0.51")[["ci_low", "ci_high"]]
    assert_allclose(np.array(rows)[..., 0], limits)
    with pytest.raises(ValueError, match="No window lies between 5 and inf s"):
        fc.viz.plot_matrix(con, tmin=5)
    with pytest.raises(ValueError, match=r"has none. Pass them to the estimator"):
        fc.viz.plot_matrix(fc.wavelet_connectivity(trials), tmin=0)

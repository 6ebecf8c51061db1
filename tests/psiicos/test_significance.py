import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn._scan import (
    PairSearch,
    Topographies,
    fit_uncoupled,
    strongest_pairs,
)
from mne_fractalconn._scan._pair_search import _norms
from mne_fractalconn.simulation import make_template_forward, simulate_networks
from mne_fractalconn.stats import psiicos_significance
from tests.roundtrip import assert_survives

BAND = {"fmin": 8, "fmax": 12}
QUICK = BAND | {"n_networks": 2, "n_surrogates": 19, "seed": 0}


@pytest.mark.parametrize("kind", ["epochs", "raw", "window", "flanks"])
def test_one_network_is_significant(uneven, kind):
    data, truth, baseline, psiicos = uneven
    if kind == "raw":
        data, baseline = (
            mne.io.RawArray(np.hstack(x.get_data()), x.info) for x in (data, baseline)
        )
    elif kind == "window":
        samples = np.concatenate(
            [baseline.get_data()[..., 30:], data.get_data()], axis=2
        )
        data, baseline = mne.EpochsArray(samples, data.info, tmin=-0.7), (None, -0.01)
    elif kind == "flanks":
        baseline = "flanks"
    test = psiicos_significance(data, psiicos, baseline=baseline, **QUICK)
    assert truth.distance(test)[0] < 0.02
    assert test.get_data()[0, 0] == 0.05 < test.get_data()[1, 0]


def test_a_very_strong_network_is_not_taken_for_its_own_flanks():
    dense, forward = (make_template_forward("grad", x) for x in ("ico4", "ico3"))
    for seed in range(2):
        epochs, truth = simulate_networks(dense, snr=30, n_epochs=40, seed=seed)
        test = psiicos_significance(epochs, forward, **QUICK | {"n_networks": 1})
        assert (test.attrs["baseline"], test.get_data().item()) == ("flanks", 0.05)
        assert truth.distance(test).item() < 0.02


def test_a_coarse_grid_takes_no_flanks():
    forward = make_template_forward("grad", "ico2")
    epochs, _ = simulate_networks(forward, n_epochs=20, seed=0)
    assert "baseline" not in psiicos_significance(epochs, forward, **QUICK).attrs
    with pytest.raises(ValueError, match=r"1000 sources.*has 324.*denser"):
        psiicos_significance(epochs, forward, **QUICK, baseline="flanks")


@pytest.mark.parametrize("with_baseline", [False, True])
def test_uncoupled_sources_keep_the_level(small_problems, with_baseline):
    forward, epochs = small_problems[2]
    info = epochs.copy().resample(40).info
    psiicos, p_values = fc.make_psiicos(info, forward, n_virtual=12), []
    options = {"info": info, "n_epochs": 30, "background": mne.make_ad_hoc_cov(info)}
    for seed in range(40):
        data = simulate_networks(forward, jitter=np.pi, seed=seed, **options)[0]
        rest = simulate_networks(forward, snr=0, seed=100 + seed, **options)[0]
        test = psiicos_significance(
            data, psiicos, baseline=rest if with_baseline else None, **QUICK
        )
        assert test.get_data()[0] <= test.get_data()[1]
        p_values.append(test.get_data()[0, 0])
    assert np.sum(np.less_equal(p_values, 0.05)) <= 5  # 2 are expected
    assert 0.35 < np.mean(p_values) < 0.8


def test_results_feed_the_rest(network, projector, forward, aparc, tmp_path):
    epochs, truth = network
    test = psiicos_significance(epochs, projector, **QUICK)
    assert test.get_data()[0, 0] == 0.05
    again = psiicos_significance(epochs, projector, **QUICK, n_jobs=2)
    assert_array_equal(again.get_data(), test.get_data())
    assert_survives(test, tmp_path)
    course = fc.psiicos_time_course(epochs, projector, test, **BAND)
    assert np.corrcoef(course.get_data()[0, 0].real, truth.profiles[0])[0, 1] > 0.9
    assert fc.viz.plot_networks(test, show=False).axes

    table = fc.to_data_frame(test, labels=aparc)
    assert table["score"].tolist() == test.attrs["scores"]
    by_name = {label.name: label for label in aparc}
    for end in ("seed", "target"):
        vertex, hemi = table[end][0].split("-")
        label = by_name[table[f"{end}_region"][0]]
        assert label.hemi == hemi
        place = label.pos[label.vertices == int(vertex)]
        assert_allclose(table[[f"{end}_{a}" for a in "xyz"]][:1], place, atol=1e-3)


@pytest.mark.parametrize(
    ("n_orientations", "n_virtual", "min_distance"),
    [(1, 6, 0), (2, 30, 0), (3, 20, 0.08)],
)
def test_the_quick_search_agrees_with_the_scan(
    forward, rng, n_orientations, n_virtual, min_distance
):
    gain = rng.normal(size=(n_virtual, 204)) @ forward["sol"]["data"]
    gain = gain.reshape(n_virtual, -1, 3)[..., :n_orientations].swapaxes(0, 1)
    topographies, positions = np.linalg.qr(gain)[0].swapaxes(1, 2), forward["source_rr"]
    search = PairSearch(topographies, positions, min_distance)
    for draw in range(12):
        half = rng.normal(size=(n_virtual, n_virtual, 2)) @ [1, 1j * (draw % 3 > 0)]
        cross = half + half.conj().T
        scorer = Topographies(topographies).scorer(cross)
        (best,) = strongest_pairs(scorer, positions, 1, min_distance, 1)[2]
        assert search.reaches(cross, 0.9999 * best)
        assert not search.reaches(cross, 1.0001 * best)


@pytest.mark.parametrize("n_orientations", [1, 2, 3])
def test_the_bound_that_prunes_sources_is_never_too_low(rng, n_orientations):
    # With few sensors the orientations overlap, and so their phases count.
    real, imag = parts = rng.normal(size=(2, n_orientations, 500, 3))
    for given, rows in ((parts[:1], real), (parts, real + 1j * imag)):
        largest = np.linalg.norm(rows, ord=2, axis=(0, 2))
        assert (_norms(given) >= (1 - 1e-12) * largest).all()


def test_the_uncoupled_model_fits_uncoupled_sources_alone(small_problems):
    forward, epochs = small_problems[2]
    projector = fc.make_psiicos(epochs.info, forward, n_virtual=30)._factory.projector()
    a, b = projector.topographies[[3, 25], 0]
    apart = 20 * (np.outer(a, a) + np.outer(b, b)) + np.eye(30)

    def fit(covariance):
        return fit_uncoupled(covariance, projector.topographies, np.eye(30)[None], 0)[0]

    assert np.linalg.norm(fit(apart) - apart) < 0.05 * np.linalg.norm(apart)
    coupled = apart + 15 * (np.outer(a, b) + np.outer(b, a))
    assert a @ (coupled - fit(coupled)) @ b > 10


def test_what_cannot_be_tested(small_problems):
    forward, epochs = small_problems[2]
    psiicos = fc.make_psiicos(epochs.info, forward, n_virtual=9)
    with pytest.raises(ValueError, match="needs 10 epochs or more in the data, got 8"):
        psiicos_significance(epochs, psiicos, **BAND)
    raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info)
    with pytest.raises(ValueError, match="clean stretches of 2 s"):
        psiicos_significance(raw, psiicos, **BAND)
    with pytest.raises(TypeError, match="must be Epochs or a Raw"):
        psiicos_significance(epochs.average(), psiicos, **BAND)
    csd = mne.time_frequency.csd_fourier(epochs, 8, 12, verbose="error")
    with pytest.raises(TypeError, match="Pass the epochs behind it"):
        psiicos_significance(epochs, psiicos, **BAND, baseline=csd)


def test_flicker_gives_an_occipital_network(data_path):
    epochs = mne.read_epochs(data_path / "ssvep/example-epo.fif", verbose="error")
    epochs.pick("eeg").set_montage("biosemi64")
    forward = make_template_forward(epochs.info, "ico3")
    options = QUICK | {"fmin": 5.9, "fmax": 6.1, "mode": "fourier"}
    test = psiicos_significance(
        epochs, forward, baseline="flanks", subtract_evoked=False, **options
    )
    top = fc.to_data_frame(test).iloc[0]
    assert top["value"] == 0.05
    assert max(top["seed_y"], top["target_y"]) < -0.06

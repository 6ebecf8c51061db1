from itertools import product

import mne
import numpy as np
import pytest
import scipy.stats
from mne_connectivity import (
    SpectralConnectivity,
    degree,
    envelope_correlation,
    spectral_connectivity_epochs,
)
from numpy.testing import assert_allclose, assert_array_equal

from mne_fractalconn import (
    phase_dfa,
    psiicos_connectivity,
    stats,
    to_data_frame,
    wavelet_connectivity,
)
from tests.roundtrip import assert_survives
from tests.stats.named_cohorts import LOWER, NAMES, cohort


def lower(con):
    return con.get_data("dense")[LOWER]


def test_paired_test_equals_scipy_where_edges_are_present(rng, tmp_path):
    a, b = rng.normal(size=(2, 9, 15, 2))
    a[:, 3] += 2
    a[0, 1] = b[2, 1] = a[2:, 5, 0] = np.nan
    test = stats.paired_test(cohort(a), cohort(b))
    expected = scipy.stats.ttest_rel(a, b, nan_policy="omit")
    tested = lower(test.n_subjects) >= 3
    assert lower(test.n_subjects)[[0, 1, 5], 0].tolist() == [9, 7, 2]
    assert_allclose(lower(test.statistic)[tested], expected.statistic[tested])
    assert_allclose(lower(test.p)[tested], expected.pvalue[tested])
    assert_allclose(lower(test.difference)[tested], np.nanmean(a - b, axis=0)[tested])
    assert_allclose(
        lower(test.p_corrected)[tested],
        scipy.stats.false_discovery_control(expected.pvalue[tested]),
    )
    assert np.isnan(lower(test.p_corrected)[~tested]).all()
    assert test.to_data_frame().sort_values("p").iloc[0][
        ["seed", "target"]
    ].tolist() == ["D", "A"]
    for con in (
        test.difference,
        test.statistic,
        test.p,
        test.p_corrected,
        test.n_subjects,
    ):
        assert_survives(con, tmp_path)


def test_the_maximum_test_is_exact_for_few_and_agrees_for_many(rng):
    a = rng.normal(size=(7, 15, 2)) + np.linspace(0, 2, 15)[:, None]
    flips = np.array(list(product((1, -1), repeat=7)))[..., None, None]
    t = np.abs(scipy.stats.ttest_1samp(flips * a, 0, axis=1).statistic)
    expected = (t.max(axis=(1, 2))[:, None, None] >= t[0] - 1e-9).mean(axis=0)
    test = stats.paired_test(cohort(a), cohort(0 * a), correction="max")
    assert_allclose(lower(test.p_corrected), expected)

    a = rng.normal(size=(13, 15, 1)) + 0.5
    exact, drawn = (
        lower(
            stats.paired_test(
                cohort(a), cohort(0 * a), correction="max", n_permutations=n, seed=0
            ).p_corrected
        )
        for n in (4096, 4095)
    )
    assert 0 < np.abs(exact - drawn).max() < 0.03


@pytest.mark.parametrize("correction", ["fdr", "max"])
def test_null_cohorts_hold_the_level(rng, correction):
    a, b, alarms = cohort(np.zeros((8, 15, 2))), cohort(np.zeros((8, 15, 2))), []
    for _ in range(400):
        for con in a + b:
            values = rng.normal(size=(15, 2)) + rng.normal()
            con.get_data("dense")[LOWER] = np.where(
                rng.random((15, 2)) < 0.05, np.nan, values
            )
        alarms.append(
            np.nanmin(lower(stats.paired_test(a, b, correction=correction).p_corrected))
            <= 0.05
        )
    assert np.mean(alarms) < 0.05 + 2 * np.sqrt(0.05 * 0.95 / 400)


@pytest.mark.parametrize("method", ["imcoh", "dpli", "wpli"])
@pytest.mark.parametrize("ours", [True, False])
def test_subjects_are_aligned_by_name(rng, method, ours):
    def result(x, rows):
        arguments = x[:, rows], [NAMES[row] for row in rows], method
        if ours:
            return wavelet_connectivity(*arguments, sfreq=100, octaves=(2, 3))
        return spectral_connectivity_epochs(
            *arguments, sfreq=100, mode="fourier", fmin=10, fmax=11
        )

    data, whole = rng.normal(size=(2, 4, 5, 6, 100)), list(range(6))
    orders = [whole, whole[::-1], [3, 0, 5, 1, 2], [1, 0, 2, 3, 4, 5]]
    expected = stats.paired_test(*([result(x, whole) for x in side] for side in data))
    found = stats.paired_test(*(list(map(result, side, orders)) for side in data))
    without_e = (LOWER[0] != 4) & (LOWER[1] != 4)
    assert_allclose(
        lower(found.difference)[without_e],
        lower(expected.difference)[without_e],
        atol=1e-12,
    )
    assert_array_equal(lower(found.n_subjects)[:, 0], np.where(without_e, 4, 3))
    dense = found.difference.get_data()
    assert_allclose(dense[0, 1], dense[1, 0] if method == "wpli" else -dense[1, 0])


def test_chosen_edges_and_results_without_frequencies(rng):
    data = rng.normal(size=(2, 4, 3, 6, 200))

    def run(estimate):
        return stats.paired_test(*([estimate(x) for x in side] for side in data))

    full = run(lambda x: wavelet_connectivity(x, NAMES, "imcoh", sfreq=1))
    chosen = run(lambda x: wavelet_connectivity(x, NAMES, "imcoh", ([4, 0], [1, 5]), 1))
    assert_allclose(
        chosen.statistic.get_data(), full.statistic.get_data()[[4, 0], [1, 5]]
    )
    envelopes = run(lambda x: envelope_correlation(x, NAMES).combine())
    assert np.isfinite(lower(envelopes.p)).all()


@pytest.mark.parametrize("indices", [None, ([2], [0])])
def test_stored_results_give_the_same_test(rng, tmp_path, indices):
    options = {"indices": indices, "sfreq": 1, "octaves": (2, 4), "faverage": True}
    cons = [wavelet_connectivity(x, **options) for x in rng.normal(size=(8, 3, 500))]
    stored = [assert_survives(con, tmp_path) for con in cons]
    fresh, again = (stats.paired_test(x[:4], x[4:]) for x in (cons, stored))
    assert again.to_data_frame().equals(fresh.to_data_frame())
    assert to_data_frame(stored).equals(to_data_frame(cons))
    assert_survives(again.p, tmp_path)
    assert_survives(stats.eco_threshold(stored), tmp_path)


def test_unequal_lengths_warn_unless_the_index_is_unbiased(rng):
    def side(n_times, method):
        return [
            wavelet_connectivity(x, method=method, sfreq=1, octaves=4)
            for x in rng.normal(size=(20, 6, n_times))
        ]

    with pytest.warns(
        RuntimeWarning, match="times as many coefficients.*wpli2_debiased"
    ):
        biased = stats.paired_test(
            side(2000, "wpli"), side(400, "wpli"), on_confound="warn"
        )
    assert (lower(biased.p_corrected) < 0.05).mean() > 0.5
    fair = stats.paired_test(side(2000, "wpli2_debiased"), side(400, "wpli2_debiased"))
    assert abs(lower(fair.difference).mean()) < 0.02


@pytest.mark.parametrize("continuous", [True, False])
def test_scans_of_unequal_lengths_warn(rng, tmp_path, network, projector, continuous):
    info, edges = network[0].info, (np.arange(20), np.arange(700, 720))

    def scan(seconds):
        x = 1e-12 * rng.normal(size=(seconds, 204, round(info["sfreq"])))
        data = mne.EpochsArray(x, info)
        if continuous:
            data = mne.io.RawArray(np.hstack(list(x)), info)
        return psiicos_connectivity(data, projector, fmin=8, fmax=12, indices=edges)

    long, short = ([scan(seconds) for _ in range(6)] for seconds in (16, 4))
    assert assert_survives(long[0], tmp_path).attrs["duration"] == 16
    with pytest.warns(RuntimeWarning, match="4 times as many seconds.*equal lengths"):
        test = stats.paired_test(long, short, on_confound="warn")
    assert (test.difference.get_data() < 0).all()
    with pytest.raises(ValueError, match=r"^PSIICOS scores rise.*residual_coherence"):
        stats.paired_test(long[:3], long[3:])


def test_exponents_need_the_same_windows_and_bands(rng):
    def side(seconds, **options):
        options = {"sfreq": 50, "fmin": 4.5, "fmax": 6.5, "validate": False} | options
        options["filter_length"] = "three-cycles"
        return [phase_dfa(x, **options) for x in rng.normal(size=(10, 6, 50 * seconds))]

    with pytest.warns(RuntimeWarning, match="others of 1 to 30 s.*same windows"):
        confounded = stats.paired_test(side(320), side(40), on_confound="warn")
    fair = stats.paired_test(side(320, windows=(1, 4)), side(100, windows=(1, 4)))
    assert lower(confounded.difference).mean() < -0.03
    assert abs(lower(fair.difference).mean()) < 0.03
    with pytest.raises(ValueError, match="different bands"):
        stats.paired_test(side(40), side(40, fmin=4, fmax=7))


def test_what_cannot_be_compared(rng):
    x = rng.normal(size=(3, 2, 4, 500))

    def side(nodes=4, **options):
        return [
            wavelet_connectivity(s[:, :nodes], **{"sfreq": 100} | options) for s in x
        ]

    for other, message in (
        (side(sfreq=128), "resample"),
        (side(octaves=(2, 3)), "same octaves"),
        (side(method="pli"), "mix the methods"),
        (side(method="cohy"), "complex"),
        (side(average=False), "combine"),
        (side(3), "no names"),
        (side()[:2], "same order"),
        (side(), "No edge varies"),
    ):
        with pytest.raises(ValueError, match=message):
            stats.paired_test(side(), other)
    with pytest.raises(ValueError, match="3 subjects"):
        stats.paired_test(side()[:2], side()[1:])
    with pytest.raises(TypeError, match="one result for each subject"):
        stats.paired_test(side()[0], side()[1])


@pytest.mark.parametrize("method", ["pearson", "spearman"])
def test_correlate_equals_scipy(rng, method):
    a, b, scores = *rng.normal(size=(2, 12, 15, 1)), rng.normal(size=12)
    a[:, 2, 0] += 5 * scores
    a[3, 4], scores[0] = np.nan, np.nan
    test = stats.correlate(cohort(a), scores, baseline=cohort(b), method=method)
    for edge, change in enumerate((a - b)[..., 0].T):
        kept = np.isfinite(change + scores)
        expected = getattr(scipy.stats, method + "r")(scores[kept], change[kept])
        assert_allclose(
            [lower(test.statistic)[edge, 0], lower(test.p)[edge, 0]], expected
        )
        assert lower(test.difference)[edge, 0] == pytest.approx(
            np.polyfit(scores[kept], change[kept], 1)[0]
        )
    pooled = stats.correlate(cohort(b), scores, pool=True)
    assert pooled.p.get_data().item() == pytest.approx(
        scipy.stats.pearsonr(scores[1:], b[1:].mean((1, 2))).pvalue
    )
    strict = stats.correlate(
        cohort(a), scores, method=method, correction="max", n_permutations=199, seed=0
    )
    assert np.flatnonzero(lower(strict.p_corrected) <= 0.02).tolist() == [2]
    with pytest.raises(ValueError, match="each of the 12"):
        stats.correlate(cohort(a), scores[:5])


def test_eco_keeps_a_mean_degree_of_three(rng):
    values = rng.normal(size=(5, 15, 2))
    values[0, 3] = np.nan
    graph = stats.eco_threshold(cohort(values, "imcoh"))
    mean = np.nanmean(values, axis=0)
    assert_allclose(
        lower(graph),
        np.where(np.abs(mean) >= np.sort(np.abs(mean), axis=0)[-9], mean, 0),
    )
    assert stats.node_degree(graph).mean(axis=0).tolist() == [3, 3]
    single = stats.eco_threshold(cohort(np.abs(values[1:2, :, :1]))[0])
    assert_array_equal(stats.node_degree(single)[:, 0], degree(single, 9 / 15))


def test_to_data_frame(epochs):
    imcoh, wpli = wavelet_connectivity(
        epochs, method=["imcoh", "wpli"], octaves=(2, 5), average=False
    )
    table = to_data_frame([imcoh, wpli])
    assert len(table) == 2 * len(epochs) * 6 * 4
    row = table.query(
        "method == 'imcoh' and epoch == 2 and seed == 'D' and target == 'B'"
    )
    assert_array_equal(
        row[["freq", "n_coefs", "value"]].T,
        [imcoh.freqs, imcoh.attrs["n_coefs"], imcoh.get_data()[2, 3, 1]],
    )


def test_a_matrix_whose_halves_differ_is_refused(rng):
    def pack(matrix):
        return SpectralConnectivity(matrix.reshape(-1, 1), [10], 4, method="coh")

    matrices = rng.uniform(size=(3, 4, 4))
    symmetric = matrices + matrices.swapaxes(1, 2)
    cons = list(map(pack, symmetric))
    mean = stats.grand_average(cons).get_data("dense")
    assert_allclose(mean[1, 0], symmetric[:, 1, 0].mean())
    with pytest.raises(ValueError, match="two directions of coh differ"):
        stats.grand_average([*cons, pack(matrices[0])])

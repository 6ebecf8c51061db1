"""Means over edges, tests against a number or of changes, and effect sizes."""

from itertools import combinations

import mne
import numpy as np
import pytest
import scipy.stats
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.stats.meta_analysis import effectsize_smd

import mne_fractalconn as fc
from mne_fractalconn import stats
from tests.stats.named_cohorts import LOWER, NAMES, cohort

GROUPS = {"front": ["A", "B", "C"], "back": ["E", "D"], "one": "F"}
EFFECT = ["effect_size", "ci_low", "ci_high"]


def by_hand(values):
    """Return the (subjects, means, freqs) values of GROUPS, in the table's order."""
    group = np.array([0, 0, 0, 1, 1, 2])
    high, low = group[LOWER[0]], group[LOWER[1]]
    pairs = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2)]
    return np.stack(
        [np.nanmean(values[:, (low == a) & (high == b)], 1) for a, b in pairs], 1
    )


POOLS = [
    (False, lambda x: x),
    (True, lambda x: np.nanmean(x, axis=1)),
    (GROUPS, by_hand),
]


def flat(values):
    return values.reshape(len(values), -1)


def assert_is(table, expected, size):
    interval = expected.confidence_interval()
    assert_allclose(table[["p", *EFFECT]].T, [expected.pvalue, size, *interval])


@pytest.mark.parametrize(("pool", "means"), POOLS)
def test_paired_forms_equal_scipy(rng, pool, means):
    a, b = rng.normal(size=(2, 9, 15, 2))
    a[0, 1] = b[2, 2] = np.nan
    for other, values in ((cohort(b, "envelope"), a - b), (0, a)):
        table = stats.paired_test(
            cohort(a, "envelope"), other, pool=pool
        ).to_data_frame()
        values = flat(means(values))
        expected = scipy.stats.ttest_1samp(values, 0, nan_policy="omit")
        assert_is(table, expected, np.nanmean(values, 0) / np.nanstd(values, 0, ddof=1))
        assert_allclose(table.p_corrected, scipy.stats.false_discovery_control(table.p))


@pytest.mark.parametrize(("pool", "means"), POOLS)
def test_two_groups_and_their_changes_equal_scipy(rng, pool, means):
    (a, a0), (b, b0) = (
        3 * rng.normal(size=(2, 7, 15, 2)),
        rng.normal(size=(2, 12, 15, 2)),
    )
    for baseline, x, y in ((None, a, b), ((cohort(a0), cohort(b0)), a - a0, b - b0)):
        test = stats.independent_test(
            cohort(a), cohort(b), baseline=baseline, pool=pool
        )
        x, y = flat(means(x)), flat(means(y))
        summary = [(z.mean(axis=0), z.std(axis=0, ddof=1), len(z)) for z in (x, y)]
        g = effectsize_smd(*summary[0], *summary[1])[0]
        assert_is(test.to_data_frame(), scipy.stats.ttest_ind(x, y, equal_var=False), g)


@pytest.mark.parametrize(("pool", "means"), POOLS)
def test_correlations_equal_scipy(rng, pool, means):
    a, scores = rng.normal(size=(12, 15, 2)), rng.normal(size=12)
    table = stats.correlate(cohort(a), scores, pool=pool).to_data_frame()
    expected = scipy.stats.pearsonr(flat(means(a)), scores[:, None], axis=0)
    r = expected.statistic
    assert_allclose(table[["p", "effect_size"]].T, [expected.pvalue, r])
    # The interval from the F distribution, which agrees with the t-test.
    f = scipy.stats.f.isf(0.025, 10, 10)
    limits = [((1 + f) * r + x) / (1 + f + x * r) for x in (1 - f, f - 1)]
    assert_allclose(table[["ci_low", "ci_high"]].T, limits)
    assert_allclose(limits, expected.confidence_interval(), atol=0.01)


def test_changes_with_covariates_equal_statsmodels(rng):
    (a, a0), age = rng.normal(size=(2, 20, 15, 1)), rng.normal(size=20)
    cons, before = cohort(a), cohort(a0)
    options = {"baseline": (before[:8], before[8:]), "covariates": age, "pool": True}
    test = stats.independent_test(cons[:8], cons[8:], **options)
    row, design = (
        test.to_data_frame().iloc[0],
        np.c_[np.arange(20) < 8, np.ones(20), age],
    )
    fit = sm.OLS((a - a0).mean(axis=(1, 2)), design).fit(cov_type="HC2")
    reach = scipy.stats.t.isf(0.025, test.statistic.attrs["df"][0]) * fit.bse[0]
    assert_allclose(
        [row.ci_low, row.ci_high], fit.params[0] + np.array([-reach, reach])
    )


@pytest.mark.parametrize("method", ["pearson", "spearman"])
def test_the_interval_covers_a_strong_partial_correlation(rng, method):
    truth = 0.8 if method == "pearson" else 6 / np.pi * np.arcsin(0.4)
    covered = []
    for _ in range(60):
        scores, noise = rng.normal(size=20), rng.normal(size=(20, 15, 1))
        cons = cohort(0.8 * scores[:, None, None] + 0.6 * noise)
        options = {"covariates": rng.normal(size=(20, 2)), "correction": "none"}
        table = stats.correlate(
            cons, scores, method=method, **options, n_permutations=9
        ).to_data_frame()
        covered.append((table.ci_low < truth) & (truth < table.ci_high))
    assert 0.925 < np.mean(covered) < 0.98


def test_exponents_are_pooled_by_node(rng):
    fits = [fc.hurst_exponent(x, NAMES, 1) for x in rng.normal(size=(8, 6, 2000))]
    exponents = np.array([fit.exponent for fit in fits])
    table = stats.paired_test(fits, 0.5, pool=GROUPS).to_data_frame()
    means = np.c_[exponents[:, :3].mean(1), exponents[:, 3:5].mean(1), exponents[:, 5]]
    assert list(table["name"]) == list(GROUPS)
    assert_allclose(table.p, scipy.stats.ttest_1samp(means, 0.5).pvalue)
    assert_allclose(table.difference, means.mean(axis=0) - 0.5)


@pytest.mark.parametrize(("method", "chance"), [("imcoh", 0), ("dpli", 0.5)])
def test_a_signed_index_keeps_its_direction_between_groups(rng, method, chance):
    data = rng.normal(size=(6, 6, 1000))
    data[:, 3:] += np.roll(data[:, :3].sum(axis=1, keepdims=True), 2, axis=2)
    cons = []
    for x, rows in zip(data, (rng.permutation(6) for _ in data), strict=True):
        names = [NAMES[row] for row in rows]
        cons.append(
            fc.wavelet_connectivity(x[rows], names, method, sfreq=100, freqs=[10])
        )
    groups = [("front", NAMES[:3]), ("back", NAMES[3:])]
    one, other = (
        stats.paired_test(cons, chance, pool=dict(own)).to_data_frame()
        for own in (groups, groups[::-1])
    )
    assert one[["seed", "target"]].to_numpy().tolist() == [["front", "back"]]
    assert one.ci_low[0] > 0
    assert one.difference[0] == pytest.approx(-other.difference[0])
    with pytest.warns(RuntimeWarning, match="takes the size.*chance alone.*dict"):
        sizes = stats.paired_test(
            cons, chance, pool=True, on_confound="warn"
        ).to_data_frame()
    expected = np.abs(fc.to_data_frame(cons)["value"] - chance).mean()
    assert sizes.difference[0] == pytest.approx(expected)


def test_overlapping_groups_count_an_edge_once(rng):
    values = rng.normal(size=(5, 15, 1))
    pool = {"x": list("ABC"), "y": list("BCD")}
    table = stats.paired_test(cohort(values, "envelope"), 0, pool=pool).to_data_frame()
    edges = np.isin(LOWER[0], range(4))  # every pair of A to D has an end in each
    assert edges.sum() == len(list(combinations("ABCD", 2)))
    assert table.difference[1] == pytest.approx(values[:, edges].mean())


@pytest.mark.parametrize(
    ("method", "number", "words"),
    [
        ("wpli", 0, "Chance alone lifts wpli.*wpli2_debiased"),
        ("coh", 0.2, "Chance alone lifts coh"),
        ("dpli", 0, "against 0.5"),
        ("phase_dfa", 0.5, "filter lifts"),
        ("hurst_fgn", 0, "exponent of 0.5"),
        ("envelope correlation", 0, "No value.*negative"),
    ],
)
def test_a_number_that_chance_departs_from(rng, method, number, words):
    with pytest.raises(ValueError, match=words):
        stats.paired_test(cohort(rng.random((6, 15, 1)), method), number)


@pytest.mark.parametrize("correction", ["none", "max", "nbs"])
def test_skewed_values_against_a_number_hold_the_level(rng, correction):
    def alarms(number, **options):
        found = []
        for _ in range(60):
            cons = cohort(rng.chisquare(1, (12, 15, 1)) - 1 + number, "wpli2_debiased")
            test = stats.paired_test(
                cons,
                number,
                correction=correction,
                n_permutations=199,
                seed=0,
                **options,
            )
            passed = test.to_data_frame().p_corrected <= 0.05
            found.append(passed.mean() if correction == "none" else passed.any())
        return np.mean(found)

    assert max(alarms(0), alarms(0.3)) < 0.1 < alarms(0, null="t")


def test_lengths_matter_to_changes_only_if_they_do_not_cancel(rng):
    def side(n_times, method="wpli"):
        noise = rng.normal(size=(4, 3, n_times))
        return [
            fc.wavelet_connectivity(x, None, method, sfreq=1, octaves=3) for x in noise
        ]

    def run(a, b, a0, b0):
        test = stats.independent_test(side(a), side(b), baseline=(side(a0), side(b0)))
        return test.p.attrs["null"]

    assert (run(900, 900, 300, 300), run(900, 300, 900, 300)) == ("t", "residuals")
    for lengths in ((900, 300, 300, 300), (300, 300, 300, 900)):
        with pytest.raises(ValueError, match="times as many"):
            run(*lengths)
    with pytest.raises(ValueError, match=r"takes the size of imcoh.*equal lengths"):
        stats.paired_test(side(900, "imcoh"), side(300, "imcoh"), pool=True)


def test_lost_subjects_get_a_warning(rng):
    a, b = rng.normal(size=(2, 12, 15, 1))
    a[:3, :12] = np.nan
    stats.paired_test(cohort(a), cohort(b))
    b[3, :12] = np.nan
    with pytest.warns(
        RuntimeWarning, match="median edge has 8 of the 12.*bad channels"
    ):
        stats.paired_test(cohort(a), cohort(b))
    with pytest.warns(RuntimeWarning, match="mean is over other edges"):
        stats.paired_test(cohort(a), cohort(b), pool=True)
    with pytest.warns(RuntimeWarning, match="3 of the 6 of cons_b"):
        stats.independent_test(cohort(b), cohort(a[:6]))
    b = rng.normal(size=(12, 15, 1))
    with pytest.warns(RuntimeWarning, match="8 of the 12.*4 subjects have no score.$"):
        stats.correlate(cohort(b), [np.nan] * 4 + list(range(8)))
    b[:7, :2] = np.nan
    with pytest.warns(RuntimeWarning, match="the poorest 5.*validate=False"):
        stats.correlate(cohort(b, "phase_dfa"), range(12))


def test_bad_arguments(rng):
    cons = cohort(rng.normal(size=(8, 15, 1)), "imcoh")
    for options, error, words in (
        ({"pool": "lobes"}, TypeError, "True, False, or a dict"),
        ({"pool": {}}, TypeError, "True, False, or a dict"),
        ({"pool": {"x": ["A", "Z"]}}, ValueError, "'x' of pool names 'Z'"),
        ({"pool": {"x": []}}, ValueError, "is empty"),
        ({"pool": {"x": NAMES}}, ValueError, "only between two groups"),
        ({"pool": True, "correction": "nbs"}, ValueError, "one mean"),
        ({"baseline": cons}, TypeError, r"\(a0, b0\)"),
        ({"baseline": (cons[:4], cons[:3])}, ValueError, "baselines 4 and 3"),
    ):
        with pytest.raises(error, match=words):
            stats.independent_test(cons[:4], cons[4:], **options)
    with pytest.raises(ValueError, match="finite number"):
        stats.paired_test(cons, np.nan)


def as_stored_before(test):
    for name in (
        "design",
        "df",
        "standard_error",
        "standard_deviation",
        "interval_level",
    ):
        test.statistic.attrs.pop(name, None)
    return test


def test_older_tests_get_the_same_columns(rng):
    values, scores = rng.normal(size=(16, 15, 2)), rng.normal(size=16)
    cons, ages = cohort(values), rng.normal(size=(16, 2))
    values[0, 3] = np.nan
    for test in (
        stats.paired_test(cohort(values[:8]), cons[8:]),
        stats.independent_test(cons[:8], cons[8:]),
        stats.correlate(cohort(values), scores, covariates=ages),
        stats.correlate(cons, scores, pool=True),
    ):
        expected = test.to_data_frame()
        found = as_stored_before(test).to_data_frame()
        if test.statistic.method.startswith("r("):  # which had Fisher's own interval
            limits = ["ci_low", "ci_high"]
            assert_allclose(found[limits], expected[limits], atol=0.01)
            found[limits] = expected[limits]
        assert_frame_equal(found, expected, rtol=1e-4)
    for test, words in (
        (stats.independent_test(cons[:4], cons[4:]), "sizes of its groups"),
        (
            stats.independent_test(cons[:8], cons[8:], null="residuals"),
            "no effect_size",
        ),
    ):
        with pytest.warns(RuntimeWarning, match=f"does not record.*{words}"):
            as_stored_before(test).to_data_frame()


@pytest.mark.parametrize("kind", ["edges", "over time", "exponents"])
@pytest.mark.parametrize(
    "pool", [True, {"Front": ["Fp1", "Fp2", "Fz"], "Bäck": ["O1", "O2"]}]
)
def test_a_pooled_test_is_stored_drawn_and_reported(rng, tmp_path, kind, pool):
    montage = mne.channels.make_standard_montage("biosemi16")
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    estimate = {
        "edges": lambda x: fc.wavelet_connectivity(x, freqs=[10, 20]),
        "over time": lambda x: fc.wavelet_time_course(x, freqs=[10], window=5),
        "exponents": fc.hurst_exponent,
    }[kind]
    cons = [estimate(mne.io.RawArray(x, info)) for x in rng.normal(size=(8, 16, 1500))]
    test = stats.paired_test(cons[:4], cons[4:], pool=pool)
    test.save(tmp_path / "test.nc")
    stored, table = fc.read_result(tmp_path / "test.nc"), test.to_data_frame()
    assert_frame_equal(stored.to_data_frame(), table)
    assert f"of {len(table)} at p" in repr(stored)

    bars, dots = fc.viz.plot_contrast(stored).axes[0].collections
    assert_allclose(np.array(bars.get_segments())[..., 0], table[EFFECT[1:]])
    assert_allclose(dots.get_offsets()[:, 0], table.difference)
    assert len(fc.viz.plot_contrast(stored, n_edges=1).axes[0].get_yticks()) == 1
    if kind == "edges" and pool is not True:
        matrix = (
            fc.viz.plot_matrix(stored, alpha=1, fmax=10, positions=info)
            .axes[0]
            .images[0]
        )
        assert_allclose(matrix.get_array().ravel(), table.difference[[0, 2, 2, 4]])
        painted = fc.viz.plot_strength(stored, info, fmax=10).axes[0].collections[-1]
        own = table.difference.to_numpy()[[[0, 2], [2, 4]]].mean(axis=1)
        assert_allclose(np.unique(painted.get_array().round(12)), np.sort(own))
    report = mne.Report()
    fc.report.add_connectivity(report, stored, positions=info)
    assert "effect_size" in "".join(report.html)
    assert "Means" in "".join(report.html)


@pytest.mark.filterwarnings("ignore:A peak at")
@pytest.mark.filterwarnings("ignore:Of these 36 results.*peak in 1\\.")
def test_arithmetic_lowers_the_alpha_envelopes(data_path):
    def read(person, run):
        raw = mne.io.read_raw(data_path / f"eegmat/Subject{person:02}_{run}.edf")
        raw = raw.pick(range(19)).crop(1, 59).load_data().set_eeg_reference()
        return fc.wavelet_connectivity(raw, method="envelope", freqs=[10])

    task, rest = ([read(person, run) for person in range(18)] for run in (2, 1))
    (row,) = stats.paired_test(task, rest, pool=True).to_data_frame().itertuples()
    assert (row.p < 0.05, row.ci_high < 0, row.effect_size < -0.5) == (True,) * 3

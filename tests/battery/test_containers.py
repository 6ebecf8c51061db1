"""The order of channels, of subjects and of nesting changes no table, test or plot."""

import warnings
from functools import cache, partial

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn import stats, viz

NAMES, N_SUBJECTS = ["Fz", "C3", "C4", "Pz", "O1"], 6
PHASE = {"fmin": 8, "fmax": 12, "windows": (0.9, 3), "n_windows": 10}
KINDS = {
    **{
        method: partial(fc.wavelet_connectivity, method=method, freqs=[5, 10])
        for method in ("wpli2_debiased", "imcoh", "dpli", "cohy")
    },
    "each epoch": partial(
        fc.wavelet_connectivity, method="imcoh", freqs=[10], average=False
    ),
    "over time": partial(fc.wavelet_time_course, method="imcoh", freqs=[10], window=5),
    "phase slope": partial(fc.wavelet_phase_slope, fmin=8, fmax=13),
    "hurst": fc.hurst_exponent,
    "phase fits": lambda x: fc.phase_dfa(x, **PHASE, return_fit=True)[1],
}
TESTED = [kind for kind in KINDS if kind not in ("cohy", "each epoch")]


@cache
def study(kind, shuffled):
    """Return two conditions. Shuffled, all but the first have their own order."""
    rng, results = np.random.default_rng(0), []
    for number in range(2 * N_SUBJECTS):
        samples, order = rng.normal(size=(4, 5, 1000)), rng.permutation(5)
        samples[:, 1] += (1 + number // N_SUBJECTS) * np.roll(samples[:, 3], 2, -1)
        epochs = mne.EpochsArray(samples, mne.create_info(NAMES, 100, "eeg"))
        if shuffled and number:
            epochs.reorder_channels([NAMES[n] for n in order])
        results.append(KINDS[kind](epochs))
    return results[:N_SUBJECTS], results[N_SUBJECTS:]


def assert_same_rows(found, expected):
    keys = ["condition", "subject", "seed", "target", "name", "epoch", "freq", "time"]
    found, expected = (
        x.sort_values([key for key in keys if key in x], ignore_index=True)
        for x in (found, expected)
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_tables(kind, tmp_path):
    (a, b), expected = study(kind, True), study(kind, False)
    expected = fc.to_data_frame(dict(zip("ab", expected, strict=True)))
    b[0].save(tmp_path / "result.h5")
    b = (fc.read_result(tmp_path / "result.h5"), *b[1:])
    for nested in (
        {"a": a, "b": b},
        {"a": dict(enumerate(a)), "b": dict(enumerate(b))},
        [{"a": x, "b": y} for x, y in zip(a, b, strict=True)],
    ):
        assert_same_rows(fc.to_data_frame(nested)[list(expected)], expected)


def test_each_level_of_nesting_gets_a_column():
    a, b = study("imcoh", True)
    table = fc.to_data_frame({"task": {"ann": a[:2], "bo": b[:3]}})
    sizes = table.groupby(["condition", "subject", "run"]).size()
    assert (len(sizes), set(sizes)) == (5, {20})
    assert set(fc.to_data_frame([a[:2], b[:3]]).query("subject == 1").run) == {0, 1, 2}
    with pytest.raises(ValueError, match="nested too deeply"):
        fc.to_data_frame([[a, b], [a, b]])


POOL = {"front": NAMES[:3], "back": NAMES[3:]}
TESTS = {
    "paired": partial(stats.paired_test, correction="max"),
    "groups": partial(stats.independent_test, n_permutations=200, seed=0),
    "scores": lambda a, b: stats.correlate(
        a, np.arange(N_SUBJECTS), baseline=b, seed=0
    ),
    "average": lambda a, b: stats.grand_average([*a, *b]),
}


@pytest.mark.parametrize("kind", TESTED)
@pytest.mark.parametrize("name", TESTS)
def test_tests(kind, name):
    outcomes = []
    for shuffled in (False, True):
        a, b = study(kind, shuffled)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            table = fc.to_data_frame(TESTS[name](tuple(a), b))
        outcomes.append((table, len(caught)))
    assert_same_rows(outcomes[0][0], outcomes[1][0])
    assert outcomes[0][1] == outcomes[1][1]


@pytest.mark.parametrize("pool", [False, True, POOL], ids=str)
@pytest.mark.parametrize("kind", ["imcoh", "wpli2_debiased"])
def test_tests_of_reordered_subjects_in_one_table(kind, pool):
    a, b = study(kind, True)
    tests = {
        "given": stats.paired_test(a, b, pool=pool),
        "reversed": stats.paired_test(iter(a[::-1]), iter(b[::-1]), pool=pool),
    }
    table = fc.to_data_frame(tests).set_index("condition")
    assert_same_rows(table.loc["given"], table.loc["reversed"])


def drawn(figure):
    """Return the numbers of a figure's first axes, as far as their order is free."""
    ax = figure.axes[0]
    images = [np.ma.filled(x.get_array(), np.nan).ravel() for x in ax.images]
    lines = sorted(list(x.get_ydata()) for x in ax.lines)
    return np.concatenate([*images, *lines])


@pytest.mark.parametrize(
    "plot",
    [
        lambda cons: viz.plot_matrix(cons[1], order=NAMES),
        lambda cons: viz.plot_matrix(stats.grand_average(cons), order=NAMES),
        lambda cons: viz.plot_scales(cons[1], indices=(["C3"], ["Pz"])),
        lambda cons: viz.plot_scales(cons, indices=(["C3"], ["Pz"])),
        lambda cons: viz.plot_scales({"a": cons[:3], "b": cons[3:]}),
    ],
)
@pytest.mark.parametrize("kind", ["imcoh", "dpli", "wpli2_debiased"])
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_plots(kind, plot):
    found, expected = (drawn(plot(study(kind, x)[0])) for x in (True, False))
    assert np.isfinite(found).sum() >= 2
    assert_allclose(found, expected, atol=1e-9)

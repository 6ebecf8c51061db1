"""Each node's power, and the paired test where it does not change."""

from itertools import product

import mne
import numpy as np
import pytest
import statsmodels.api as sm
from mne_connectivity import SpectralConnectivity
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn import stats
from tests.roundtrip import assert_survives
from tests.stats.cohorts import LOWER, cohort, lower


@pytest.mark.parametrize("band", [(8, 13), (2, 40), (0.2, 1.5)])
def test_power_is_the_mean_of_mnes_spectrum(band, tmp_path):
    noise = 1e-5 * fc.simulation.make_fractal_signals(2**17, [0.7] * 6, seed=0)
    raw = mne.io.RawArray(noise, mne.create_info(6, 100, "eeg"))
    con = fc.wavelet_connectivity(
        raw, None, "power", fmin=band[0], fmax=band[1], faverage=True
    )
    (low, high), table = (
        con.attrs["bands"][0],
        fc.to_data_frame(assert_survives(con, tmp_path)),
    )
    expected = raw.compute_psd(fmin=low, fmax=high, n_fft=2**14).get_data().mean()
    assert np.mean(10**table.value) == pytest.approx(expected, rel=0.02)
    assert list(table) == ["name", "freq", "fmin", "fmax", "n_coefs", "method", "value"]


def test_power_by_every_route(rng):
    samples = rng.normal(size=(20, 3, 400)) * np.array([[1], [10], [0]])
    options = {
        "names": list("abc"),
        "sfreq": 100,
        "freqs": [10, 30],
        "verbose": "error",
    }
    level = np.log10(2 / 100) + np.array([0, 2, np.nan])[:, None]
    alone = fc.wavelet_connectivity(samples, method="power", **options)
    assert_allclose(alone.get_data(), level * [1, 1], atol=0.06)
    edges = {"method": ["envelope", "power", "ppc"], "indices": (["b"], ["a"])}
    beside = fc.wavelet_connectivity(samples, **edges, **options)[1]
    assert beside.names == ["a", "b"]
    assert_allclose(beside.get_data(), alone.get_data()[:2])
    one = fc.wavelet_connectivity(samples, method="power", picks=["b"], **options)
    assert_allclose(one.get_data(), alone.get_data()[1:2])
    each = fc.wavelet_connectivity(samples, method="power", average=False, **options)
    assert_allclose(np.log10((10 ** each.get_data()).mean(axis=0)), alone.get_data())
    course = fc.wavelet_time_course(samples, method="power", window=2, **options)
    assert_allclose(course.get_data().mean(axis=2), alone.get_data(), atol=0.05)
    for con in (alone, course):
        assert fc.viz.plot_scales(con).axes[0].get_ylabel() == "Log power"
        fc.report.add_connectivity(mne.Report(), con)
    image = fc.viz.plot_time_course(course, (["a"], ["a"])).axes[0].collections[0]
    assert -2 < image.get_clim()[0] < image.get_clim()[1] < -1.4
    with pytest.raises(ValueError, match="method"):
        fc.stats.wavelet_significance(samples, method="power", sfreq=100)


def powers(values, freq=1):
    nodes, options = (list(range(12)),) * 2, {"method": "power", "per_node": 1}
    return [
        SpectralConnectivity(x[:, None], [freq], 12, indices=nodes, **options)
        for x in values
    ]


@pytest.fixture
def study(rng):
    """Coupling that follows the power at its two ends, which rises in the task."""
    power = rng.normal(size=(2, 9, 12)) + np.reshape([2, 0], (2, 1, 1))
    at_edges = (power[..., LOWER[0]] + power[..., LOWER[1]]) / 2
    values = at_edges + 0.3 * rng.normal(size=at_edges.shape)
    return values, power, at_edges[0] - at_edges[1]


def intercept(y, *columns):
    fit = sm.OLS(y, np.column_stack([np.ones(len(y)), *columns]), missing="drop").fit()
    return [fit.params[0], fit.tvalues[0], fit.pvalues[0], *fit.conf_int()[0]]


COLUMNS = ["difference", "statistic", "p", "ci_low", "ci_high"]


def test_the_effect_where_a_number_does_not_change(study, rng):
    (a, b), power, _ = study
    task, rest = (dict(enumerate(x)) for x in power.mean(axis=2))
    age, change = rng.normal(size=9), np.subtract(*power.mean(axis=2))
    sides = dict(enumerate(cohort(a))), dict(enumerate(cohort(b)))
    for pair in ((task, dict(reversed(rest.items()))), (change, 0)):
        covariates = {"power": pair, "age": dict(enumerate(age))}
        table = stats.paired_test(
            *sides, covariates=covariates, null="t"
        ).to_data_frame()
        expected = [intercept(y, change, age - age.mean()) for y in (a - b).T]
        assert_allclose(table[COLUMNS], expected)
    with pytest.raises(ValueError, match="'power' holds 'x', which is no number"):
        stats.paired_test(*sides, covariates={"power": (["x"] * 9, change)})


def test_the_effect_where_each_edges_power_does_not_change(study, rng):
    (a, b), power, change = study
    age = rng.normal(size=9)
    a[0, 3] = power[1, 2, 5] = change[2, (LOWER[0] == 5) | (LOWER[1] == 5)] = np.nan
    covariates = {"power": tuple(map(powers, power)), "age": age}
    sides, options = (cohort(a), cohort(b)), {"covariates": covariates, "null": "t"}
    test = stats.paired_test(*sides, **options)
    expected = [
        intercept(y, x, age - age.mean())
        for y, x in zip((a - b).T, change.T, strict=True)
    ]
    assert_allclose(test.to_data_frame()[COLUMNS], expected)
    assert (
        np.mean(lower(test.p) <= 0.05)
        < 0.15
        < np.mean(lower(stats.paired_test(*sides).p) <= 0.05)
    )
    assert test.p.attrs["held_constant"] == '["power"]'

    y, x = np.nanmean(a - b, axis=1), np.nanmean(change + 0 * a, axis=1)
    pooled = stats.paired_test(*sides, pool=True, **options).to_data_frame()
    assert_allclose(pooled[COLUMNS], [intercept(y, x, age - age.mean())])
    for pair, words in (
        ((powers(power[0], 2), powers(power[1], 2)), "other freqs"),
        (sides, "must have a value for each node"),
    ):
        with pytest.raises(ValueError, match=words):
            stats.paired_test(*sides, covariates={"power": pair})


def test_its_maximum_is_the_literal_one(study):
    (a, b), power, change = study
    a[:, :5] += 2
    pair = {"power": (powers(power[0] - power[1]), 0)}
    test = stats.paired_test(
        cohort(a), cohort(b), covariates=pair, correction="max", null="t"
    )
    signs, t = np.array(list(product((1, -1), repeat=9))).T, []
    for y, x in zip((a - b).T, change.T, strict=True):
        model = np.c_[np.ones(9), x]
        terms, squares, *_ = np.linalg.lstsq(
            model, signs * (y - x * (x @ y) / (x @ x))[:, None]
        )
        t.append(
            np.abs(terms[0])
            / np.sqrt(squares / 7 * np.linalg.inv(model.T @ model)[0, 0])
        )
    t = np.array(t)
    assert_allclose(
        lower(test.p_corrected), (t.max(axis=0) >= t[:, :1] - 1e-9).mean(axis=1)
    )


def test_its_bootstrap_is_that_of_a_number(study):
    (a, b), power, _ = study
    alike = np.repeat(power[..., :1], 12, axis=2)
    options = {
        "null": "residuals",
        "correction": "max",
        "seed": 0,
        "n_permutations": 500,
    }
    tests = [
        stats.paired_test(cohort(a), cohort(b), covariates={"power": pair}, **options)
        for pair in (tuple(map(powers, alike)), tuple(power[..., 0]))
    ]
    assert_allclose(*(x.to_data_frame()[[*COLUMNS, "p_corrected"]] for x in tests))

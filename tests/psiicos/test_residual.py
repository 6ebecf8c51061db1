"""Residual coherence, against its formula and against sources that are known."""

from itertools import combinations

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn._scan import make_lead_field
from mne_fractalconn.psiicos import _residual_model
from tests.psiicos.sources import BAND, A, B
from tests.roundtrip import assert_survives

LABELS = {f"L{n}": list(range(4 * n, 4 * n + 4)) for n in range(10)}
PAIR = B // 4, A // 4


@pytest.fixture
def measure(lab):
    def run(data, labels=LABELS, **options):
        data = lab.epochs(data) if isinstance(data, np.ndarray) else data
        return fc.residual_coherence(data, lab.forward, labels, **BAND | options)

    run.lab = lab
    return run


def matrix(con):
    return con.get_data("dense")[..., 0]


def test_equals_the_formula_of_the_manual(measure, rng, monkeypatch):
    lab, seen = measure.lab, {}
    fit = _residual_model.fit_uncoupled

    def spy(covariance, sources, noises, floor, _):
        seen.update(real=covariance, sources=sources, floor=floor)
        return seen.setdefault("fit", fit(covariance, sources, noises, floor))

    monkeypatch.setattr(_residual_model, "fit_uncoupled", spy)
    data = lab.noise(rng) + lab.sources(rng, 0.8)
    found = matrix(measure(data, part="real"))
    (model, factors), sources = seen["fit"], seen["sources"]
    assert seen["floor"] == pytest.approx(
        np.median(np.linalg.eigvalsh(seen["real"])) / 2
    )
    inverse = np.linalg.inv(model)
    left = inverse @ (seen["real"] + seen["floor"] * np.eye(60) - model) @ inverse
    own = [g.T @ f @ f.T @ g for g, f in zip(sources, factors, strict=True)]
    places = make_lead_field(lab.info, lab.forward, None, 60).positions
    around = [
        x.trace()
        * np.mean(
            [
                g.T @ g
                for g in sources[
                    np.argsort(np.linalg.norm(places - place, axis=1))[1:9]
                ]
            ],
            axis=0,
        )
        for x, place in zip(own, places, strict=True)
    ]
    counts = np.array([np.trace(x @ inverse) for x in own])

    def excess(i, j):
        e = sum(
            np.trace(around[x] @ inverse @ own[y] @ inverse)
            for x, y in ((i, j), (j, i))
        )
        return max(np.trace(own[i] @ left @ own[j] @ left) - 0.36 * e, 0)

    for (a, x), (b, y) in combinations(enumerate(LABELS.values()), 2):
        sizes = max(counts[x].sum(), 0.5) * max(counts[y].sum(), 0.5)
        square = sum(excess(i, j) for i in x for j in y) / sizes - 0.01
        assert found[a, b] == found[b, a]
        assert found[a, b] ** 2 == pytest.approx(np.clip(square, 0, 1), abs=1e-3)
    assert found[PAIR] > 0


def test_it_follows_coherence_and_not_power(measure, rng):
    lab = measure.lab
    values = [
        matrix(measure(lab.noise(rng, 200) + size * lab.sources(rng, coherence, 200)))
        for size, coherence in ((0.5, 0), (3, 0), (0.5, 0.5), (0.5, 0.9))
    ]
    assert np.nanmax(values[:2]) < 0.05
    assert 0 < values[2][PAIR] < values[3][PAIR] < 0.9
    assert np.nanmax(values[3]) == values[3][PAIR]


@pytest.mark.parametrize("snr", [0.5, 5])
def test_a_pair_off_the_grid_is_found_however_strong(
    dense_forward, forward, aparc, snr
):
    epochs, truth = fc.simulation.simulate_networks(dense_forward, snr=snr, seed=0)
    table = fc.to_data_frame(fc.residual_coherence(epochs, forward, aparc, **BAND))
    top = table.loc[table["value"].idxmax()]
    near = [
        {x.name for x in aparc if np.linalg.norm(x.pos - end, axis=1).min() < 0.01}
        for end in truth.positions[0]
    ]
    assert all(names & {top.seed, top.target} for names in near)
    assert top["value"] > 0.1


def test_parts_tell_zero_lag_from_lagged_coupling(measure, rng):
    lab, waves = measure.lab, rng.normal(size=(100, 1, 41))
    for lag, (high, low) in enumerate((("real", "imag"), ("imag", "real"))):
        pair = np.hstack([waves[..., :40], waves[..., lag : 40 + lag]])  # 90° at 10 Hz
        data = lab.noise(rng, 100) + 0.3 * lab.maps[:, [A, B]] @ pair
        labels = {"a": [A], "b": [B]}
        found = {
            x: matrix(measure(data, labels, part=x))[1, 0] for x in ("full", high, low)
        }
        assert found["full"] >= found[high] > 2 * found[low]


def test_the_fitted_power_is_that_of_the_source(measure, rng, tmp_path):
    lab = measure.lab
    moment = 50e-9 * rng.normal(size=(100, 1, 40))  # white up to 20 Hz
    field = lab.forward["sol"]["data"][:, [3 * A + 2]] @ moment
    con = measure((field + 0.3 * field.std() * lab.noise(rng, 100) / 0.127) / 1e-5)
    power = np.ravel(con.attrs["label_power"])
    assert power[A // 4] == pytest.approx(50e-9**2 / 20, rel=0.3, abs=0)
    table = fc.to_data_frame(assert_survives(con, tmp_path))
    assert set(table.query("seed == 'L1'")["seed_power"]) == {power[1]}
    assert set(table.query("target == 'L0'")["target_power"]) == {power[0]}


def test_what_should_not_matter(measure, rng):
    lab = measure.lab
    data = lab.noise(rng, 100) + 0.5 * lab.sources(rng, 0.8, 100)
    epochs, expected = lab.epochs(data), matrix(measure(data))
    turned = epochs.copy().reorder_channels(epochs.ch_names[::-1])
    for same in (1e6 * data, -data[::-1], turned.set_eeg_reference(["T7", "T8"])):
        assert_allclose(matrix(measure(same)), expected, atol=0.01)
    both = measure(data, fmin=(13, 8), fmax=(18, 12), n_jobs=2)
    assert_allclose(matrix(both), expected, atol=0.01)

    spoilt = data.copy()
    spoilt[:2] += 100 * lab.maps[:, [0, 20]].sum(axis=1)[:, None] * rng.normal(size=40)
    raw = mne.io.RawArray(1e-5 * np.hstack(spoilt), lab.info)
    raw.set_annotations(mne.Annotations(0, 2, "BAD"))
    removed = np.linalg.svd(lab.gain)[0][:, 1:3]
    # An artefact that is not marked counts as the two epochs that it fills.
    assert_allclose(matrix(measure(spoilt, subtract_evoked=False)), expected, atol=0.3)
    for con in (
        measure(raw),
        measure(data, mode="fourier"),
        measure(data, mode="multitaper"),
        measure(data - removed @ removed.T @ data),
    ):
        assert_allclose(matrix(con), expected, atol=0.12)


def test_a_cohort_goes_to_a_test_and_a_figure(measure, rng):
    lab = measure.lab
    task, rest = (
        [measure(lab.noise(rng) + size * lab.sources(rng, x)) for _ in range(7)]
        for size, x in ((0.4, 0.8), (0.8, 0))
    )
    test = fc.stats.paired_test(task, rest, correction="max")
    (row,) = test.to_data_frame().query("p_corrected <= 0.05").itertuples()
    assert (row.seed, row.target, row.ci_low > 0) == ("L7", "L1", True)
    assert "1 edge" in fc.viz.plot_networks(test).axes[0].get_title()
    report = mne.Report()
    fc.report.add_connectivity(report, {"Task": task, "Rest": rest, "Test": test})
    assert "Networks" in "".join(report.html)


@pytest.mark.parametrize("n_orientations", [1, 2])
def test_meg(small_problems, n_orientations):
    forward = small_problems[n_orientations][0]
    epochs, truth = fc.simulation.simulate_networks(forward, snr=1, seed=1)
    labels = {str(n): [n] for n in range(forward["nsource"])}
    table = fc.to_data_frame(fc.residual_coherence(epochs, forward, labels, **BAND))
    top = table.loc[table["value"].idxmax()]
    assert {int(top.seed), int(top.target)} == set(np.ravel(truth.indices))


def test_bad_input(measure, rng):
    epochs = measure.lab.epochs(measure.lab.noise(rng, 12))
    for call, error, words in (
        (lambda: measure(epochs[:8]), ValueError, "Residual coherence needs 10 epochs"),
        (lambda: measure(epochs.average()), TypeError, "Epochs or a Raw"),
        (lambda: measure(epochs, mode="wavelet"), ValueError, "mode must be"),
        (lambda: measure(epochs, {"a": [0]}), ValueError, "two labels"),
    ):
        with pytest.raises(error, match=words):
            call()
    with pytest.warns(RuntimeWarning, match="hold no source.*'none'"):
        con = measure(epochs, LABELS | {"none": []})
    assert np.isnan(matrix(con)[-1]).all()
    assert np.isfinite(matrix(con)[1, 0])

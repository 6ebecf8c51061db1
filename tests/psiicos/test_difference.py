"""The test between two conditions. Each step of its null has a case that needs it."""

from dataclasses import replace
from itertools import islice

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import combine_pvalues

import mne_fractalconn as fc
from mne_fractalconn.psiicos import _null, make_draw, pursue
from mne_fractalconn.stats import psiicos_significance
from tests.psiicos.conftest import QUICK
from tests.psiicos.sources import BAND, A, B
from tests.roundtrip import assert_survives


def ends(con):
    return sorted(side[0] for side in con.indices)


def spread(null, way, rng):
    return np.mean([np.linalg.norm(null.noise(rng)[way]) for _ in range(20)])


@pytest.mark.parametrize("constant", [False, True])
def test_swapping_changes_the_sign_alone(lab, rng, constant, tmp_path):
    coupled = lab.noise(rng, 60, 80) + 0.5 * lab.sources(rng, 0.9, 60, 80)
    other = lab.noise(rng) + 0.5 * constant * lab.sources(rng, 0)
    rise, fall = lab.test(coupled, other), lab.test(other, coupled)
    assert ends(rise) == ends(fall) == [A, B]
    assert rise.get_data() == fall.get_data() == 0.05
    assert_allclose(rise.attrs["scores"], fall.attrs["scores"], rtol=1e-3)
    assert (rise.attrs["change"], fall.attrs["change"]) == ([1], [-1])
    assert fc.to_data_frame(assert_survives(fall, tmp_path))["change"].tolist() == [-1]
    for test, sign in ((rise, 1), (fall, -1)):
        lines = fc.viz.plot_networks(test).axes[0].child_axes[0].collections[-2]
        red, _, blue, _ = lines.to_rgba(lines.get_array())[0]
        assert np.sign(red - blue) == sign


@pytest.mark.parametrize("sign", [1, -1])
def test_scans_and_courses_keep_the_sign(lab, rng, sign, tmp_path):
    sides = [lab.noise(rng) + 0.4 * lab.sources(rng, x) for x in (0.9, 0)]
    data, baseline = map(lab.epochs, sides[::sign])
    options = {"baseline": baseline, "fmin": (8, 13), "fmax": (12, 17)}
    pair = fc.psiicos_connectivity(data, lab.psiicos, indices=([A], [B]), **options)
    assert pair.attrs["change"] == [[sign, sign]]
    labels = {"a": [A, A + 1], "b": [B - 1, B], "c": [0]}
    matrix = fc.psiicos_connectivity(data, lab.psiicos, labels=labels, **options)
    table = fc.to_data_frame(assert_survives(matrix, tmp_path))
    assert table.query("seed == 'b'")["change"].tolist() == [sign, sign]
    course = fc.psiicos_time_course(data, lab.psiicos, ([A], [B]), **options)
    assert_array_equal(np.sign(course.get_data().real.mean(axis=2)), [[sign, sign]])
    assert set(fc.to_data_frame(course)["change"]) == {sign}
    rap = fc.rap_psiicos(data, lab.psiicos, 1, **BAND, baseline=baseline)
    assert (ends(rap), rap.attrs["change"]) == ([A, B], [sign])


@pytest.mark.parametrize("swap", [1, -1])
@pytest.mark.parametrize("short", ["epochs", "window"])
def test_a_short_condition_keeps_the_level(lab, rng, short, swap):
    p = []
    for _ in range(12):
        samples = lab.noise(rng, 30, 180)
        if short == "epochs":
            p.append(lab.p(*np.split(samples, [20], axis=2)[::swap]))
            continue
        window = (None, -0.01) if swap > 0 else (0, None)
        epochs = lab.epochs(samples, -0.5)
        p.append(
            psiicos_significance(
                epochs, lab.psiicos, baseline=window, **QUICK
            ).get_data()
        )
    assert np.sum(np.less_equal(p, 0.05)) <= 2
    assert 0.3 < np.mean(p) < 0.85


def test_each_condition_brings_its_own_noise(lab, rng):
    """Sources that are loud in the few epochs agree by chance more than all say."""
    p = [
        lab.p(
            lab.noise(rng, 160),
            lab.noise(rng, 12) + 0.4 * lab.sources(rng, 0, 12),
            model_error=0,
        )
        for _ in range(12)
    ]
    assert np.sum(np.less_equal(p, 0.05)) <= 2


def test_rare_events_that_a_short_baseline_missed(lab, rng):
    data, baseline = lab.noise(rng, 200), lab.noise(rng, 10)
    data[::8] += 3 * lab.sources(rng, 1, 25)
    null = lab.null(lab.epochs(data), lab.epochs(baseline))
    event = (
        null.whitener
        @ null.projector.lead_field.to_virtual
        @ lab.maps[:, [A, B]].sum(axis=1)
    )
    event = (
        np.linalg.solve(null.whitener @ null.projector.whitener, event) @ null.whitener
    )
    own, dealt = np.std(
        [(event @ null.noise(rng) @ event).real for _ in range(99)], axis=0
    )
    assert dealt > 2 * own


def test_conditions_of_one_size_need_no_shuffles(lab, rng):
    """Shuffles add nothing there, since they give the noise that sign flips give."""
    data = lab.epochs(lab.noise(rng))
    equal, near = (lab.null(data, lab.epochs(lab.noise(rng, n))) for n in (60, 50))
    assert (len(equal.noise(rng)), len(near.noise(rng))) == (1, 2)
    assert spread(near, 1, rng) == pytest.approx(spread(near, 0, rng), rel=0.1)


def test_what_an_epoch_shares_with_its_window_is_no_noise(lab, rng):
    half = lab.noise(rng)
    samples = np.concatenate([half, half + 0.3 * lab.noise(rng)], axis=2)
    paired = lab.null(lab.epochs(samples, -1), (None, -0.025))
    apart = lab.null(*map(lab.epochs, np.split(samples, 2, axis=2)[::-1]))
    assert spread(paired, 0, rng) < 0.6 * spread(apart, 0, rng)
    assert spread(paired, 0, rng) == pytest.approx(
        np.linalg.norm(paired.observed), rel=0.2
    )
    longer = np.concatenate([half + 0.3 * lab.noise(rng) for _ in range(3)], axis=2)
    paired = lab.null(lab.epochs(longer, -1), (None, -0.025))
    assert spread(paired, 1, rng) == pytest.approx(spread(paired, 0, rng), rel=0.2)


def test_an_artefact_counts_as_one_epoch(lab, rng):
    data, baseline = lab.noise(rng) + 0.3 * lab.sources(rng, 0.9), lab.noise(rng)
    data[:2] *= 100
    test = lab.test(data, baseline, subtract_evoked=False)
    assert (ends(test), test.get_data()[0, 0]) == ([A, B], 0.05)


def test_a_misplaced_source_that_changes_its_power(lab, rng):
    p = {0: [], 0.2: []}
    for source in range(0, 40, 5):
        error = lab.gain @ rng.normal(size=lab.gain.shape[1])
        wrong = lab.maps[:, source] + 0.1 * error / np.linalg.norm(error)
        data, baseline = (
            lab.noise(rng, 150) + size * wrong[:, None] * rng.normal(size=(150, 1, 40))
            for size in (2, 0.7)
        )
        for model_error, found in p.items():
            found.append(lab.p(data, baseline, model_error=model_error))
    assert np.sum(np.less_equal(p[0.2], 0.05)) <= 1
    assert np.sum(np.less_equal(p[0], 0.05)) >= 4


def test_whitening_leaves_a_source_that_one_condition_lacks(lab, rng):
    rest = lab.noise(rng)
    null = lab.null(lab.epochs(lab.noise(rng) + lab.sources(rng, 1)), lab.epochs(rest))
    # Whitening by both conditions would allow no direction more than 2.
    assert np.linalg.eigvalsh(null.observed.real)[-1] > 6


@pytest.mark.parametrize("as_raw", [False, True])
def test_lost_rank_is_found_in_the_data(lab, rng, as_raw):
    psiicos = fc.make_psiicos(lab.info, lab.forward, n_virtual=20)
    removed = np.linalg.svd(lab.gain)[0][:, 1:3]
    cleaning, p = np.eye(64) - removed @ removed.T, []
    for _ in range(4):
        samples = (cleaning @ lab.noise(rng, 200)).astype(np.float32)
        data = (
            mne.io.RawArray(np.hstack(samples), lab.info)
            if as_raw
            else lab.epochs(samples)
        )
        p.append(psiicos_significance(data, psiicos, **QUICK).get_data()[0, 0])
    assert np.median(p) > 0.2
    null = lab.null(lab.epochs(samples), None)
    assert_allclose(
        null.projector.lead_field.to_virtual @ removed,
        0,
        atol=1e-3 * np.abs(null.projector.lead_field.to_virtual).max(),
    )
    with pytest.warns(RuntimeWarning, match="Clean both in one way"):
        lab.p(samples, lab.noise(rng))


def test_ica_alone_raises_the_error_of_the_head_model(real_eeg):
    epochs, forward, _ = real_eeg
    epochs = epochs[:40].set_eeg_reference()

    def error(data, model=forward, **options):
        options |= QUICK | {"baseline": data[1::2], "clean": False}
        return psiicos_significance(data[::2], model, **options).attrs["model_error"]

    mended = epochs.copy()
    mended.info["bads"] = ["C3", "Oz"]
    assert error(epochs) == error(mended.interpolate_bads()) == 0.2

    # As ICA does, take out a pattern by a filter that is not parallel to it.
    pattern = np.linalg.svd(np.hstack(epochs.get_data()), False)[0][:, :3]
    cleaning = np.eye(64) - np.outer(pattern.sum(axis=1), pattern[:, 0])
    cleaned = mne.EpochsArray(cleaning @ epochs.get_data(), epochs.info)
    cov = mne.compute_covariance(cleaned, verbose="error")
    own = fc.make_psiicos(cleaned.info, forward, noise_cov=cov, n_virtual=20)
    assert error(cleaned) == error(cleaned, own) == 0.3
    assert error(cleaned, own, model_error=0.1) == 0.1


def test_a_hypothesis_narrows_the_search(lab, rng):
    data, baseline = lab.noise(rng) + 0.5 * lab.sources(rng, 0.9), lab.noise(rng)
    left, right, rest = {"a": [A, A + 1]}, {"b": [B, B + 1]}, {"c": range(10, 20)}
    assert ends(lab.test(data, baseline, within=(left, right))) == [A, B]
    assert ends(lab.test(data, baseline, within=left | right)) == [A, B]
    test = lab.test(data, baseline, within=(left | right, rest), n_networks=3)
    assert_array_equal(np.isin(test.indices, rest["c"]).sum(axis=0), 1)

    # Corrected for all pairs, the best of these four would have a p-value near 1.
    p = [lab.p(lab.noise(rng), lab.noise(rng), within=(left, right)) for _ in range(12)]
    assert 0.3 < np.mean(p) < 0.75
    # The manual's way to a group: Fisher's method, over each person's test.
    coupled = (lab.noise(rng) + 0.3 * lab.sources(rng, 0.9) for _ in range(6))
    found = [lab.p(x, lab.noise(rng), within=(left, right)) for x in coupled]
    assert combine_pvalues(found).pvalue < 0.05 < combine_pvalues(p).pvalue
    for within, message in (
        ({"a": [A]}, "no pair"),
        ([left] * 3, "3 lists"),
        ([], "within"),
    ):
        with pytest.raises(ValueError, match=message):
            lab.test(data, baseline, within=within)


@pytest.mark.parametrize("with_baseline", [False, True])
def test_a_network_outside_the_hypothesis_is_not_found_in_it(lab, rng, with_baseline):
    places = lab.forward["source_rr"]
    far = np.flatnonzero(np.linalg.norm(places - places[B], axis=1) > 0.04)
    within, p = ({"a": [A]}, {"b": far[far != A]}), []
    for _ in range(6):
        data = lab.epochs(lab.noise(rng, 150) + 0.5 * lab.sources(rng, 0.9, 150))
        baseline = lab.epochs(lab.noise(rng, 150)) if with_baseline else None
        options = QUICK | {"baseline": baseline, "within": within, "n_networks": 2}
        test = psiicos_significance(data, lab.psiicos, **options)
        assert (np.sum(np.equal(test.indices, A)), len(test.attrs["scores"])) == (2, 2)
        p.append(test.get_data()[0, 0])
    assert np.sum(np.less_equal(p, 0.05)) <= 1


def test_two_bare_labels_are_two_sides(network, projector, aparc):
    one, other = aparc[0], aparc[-1]
    expected = psiicos_significance(
        network[0], projector, within=([one], [other]), **QUICK
    )
    found = psiicos_significance(network[0], projector, within=(one, other), **QUICK)
    assert ends(found) == ends(expected)


@pytest.mark.parametrize("size", [0.5, 3, 20])
def test_stronger_coupling_at_constant_power_is_still_found(lab, rng, size):
    data, baseline = (lab.noise(rng) + size * lab.sources(rng, x) for x in (0.8, 0))
    test = lab.test(data, baseline)
    assert (ends(test), test.get_data()[0, 0]) == ([A, B], 0.05)
    assert test.attrs["change"] == [1]


def test_only_a_change_of_coupling_loads_the_whitener(lab, rng):
    def loading(size, coherence):
        data = lab.noise(rng) + size * lab.sources(rng, coherence)
        return lab.null(
            lab.epochs(data), lab.epochs(lab.noise(rng) + lab.sources(rng, 0))
        ).loading

    assert (loading(3, 0).any(), loading(1, 0.8).any()) == (False, True)


def test_a_hypothesis_of_labels(network, projector, aparc):
    epochs, truth = network
    near = [
        [x for x in aparc if np.linalg.norm(x.pos - end, axis=1).min() < 0.01]
        for end in truth.positions[0]
    ]
    test = psiicos_significance(epochs, projector, within=near, **QUICK)
    assert truth.distance(test)[0] < 0.02
    row = fc.to_data_frame(test, labels=aparc).iloc[0]
    assert {row.seed_region, row.target_region} <= {x.name for x in near[0] + near[1]}


def test_both_conditions_count_towards_the_background(lab, rng):
    long, short = lab.noise(rng, 40), lab.noise(rng, 10)
    one, other = lab.test(long, short), lab.test(short, long)
    assert_allclose(one.attrs["scores"], other.attrs["scores"], rtol=1e-3)


def test_noise_is_not_taken_for_a_change_of_power(lab, rng):
    null = lab.null(lab.epochs(lab.noise(rng)), lab.epochs(lab.noise(rng)))
    # Of twenty directions, only the outermost can pass the edge of the noise by chance.
    assert np.linalg.matrix_rank(null.exposed) <= 2


def test_the_whitener_does_not_adapt_to_a_short_conditions_noise(lab, rng, monkeypatch):
    found, outstanding = [], _null._outstanding

    def spy(*arguments):
        found.append(outstanding(*arguments))
        return found[-1]

    monkeypatch.setattr(_null, "_outstanding", spy)
    for _ in range(6):
        lab.null(lab.epochs(lab.noise(rng, 10)), lab.epochs(lab.noise(rng, 150)))
    assert [len(changes) for _, _, changes, _ in found] == [0] * 6
    assert any(exposed.any() for *_, exposed in found)


def test_a_wrong_head_leaves_remains_of_the_networks_found(lab, rng):
    null = lab.null(lab.epochs(lab.noise(rng) + lab.sources(rng, 1)), None)
    null = replace(null, exposed=0 * null.exposed, noises=[lambda _: 0 * null.observed])
    observed = null.projector.project(null.observed)
    steps = list(islice(pursue(observed, null.projector, "full", "source", 0, 1), 2))
    draw = make_draw(null, observed, steps, "full", 0.1, lambda cross, _: cross.any())
    assert draw(rng).tolist() == [[False], [True]]

"""A test of trials knows which epochs it has, and of which recording."""

from datetime import UTC, datetime

import mne
import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn import stats

BAND = {"fmin": 8, "fmax": 20, "clean": False}
EVENTS = np.c_[
    300 + 450 * np.arange(40), np.zeros(40, int), np.resize([1, 2, 2, 1], 40)
]


def recording(rng, hour=None, first=0):
    samples = rng.normal(size=(3, 19_000))
    samples[1] += np.roll(samples[0], 2)
    raw = mne.io.RawArray(samples, mne.create_info(3, 100, "eeg"), first)
    return raw.set_meas_date(hour and datetime(2024, 5, 6, hour % 24, tzinfo=UTC))


def cut(raw, events=EVENTS, tmin=-2, tmax=2):
    return mne.Epochs(raw, events, None, tmin, tmax, baseline=None, preload=True)


def each(epochs, **options):
    return fc.wavelet_connectivity(epochs, average=False, **BAND | options)


def values(con):
    return con.get_data("dense")[:, *np.tril_indices(3, -1), 0]


def column(test, name="statistic"):
    return test.to_data_frame()[name].to_numpy()


@pytest.mark.filterwarnings("ignore:The condition changes so slowly")
def test_two_recordings_wherever_the_second_starts():
    def run(first, hours):
        rng = np.random.default_rng(0)
        raws = recording(rng, hours[0]), recording(rng, hours[1], first)
        return stats.independent_test(
            *(each(mne.make_fixed_length_epochs(raw, 3)) for raw in raws)
        )

    expected = column(run(0, (9, 10)))
    for first in (0, 125, 150, 100_000):
        assert_allclose(column(run(first, (9, 10))), expected)
        # No date, or the midnight that anonymising leaves, tells nothing.
        for hours in ((None, None), (24, 24)):
            with pytest.raises(ValueError, match=r'attrs\["recording"\]'):
                run(first, hours)


def test_one_recording_by_every_route(rng, tmp_path):
    raw = recording(rng, 9)
    epochs = cut(raw)
    expected = column(stats.independent_test(each(epochs["1"]), each(epochs["2"])))
    first, second = (cut(raw, EVENTS[EVENTS[:, 2] == code]) for code in (1, 2))
    first.save(tmp_path / "first-epo.fif", fmt="double")
    each(second).save(tmp_path / "second.nc")
    undated = cut(raw.copy().set_meas_date(None))
    for a, b in (
        (each(first), each(second)),
        (
            each(mne.read_epochs(tmp_path / "first-epo.fif")),
            fc.read_result(tmp_path / "second.nc"),
        ),
        (each(undated["1"]), each(undated["2"])),
    ):
        assert_allclose(column(stats.independent_test(a, b)), expected)

    a, b = (each(x.set_meas_date(None)) for x in (first, second))
    with pytest.raises(ValueError, match="do not tell whether they are of one"):
        stats.independent_test(a, b)
    a.attrs["recording"] = b.attrs["recording"] = "run 1"
    assert_allclose(column(stats.independent_test(a, b)), expected)


def test_events_that_were_made_up_tell_of_no_overlap(rng):
    events = EVENTS // [45, 1, 1]
    info = mne.create_info(3, 100, "eeg")
    epochs = mne.EpochsArray(rng.normal(size=(40, 3, 200)), info, events)
    test = stats.independent_test(each(epochs["1"]), each(epochs["2"]))
    assert column(test, "n_subjects").tolist() == [40] * 3
    assert column(stats.paired_test(each(epochs), 0), "n_subjects").tolist() == [40] * 3


def test_two_parts_of_the_same_trials_are_pairs(rng):
    epochs = cut(recording(rng, 9))
    before, after = each(epochs, tmax=0), each(epochs, tmin=0)
    expected = scipy.stats.ttest_rel(values(after), values(before))
    test = stats.paired_test(after, before)
    assert_allclose(column(test, "p"), expected.pvalue)
    assert_allclose(column(test, "effect_size"), expected.statistic / np.sqrt(40))
    for drift in (True, False):
        with pytest.raises(ValueError, match=r"40 trials.*same event.*paired_test"):
            stats.independent_test(after, before, drift=drift)
    for other, words in (
        (each(epochs["2"], tmax=0), "share only 0 events"),
        (each(cut(recording(rng, 10)), tmax=0), "different recordings"),
    ):
        with pytest.raises(ValueError, match=f"{words}.*independent_test"):
            stats.paired_test(each(epochs["1"], tmin=0), other)


def test_trials_and_their_baselines_are_matched_by_events(rng):
    epochs, options = cut(recording(rng, 9)), {"subtract_evoked": False}
    change = values(each(epochs, tmin=0, **options))
    change = change - values(each(epochs, tmax=0, **options))
    # As many epochs are lost on each side, but other ones.
    after = each(epochs[2:], tmin=0, **options)
    before = each(epochs[rng.permutation(38)], tmax=0, **options)
    expected = scipy.stats.ttest_1samp(change[2:38], 0)
    assert_allclose(column(stats.paired_test(after, before)), expected.statistic)
    speed = rng.normal(size=40)
    test = stats.correlate(after, speed[2:], baseline=before, drift=False)
    expected = scipy.stats.pearsonr(change[2:38], speed[2:38, None], axis=0)
    assert_allclose(column(test), expected.statistic)
    kinds = [each(epochs[2:][code], tmin=0, **options) for code in "12"]
    test = stats.independent_test(*kinds, baseline=(before, before), drift=False)
    groups = (change[2:38][EVENTS[2:38, 2] == code] for code in (1, 2))
    expected = scipy.stats.ttest_ind(*groups, equal_var=False)
    assert_allclose(column(test), expected.statistic)
    table = fc.to_data_frame(after, baseline=before, pool=True)
    assert_allclose(table.value, [*change[2:38].mean(axis=1), np.nan, np.nan])


def overlapping(rng, share=0.5, n_channels=12):
    info = mne.create_info(n_channels, 100, "eeg")
    raw = mne.io.RawArray(rng.normal(size=(n_channels, 6000)), info)
    return mne.make_fixed_length_epochs(raw, 2, True, overlap=2 * share)


@pytest.mark.parametrize("share", [0.25, 0.5, 0.8])
@pytest.mark.parametrize(
    "estimator", [fc.wavelet_connectivity, fc.fourier_connectivity]
)
def test_overlapping_epochs_of_noise_are_at_chance(rng, estimator, share):
    cons = [estimator(overlapping(rng, share), **BAND) for _ in range(12)]
    table = stats.paired_test(cons, 0, pool=True).to_data_frame()
    assert table.p_corrected.min() > 0.01


def test_overlapping_trials_of_noise_are_at_chance(rng):
    con = each(overlapping(rng, 0.75, 40), method="imcoh")
    table = stats.paired_test(con, 0, correction="none").to_data_frame()
    assert set(table.n_subjects) == {30}
    assert 0.03 < np.mean(table.p <= 0.05) < 0.075


def test_an_index_that_overlap_lifts_is_not_tested_against_zero(rng):
    options = {"method": "wpli2_debiased", "mode": "slepian", "fmin": 8, "fmax": 20}
    with pytest.warns(RuntimeWarning, match="epochs overlap"):
        cons = [
            fc.compat.spectral_connectivity_epochs(overlapping(rng), **options)
            for _ in range(4)
        ]
    with (
        pytest.warns(RuntimeWarning, match="overlap in 4"),
        pytest.raises(ValueError, match="Epochs that overlap lift"),
    ):
        stats.paired_test(cons, 0)


def test_results_that_were_appended_keep_their_order(rng):
    cons = [each(cut(recording(rng, hour))) for hour in (9, 10)]
    every, speed = np.vstack(list(map(values, cons))), rng.normal(size=80)
    test = stats.correlate(cons[0].append(cons[1]), speed)
    drift = np.vander(np.linspace(-1, 1, 80), 7)
    slopes = np.linalg.lstsq(np.c_[speed, drift], every)[0][0]
    assert_allclose(column(test, "difference"), slopes)

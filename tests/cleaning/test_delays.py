"""Delays between channels: measuring them, removing them, and the warning."""

import json

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn.preprocessing import _alignment, align_channels, estimate_delays
from tests.cleaning.delays import RAMP, delayed


def are_aligned(data, **options):
    return "delays" in fc.wavelet_connectivity(data, **options).attrs.get("cleaned", "")


def test_planted_delays_come_back_from_real_eeg(data_path, rng):
    raw = (
        mne.io.read_raw(data_path / "eegmat/Subject00_1.edf")
        .pick(range(19))
        .crop(0, 120)
    )
    seconds = rng.permutation(np.linspace(-0.003, 0.003, 19))
    table = estimate_delays(delayed(raw, seconds))
    assert list(table.index) == raw.ch_names
    assert np.abs(table["delay"] - seconds).mean() < 1.25e-4
    # What is left are this person's own lags.
    assert_allclose(table["delay"] - estimate_delays(raw)["delay"], seconds, atol=5e-5)


def test_the_standard_error_is_the_scatter(mixed):
    table = estimate_delays(delayed(mixed, RAMP))
    assert 0.4 < np.std((table["delay"] - RAMP) / table["stderr"]) < 2


def test_the_standard_error_follows_the_jackknifes_formula(mixed, monkeypatch):
    fit_delays, fits = _alignment.fit_delays, []

    def recorded(*args, **options):
        fits.append(fit_delays(*args, **options))
        return fits[-1]

    monkeypatch.setattr(_alignment, "fit_delays", recorded)
    table = estimate_delays(delayed(mixed, RAMP))
    # The first fit is of all the windows, and each later one leaves a block out.
    others = np.array([fit.delays for fit in fits[1:]])
    squares = ((others - others.mean(axis=0)) ** 2).sum(axis=0)
    assert_allclose(table["stderr"] ** 2, (len(others) - 1) / len(others) * squares)


@pytest.mark.parametrize("as_epochs", [False, True])
def test_alignment_undoes_a_delay(mixed, as_epochs):
    mixed.filter(None, 70)
    late = delayed(mixed, 3 * RAMP)
    if as_epochs:
        mixed, late = (mne.make_fixed_length_epochs(x, 4) for x in (mixed, late))
    before = late.get_data()
    for delays in (3 * RAMP, dict(zip(late.ch_names[::-1], -3 * RAMP, strict=True))):
        error = align_channels(late, delays).get_data() - mixed.get_data()
        assert error[..., 40:-40].std() < 0.002 * before.std()
    assert_array_equal(late.get_data(), before)


def test_nothing_crosses_a_bad_span_or_padding(mixed):
    mixed[:, -100:] = 0
    mixed.set_annotations(mne.Annotations(10, 1, "BAD"))
    expected = align_channels(mixed, RAMP).get_data()
    for fill in (np.nan, 1e6):
        mixed[:, 2000:2200] = fill
        found = align_channels(mixed, RAMP).get_data()
        assert_array_equal(
            *(np.delete(x, range(2000, 2200), 1) for x in (found, expected))
        )
    assert not found[:, -100:].any()


def test_recordings_that_disagree_are_named(mixed):
    runs = [delayed(mixed, x) for x in (RAMP, RAMP, -RAMP, RAMP)]
    assert_allclose(estimate_delays(runs[:2])["delay"], RAMP, atol=1e-4)
    with pytest.warns(RuntimeWarning, match=r"recordings \[2\] disagree"):
        assert_allclose(estimate_delays(runs)["delay"], RAMP, atol=1e-4)


def test_one_poor_electrode_is_no_disagreement(mixed):
    odd = RAMP + 0.005 * (np.arange(len(RAMP)) == 3)
    runs = [delayed(mixed, x) for x in (RAMP, RAMP, odd)]
    assert_allclose(estimate_delays(runs)["delay"], RAMP, atol=1e-4)


def test_a_recording_that_fits_no_delays_is_named(mixed, rng):
    runs = [delayed(mixed, x) for x in (RAMP, rng.uniform(-0.2, 0.2, len(RAMP)), RAMP)]
    with pytest.raises(ValueError, match=r"No delays fit .* channels of recording 1"):
        estimate_delays(runs)


def test_estimators_that_use_lags_remove_them(mixed):
    late = delayed(mixed, RAMP)
    for call in (
        lambda x: fc.wavelet_connectivity(x, method=["wpli", "imcoh"]),
        lambda x: fc.fourier_connectivity(
            mne.make_fixed_length_epochs(x, 4), freqs=[10]
        ),
        lambda x: fc.stats.wavelet_significance(x, indices=([0], [1]), n_surrogates=1),
    ):
        found, expected = (np.ravel([call(x)])[0] for x in (late, align_channels(late)))
        assert (found.attrs["cleaned"], "cleaned" in expected.attrs) == (
            "delays",
            False,
        )
    assert not are_aligned(late, method="coh")


def test_lags_between_sources_are_no_delays(rng):
    source = rng.normal(size=12_000)
    sources = [np.roll(source, lag) + rng.normal(size=12_000) for lag in (0, 1, 3)]
    samples = rng.normal(size=(32, 3)) @ sources + rng.normal(size=(32, 12_000))
    con = fc.wavelet_connectivity(
        mne.io.RawArray(samples, mne.create_info(32, 200, "eeg")),
        None,
        "wpli",
        freqs=[20],
    )
    assert con.get_data().mean() > 0.3


@pytest.mark.parametrize("subject", [1, 8])
def test_the_motor_set_is_delayed(eegbci, aligned, real_eeg, subject):
    raw = mne.io.read_raw(eegbci(subject, 3))
    before, plain, by_hand = (
        fc.wavelet_connectivity(x, fmin=30, fmax=45, clean=clean).get_data().mean()
        for x, clean in ((raw, False), (raw, True), (aligned(subject, 3), False))
    )
    assert plain < before / 5
    assert plain == pytest.approx(by_hand, abs=0.01)
    mne.datasets.eegbci.standardize(raw)
    epochs = mne.make_fixed_length_epochs(raw.crop(0, 100), 1)
    con = fc.dics_connectivity(epochs, real_eeg[1], fmin=8, fmax=12, indices=([0], [9]))
    assert "delays" in con.attrs["cleaned"]


def test_what_cannot_be_aligned(mixed, rng):
    noise = mne.io.RawArray(rng.normal(size=(16, 12_000)), mixed.info)
    for call, message in (
        (lambda: estimate_delays(noise), "No two of these channels are coherent"),
        (lambda: estimate_delays(mixed.copy().filter(None, 12)), "before any low-pass"),
        (lambda: estimate_delays(mixed.copy().crop(0, 3)), "longer recording"),
        (lambda: align_channels(mixed, 1000 * RAMP), "in seconds"),
        (lambda: align_channels(mixed, RAMP[:3]), "each of the 16"),
        (lambda: align_channels(mixed, {"Cz": 0.001}), "lacks: 'Cz'"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="Raw or Epochs"):
        align_channels(mixed.get_data())


@pytest.mark.parametrize("reference", ["average", ["Cz.."]])
def test_a_muscle_is_no_delay_under_another_reference(eegbci, reference):
    runs = [mne.io.read_raw(eegbci(9, run), preload=True) for run in (3, 7)]
    raw = mne.concatenate_raws(runs)
    assert are_aligned(raw, freqs=[20])
    raw = align_channels(raw).set_eeg_reference(reference)
    raw.info["bads"] = [name for name in raw.ch_names if [name] == reference]
    assert not are_aligned(raw, freqs=[20])


@pytest.fixture
def resting(data_path):
    raw = mne.io.read_raw(data_path / "eegmat/Subject00_1.edf")
    return raw.pick(range(19)).crop(0, 60).load_data()


@pytest.mark.parametrize("late", [0.012, 0.025])
def test_long_delays_are_found_and_removed(resting, late):
    seconds = late * (np.arange(19) % 2)
    raw = delayed(resting, seconds)
    assert_allclose(estimate_delays(raw)["delay"], seconds - seconds.mean(), atol=5e-4)
    assert are_aligned(raw, freqs=[10])


def test_delays_out_of_reach_are_refused(resting):
    for call in (estimate_delays, align_channels):
        with pytest.raises(ValueError, match="No delays fit"):
            call(delayed(resting, 0.05 * (np.arange(19) % 2)))


@pytest.mark.parametrize("how", ["projector", "unloaded", "one channel", "unrecorded"])
def test_delays_after_re_referencing_are_refused(mixed, how):
    late = delayed(mixed, RAMP)
    if how == "unrecorded":
        inst = mne.io.RawArray(late.get_data() - late.get_data().mean(0), late.info)
    elif how == "one channel":
        inst = late.set_eeg_reference(["0"]).drop_channels("0")
    else:
        late.set_eeg_reference(projection=True)
        assert_allclose(estimate_delays(late)["delay"], RAMP, atol=1e-4)  # not applied
        inst = mne.make_fixed_length_epochs(late, 2, preload=how == "projector")
    for call in (
        estimate_delays,
        align_channels,
        lambda x: align_channels(x, {"3": 0.001}),
    ):
        with pytest.raises(ValueError, match="re-referenced"):
            call(inst)


@pytest.mark.parametrize(("delay", "moved"), [(0.001, 0), (0.0085, 2)])
def test_a_stimulus_channel_keeps_its_codes(mixed, delay, moved):
    mixed.set_channel_types({"15": "stim"}, on_unit_change="ignore")
    mixed[15] = np.repeat(np.tile([0, 5, 0, 128], 300), 10)
    mixed.set_annotations(mne.Annotations(10.06, 1, "BAD"))
    aligned = align_channels(mixed, np.r_[RAMP[:15], delay])
    assert_array_equal(mne.find_events(aligned), mne.find_events(mixed) - [moved, 0, 0])


def test_delays_that_show_through_a_reference_are_refused(mixed):
    late = delayed(mixed, RAMP)
    late = late.set_eeg_reference([]).copy()  # the header says that it is referenced
    with pytest.raises(
        ValueError, match=r"re-referenced.*align_channels.*clean=\["
    ) as said:
        fc.wavelet_connectivity(late, freqs=[20])
    clean = json.loads(str(said.value).rpartition("clean=")[2][:-1])
    assert not are_aligned(late, freqs=[20], clean=clean)


def test_known_delays_are_removed_from_referenced_eeg(eegbci):
    raw = mne.io.read_raw(eegbci(8, 3), preload=True)
    delays, referenced = estimate_delays(raw), raw.copy().set_eeg_reference()
    before, after, best = (
        fc.wavelet_connectivity(x, fmin=30, fmax=45, clean=False).get_data().mean()
        for x in (
            referenced,
            align_channels(referenced, delays),
            align_channels(raw, delays).set_eeg_reference(),
        )
    )
    assert after < min(before / 3, best + 0.01)


@pytest.mark.parametrize("pair", [("Fp1.", "Fp2."), ("Fp1.", "O2..")])
def test_a_true_lag_of_two_channels_is_no_delay(eegbci, rng, pair):
    raw = mne.io.read_raw(eegbci(6, 3), preload=True).crop(0, 120)
    before = estimate_delays(raw)["delay"]
    shared = mne.filter.filter_data(rng.normal(size=raw.n_times), 160, 10, 36)
    for name, row in zip(pair, (shared, np.roll(shared, 2)), strict=True):
        raw[name] = raw.get_data(name) + 1e-4 * row
    assert_allclose(estimate_delays(raw)["delay"], before, atol=7e-4)

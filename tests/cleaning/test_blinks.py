"""Blinks: where they are found, and what is marked."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn._results import as_container
from mne_fractalconn.preprocessing import annotate_blinks

MONTAGE = mne.channels.make_standard_montage("biosemi32")
SLOW = {"fmin": 0.5, "fmax": 2}
ONSETS = np.arange(2, 58, 4)


def are_removed(data, call=fc.wavelet_connectivity, **options):
    result = as_container(call(data, **(options or SLOW)))
    return "blinks" in result.attrs.get("cleaned", "")


def record(rng, where=(0, 0.1, 0), signs=(1,), width=0.08):
    """Return noise with a pulse every 4 s, which falls off with distance."""
    info = mne.create_info([*MONTAGE.ch_names, "EOG"], 100, ["eeg"] * 32 + ["eog"])
    points = np.array([ch["loc"][:3] for ch in info.set_montage(MONTAGE)["chs"][:32]])
    sizes = np.r_[np.exp(-np.linalg.norm(points - where, axis=1) / 0.05), 1]
    lags = np.arange(6000)[:, None] / 100 - ONSETS
    pulses = np.exp(-((lags / width) ** 2)) @ np.resize(signs, len(ONSETS))
    return mne.io.RawArray(
        1e-5 * (rng.normal(size=(33, 6000)) + 20 * np.outer(sizes, pulses)), info
    )


def test_every_slow_estimator_removes_them_and_no_fast_one(rng):
    raw = record(rng).pick("eeg")
    for call in (
        fc.fourier_connectivity,
        fc.hurst_exponent,
        fc.stats.wavelet_significance,
    ):
        assert are_removed(raw, call)
    assert are_removed(raw, fc.wavelet_time_course, window=20, freqs=[2])
    assert not are_removed(raw, fmin=8, fmax=13)


def test_reference_unit_polarity_and_picks_do_not_matter(rng):
    raw = record(rng).pick("eeg")
    for factor in (-1, 1e6):
        assert are_removed(mne.io.RawArray(factor * raw.get_data(), raw.info))
    for reference in ("average", ["Fp1"], ["Oz"]):
        own = raw.copy().set_eeg_reference(reference)
        assert are_removed(own, **SLOW, picks=["Fz", "Cz"])
    assert are_removed(raw, picks=["O1", "O2"], **SLOW)
    assert are_removed(raw.set_montage(None).rename_channels(lambda x: f"EEG {x}-REF"))


def test_marked_blinks_count_only_if_they_are_analysed(rng):
    raw = record(rng)
    raw.annotations.append(ONSETS - 0.25, 0.5, "BAD_blink")
    assert not are_removed(raw)
    assert are_removed(raw, **SLOW, reject_by_annotation=False)


def test_the_parts_of_a_recording_are_cleaned_alike(rng):
    raw = record(rng)
    raw[:, 3000:] = 1e-5 * rng.normal(size=(33, 3000))
    assert are_removed(raw, **SLOW, tmax=30)
    assert are_removed(raw, **SLOW, tmin=30)
    quiet = mne.io.RawArray(1e-5 * rng.normal(size=(33, 90_000)), raw.info)
    raw = mne.io.RawArray(
        np.hstack([quiet.get_data()[:, :20_000], raw.get_data(), quiet.get_data()]),
        raw.info,
    )
    assert not are_removed(raw)
    assert are_removed(raw, **SLOW, tmin=200, tmax=230)


def test_other_deflections_are_no_blinks(rng):
    assert not are_removed(record(rng, where=(0, -0.1, 0)).pick("eeg"))
    assert not are_removed(record(rng, signs=(1, -1)).pick("eeg"))
    assert not are_removed(record(rng, width=2).pick("eeg"))
    popping = record(rng, signs=(0,))
    popping[0] = record(rng).get_data("Fp1")
    assert not are_removed(popping)


def test_the_eog_tells_when_to_look(rng):
    raw = record(rng).set_montage(None)
    raw.rename_channels({name: f"E{n}" for n, name in enumerate(MONTAGE.ch_names)})
    assert are_removed(raw)
    assert not are_removed(raw.copy().pick("eeg"))  # with no way to tell
    raw[:32] = 1e-5 * rng.normal(size=(32, 6000))  # as after ICA
    assert not are_removed(raw)


def middles(raw, *ch_name):
    marked = raw.copy().set_annotations(annotate_blinks(raw, *ch_name)).annotations
    return marked.onset + marked.duration / 2 - raw.first_time


@pytest.mark.parametrize("date", [None, 10**9])
@pytest.mark.parametrize("ch_name", [None, "EOG", ["Fp1", "Fp2"]])
def test_each_blink_is_marked_at_its_time(rng, date, ch_name):
    raw = record(rng).set_meas_date(date).crop(5)
    assert_allclose(middles(raw, ch_name), ONSETS[1:] - 5, atol=0.1)
    assert not len(raw.annotations)
    raw.set_annotations(mne.Annotations(20, 1, "task"))
    annotate_blinks(raw, ch_name, add=True)
    onsets = raw.annotations.onset - raw.first_time
    is_blink = raw.annotations.description == "BAD_blink"
    assert_allclose(onsets[is_blink] + 0.25, ONSETS[1:] - 5, atol=0.1)
    assert_allclose(onsets[~is_blink], 20)


def test_faults_hide_no_blink(rng):
    raw = record(rng).pick("eeg")
    raw[0, 1200:1230] = -5e-3 * np.hanning(30)
    raw[:, 2000:2050] = np.nan
    raw[1, :] = 0
    raw.set_annotations(mne.Annotations(20, 0.5, "BAD_nan"))
    for found in (middles(raw), middles(raw, "Fp1")):
        assert_allclose(found[np.abs(found - 12.15) > 0.2], ONSETS, atol=0.1)
    with pytest.raises(ValueError, match="'AF3' is flat"):
        annotate_blinks(raw, "AF3")


def test_nothing_is_marked_without_blinks(rng):
    raw = record(rng, signs=(0,))
    assert not len(annotate_blinks(raw)) + len(annotate_blinks(raw, "Fp1"))
    nameless = mne.io.RawArray(raw.get_data(), mne.create_info(33, 100, "eeg"))
    with pytest.raises(ValueError, match="Pass ch_name, set a montage"):
        annotate_blinks(nameless)
    with pytest.raises(TypeError, match="before you cut epochs"):
        annotate_blinks(mne.make_fixed_length_epochs(raw, 4))


@pytest.mark.parametrize("second_wave", [0.5, 1])
def test_k_complexes_are_no_blinks(rng, second_wave):
    lags = np.arange(6000)[:, None] / 100 - ONSETS
    waves = second_wave * np.exp(-(((lags - 0.4) / 0.2) ** 2))
    waves -= np.exp(-((lags / 0.13) ** 2))
    names = ["F3-M2", "F4-M1", "C3-M2", "C4-M1", "O1-M2", "O2-M1", "LOC"]
    sizes = [1, 1, 0.7, 0.7, 0.2, 0.2, 0.5]
    samples = rng.normal(size=(7, 6000)) + 15 * np.outer(sizes, waves.sum(axis=1))
    raw = mne.io.RawArray(samples, mne.create_info(names, 100, ["eeg"] * 6 + ["eog"]))
    assert not are_removed(raw)
    assert not len(annotate_blinks(raw))


def test_meg(data_path, rng):
    info = mne.io.read_info(data_path / "meg/sample_audvis_trunc_raw_sss.fif")
    raw = mne.io.RawArray(np.zeros((info["nchan"], 36_000)), info).pick("mag")
    raw[:] = 3e-13 * rng.normal(size=(102, 36_000))
    assert not are_removed(raw)
    mne.simulation.add_eog(raw, random_state=0)
    assert are_removed(raw)


def test_real_people(aligned, data_path):
    for subject in (7, 9, 10):
        raw = aligned(subject, 3)
        assert are_removed(raw, fmin=0.1, fmax=1.5)
        annotate_blinks(raw, add=True)
        assert not are_removed(raw, **SLOW, verbose="error")  # much of it is bridged
        cleaned = mne.io.read_raw(data_path / f"eegmat/Subject{subject:02}_1.edf")
        assert not are_removed(cleaned)
        assert annotate_blinks(cleaned).duration.sum() < 0.05 * cleaned.duration


def test_source_estimators_remove_them(real_eeg, aparc):
    epochs, forward, projector = real_eeg
    raw = mne.io.RawArray(np.hstack(list(epochs.get_data())), epochs.info)
    courses = fc.label_time_courses(raw, forward, aparc, **SLOW)
    assert are_removed(courses, freqs=[1], verbose="error")
    options = {"mode": "wavelet", "psiicos": projector, "n_top": 1, "verbose": "error"}
    assert are_removed(raw, fc.psiicos_connectivity, **SLOW, **options)


def test_a_group_test_tells_of_sides_that_were_cleaned_differently(rng):
    def side(signs, hum=0, **options):
        raws = [record(rng, signs=signs) for _ in range(6)]
        for raw in raws:
            raw.info["line_freq"] = 5.0
            raw[:] = raw.get_data() + hum * np.sin(10 * np.pi * raw.times)
        return [fc.wavelet_connectivity(x, fmin=2, fmax=7, **options) for x in raws]

    blinking, still, humming = side([1]), side([0]), side([0], 1e-5)
    with pytest.warns(RuntimeWarning, match=r"blinks in 6 of 6.*0 of 6.*\[cleaning\]"):
        fc.stats.paired_test(blinking, still, pool=True)
    with pytest.raises(ValueError, match=r"clean left out.*the same clean"):
        fc.stats.independent_test(side([0], clean=False), still, pool=True)
    # Sides that blink alike, and a cure that shifts no value, are no cause.
    assert humming[0].attrs["cleaned"] == "line-noise"
    fc.stats.paired_test(blinking, side([1]), pool=True)
    fc.stats.paired_test(humming, still, pool=True)

"""The cures together, by every route, and what a result says of them."""

import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn._cleaning import _stream
from mne_fractalconn._results import as_container

from . import faults
from .faults import as_raw, edges, faulty, sound

BANDS = {"fmin": (1, 8, 30), "fmax": (4, 13, 70), "faverage": True}
ALL = "blinks, delays, line-noise, projectors"


def coherency(data, **options):
    return fc.wavelet_connectivity(data, method="cohy", **BANDS | options)


@pytest.fixture(scope="module")
def raw():
    with mne.use_log_level("warning"):
        return faulty()


@pytest.mark.parametrize("seconds", [None, 2])
def test_all_four_give_the_sound_recording_back(raw, seconds):
    data, truth = raw, as_raw(sound()).set_eeg_reference()
    if seconds:
        options = {"duration": seconds, "proj": False}
        data, truth = (mne.make_fixed_length_epochs(x, **options) for x in (raw, truth))
    before = raw.get_data()
    with mne.utils.catch_logging() as log:
        con = coherency(data, verbose=True)
        assert log.getvalue().count("Cleaning") == 1
    assert con.attrs["cleaned"] == ALL
    expected = edges(coherency(truth))
    assert np.abs(edges(con) - expected).mean(axis=0).max() < 0.05
    left = coherency(data, clean=False)
    assert np.abs(edges(left) - expected).mean(axis=0).min() > 0.2
    assert (left.attrs["not_cleaned"], "cleaned" in left.attrs) == (ALL, False)
    assert_array_equal(raw.get_data(), before)
    assert not raw.proj


def test_sound_data_are_left_as_they_are():
    cleaned, left = (coherency(as_raw(sound()), clean=x) for x in (True, False))
    assert_array_equal(cleaned.get_data(), left.get_data())
    assert not cleaned.attrs.keys() & {"cleaned", "not_cleaned"}


def test_only_what_reaches_a_band_is_removed(raw):
    for band, removed in (
        ((1, 4), "blinks, delays, projectors"),
        ((8, 13), "delays, projectors"),
        ((30, 70), "delays, line-noise, projectors"),
    ):
        alone = coherency(raw, fmin=band[0], fmax=band[1])
        assert alone.attrs["cleaned"] == removed
        column = BANDS["fmin"].index(band[0])
        assert_allclose(edges(alone)[:, 0], edges(coherency(raw))[:, column], atol=0.02)


@pytest.mark.parametrize("clean", ["blinks", ["delays", "line-noise"], {"projectors"}])
def test_some_faults_can_be_named(raw, clean):
    attrs = coherency(raw, clean=clean).attrs
    named = {clean} if isinstance(clean, str) else set(clean)
    assert set(attrs["cleaned"].split(", ")) == named
    assert set(attrs["not_cleaned"].split(", ")) == set(ALL.split(", ")) - named


def test_other_names_are_refused(raw):
    with pytest.raises(ValueError, match=r"'line-noise'.*got 'hum'"):
        coherency(raw, clean=["hum"])
    for wrong in (None, 1, {"blinks": False}):
        with pytest.raises(TypeError, match="clean must be True, False or some of"):
            coherency(raw, clean=wrong)


@pytest.mark.parametrize("kind", ["raw", "marked", "epochs"])
def test_streams_picks_and_units_change_nothing(raw, kind, tmp_path, monkeypatch):
    raw = raw.copy()
    if kind == "marked":
        raw[:, 2000:2080] = np.nan
        raw.set_annotations(
            mne.Annotations([10, 50, 70], [0.4, 0.3, 0], ["BAD", "BAD", "EDGE"])
        )
    mne.io.RawArray(1e6 * raw.get_data(), raw.info).set_annotations(
        raw.annotations
    ).save(tmp_path / "a_raw.fif", fmt="double")
    data = [raw, mne.io.read_raw(tmp_path / "a_raw.fif")]
    if kind == "epochs":
        data = [mne.make_fixed_length_epochs(x, 4, proj=False) for x in data]
    expected = coherency(data[0]).get_data("dense")
    for name, value in (("TO_HOLD", 0), ("AT_ONCE", 2**15)):
        monkeypatch.setattr(_stream, f"_SAMPLES_{name}", value)
    monkeypatch.setattr(_stream, "_TIMES_AT_ONCE", 1777)
    assert_allclose(coherency(data[1], n_jobs=2).get_data("dense"), expected, atol=2e-5)
    picks = [30, 0, 14]
    found = coherency(data[1], picks=picks).get_data("dense")
    assert_allclose(found, expected[picks][:, picks], atol=2e-5)


def test_memory_does_not_grow_with_the_length(raw, tmp_path):
    peaks = []
    for count in (6, 18):
        long = mne.io.RawArray(np.tile(raw.get_data(), count), raw.info)
        long.save(path := tmp_path / f"{count}_raw.fif")
        tracemalloc.start()
        con = coherency(mne.io.read_raw(path), fmin=(1, 45), fmax=(3, 55))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert con.attrs["cleaned"] == ALL
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize(
    ("call", "removed"),
    [
        (lambda x: fc.fourier_connectivity(x, freqs=[2, 50]), ALL),
        (lambda x: fc.wavelet_time_course(x, freqs=[4, 50], window=30), ALL),
        (lambda x: fc.wavelet_phase_slope(x, fmin=4, fmax=60), ALL),
        (lambda x: fc.stats.wavelet_significance(x, picks=[0, 1], freqs=[2, 50]), ALL),
        (lambda x: fc.hurst_exponent(x, fmax=2), "blinks, projectors"),
        (
            lambda x: fc.dfa(x, fmin=(4, 40), fmax=(8, 60)),
            "blinks, line-noise, projectors",
        ),
        (
            lambda x: fc.phase_dfa(x, picks=[0, 1], fmin=45, fmax=55),
            "line-noise, projectors",
        ),
        (
            lambda x: fc.compat.spectral_connectivity_epochs(
                mne.make_fixed_length_epochs(x, 2, proj=False),
                method="wpli",
                mode="slepian",
            ),
            ALL,
        ),
    ],
)
def test_every_estimator_cleans_and_its_file_says_so(raw, call, removed, tmp_path):
    call(raw).save(tmp_path / "result.h5")
    assert (
        as_container(fc.read_result(tmp_path / "result.h5")).attrs["cleaned"] == removed
    )


def test_projectors_are_those_of_mne(rng):
    raw = mne.add_reference_channels(as_raw(sound()).set_montage(None), "FCz")
    raw.info["bads"] = ["Pz"]
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=2)).set_eeg_reference(projection=True)
    applied = raw.copy().apply_proj()
    for options in ({}, {"picks": ["Pz", "FCz", "O1"]}):
        found, expected = (coherency(x, **options) for x in (raw, applied))
        assert_allclose(found.get_data(), expected.get_data(), atol=1e-6)
        assert np.isfinite(found.get_data()).all()
    raw[3, 500] = np.nan
    with pytest.raises(ValueError, match=r"'F3' is NaN.*Mark it as bad"):
        coherency(raw, picks=["O1", "O2"])


def test_a_coupling_at_the_forehead_outlasts_the_blinks(rng):
    samples, shared = sound(), 2 * faults.pink(rng, 1)[0]
    samples[[0, 29]] += [shared, np.roll(shared, 12)]
    options = {"indices": ([0], [29]), "fmin": 2, "fmax": 5}
    expected = fc.wavelet_connectivity(as_raw(samples), **options).get_data().item()
    found, left = (
        fc.wavelet_connectivity(as_raw(samples + faults.blinks()), **options, clean=x)
        for x in (True, False)
    )
    assert found.get_data().item() > 0.9 * expected > left.get_data().item()


def test_too_few_sensors_for_blinks_are_refused_with_a_cure():
    raw = as_raw(sound() + faults.blinks()).pick(["Fp1", "Cz", "O1"])
    with pytest.raises(ValueError, match=r"too few.*annotate_blinks\(raw, add=True\)"):
        fc.wavelet_connectivity(raw, freqs=[2])
    fc.preprocessing.annotate_blinks(raw, add=True)
    assert "cleaned" not in fc.wavelet_connectivity(raw, freqs=[2]).attrs


def test_a_group_test_tells_of_sides_that_were_cleaned_differently(rng):
    def side(fault, **options):
        return [
            fc.wavelet_connectivity(
                as_raw(sound(rng) + fault), freqs=[3, 50], **options
            )
            for _ in range(6)
        ]

    plain, blinking, humming = side(0), side(faults.blinks()), side(faults.hum())
    with pytest.warns(RuntimeWarning, match=r"blinks in 6 of 6 in cons_a and 0 of 6"):
        fc.stats.paired_test(blinking, plain, pool=True)
    with pytest.raises(
        ValueError, match=r"clean left out blinks in 0 of 6.*same clean"
    ):
        fc.stats.independent_test(plain, side(0, clean=False), pool=True)
    fc.stats.paired_test(humming, plain, pool=True)
    test = fc.stats.paired_test(blinking[:3] + plain[:3], plain[3:] + blinking[3:])
    assert test.p.attrs["cleaned"] == "blinks"

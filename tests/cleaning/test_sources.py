"""Scans and label time courses of recordings with faults."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc

from . import faults
from .delays import delayed
from .faults import as_raw, faulty, sound

PAIRS = np.tril_indices(20, -1)
THETA = {"fmin": 3, "fmax": 7, "indices": (9 * PAIRS[0], 9 * PAIRS[1])}


@pytest.fixture(scope="module")
def forward():
    return fc.simulation.make_template_forward(faults.INFO, "ico2")


def agreement(a, b):
    return np.corrcoef(a.get_data().ravel(), b.get_data().ravel())[0, 1]


@pytest.mark.parametrize(
    "scan", [fc.psiicos_connectivity, fc.dics_connectivity, fc.gcs_connectivity]
)
def test_a_scan_does_not_follow_the_size_of_the_blinks(forward, scan):
    small, large = (
        scan(as_raw(sound() + x * faults.blinks()), forward, **THETA) for x in (1, 3)
    )
    assert large.attrs["cleaned"] == "blinks"
    assert large.attrs["n_virtual"] == 30  # less the reference and the blinks
    assert agreement(small, large) > 0.97


def test_data_and_baseline_are_cleaned_alike(forward):
    data, rest = as_raw(sound(1)), as_raw(sound() + faults.blinks())
    con = fc.psiicos_connectivity(data, forward, baseline=rest, **THETA)
    assert (con.attrs["cleaned"], con.attrs["n_virtual"]) == ("blinks", 30)
    options = THETA | {"fmin": 30, "fmax": 60}
    late = [delayed(as_raw(sound(n) + faults.hum()), faults.LATE) for n in (0, 1)]
    found = fc.psiicos_connectivity(late[0], forward, baseline=late[1], **options)
    expected = fc.psiicos_connectivity(
        as_raw(sound()), forward, baseline=data, **options
    )
    assert found.attrs["cleaned"] == "delays, line-noise"
    assert agreement(found, expected) > 0.85
    epochs = mne.make_fixed_length_epochs(late[1], 1, preload=True)
    csd = mne.time_frequency.csd_fourier(epochs.apply_baseline((None, None)), 30, 60)
    with pytest.raises(ValueError, match=r"cannot be aligned.*align_channels"):
        fc.psiicos_connectivity(late[0], forward, baseline=csd, **options)


def test_a_window_and_its_data_lose_the_same_epochs(forward):
    epochs = mne.make_fixed_length_epochs(as_raw(sound()), 2, preload=True)
    epochs.set_annotations(mne.Annotations([2.2, 9.5], 0.2, "BAD_a"))
    options = {"fmin": 8, "fmax": 12, "baseline": (0, 1), "n_surrogates": 9, "seed": 0}
    found, expected = (
        fc.stats.psiicos_significance(x, forward, **options, n_networks=1)
        for x in (epochs, epochs.copy().drop([1, 4]))
    )
    assert_allclose(found.attrs["scores"], expected.attrs["scores"])
    assert found.attrs["n_epochs_rejected"] == 2


def test_the_flanks_are_taken_where_there_are_some(forward):
    def scan(data, model=forward, **options):
        options |= THETA | {"fmin": 8, "fmax": 12, "verbose": "error"}
        return fc.psiicos_connectivity(data, model, **options)

    raw = as_raw(sound())
    assert_array_equal(scan(raw).get_data(), scan(raw, baseline="flanks").get_data())
    published = fc.make_psiicos(raw.info, forward, whiten=False)
    for data, options in (
        (raw.copy().filter(8, 12, method="iir"), {}),
        (raw.copy().crop(0, 1), {}),
        (raw, {"mode": "wavelet"}),
        (raw, {"model": published}),
    ):
        assert "baseline" not in scan(data, **options).attrs


@pytest.mark.parametrize("fitted", [False, True])
def test_label_courses_are_those_of_sound_sensors(forward, fitted, tmp_path):
    raw, labels = faulty(), fc.simulation.make_template_labels(8)
    truth = as_raw(sound()).set_eeg_reference(projection=True)
    operator, options = forward, {"fmin": 2, "fmax": 60}
    if not fitted:
        noise = mne.make_ad_hoc_cov(raw.info)
        operator, options = (
            mne.minimum_norm.make_inverse_operator(raw.info, forward, noise),
            {},
        )
    expected, found, left = (
        fc.label_time_courses(x, operator, labels, **options, clean=clean)
        for x, clean in ((truth, True), (raw, True), (raw, False))
    )
    cleaned, spoilt = (
        np.median(
            np.corrcoef(np.diff(x.get_data()), np.diff(expected.get_data())).diagonal(8)
        )
        for x in (found, left)
    )
    assert 1 - cleaned < (1 - spoilt) / 3
    found.save(tmp_path / "a_raw.fif")
    for data, key in (
        (mne.io.read_raw(tmp_path / "a_raw.fif"), "cleaned"),
        (left, "not_cleaned"),
    ):
        con = fc.wavelet_connectivity(data, fmin=30, fmax=40)
        assert con.attrs[key] == "blinks, delays, line-noise, projectors"

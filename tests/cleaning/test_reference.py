"""A reference that is set after the cleaning, beside MNE's own."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc

ALPHA = {"fmin": 8, "fmax": 13, "method": "coh"}


@pytest.mark.parametrize("reference", ["average", "B", ["A", "C"]])
@pytest.mark.parametrize("clean", [True, False])
def test_it_is_the_reference_of_mne(mixed, reference, clean):
    mixed.rename_channels(dict(zip("012", "ABC", strict=True))).info["bads"] = ["5"]
    mixed[6] = 0  # the channel that was the reference
    named = [] if reference == "average" else list(reference)
    for data in (mixed, mne.make_fixed_length_epochs(mixed, 2, preload=True)):
        theirs = data.copy().set_eeg_reference(named or "average").drop_channels(named)
        for picks in (None, ["3", "6", "9"]):
            options = ALPHA | {"clean": clean, "picks": picks}
            ours = fc.wavelet_connectivity(data, reference=reference, **options)
            expected = fc.wavelet_connectivity(theirs, **options)
            assert ours.names == expected.names
            assert_allclose(ours.get_data(), expected.get_data(), atol=1e-5)
    assert ours.attrs["reference"] == (", ".join(named) or "average")


def test_delays_are_removed_before_it(eegbci, aligned):
    raw, gamma = mne.io.read_raw(eegbci(9, 3)), {"fmin": 30, "fmax": 45}
    ours = fc.wavelet_connectivity(raw, reference="average", **gamma)
    expert = fc.wavelet_connectivity(aligned(9, 3).set_eeg_reference(), **gamma)
    naive = fc.wavelet_connectivity(
        raw.load_data().set_eeg_reference(), clean=False, **gamma
    )
    errors = [
        np.nanmean(np.abs(x.get_data() - expert.get_data())) for x in (ours, naive)
    ]
    assert ours.attrs["cleaned"] == "delays"
    assert errors[0] < errors[1] / 4, errors


def test_what_cannot_be_a_reference_is_refused(raw):
    raw.info["bads"] = ["D"]
    for options, message in (
        ({"reference": "EOG"}, "good channels of the type eeg"),
        ({"reference": "D"}, "The good ones are 'A', 'B', 'C'"),
        ({"reference": []}, "got none"),
        ({"reference": "M1"}, "No node is named 'M1'"),
        ({"reference": "A", "indices": (["A"], ["B"])}, "Leave it out of indices"),
    ):
        with pytest.raises(ValueError, match=message):
            fc.wavelet_connectivity(raw, **ALPHA, **options)
    with pytest.raises(ValueError, match="needs a Raw or Epochs"):
        fc.dfa(raw.get_data("eeg"), sfreq=100, reference="average")


def test_a_group_test_refuses_two_references(raw):
    parts = [raw.copy().crop(n, n + 15) for n in (0, 15, 30, 44)]
    for estimate in (fc.wavelet_connectivity, fc.hurst_exponent):
        sides = [
            [estimate(part, fmin=4, fmax=20, reference=x) for part in parts]
            for x in ("average", None)
        ]
        with pytest.raises(ValueError, match="references 'None', 'average'"):
            fc.stats.paired_test(*sides)

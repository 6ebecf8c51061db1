"""The rules of output."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import degree, read_connectivity, spectral_connectivity_epochs
from mne_connectivity.viz import plot_connectivity_circle
from numpy.testing import assert_allclose, assert_array_equal

from mne_fractalconn import fourier_connectivity, to_data_frame, wavelet_connectivity
from tests.roundtrip import assert_survives


@pytest.mark.parametrize("estimator", [wavelet_connectivity, fourier_connectivity])
@pytest.mark.parametrize("indices", [None, ([0], [3]), (["A", "D"], ["B", "A"])])
@pytest.mark.parametrize(
    "options",
    [
        {"method": "cohy"},
        {"octaves": 3},
        {"octaves": [(2, 3), (4, 4)], "faverage": True},
        {"octaves": (2, 3), "faverage": True, "average": False},
    ],
)
def test_every_kind_survives_storage(epochs, tmp_path, estimator, indices, options):
    assert_survives(estimator(epochs, indices=indices, **options), tmp_path)


def test_epochs_without_events_survive_storage(epochs, tmp_path):
    for data in (epochs.get_data(), epochs.get_data()[0], epochs[0]):
        assert_survives(wavelet_connectivity(data, sfreq=100, average=False), tmp_path)


def test_attribute_names_are_the_stored_format(raw):
    shared = {"fractalconn_format", "octaves", "n_coefs", "sfreq", "spec_method"}
    shared |= {"bands", "longest_delay"}
    assert shared | {"wavelet"} <= wavelet_connectivity(raw, fmax=2).attrs.keys()
    exact = shared - {"octaves"} | {"wavelet", "n_steps", "passbands", "duration"}
    assert exact <= wavelet_connectivity(raw).attrs.keys()
    assert shared | {"window"} <= fourier_connectivity(raw).attrs.keys()


def test_a_file_of_format_1_opens_whole():
    """The file holds this very call's result. It is never to be written again."""
    stored = read_connectivity(Path(__file__).with_name("format_1.nc"))
    x = np.sin(np.arange(3000.0).reshape(3, 1000) ** 2)
    con = wavelet_connectivity(x, list("ABC"), "imcoh", sfreq=100, octaves=(2, 4))
    fresh = to_data_frame(con).drop(columns=["fmin", "fmax"])  # which it did not record
    pd.testing.assert_frame_equal(to_data_frame(stored), fresh)
    assert stored.attrs["fractalconn_format"] == 1
    assert stored.attrs["octaves"] == [4, 3, 2]


def test_epochs_keep_events_and_metadata(epochs, tmp_path):
    epochs.metadata = pd.DataFrame({"speed": np.arange(len(epochs)) / 2})
    epochs.drop([1])
    stored = assert_survives(wavelet_connectivity(epochs, average=False), tmp_path)
    assert_array_equal(stored.events, epochs.events)
    assert stored.event_id == epochs.event_id
    assert stored.metadata["speed"].tolist() == epochs.metadata["speed"].tolist()


def test_lower_triangle_means_what_it_does_in_mne_connectivity(rng):
    x = rng.normal(size=(20, 2, 500))
    x[:, 0] += 2 * np.roll(x[:, 1], 2, axis=-1)
    methods, band = ["imcoh", "dpli", "cohy"], {"fmin": 6.25, "fmax": 12.5}
    options = {"method": methods, "sfreq": 100, "faverage": True, **band}
    theirs = spectral_connectivity_epochs(x, mode="fourier", **options)
    imcoh, dpli, cohy = (c.get_data() for c in wavelet_connectivity(x, **options))
    for ours, con in zip((imcoh, dpli, cohy), theirs, strict=True):
        assert_allclose(ours[1, 0], con.get_data("dense")[1, 0], atol=0.06)
    assert_allclose([imcoh[0, 1], dpli[0, 1]], [-imcoh[1, 0], 1 - dpli[1, 0]])
    assert cohy[0, 1] == cohy[1, 0].conj()


def test_works_in_mne_connectivitys_functions(rng):
    montage = mne.channels.make_standard_montage("biosemi16")
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    x = rng.normal(size=(16, 6000))
    x[9] += np.roll(x[0], 2)
    con = wavelet_connectivity(mne.io.RawArray(x, info), octaves=(3, 4), faverage=True)
    assert np.flatnonzero(degree(con, 1 / 120)).tolist() == [0, 9]
    matrix = con.get_data("dense")[..., 0]
    _, ax = plot_connectivity_circle(matrix, con.names, n_lines=1, vmin=0, show=False)
    assert len(ax.patches) == 16 + 1

from pathlib import Path
from unittest.mock import patch

import h5netcdf
import mne
import mne_connectivity
import numpy as np
import pandas as pd
import pytest
import xarray
from mne_connectivity import envelope_correlation, spectral_connectivity_epochs
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import mne_fractalconn as fc
from tests.stored import make

STORED = Path(make.__file__).parent


@pytest.fixture(scope="module")
def results():
    return make.results()


def assert_same(found, expected):
    assert type(found) is type(expected)
    if hasattr(expected, "xarray"):
        assert_frame_equal(fc.to_data_frame(found), fc.to_data_frame(expected))
        for name in expected.attrs.keys() - {"events", "data_structure"}:
            assert_array_equal(found.attrs[name], expected.attrs[name], err_msg=name)
    elif hasattr(expected, "save"):
        assert vars(found).keys() == vars(expected).keys()
        for name, value in vars(expected).items():
            assert_same(getattr(found, name), value)
    else:
        assert_array_equal(found, expected)


def test_every_kind_survives(results, tmp_path):
    for name, result in results.items():
        result.save(tmp_path / f"{name}.nc")
        assert_same(fc.read_result(tmp_path / f"{name}.nc"), result)
    assert len(list(tmp_path.iterdir())) == len(results)
    with xarray.open_dataset(tmp_path / "dfa_fit.nc") as plain:
        assert plain.attrs["fractalconn_format"] == 1
        assert_array_equal(plain["exponent"], results["dfa_fit"].exponent)


def test_stored_files_of_each_kind_open(results):
    for name, result in results.items():
        stored = fc.to_data_frame(fc.read_result(STORED / f"{name}.nc"))
        fresh = fc.to_data_frame(result)
        if name == "node_test":  # whose correction has been improved since
            written = [0.65246116, 0.41871200, 0.16979165]
            assert stored.pop("p_corrected").tolist() == pytest.approx(written)
            del fresh["p_corrected"]
        assert_frame_equal(stored, fresh, atol=1e-6)


def test_a_file_of_the_first_release_opens(results):
    old = fc.read_result(STORED / "format_1.nc")
    x = np.random.default_rng(0).normal(size=(3, 4000))
    new = fc.wavelet_connectivity(x, None, "wpli", sfreq=100, octaves=(2, 4))
    assert_frame_equal(
        fc.to_data_frame(fc.stats.grand_average([old, new])).drop(
            columns=["value", "n_coefs"]
        ),
        fc.to_data_frame(old).drop(columns=["value", "n_coefs"]),
    )
    assert_frame_equal(fc.to_data_frame(old), fc.to_data_frame(new))


def test_nothing_is_lost_or_half_written(results, tmp_path):
    path = tmp_path / "a.nc"
    results["dfa_fit"].save(path)
    before = path.read_bytes()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        results["networks"].save(path)
    with (
        patch.object(h5netcdf.Group, "create_variable", side_effect=KeyboardInterrupt),
        pytest.raises(KeyboardInterrupt),
    ):
        results["networks"].save(path, overwrite=True)
    assert ([*tmp_path.iterdir()], path.read_bytes()) == ([path], before)
    results["networks"].save(path, overwrite=True)
    assert isinstance(fc.read_result(path), fc.Networks)


def test_files_that_are_no_result(tmp_path):
    path = tmp_path / "a.nc"
    whole = [
        (STORED / f"{name}.nc").read_bytes() for name in ("edge_test", "container")
    ]
    xarray.Dataset({"x": ("n", [1.0])}).to_netcdf(path, engine="h5netcdf")
    for content in (
        path.read_bytes(),
        b"",
        b"text",
        *(x[: len(x) // 2] for x in whole),
    ):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="truncated or damaged, or is no result"):
            fc.read_result(path)
    path.write_bytes(whole[0])
    with h5netcdf.File(path, "a") as file:
        file.attrs["fractalconn_format"] = 2
    with pytest.raises(ValueError, match=r"has format 2.*Upgrade"):
        fc.read_result(path)
    with pytest.raises(FileNotFoundError, match="no file"):
        fc.read_result(tmp_path / "b.nc")


def test_containers_open_without_the_reader_of_mne_connectivity(epochs, tmp_path):
    epochs.metadata = pd.DataFrame({"rt": np.arange(len(epochs)) / 4}).assign(to="x")
    options = {"fmin": 8, "fmax": 30}
    sets = [[0, 1]], [[2]]
    cons = [
        fc.wavelet_connectivity(epochs, method="cohy", average=False, **options),
        fc.wavelet_connectivity(epochs, indices=(["A"], ["B"]), freqs=[10]),
        fc.wavelet_time_course(epochs, window=2, **options),
        spectral_connectivity_epochs(epochs, None, "mic", sets, **options),
        envelope_correlation(epochs.get_data("eeg")),
    ]
    paths = [STORED / "container.nc", STORED / "format_1.nc"]
    for number, con in enumerate(cons):
        paths.append(tmp_path / f"{number}.nc")
        con.save(paths[-1])
    for path in paths:
        theirs = mne_connectivity.read_connectivity(path)
        with patch("xarray.open_dataarray", side_effect=AssertionError):
            ours = fc.read_result(path)
        assert type(ours) is type(theirs)
        assert ours.xarray.equals(theirs.xarray)
        assert ours.attrs.keys() == theirs.attrs.keys()
        np.testing.assert_equal(ours.attrs, theirs.attrs)
        assert ours.event_id == theirs.event_id
        assert_frame_equal(ours.metadata, theirs.metadata)


def test_results_files_and_reports_tell_their_version(results, tmp_path):
    def version(result):
        return getattr(result, "attrs", vars(result)).get("fractalconn_version")

    for name, result in results.items():
        result.save(tmp_path / f"{name}.h5")
        assert version(fc.read_result(tmp_path / f"{name}.h5")) == fc.__version__
        older = fc.read_result(STORED / f"{name}.nc")
        older.save(tmp_path / f"older {name}.h5")
        assert version(fc.read_result(tmp_path / f"older {name}.h5")) is None
    report = mne.Report()
    for result in (results["scaling_fit"], fc.read_result(STORED / "container.nc")):
        fc.report.add_connectivity(report, result)
    page = "".join(report.html)
    assert f"computed it: {fc.__version__}." in page
    assert "computed it: not recorded." in page
    citation = (STORED.parents[1] / "CITATION.cff").read_text("utf-8")
    assert f"\nversion: {fc.__version__}\n" in citation

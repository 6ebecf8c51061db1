import pickle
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
    fresh = fc.to_data_frame(new).drop(columns=["fmin", "fmax"])  # which it lacks
    assert_frame_equal(fc.to_data_frame(old), fresh)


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
        assert isinstance(ours, type(theirs))
        assert ours.xarray.equals(theirs.xarray)
        assert ours.attrs.keys() == theirs.attrs.keys()
        np.testing.assert_equal(ours.attrs, theirs.attrs)
        assert ours.event_id == theirs.event_id
        assert_frame_equal(ours.metadata, theirs.metadata, check_names=False)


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


@pytest.fixture
def trials(rng):
    days = pd.Timestamp("2024-03-30") + pd.to_timedelta(9 * rng.random(6), "D")
    columns = {
        "power": 1e-11 * rng.random(6),
        "single": np.float32([0.1, np.nan, np.inf, 1e-30, 2, 3]),
        "large": 2**60 + np.arange(6),
        "rt": pd.to_timedelta([*rng.random(5), np.nan], "s"),
        "site": pd.Categorical([3, 1, 2, 3, 1, None], [3, 2, 1, 0], ordered=True),
        "bins": pd.cut(rng.random(6), 3),
        "day": days,
        "local": days.tz_localize("UTC").tz_convert("Europe/Berlin"),
        "month": days.to_period("M"),
        "hit": [True, False] * 3,
        "count": pd.array([1, None, 3, 4, 5, 6], "Int64"),
        "word": ["n/a", "01", None, "Öz", "", "=1"],
        "mixed": [1, "a", 2.5, None, [1, 2], True],
        "index": range(6),
    }
    info, table = mne.create_info(2, 100, "eeg"), pd.DataFrame(columns)
    epochs = mne.EpochsArray(rng.normal(size=(6, 2, 400)), info, metadata=table)
    return fc.wavelet_connectivity(epochs[1:], fmin=8, fmax=13, average=False)


def test_metadata_come_back_whole(trials, tmp_path):
    path, table = tmp_path / "trials.nc", trials.metadata
    for metadata in (table, table.set_index(["site", "rt"]), table[[]]):
        trials.metadata = metadata
        trials.save(path)
        fc.read_result(path).save(path)
        stored = fc.read_result(path).metadata
        assert_frame_equal(stored, metadata, check_exact=True, check_column_type=False)
    trials.metadata = table
    trials.save(path)
    theirs = mne_connectivity.read_connectivity(path)
    assert_array_equal(theirs.get_data(), trials.get_data())
    assert_array_equal(theirs.metadata.power, table.power)
    # What their save writes has only their metadata, so that no older ones come back.
    theirs.metadata = theirs.metadata[["hit"]]
    theirs.save(tmp_path / "theirs.h5")
    assert list(fc.read_result(tmp_path / "theirs.h5").metadata) == ["hit"]


def test_a_container_that_fails_to_save_leaves_the_old_file(trials, tmp_path):
    path = tmp_path / "a.nc"
    copies = [trials.copy(), pickle.loads(pickle.dumps(trials))]
    trials.metadata = pd.DataFrame()
    for con in (*copies, trials.combine()):
        con.save(path)
        before, con.attrs["note"] = path.read_bytes(), {"no": "netCDF"}
        attrs = set(con.attrs)
        with pytest.raises(TypeError):
            con.save(path)
        assert set(con.attrs) == attrs
        del con.attrs["note"]
        with (
            patch.object(Path, "write_bytes", side_effect=OSError("full")),
            pytest.raises(OSError, match="full"),
        ):
            con.save(path)
        assert ([*tmp_path.iterdir()], path.read_bytes()) == ([path], before)


def test_many_trials_survive(rng, tmp_path):
    info, table = mne.create_info(2, 50, "eeg"), pd.DataFrame({"rt": rng.random(9000)})
    epochs = mne.EpochsArray(rng.normal(size=(9000, 2, 100)), info, metadata=table)
    con = fc.compat.spectral_connectivity_time(epochs, [15], mode="slepian")
    con.save(tmp_path / "a.nc")
    stored = fc.read_result(tmp_path / "a.nc")
    assert_array_equal(stored.events, epochs.events)
    assert_array_equal(stored.metadata, table)

import os
import signal
import subprocess
import sys
from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.io
from mne_connectivity import SpectralConnectivity, read_connectivity
from numpy.testing import assert_allclose

from mne_fractalconn import dfa, phase_dfa, read_result, wavelet_connectivity
from mne_fractalconn.__main__ import main
from mne_fractalconn._cli import _job
from mne_fractalconn.preprocessing import align_channels, annotate_blinks


@pytest.fixture
def command(tmp_path, capsys):
    def run(*words):
        try:
            status = main(["--out", str(tmp_path / "out"), *map(str, words)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def file(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif")
    return tmp_path / "a_raw.fif"


def written(tmp_path):
    return {p.name: p.read_bytes() for p in (tmp_path / "out").rglob("*")}


def test_demo_finds_its_networks(tmp_path):
    words = [sys.executable, "-m", "mne_fractalconn", "--out", tmp_path]
    printed = subprocess.check_output(words, text=True)
    assert "Found 3 of the 3 delayed edges" in printed
    assert "only mixed, is not among them" in printed
    assert "PSIICOS found the zero-lag network" in printed
    assert "iDICS missed the zero-lag network" in printed
    assert read_connectivity(tmp_path / "demo_wpli2_debiased.nc").n_nodes == 12


def test_demo_admits_a_miss(command):
    _, printed, _ = command("--method", "coh")
    assert "Found 2 of the 3" in printed


def test_raw_and_epochs_give_the_librarys_result(command, file, epochs, tmp_path):
    epochs.save(tmp_path / "b-epo.fif")
    options = "--method", "imcoh", "--fmin", 4, "--fmax", 20, "--picks", "A", "D"
    assert command(file, tmp_path / "b-epo.fif", *options)[0] == 0
    for name, data in (("a_raw", mne.io.read_raw(file)), ("b-epo", epochs)):
        expected = wavelet_connectivity(
            data, method="imcoh", fmin=4, fmax=20, picks=["A", "D"]
        )
        stored = read_connectivity(tmp_path / "out" / f"{name}_imcoh.nc")
        assert_allclose(stored.get_data(), expected.get_data(), atol=1e-6)


def test_one_command_reports_three_exact_bands(command, data_path, tmp_path):
    bands = "--fmin", 4, 8, 13, "--fmax", 8, 13, 30
    status, printed, _ = command(data_path / "eegmat/Subject01_1.edf", *bands)
    assert (status, "Warning" in printed) == (0, False)
    assert "4 to 8 Hz, 8 to 13 Hz, 13 to 30 Hz" in printed
    stored = read_result(tmp_path / "out/Subject01_1_wpli2_debiased.nc")
    assert np.ravel(stored.attrs["bands"]).tolist() == [4, 8, 8, 13, 13, 30]
    assert "13 to 30" in (tmp_path / "out/Subject01_1_wpli2_debiased.html").read_text(
        "utf-8"
    )


def test_several_bands_get_a_value_each(command, file, tmp_path):
    assert command(file, "--fmin", 1, 8.5, "--fmax", 7, 20)[0] == 0
    assert len(read_result(tmp_path / "out/a_raw_wpli2_debiased.nc").freqs) == 2


def test_real_files(command, eegbci, data_path, tmp_path):
    files = eegbci(1, 1), data_path / "eegmat/Subject00_1.edf"
    status, printed, _ = command(*files, "--fmin", 0.3, "--fmax", 1.5)
    assert status == 0
    assert "64 nodes, 2016 edges" in printed
    assert len(written(tmp_path)) == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--method", "nope"], "--method must be one of"),
        (["--fmin", "x"], "no frequency"),
        (["--fmin", 9, "--fmax", 1], "fmin <= fmax"),
        (["--fmin", 0.001, "--fmax", 1], "too short"),
        (["--fmin", 4, 8, "--fmax", 13], "one entry a band"),
        (["--wavelet", "morlet"], "'slepian'"),
        (["--wavelet", "qshift_b", "--bandwidth", 2], "needs wavelet"),
        (["--method", "dfa", "--wavelet", "slepian"], "needs a wavelet index"),
        (["--picks", "nope"], "nope"),
        (["--octaves", 2, 3, "--fmin", 1], "not both"),
        (["--method", "phase_dfa"], "needs a band"),
        (["--windows", 1, 5], "needs --method phase_dfa"),
        (["--tmax", 100], "runs from 0 to 59.99 s"),
        (["--tmin", 5, "--tmax", 2], "less than --tmax"),
        (["--reference", "EOG"], "good channels of the type eeg"),
        (["--compare", "task", "a", "b"], "need a BIDS root"),
        (["--covariates", "age"], "needs --compare"),
        (["--frobnicate"], "unrecognized"),
    ],
)
def test_a_bad_option_gives_one_line(command, file, tmp_path, words, message):
    status, _, errors = command(file, *words)
    assert status
    assert message in errors
    assert errors.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "name", ["absent.edf", "a.edf", "a_raw.fif", "a-epo.fif", "a.xyz"]
)
def test_a_bad_file_gives_one_line(command, tmp_path, name):
    if name != "absent.edf":
        (tmp_path / name).write_text("not a recording")
    status, _, errors = command(tmp_path / name)
    assert status == 1
    assert name in errors
    assert errors.count("\n") == 1


def test_out_must_be_a_folder(command, file, tmp_path):
    (tmp_path / "out").write_text("mine")
    assert "Change --out" in command(file)[2]


def test_a_result_is_known_by_the_wavelet_that_was_taken(command, file):
    words = file, "--fmin", 8, "--fmax", 13
    command(*words)
    assert "Skipped" in command(*words, "--wavelet", "slepian")[1]
    assert "--overwrite" in command(*words, "--wavelet", "qshift_b")[2]


def test_nothing_is_replaced_unasked(command, file, tmp_path):
    command(file)
    before = written(tmp_path)
    status, _, errors = command(file, "--fmin", 5)
    assert (status, written(tmp_path)) == (1, before)
    assert "--overwrite" in errors
    assert command(file, "--fmin", 5, "--overwrite")[0] == 0
    assert len(read_connectivity(tmp_path / "out/a_raw_wpli2_debiased.nc").freqs) == 3


def test_a_result_of_another_version_is_not_finished(command, file, tmp_path):
    command(file)
    with patch("mne_fractalconn._cli._output.__version__", "9.0"):
        status, _, errors = command(file)
    assert (status, "is of version 0." in errors) == (1, True)
    assert "Skipped" in command(file)[1]


@pytest.mark.parametrize("more", [[], ["--overwrite"]])
def test_of_two_commands_at_once_one_fails(command, file, tmp_path, more):
    if more:
        command(file)
    path, make_page = tmp_path / "out/a_raw_wpli2_debiased.nc", _job.make_page

    def overtaken(*arguments):
        with patch.object(_job, "make_page", make_page):
            assert command(file, "--freqs", 5, *more)[0] == 0
        return make_page(*arguments)

    with patch.object(_job, "make_page", overtaken):
        status, _, errors = command(file, "--freqs", 10, *more)
    assert (status, "another command has just written" in errors) == (1, True)
    assert list(read_result(path).freqs) == [5]
    assert len(written(tmp_path)) == 2


def test_a_batch_passes_a_bad_file_and_resumes(command, file, raw, tmp_path):
    other = tmp_path / "b_raw.fif"
    other.write_text("damaged")
    status, _, errors = command(other, file)
    assert status == 1
    assert errors.splitlines()[-1].endswith("1 of 2 failed: b_raw.fif")
    before = written(tmp_path)
    raw.save(other, overwrite=True)
    status, printed, _ = command(other, file)
    assert (status, printed.count("Skipped"), printed.count("Wrote")) == (0, 1, 1)
    assert before.items() < written(tmp_path).items()


def test_files_of_one_name_are_not_confused(command, file, raw, tmp_path):
    twin = tmp_path / "other" / file.name
    twin.parent.mkdir()
    raw.save(twin)
    assert "would both be written" in command(file, twin)[2]
    assert [command(file)[0], command(twin)[0]] == [0, 1]


def test_an_interrupt_leaves_nothing_half_written(command, file, tmp_path):
    command(file)
    before = written(tmp_path)

    def save_half(con, file):
        file.write(b"half")
        raise KeyboardInterrupt

    with patch.object(SpectralConnectivity.__base__, "save", save_half):
        assert command(file, "--fmin", 5, "--overwrite")[0] == 130
    assert written(tmp_path) == before


def test_names_stay_text(command, raw, tmp_path):
    raw.rename_channels({"A": "<b id=x>", "B": r"$\nope$"})
    raw.apply_function(lambda x: 0 * x, "D").rename_channels({"D": "<u id=x>"})
    raw.save(tmp_path / "<i id=x>_raw.fif")
    assert command(tmp_path / "<i id=x>_raw.fif")[0] == 0
    page = (tmp_path / "out/<i id=x>_raw_wpli2_debiased.html").read_text(
        encoding="utf-8"
    )
    assert " id=x>" not in page
    assert all(f"&lt;{tag} id=x&gt;" in page for tag in "biu")


def test_phase_dfa(command, eegbci, tmp_path):
    options = (
        "--method",
        "phase_dfa",
        "--fmin",
        20,
        "--fmax",
        22,
        "--blocks",
        "T1",
        "T2",
    )
    status, printed, _ = command(eegbci(1, 3), *options, "--windows", 2, 6)
    assert (status, "follow no power law" in printed) == (0, True)
    raw = mne.io.read_raw(eegbci(1, 3))
    expected = phase_dfa(raw, fmin=20, fmax=22, blocks=["T1", "T2"], windows=(2, 6))
    stored = read_connectivity(tmp_path / "out/S001R03_phase_dfa.nc")
    assert_allclose(stored.get_data(), expected.get_data())


def test_phase_dfa_demo(command):
    assert "Found the exponent of 0.8" in command("--method", "phase_dfa")[1]


def test_other_organs_are_left_out_or_named(command, data_path, raw, tmp_path):
    eegmat = data_path / "eegmat/Subject00_1.edf"
    status, printed, _ = command(
        eegmat, "--picks", "eeg", "--fmin", 1, "--exclude", "EEG A2-A1"
    )
    assert (status, "19 nodes" in printed, "ECG" in printed) == (0, True, False)
    raw.rename_channels({"D": "EOG1"}).save(tmp_path / "a_raw.fif")
    assert "'EOG1' do not record the brain" in command(tmp_path / "a_raw.fif")[1]
    printed = command(tmp_path / "a_raw.fif", "--exclude", "EOG1", "Z", "--overwrite")[
        1
    ]
    assert "3 nodes" in printed
    assert "this file lacks: 'Z'" in printed


def test_no_body_signal_passes_for_eeg(command, rng, tmp_path):
    brain = ["F3-M2", "EEG C4:M1", "O2_M1", "T3", *(f"E{n}" for n in range(11, 19))]
    body = ["LOC", "E1-M2", "Kinn", "LAT2"]
    info = mne.create_info(brain + body, 100, "eeg")
    mne.io.RawArray(rng.normal(size=(16, 3000)), info).save(tmp_path / "a_raw.fif")
    printed = command(tmp_path / "a_raw.fif", "--freqs", 10)[1]
    assert "the nodes 'LOC', 'E1-M2', 'Kinn', 'LAT2' do not" in printed
    picks = ["--picks", "T3", "LOC", "Kinn", "--overwrite"]
    assert "Warning" not in command(tmp_path / "a_raw.fif", "--freqs", 10, *picks)[1]


def test_align_follows_picks(command, rng, tmp_path):
    samples = rng.normal(size=(12, 7500)) + 2 * rng.normal(size=7500)
    samples[7::2] = np.roll(samples[7::2], 1, axis=1)
    info = mne.create_info(12, 250, ["mag", "grad"] * 6)
    mne.io.RawArray(1e-12 * samples, info).save(tmp_path / "a_raw.fif")
    command(tmp_path / "a_raw.fif", "--align", "--picks", "grad", "--freqs", 20)
    con = read_result(tmp_path / "out" / "a_raw_wpli2_debiased.nc")
    assert con.n_nodes == 6
    assert con.get_data().max() < 0.2


def test_wildcards_and_a_narrow_console(raw, tmp_path):
    for name in ("\N{LATIN CAPITAL LETTER L WITH STROKE}", "[b]"):
        raw.save(tmp_path / f"{name}_raw.fif")
    words = [
        sys.executable,
        "-m",
        "mne_fractalconn",
        "*.fif",
        "[b]_raw.fif",
        "--out",
        ".",
    ]
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output(words, cwd=tmp_path, env=narrow)
    assert printed.count(b"Wrote") == 2
    assert rb"\u0141_raw.fif" in printed


def test_a_changed_marker_file_is_not_finished(command, raw, tmp_path):
    mne.export.export_raw(tmp_path / "a.vhdr", raw.pick("eeg"), verbose="error")
    assert "Wrote" in command(tmp_path / "a.vhdr")[1]
    assert "Skipped" in command(tmp_path / "a.vhdr")[1]
    with open(tmp_path / "a.vmrk", "a") as markers:
        markers.write("Mk9=Bad Interval,,1000,500,0\n")
    assert "--overwrite to replace" in command(tmp_path / "a.vhdr")[2]


def test_eeglab_epochs_and_fieldtrip(command, raw, epochs, tmp_path):
    epochs.pick("eeg").export(tmp_path / "a.set", verbose="error")

    def save_fieldtrip(name, trials, times):
        cells = np.empty((2, len(trials)), object)
        for number, trial in enumerate(trials):
            cells[:, number] = [trial, times]
        labels = np.array(epochs.ch_names, object)
        fields = {
            "label": labels,
            "trial": cells[0],
            "time": cells[1],
            "fsample": 100.0,
        }
        scipy.io.savemat(tmp_path / name, {"clean": fields})

    save_fieldtrip("b.mat", epochs.get_data(), epochs.times)
    save_fieldtrip("c.mat", [raw.get_data("eeg")], raw.times)
    status, _, errors = command(*(tmp_path / x for x in ("a.set", "b.mat", "c.mat")))
    assert (status, errors) == (0, "")
    alike = mne.EpochsArray(epochs.get_data(), epochs.info)  # that file has no events
    for name, data in (("a", epochs), ("b", alike), ("c", raw)):
        stored = read_connectivity(tmp_path / f"out/{name}_wpli2_debiased.nc")
        assert_allclose(
            stored.get_data(), wavelet_connectivity(data).get_data(), atol=1e-5
        )
    scipy.io.savemat(tmp_path / "d.mat", {"x": 1})
    assert "no FieldTrip recording" in command(tmp_path / "d.mat")[2]


def test_a_split_fif_is_one_recording(command, rng, tmp_path):
    raw = mne.io.RawArray(rng.normal(size=(3, 150_000)), mne.create_info(3, 100, "eeg"))
    raw.save(tmp_path / "a_raw.fif", split_size="2MB")
    parts = sorted(tmp_path.glob("*.fif"))
    assert len(parts) > 1
    assert command(*parts)[0] == 0
    assert sorted(written(tmp_path)) == [
        "a_raw_wpli2_debiased.html",
        "a_raw_wpli2_debiased.nc",
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="the patch must reach the process")
def test_a_crash_costs_one_file(command, file, tmp_path):
    (tmp_path / "a.cnt").touch()
    read_raw = mne.io.read_raw

    def crash(path):
        if path.suffix == ".cnt":
            os.kill(os.getpid(), signal.SIGKILL)
        return read_raw(path)

    with patch("mne.io.read_raw", crash):
        status, printed, errors = command(tmp_path / "a.cnt", file)
    assert (status, printed.count("Wrote")) == (1, 1)
    assert "a.cnt: the process that read it ended" in errors


def test_envelopes_and_any_band(command, file, raw, tmp_path):
    words = file, "--method", "dfa", "--fmin", 8, "--fmax", 13
    assert "follow a power law" in command(*words)[1]
    assert "Skipped" in command(*words)[1]
    stored = read_result(tmp_path / "out/a_raw_dfa.nc")
    expected = dfa(raw, fmin=8, fmax=13, validate=False).exponent
    assert_allclose(stored.exponent, expected, atol=1e-5)
    assert "10 to 12 Hz" in command(file, "--fmin", 10, "--fmax", 12)[1]
    assert (
        "2 to 4 Hz, 4.67 to 9.33 Hz" in command(file, "--freqs", 3, 7, "--overwrite")[1]
    )
    assert "Found the exponent of 0.8" in command("--method", "dfa")[1]


def test_bridge_and_align(command, eegbci, tmp_path):
    raw = mne.io.read_raw(eegbci(1, 3)).crop(0, 120)
    raw.pick([name for name in raw.ch_names if name[0] in "CPO"])  # far from the eyes
    raw.set_annotations(mne.Annotations(np.arange(5, 115, 10), 0.4, "BAD_blink"))
    raw.save(path := tmp_path / "a_raw.fif")
    band = "--fmin", 0.1, "--fmax", 1.5
    assert "bridge=True" in command(path, *band, "--no-bridge")[2]
    assert "Removed from the data: delays" in command(path, *band)[1]
    assert "Removed" not in command(path, *band, "--clean", "none", "--overwrite")[1]
    assert "--overwrite" in command(path, *band)[2]
    status, printed, _ = command(path, *band, "--bridge", "--align", "--overwrite")
    assert (status, "Warning" in printed, "Bridged 4.4 s" in printed) == (
        0,
        False,
        True,
    )
    aligned = align_channels(mne.io.read_raw(path))
    expected = wavelet_connectivity(aligned, fmin=0.1, fmax=1.5, bridge=True)
    assert_allclose(
        read_result(tmp_path / "out/a_raw_wpli2_debiased.nc").get_data(),
        expected.get_data(),
    )
    assert command(path, "--bridge", "--method", "dfa")[0] == 2


def test_blinks_are_marked_as_the_manual_does(command, eegbci, epochs, tmp_path):
    path, band = eegbci(4, 3), ("--align", "--fmin", 0.1, "--fmax", 1.5, "--overwrite")
    assert "Removed from the data: blinks." in command(path, *band)[1]
    raw = align_channels(mne.io.read_raw(path))
    annotate_blinks(raw, "Fpz.", add=True)
    assert "Removed from" not in command(path, *band, "--blinks", "auto")[1]
    status, printed, _ = command(path, *band, "--blinks", "Fpz.")
    assert (status, "Removed from" in printed) == (0, False)
    assert_allclose(
        read_result(tmp_path / "out/S004R03_wpli2_debiased.nc").get_data(),
        wavelet_connectivity(raw, fmin=0.1, fmax=1.5, bridge=True).get_data(),
    )
    assert (
        "63 nodes" in command(path, *band, "--blinks", "Fpz.", "--exclude", "Fpz.")[1]
    )
    assert "Choose among 'Fc5.'" in command(path, "--blinks", "Fpz", "--overwrite")[2]
    epochs.save(tmp_path / "b-epo.fif")
    assert "has epochs" in command(tmp_path / "b-epo.fif", "--blinks", "EOG")[2]
    assert command("--blinks", "EOG")[0] == 2


@pytest.mark.parametrize(("form", "session"), [("EDF", None), ("BrainVision", "two")])
def test_bids_sidecars_count(command, rng, tmp_path, form, session):
    import mne_bids

    raw = mne.io.RawArray(
        1e-5 * rng.normal(size=(5, 6000)), mne.create_info(list("ABCDE"), 100, "eeg")
    )
    place = mne_bids.BIDSPath(
        "01", session, "rest", root=tmp_path / "bids", datatype="eeg"
    )
    with mne.use_log_level("error"):
        path = mne_bids.write_raw_bids(
            raw, place, format=form, allow_preload=True
        ).fpath
    stem = path.name.rsplit("_", 1)[0]
    assert command(path, "--octaves", 2, 2)[0] == 0
    assert "Skipped" in command(path, "--octaves", 2, 2)[1]

    table = pd.read_csv(channels := path.with_name(f"{stem}_channels.tsv"), sep="\t")
    table.loc[0, "status"], table.loc[1, "type"] = "bad", "ECG"
    table.to_csv(channels, sep="\t", index=False, na_rep="n/a")
    path.with_name(f"{stem}_events.tsv").write_text(
        "onset\tduration\ttrial_type\n0\t30\tBAD_move\n"
    )
    assert "--overwrite" in command(path, "--octaves", 2, 2)[2]
    assert command(path, "--octaves", 2, 2, "--overwrite")[0] == 0
    con = read_result(tmp_path / "out" / f"{path.stem}_wpli2_debiased.nc")
    assert (list(con.names), con.attrs["n_coefs"]) == (list("CDE"), 3000 / 4 - 6)

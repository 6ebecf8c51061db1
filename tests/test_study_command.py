"""From a BIDS folder to a test, beside the same calls in Python."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

import mne_fractalconn as fc
from mne_fractalconn.__main__ import main
from mne_fractalconn._cli._tsv import as_tsv

NAMES = ["Fz", "Cz", "=1+1", "<b id=x>"]
BANDS = {"fmin": (4, 8), "fmax": (8, 13), "faverage": True}
WORDS = ["--fmin", "4", "8", "--fmax", "8", "13"]
GROUPS = ["<i id=x>", "control"]
PARTICIPANTS = pd.DataFrame(
    {
        "participant_id": [f"sub-0{n}" for n in range(1, 9)],
        "group": GROUPS * 4,
        "age": [31, 25, 47, 52, 38, 29, 60, 44],
    }
)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Eight people with two runs of a task, of whom all but the last also rest."""
    root, rng = tmp_path_factory.mktemp("bids"), np.random.default_rng(0)
    info = mne.create_info(NAMES, 50, "eeg")
    for subject in range(1, 9):
        (folder := root / f"sub-0{subject}/eeg").mkdir(parents=True)
        for name in ("move_run-1", "move_run-2", "rest")[: 2 + (subject < 8)]:
            samples = rng.normal(size=(4, 2000 if name == "rest" else 1000))
            samples[1] += np.roll(samples[0], 1) * (name != "rest")
            path = folder / f"sub-0{subject}_task-{name}_eeg.edf"
            mne.io.RawArray(1e-5 * samples, info).export(path, verbose="error")
    PARTICIPANTS[::-1].to_csv(root / "participants.tsv", sep="\t", index=False)
    return root


@pytest.fixture
def root(original, tmp_path):
    return Path(shutil.copytree(original, tmp_path / "bids"))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def command(root, out, capsys):
    def run(*words):
        status = main([str(root), "--out", str(out), *WORDS, *map(str, words)])
        return status, *capsys.readouterr()

    return run


def in_python(root, task, subjects, prepare=lambda raw: raw, **options):
    def runs(subject):
        paths = sorted(root.glob(f"sub-0{subject}/eeg/*task-{task}*.edf"))
        return [prepare(mne.io.read_raw(path, preload=True)) for path in paths]

    return [fc.wavelet_connectivity(runs(n), **BANDS, **options) for n in subjects]


def stored(out, name):
    (path,) = out.glob(f"*_{name}.*")
    if name == "report":
        return path.read_text("utf-8")
    return pd.read_csv(path, sep="\t")


def assert_same(table, test):
    columns = ["difference", "p", "p_corrected", "ci_low", "n_subjects"]
    np.testing.assert_allclose(table[columns], test.to_data_frame()[columns], rtol=1e-3)


@pytest.mark.filterwarnings("ignore:Some results rest on")  # two runs against one
def test_conditions_get_the_numbers_of_python(command, root, out):
    words = [
        "--compare",
        "task",
        "move",
        "rest",
        "--reference",
        "average",
        "--tmin",
        "1",
        "--tmax",
        "19",
    ]
    status, printed, errors = command(*words)
    assert (status, errors) == (0, "")
    assert "[15 of 15] sub-08_task-move" in printed
    assert "no recording of the task 'rest': sub-08" in printed

    def prepare(raw):
        return raw.crop(1, 19).set_eeg_reference()

    for method, name in (("wpli2_debiased", "pooled"), ("power", "power")):
        sides = [
            in_python(root, task, range(1, 8), prepare, method=method)
            for task in ("move", "rest")
        ]
        assert_same(stored(out, name), fc.stats.paired_test(*sides, pool=True))
        if name == "pooled":
            assert_same(stored(out, "edges"), fc.stats.paired_test(*sides))

    edges, page = stored(out, "edges"), stored(out, "report")
    assert {*edges["seed"], *edges["target"]} == {"Fz", "Cz", "'=1+1", "'<b id=x>"}
    assert " id=x>" not in page
    assert all(x in page for x in ("Vinck", "their average", "sub-08_task-move"))
    assert len(list(out.rglob("*.html"))) == 1
    description = json.loads((out / "dataset_description.json").read_text())
    assert description["DatasetType"] == "derivative"
    result = out / "sub-01/eeg/sub-01_task-move_desc-wpli2debiased_connectivity.nc"
    assert mne_bids.get_entities_from_fname(result)["task"] == "move"
    assert fc.read_result(result).attrs["duration"] == pytest.approx(36, abs=0.1)

    move, rest = (
        fc.read_results(out, task=x, subject=range(1, 8)) for x in ("move", "rest")
    )
    test = fc.stats.paired_test(move[::-1], rest, pool=True)
    assert_same(stored(out, "pooled"), test)
    power = fc.read_results(out, suffix="power")
    assert (power.index.names, power.iloc[0].method) == (["subject", "task"], "power")


def test_groups_with_a_covariate_and_a_file_that_fails(command, root, out):
    (root / "sub-02/eeg/sub-02_task-move_run-2_eeg.edf").write_text("damaged")
    (root / "sub-03/eeg/sub-03_task-move_events.tsv").write_text(
        "onset\tduration\ttrial_type\n5\t2\tBAD_cough\n9\tn/a\tBAD_blink\n"
    )
    words = "--compare", "group", *GROUPS, "--covariates", "age", "--tasks", "move"
    for _ in range(2):  # of which the second skips the finished, and reports the same
        status, printed, errors = command(*words)
        assert (status, "1 of 8 failed: sub-02_task-move" in errors) == (1, True)
        page = stored(out, "report")
        assert "sub-02_task-move failed: " in page
        assert "<td>bad spans: 4 s</td>" in page
        assert "leaves that span with no samples" in page
        assert "adjusted for age" in page
        assert " id=x>" not in page
    assert printed.count("Skipped") == 7
    counts = page.replace(" ", "").replace("\n", "")
    assert "<td>inthetest</td><td>4</td><td>3</td>" in counts
    assert "<td>tested,leftoutbadspans</td><td>1</td><td>0</td>" in counts
    results = fc.read_results(out)
    sides = results[["01", "03", "05", "07"]], results[["04", "06", "08"]]
    covariates = PARTICIPANTS.drop(columns="group")
    expected = fc.stats.independent_test(*sides, covariates=covariates, pool=True)
    assert_same(stored(out, "pooled"), expected)


def test_a_refused_test_says_why_and_leaves_no_table(command, out):
    words = ["--method", "wpli", "--compare", "task", "move", "rest", "--tmax", "19"]
    status, printed, _ = command(*words, "--on-confound", "warn")
    assert (status, "Warning" in printed, len(list(out.glob("*.tsv")))) == (0, True, 3)
    assert "despite this warning" in stored(out, "report")
    status, _, errors = command(*words)
    assert (status, "pass --on-confound warn" in errors) == (1, True)
    assert "A test was refused" in stored(out, "report")
    assert not list(out.glob("*.tsv"))


def test_exponents_of_two_runs_are_tested_by_node(root, out):
    words = "--method dfa --windows 0.3 3 --compare run 1 2 --subjects 1 sub-02 03 4 5"
    assert main([str(root), "--out", str(out), *words.split()]) == 0
    assert len(stored(out, "edges")["name"]) == 4
    assert len(fc.read_results(out, run=2)) == 5


def test_a_report_of_each_recording_is_made_on_request(command, out):
    words = "--subjects", "01", "--select", "task", "rest"
    assert command(*words)[0] == 0
    assert not list(out.rglob("*.html"))
    assert "Wrote" in command(*words, "--reports")[1]
    assert "Skipped" in command(*words)[1]
    assert len(list(out.rglob("*.html"))) == 1
    command(*words, "--overwrite", "--tmax", 30)
    assert not list(out.rglob("*.html"))  # which showed the earlier result


def test_a_killed_run_goes_on_where_it_stopped(command, root, out):
    words = [sys.executable, "-m", "mne_fractalconn", root, "--out", out, *WORDS]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("[4 of 15]"))
        process.kill()
        process.stdout.read()  # which ends only once the worker has gone too
    status, printed, _ = command()
    assert (status, printed.count("Skipped") + printed.count("Wrote")) == (0, 15)
    assert 3 <= printed.count("Skipped") < 15


def test_a_result_that_another_command_replaced_is_left_out(command, out):
    def read(path):
        if "sub-03_task-rest" in path.name:
            shutil.copy(str(path).replace("sub-03", "sub-01"), path)
        return fc.read_result(path)

    with patch("mne_fractalconn._cli._study.read_result", read):
        command("--compare", "task", "move", "rest")
    assert set(stored(out, "pooled")["n_subjects"]) == {6}
    assert "another command has replaced" in stored(out, "report")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--compare group control patient", "Choose among '<i id=x>', 'control'"),
        ("--compare sex f m", "no column 'sex'.*entities 'task', 'run'"),
        ("--compare task move sleep", "No file has the task 'sleep'"),
        ("--compare task rest task-rest", "names 'rest' twice"),
        ("--compare age 31 25", "differ in their task.*--select task"),
        ("--compare age 31 25 --tasks rest", "3 subjects on each side"),
        ("--compare task move rest --covariates iq", "no column 'iq'"),
        ("--subjects 9", "No file has the subject '9'"),
        ("--sessions 1", "No file name has the entity 'session'"),
        ("--tasks rest --subjects 8", "No file has all of"),
    ],
)
def test_a_bad_study_is_refused_before_any_work(command, out, words, message):
    status, _, errors = command(*words.split())
    assert (status, errors.count("\n"), out.exists()) == (2, 1, False)
    assert pd.Series(errors).str.contains(message).all(), errors


def test_the_data_set_is_left_as_it_is(root, capsys):
    assert main([str(root), "--out", str(root / "sub-01/..")]) == 2
    assert "the data set itself" in capsys.readouterr().err
    edf = root / "sub-01/eeg/sub-01_task-rest_eeg.edf"
    shutil.copy(edf, edf.with_suffix(".bdf"))
    assert main([str(root), "--out", str(root / "derivatives")]) == 2
    assert "one recording in two formats" in capsys.readouterr().err


def test_participants_as_people_type_them(command, root):
    rows = ["Participant ID|Group|age", "1|A|1", "sub-02| a |2", "SUB-03|A|3", "4|b|4"]
    rows += ["sub-05|b|n/a", "sub-06|c|6", "sub-07|n/a|7", "4|b|4"]
    (path := root / "participants.tsv").write_text("\n".join(rows).replace("|", "\t"))
    words = ["--compare", "group", "a", "b", "--covariates", "age", "--tasks", "move"]
    assert command(*words)[2].endswith(
        "'b' has 1. Left out, since their group is 'c': sub-06. Left out, since they "
        "have no age: sub-05. Left out, since they have no group: sub-07, sub-08.\n"
    )
    path.write_text(path.read_text() + "\nsub-01\tb\t1")
    assert "line 10: the participant_id 'sub-01' has another row" in command(*words)[2]


def test_split_files_and_what_is_no_brain(rng, tmp_path, capsys):
    raw = mne.io.RawArray(rng.normal(size=(3, 150_000)), mne.create_info(3, 100, "mag"))
    for name in (
        "01_ses-a_task-a",
        "01_ses-a_acq-crosstalk",
        "emptyroom_ses-a_task-noise",
    ):
        folder = tmp_path / f"bids/sub-{name.split('_')[0]}/ses-a/meg"
        folder.mkdir(parents=True, exist_ok=True)
        raw.save(folder / f"sub-{name}_meg.fif", split_size="2MB", split_naming="bids")
    assert main([str(tmp_path / "bids"), "--out", str(tmp_path / "out"), *WORDS]) == 0
    (con,) = fc.read_results(tmp_path / "out", ses="a", datatype="meg")
    assert con.attrs["duration"] == 1500


def test_names_stay_text_in_a_spreadsheet():
    names = ["=A1", "+1", "-Fz", "@x", "01", "1-2", "MAR1", "true", "Fz", "Mark", "жи"]
    table = pd.DataFrame({"name": names, "value": -1.5})
    lines = as_tsv(table).decode("utf-8").splitlines()
    assert lines[0] == "\ufeffname\tvalue"
    assert lines[1:] == ["'" * (n < 8) + f"{x}\t-1.5" for n, x in enumerate(names)]


def test_results_that_cannot_be_told_apart_are_refused(raw, tmp_path):
    with pytest.raises(FileNotFoundError, match="no result with a name"):
        fc.read_results(tmp_path)
    con = fc.wavelet_connectivity(raw, freqs=[10])
    for name in ("a/sub-1_task-x", "a/sub-2_task-x_run-1", "b/sub-1_task-x"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        con.save(tmp_path / f"{name}.nc")
    assert list(fc.read_results(tmp_path / "a").index) == [("1", "n/a"), ("2", "1")]
    with pytest.raises(ValueError, match="have the same entities"):
        fc.read_results(tmp_path)


def test_the_arithmetic_set_shows_the_fall_of_alpha_coupling(data_path, tmp_path):
    for path in data_path.glob("eegmat/Subject*.edf"):
        subject, task = path.name[7:9], {"1": "rest", "2": "arithmetic"}[path.name[10]]
        (folder := tmp_path / f"sub-{subject}/eeg").mkdir(parents=True, exist_ok=True)
        (folder / f"sub-{subject}_task-{task}_eeg.edf").symlink_to(path)
    words = (
        "--method envelope --fmin 8 --fmax 13 --reference average --tmin 1 --tmax 59"
    )
    words = [*words.split(), "--compare", "task", "arithmetic", "rest"]
    out = tmp_path / "derivatives"
    assert (
        main([str(tmp_path), "--out", str(out), *words, "--exclude", "EEG A2-A1"]) == 0
    )
    row = stored(out, "pooled").iloc[0]
    assert (row["n_subjects"], row["difference"] < 0, row["p"] < 0.01) == (
        18,
        True,
        True,
    )

"""What the sidecars of a BIDS data set add to a recording, and never take from it."""

import json
import re
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from eeglabio.epochs import export_set

import mne_fractalconn as fc
from mne_fractalconn.__main__ import main
from mne_fractalconn._cli._reading import read_recording
from mne_fractalconn._cli._sidecars import apply_sidecars
from mne_fractalconn._signals import Times, read_signals


def written(rng, folder, form, notes=None):
    samples = 1e-5 * rng.normal(size=(5, 6000))
    raw = mne.io.RawArray(samples, mne.create_info(list("ABCDE"), 100, "eeg"))
    raw.set_annotations(notes)
    place = mne_bids.BIDSPath("01", task="a", root=folder / "bids", datatype="eeg")
    with mne.use_log_level("error"):
        path = mne_bids.write_raw_bids(
            raw, place, format=form, allow_preload=True
        ).fpath
    return path, lambda name: path.with_name(f"sub-01_task-a_{name}.tsv")


def spans(path):
    segments = read_signals(read_recording(path)).segments
    return [(one.start, one.start + one.n_times) for one in segments]


@pytest.mark.filterwarnings("ignore:The data contains .boundary. events")
@pytest.mark.parametrize("form", ["EDF", "EEGLAB"])
def test_events_add_to_the_recordings_own_gaps(rng, tmp_path, form):
    notes = mne.Annotations([10, 30], [2, 0], ["BAD_move", "boundary"])
    path, sidecar = written(rng, tmp_path, form, notes)
    sidecar("events").write_text("onset\tduration\ttrial_type\n50\t1\tBAD_cough\n")
    assert spans(path) == [(0, 1000), (1200, 3000), (3000, 5000), (5100, 6000)]


@pytest.mark.parametrize("kind", ["n/a", "STATUS"])
@pytest.mark.parametrize(("start", "end"), [("", "\n"), ("\ufeff", "\r\n")])
def test_a_boundary_in_the_value_column(rng, tmp_path, kind, start, end):
    path, sidecar = written(rng, tmp_path, "EDF")
    rows = [
        "onset duration trial_type value",
        "5 n/a STATUS 7",
        f"20 30 {kind} boundary",
    ]
    sidecar("events").write_bytes((start + end.join(rows)).replace(" ", "\t").encode())
    assert spans(path) == [(0, 2000), (2000, 6000)]


def test_epochs_of_eeglab(rng, tmp_path):
    path, sidecar = written(rng, tmp_path, "EEGLAB")
    samples = 1e-5 * rng.normal(size=(10, 5, 600))
    events = np.c_[np.arange(10) * 600, np.zeros(10), np.ones(10)].astype(int)
    export_set(str(path), samples, 100, events, 0, 5.99, list("ABCDE"), {"cue": 1})
    table = pd.read_csv(sidecar("channels"), sep="\t")
    table.loc[0, "status"], table.loc[1, "type"] = "bad", "VEOG"
    table.to_csv(sidecar("channels"), sep="\t", index=False, na_rep="n/a")
    assert main([str(path), "--out", str(tmp_path), "--freqs", "10"]) == 0
    found = fc.read_result(tmp_path / f"{path.stem}_wpli2_debiased.nc")
    expected = fc.wavelet_connectivity(samples[:, 2:], sfreq=100, freqs=[10])
    assert list(found.names) == list("CDE")
    np.testing.assert_allclose(found.get_data(), expected.get_data(), atol=1e-5)
    table[1:].to_csv(sidecar("channels"), sep="\t", index=False)
    with pytest.warns(RuntimeWarning, match="lacks the channels 'A'"):
        read_recording(path)


CHANNELS = "name|type|status\nA|EEG|bad\nB|ECG|good\nC|EEG|good\nD|EEG|n/a\nE|EEG|\n"
EVENTS = "onset|duration|trial_type\n0|20.5|rest\n10|2|BAD_move\n40|10|rest\n"


def outcome(path, sidecar, channels=CHANNELS, events=EVENTS):
    for name, text in (("channels", channels), ("events", events)):
        sidecar(name).write_bytes(text.replace("|", "\t").encode())
    signals = read_signals(read_recording(path), times=Times(blocks="rest"))
    return signals.names, [(x.start, x.start + x.n_times) for x in signals.segments]


def backwards(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.replace("status", "Status").replace("trial_type", "Trial Type"),
        lambda x: x.replace("10|rest", "10|REST").replace("A|EEG|bad", "a|eeg|Bad"),
        lambda x: re.sub(r"[^|\n]+", r'"\g<0>"', x),
        lambda x: x.replace("|", " | "),
        lambda x: "\ufeff\n" + x.replace("\n", "||\r\n\r\n"),
        lambda x: x.replace("20.5", "20,5").replace("|n/a", ""),
        lambda x: x.replace("trial_type", "description"),
        lambda x: re.sub("(?m)^(?=.)", "note|", x).replace("note", "description", 1),
        backwards,
    ],
)
def test_tables_as_people_type_them(rng, tmp_path, change):
    found = outcome(*written(rng, tmp_path, "EDF"), change(CHANNELS), change(EVENTS))
    assert found == (list("CDE"), [(0, 1000), (1200, 2050), (4000, 5000)])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("onset|", "onset,", r"events.tsv, line 1: it lacks 'onset'.*tabs"),
        ("10|2", "10|2 s", "events.tsv, line 3: the duration '2 s' is no number"),
        ("10|2", "10|-2", "line 3: the duration '-2' is negative"),
        ("10|2", "n/a|2", "line 3: the onset '' is missing for a bad span"),
        ("40|10", "1,040|10", "line 4: the onset '1,040' could have decimals"),
        ("40|10", '"40|10', "line 4: a quote is not closed"),
        ("|bad", "|noisy", "channels.tsv, line 2: the status 'noisy'"),
        ("|bad", "|good|bad", "line 2: it has more cells"),
        ("|status", "|status|Status", "two columns are named 'status'"),
        ("A|EEG", "Q|EEG", "line 2: the name 'Q' is no channel.*'A' have no row"),
        ("D|EEG", "A|EEG", "line 5: the name 'A' has another row"),
    ],
)
def test_a_refusal_names_the_line(rng, tmp_path, old, new, message):
    tables = (text.replace(old, new) for text in (CHANNELS, EVENTS))
    with pytest.raises(ValueError, match=message):
        outcome(*written(rng, tmp_path, "EDF"), *tables)


def test_what_is_left_out_is_named(rng, tmp_path):
    files = written(rng, tmp_path, "EDF")
    with pytest.warns(RuntimeWarning, match="line 6: the type 'EGG' is not one"):
        assert outcome(*files, CHANNELS.replace("E|EEG", "E|EGG"))[0] == ["C", "D"]
    with pytest.warns(RuntimeWarning, match="line 4: the duration '' leaves"):
        outcome(*files, events=EVENTS.replace("40|10", "40|n/a"))
    with pytest.warns(RuntimeWarning, match="line 4: the onset '40000' is after"):
        outcome(*files, events=EVENTS.replace("40|", "40000|"))


def test_all_that_mne_bids_reads_is_read(rng, tmp_path):
    montage = mne.channels.make_standard_montage("GSN-HydroCel-32")
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    raw = mne.io.RawArray(1e-5 * rng.normal(size=(33, 3000)), info, first_samp=70)
    raw.set_channel_types({"E1": "eog"}).info["bads"] = ["E5"]
    place = mne_bids.BIDSPath("01", task="a", root=tmp_path, datatype="eeg")
    with mne.use_log_level("error"):
        raw.info["line_freq"] = 16.7
        place = mne_bids.write_raw_bids(raw, place, format="EDF", allow_preload=True)
        events = "onset duration trial_type value\n1 2 go 1\n5 2 go 2\n9 1 stop 3\n"
        table = place.fpath.with_name("sub-01_task-a_events.tsv")
        table.write_text(events.replace(" ", "\t"))
        theirs = mne_bids.read_raw_bids(place)
    ours = read_recording(place.fpath)
    assert ours.get_channel_types() == theirs.get_channel_types()
    assert (ours.info["bads"], ours.info["line_freq"]) == (["E5"], 16.7)
    places = ([ch["loc"][:3] for ch in x.info["chs"][1:]] for x in (ours, theirs))
    np.testing.assert_allclose(*places, atol=1e-6)
    ours, theirs = (
        {(x["onset"], x["duration"], x["description"]) for x in raw.annotations}
        for raw in (ours, theirs)
    )
    assert ours == theirs | {(1, 2, "go"), (5, 2, "go")}


def test_the_sidecars_of_fnirs_count(rng, tmp_path):
    names = [f"S1_D{n} {light}" for n in (1, 2) for light in (760, 850)]
    raw = mne.io.RawArray(rng.random((4, 600)), mne.create_info(names, 10, "fnirs_od"))
    rows = [f"{x}\tNIRSCWAMPLITUDE\t{'bad' if 'D2' in x else 'good'}" for x in names]
    text = "\n".join(["name\ttype\tstatus", *rows])
    (tmp_path / "sub-01_task-a_channels.tsv").write_text(text)
    apply_sidecars(raw, tmp_path / "sub-01_task-a_nirs.snirf")
    assert raw.info["bads"] == names[2:]
    assert set(raw.get_channel_types()) == {"fnirs_od"}


def test_epochs_in_a_continuous_file_are_refused(rng, tmp_path):
    path, _ = written(rng, tmp_path, "EDF")
    path.with_suffix(".json").write_text('{"RecordingType": "epoched"}')
    with pytest.raises(ValueError, match="Cut it into its epochs"):
        read_recording(path)
    path.with_suffix(".json").write_text("{,}")
    with pytest.raises(ValueError, match="json is no valid JSON"):
        read_recording(path)


def test_json_files_merge_from_the_top_down(rng, tmp_path):
    path, sidecar = written(rng, tmp_path, "EDF")
    top, own = tmp_path / "bids/task-a_eeg.json", path.with_suffix(".json")
    top.write_text('{"RecordingType": "epoched", "PowerLineFrequency": 60}')
    own.write_text('{"RecordingDuration": 60}')
    for route in (path, path.parent / "../eeg" / path.name):
        with pytest.raises(ValueError, match="epoched"):
            read_recording(route)
    own.write_text('{"RecordingType": "discontinuous"}')
    with pytest.raises(ValueError, match="nothing marks where it was interrupted"):
        read_recording(path)
    sidecar("events").write_text("onset\tduration\ttrial_type\n20\t0\tboundary\n")
    assert spans(path) == [(0, 2000), (2000, 6000)]
    assert read_recording(path).info["line_freq"] == 60


def test_a_name_is_missing_only_as_bids_writes_it(rng, tmp_path):
    names = ["NA", "nan", "Cz"]
    raw = mne.io.RawArray(rng.random((3, 900)), mne.create_info(names, 100, "eeg"))
    channels = "name|type|status\nNA|EMG|bad\nnan|ORNT|NaN\nCz|POS|good"
    events = "onset|duration|trial_type\n0|1|na\n1|NaN|None\n2|1|n/a\n3|1|жи\n4|1|ши"
    for name, text in (("channels", channels), ("events", events)):
        path = tmp_path / f"sub-01_task-a_{name}.tsv"
        path.write_text(text.replace("|", "\t"), "utf-8")
    apply_sidecars(raw, recording := tmp_path / "sub-01_task-a_emg.edf")
    assert raw.get_channel_types() == ["emg", "misc", "misc"]
    assert raw.info["bads"] == ["NA"]
    assert list(raw.annotations.description) == ["na", "None", "жи", "ши"]
    for encoding in ("cp1251", "utf-16"):
        path.write_text(events.replace("|", "\t"), encoding)
        with pytest.raises(ValueError, match=r"events.tsv is in another encoding"):
            apply_sidecars(raw, recording)


@pytest.mark.parametrize("duration", ["n/a", "0"])
def test_a_bad_span_of_no_length_is_told_of(rng, tmp_path, duration):
    files = written(rng, tmp_path, "EDF")
    with pytest.warns(
        RuntimeWarning, match="line 3: .* leaves that span with no samples"
    ):
        outcome(*files, events=EVENTS.replace("10|2", f"10|{duration}"))


def test_a_cell_of_several_lines_keeps_the_later_lines_numbers(rng, tmp_path):
    events = 'onset|duration|trial_type|note\n0|9|rest|"two\nlines"\n20|x|rest|\n'
    with pytest.raises(ValueError, match="line 4: the duration 'x'"):
        outcome(*written(rng, tmp_path, "EDF"), events=events)
    events = 'onset|duration|trial_type\n0|9|"rest\n20|5|rest"\n'
    with pytest.raises(ValueError, match="line 2: a quote is not closed"):
        outcome(*written(rng, tmp_path / "b", "EDF"), events=events)


@pytest.mark.parametrize("other", ["ACPC", "fsaverage"])
def test_electrodes_in_another_space_hide_nothing(rng, tmp_path, other):
    path, _ = written(rng, tmp_path, "EDF")
    for space, x in (("CapTrak", 30), (other, 50)):
        stem = path.with_name(f"sub-01_space-{space}")
        frame = {"EEGCoordinateSystem": space, "EEGCoordinateUnits": "mm"}
        Path(f"{stem}_coordsystem.json").write_text(json.dumps(frame))
        Path(f"{stem}_electrodes.tsv").write_text(f"name\tx\ty\tz\nA\t{x}\t0\t0")
    assert read_recording(path).info["chs"][0]["loc"][0] == pytest.approx(0.03)

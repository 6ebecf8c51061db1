"""What the sidecars of a BIDS data set add to a recording, and never take from it."""

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from eeglabio.epochs import export_set

import mne_fractalconn as fc
from mne_fractalconn.__main__ import main
from mne_fractalconn._cli._reading import read_recording
from mne_fractalconn._signals import read_signals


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
    found = fc.read_result(tmp_path / f"{path.stem}_wpli.nc")
    expected = fc.wavelet_connectivity(samples[:, 2:], sfreq=100, freqs=[10])
    assert list(found.names) == list("CDE")
    np.testing.assert_allclose(found.get_data(), expected.get_data(), atol=1e-5)
    table[1:].to_csv(sidecar("channels"), sep="\t", index=False)
    with pytest.raises(ValueError, match="lacks the channels 'A'"):
        read_recording(path)


def test_a_table_with_commas_is_refused(rng, tmp_path):
    path, sidecar = written(rng, tmp_path, "EDF")
    sidecar("events").write_text("onset,duration,trial_type\n50,1,BAD\n")
    with pytest.raises(ValueError, match=r"lacks 'onset'.*tabs"):
        read_recording(path)

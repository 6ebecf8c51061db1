"""The command on a BIDS data set, beside the same calls in Python, and as it grows."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import psutil

import mne_fractalconn as fc

from .._measure import Targets
from .._real import data_folder

TASKS = {"arithmetic": 2, "rest": 1}
OPTIONS = "--method envelope --fmin 8 --fmax 13 --reference average --tmin 1 --tmax 59"
OPTIONS += " --compare task arithmetic rest"


def recording(subject, task):
    return data_folder() / "eegmat" / f"Subject{subject % 18:02}_{TASKS[task]}.edf"


def make_data_set(root, n_subjects):
    """Link the 18 people who did both tasks into BIDS, as many times as needed."""
    for subject in range(n_subjects):
        (folder := root / f"sub-{subject:03}" / "eeg").mkdir(parents=True)
        for task in TASKS:
            path = folder / f"sub-{subject:03}_task-{task}_eeg.edf"
            path.symlink_to(recording(subject, task).resolve())
    names = mne.io.read_raw(path).ch_names
    table = pd.DataFrame({"name": names, "type": ["EEG"] * 19 + ["MISC", "ECG"]})
    table.to_csv(root / "channels.tsv", sep="\t", index=False)


def python_calls(table):
    """Do the study as a user would, with the data in memory."""
    mne.set_log_level("error")
    found = {method: {task: [] for task in TASKS} for method in ("envelope", "power")}
    for subject in range(18):
        for task in TASKS:
            raw = mne.io.read_raw(recording(subject, task)).pick(range(19)).crop(1, 59)
            raw.load_data().set_eeg_reference()
            for method, own in found.items():
                con = fc.wavelet_connectivity(raw, method=method, fmin=8, fmax=13)
                own[task].append(con)
    fc.stats.paired_test(*found["envelope"].values())
    fc.stats.paired_test(*found["power"].values(), pool=True)
    test = fc.stats.paired_test(*found["envelope"].values(), pool=True)
    test.to_data_frame().to_csv(table, sep="\t")


def measured(*words):
    """Return a new process's seconds, and the peak memory of it or of its worker."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen([sys.executable, "-m", *words], stdout=subprocess.DEVNULL) as own:
        while own.poll() is None:
            try:
                each = [own, *own.children()]
                peak = max(peak, *(x.memory_info().rss for x in each))
            except psutil.NoSuchProcess:
                pass
            time.sleep(0.05)
    assert own.returncode == 0, words
    return time.perf_counter() - start, peak


def command(root, *more):
    words = root, "--out", root / "derivatives", *OPTIONS.split(), *more
    return measured("mne_fractalconn", *map(str, words))


def main():
    mne.set_log_level("error")
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        small, large, table = (Path(folder, x) for x in ("small", "large", "table.tsv"))
        make_data_set(small, 18)
        make_data_set(large, 180)
        command(small)  # which compiles the kernels, if they are not cached
        turns = [
            (*command(small, "--overwrite"), measured(__spec__.name, str(table))[0])
            for _ in range(3)
        ]
        ours, memory, python = np.median(turns, axis=0)
        found, expected = (
            pd.read_csv(path, sep="\t")[["difference", "p"]]
            for path in (*small.glob("derivatives/*_pooled.tsv"), table)
        )
        note = "difference {:.3g}, p = {:.2g}".format(*found.iloc[0])
        error = np.abs(found / expected - 1).max(axis=None)
        targets.report("relative difference from Python", error, most=1e-4, note=note)
        note = f"{ours:.1f} s against {python:.1f} s"
        targets.report("36 recordings: time / Python's", ours / python, note=note)
        targets.report(
            "seconds beyond 1.5 times Python's", ours - 1.5 * python, most=15
        )
        seconds, peak = command(large)
        note = f"{seconds:.0f} s; {peak / 1e9:.2f} GB"
        targets.report(
            "360 recordings: time / 36's", seconds / ours, most=12, note=note
        )
        targets.report("360 recordings: memory / 36's", peak / memory, most=1.3)
        targets.report(
            "the same again: time / the first's", command(large)[0] / seconds
        )
    targets.finish()


if __name__ == "__main__":
    python_calls(*sys.argv[1:]) if sys.argv[1:] else main()

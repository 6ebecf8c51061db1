"""The ways in which the same samples can reach an estimator.

A route takes a recording and a folder, and returns what to pass as the data.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import mne
import mne_bids
import numpy as np

import mne_fractalconn as fc
from mne_fractalconn._cli._reading import read_recording

from .recordings import JOIN, NAMES, SFREQ, TMIN, cut, forward, header, plain_raw

RAWS = ("raw", "marked raw", "filtered raw")
EPOCHS = ("epochs", "corrected epochs")


@dataclass(frozen=True)
class Route:
    make: Callable
    recordings: tuple  # whose facts it can hold; the quick battery takes the last
    gives: str = "sensors"  # or "runs", "nodes" (no sensors) or "array" (no header)


def _saved(inst, folder, preload, name="a"):
    is_raw = isinstance(inst, mne.io.BaseRaw)
    path = folder / f"{name}_{'raw' if is_raw else 'epo'}.fif"
    inst.save(path, fmt="double", overwrite=True)
    return (mne.io.read_raw if is_raw else mne.read_epochs)(path, preload=preload)


def _late_start(raw, folder):
    """Start the samples long after the acquisition, on a known date."""
    late = mne.io.RawArray(raw.get_data(), raw.info, first_samp=1234)
    return late.set_annotations(raw.annotations).set_meas_date(1e9)


def _runs(raw):
    """Split at the join. Only the second run's header tells of the filter."""
    first = mne.io.RawArray(raw.get_data(stop=JOIN), header())
    notes = raw.annotations[raw.annotations.description != "EDGE boundary"]
    first.set_annotations(notes, emit_warning=False)
    second = raw.copy().set_annotations(notes).crop(JOIN / SFREQ)
    return [first, second.reorder_channels(NAMES[::-1])]


def _runs_on_disk(raw, folder, count):
    runs = _runs(raw)
    stored = [_saved(run, folder, False, n) for n, run in enumerate(runs[:count])]
    return stored + runs[count:]


def _aligned(inst, folder):
    """Move another channel, and leave those that are analysed."""
    other = inst.copy().pick([0]).rename_channels({NAMES[0]: "other"})
    other.set_channel_types({"other": "misc"}, on_unit_change="ignore")
    both = inst.copy().add_channels([other])
    return fc.preprocessing.align_channels(both, {"other": 0.003}).drop_channels(
        "other"
    )


@cache
def _identity():
    """Return a beamformer and labels that give each channel back as a label."""
    raw = plain_raw().set_eeg_reference(projection=True)
    covariance = mne.compute_raw_covariance(raw)
    lcmv = mne.beamformer.make_lcmv(
        raw.info, forward(), covariance, pick_ori="max-power"
    )
    eye = np.eye(len(NAMES))
    lcmv["weights"] = np.eye(forward()["nsource"], len(NAMES))
    lcmv.update(whitener=eye, proj=eye, is_ssp=False)
    vertices = forward()["src"][0]["vertno"]
    return lcmv, [
        mne.Label([vertex], hemi="lh", name=name)
        for vertex, name in zip(vertices, NAMES, strict=False)
    ]


def _labels(inst, folder):
    for one in inst if isinstance(inst, list) else [inst]:
        one.set_eeg_reference(projection=True)  # which MNE asks for, and never applies
    return fc.label_time_courses(inst, *_identity(), src=forward()["src"], mode="mean")


def _estimates(inst, folder):
    vertices = [np.arange(len(NAMES)), np.arange(0)]
    return [mne.SourceEstimate(x, vertices, TMIN, 1 / SFREQ) for x in inst.get_data()]


def _bids(raw, folder):
    """Keep the gaps in the recording itself, and only the blocks in events.tsv."""
    place = mne_bids.BIDSPath("01", task="a", root=folder / "bids", datatype="eeg")
    place = mne_bids.write_raw_bids(
        raw, place, format="EEGLAB", allow_preload=True, overwrite=True
    )
    rows = [
        f"{x['onset']}\t{x['duration']}\ttask"
        for x in raw.annotations
        if x["description"] == "task"
    ]
    events = place.copy().update(suffix="events", extension=".tsv").fpath
    events.write_text("\n".join(["onset\tduration\ttrial_type", "1\t0\tcue", *rows]))
    read = read_recording(place.fpath)
    return read.set_montage(raw.get_montage())


def _unloaded(epochs, folder):
    return cut(_saved(plain_raw(), folder, False), False, epochs.baseline)


def _shifted(epochs, folder):
    """Cut around other events, and shift the times back."""
    events = epochs.events - [round(-TMIN * SFREQ), 0, 0]
    other = mne.Epochs(
        plain_raw(), events, None, 0, epochs.tmax - TMIN, None, preload=True
    )
    return other.shift_time(TMIN).apply_baseline(epochs.baseline)


def _resampled(epochs, folder):
    """Cut at twice the rate and resample, so that the events count other samples."""
    fast = plain_raw().resample(2 * SFREQ)
    slow = cut(fast, baseline=epochs.baseline).resample(SFREQ)
    return slow.apply_function(lambda _: epochs.get_data(), channel_wise=False)


ROUTES = {
    "Raw file": Route(lambda x, folder: _saved(x, folder, False), RAWS),
    "loaded Raw file": Route(lambda x, folder: _saved(x, folder, True), RAWS[:2]),
    "late start": Route(_late_start, RAWS[:2]),
    "runs": Route(lambda x, _: _runs(x), RAWS[1:], "runs"),
    "runs on disk": Route(
        lambda x, folder: _runs_on_disk(x, folder, 2), RAWS[1:], "runs"
    ),
    "mixed runs": Route(
        lambda x, folder: _runs_on_disk(x, folder, 1), RAWS[1:2], "runs"
    ),
    "aligned Raw": Route(_aligned, RAWS),
    "BIDS": Route(_bids, RAWS[:2]),
    "labels of a Raw": Route(_labels, RAWS, "nodes"),
    "labels of runs": Route(lambda x, _: _labels(_runs(x), _), RAWS[1:], "nodes"),
    "array": Route(lambda x, _: x.get_data(), RAWS[:1], "array"),
    "unloaded Epochs": Route(_unloaded, EPOCHS),
    "Epochs file": Route(lambda x, folder: _saved(x, folder, False), EPOCHS),
    "shifted Epochs": Route(_shifted, EPOCHS),
    "resampled Epochs": Route(_resampled, EPOCHS),
    "aligned Epochs": Route(_aligned, EPOCHS),
    "labels of Epochs": Route(_labels, EPOCHS, "nodes"),
    "stored labels": Route(
        lambda x, folder: _saved(_labels(x, folder), folder, False), EPOCHS, "nodes"
    ),
    "array of epochs": Route(lambda x, _: x.get_data(), EPOCHS[:1], "array"),
    "list of arrays": Route(lambda x, _: list(x.get_data()), EPOCHS[:1], "array"),
    "source estimates": Route(_estimates, EPOCHS[:1], "array"),
}

"""What a result for each epoch records, so that a test knows which trials it has."""

import hashlib
from datetime import time
from typing import Any

import mne
import numpy as np

from ._epochs import event_rate, times_from_events
from ._overlap import redundant_epochs
from ._spans import Span, is_bad


def epoch_record(epochs: mne.BaseEpochs, span: Span) -> dict[str, Any]:
    """Describe the recording, and the place of each epoch's span in it."""
    attrs: dict[str, Any] = {
        "epoch_numbers": epochs.selection.tolist(),
        "n_events": len(epochs.drop_log),
    }
    if (mark := _recording_mark(epochs)) is not None:
        attrs["recording"] = mark
    if redundant := redundant_epochs(epochs, span[1] - span[0]):
        attrs["overlapping"] = redundant
    times = times_from_events(epochs)[0] + np.divide(span, epochs.info["sfreq"])
    samples = np.rint(times * event_rate(epochs)).astype(int)
    # Events that put the epochs closer than their samples do were made up.
    steps = np.diff(np.sort(epochs.events[:, 0]))
    if redundant or np.all(steps > np.ptp(samples) / 2):
        attrs["epoch_span"] = samples.tolist()
    return attrs


def _recording_mark(epochs: mne.BaseEpochs) -> str | None:
    """Return a hash of what tells one recording from another, if there is any.

    Bad spans do not count, since users add them between two analyses. Nor does a date
    at midnight, which is what anonymising leaves.
    """
    date, notes = epochs.info["meas_date"], epochs.annotations
    marks = [
        # A FIF file keeps these times in single precision.
        (str(x["description"]), np.array([x["onset"], x["duration"]], "f4").tolist())
        for x in notes or ()
        if not is_bad(x["description"])
    ]
    if not marks and (date is None or date.time() == time.min):
        return None
    person = (epochs.info["subject_info"] or {}).get("his_id")
    return hashlib.sha256(repr((str(date), person, marks)).encode()).hexdigest()[:12]

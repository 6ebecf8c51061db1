"""Label signals as an MNE object."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._signals import Facts, LabelFilters, add_marks, times_from_events
from .._utils import Array, quietly


@quietly()
def like(
    inst: Any,
    courses: list[Array],
    names: list[str],
    channels: set[str],
    filters: LabelFilters | None,
) -> Any:
    """Wrap label signals in an object with the input's timing and facts."""
    info = mne.create_info(names, inst.info["sfreq"], "misc")
    info.set_meas_date(inst.info["meas_date"])

    def concerns_labels(note: Any) -> bool:
        return not note.get("ch_names") or not channels.isdisjoint(note["ch_names"])

    if isinstance(inst, mne.io.BaseRaw):
        result = mne.io.RawArray(courses[0], info, inst.first_samp)
        add_marks(result, inst, concerns_labels)
    else:
        result = _like_epochs(inst, courses, info)
        if (notes := inst.annotations) is not None:
            notes = notes[[n for n, note in enumerate(notes) if concerns_labels(note)]]
            for number in range(len(notes)):
                notes.ch_names[number] = ()
            result.set_annotations(notes)
    replace(Facts.of(inst), filters=filters, are_sources=True).give_to(result)
    return result


def _like_epochs(inst: mne.BaseEpochs, courses: list[Array], info: mne.Info) -> Any:
    epochs = mne.EpochsArray(
        np.array(courses),
        info,
        inst.events,
        times_from_events(inst)[0],
        inst.event_id,
        on_missing="ignore",
        metadata=inst.metadata,
        selection=inst.selection,
        drop_log=inst.drop_log,
        # Events count in samples from before any decimation.
        raw_sfreq=getattr(inst, "_raw_sfreq", None),
    )
    # EpochsArray moves the times to multiples of the sampling interval.
    return epochs.shift_time(inst.tmin, relative=False)

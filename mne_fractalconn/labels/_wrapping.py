"""Label signals as a Raw or Epochs, with the timing and the facts of their source."""

from typing import Any

import mne
import numpy as np

from .._signals import Facts, add_marks, times_from_events
from .._typing import Array
from .._utils import quietly

# What a kept channel keeps of its header. Its samples are in the unit already.
_OF_A_CHANNEL = ("kind", "coil_type", "unit", "coord_frame")


@quietly()
def like(
    inst: Any,
    courses: list[Array],
    names: list[str],
    channels: set[str],
    facts: Facts,
) -> Any:
    """Wrap the labels that were made of ``channels``, and add the kept ones."""
    kept = list(facts.kept)
    info = mne.create_info(names + kept, inst.info["sfreq"], "misc")
    if kept:
        rows = [inst.ch_names.index(name) for name in kept]
        for channel, row in zip(info["chs"][len(names) :], rows, strict=True):
            own = inst.info["chs"][row]
            channel.update(
                {key: own[key] for key in _OF_A_CHANNEL}, loc=own["loc"].copy()
            )
        info["bads"] = [name for name in kept if name in inst.info["bads"]]
        samples = inst.get_data(rows).reshape(len(courses), len(rows), -1)
        courses = [np.vstack(pair) for pair in zip(courses, samples, strict=True)]
    info.set_meas_date(inst.info["meas_date"])

    def matters(note: Any) -> bool:
        own = note.get("ch_names")
        return not own or not channels.union(kept).isdisjoint(own)

    if isinstance(inst, mne.io.BaseRaw):
        result = mne.io.RawArray(courses[0], info, inst.first_samp)
        add_marks(result, inst, matters, channels)
    else:
        result = _like_epochs(inst, courses, info)
        if (notes := inst.annotations) is not None:
            notes = notes[[n for n, note in enumerate(notes) if matters(note)]]
            for number, own in enumerate(notes.ch_names):
                alone = channels.isdisjoint(own)  # on kept channels, and on no label
                notes.ch_names[number] = tuple(x for x in own if alone and x in kept)
            result.set_annotations(notes)
    facts.give_to(result)
    return result


def _like_epochs(inst: mne.BaseEpochs, courses: list[Array], info: mne.Info) -> Any:
    """Make Epochs of the courses, with the events and times of the original."""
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

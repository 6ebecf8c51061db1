"""Sensor data as segments of virtual sensors."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._signals import Segment, Signals, read_signals, samples_per_read
from .._utils import Array, quietly, split_by_size
from ._lead_field import LeadField


def read_virtual(
    data: Any, lead_field: LeadField, subtract_evoked: bool, **reading: Any
) -> Signals:
    """Read the data by the usual rules, and pass them through the virtual sensors."""
    if isinstance(data, mne.Evoked):
        with quietly():
            epoch = mne.EpochsArray(data.data[None], data.info, proj=False)
        data = epoch.shift_time(data.tmin, relative=False)
    signals = read_signals(
        data,
        picks=lead_field.channels,
        pairs=False,
        keep_whole=not isinstance(data, mne.io.BaseRaw),  # epochs must stay aligned
        projects=True,
        flat_outcome="Unless one is the EEG reference, they distort every source",
        **reading,
    )
    segments = signals.segments
    if not signals.continuous:
        segments = _common_part(segments)
    samples = [_mix(lead_field.to_virtual, segment) for segment in segments]
    if subtract_evoked and not signals.continuous and len(samples) > 1:
        evoked = sum(samples) / len(samples)
        before = sum(np.vdot(epoch, epoch) for epoch in samples)
        for epoch in samples:
            epoch -= evoked
        if sum(np.vdot(epoch, epoch) for epoch in samples) <= 1e-20 * before:
            raise ValueError(
                "The epochs are all alike, so nothing is left of them without their "
                "evoked response. Pass subtract_evoked=False."
            )
    names = [str(number) for number in range(len(lead_field.to_virtual))]
    return replace(
        signals, names=names, segments=list(map(_holding, segments, samples))
    )


def _common_part(epochs: list[Segment]) -> list[Segment]:
    """Cut epochs to one span. They differ where a margin ends at a NaN."""
    start = max(epoch.start for epoch in epochs)
    stop = min(epoch.start + epoch.n_times for epoch in epochs)
    shift = start - epochs[0].start
    kept = [range(part.start - shift, part.stop - shift) for part in epochs[0].kept]
    return [replace(e, start=start, n_times=stop - start, kept=kept) for e in epochs]


def _mix(to_virtual: Array, segment: Segment) -> Array:
    parts = split_by_size(segment.n_times, samples_per_read(to_virtual.shape[1]))
    return np.hstack([to_virtual @ segment.centred(p.start, p.stop) for p in parts])


def _holding(segment: Segment, samples: Array) -> Segment:
    """Return a segment at the same place with other samples, whose mean is zero."""
    return replace(
        segment,
        source=lambda start, stop: samples[
            :, start - segment.start : stop - segment.start
        ],
        offset=np.zeros(len(samples)),
        flat=np.zeros(len(samples), bool),
    )


def cut_stretches(signals: Signals, n_times: int) -> Signals:
    """Cut stretches of one length, as epochs that remember the one that they are from.

    Those of an epoch cover it, and may overlap. Those of a Raw never do.
    """
    stretches: list[Segment] = []
    for segment in signals.segments:
        room = segment.n_times - n_times
        starts = np.arange(0, room + 1, n_times)
        if not signals.continuous:
            count = int(np.ceil(segment.n_times / n_times - 0.1))
            starts = np.linspace(0, room, count).astype(int)
        for start in starts.tolist():
            samples = segment.read(start, start + n_times)
            epoch = len(stretches) if signals.continuous else segment.epoch
            place = replace(
                segment, start=0, n_times=n_times, kept=[range(n_times)], epoch=epoch
            )
            stretches.append(_holding(place, samples - samples.mean(1, keepdims=True)))
    return replace(
        signals, segments=stretches, n_epochs=len(stretches), continuous=False
    )

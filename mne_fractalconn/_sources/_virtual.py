"""Sensor data as segments of virtual sensors."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._signals import Segment, Signals, read_signals, samples_per_read
from .._utils import Array, split_by_size
from ._lead_field import LeadField


def read_virtual(
    data: Any, lead_field: LeadField, subtract_evoked: bool, **reading: Any
) -> Signals:
    """Read the data by the usual rules, and pass them through the virtual sensors."""
    signals = read_signals(
        data,
        picks=lead_field.channels,
        pairs=False,
        trim_padding=isinstance(data, mne.io.BaseRaw),  # epochs must stay aligned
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

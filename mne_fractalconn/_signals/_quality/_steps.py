"""Steps that most channels take at once, and that no annotation marks."""

import numpy as np

from .._sample_checks import BLOCK, Survey
from ._evidence import Reading, some

# A step moves the level by this many standard deviations, which noise does not. So many
# jumps are checked in each segment.
_STEP, _STEPS_CHECKED = 4, 50


def check(reading: Reading) -> str | None:
    """Name the steps, but not those at the ends of a constant stretch."""
    if reading.are_phases:
        return None
    steps = {
        (found.segment.epoch, sample)
        for found in reading.surveys
        for sample in _find_steps(found, reading.signals.sfreq)
    } - {(x.epoch, end) for x in reading.stuck for end in x.span}
    if not steps:
        return None
    places = reading.places
    times = some(places.time(at) + places.of(epoch) for epoch, at in sorted(steps))
    return (
        f"The channels take a step together at {times}, as where a recording "
        "was paused. That looks like slow activity which they all share. Mark "
        'each step with an "EDGE" annotation, or drop its epoch.'
    )


def _find_steps(found: Survey, sfreq: float) -> list[int]:
    """List the samples at which most nodes move to a new level and stay there."""
    if not len(found.jumps):
        return []
    segment, reach, steps = found.segment, max(BLOCK // 2, round(sfreq / 2)), []
    for sample in (found.jumps[:_STEPS_CHECKED] - segment.start).tolist():
        before = segment.read(max(sample - reach, 0), sample).astype(float)
        after = segment.read(sample, min(sample + reach, segment.n_times)).astype(float)
        shift = np.abs(np.median(after, axis=1) - np.median(before, axis=1))
        moved = shift > _STEP * np.maximum(before.std(axis=1), after.std(axis=1))
        inside = any(part.start < sample < part.stop for part in segment.kept)
        if inside and min(before.shape[1], after.shape[1]) >= 8 and moved.mean() >= 0.5:
            steps.append(segment.start + sample)
    return steps

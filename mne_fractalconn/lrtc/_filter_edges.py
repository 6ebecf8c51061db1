"""A band's filter, and the samples at a segment's edges that it spoils."""

from .._signals import Signals
from .._typing import Array
from .._utils import CYCLES, check_option, check_positive, selective_seconds

PUBLISHED = ("three-cycles", None)


def check_filter_length(
    filter_length: float | str | None, band: tuple[float, float]
) -> float:
    """Return the length of a band's filter in seconds."""
    if filter_length in PUBLISHED:
        return CYCLES / band[0]
    if isinstance(filter_length, str):
        check_option("filter_length", filter_length, ("band", "three-cycles"))
        return selective_seconds(band)
    if check_positive("filter_length", filter_length) < 1 / band[0]:
        raise ValueError(
            f"filter_length={filter_length:g} s is less than one cycle of {band[0]:g} "
            f'Hz. Pass {1.01 / band[0]:.3g} s or more, or "band".'
        )
    return float(filter_length)


def without_filter_edges(
    signals: Signals, taps: Array, fmin: float
) -> list[list[range]]:
    """List each segment's samples that were asked for, less the filter's transients."""
    half, settled = len(taps) // 2, []
    for segment in signals.segments:
        last = segment.n_times - half
        parts = (range(max(p.start, half), min(p.stop, last)) for p in segment.kept)
        settled.append([part for part in parts if len(part) > 1])
    if half and not any(settled):
        raise ValueError(
            f"The data are too short for the filter of {fmin:g} Hz: each epoch or "
            f"segment loses {2 * half / signals.sfreq:.3g} s to it. Use longer ones, "
            "or a higher fmin or a wider band."
        )
    return settled

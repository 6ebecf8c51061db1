"""Slow octaves that a high-pass filter has emptied, unknown to the header."""

from dataclasses import replace

import numpy as np

from .._signals import Segment, Signals
from .._typing import Array
from .._utils import warn
from ._filters import get_filters
from ._stacks import transform

# Power per Hz does not fall towards slow frequencies in an unfiltered recording. An
# octave up to the first of these, in Hz, is compared with those up to the second.
_SLOW, _REFERENCE = 0.75, 2.0
# An octave is empty below this share of the faster ones' power, which is 14 dB down.
_EMPTY = 0.04
# The check reads 6 nodes for 24 cycles of the slowest octave, and skips an octave with
# a single coefficient.
_NODES, _CYCLES, _FEWEST_COEFS = 6, 24, 2


def warn_of_highpass(signals: Signals, octaves: list[float]) -> None:
    """Look at a few nodes, and warn of the octaves that hold next to nothing."""
    rate = 0.75 * signals.sfreq
    slow = [j for j in octaves if rate / 2**j <= _SLOW and signals.passes(rate / 2**j)]
    rows = np.flatnonzero(~signals.flat_nodes())
    if not (slow and rows.size) or signals.recording is None or signals.envelopes:
        return
    rows = rows[:: -(-len(rows) // _NODES)]
    finest = max(2, int(np.ceil(np.log2(rate / _REFERENCE))))
    whole = list(range(finest, round(max(slow)) + 1))
    power, counts = np.zeros((len(whole), len(rows))), np.zeros(len(whole))
    segments = _sample(signals.segments, rows, round(_CYCLES * 2 ** max(slow)))
    for run in transform(segments, whole, get_filters("qshift_b"), 1):
        power[int(run.octave) - finest] += (run.real**2 + run.imag**2).sum(axis=1)
        counts[int(run.octave) - finest] += run.real.shape[1]
    with np.errstate(invalid="ignore"):
        power = power[counts >= _FEWEST_COEFS] / counts[counts >= _FEWEST_COEFS, None]
        shares = np.median(power / np.maximum.accumulate(power), axis=1)
    emptied = finest + np.flatnonzero(shares < _EMPTY)
    if freqs := [
        f"{rate / 2**j:.3g}" for j in slow if emptied.size and round(j) >= emptied[0]
    ]:
        warn(
            f"The octaves at {', '.join(freqs)} Hz are nearly empty, as after a "
            "high-pass filter that the header omits. Their values are not the brain's. "
            f"Use unfiltered data, or pass fmin={1.5 * rate / 2.0 ** emptied[0]:.2g}."
        )


def _sample(segments: list[Segment], rows: Array, n_times: int) -> list[Segment]:
    """Keep some nodes of the longest segments, up to about so many samples."""

    def shortened(segment: Segment, length: int) -> Segment:
        return replace(
            segment,
            source=lambda start, stop: segment.source(start, stop)[rows],
            n_times=length,
            offset=segment.offset[rows],
        )

    kept = []
    for segment in sorted(segments, key=lambda one: -one.n_times):
        if n_times > 0:
            kept.append(shortened(segment, min(segment.n_times, n_times)))
            n_times -= segment.n_times
    return kept

"""Stretches that were interpolated in all channels, as around a TMS pulse.

Every amplitude dips there at once. A line or a cubic has next to no third differences,
and real signals never lack them in all channels for long.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._segments import Segment
from .._spans import between_gaps
from .._spectrum import spread_windows
from ._evidence import Frequencies

# The check reads so many windows, of at most so many seconds, in so many nodes.
_N_WINDOWS, _SECONDS, _N_NODES = 12, 6.0, 16
# A stretch is smooth below this share of the usual roughness. It counts from so many
# samples on, and from so many cycles of the fastest frequency.
_SMOOTH, _FEWEST_SAMPLES, _CYCLES = 0.003, 5, 0.5
_RECURRING = 3  # stretches: one or two couple nothing


def check(asked: Frequencies) -> str | None:
    """Say how long the smooth stretches are, if amplitudes are analysed."""
    signals = asked.signals
    if not signals.uses_amplitudes or signals.envelopes:
        return None
    usual = signals.usual_length(lambda segment: segment.n_times)
    size = min(usual, round(_SECONDS * signals.sfreq))
    least = max(_FEWEST_SAMPLES, _CYCLES * signals.sfreq / max(asked.freqs))
    rows = np.flatnonzero(~(signals.flat_nodes() | signals.pausing))
    if size < 4 * least or not rows.size:
        return None
    rows = rows[:: -(-len(rows) // _N_NODES)]
    lengths = [
        length
        for segment, start in spread_windows(signals.segments, size, _N_WINDOWS)
        for length in _smooth_stretches(segment, start, size, rows.tolist())
        if length >= least
    ]
    if len(lengths) < _RECURRING:
        return None
    cure = (
        "Mark them as BAD, so that they are left out or bridged"
        if signals.continuous
        else "Crop the epochs to the time before or after them"
    )
    return (
        f"All channels are smooth for {1000 * np.median(lengths) / signals.sfreq:.0f} "
        "ms at a time, as where a stimulus artefact was interpolated. Their amplitudes "
        f"dip together there, which passes for coupling or memory. {cure}."
    )


def _smooth_stretches(
    segment: Segment, start: int, size: int, rows: list[int]
) -> list[int]:
    """Return the lengths of a window's smooth stretches, apart from our own bridges."""
    third = np.diff(segment.centred(start, start + size)[rows], 3) ** 2
    usual = np.median(third, axis=1, keepdims=True)
    roughness = (third / np.where(usual > 0, usual, np.inf)).mean(axis=0)
    smooth = uniform_filter1d(roughness, 2) < _SMOOTH * np.median(roughness)
    lengths = []
    bridges = [(max(a - start, 0), max(b - start, 0)) for a, b in segment.bridges]
    for first, last in between_gaps(bridges, size):
        ends = np.flatnonzero(np.diff(smooth[first:last], prepend=False, append=False))
        # A third difference spans four samples.
        lengths += (ends[1::2] - ends[::2] + 3).tolist()
    return lengths

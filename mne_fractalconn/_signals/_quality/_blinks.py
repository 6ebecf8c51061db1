"""Blinks that no annotation marks, in the samples behind slow scales.

The ratio of frontal to other slow power would not do: it is as high in some cleaned
recordings as in uncleaned ones.
"""

import numpy as np

from .._blinks import BlinkFinder, Piece
from .._segments import Signals
from .._spans import between_gaps
from ._bands import Bands
from ._evidence import Frequencies

# Blinks add most to the coupling of scales whose centre is below this, in Hz.
_SLOW = 5.0
# The check reads this many seconds at most, in pieces that are spread over the data.
_SECONDS, _PIECE = 120, 40
# These were chosen on people 1 to 6 of the motor set: see the benchmark blinks.py.
_FEWEST, _FEWEST_A_MINUTE = 5, 3.0


def check(asked: Bands | Frequencies) -> str | None:
    """Say how often the person blinks, if that is often enough to matter."""
    signals = asked.signals
    if asked.slowest >= _SLOW or not (rate := blink_rate(signals)):
        return None
    cure = (
        "Add the spans of preprocessing.annotate_blinks to the annotations and pass "
        "bridge=True, which the command does with --blinks"
        if signals.continuous
        else "Drop the epochs that hold one"
    )
    return (
        f"The data hold about {rate:.0f} blinks a minute that are not left out. "
        f"Below {_SLOW:g} Hz a blink looks like coupling and changes exponents, "
        f"also far from the eyes. {cure}, or remove the blinks by ICA."
    )


def blink_rate(signals: Signals) -> float:
    """Return the blinks a minute in the samples that are analysed, or 0 for a few."""
    if signals.recording is None or signals.envelopes:
        return 0.0
    finder = BlinkFinder(signals.recording, signals.rows)
    if not finder.can_tell:
        return 0.0
    step = round(_PIECE * signals.sfreq)
    pieces = [
        Piece(one.epoch, one.start + first, one.start + min(first + step, stop))
        for one in signals.segments
        for start, stop in between_gaps(list(one.bridges), one.n_times)
        for first in range(start, stop, step)
    ]
    seconds = sum(stop - start for _, start, stop in pieces) / signals.sfreq
    count = min(len(pieces), round(len(pieces) * _SECONDS / max(seconds, 1)))
    chosen = np.linspace(0, len(pieces) - 1, count).round().astype(int)
    found, seconds = finder.find([pieces[number] for number in chosen])
    if len(found) < max(_FEWEST, _FEWEST_A_MINUTE * seconds / 60):
        return 0.0
    return 60 * len(found) / seconds

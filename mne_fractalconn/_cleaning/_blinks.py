"""Blinks, which reach every sensor with one pattern and pass for slow coupling.

The pattern is the first principal component of the blinks that are found. Its course is
estimated by the spatial filter that passes the least other activity, after Ille, Berg
and Scherg (2002, J. Clin. Neurophysiol. 19:113), and is then subtracted.
"""

from typing import Any, NamedTuple

import mne
import numpy as np
from scipy.signal import firwin, oaconvolve

from .._signals import Reader, Signals, between_gaps, find_gaps, without_bad_epochs
from .._typing import Array
from ._blink_search import BIN, BlinkFinder, Deflections, Piece
from ._eyes import good_sensors
from ._stream import Cure, padded

# Blinks are removed for bands that start below this frequency in Hz. A filter of so
# many seconds keeps the cure below it too, so that other bands stay as they are.
SLOW, _FILTER = 8.0, 2.0
# The search reads this many seconds at most, in pieces that are spread over the data.
_SECONDS, _PIECE = 120, 40
# These were chosen on people 1 to 6 of the motor set: see the benchmark cleaning.py.
_FEWEST, _FEWEST_A_MINUTE = 5, 3.0
_LOADING = 0.01  # of the background's covariance, as a share of its mean eigenvalue
_NEAR = 0.5  # seconds from a blink, which are no background
# Fewer sensors than this would lose too much of the brain with the pattern.
_FEWEST_SENSORS = 4


class Blinks(NamedTuple):
    """What blinks do to the good sensors of one type."""

    rows: Array  # of the recording
    pattern: Array
    weights: Array  # which give the pattern's course
    level: float  # of that course, between blinks
    rate: float  # a minute


def find_blinks(signals: Signals) -> list[Blinks]:
    """Search the whole recording, so that all parts of it are cleaned alike."""
    recording, rows = signals.recording, signals.rows
    finder = BlinkFinder(recording, rows, projected="projectors" in signals.clean)
    if not finder.can_tell:
        return []
    if signals.continuous:
        whole = [Piece(0, *span) for span in signals.stretches]
    else:
        whole = _pieces_of(recording)
    found = _search(finder, rows, whole)
    if found or 2 * signals.n_times > sum(x.stop - x.start for x in whole):
        return found
    # Blinks that are rare in the whole may be frequent in the part that is analysed.
    own = [Piece(x.epoch, x.start, x.start + x.n_times) for x in signals.pieces]
    return _search(finder, rows, own)


def blink_patterns(
    recordings: list[Any], channels: list[str], slowest: float, clean: frozenset[str]
) -> Array:
    """Return a (patterns, channels) row for each type of sensor that blinks in any.

    A model of the head must lose these along with the data.
    """
    by_type: dict[str, list[Array]] = {}
    for one in recordings if "blinks" in clean and slowest < SLOW else ():
        one = without_bad_epochs(one) if isinstance(one, mne.BaseEpochs) else one
        rows = mne.pick_channels(one.ch_names, channels, ordered=True)
        finder = BlinkFinder(one, rows, projected=True)
        for blinks in _search(finder, rows, _pieces_of(one)) if finder.can_tell else ():
            pattern = np.zeros(len(one.ch_names))
            pattern[blinks.rows] = blinks.pattern
            kind = mne.channel_type(one.info, blinks.rows[0])
            by_type.setdefault(kind, []).append(pattern[rows])
    means = [_first_component(np.transpose(own)) for own in by_type.values()]
    return np.reshape(means, (-1, len(channels)))


def _pieces_of(recording: Any) -> list[Piece]:
    if isinstance(recording, mne.BaseEpochs):
        return [Piece(n, 0, len(recording.times)) for n in range(len(recording))]
    joins, bad = find_gaps(recording, set(recording.ch_names), True)
    return [Piece(0, *span) for span in between_gaps(joins + bad, recording.n_times)]


def _search(finder: BlinkFinder, rows: Array, pieces: list[Piece]) -> list[Blinks]:
    """Count the blinks in a sample of the pieces, and learn their patterns."""
    recording = finder.recording
    step = round(_PIECE * recording.info["sfreq"])
    pieces = [
        Piece(epoch, first, min(first + step, stop))
        for epoch, start, stop in pieces
        for first in range(start, stop, step)
    ]
    seconds = sum(stop - start for _, start, stop in pieces) / recording.info["sfreq"]
    count = min(len(pieces), round(len(pieces) * _SECONDS / max(seconds, 1)))
    pieces = [
        pieces[n] for n in np.linspace(0, len(pieces) - 1, count).round().astype(int)
    ]
    times, searched = finder.find(pieces)
    minutes = len(searched) * BIN / 60
    if len(times) < max(_FEWEST, _FEWEST_A_MINUTE * minutes):
        return []
    found = []
    for own in good_sensors(recording.info, rows):
        bins, _, inner = finder.read(own, pieces)
        if (moves := Deflections.of(bins, inner)).shows(times):
            _refuse_few(len(own), len(times) / minutes)
            pattern, weights = _pattern_and_filter(
                moves.heights, bins[:, inner] - bins[:, inner - 1], times
            )
            level = float(np.median(weights @ bins))
            found.append(Blinks(own, pattern, weights, level, len(times) / minutes))
    return found


def _refuse_few(n_sensors: int, rate: float) -> None:
    if n_sensors < _FEWEST_SENSORS:
        raise ValueError(
            f"The data hold about {rate:.0f} blinks a minute, which look like coupling "
            f"below {SLOW:g} Hz, and {n_sensors} sensors are too few to remove them. "
            "Mark them in the Raw with preprocessing.annotate_blinks(raw, add=True), "
            "which the command does with --blinks auto."
        )


def _pattern_and_filter(
    heights: Array, changes: Array, times: Array
) -> tuple[Array, Array]:
    """Learn from the (sensors, bins) deflections at the blinks, and between them.

    Those stand for the background up to about 3 Hz, and the bins' changes for the rest.
    """
    pattern, reach = _first_component(heights[:, times]), round(_NEAR / BIN)
    near = (times[:, None] + np.arange(-reach, reach + 1)).clip(0, heights.shape[1] - 1)
    covariance = np.zeros((len(pattern),) * 2)
    for own in (heights, changes):
        quiet = np.delete(own, near.ravel(), axis=1)
        covariance += quiet @ quiet.T / (np.vdot(quiet, quiet) or 1.0)
    loading = _LOADING * covariance.trace() / len(pattern) or 1.0
    weights = np.linalg.solve(covariance + loading * np.eye(len(pattern)), pattern)
    return pattern, weights / (weights @ pattern)


def _first_component(columns: Array) -> Array:
    """Give every column one size first, so that no large artefact decides."""
    sizes = np.linalg.norm(columns, axis=0)
    units = columns[:, sizes > 0] / sizes[sizes > 0]
    return np.asarray(np.linalg.svd(units, full_matrices=False)[0][:, 0])


def subtraction(found: list[Blinks], rows: Array, sfreq: float) -> Cure:
    """Make the cure for ``rows`` of the recording, which hold all those sensors."""
    patterns, weights = np.zeros((2, len(found), rows.max() + 1))
    for number, one in enumerate(found):
        patterns[number, one.rows], weights[number, one.rows] = one.pattern, one.weights
    patterns, weights = patterns[:, rows].T, weights[:, rows]
    levels = np.array([[one.level] for one in found])
    half, corner = round(_FILTER * sfreq / 2), SLOW - 1 / _FILTER
    taps = firwin(2 * half + 1, min(corner, 0.49 * sfreq), fs=sfreq)

    def cure(read: Reader, n_times: int) -> Reader:
        def without_blinks(start: int, stop: int) -> Array:
            first = max(start - half, 0)
            samples = read(first, min(stop + half, n_times))
            course = weights @ samples - levels
            course = padded(
                lambda a, b: course[..., a - first : b - first],
                start - half,
                stop + half,
                n_times,
            )
            slow = oaconvolve(
                course, taps.reshape([1] * (course.ndim - 1) + [-1]), "valid", -1
            )
            blinks = np.einsum("cp,...pt->...ct", patterns, slow)
            own = samples[..., start - first : stop - first]
            return np.asarray(np.subtract(own, blinks, out=blinks))

        return without_blinks

    return cure

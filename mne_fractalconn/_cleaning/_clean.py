"""The cures that need the recording's channels, in the one order in which they work."""

from dataclasses import replace

import numpy as np
from mne.utils import logger

from .._signals import Reader, Reference, Segment, Signals, open_input, samples_per_read
from .._typing import Array
from .._utils import name_list, serial_blas, split_by_size
from ._blinks import SLOW, find_blinks, subtraction
from ._delays import alignment, find_delays
from ._projectors import picking, projected_rows, projection, waiting_projectors
from ._stream import Cure, cured


def clean_channels(
    signals: Signals,
    slowest: float,
    *,
    projects: bool = False,
    like: Signals | None = None,
) -> Signals:
    """Remove delays, apply projectors and remove blinks, as far as they matter.

    A new reference comes last, since it would hide the delays.
    ``slowest`` is the lowest frequency of the result. ``projects`` says that the caller
    applies the projectors itself. The delays can be those found in other signals.
    """
    recording, rows, clean = signals.recording, signals.rows, signals.clean
    if recording is None:
        return signals
    info, removed = recording.info, {}
    delays = {} if like is None else like.delays
    projs = waiting_projectors(info, rows) if projects or "projectors" in clean else []
    # A thread that BLAS wakes spins on for a while, on a core that ours need next.
    with serial_blas(signals.n_threads):
        sought = frozenset() if signals.envelopes else clean
        if like is None and "delays" in sought and signals.uses_lags:
            delays = find_delays(recording, rows)
        blinks = find_blinks(signals) if "blinks" in sought and slowest < SLOW else []
    if delays:
        span = 1000 * np.ptp(list(delays.values()))
        removed["delays"] = f"delays of {span:.2g} ms between the EEG channels"
    if projs:
        waiting = [proj["desc"] for proj in projs if not proj["active"]]
        removed["projectors"] = f"the projectors {name_list(waiting, 3)}"
    if blinks:
        removed["blinks"] = f"{blinks[0].rate:.0f} blinks a minute, below {SLOW:g} Hz"
    projs = [] if projects else projs
    reference = signals.reference
    if not (delays or projs or blinks or reference):
        return replace(signals, removed=removed) if removed else signals

    # These cures mix sensors, and so need those that are no nodes too.
    mixed = [x.rows for x in (*blinks, reference) if x is not None]
    needed = np.concatenate([projected_rows(info, projs), *mixed])
    wide = np.r_[rows, np.setdiff1d(needed, rows)]
    cures: list[Cure] = []
    if delays:
        seconds = np.array([delays.get(info.ch_names[row], 0) for row in wide])
        cures.append(alignment(seconds * signals.sfreq))
    if projs:
        cures.append(projection(info, projs, wide))
    if blinks:
        cures.append(subtraction(blinks, wide, signals.sfreq))
    if reference:
        cures.append(_referencing(reference, wide))
    segments = signals.segments
    if len(wide) > len(rows):
        segments = _widened(signals, wide)
        cures.append(picking(wide, rows))
    segments = cured(segments, cures, signals.n_threads)
    return replace(signals, segments=segments, removed=removed, delays=delays)


def log_cleaning(signals: Signals) -> None:
    """Say in one line what has been removed."""
    if signals.removed:
        logger.info(
            f"Cleaning a copy of the data: {'; '.join(signals.removed.values())}"
        )


def _referencing(reference: Reference, rows: Array) -> Cure:
    """Make the cure for ``rows``, which hold all channels of the reference."""
    weights = np.isin(rows, reference.rows) / len(reference.rows)
    is_electrode = np.isin(rows, reference.electrodes)[:, None]

    def cure(read: Reader, n_times: int) -> Reader:
        def referenced(start: int, stop: int) -> Array:
            samples = read(start, stop)
            mean = (weights @ samples)[..., None, :]
            return np.asarray(samples - is_electrode * mean)

        return referenced

    return cure


def _widened(signals: Signals, wide: Array) -> list[Segment]:
    """Return the segments with more channels, which must be finite there too."""
    readers, segments = open_input(signals.recording).load(wide), []
    for segment in signals.segments:
        segment = replace(segment, source=readers[segment.epoch][0])
        total, count = np.zeros(len(wide)), 0
        for piece in segment.pieces():
            for part in split_by_size(piece.n_times, samples_per_read(len(wide))):
                total += piece.read(part.start, part.stop).sum(axis=1, dtype=float)
            count += piece.n_times
        if (lost := wide[~np.isfinite(total)]).size:
            raise ValueError(
                f"Channel {signals.recording.ch_names[lost[0]]!r} is NaN or infinite "
                "at times, and a projector, a reference or the removal of blinks would "
                "spread that to the others. Mark it as bad."
            )
        segments.append(replace(segment, offset=total / max(count, 1)))
    return segments

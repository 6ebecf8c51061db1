"""Passes segments through cures, a piece at a time as they are read."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._signals import (
    EpochReader,
    Reader,
    Segment,
    between_gaps,
    bridge_between,
    bridged,
    read_together,
)
from .._typing import Array
from .._utils import serial_blas, split_by_size

# A cure wraps the reader of a stretch with so many samples and no gap. Times count from
# the start of that stretch, and are the last axis of ([epochs,] channels, times).
Cure = Callable[[Reader, int], Reader]

# So many samples of epochs go through the cures at once, which stay in the cache. A
# long stretch takes so many of each channel, beside which the margins are small.
_SAMPLES_AT_ONCE, _TIMES_AT_ONCE = 2**17, 2**14
# Up to so many are cleaned once and kept, since most estimators read them twice.
_SAMPLES_TO_HOLD = 2**22


def cured(
    segments: list[Segment], cures: Sequence[Cure], n_threads: int
) -> list[Segment]:
    """Return segments that give cleaned samples. No cure reaches across a bridge."""

    def chained(read: Reader, n_times: int) -> Reader:
        for cure in cures:
            read = cure(read, n_times)

        def serial(start: int, stop: int) -> Array:
            with serial_blas(n_threads):
                return read(start, stop)

        return serial

    levels = np.array([segment.offset for segment in segments])[..., None]
    offsets = chained(lambda start, stop: levels, 1)(0, 1)[..., 0]
    hold = offsets.shape[1] * sum(s.n_times for s in segments) <= _SAMPLES_TO_HOLD
    if are_alike(segments):
        sources = _of_epochs(segments, chained, offsets.shape[1], hold)
    else:
        sources = [_of_one(s, chained, offsets.shape[1], hold) for s in segments]
    return with_sources(segments, sources, offsets)


def are_alike(segments: list[Segment]) -> bool:
    """Tell whether segments are epochs that can be read as one array."""
    places = {(s.start, s.n_times, s.bridges) for s in segments}
    return len(segments) > 1 and len(places) == 1


def with_sources(
    segments: list[Segment], sources: Sequence[Reader], offsets: Array
) -> list[Segment]:
    """Give segments other samples. For many epochs ``replace`` would be slow."""
    return [
        Segment(
            source, s.start, s.n_times, s.kept, s.epoch, own, s.flat, s.run, s.bridges
        )
        for s, source, own in zip(segments, sources, offsets, strict=True)
    ]


def sparing(cure: Cure, spared: Any) -> Cure:
    """Keep a cure from the nodes that are marked."""
    if not np.any(spared):
        return cure

    def partly(read: Reader, n_times: int) -> Reader:
        whole = cure(read, n_times)
        return lambda a, b: np.where(spared[:, None], read(a, b), whole(a, b))

    return partly


def padded(read: Reader, start: int, stop: int, n_times: int) -> Array:
    """Read a span that may reach beyond a stretch, which is turned about its ends."""
    beyond = max(-start, 0), max(stop - n_times, 0)
    samples = np.asarray(read(max(start, 0), min(stop, n_times)), float)
    if not any(beyond):
        return samples
    if max(beyond) < samples.shape[-1]:  # which is twice as quick as numpy.pad
        before = 2 * samples[..., :1] - samples[..., beyond[0] : 0 : -1]
        after = 2 * samples[..., -1:] - samples[..., -2 : -2 - beyond[1] : -1]
        return np.concatenate([before, samples, after], axis=-1)
    widths = [(0, 0)] * (samples.ndim - 1) + [beyond]
    return np.pad(samples, widths, "reflect", reflect_type="odd")


def _of_epochs(
    epochs: list[Segment], cure: Cure, n_nodes: int, hold: bool
) -> list[Reader]:
    start, n_times = epochs[0].start, epochs[0].n_times
    count = _SAMPLES_AT_ONCE // (len(epochs[0].offset) * n_times)

    def clean(own: list[Segment], first: int, last: int) -> Array:
        out = np.empty((len(own), n_nodes, last - first))
        for batch in split_by_size(len(own), count):
            out[batch] = cure(_reader_of(read_together(own[batch])), n_times)(
                first, last
            )
        return out

    held = clean(epochs, 0, n_times) if hold else None

    def between(a: int, b: int, _: Any, times: slice) -> Array:
        first, last = times.start - start, times.stop - start
        if held is None:
            return clean(epochs[a:b], first, last)
        return held[a:b, :, first:last]

    return [EpochReader(between, slice(None), n) for n in range(len(epochs))]


def _reader_of(samples: Array, first: int = 0) -> Reader:
    return lambda start, stop: samples[..., start - first : stop - first]


def _of_one(segment: Segment, cure: Cure, n_nodes: int, hold: bool) -> Reader:
    pieces = segment.pieces()
    readers = [cure(piece.read, piece.n_times) for piece in pieces]
    stops = [piece.start + piece.n_times for piece in pieces]
    size = _TIMES_AT_ONCE

    def read(start: int, stop: int) -> Array:
        out = np.zeros((n_nodes, stop - start))
        for number in range(bisect_right(stops, start), len(pieces)):
            if (origin := pieces[number].start) >= stop:
                break
            for first in range(max(start, origin), min(stop, stops[number]), size):
                last = min(first + size, stop, stops[number])
                own = readers[number](first - origin, last - origin)
                out[:, first - start : last - start] = own
        return out

    end = segment.start + segment.n_times
    source = _reader_of(read(segment.start, end), segment.start) if hold else read
    if not (segment.bridges and pieces):
        return source
    # The lines must join the levels of the cleaned samples. One at an end stays level.
    spans = [(piece.start, stop) for piece, stop in zip(pieces, stops, strict=True)]
    lines = []
    for span in between_gaps([(0, segment.start), *spans], end):
        after = bisect_right(stops, span[0])
        sides = spans[max(after - 1, 0)], spans[min(after, len(spans) - 1)]
        lines.append(bridge_between(source, span, *sides))
    return bridged(source, lines)

"""One pass over the samples: padding, values that are not finite, means, flatness."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np

from .._utils import Array, split_by_size, split_evenly, thread_map
from ._inputs import Reader
from ._model import Segment, samples_per_read
from ._spans import Span

# Quantised data repeat a sample or two by chance.
_SHORTEST_PADDING = 4
_SHORTEST_FLAT = 16


def with_context(
    read: Reader, clean: Span, wanted: list[Span], extra: int
) -> list[tuple[Span, list[Span]]]:
    """Widen the wanted parts of a clean span by finite samples, and join what meets.

    Returns each widened span with the wanted ones in it.
    """
    groups: list[tuple[Span, list[Span]]] = []
    for number, (first, last) in enumerate(wanted):
        start = max(first - extra, wanted[number - 1][1] if number else clean[0])
        stop = min(
            last + extra, wanted[number + 1][0] if wanted[number + 1 :] else clean[1]
        )
        if start < first:
            start += int(_not_finite(read(start, first)).max(initial=-1)) + 1
        if stop > last:
            stop = last + int(_not_finite(read(last, stop)).min(initial=stop - last))
        if groups and start < groups[-1][0][1]:
            (start, _), earlier = groups.pop()
            groups.append(((start, stop), [*earlier, (first, last)]))
        else:
            groups.append(((start, stop), [(first, last)]))
    return groups


def _not_finite(samples: Array) -> Array:
    return np.flatnonzero(~np.isfinite(samples).all(axis=0))


def without_padding(read: Reader, span: Span) -> Span:
    """Leave out the runs at either end in which every node is constant.

    There may be several: some writers hold the last value, and then add zeros.
    """
    start, stop = span

    def forwards(first: int, last: int) -> Array:
        return read(start + first, start + last)

    def backwards(first: int, last: int) -> Array:
        return read(stop - last, stop - first)[:, ::-1]

    while run := _constant_run(forwards, stop - start):
        start += run
    while run := _constant_run(backwards, stop - start):
        stop -= run
    return start, stop


def _constant_run(read: Reader, n_times: int) -> int:
    if n_times < _SHORTEST_PADDING:
        return 0
    head = read(0, _SHORTEST_PADDING)
    if not (np.isfinite(head).all() and (head == head[:, :1]).all()):
        return 0
    for part in split_by_size(n_times, samples_per_read(len(head))):
        changed = (read(part.start, part.stop) != head[:, :1]).any(axis=0)
        if changed.any():
            return int(part.start + changed.argmax())
    return n_times


def survey(
    read: Reader,
    span: Span,
    wanted: list[Span],
    epoch: int,
    on_not_finite: Callable[[int, int], NoReturn],
    n_threads: int,
) -> Segment:
    """Check the samples of a span, and make a segment of it."""
    start, n_times = span[0], span[1] - span[0]
    keep = wanted[0][0], wanted[-1][1]
    head = read(keep[0], min(keep[0] + _SHORTEST_FLAT, keep[1]))
    level = head[:, :1]
    flat = (head == level).all(axis=1) & (head.shape[1] == _SHORTEST_FLAT)
    total = np.zeros(len(head))
    for part in split_by_size(n_times, samples_per_read(len(head))):
        first = start + part.start
        samples = read(first, start + part.stop)
        total += _row_sums(samples, n_threads)
        if not np.isfinite(total).all():
            time, node = np.argwhere(~np.isfinite(samples.T))[0]
            on_not_finite(int(node), first + int(time))
        if flat.any():
            kept = samples[flat, max(keep[0] - first, 0) : max(keep[1] - first, 0)]
            flat[flat] = (kept == level[flat]).all(axis=1)
    parts = [range(first - start, last - start) for first, last in wanted]
    # A flat node's own value, not its rounded mean, so that it becomes exactly zero.
    offset = np.where(flat, level[:, 0], total / n_times).astype(np.float64)
    return Segment(read, start, n_times, parts, epoch, offset, flat)


def _row_sums(samples: Array, n_threads: int) -> Array:
    def add(rows: slice) -> Array:
        with np.errstate(invalid="ignore"):
            return np.asarray(samples[rows].sum(axis=1, dtype=np.float64))

    parts = split_evenly(len(samples), n_threads if samples.size > 2**20 else 1)
    return np.concatenate(thread_map(add, parts, n_threads))

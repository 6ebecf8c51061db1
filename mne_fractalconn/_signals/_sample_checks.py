"""One pass over the samples: padding, values that are not finite, means, faults."""

from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from .._typing import Array
from .._utils import kernel, split_by_size, split_evenly, thread_map
from ._inputs import Reader, read_epochs
from ._segments import Segment, samples_per_read
from ._spans import Span

# Quantised data repeat a sample or two by chance.
_SHORTEST_PADDING = 4
# A node counts as flat only in a segment of this many samples or more, for that reason.
_SHORTEST_FLAT = 16
# Samples are judged in blocks. A jump is a change that holds this share of its block's
# squared changes, which makes it six times their usual size.
BLOCK, _JUMP = 64, 0.36
# So many samples of epochs are held at once.
_SAMPLES_PER_BATCH = 2**21
# Threads pay for more samples than this.
_MANY_SAMPLES = 2**19


class Survey(NamedTuple):
    """A segment, and the places in it that deserve a closer look."""

    segment: Segment
    constant: Array  # (n, 2): a node, and a block in which it does not change
    jumps: Array  # samples at which half of the nodes or more jump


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
    """Count the leading samples that are padding, with every node constant."""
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
) -> Survey:
    """Check the samples of a span, and make a segment of it."""
    start, n_times = span[0], span[1] - span[0]
    keep = wanted[0][0], wanted[-1][1]
    head = read(keep[0], min(keep[0] + _SHORTEST_FLAT, keep[1]))
    level = head[:, :1]
    flat = (head == level).all(axis=1) & (head.shape[1] == _SHORTEST_FLAT)
    total = np.zeros(len(head))
    constant, jumps = [], []
    for part in split_by_size(n_times, samples_per_read(len(head)) // BLOCK * BLOCK):
        first = start + part.start
        samples = read(first, min(start + part.stop + 1, span[1]))
        (sums,), (still,), (votes,) = _look(
            samples[None], part.stop - part.start, n_threads
        )
        total += sums
        constant.append(np.argwhere(still) + np.array([0, part.start // BLOCK]))
        jumps.append(first + np.flatnonzero(_are_jumps(votes, len(head))))
        if not np.isfinite(total).all():
            time, node = np.argwhere(~np.isfinite(samples.T))[0]
            on_not_finite(int(node), first + int(time))
        if flat.any():
            kept = samples[flat, max(keep[0] - first, 0) : max(keep[1] - first, 0)]
            flat[flat] = (kept == level[flat]).all(axis=1)
    parts = [range(first - start, last - start) for first, last in wanted]
    # A flat node's own value, not its rounded mean, so that it becomes exactly zero.
    offset = np.where(flat, level[:, 0], total / n_times).astype(np.float64)
    segment = Segment(read, start, n_times, parts, epoch, offset, flat)
    return Survey(segment, np.concatenate(constant), np.concatenate(jumps))


def survey_epochs(
    readers: list[Reader], spans: list[Span], n_nodes: int, n_threads: int
) -> list[Survey | None]:
    """Survey epochs of one length together. One that needs a closer look gets None."""
    n_times = spans[0][1] - spans[0][0]
    if not _SHORTEST_FLAT <= n_times <= samples_per_read(n_nodes) // BLOCK * BLOCK:
        return [None] * len(readers)
    surveys: list[Survey | None] = []
    kept, flat = [range(n_times)], np.zeros(n_nodes, bool)
    nothing = np.empty((0, 2), int), np.empty(0, int)
    for batch in split_by_size(len(readers), _SAMPLES_PER_BATCH // (n_nodes * n_times)):
        own = list(zip(readers[batch], spans[batch], strict=True))
        if len(set(spans[batch])) == 1:
            samples = read_epochs(readers[batch], *spans[batch.start])
        else:
            samples = np.array([read(*span) for read, span in own])
        means, plain = _look_at_epochs(samples, n_threads)
        del samples  # before the next batch is read
        for epoch, ((read, span), mean, is_plain) in enumerate(
            zip(own, means, plain.tolist(), strict=True), batch.start
        ):
            segment = Segment(read, span[0], n_times, kept, epoch, mean, flat)
            surveys.append(Survey(segment, *nothing) if is_plain else None)
    return surveys


def _look_at_epochs(epochs: Array, n_threads: int) -> tuple[Array, Array]:
    """Return each epoch's means, and whether ``survey`` would find nothing in it."""
    _, n_nodes, n_times = epochs.shape
    totals, still, votes = _look(epochs, n_times, n_threads)
    odd = (
        ~np.isfinite(totals).all(axis=1)
        | still.any(axis=(1, 2))
        | _are_jumps(votes.max(axis=1), n_nodes)
    )
    # There may be padding, or a flat node, only where a sample repeats.
    for ends in (epochs[..., :_SHORTEST_PADDING], epochs[..., -_SHORTEST_PADDING:]):
        own = np.flatnonzero(ends[:, 0, 0] == ends[:, 0, 1])
        odd[own] |= (ends[own] == ends[own, :, :1]).all(axis=(1, 2))
    repeats = np.nonzero(epochs[..., 0] == epochs[..., 1])
    heads = epochs[..., :_SHORTEST_FLAT][repeats]
    odd[repeats[0][(heads == heads[:, :1]).all(axis=1)]] = True
    return totals / n_times, ~odd


def _are_jumps(votes: Array, n_nodes: int) -> Array:
    """Mark where half of the nodes jump, and more than one if there are more."""
    return np.asarray(2 * votes >= max(n_nodes, min(n_nodes, 2) + 1))


def _as_floats(samples: Array) -> Array:
    """Convert samples only if the kernels cannot take them as they are."""
    return (
        samples
        if samples.dtype.char in "fd" and samples.dtype.isnative
        else samples.astype(np.float64)
    )


def _look(epochs: Array, n_times: int, n_threads: int) -> tuple[Array, Array, Array]:
    """Return the sums of (epochs, nodes, times), their constant blocks, and jumps.

    The sums are of the first ``n_times``. The jumps are counted over the nodes.
    """
    n_epochs, n_nodes, size = epochs.shape
    totals = np.zeros((n_epochs, n_nodes))
    still = np.zeros((n_epochs, n_nodes, (size - 1) // BLOCK), bool)
    count = n_threads if epochs.size > _MANY_SAMPLES else 1

    def work(part: slice) -> Array:
        own = (part,) if n_epochs > 1 else (slice(None), part)
        votes = np.zeros((len(epochs[own]), size), np.int32)
        _look_at_rows(_as_floats(epochs[own]), n_times, totals[own], still[own], votes)
        return votes

    # The threads share out the epochs, or the nodes of a single one.
    parts = split_evenly(n_epochs if n_epochs > 1 else n_nodes, count)
    votes = thread_map(work, parts, count)
    return totals, still, np.vstack(votes) if n_epochs > 1 else np.sum(votes, axis=0)


@kernel
def _look_at_rows(
    samples: Array, n_times: int, totals: Array, still: Array, votes: Array
) -> None:
    """Fill in what ``_look`` returns. Every array has a first axis of epochs."""
    for epoch in range(samples.shape[0]):
        for node in range(samples.shape[1]):
            row, row_sum = np.ascontiguousarray(samples[epoch, node]), 0.0
            for block in range(still.shape[2]):
                own = row[block * BLOCK : (block + 1) * BLOCK + 1]
                level = squares = fourths = 0.0
                for i in range(BLOCK):
                    change = np.float64(own[i + 1]) - own[i]
                    level += own[i]
                    squares += change * change
                    fourths += (change * change) * (change * change)
                row_sum += level
                still[epoch, node, block] = squares == 0
                if fourths > (_JUMP * squares) ** 2:  # rare, unless there is a jump
                    for i in range(BLOCK):
                        if (np.float64(own[i + 1]) - own[i]) ** 2 > _JUMP * squares:
                            votes[epoch, block * BLOCK + i + 1] += 1
            for i in range(still.shape[2] * BLOCK, n_times):
                row_sum += row[i]
            totals[epoch, node] += row_sum

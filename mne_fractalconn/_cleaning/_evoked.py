"""The evoked response, whose steady lags pass for coupling."""

import logging
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.fft
from mne.utils import logger

from .._signals import EpochReader, Reader, Segment, Signals, Stack, read_epochs
from .._typing import Array
from .._utils import kernel, split_by_size, split_evenly, thread_map, threads_for
from ._stream import are_alike, with_sources

_SAMPLES_AT_ONCE, _SAMPLES_PER_THREAD = 2**21, 2**19
# A node is the same in every epoch if this share of its range is left, or less.
_ALIKE = 1e-6
_N_COMPARED = 3  # epochs, and nodes of each, whose spectrum is compared with the mean's


def without_evoked(
    signals: Signals,
    bands: list[tuple[float, float]],
    independent: bool = False,
) -> Signals:
    """Subtract from each epoch the mean of its kind, and give it its power back.

    What is left of n epochs adds up to zero, so any two correlate by -1 / (n - 1). With
    ``independent``, a Householder reflection turns them into n - 1 that do not.
    """
    segments = signals.segments
    if signals.events is None or np.any(signals.stimuli):
        return signals
    by_epoch = {segment.epoch: segment.source for segment in segments}
    numbers, readers = list(by_epoch), list(by_epoch.values())
    _, kinds, counts = np.unique(
        signals.events[numbers], return_inverse=True, return_counts=True
    )
    if counts.max() < 2:
        return signals
    first, last = _common_span(signals)
    means = _means(
        readers, kinds, counts, (first, last), len(signals.names), signals.n_threads
    )
    largest = int(counts.argmax())
    some = np.flatnonzero(kinds == largest)[:_N_COMPARED]
    examples = np.array([readers[number](first, last) for number in some], float)
    if _holds_stimulus(signals, examples, means[largest]):
        return signals
    _log_losses(signals, bands, examples, means[largest], counts[largest])

    means[counts < 2] = 0
    gains = np.sqrt(counts / np.maximum(counts - 1, 1))
    if independent:
        gains, dropped = np.ones(len(counts)), set()
        for kind in np.flatnonzero(counts > 1):
            pivot = _typical(readers, np.flatnonzero(kinds == kind), first, last)
            root = np.sqrt(counts[kind])
            means[kind] = (root * means[kind] + readers[pivot](first, last)) / (
                root + 1
            )
            dropped.add(numbers[pivot])
        segments = [segment for segment in segments if segment.epoch not in dropped]
    own = kinds[np.searchsorted(numbers, [segment.epoch for segment in segments])]
    segments = _subtracted(segments, means, first, own, gains)
    averaged = (1,) if independent else tuple(counts.tolist())
    return replace(signals, segments=segments, n_averaged=averaged)


def _common_span(signals: Signals) -> tuple[int, int]:
    """Return the samples that were asked for, and any margin that the epochs have."""
    segment = signals.segments[0]
    return (
        min(signals.span[0], segment.start),
        max(signals.span[1], segment.start + segment.n_times),
    )


def _means(
    readers: list[Reader],
    kinds: Array,
    counts: Array,
    span: tuple[int, int],
    n_nodes: int,
    n_threads: int,
) -> Array:
    """Return the (kinds, nodes, times) means."""
    totals = np.zeros((len(counts), n_nodes, span[1] - span[0]))
    for batch in split_by_size(len(readers), _SAMPLES_AT_ONCE // totals[0].size):
        samples = np.asarray(read_epochs(readers[batch], *span), float)
        count = threads_for(samples.size, _SAMPLES_PER_THREAD, n_threads)
        for kind in set(kinds[batch].tolist()):
            own = np.flatnonzero(kinds[batch] == kind)
            work = partial(_add_up, samples, own, totals[kind])
            thread_map(work, split_evenly(n_nodes, count), count)
        del samples, work  # before the next batch is read
    return np.asarray(totals / counts[:, None, None])


@kernel
def _add_up(samples: Array, epochs: Array, totals: Array, nodes: slice) -> None:
    """Add four epochs at a time, which keeps more of the memory's channels busy."""
    n_fours = len(epochs) // 4
    for four in epochs[: 4 * n_fours].reshape(-1, 4):
        for node in range(nodes.start, nodes.stop):
            total, own = totals[node], samples[:, node]
            a, b = (
                np.ascontiguousarray(own[four[0]]),
                np.ascontiguousarray(own[four[1]]),
            )
            c, d = (
                np.ascontiguousarray(own[four[2]]),
                np.ascontiguousarray(own[four[3]]),
            )
            for k in range(len(total)):
                total[k] += (a[k] + b[k]) + (c[k] + d[k])
    for epoch in epochs[4 * n_fours :]:
        for node in range(nodes.start, nodes.stop):
            total, row = totals[node], samples[epoch, node]
            for k in range(len(total)):
                total[k] += row[k]


def _holds_stimulus(signals: Signals, examples: Array, mean: Array) -> bool:
    """Tell whether a node is the same in every epoch. Refuse if all of them are."""
    live = ~signals.flat_nodes()
    alike = np.ptp(examples - mean, axis=2).max(axis=0) <= _ALIKE * np.ptp(mean, axis=1)
    if live.any() and alike[live].all():
        raise ValueError(
            "The epochs are all alike, so nothing is left of them without their "
            "evoked response. Pass subtract_evoked=False."
        )
    if (stimuli := np.flatnonzero(alike & live)).size:
        logger.info(
            f"Keeping the evoked response, since {signals.names[stimuli[0]]!r} is the "
            "same in every epoch, as a stimulus is"
        )
    return bool(stimuli.size)


def _log_losses(
    signals: Signals,
    bands: list[tuple[float, float]],
    examples: Array,
    mean: Array,
    count: int,
) -> None:
    """Name the band that loses most, if the evoked response is most of its power."""
    if not logger.isEnabledFor(logging.INFO):
        return
    rows = slice(None, None, -(-len(mean) // (4 * _N_COMPARED)))
    both = np.concatenate([mean[None, rows], examples[:, rows] - mean[rows]])
    both -= both.mean(axis=2, keepdims=True)
    spectra = scipy.fft.rfft(both * np.hanning(both.shape[2]))
    power = (spectra.real**2 + spectra.imag**2).cumsum(axis=2)
    edges = np.multiply(bands, both.shape[2] / signals.sfreq)
    lows, highs = np.rint(edges.clip(1, power.shape[2] - 1)).astype(int).T
    power = power[..., highs] - power[..., lows - 1]
    # The mean also holds its share of what is not evoked.
    rest = power[1:].mean(axis=0) * count / (count - 1)
    shares = 1 - rest / np.maximum(power[0] + rest * (1 - 1 / count), 1e-300)
    shares = shares.mean(axis=0)
    if shares.max() > 0.5:
        low, high = bands[shares.argmax()]
        logger.info(
            f"The evoked response held {shares.max():.0%} of the power from {low:.3g} "
            f"to {min(high, signals.sfreq / 2):.3g} Hz, and is subtracted. If it is "
            "what you study, pass subtract_evoked=False."
        )


def _typical(readers: list[Reader], numbers: Array, first: int, last: int) -> int:
    """Choose the epoch of median power, so that no artefact is spread to the others."""
    powers = np.array([readers[n](first, last).var(axis=1) for n in numbers])
    usual = powers.mean(axis=0)
    ranks = np.argsort((powers / np.where(usual > 0, usual, 1)).sum(axis=1))
    return int(numbers[ranks[(len(numbers) - 1) // 2]])


def _subtracted(
    segments: list[Segment], means: Array, first: int, kinds: Array, gains: Array
) -> list[Segment]:
    """Return segments that lose their kind's mean, which starts at sample ``first``."""
    sources = [segment.source for segment in segments]

    def stack(a: int, b: int, times: slice) -> Stack:
        samples = read_epochs(sources[a:b], times.start, times.stop)
        own = means[..., times.start - first : times.stop - first]
        return Stack(samples, own, kinds[a:b], gains[kinds[a:b]])

    def between(a: int, b: int, _: Any, times: slice) -> Array:
        own = stack(a, b, times)
        rest = own.means[own.kinds]
        np.subtract(own.samples, rest, out=rest)
        rest *= own.gains[:, None, None]
        return rest

    def level(kind: Any, s: Segment) -> Array:
        return np.asarray(means[kind, :, s.start - first :][..., : s.n_times].mean(-1))

    if are_alike(segments):
        levels = level(slice(None), segments[0])[kinds]
    else:
        levels = np.array(list(map(level, kinds, segments)))
    offsets = (np.array([s.offset for s in segments]) - levels) * gains[kinds, None]
    readers = [
        EpochReader(between, slice(None), n, stack) for n in range(len(segments))
    ]
    return with_sources(segments, readers, offsets)

"""What an estimator gets of its input: named nodes, as clean segments."""

import json
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from .._typing import Array
from .._utils import FAULTS
from ._epoch_record import epoch_record
from ._facts import Facts
from ._inputs import EpochReader, Stack, read_epochs
from ._overlap import overlapping_starts
from ._spans import Span, between_gaps

if TYPE_CHECKING:
    from ._reference import Reference

# Enough to hide the cost of a read, and little beside any recording worth streaming.
_BYTES_PER_READ = 2**25
# A stream needs buffers of up to so many bytes, and holds this share of the samples.
_BUFFERS, _STREAMED = 3 * _BYTES_PER_READ, 1 / 16


def samples_per_read(n_nodes: int) -> int:
    """Tell how many samples to hold at once when passing over a long recording."""
    return min(max(_BYTES_PER_READ // (8 * n_nodes), 2**12), 2**16)


@dataclass(slots=True)  # not frozen, which is slow to make for thousands of epochs
class Segment:
    """A stretch of finite samples with no gap in it."""

    source: Callable[[int, int], Array]
    start: int  # in the recording or the epoch
    n_times: int
    kept: list[range]  # the samples asked for; the rest are for a filter to settle on
    epoch: int
    offset: Array  # each node's mean
    flat: Array  # which nodes are constant, or stick for long
    run: int = 0  # how many joins of a Raw come before it
    bridges: tuple[tuple[int, int], ...] = ()  # bad spans that lines replace

    def read(self, start: int = 0, stop: int | None = None) -> Array:
        """Return (nodes, times) of any real dtype. It may be the caller's memory."""
        stop = self.n_times if stop is None else stop
        return self.source(self.start + start, self.start + stop)

    def centred(self, start: int = 0, stop: int | None = None) -> Array:
        """Return a float64 copy without the offset."""
        return np.subtract(
            self.read(start, stop), self.offset[:, None], dtype=np.float64, order="C"
        )

    def welch_starts(
        self, size: int, step: int | None = None, to_the_end: bool = False
    ) -> Array:
        """Return the first samples of windows that overlap by half, or by another step.

        With ``to_the_end`` the step is adjusted, so that no sample is left over.
        """
        room = self.n_times - size
        if to_the_end:
            return np.linspace(0, room, 1 + round(2 * room / size)).astype(int)
        return np.arange(0, room + 1, step or size // 2)

    def windows(self, starts: Array, size: int, dtype: Any = np.float64) -> Array:
        """Return (nodes, windows, times) without the offset, for rising starts."""
        if not len(starts):
            return np.empty((len(self.offset), 0, size), dtype)
        samples = self.centred(starts[0], starts[-1] + size).astype(dtype, copy=False)
        return np.stack(
            [samples[:, at : at + size] for at in starts - starts[0]], axis=1
        )

    def pieces(self) -> list["Segment"]:
        """Return the stretches between the bridges."""
        if not self.bridges:
            return [self]
        return [
            replace(
                self,
                start=self.start + a,
                n_times=b - a,
                kept=[range(b - a)],
                bridges=(),
            )
            for a, b in between_gaps(list(self.bridges), self.n_times)
        ]

    def holding(self, samples: Array) -> "Segment":
        """Return a segment at the same place with other samples, whose mean is zero."""
        first = self.start
        return replace(
            self,
            source=lambda start, stop: samples[:, start - first : stop - first],
            offset=np.zeros(len(samples)),
            flat=np.zeros(len(samples), bool),
        )


def read_together(segments: list[Segment]) -> Array:
    """Return the (epochs, nodes, times) samples of like epochs."""
    start, n_times = segments[0].start, segments[0].n_times
    return read_epochs([segment.source for segment in segments], start, start + n_times)


def read_stack(segments: list[Segment]) -> Stack:
    """Return those epochs, with any mean that they lose still in them."""
    first, last = segments[0], segments[-1].source
    if (
        isinstance(own := first.source, EpochReader)
        and isinstance(last, EpochReader)
        and own.stack is not None
        and last.number - own.number == len(segments) - 1
    ):
        times = slice(first.start, first.start + first.n_times)
        return own.stack(own.number, last.number + 1, times)
    samples, count = read_together(segments), len(segments)
    no_means = np.empty((0, *samples.shape[1:]))
    return Stack(samples, no_means, np.zeros(count, np.intp), np.ones(count))


def kinds_of(segments: list[Segment]) -> list[tuple[Segment, int]]:
    """Return a segment of each length and set of bridges, with their number, sorted."""
    kinds = [(segment.n_times, segment.bridges) for segment in segments]
    examples = dict(zip(kinds, segments, strict=True))
    return [(examples[kind], number) for kind, number in sorted(Counter(kinds).items())]


@dataclass(frozen=True)
class Edges:
    """The pairs to compute, and the way the result will name them."""

    seeds: Array  # rows of the segments
    targets: Array
    names: list[str]  # the result's nodes
    indices: tuple[Array, Array] | None  # into names; None for the lower triangle

    @property
    def n_stored(self) -> int:
        """The number of edges in the container."""
        return len(self.names) ** 2 if self.indices is None else len(self.seeds)


@dataclass(frozen=True)
class Signals:
    """The nodes that an estimator reads, as clean segments."""

    names: list[str]
    sfreq: float
    segments: list[Segment]
    edges: Edges
    n_epochs: int
    continuous: bool  # a Raw, as against epochs
    first_time: float  # of sample 0, in seconds
    facts: Facts
    span: tuple[int, int]  # the samples from tmin to tmax
    epoch_attrs: dict[str, Any] = field(default_factory=dict)
    envelopes: bool = False  # amplitudes of signals that had this pass band
    could_bridge: bool = False  # bad spans were cut out
    recording: Any = None  # the Raw or Epochs; None for arrays and estimates
    rows: Any = None  # the channels of that recording which the nodes are
    stretches: list[Span] = field(default_factory=list)  # the clean ones of a whole Raw
    stimuli: Any = False  # which nodes are one
    pausing: Any = False  # which nodes may stand still: stimuli, and sparse signals
    events: Any = None  # each epoch's kind, if the epochs have one length
    n_rejected: int = 0  # epochs that hold a bad span or a join
    uses_lags: bool = False  # a constant delay between nodes changes the estimate
    uses_amplitudes: bool = False  # the estimator does, as against phases alone
    fired: set[str] = field(default_factory=set)  # the checks that have warned
    once: bool = False  # a sample that several epochs hold is read from one
    n_threads: int = 1
    clean: frozenset[str] = frozenset()  # the faults to remove
    # Those that have been removed, each with its words for the log.
    removed: dict[str, str] = field(default_factory=dict)
    delays: dict[str, float] = field(default_factory=dict)  # removed, by channel
    reference: "Reference | None" = None  # which the cleaning sets last
    # How many epochs are behind each evoked response that has been subtracted.
    n_averaged: tuple[int, ...] = ()

    def counts_twice(self, n_times: int | None = None) -> bool:
        """Tell whether the epochs' spans, or parts of this length, share samples."""
        if self.once or self.continuous or self.recording is None:
            return False
        n_times = min(self.span[1] - self.span[0], n_times or self.span[1])
        return overlapping_starts(self.recording, n_times) is not None

    def trial_attrs(self) -> dict[str, Any]:
        """Return what a result for each epoch keeps of the epochs."""
        if "events" not in self.epoch_attrs:
            return self.epoch_attrs
        return self.epoch_attrs | epoch_record(self.recording, self.span)

    @cached_property
    def kinds(self) -> list[tuple[Segment, int]]:
        """Group the segments as ``kinds_of`` does."""
        return kinds_of(self.segments)

    @property
    def pieces(self) -> list[Segment]:
        """The stretches between the bridges, which only a Raw has."""
        if not self.continuous:
            return self.segments
        return [piece for segment in self.segments for piece in segment.pieces()]

    @property
    def n_times(self) -> int:
        """The samples in all segments."""
        return sum(segment.n_times * number for segment, number in self.kinds)

    def working_memory(self, copies: float | None = None) -> float:
        """Return the bytes of a stream, or of all samples and so many copies of them.

        The benchmark memory_limits.py checks what each estimator claims.
        """
        size = 8 * len(self.names) * self.n_times
        if copies is None:
            return _STREAMED * size + min(_BUFFERS, 4 * size)
        # Samples that the caller holds already cost nothing.
        read = self.segments[0].read
        return size * (copies + (not np.may_share_memory(read(0, 1), read(0, 1))))

    def usual_length(self, weight: Callable[[Segment], int]) -> int:
        """Return the median length of the segments, each with a weight."""
        totals = list(accumulate(weight(one) * number for one, number in self.kinds))
        return self.kinds[bisect_left(totals, totals[-1] / 2)][0].n_times

    def by_epoch(self) -> list[list[Segment]]:
        """Group the segments by the epoch that they come from."""
        groups: list[list[Segment]] = [[] for _ in range(self.n_epochs)]
        for segment in self.segments:
            groups[segment.epoch].append(segment)
        return groups

    @property
    def passband(self) -> tuple[float, float]:
        """The frequencies that the recording's own filters leave."""
        return self.facts.passband

    @property
    def node_attrs(self) -> dict[str, Any]:
        """The attributes by which a result tells of its nodes and their checks."""
        attrs: dict[str, Any] = {"are_sources": 1} if self.facts.are_sources else {}
        attrs |= {"subject": self.facts.subject} if self.facts.subject else {}
        attrs |= self.history
        if shares := dict(self.facts.own_shares):
            channels = [self.recording.ch_names[row] for row in self.rows]
            both = zip(self.names, channels, strict=True)
            own = {name: shares[x] for name, x in both if x in shares}
            attrs["own_share"] = json.dumps(own)
        return attrs | (
            {"filters": self.facts.filters.mark} if self.facts.filters else {}
        )

    @property
    def history(self) -> dict[str, Any]:
        """What was found in the data and done to them, as a result records it."""
        # Of label courses, the sensors' faults were sought when those were made.
        skipped = set(FAULTS) - self.clean | set(self.facts.not_cleaned)
        names = {
            "checks": self.fired,
            "cleaned": {*self.removed, *self.facts.cleaned},
            "not_cleaned": skipped - {*self.removed, *self.facts.cleaned},
        }
        attrs: dict[str, Any] = {k: ", ".join(sorted(x)) for k, x in names.items()}
        attrs["reference"] = self.reference and self.reference.name
        attrs["n_epochs_rejected"] = self.n_rejected
        attrs["subtract_evoked"] = int(bool(self.n_averaged))
        return {name: value for name, value in attrs.items() if value}

    @property
    def bandwidth(self) -> float:
        """The width of the pass band."""
        return self.passband[1] - self.passband[0]

    def passes(self, freq: float) -> bool:
        """Tell whether the recording's own filters leave a frequency."""
        if self.envelopes:
            return bool(freq <= self.bandwidth)
        return bool(self.passband[0] <= freq <= self.passband[1])

    def flat_nodes(self, segments: list[Segment] | None = None) -> Array:
        """Mark the nodes that are constant in any segment, or that may pause in all."""
        segments = self.segments if segments is None else segments
        if not segments:
            return np.ones(len(self.names), bool)
        # Most epochs share one array, which says that none is.
        flat = np.array(list({id(s.flat): s.flat for s in segments}.values()))
        return np.where(self.pausing, flat.all(axis=0), flat.any(axis=0))

    def flat_edges(self, segments: list[Segment] | None = None) -> Array:
        """Mark the edges that have a flat node at either end."""
        flat = self.flat_nodes(segments)
        return flat[self.edges.seeds] | flat[self.edges.targets]

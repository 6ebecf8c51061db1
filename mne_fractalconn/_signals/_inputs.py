"""One description for every type of input."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import logger

from .._typing import Array
from .._utils import check_positive, name_list
from ._edf import has_mixed_rates
from ._epochs import EpochSamples, without_bad_epochs, without_spoilt
from ._parts import has_parts, split_parts
from ._runs import join_runs
from ._source_estimates import (
    SOURCE_ESTIMATES,
    along_strongest,
    estimate_arrays,
    name_labels,
    source_names,
)

Reader = Callable[[int, int], Array]
# From a range of epochs, some rows and some times to (epochs, nodes, times).
Between = Callable[[int, int, Array | slice, slice], Array]

# A recording this small is read once, which is quicker than a piece for each check.
_SAMPLES_TO_LOAD = 2**21
_SPECTRA = (
    mne.time_frequency.Spectrum,
    mne.time_frequency.EpochsSpectrum,
    mne.time_frequency.BaseTFR,
    mne.time_frequency.CrossSpectralDensity,
)
_ACCEPTED = (
    "data must be a Raw or a list of them, Epochs, a source estimate, a list or "
    "generator of source estimates, of 2-D arrays or of tuples of those, or an array "
    "of shape (nodes, times) or (epochs, nodes, times)"
)


class Stack(NamedTuple):
    """Epochs that stand for ``(samples - means[kinds]) * gains``.

    A transform that subtracts for itself is spared a pass over the memory.
    """

    samples: Array  # (epochs, nodes, times)
    means: Array  # (kinds, nodes, times), or none
    kinds: Array  # of each epoch
    gains: Array


@dataclass(slots=True)
class EpochReader:
    """Reads one of several epochs that are stored together."""

    between: Between
    picked: Array | slice
    number: int
    # If they lose a mean as they are read: what gives a range of them before that.
    stack: Callable[[int, int, slice], Stack] | None = None

    def __call__(self, start: int, stop: int) -> Array:
        """Return (nodes, times)."""
        return self.between(
            self.number, self.number + 1, self.picked, slice(start, stop)
        )[0]


def read_epochs(readers: list[Reader], start: int, stop: int) -> Array:
    """Return the same samples of epochs in order as one array, if possible a view."""
    first, last = readers[0], readers[-1]
    if (
        isinstance(first, EpochReader)
        and isinstance(last, EpochReader)
        and last.number - first.number == len(readers) - 1
    ):
        return first.between(
            first.number, last.number + 1, first.picked, slice(start, stop)
        )
    return np.array([read(start, stop) for read in readers])


@dataclass
class Input:
    """An input whose samples have not been touched yet."""

    names: list[str]
    sfreq: float
    n_times: int  # of the first epoch
    # From rows to a reader and a length for each epoch. Called once.
    load: Callable[[Array], list[tuple[Reader, int]]]
    first_time: float = 0.0
    info: mne.Info | None = None
    raw: mne.io.BaseRaw | None = None
    epoch_attrs: dict[str, Any] = field(default_factory=dict)
    epochs: mne.BaseEpochs | None = None  # once the bad ones are dropped
    # Epochs that hold a bad span or a join between these times are left out too.
    reject_within: tuple[float | None, float | None] | None = None
    n_rejected: int = 0
    are_sources: bool = False
    subject: str | None = None  # whose brain source estimates are of
    # Filled in by load, if the source estimates are magnitudes: what would give signs.
    magnitudes: list[str] = field(default_factory=list)


def open_input(
    data: Any, sfreq: float | None = None, labels: Any = None, src: Any = None
) -> Input:
    """Describe the input, drawing at most one item from a generator."""
    if sfreq is not None:
        sfreq = check_positive("sfreq", sfreq)
    data = join_runs(data)
    if isinstance(data, _SPECTRA):
        raise TypeError(
            f"A {type(data).__name__} holds spectra, and these methods need the "
            "samples in time. Pass the Raw or Epochs that it was computed from."
        )
    if isinstance(data, mne.io.BaseRaw):
        opened = _open_raw(data)
    elif isinstance(data, mne.BaseEpochs):
        opened = _open_epochs(data)
    else:
        first, epochs = _peek(data)
        if isinstance(first, SOURCE_ESTIMATES):
            opened = _open_estimates(first, epochs, labels, src)
            labels = src = None
        elif has_parts(first):
            opened = _open_parts(first, epochs, sfreq, labels, src)
            labels = src = None
        else:
            opened = _open_arrays(data, first, epochs, sfreq)
    if labels is not None or src is not None:
        raise ValueError(
            "labels and src apply to source estimates only. For sensor data, pass "
            "the output of label_time_courses."
        )
    # Source estimates store their time step in single precision.
    if sfreq is not None and not np.isclose(sfreq, opened.sfreq, rtol=1e-6, atol=0):
        raise ValueError(
            f"sfreq={sfreq:g} contradicts the data's own {opened.sfreq:g} Hz. Leave "
            "sfreq out for MNE objects."
        )
    return opened


def _open_raw(raw: mne.io.BaseRaw) -> Input:
    def load(rows: Array) -> list[tuple[Reader, int]]:
        def read(start: int, stop: int) -> Array:
            return _real(raw.get_data(rows, start, stop))

        # get_data always copies, which costs as much as the wavelet transform. The
        # attribute is MNE's own, so it is used only while it looks as expected.
        held = getattr(raw, "_data", None) if raw.preload else None
        if getattr(held, "shape", None) == (len(raw.ch_names), raw.n_times):
            return [_reader(_real(held), _as_slice(rows))]
        if has_mixed_rates(raw, rows):  # pieces would be resampled each on its own
            logger.info("Loading the channels whole, since their sampling rates differ")
        elif len(rows) * raw.n_times > _SAMPLES_TO_LOAD:
            return [(read, raw.n_times)]
        return [_reader(read(0, raw.n_times))]

    sfreq = float(raw.info["sfreq"])
    return Input(list(raw.ch_names), sfreq, raw.n_times, load, info=raw.info, raw=raw)


def _open_epochs(epochs: mne.BaseEpochs) -> Input:
    attrs: dict[str, Any] = {}

    def load(rows: Array) -> list[tuple[Reader, int]]:
        kept = without_bad_epochs(epochs)
        if not (count := len(kept)):
            raise ValueError("No epoch is left: see epochs.drop_log for the reasons.")
        if opened.reject_within is not None:
            channels = {epochs.ch_names[row] for row in rows}
            kept = without_spoilt(kept, channels, *opened.reject_within)
        opened.epochs, opened.n_rejected = kept, count - len(kept)
        codes = set(kept.events[:, 2])
        attrs["metadata"] = None if kept.metadata is None else kept.metadata.copy()
        if len(kept) > 1:  # mne-connectivity cannot read a single event back
            attrs["events"] = kept.events.copy()
            attrs["event_id"] = {k: v for k, v in kept.event_id.items() if v in codes}
        samples, picked = EpochSamples(kept), _as_slice(rows)
        _real(samples[0])

        return _epoch_readers(samples.between, picked, len(kept), len(kept.times))

    opened = Input(
        list(epochs.ch_names),
        float(epochs.info["sfreq"]),
        len(epochs.times),
        load,
        first_time=float(epochs.times[0]),
        info=epochs.info,
        epoch_attrs=attrs,
    )
    return opened


def _peek(data: Any) -> tuple[Any, Iterator[Any]]:
    """Return the first epoch, and an iterator over all of them."""
    if isinstance(data, np.ndarray) and data.ndim not in (2, 3):
        raise ValueError(f"{_ACCEPTED}, got an array of shape {data.shape}.")
    if isinstance(data, SOURCE_ESTIMATES) or (
        isinstance(data, np.ndarray) and data.ndim == 2
    ):
        data = [data]
    if isinstance(data, str | bytes | dict) or not isinstance(data, Iterable):
        raise TypeError(f"{_ACCEPTED}, got {type(data).__name__}.")
    epochs = iter(data)
    first = next(epochs, None)
    if first is None:
        raise ValueError("data holds no epoch. A generator can be used only once.")
    if not isinstance(first, (np.ndarray, list, tuple, *SOURCE_ESTIMATES)):
        raise TypeError(f"{_ACCEPTED}, got a sequence of {type(first).__name__}.")
    return first, chain([first], epochs)


def _open_arrays(
    data: Any, first: Any, epochs: Iterator[Any], sfreq: float | None
) -> Input:
    """Describe arrays. Those of a generator are copied, since it may reuse a buffer."""
    shape = np.shape(first)
    if len(shape) != 2 or 0 in shape:
        raise ValueError(f"{_ACCEPTED}, got an epoch of shape {shape}.")
    if sfreq is None:
        raise ValueError("An array has no sampling rate: pass sfreq, in Hz.")

    def load(rows: Array) -> list[tuple[Reader, int]]:
        readers, picked = [], _as_slice(rows)
        if isinstance(data, np.ndarray) and data.ndim == 3:
            held = _real(data)
            return _epoch_readers(
                lambda a, b, *part: held[a:b, *part], picked, len(held), shape[1]
            )
        for number, epoch in enumerate(epochs):
            if np.ndim(epoch) != 2 or len(epoch) != shape[0]:
                raise ValueError(
                    f"Epoch {number} has shape {np.shape(epoch)}, but every epoch "
                    f"must be (nodes, times) with the {shape[0]} nodes of the first."
                )
            if isinstance(data, Iterator):
                readers.append(_reader(_real(epoch)[rows]))
            else:
                readers.append(_reader(_real(epoch), picked))
        return readers

    return Input([str(row) for row in range(shape[0])], sfreq, shape[1], load)


def _open_estimates(first: Any, epochs: Iterator[Any], labels: Any, src: Any) -> Input:
    if (labels is None) != (src is None):
        raise ValueError("Pass labels and src together, as inverse_operator['src'].")
    if labels is None:
        names = source_names(first)
    else:
        labels, names = name_labels(labels, src)
    magnitudes: list[str] = []

    def load(rows: Array) -> list[tuple[Reader, int]]:
        arrays, cure = estimate_arrays(first, epochs, rows, labels, src)
        arrays = list(map(_real, arrays))
        magnitudes.extend([cure] if cure else [])
        if arrays[0].ndim == 3:
            arrays = along_strongest(arrays, arrays)
        return [_reader(array) for array in arrays]

    return Input(
        names,
        float(first.sfreq),
        len(first.times),
        load,
        first_time=float(first.tmin),
        are_sources=True,
        subject=first.subject,
        magnitudes=magnitudes,
    )


def _open_parts(
    first: Any, epochs: Iterator[Any], sfreq: float | None, labels: Any, src: Any
) -> Input:
    """Describe epochs whose parts are stacked, as mne-connectivity stacks them."""
    is_estimate = [isinstance(part, SOURCE_ESTIMATES) for part in first]
    if not first or sum(is_estimate) > 1:
        raise ValueError(
            "An epoch in parts needs one or more arrays, and one source estimate at "
            f"most, got {len(first)} parts with {sum(is_estimate)} estimates."
        )
    streams, lead = split_parts(epochs, len(first)), int(np.argmax(is_estimate))
    main = open_input(streams[lead], sfreq, labels, src)
    parts = [
        main if own is streams[lead] else open_input(own, main.sfreq, None, None)
        for own in streams
    ]
    ends = np.cumsum([len(part.names) for part in parts])
    names = list(map(str, range(ends[-1])))
    if main.are_sources:
        seeds = (f"seed-{number}" for number in count())
        names = [
            x if part is main else next(seeds) for part in parts for x in part.names
        ]

    def load(rows: Array) -> list[tuple[Reader, int]]:
        owners, loaded = np.searchsorted(ends, rows, "right"), {}
        for number in sorted(set(owners.tolist()), key=lambda number: number != lead):
            first_row = ends[number] - len(parts[number].names)
            loaded[number] = parts[number].load(rows[owners == number] - first_row)
        readers = []
        for place in range(len(loaded[owners[0]])):
            own = [loaded[number].pop(0) for number in sorted(loaded)]
            if len(lengths := {n_times for _, n_times in own}) > 1:
                raise ValueError(
                    f"The parts of epoch {place} have {name_list(sorted(lengths))} "
                    "samples. Cut them to the same times."
                )
            stacked = np.vstack([read(0, n_times) for read, n_times in own])
            unsorted = np.argsort(np.argsort(owners, kind="stable"))
            readers.append(_reader(stacked[unsorted]))
        return readers

    return replace(main, names=names, load=load)


def _reader(samples: Array, picked: Array | slice = slice(None)) -> tuple[Reader, int]:
    return (lambda start, stop: samples[picked, start:stop]), samples.shape[1]


def _epoch_readers(
    between: Between,
    picked: Array | slice,
    count: int,
    n_times: int,
) -> list[tuple[Reader, int]]:
    return [(EpochReader(between, picked, number), n_times) for number in range(count)]


def _as_slice(rows: Array) -> Array | slice:
    """Return a slice if that will do. It gives a view where a list would copy."""
    return slice(rows[0], rows[-1] + 1) if np.all(np.diff(rows) == 1) else rows


def _real(samples: Any) -> Array:
    """Return samples as an array of real numbers, or refuse them."""
    if np.ma.is_masked(samples):
        raise TypeError(
            "Masked samples cannot be left out. Make a Raw and mark them with BAD_ "
            "annotations."
        )
    samples = np.asarray(samples)
    if samples.dtype.kind not in "fiub":
        raise TypeError(
            f"The samples must be real numbers, got {samples.dtype}. Pass the signals "
            "themselves, not their analytic signal or spectrum."
        )
    return samples

"""Sample ranges from annotations and time limits. Each is a (start, stop) pair."""

import re
from collections.abc import Iterable

import mne
import numpy as np

from .._typing import Blocks
from .._utils import name_list, warn
from ._pauses import file_pauses

Span = tuple[int, int]

# What readers call a place where the recording was interrupted. MNE's own marks and
# ANT's impedance checks cover the samples to leave out.
_BREAKS = re.compile(r"EDGE([ _]BOUNDARY)?|(BAD BOUNDARY|BAD_ACQ_SKIP).*|IMPEDANCE.*")
# In capitals this is a mark, and no event of the task such as "edge detection".
_MARK = re.compile(r"(Comment/)?EDGE(?![A-Za-z])")
# These are instants. EEGLAB's duration is that of the data that were cut out, and
# BrainVision's is the one sample of its marker. GDF's event 0x7FFE is read as 32766.
_INSTANTS = re.compile(r"BOUNDARY|-99(\.0)?|32766|(NEW SEGMENT|DC CORRECTION)(/.*)?")


def time_span(
    tmin: float | None,
    tmax: float | None,
    first_time: float,
    sfreq: float,
    n_times: int,
) -> Span:
    """Find the samples from ``tmin`` to ``tmax``, both included."""
    start = 0.0 if tmin is None else np.round((tmin - first_time) * sfreq)
    last = n_times - 1.0 if tmax is None else np.round((tmax - first_time) * sfreq)
    # One sample of grace lets tmax be the duration.
    if not (0 <= start <= last <= n_times and start < n_times):
        raise ValueError(
            f"tmin={tmin} and tmax={tmax} must be in order and within the data, which "
            f"run from {first_time:g} to {first_time + (n_times - 1) / sfreq:g} s."
        )
    return int(start), min(int(last) + 1, n_times)


def within_data(
    tmin: float | None, tmax: float | None, first_time: float, last_time: float
) -> tuple[float | None, float | None]:
    """Leave out a limit that lies beyond the data, and say so."""
    early, late = (
        tmin is not None and tmin < first_time,
        tmax is not None and tmax > last_time,
    )
    if early or late:
        warn(
            f"tmin={tmin} and tmax={tmax} reach beyond the data, which run from "
            f"{first_time:g} to {last_time:g} s. The times within them are used."
        )
    return None if early else tmin, None if late else tmax


def is_join(description: str) -> bool:
    """Tell whether an annotation marks an interruption of the recording."""
    marked = _BREAKS.fullmatch(_plain(description)) or _MARK.match(description.strip())
    return bool(marked) or is_instant(description)


def is_bad(description: str) -> bool:
    """Tell whether an annotation marks a bad span, by MNE's rule."""
    return description.upper().startswith("BAD")


def is_instant(description: str) -> bool:
    """Tell whether an annotation marks a join whose duration covers no samples."""
    return bool(_INSTANTS.fullmatch(_plain(description)))


def _plain(description: str) -> str:
    # An export to BrainVision makes a comment of every annotation.
    return description.strip().upper().removeprefix("COMMENT/")


def find_gaps(
    raw: mne.io.BaseRaw, channels: set[str], reject: bool
) -> tuple[list[Span], list[Span]]:
    """Return a recording's joins, and its bad spans if ``reject``."""
    notes = _annotated(raw, channels)
    joins = [span for text, span in notes if is_join(text)]
    joins += [(sample, sample) for sample in file_pauses(raw)]
    bad = [span for text, span in notes if reject and is_bad(text)]
    return sorted(joins), bad


def between_gaps(gaps: list[Span], n_times: int) -> list[Span]:
    """Return what gaps leave. One of no length still splits."""
    spans, position = [], 0
    for start, stop in sorted(gaps):
        spans.append((position, start))
        position = max(position, stop)
    spans.append((position, int(n_times)))
    return [(start, stop) for start, stop in spans if stop > start]


def block_spans(raw: mne.io.BaseRaw, channels: set[str], blocks: Blocks) -> list[Span]:
    """Find the spans annotated as ``blocks``. Those that touch become one."""
    wanted = [blocks] if isinstance(blocks, str) else list(blocks or ())
    annotated = [row for row in _annotated(raw, channels) if row[1][1] > row[1][0]]
    present = sorted({text for text, _ in annotated})
    missing = [block for block in wanted if block not in present]
    if missing or not wanted:
        raise ValueError(
            f"No annotation with a duration is called {name_list(missing) or blocks}. "
            f"blocks can name: {name_list(present) or 'nothing in this recording'}."
        )
    spans: list[Span] = []
    for text, (start, stop) in annotated:
        if text not in wanted:
            continue
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(stop, spans[-1][1]))
        else:
            spans.append((start, stop))
    return spans


def intersect(spans: list[Span], limits: Span) -> list[Span]:
    """Keep the parts of the spans that lie within the limits."""
    cut = [(max(start, limits[0]), min(stop, limits[1])) for start, stop in spans]
    return [(start, stop) for start, stop in cut if stop > start]


def total_length(spans: Iterable[Span]) -> int:
    """Count the samples of spans."""
    return sum(stop - start for start, stop in spans)


def _annotated(raw: mne.io.BaseRaw, channels: set[str]) -> list[tuple[str, Span]]:
    """List, by onset, the annotations that concern any of the channels."""
    notes = raw.annotations
    # An attached annotation counts from the start of acquisition, not of the data.
    onsets = notes.onset - raw.first_time
    seconds = np.c_[onsets, onsets + np.nan_to_num(notes.duration)]
    exact = seconds * raw.info["sfreq"]
    # EEGLAB puts a join halfway between two samples.
    instants = np.array([is_instant(text) for text in notes.description], bool)
    exact[instants] = exact[instants, :1] + 0.25
    samples = np.round(exact).clip(0, raw.n_times).astype(int)
    rows = zip(notes.description, samples.tolist(), notes.ch_names, strict=True)
    found = [
        (str(text), (start, stop))
        for text, (start, stop), own in rows
        if not own or channels.intersection(own)
    ]
    return sorted(found, key=lambda row: row[1])

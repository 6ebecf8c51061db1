"""Sample ranges from annotations and time limits. Each is a (start, stop) pair."""

import mne
import numpy as np

from .._utils import Blocks, name_list

Span = tuple[int, int]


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


def clean_spans(raw: mne.io.BaseRaw, channels: set[str], reject: bool) -> list[Span]:
    """Split a recording at its joins, and at its bad spans if ``reject``."""
    gaps = ("EDGE", "BAD") if reject else ("EDGE", "BAD BOUNDARY")
    spans, position = [], 0
    for text, (start, stop) in _annotated(raw, channels):
        if text.upper().startswith(gaps):
            spans.append((position, start))
            position = max(position, stop)
    spans.append((position, int(raw.n_times)))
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


def _annotated(raw: mne.io.BaseRaw, channels: set[str]) -> list[tuple[str, Span]]:
    """List, by onset, the annotations that concern any of the channels."""
    notes = raw.annotations
    # An attached annotation counts from the start of acquisition, not of the data.
    onsets = notes.onset - raw.first_time
    seconds = np.c_[onsets, onsets + np.nan_to_num(notes.duration)]
    samples = np.round(seconds * raw.info["sfreq"]).clip(0, raw.n_times).astype(int)
    rows = zip(notes.description, samples.tolist(), notes.ch_names, strict=True)
    found = [
        (str(text), (start, stop))
        for text, (start, stop), own in rows
        if not own or channels.intersection(own)
    ]
    return sorted(found, key=lambda row: row[1])

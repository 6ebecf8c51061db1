"""What EDF and BDF files say of themselves, and MNE's readers pass over."""

import re
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np

from .._typing import Array
from .._utils import warn

_ONSET = re.compile(rb"[+-][\d.]+")


def edf_pauses(raw: mne.io.BaseRaw) -> list[int]:
    """Find the samples at which the recording was resumed, as far as its files tell."""
    # Which part of each file a Raw holds is not public, so this is done without it if
    # it ever moves. The search for steps then still finds them.
    firsts, lasts = getattr(raw, "_first_samps", ()), getattr(raw, "_last_samps", ())
    pauses, position = [], 0
    for name, first, last in zip(raw.filenames, firsts, lasts, strict=False):
        if isinstance(name, Path | str) and Path(name).suffix.lower() in (
            ".edf",
            ".bdf",
        ):
            with suppress(OSError, ValueError):  # moved or changed since it was loaded
                samples = np.round(_resumed(Path(name)) * raw.info["sfreq"]).astype(int)
                inside = samples[(samples > first) & (samples <= last)]
                pauses += (inside - first + position).tolist()
        position += last - first + 1
    return pauses


def has_mixed_rates(raw: mne.io.BaseRaw, rows: Array) -> bool:
    """Tell whether MNE resamples any of these channels each time that it reads them."""
    for extras, picks in zip(
        getattr(raw, "_raw_extras", ()), getattr(raw, "_read_picks", ()), strict=False
    ):
        if isinstance(extras, dict) and {"n_samps", "max_samp", "sel"} <= extras.keys():
            own = np.asarray(picks)[rows]
            stored = np.asarray(extras["sel"])[own[own < len(extras["sel"])]]
            if np.any(extras["n_samps"][stored] != extras["max_samp"]):
                return True
    return False


def _resumed(path: Path) -> Array:
    """Return the seconds of stored data that come before each pause."""
    # The standard pads a header with spaces, and some writers do so with NUL.
    with path.open("rb") as file:
        head = file.read(256).replace(b"\0", b" ")
        n_signals = int(head[252:256])
        fields = file.read(256 * n_signals).replace(b"\0", b" ")
    labels = [fields[16 * n : 16 * n + 16].strip().lower() for n in range(n_signals)]
    is_bdf, seconds = head[0] == 255, float(head[244:252])
    counts = [int(fields[216 * n_signals + 8 * n :][:8]) for n in range(n_signals)]
    ends = np.cumsum([0, *counts]) * (3 if is_bdf else 2)

    def signal(number: int) -> Array:
        stored = np.memmap(path, np.uint8, "r", 256 * (n_signals + 1))
        records = stored[: len(stored) // ends[-1] * ends[-1]].reshape(-1, ends[-1])
        return np.array(records[:, ends[number] : ends[number + 1]])

    if head[195:197] == b"+D":
        notes = signal(labels.index(head[192:195].lower() + b" annotations"))
        return seconds * _late_records(notes, seconds, seconds / max(counts), path)
    if is_bdf and b"status" in labels:
        # BioSemi raises bit 16 when saving starts again.
        status = signal(labels.index(b"status"))[:, 2::3]
        rises = np.flatnonzero(np.diff((status.ravel() & 1).astype(np.int8)) > 0) + 1
        if len(rises) <= len(status) * seconds / 2:  # more often, it is a trigger
            return np.asarray(rises * seconds / status.shape[1])
    return np.empty(0)


def _late_records(notes: Array, seconds: float, sample: float, path: Path) -> Array:
    """Find the records that do not start where the one before ends."""
    texts = [record.tobytes() for record in notes]
    onsets = [float(m[0]) if (m := _ONSET.match(text)) else np.nan for text in texts]
    late = np.flatnonzero(np.abs(np.diff(onsets) - seconds) > sample / 2) + 1
    if late.size and any(re.search(rb"\x14[^\x14\x00]", t) for t in texts[late[0] :]):
        warn(
            f"{path.name} was paused after {late[0] * seconds:g} s. MNE closes the "
            "pauses in the samples and not in the file's annotations, so the later "
            "ones lie too late. Correct their onsets before you rely on them."
        )
    return late

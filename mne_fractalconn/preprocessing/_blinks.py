"""Marking the blinks of a recording as bad spans."""

from typing import Any

import mne
import numpy as np
from mne.utils import logger, verbose

from .._cleaning import BlinkFinder, Piece
from .._signals import between_gaps, clean_windows, find_gaps
from .._typing import Verbose
from .._utils import fill_doc, name_list, split_evenly

# Seconds that are marked on each side of a blink's peak. The benchmark blinks.py
# compares the outcome with ICA.
_HALF = 0.25
# The background changes over a long recording, so it is judged in parts of so many
# seconds, like those that the cleaning reads.
_PART = 120
# Once large blinks are out of the background, smaller ones stand out from it.
_ROUNDS = 3


@verbose
@fill_doc
def annotate_blinks(
    raw: mne.io.BaseRaw,
    ch_name: Any = None,
    *,
    add: bool = False,
    verbose: Verbose = None,
) -> mne.Annotations:
    """Find blinks, and return half a second around each as a bad span.

    The estimators remove blinks by themselves. Marking them is another way, which
    also suits a recording with few sensors. This marks little or nothing where there
    are none, and a large artefact does not hide them. Spans that are bad already are
    not searched.

    Parameters
    ----------
    raw : Raw
        The recording, which need not be loaded.
    ch_name : str | list of str | None
        The channels that show the blinks. By default these are the EOG and the sensors
        nearest the eyes, and the blinks must show in the EEG or MEG.
    add : bool
        Whether to add the spans to the annotations of ``raw``, which otherwise stays as
        it is.
    $verbose

    Returns
    -------
    annotations : mne.Annotations
        Spans named ``BAD_blink``, as ``raw.set_annotations`` takes them.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> samples = np.random.default_rng(0).normal(size=(4, 3000))
    >>> samples[:2, 1000:1030] += 10 * np.hanning(30)
    >>> info = mne.create_info(["Fp1", "Fp2", "O1", "O2"], 100, "eeg")
    >>> raw = mne.io.RawArray(1e-5 * samples, info)
    >>> blinks = fc.preprocessing.annotate_blinks(raw, add=True)
    >>> print(raw.annotations.onset.round(1))
    [9.9]
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be a Raw, got {type(raw).__name__}. Mark the blinks before you "
            "cut epochs."
        )
    sfreq, half = raw.info["sfreq"], round(_HALF * raw.info["sfreq"])
    finder = BlinkFinder(raw, np.arange(len(raw.ch_names)), _named_rows(raw, ch_name))
    if not finder.can_tell:
        raise ValueError(
            "No channel is known to show the eyes, or the sampling rate is too low. "
            "Pass ch_name, set a montage, or give a channel the type eog."
        )
    joins, bad = find_gaps(raw, {raw.ch_names[row] for row in finder.rows}, True)
    peaks: list[int] = []
    for part in split_evenly(raw.n_times, max(1, round(raw.duration / _PART))):
        gaps = [(0, part.start), (part.stop, raw.n_times), *joins, *bad]
        for _ in range(_ROUNDS):
            pieces = [Piece(0, *span) for span in between_gaps(gaps, raw.n_times)]
            times, samples = finder.find(pieces)
            if not (found := samples[times].tolist()):
                break
            gaps += [(peak - half, peak + half) for peak in found]
            peaks += found
    share = 2 * half * len(peaks) / raw.n_times
    logger.info(f"Marked {len(peaks)} blinks, which is {share:.0%} of the recording")
    onsets = (np.sort(peaks) - half) / sfreq
    if add:  # the recording's own onsets count from the start of its acquisition
        raw.annotations.append(onsets + raw.first_time, 2 * _HALF, "BAD_blink")
    origin = raw.annotations.orig_time
    return mne.Annotations(
        onsets + raw.first_time * (origin is not None), 2 * _HALF, "BAD_blink", origin
    )


def _named_rows(raw: mne.io.BaseRaw, ch_name: Any) -> list[int]:
    """Find the caller's channels, each of which must hold a signal."""
    names = [ch_name] if isinstance(ch_name, str) else list(ch_name or ())
    if lost := [name for name in names if name not in raw.ch_names]:
        raise ValueError(
            f"There is no channel {name_list(lost)} to find blinks in. Choose among "
            f"{name_list(raw.ch_names, 70)}."
        )
    rows = [raw.ch_names.index(name) for name in names]
    for name, row in zip(names, rows, strict=True):
        windows = clean_windows(raw, np.array([row]), 16, 256)
        if not np.nan_to_num(np.diff(windows)).any():
            raise ValueError(
                f"The channel {name!r} is flat, so it shows no blinks. Name another, "
                "or none to have the channels chosen."
            )
    return rows

"""Measuring how late each channel is."""

from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.utils import logger, verbose

from .._signals import Facts, cross_of, fit_delays, loaded, read_signals, usable_bins
from .._utils import Verbose, fill_doc, name_list, split_evenly, warn

_FEWEST_CHANNELS, _FEWEST_BINS, _FEWEST_WINDOWS = 4, 4, 20
_BEYOND_CHANCE = 16  # times the squared coherency of independent channels
_MOST_WINDOWS = 1200
# The public recordings give 0.92 or more, and 0.82 at most once delayed out of reach.
_LEAST_AGREEMENT = 0.85
_SAMPLES, _CANCELLED = 4096, 1e-3  # that is above the rounding of a 16-bit file
_BLOCKS = 10  # of the jackknife
# A recording disagrees with the others if its delays depart from theirs by this many
# seconds and this many standard errors, as a root mean square.
_DISAGREES = 5e-4, 3


@verbose
@fill_doc
def estimate_delays(
    inst: Any, *, picks: Any = None, verbose: Verbose = None
) -> pd.DataFrame:
    """Measure the delays between channels that an amplifier reads in turn.

    Do this before re-referencing, ICA or interpolation, which mix the channels. It
    needs frequencies above 15 Hz, and does best with two minutes and up to 70 Hz.

    Parameters
    ----------
    inst : Raw | Epochs | list
        A recording, or a list of recordings from one amplifier. Each channel then gets
        its median over them, and you are warned of recordings that disagree.
    picks : str | array-like | slice | None
        The channels, as in MNE, which must be of one type. By default the good EEG
        channels, or the good data channels if there is no EEG.
    $verbose

    Returns
    -------
    delays : pandas.DataFrame
        A row for each channel. ``delay`` is the seconds by which its signal is late in
        the file, against the mean of the channels. ``stderr`` is its standard error.
        Both are NaN for a channel that is coherent with no other.

    See Also
    --------
    align_channels

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(9, 20_000))
    >>> samples = noise[:8] + 2 * noise[8]
    >>> samples[4:] = np.roll(samples[4:], 1, axis=1)  # late by 2 ms
    >>> raw = mne.io.RawArray(samples, mne.create_info(8, 500, "eeg"))
    >>> delays = fc.preprocessing.estimate_delays(raw)
    >>> print((1000 * delays["delay"]).round().to_numpy())
    [-1. -1. -1. -1.  1.  1.  1.  1.]
    """
    recordings = list(inst) if isinstance(inst, list | tuple) else [inst]
    for one in recordings or [None]:
        check_recording(one)
    tables = [_estimate(loaded(one), picks) for one in recordings]
    return tables[0] if len(tables) == 1 else _pooled(tables)


def check_recording(inst: Any) -> None:
    """Refuse anything but Raw and Epochs."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be a Raw or Epochs, got {type(inst).__name__}.")


def warn_if_mixed(inst: Any, names: list[str]) -> None:
    """Warn of EEG that is re-referenced, by its header or by its samples."""
    if "eeg" not in inst.get_channel_types(names):
        return
    eeg = mne.pick_types(inst.info, eeg=True)
    samples = (
        inst.get_data(eeg, 0, _SAMPLES)
        if isinstance(inst, mne.io.BaseRaw)
        else np.hstack(inst.get_data(eeg, item=slice(4)))
    )
    changes = np.nan_to_num(np.diff(samples), posinf=0, neginf=0)
    # Against their average, channels cancel. Independent ones would give a ratio of 1.
    cancel = (changes.sum(axis=0) ** 2).sum() < _CANCELLED * (changes**2).sum()
    if Facts.of(inst).rereferenced or (cancel and len(eeg) > 2):
        warn(
            "The EEG has been re-referenced, or a projector has been applied. Each "
            "channel then holds a share of the others with their delays, which can be "
            "neither measured nor removed. Align the recording as it was stored, and "
            "make Epochs with proj=False."
        )


def _estimate(inst: Any, picks: Any) -> pd.DataFrame:
    picks = "eeg" if picks is None and "eeg" in inst else picks
    signals = read_signals(inst, picks=picks, pairs=False, projects=True)
    if len(kinds := set(inst.get_channel_types(signals.names))) > 1:
        raise ValueError(
            f"The channels are of the types {name_list(sorted(kinds))}. Choose one "
            "with picks."
        )
    warn_if_mixed(inst, signals.names)
    size = max(2, min(round(signals.sfreq), max(s.n_times for s in signals.segments)))
    bins = usable_bins(size, signals.sfreq, signals.passband)
    starts = [
        (s, at)
        for s in signals.segments
        for at in range(0, s.n_times - size + 1, size // 2)
    ]
    starts = starts[:: -(-len(starts) // _MOST_WINDOWS)]
    counts = len(signals.names), len(starts), len(bins)
    if np.any(np.less(counts, (_FEWEST_CHANNELS, _FEWEST_WINDOWS, _FEWEST_BINS))):
        raise ValueError(
            f"Delays need {_FEWEST_CHANNELS} channels, {_FEWEST_WINDOWS} windows of up "
            f"to 1 s, and {_FEWEST_BINS} frequencies between 15 and 70 Hz. Got "
            f"{counts[0]}, {counts[1]} and {counts[2]}. Pass a longer "
            "recording, before any low-pass filter, or give align_channels the delays."
        )
    blocks = [
        cross_of(np.stack([s.centred(at, at + size) for s, at in starts[own]], 1), bins)
        for own in split_evenly(len(starts), _BLOCKS)
    ]
    total = np.sum(blocks, axis=0)
    fit = partial(
        fit_delays, bins * signals.sfreq / size, chance=_BEYOND_CHANCE / len(starts)
    )
    delays, explained, agreement = fit(total, n_rounds=12)
    if np.isnan(delays).all():
        raise ValueError(
            "No two channels are coherent above 15 Hz, so their delays cannot be "
            "measured. Give align_channels the delays from the amplifier's manual."
        )
    if agreement < _LEAST_AGREEMENT:
        warn(
            "No delays fit the phases between these channels, so the estimates are not "
            "to be trusted. Delays of over 30 ms cannot be measured: take those from "
            "the amplifier's manual."
        )
    others = [fit(total - block, delays).delays for block in blocks]
    logger.info(
        f"The delays span {1000 * (np.nanmax(delays) - np.nanmin(delays)):.2g} ms, and "
        f"explain {explained:.0%} of the channels' squared differences in phase"
    )
    stderr = np.std(others, axis=0) * np.sqrt(_BLOCKS - 1)
    names = pd.Index(signals.names, name="channel")
    return pd.DataFrame({"delay": delays, "stderr": stderr}, names)


def _pooled(tables: list[pd.DataFrame]) -> pd.DataFrame:
    delays, errors = (
        pd.concat([table[key] for table in tables], axis=1, ignore_index=True)
        for key in ("delay", "stderr")
    )
    # Each has a mean of zero over its own channels, which may be other ones.
    delays -= delays.sub(delays.median(axis=1), axis=0).median()
    median = delays.median(axis=1)
    departures = delays.sub(median, axis=0)
    size, error = ((x**2).mean() ** 0.5 for x in (departures, errors))
    odd = np.flatnonzero((size > _DISAGREES[0]) & (size > _DISAGREES[1] * error))
    if odd.size:
        warn(
            f"The delays of recordings {odd.tolist()} disagree with the median, by up "
            f"to {1000 * size.max():.2g} ms on average. They may have been wired in "
            "another order. Estimate and align each of them on its own."
        )
    # The median of normal values varies 1.25 times as much as their mean.
    stderr = 1.25 * departures.sem(axis=1).fillna(errors.mean(axis=1))
    return pd.DataFrame({"delay": median - median.mean(), "stderr": stderr})

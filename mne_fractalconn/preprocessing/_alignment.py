"""Measuring how late each channel is, and moving it by fractions of a sample."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io.constants import FIFF
from mne.utils import logger, verbose

from .._cleaning import (
    BEYOND_CHANCE,
    LEAST_AGREEMENT,
    advanced,
    cross_of,
    fit_delays,
    is_mixed,
    usable_bins,
)
from .._signals import (
    Nodes,
    acts_on,
    between_gaps,
    find_gaps,
    loaded,
    read_signals,
    without_padding,
)
from .._typing import Array, Verbose
from .._utils import fill_doc, name_list, quietly, split_evenly, warn

# With less than this the fit has too few phases to be checked against each other.
_FEWEST_CHANNELS, _FEWEST_BINS, _FEWEST_WINDOWS = 4, 4, 20
# Ten minutes of windows. More would cost time, and leave the brain's own lags as they
# are.
_MOST_WINDOWS = 1200
_BLOCKS = 10  # of the jackknife
# A recording disagrees with the others if its delays depart from theirs by this many
# cycles of its top frequency and this many standard errors, as a root mean square. That
# is 0.5 ms at 70 Hz. With less bandwidth, the brain's own lags move the delays further.
_DISAGREES = 0.035, 3
# What shifts leave of a reference is projected out, up to this frequency in Hz and down
# to this share of its amplitude. No channel may lose over the last share of its power.
_TOP, _LEFT, _MOST_LOST = 70.0, 0.05, 0.5
# A delay of more seconds than this was given in another unit.
_LONGEST = 0.1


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
    if len(recordings) == 1:
        return _estimate(loaded(recordings[0]), picks, "these channels")[0]
    found = [
        _estimate(loaded(one), picks, f"the channels of recording {number}")
        for number, one in enumerate(recordings)
    ]
    return _pooled([table for table, _ in found], np.array([top for _, top in found]))


def check_recording(inst: Any) -> None:
    """Refuse anything but Raw and Epochs."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be a Raw or Epochs, got {type(inst).__name__}.")


def _estimate(inst: Any, picks: Any, whose: str) -> tuple[pd.DataFrame, float]:
    """Return one recording's delays, and the highest frequency that they rest on."""
    picks = "eeg" if picks is None and "eeg" in inst else picks
    signals = read_signals(inst, Nodes(picks=picks), pairs=False)
    if len(kinds := set(inst.get_channel_types(signals.names))) > 1:
        raise ValueError(
            f"The channels are of the types {name_list(sorted(kinds))}. Choose one "
            "with picks."
        )
    if kinds == {"eeg"} and is_mixed(inst):
        raise ValueError(
            "The EEG has been re-referenced, or a projector has been applied. Each "
            "channel then holds a share of the others, so their delays cannot be "
            "measured. Pass the recording as it was stored, and make Epochs with "
            "proj=False. Or give align_channels the delays."
        )
    size = max(2, min(round(signals.sfreq), max(s.n_times for s in signals.segments)))
    bins = usable_bins(size, signals.sfreq, signals.passband)
    starts = [(s, at) for s in signals.segments for at in s.welch_starts(size)[:, None]]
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
        cross_of(np.hstack([s.windows(at, size) for s, at in starts[own]]), bins)
        for own in split_evenly(len(starts), _BLOCKS)
    ]
    total = np.sum(blocks, axis=0)
    fit = partial(
        fit_delays, bins * signals.sfreq / size, chance=BEYOND_CHANCE / len(starts)
    )
    delays, explained, agreement = fit(total, n_rounds=12)
    if np.isnan(delays).all():
        raise ValueError(
            f"No two of {whose} are coherent above 15 Hz, so their delays cannot be "
            "measured. Give align_channels the delays from the amplifier's manual."
        )
    if agreement < LEAST_AGREEMENT:
        raise ValueError(
            f"No delays fit the phases between {whose}. They may have none, or some of "
            "over 30 ms, which cannot be measured. Give align_channels the delays from "
            "the amplifier's manual."
        )
    others = [fit(total - block, delays).delays for block in blocks]
    logger.info(
        f"The delays span {1000 * (np.nanmax(delays) - np.nanmin(delays)):.2g} ms, and "
        f"explain {explained:.0%} of the channels' squared differences in phase"
    )
    stderr = np.std(others, axis=0) * np.sqrt(_BLOCKS - 1)
    names = pd.Index(signals.names, name="channel")
    table = pd.DataFrame({"delay": delays, "stderr": stderr}, names)
    return table, bins[-1] * signals.sfreq / size


def _pooled(tables: list[pd.DataFrame], tops: Array) -> pd.DataFrame:
    """Take each channel's median, and warn of recordings that depart from it."""
    delays, errors = (
        pd.concat([table[key] for table in tables], axis=1, ignore_index=True)
        for key in ("delay", "stderr")
    )
    # Each has a mean of zero over its own channels, which may be other ones.
    delays -= delays.sub(delays.median(axis=1), axis=0).median()
    median = delays.median(axis=1)
    departures = delays.sub(median, axis=0)
    # One poor electrode is no other order, so each recording's worst does not count.
    sizes = departures.abs()
    size, error = ((x**2).mean() ** 0.5 for x in (sizes[sizes < sizes.max()], errors))
    odd = np.flatnonzero((size * tops > _DISAGREES[0]) & (size > _DISAGREES[1] * error))
    if odd.size:
        worst = sizes[odd].max(axis=1).nlargest(3)
        warn(
            f"The delays of recordings {odd.tolist()} disagree with the median, by up "
            f"to {1000 * worst.max():.2g} ms at {name_list(worst.index)}. So the "
            "pooled delays would not align them. Call align_channels on each alone."
        )
    # The median of normal values varies 1.25 times as much as their mean.
    stderr = 1.25 * departures.sem(axis=1).fillna(errors.mean(axis=1))
    return pd.DataFrame({"delay": median - median.mean(), "stderr": stderr})


@verbose
@fill_doc
def align_channels(inst: Any, delays: Any = None, *, verbose: Verbose = None) -> Any:
    """Remove the delays between channels, which give volume conduction a false lag.

    The estimators do this by themselves, but cannot once the channels are mixed. So
    call this before re-referencing, ICA or interpolation. Re-referenced EEG needs known
    ``delays``. It then also loses about three spatial patterns, which hold what the
    reference has mixed in, and its projectors are applied.

    Parameters
    ----------
    inst : Raw | Epochs
        The recording, which stays as it is.
    delays : pandas.DataFrame | dict | array-like | None
        The seconds by which each channel's signal is late in the file. Pass the table
        of :func:`estimate_delays`, a dict or Series by channel name, or a number for
        every channel or for every good EEG channel. By default they are estimated.
        Channels with no delay, or with NaN, are left as they are. A stimulus channel
        moves by the nearest whole number of samples, which keeps its codes.
    $verbose

    Returns
    -------
    aligned : Raw | Epochs
        A loaded copy. No sample is moved across a join or into or out of a bad span.

    See Also
    --------
    estimate_delays

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> times = np.arange(1000) / 250
    >>> samples = np.sin(2 * np.pi * 10 * np.array([times, times - 0.001]))
    >>> raw = mne.io.RawArray(samples, mne.create_info(["C3", "C4"], 250, "eeg"))
    >>> aligned = fc.preprocessing.align_channels(raw, {"C4": 0.001})
    >>> print(np.abs(np.diff(aligned.get_data(), axis=0))[0, 50:-50].max() < 0.001)
    True
    """
    check_recording(inst)
    seconds = _by_channel(
        estimate_delays(inst) if delays is None else delays, inst.info
    )
    with quietly():
        aligned = inst.copy().load_data()
    if seconds.empty:
        return aligned
    names, shifts = list(seconds.index), seconds.to_numpy() * inst.info["sfreq"]
    remains = _remains_of_reference(aligned, seconds)
    has_codes = np.equal(inst.get_channel_types(names), "stim")
    rows = [inst.ch_names.index(name) for name in names]

    def advance_epochs(samples: Array) -> Array:
        for epoch in samples:
            epoch[rows] = _advanced(epoch[rows], shifts, has_codes, [])
        return samples

    with quietly():
        if isinstance(inst, mne.BaseEpochs):
            # MNE 1.12 hands over all channels of Epochs, whichever are picked.
            every = np.arange(len(inst.ch_names))
            aligned.apply_function(advance_epochs, every, channel_wise=False)
        else:
            joins, bad = find_gaps(aligned, set(names), True)
            cuts = [(end, end) for span in joins + bad for end in span]
            advance = partial(_advanced, shifts=shifts, has_codes=has_codes, cuts=cuts)
            aligned.apply_function(advance, rows, channel_wise=False)
        return aligned.add_proj(remains).apply_proj() if remains else aligned


def _remains_of_reference(inst: Any, seconds: pd.Series) -> list[mne.Projection]:
    """Return projectors for what the shifts would make of a mixed reference, if any.

    The reference is one signal in all channels. Shifting them gives it the pattern
    exp(i w t) over their delays t, whose real and imaginary parts span few directions.
    """
    names = [inst.ch_names[row] for row in mne.pick_types(inst.info, eeg=True)]
    delays = seconds.reindex(names, fill_value=0).to_numpy()
    if len(set(delays)) < 2 or not is_mixed(inst):
        return []
    freqs = np.linspace(0, min(_TOP, inst.info["lowpass"]), 16)
    waves = np.exp(2j * np.pi * np.outer(delays - delays.mean(), freqs)).view(float)
    patterns, sizes, _ = np.linalg.svd(waves, full_matrices=False)
    patterns = patterns[:, : max(np.count_nonzero(sizes > _LEFT * sizes[0]), 2)]
    applied = [x for x in inst.info["projs"] if x["active"] and acts_on(x, names)]
    has_ssp = any(x["kind"] != FIFF.FIFFV_PROJ_ITEM_EEG_AVREF for x in applied)
    if has_ssp or (patterns**2).sum(axis=1).max() > _MOST_LOST:
        raise ValueError(
            "The EEG has been re-referenced, or a projector has been applied. Each "
            "channel then holds a share of the others, and these delays cannot be "
            "removed. Align the recording as it was stored, and make Epochs with "
            "proj=False."
        )
    logger.info(
        f"Projecting out {patterns.shape[1]} patterns, which hold the reference"
    )
    shape = {"nrow": 1, "ncol": len(names), "row_names": None, "col_names": names}
    return [
        mne.Projection(data=shape | {"data": row[None]}, desc=f"Delayed reference {n}")
        for n, row in enumerate(patterns.T, 1)
    ]


def _by_channel(delays: Any, info: mne.Info) -> pd.Series:
    """Return the delays that move anything, in the order of the channels."""
    if isinstance(delays, pd.DataFrame):
        if "delay" not in delays:
            raise ValueError('A table of delays needs a column "delay", in seconds.')
        delays = delays["delay"]
    if isinstance(delays, Mapping | pd.Series):
        seconds = pd.Series(delays, dtype=float)
    else:
        values = np.asarray(delays, float)
        eeg = [info.ch_names[pick] for pick in mne.pick_types(info, eeg=True)]
        if values.shape not in ((len(info.ch_names),), (len(eeg),)):
            raise ValueError(
                f"delays must have a number for each of the {len(info.ch_names)} "
                f"channels, got shape {values.shape}. Or pass a dict by channel name."
            )
        seconds = pd.Series(values, eeg if len(values) == len(eeg) else info.ch_names)
    unknown = [name for name in seconds.index if name not in info.ch_names]
    if unknown:
        raise ValueError(
            f"delays names channels that the recording lacks: {name_list(unknown)}. "
            "Drop them from it, or rename the channels."
        )
    if (seconds.abs() > _LONGEST).any():
        raise ValueError(
            f"A delay of {seconds.abs().max():g} s is no amplifier's. Pass the delays "
            "in seconds, and not in milliseconds or samples."
        )
    seconds = seconds.reindex(info.ch_names).dropna()
    return seconds[seconds != 0]


def _advanced(
    samples: Array, shifts: Array, has_codes: Array, cuts: list[tuple[int, int]]
) -> Array:
    """Move each row earlier by its shift, within each stretch of recorded samples."""
    out = samples.copy()
    # Codes move by whole samples, and over the cuts, so that no event is changed.
    for row in np.flatnonzero(has_codes):
        places = np.arange(out.shape[1]) + round(shifts[row])
        out[row] = samples[row].take(places, mode="clip")
    rows = np.flatnonzero(~has_codes)
    missing = np.diff(~np.isfinite(samples).all(axis=0), prepend=False, append=False)
    gaps = [*cuts, *map(tuple, np.flatnonzero(missing).reshape(-1, 2))]
    for span in between_gaps(gaps, samples.shape[1]) if rows.size else ():
        start, stop = without_padding(lambda a, b: samples[rows, a:b], span)
        if stop - start > 1:
            for row in rows[:, None]:
                out[row, start:stop] = advanced(out[row, start:stop], shifts[row])
    return out

"""Moving channels in time by fractions of a sample."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.utils import verbose
from scipy.special import i0

from .._signals import between_gaps, find_gaps, without_padding
from .._utils import Array, Verbose, fill_doc, name_list, quietly
from ._estimate import check_recording, estimate_delays, warn_if_mixed

# A sinc under Kaiser's window, true to a thousandth up to 0.93 of Nyquist's limit.
_REACH, _KAISER = 32, 7.0
_LONGEST = 0.1  # seconds


@verbose
@fill_doc
def align_channels(inst: Any, delays: Any = None, *, verbose: Verbose = None) -> Any:
    """Remove the delays between channels, which make mixing look like lagged coupling.

    Do this before re-referencing, ICA or interpolation, which mix the channels.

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
    if delays is not None:  # or estimate_delays has said it
        warn_if_mixed(aligned, names)
    has_codes = np.equal(inst.get_channel_types(names), "stim")

    def advance(samples: Array) -> Array:
        if samples.ndim == 3:
            return np.array(
                [_advanced(epoch, shifts, has_codes, []) for epoch in samples]
            )
        joins, bad = find_gaps(aligned, set(names), True)
        cuts = [(end, end) for span in joins + bad for end in span]
        return _advanced(samples, shifts, has_codes, cuts)

    with quietly():
        return aligned.apply_function(advance, names, channel_wise=False)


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
            for row in rows:
                out[row, start:stop] = _interpolated(out[row, start:stop], shifts[row])
    return out


def _interpolated(row: Array, shift: float) -> Array:
    whole = round(shift)
    distance = np.arange(-_REACH, _REACH + 1) - (shift - whole)
    taps = np.sinc(distance) * i0(_KAISER * np.sqrt(1 - (distance / (_REACH + 1)) ** 2))
    reach = _REACH + abs(whole)
    padded = np.pad(row - row[0], reach, "reflect", reflect_type="odd")
    moved = np.correlate(padded, taps / taps.sum(), "valid")
    return np.asarray(row[0] + moved[abs(whole) + whole :][: len(row)])

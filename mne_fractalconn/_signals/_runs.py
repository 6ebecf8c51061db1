"""Several runs as one recording."""

from typing import Any

import mne
import numpy as np

from .._utils import name_list, quietly
from ._edf import has_mixed_rates
from ._facts import Facts, add_marks


def join_runs(data: Any, one_head: bool = False) -> Any:
    """Make one Raw of a list of them, and leave any other input as it is.

    ``one_head`` refuses runs with different head positions.
    """
    if not (
        isinstance(data, list | tuple) and data and isinstance(data[0], mne.io.BaseRaw)
    ):
        return data
    first = data[0]
    for number, run in enumerate(data):
        if not isinstance(run, mne.io.BaseRaw):
            raise TypeError(f"Run {number} is a {type(run).__name__}, and not a Raw.")
        if odd := sorted(set(run.ch_names) ^ set(first.ch_names)):
            raise ValueError(
                f"Runs 0 and {number} differ in the channels {name_list(odd)}. Pass "
                "them through mne.channels.equalize_channels."
            )
        if run.info["sfreq"] != first.info["sfreq"]:
            raise ValueError(
                f"Run {number} has a sampling rate of {run.info['sfreq']:g} Hz and run "
                f"0 of {first.info['sfreq']:g} Hz. Resample them to one rate."
            )
    _refuse_unlike([Facts.of(run) for run in data])
    stream = all(type(run) is type(first) and not run.preload for run in data)
    with quietly():
        runs = [run.copy().reorder_channels(first.ch_names) for run in data]
        for run in runs:
            run.info["bads"] = sorted({bad for one in data for bad in one.info["bads"]})
            for proj in run.info["projs"]:  # MNE compares their columns in order
                own, order = proj["data"], np.argsort(proj["data"]["col_names"])
                own["data"] = own["data"][:, order]
                own["col_names"] = sorted(own["col_names"])
        rows = np.arange(len(first.ch_names))
        if not stream or any(has_mixed_rates(run, rows) for run in runs):
            for number, run in enumerate(runs):  # one at a time, to spare memory
                runs[number] = _as_array(run)
        joined = mne.concatenate_raws(
            runs, runs[0].preload, on_mismatch="raise" if one_head else "ignore"
        )
    Facts.of(*data).give_to(joined)
    return joined


def _as_array(run: mne.io.BaseRaw) -> mne.io.RawArray:
    """Convert a run, with all that its file says of joins."""
    raw = mne.io.RawArray(run.get_data(), run.info, run.first_samp)
    add_marks(raw, run, lambda note: True)
    return raw


def _refuse_unlike(facts: list[Facts]) -> None:
    """Refuse runs that were preprocessed differently."""
    if len({own.rereferenced for own in facts}) > 1:
        raise ValueError(
            "Some of the runs are re-referenced and others not, so their channels "
            "mean different things. Call set_eeg_reference on each in the same way."
        )
    if len({own.filters for own in facts}) > 1:
        raise ValueError(
            "The runs have label filters of their own, which mix the sources "
            "differently. Pass label_time_courses the list of runs, or the same fit_to."
        )

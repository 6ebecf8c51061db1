"""Sentences on a result's data, and on what was done to them."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np

from .._results import edge_list, pool_groups
from ._papers import cite
from ._words import listed, span

_CURES = {
    "delays": "Delays between the EEG channels were estimated and removed",
    "projectors": "The recording's SSP projectors were applied",
    "blinks": f"Blinks were removed by a spatial filter{cite('ille2002')}",
    "line-noise": "Line noise was removed",
}
_STEPS = {
    "n_epochs_rejected": "Epochs with a bad span or a join were left out",
    "bridged": "Brief bad spans were replaced by straight lines at slow scales",
    "subtract_evoked": "The evoked response was subtracted from each epoch",
}


def of_the_data(con: Any, record: Mapping[str, Any]) -> Iterator[str]:
    """Describe the data from a record of ``provenance``."""
    total = record.get("n_results")
    unit = "trials" if record.get("of_trials") else "recordings"
    facts = list(_facts(con, record))
    if facts:
        who = f"Each of {total} {unit}" if total and total > 1 else "The data"
        who = "Each trial" if unit == "trials" else who
        yield f"{who} had {listed(facts)}."

    def share(count: int) -> str:
        if total is None:
            return " in at least one recording"
        # The trials of one recording are cleaned together.
        is_all = count == total and (total == 1 or unit == "trials")
        return "" if is_all else f" in {count} of the {total} {unit}"

    for fault, sentence in _CURES.items():
        if count := record.get("cleaned", {}).get(fault):
            yield f"{sentence}{share(count)}."
    if skipped := record.get("not_cleaned"):
        faults = listed(name.replace("-", " ") for name in skipped)
        yield f"The cleaning left out {faults}{share(max(skipped.values()))}."
    if references := record.get("reference"):
        names = ("their average" if x == "average" else x for x in references)
        yield f"After any cleaning, the electrodes were referenced to {listed(names)}."
    for key, sentence in _STEPS.items():
        if count := record.get(key):
            yield f"{sentence}{share(count)}."
    for check, count in record.get("checks", {}).items():
        yield f'The check "{check}" warned of the data{share(count)}.'


def _facts(con: Any, record: Mapping[str, Any]) -> Iterator[str]:
    groups, attrs = pool_groups(con.attrs), con.attrs
    # A scan keeps only its strongest edges, and a test of chosen edges only those.
    if "positions" not in attrs and "pool_edges" not in attrs:
        ends = set(chain(*groups.values())) or np.union1d(*edge_list(con)[:2])
        kind = "labels or sources" if "are_sources" in attrs else "nodes"
        if groups or list(con.names) != ["all"]:
            # Bad channels differ between recordings, and a test has all of them.
            yield "up to " * record.get("nodes_differ", False) + f"{len(ends)} {kind}"
    if "sfreq" in record:
        yield f"a sampling rate of {span(record['sfreq'])} Hz"
    n_epochs = record.get("n_epochs_used", [1])
    epochs = f"{span(n_epochs)} epochs" * (max(n_epochs) > 1)
    # A Hurst exponent knows the length of its data only roughly.
    if "duration" in record and "hurst" not in str(con.method):
        seconds = f"{span(np.round(record['duration'], 1))} s of signal"
        if epochs:
            seconds = (
                f"{epochs} with {seconds} each"
                if con.is_epoched
                else f"{seconds} in {epochs}"
            )
        yield seconds
    elif epochs:
        yield epochs

"""What some results record of their data and settings, which a test of them keeps."""

from collections import Counter
from typing import Any

import numpy as np

from .._signals import HISTORY
from ._cohort import faults_of
from ._containers import VERSION

ESTIMATES = "estimates"  # the attribute of a test that holds this, as JSON text
_RANGES = ("sfreq", "duration", "n_epochs_used", "windows", "n_virtual")
_COUNTS = ["subtract_evoked", "n_epochs_rejected", "bridged", "validate", "whiten"]
_COUNTS += ["per_node"]
_SETTINGS = (VERSION, "spec_method", "reference", "rule", "baseline")


def provenance(cons: list[Any]) -> dict[str, Any]:
    """Sum results up: the range of each number, and how many have each fault or step.

    A number or a setting that some of them lack is left out.
    """
    record: dict[str, Any] = {"n_results": len(cons)}
    record["nodes_differ"] = len({frozenset(con.names) for con in cons}) > 1
    for key in (*_RANGES, *_COUNTS, *_SETTINGS):
        found = [con.attrs.get(key) for con in cons]
        known = [np.ravel(x) for x in found if x is not None and str(x) != "n/a"]
        if key in _COUNTS:
            record[key] = sum(bool(x.any()) for x in known)
        elif len(known) == len(cons) and key in _SETTINGS:
            record[key] = sorted({str(x[0]) for x in known})
        elif len(known) == len(cons):
            numbers = np.concatenate(known)
            record[key] = [float(numbers.min()), float(numbers.max())]
    for key in HISTORY:
        counts = Counter(name for con in cons for name in faults_of(con, key))
        record[key] = dict(sorted(counts.items()))
    return {key: value for key, value in record.items() if value}

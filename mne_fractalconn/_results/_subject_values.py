"""The values that a group test works on, as a result for each subject."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ._cohort import align
from ._pooling import Pool, subtract_halves
from ._subjects import Subjects, read_subjects


def subject_values(results: Any, baseline: Any, pool: Any) -> dict[Any, Subjects]:
    """Subtract any baseline and then pool, in each condition.

    Subjects who are in no dict of conditions are in the condition None.
    """
    given = dict(results) if _names_conditions(results) else {None: results}
    conditions = {
        name: read_subjects(own, "The study" if name is None else repr(name), True)
        for name, own in given.items()
    }
    cons = [con for own in conditions.values() for con in own.cons]
    if baseline is not None:
        each = _names_conditions(baseline)
        if each and set(baseline) != set(given):
            raise ValueError(
                f"baseline has the conditions {list(baseline)}. Pass the results' own, "
                "or one baseline for all."
            )
        for name, own in conditions.items():
            cons += own.partners(baseline[name] if each else baseline, "baseline").cons
    cohort = align(cons)
    means, subtracted = Pool(cohort, pool), baseline is not None
    if not means.by_size and not any(x.are_trials for x in conditions.values()):
        cohort.warn_of_polarity()
    values = subtract_halves(means.sized(cohort.values), subtracted)
    pooled = means.of(values, subtracted)
    method = f"difference({cohort.method})" if subtracted else cohort.method
    ends = np.cumsum([len(own) for own in conditions.values()])[:-1]
    return {
        name: replace(own, cons=[pooled.pack(x, method, **means.attrs) for x in part])
        for (name, own), part in zip(
            conditions.items(), np.split(pooled.values, ends), strict=True
        )
    }


def _names_conditions(results: Any) -> bool:
    """Tell a dict of conditions from one of subjects, whose entries are results."""
    return isinstance(results, Mapping) and any(
        isinstance(own, list | tuple | Mapping | pd.Series)
        or getattr(own, "is_epoched", False)
        for own in results.values()
    )

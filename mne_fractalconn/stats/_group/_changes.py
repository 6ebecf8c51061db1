"""Covariates of a paired test that have a value in each condition."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..._results import (
    Cohort,
    Pool,
    Subjects,
    align,
    as_container,
    axis_of,
    is_per_node,
    subtract_halves,
)
from ..._signals import as_known
from ..._typing import Array
from ..._utils import name_list


def split_covariates(covariates: Any) -> tuple[Any, dict[Any, tuple[Any, Any]]]:
    """Tell the covariates of subjects from those that are a pair of conditions."""
    if not isinstance(covariates, Mapping):
        return covariates, {}
    pairs = {
        k: x for k, x in covariates.items() if isinstance(x, tuple) and len(x) == 2
    }
    return {k: x for k, x in covariates.items() if k not in pairs} or None, pairs


def are_results(pair: tuple[Any, Any]) -> bool:
    """Tell whether a pair holds results, and not numbers."""
    first = pair[0]
    first = first.values() if isinstance(first, Mapping) else first
    one = next(iter(first), None) if pd.api.types.is_list_like(first) else first
    return hasattr(as_container(one), "xarray")


def change_in_numbers(
    subjects: Subjects, name: Any, pair: tuple[Any, Any], kept: Array
) -> Array:
    """Return each subject's first value less the second, which may be one number."""
    a, b = (
        np.full((len(kept), 1), x, float)
        if isinstance(x, Real)
        else subjects.covariates({name: x}, kept, words=False)
        for x in pair
    )
    return np.asarray(a - b)


def change_in_results(
    subjects: Subjects, name: Any, pair: tuple[Any, Any], tested: Cohort, pool: Any
) -> Array:
    """Return the (subjects, tests) change at each edge: the mean of its two nodes'."""
    what, number = f"the covariate {name!r}", isinstance(pair[1], Real)
    cons = [x for own in pair[: 2 - number] for x in subjects.partners(own, what).cons]
    nodes, first = align(cons), tested.cons[0]
    if not is_per_node(cons[0]):
        raise ValueError(
            f"The covariate {name!r} must have a value for each node, as the power "
            f"has, and {nodes.method} has edges. Pass each subject's mean as a number."
        )
    change = nodes.values - pair[1] if number else subtract_halves(nodes.values, 1)
    for dim in {*cons[0].dims[1:], *first.dims[1:]}:
        ours, theirs = (
            axis_of(x, dim) if dim in x.dims else np.empty(0) for x in (first, cons[0])
        )
        # An exponent has no frequency, and goes with any one band.
        if len(ours) != len(theirs) or (np.any(ours) and not np.allclose(ours, theirs)):
            raise ValueError(
                f"The covariate {name!r} has other {dim} than the results. Compute "
                'both in one call, as with method=["wpli2_debiased", "power"].'
            )
    ends = np.array(tested.edges.names)[[tested.edges.seeds, tested.edges.targets]]
    known = np.array(as_known(nodes.edges.names, set(tested.edges.names)))
    rows = pd.Index(known[nodes.edges.seeds]).get_indexer(ends.ravel())
    if (rows < 0).any():
        raise ValueError(
            f"The covariate {name!r} lacks the nodes "
            f"{name_list(np.unique(ends.ravel()[rows < 0]), 5)}. Compute it for the "
            "same picks as the results."
        )
    seeds, targets = np.split(rows, 2)
    values = (change[:, seeds] + change[:, targets]) / 2
    # A mean over edges is of those that the subject has in every condition.
    values[~np.isfinite(tested.values.reshape(-1, *values.shape)).all(axis=0)] = np.nan
    pooled = Pool(tested, pool).of(values, True, signed=False)
    return pooled.values.reshape(len(values), -1)

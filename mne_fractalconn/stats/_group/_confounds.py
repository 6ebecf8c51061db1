"""Ways in which the sides of a test differ although nothing in the brain does.

A confound makes the test invalid, and is refused. What only may move it is warned of.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._results import Cohort, arbitrary_signs, typical
from ..._typing import Array
from ..._utils import warn
from ._cleanliness import unequal_cleanliness

# So much of the data moves H by about 0.01: see benchmarks/validation/bridges.py.
_MORE_BRIDGED = 0.05
# Two amounts of data count as unequal beyond this ratio.
_MUCH_MORE = 1.25


class Sides(NamedTuple):
    """Two sets of a cohort's results that a test compares."""

    names: tuple[str, str]
    rows: tuple[Array, Array]
    paired: bool


def of_the_method(cohort: Cohort, pooled: bool, has_signs: bool) -> Iterator[str]:
    """Describe values that no test can compare. ``has_signs`` of several recordings."""
    if cohort.record.family == "psiicos":
        yield (
            "PSIICOS scores rise with the power of the sources, coupled or not, so "
            "this test takes a difference in power for one in coupling. Compare labels "
            "by residual_coherence, or combine each person's p-value of "
            "psiicos_significance with within."
        )
    if pooled and cohort.method == "residual_coherence":
        yield (
            "pool does not suit residual coherence. A little more noise lowers every "
            "edge, and their mean makes that significant. Test the edges themselves."
        )
    if has_signs and (fault := arbitrary_signs(cohort.cons, cohort.edges.names)):
        yield fault


def between_sides(cohort: Cohort, compared: Sequence[Sides]) -> list[str]:
    """Describe each confound of the sides once, and warn of what may be one."""
    confounds: dict[str, str] = {}
    limits: dict[str, str] = {}
    for sides in compared:
        confounds = _filters(cohort, sides) | confounds
        limits = unequal_cleanliness(cohort, *sides) | _bridges(cohort, sides) | limits
    if limits:
        warn(" Also: ".join(limits.values()))
    return list(confounds.values())


def have_unequal_lengths(cohort: Cohort, compared: Sequence[Sides]) -> bool:
    """Tell whether the values of any two sides spread differently by their length."""
    # A mean of more runs has the bias of each, and less noise.
    runs = np.array([con.attrs.get("n_subjects", 1) for con in cohort.cons])
    _, amounts = cohort.amounts
    return any(
        _is_unequal(typical(own[sides.rows[0]]) / typical(own[sides.rows[1]]))
        for sides in compared
        for own in (amounts, amounts * runs)
    )


def _is_unequal(ratio: Array) -> bool:
    return bool(np.max(np.maximum(ratio, 1 / ratio)) > _MUCH_MORE)


def _filters(cohort: Cohort, sides: Sides) -> dict[str, str]:
    """Find a subject's conditions whose labels are different mixtures."""
    if not (sides.paired and cohort.all_have("filters")):
        return {}
    marks = ([cohort.cons[n].attrs["filters"] for n in rows] for rows in sides.rows)
    # The mark of an earlier release is the start of today's.
    if all(
        f"{a}/".startswith(f"{b}/") or b.startswith(f"{a}/")
        for a, b in zip(*marks, strict=False)
    ):
        return {}
    return {
        "filters": "The conditions have label filters of their own, which mix the "
        "sources differently, so the results can differ by that alone. Pass "
        "label_time_courses the same fit_to for both, such as fit_to=[rest, task]."
    }


def _bridges(cohort: Cohort, sides: Sides) -> dict[str, str]:
    """Find a side of which lines replace more, at its slowest."""
    record, shares = cohort.record, np.zeros(len(cohort.cons))
    of_sizes = record.of_amplitudes or cohort.method == "power"
    if not (record.biased or of_sizes or record.family == "hurst"):
        return {}
    for number, con in enumerate(cohort.cons):
        if "bridged" in con.attrs and "times" not in con.dims:
            # An octave has four coefficients for every three cycles.
            seconds = con.attrs.get("duration") or (
                0.75 * np.ravel(con.attrs["n_coefs"])[0] / con.freqs[0]
            )
            shares[number] = min(np.max(con.attrs["bridged"]) / np.max(seconds), 1)
    first, second = (shares[rows].mean() for rows in sides.rows)
    if abs(first - second) <= _MORE_BRIDGED:
        return {}
    return {
        "bridges": f"Lines replace {first:.0%} of the data in {sides.names[0]} and "
        f"{second:.0%} in {sides.names[1]}. Bridges move this measure a little, so the "
        "results can differ by that alone. Confirm a small difference after ICA, or "
        "with the same spans marked in both."
    }

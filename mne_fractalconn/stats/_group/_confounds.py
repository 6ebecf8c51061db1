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

_ABOUT_WINDOWS = (
    "An exponent depends on the time scales that it is fitted to, so the results "
    "differ by that alone. The default follows a record's length: pass the same "
    "windows, or to hurst_exponent the same band, for all."
)
# So much of the data moves H by about 0.01: see benchmarks/validation/bridges.py.
_MORE_BRIDGED = 0.05
# Two amounts of data, or two windows, count as unequal beyond this ratio.
_MUCH_MORE = 1.25
# Two pass bands count as unequal beyond this ratio of their widths.
_WIDER = 1.15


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
        confounds = _scales(cohort, sides) | _filters(cohort, sides) | confounds
        limits = unequal_cleanliness(cohort, *sides) | _bridges(cohort, sides) | limits
    if limits:
        warn(" Also: ".join(limits.values()))
    return list(confounds.values())


def between_changes(
    cohort: Cohort, changes: Sequence[Sides], groups: Sequence[Sides]
) -> list[str]:
    """Do the same for two sides' changes from their baselines.

    Time scales cancel if the sides share them, or the conditions do.
    """
    faults = between_sides(cohort, changes)
    if any(_scales(cohort, sides) for sides in groups):
        return faults
    shared = {text for sides in changes for text in _scales(cohort, sides).values()}
    return [text for text in faults if text not in shared]


def between_subjects(cohort: Cohort) -> list[str]:
    """Describe what could go with the subjects' scores."""
    windows = _windows(cohort)
    if windows is None or not _is_unequal(windows.max(axis=0) / windows.min(axis=0)):
        return []
    return [f"The subjects have different windows. {_ABOUT_WINDOWS}"]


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


def _windows(cohort: Cohort) -> Array | None:
    """Return the (results, 2) shortest and longest time scales of exponents."""
    if not cohort.all_have("windows"):
        return None
    return np.array(
        [typical(np.reshape(c.attrs["windows"], (-1, 2))) for c in cohort.cons]
    )


def _scales(cohort: Cohort, sides: Sides) -> dict[str, str]:
    """Find exponents of other windows, or bands that short epochs widen on one side."""
    names, faults = sides.names, {}
    if (windows := _windows(cohort)) is not None:
        first, second = (typical(windows[rows]) for rows in sides.rows)
        if _is_unequal(first / second):
            faults["windows"] = (
                f"{names[0]} has windows of {first[0]:.3g} to {first[1]:.3g} s and "
                f"{names[1]} of {second[0]:.3g} to {second[1]:.3g} s. {_ABOUT_WINDOWS}"
            )
    if cohort.all_have("n_steps") and cohort.all_have("passbands"):
        edges = [np.reshape(con.attrs["passbands"], (-1, 2)) for con in cohort.cons]
        first, second = (np.array(edges)[rows].mean(axis=0) for rows in sides.rows)
        ratios = np.abs(np.log(np.diff(first) / np.diff(second)))
        if ratios.max() >= np.log(_WIDER):
            worst = ratios.argmax()
            a, b = ("{:.3g} to {:.3g} Hz".format(*x[worst]) for x in (first, second))
            faults["passbands"] = (
                f"A band passes {a} in {names[0]} and {b} in {names[1]}, since short "
                "epochs blur its edges. The results can differ by that alone. Cut both "
                "into epochs of one length."
            )
    return faults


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
    if not (record.biased or record.of_amplitudes or record.family == "hurst"):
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

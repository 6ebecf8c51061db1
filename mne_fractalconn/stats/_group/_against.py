"""What makes a test against a number invalid."""

from collections.abc import Iterator

import numpy as np

from ..._results import Cohort, neutral_value
from .._corrections import control_fdr
from ._linear import Term

# A mean of squares' estimates is too negative below -6 / n, or below -0.3 times their
# highest value. By chance 60 of them reach further than that in 98% of studies.
_LOWEST, _OF_HIGHEST, _SHOW_A_TAIL = 6, 0.3, 60


def against_number(
    cohort: Cohort, number: float, by_size: bool, term: Term
) -> Iterator[str]:
    """Describe why the results would depart from a number with no effect."""
    if not by_size and _are_differences(cohort, number, term):
        yield (
            f"These values are too negative for {cohort.method}, so they seem to be "
            "differences. A test of those cannot see unequal lengths, and can miss "
            "every decrease. Pass the two conditions as cons_a and cons_b, with "
            "baseline for a difference of differences."
        )
    elif found := _by_chance(cohort, number, by_size):
        cause, cure = found
        doubt = f"So a difference from {number:g} need not be the brain's"
        yield f"{cause}. {doubt}. {cure}."


def _by_chance(cohort: Cohort, number: float, by_size: bool) -> tuple[str, str] | None:
    """Return a cause and a cure, if chance does not give that number."""
    method, neutral, record = cohort.method, neutral_value(cohort.method), cohort.record
    control = "Compare with a control condition of the same length"
    if by_size:
        return (
            f"pool=True takes the size of {method}, which chance alone lifts above 0",
            "Pass a dict of groups as pool, to test the direction between them",
        )
    if record.biased:
        return (
            f"Chance alone lifts {method} above its true value, and more in short data",
            control + f", or use {record.substitute}" * bool(record.substitute),
        )
    if record.is_square and "overlap" in cohort.history.get("checks", ""):
        return (
            f"Epochs that overlap lift {method} above its true value",
            "Compute it from epochs that do not",
        )
    if method == "phase_dfa" or (method == "dfa" and "bands" in cohort.cons[0].attrs):
        cause = "Chance alone gives an exponent of 0.5, and the band's filter lifts it"
        return cause, control
    if record.is_exponent and number < 0.5:
        return "Chance alone gives an exponent of 0.5", "Test against 0.5"
    if neutral is not None and number != neutral:
        cause = f"Chance alone gives {method} the value {neutral:g}"
        return cause, f"Test against {neutral:g}"
    if (
        record.chance != 0
        and neutral is None
        and np.nanmin(cohort.values) >= 0 >= number
    ):
        cause = f"No value of {method} is negative, as when chance alone lifts an index"
        return cause, control
    return None


def _are_differences(cohort: Cohort, number: float, term: Term) -> bool:
    """Tell whether the values are more negative than the index gets.

    By chance a square's estimate stays near -2 / n of n coefficients, and reaches
    several times as far upwards.
    """
    if cohort.record.biased:
        return bool(np.nanmin(cohort.values) < 0)
    tested = np.isfinite(term.p)
    if not (cohort.record.is_square and number == 0 and tested.any()):
        return False
    limits = [
        _LOWEST / np.extract(con.attrs["n_coefs"], con.attrs["n_coefs"]).min()
        for con in cohort.cons
        if "n_coefs" in con.attrs
    ]
    limit = max(limits, default=np.inf)
    if np.isfinite(cohort.values).sum() >= _SHOW_A_TAIL:
        limit = min(limit, _OF_HIGHEST * np.nanmax(cohort.values))
    means = term.estimate[tested][control_fdr(term.p[tested]) <= 0.05]
    return bool(np.any(means < -max(limit if limit < np.inf else 0, 0)))

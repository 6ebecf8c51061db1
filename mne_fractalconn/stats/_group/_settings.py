"""What the estimators choose by the data, and whether that goes with a tested term.

A setting that differs at random between results only adds noise. One that differs
steadily with the condition, group or score passes for their effect.
"""

from collections.abc import Iterator

import numpy as np

from ..._results import Cohort, typical
from ..._typing import Array
from ._linear import Design

# A design, and the (contrasts, conditions) weights of a subject's results.
Terms = list[tuple[Design, Array]]

# A setting goes with a term from this p-value on, which is shared by all its parts.
_STEADY = 0.01
# It differs grossly if the term moves its logarithm by this much. For lengths and
# windows that is a sixth between two conditions, and a third between two groups.
_GROSS = {"lengths": 0.15, "windows": 0.15, "passbands": 0.1}


def settings_of(cohort: Cohort) -> dict[str, Array]:
    """Return the (results, parts) logarithms of the settings that all results have."""
    found = {"lengths": cohort.amounts[1][:, None]}
    if cohort.all_have("windows"):
        found["windows"] = _windows(cohort)
    if cohort.all_have("n_steps") and cohort.all_have("passbands"):
        found["passbands"] = np.diff(_passbands(cohort))[..., 0]
    return {name: np.log(own) for name, own in found.items()}


def go_with(
    settings: dict[str, Array], name: str, design: Design, contrasts: Array
) -> tuple[bool, bool]:
    """Tell whether a setting goes steadily with a term, and whether grossly too."""
    size, logs = len(design.columns), settings[name]
    found = design.fit_jointly(contrasts @ logs.reshape(size, -1, logs.shape[1]))
    is_steady = found.p <= _STEADY / logs.shape[1]
    is_gross = is_steady & (found.squares > size * _GROSS[name] ** 2)
    return bool(is_steady.any()), bool(is_gross.any())


def unequal_scales(
    cohort: Cohort, settings: dict[str, Array], terms: Terms
) -> Iterator[str]:
    """Describe exponents of other windows, and bands that short epochs widen."""

    def differ(name: str) -> bool:
        return name in settings and any(go_with(settings, name, *x)[1] for x in terms)

    if differ("windows"):
        a, b = _extremes(_windows(cohort)[:, None], "s")
        yield (
            f"Some results have windows of {a} and others of {b}. An exponent depends "
            "on the time scales that it is fitted to, so they differ by that alone. "
            "The default follows each recording: pass the same windows, or to "
            "hurst_exponent the same band, for all."
        )
    if differ("passbands"):
        a, b = _extremes(_passbands(cohort), "Hz")
        yield (
            f"A band passes {a} in some results and {b} in others, since short epochs "
            "blur its edges. They can differ by that alone. Cut all into epochs of one "
            "length."
        )


def _windows(cohort: Cohort) -> Array:
    """Return the (results, 2) shortest and longest time scales of exponents."""
    each = (np.reshape(con.attrs["windows"], (-1, 2)) for con in cohort.cons)
    return np.array(list(map(typical, each)))


def _passbands(cohort: Cohort) -> Array:
    return np.array([np.reshape(x.attrs["passbands"], (-1, 2)) for x in cohort.cons])


def _extremes(ranges: Array, unit: str) -> list[str]:
    """Name the narrowest and the widest of (results, bands, 2) ranges, in one band."""
    widths = np.log(np.diff(ranges)[..., 0])
    band = np.ptp(widths, axis=0).argmax()
    ends = ranges[[widths[:, band].argmin(), widths[:, band].argmax()], band]
    return [f"{low:.3g} to {high:.3g} {unit}" for low, high in ends]

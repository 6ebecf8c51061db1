"""Ways in which results differ although nothing in the brain does."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import scipy.stats

from ..._results import (
    Cohort,
    edge_list,
    is_directed,
    mean_of_finite,
    method_of,
    neutral_value,
)
from ..._typing import Array
from ..._utils import warn
from ._cleanliness import unequal_cleanliness

# An exponent depends on the length until a record holds this many of its largest
# windows: where every slope is kept, and where the length also decides which are.
_ENOUGH_WINDOWS = (9, 20)
# The attributes that tell the amount of data, the most telling first.
_AMOUNTS = {
    "n_coefs": "coefficients (n_coefs)",
    "duration": "seconds",
    "n_epochs_used": "epochs",
}
_ABOUT_WINDOWS = (
    "An exponent depends on the time scales that it is fitted to, so the results "
    "differ by that alone. The default follows a record's length: pass the same "
    "windows, or to hurst_exponent the same band, for all."
)
_ABOUT_POWER = (
    "A label's PSIICOS scores rise with the power of its sources, coupled or not, so "
    "this test takes a difference in power for one in coupling. Compare labels by "
    "residual_coherence, which allows for power."
)
_ABOUT_FILTERS = (
    "The conditions have label filters of their own, which mix the sources "
    "differently, so the results can differ by that alone. Pass label_time_courses "
    "the same fit_to for both, such as fit_to=[rest, task]."
)
_ABOUT_BRIDGES = (
    "Bridges move this measure a little, so the results can differ by that alone. "
    "Confirm a small difference after ICA, or with the same spans marked in both."
)
# So much of the data moves H by about 0.01: see benchmarks/validation/bridges.py.
_MORE_BRIDGED = 0.05
# Two amounts of data count as unequal beyond this ratio. A chance level that falls with
# the root of the amount then differs by a tenth.
_MUCH_MORE = 1.25
# Two pass bands count as unequal beyond this ratio of their widths.
_WIDER = 1.15
# wpli2_debiased is lower by 0.006 in 5 minutes than in 12, at 0.1 to 1.5 Hz. A change
# of up to five times that could be this bias.
_FAINT_BIAS = 0.03


def is_unequal(ratio: Any) -> bool:
    """Tell whether a ratio of amounts is far enough from 1 to matter."""
    return bool(np.max(np.maximum(ratio, 1 / ratio)) > _MUCH_MORE)


def compare_sides(
    cohort: Cohort, n_first: int, names: tuple[str, str], paired: bool, by_size: bool
) -> float:
    """Warn once of what sets two sides apart, and return the ratio of their data.

    ``by_size`` says that a signed index counts by its size, which chance raises.
    """
    faults, ratio = _differences(
        cohort, [slice(n_first), slice(n_first, None)], names, paired, by_size
    )
    if faults:
        warn(" Also: ".join(faults.values()))
    return ratio


def compare_changes(cohort: Cohort, n_first: int, by_size: bool) -> float:
    """Do the same for two groups or conditions, which their baselines follow."""
    half = len(cohort.cons) // 2
    sides = {
        "cons_a": slice(n_first),
        "cons_b": slice(n_first, half),
        "baseline[0]": slice(half, half + n_first),
        "baseline[1]": slice(half + n_first, None),
    }
    a, b, a0, b0 = sides
    (first, _), (second, _), (after, ratio), (before, other) = (
        _differences(cohort, [sides[x], sides[y]], (x, y), paired, by_size)
        for x, y, paired in (
            (a, a0, True),
            (b, b0, True),
            (a, b, False),
            (a0, b0, False),
        )
    )
    # Lengths and windows cancel if the groups share them, or the conditions do.
    faults = [
        text
        for cause, text in (second | first).items()
        if cause not in ("amounts", "windows") or cause in after | before
    ]
    if faults:
        warn(" Also: ".join(faults))
    return ratio if is_unequal(ratio) else other


def compare_levels(
    cohort: Cohort, factors: list[tuple[dict[str, Array], bool]], by_size: bool
) -> bool:
    """Warn once of what sets the levels of factors apart. Tell whether lengths do.

    A factor has the results of each level, and says whether they are paired.
    """
    faults: dict[str, str] = {}
    unequal = False
    for levels, paired in factors:
        for (a, first), (b, second) in combinations(levels.items(), 2):
            both = replace(cohort, cons=[cohort.cons[n] for n in (*first, *second)])
            sides = [slice(len(first)), slice(len(first), None)]
            found, ratio = _differences(both, sides, (a, b), paired, by_size)
            faults, unequal = found | faults, unequal or is_unequal(ratio)
    if faults:
        warn(" Also: ".join(faults.values()))
    return unequal


def _differences(
    cohort: Cohort,
    sides: list[slice],
    names: tuple[str, str],
    paired: bool,
    by_size: bool,
) -> tuple[dict[str, str], float]:
    """Return what to say of each cause, and the ratio of the sides' data."""
    faults, ratio = {}, 1.0
    unit, amounts = amounts_of(cohort)
    if amounts is not None:
        ratio = float(_typical(amounts[sides[0]]) / _typical(amounts[sides[1]]))
    if is_unequal(ratio) and (by_size or _is_biased(cohort)):
        faults["amounts"] = (
            f"{names[0]} rests on {ratio:.2g} times as many {unit} as {names[1]}. "
            + about_bias(cohort.method)
        )
    elif is_unequal(ratio) and cohort.method == "phase_slope_t":
        faults["amounts"] = (
            f"{names[0]} rests on {ratio:.2g} times as many {unit} as {names[1]}. The "
            "t value of a lead grows with their number. Compare with standardize=False."
        )
    if (windows := _windows(cohort)) is not None:
        first, second = (_typical(windows[side]) for side in sides)
        if is_unequal(first / second):
            faults["windows"] = (
                f"{names[0]} has windows of {first[0]:.3g} to {first[1]:.3g} s and "
                f"{names[1]} of {second[0]:.3g} to {second[1]:.3g} s. {_ABOUT_WINDOWS}"
            )
    if _all_have(cohort, "n_steps") and _all_have(cohort, "passbands"):
        faults |= _unequal_passbands(cohort, sides, names)
    if paired and cohort.record.family == "psiicos" and _all_have(cohort, "power"):
        faults |= _unequal_divisors(cohort.cons[sides[0]] + cohort.cons[sides[1]])
    faults |= unequal_cleanliness(cohort, sides, names, paired)
    if cohort.method == "psiicos" and cohort.edges.indices is None:
        faults["power"] = _ABOUT_POWER
    if paired and _all_have(cohort, "filters"):
        marks = [con.attrs["filters"] for con in cohort.cons]
        # The mark of an earlier release is the start of today's.
        if not all(
            f"{a}/".startswith(f"{b}/") or b.startswith(f"{a}/")
            for a, b in zip(marks[sides[0]], marks[sides[1]], strict=True)
        ):
            faults["filters"] = _ABOUT_FILTERS
    first, second = (_bridged_shares(cohort)[side].mean() for side in sides)
    record = cohort.record
    moved = record.biased or record.of_amplitudes or record.family == "hurst"
    if abs(first - second) > _MORE_BRIDGED and moved:
        faults["bridges"] = (
            f"Lines replace {first:.0%} of the data in {names[0]} and {second:.0%} in "
            f"{names[1]}. {_ABOUT_BRIDGES}"
        )
    # A mean of more runs has the bias of each, and less noise.
    runs = np.array([con.attrs.get("n_subjects", 1) for con in cohort.cons])
    more = float(_typical(runs[sides[0]]) / _typical(runs[sides[1]]))
    return faults, ratio if is_unequal(ratio) else ratio * more


def compare_with_chance(cohort: Cohort, number: float, by_size: bool) -> None:
    """Warn if the results would depart from a number with no coupling or memory."""
    method, neutral = cohort.method, neutral_value(cohort.method)
    record, other = cohort.record, "Compare with a control condition of the same length"
    if record.biased and not by_size and np.nanmin(cohort.values) < 0:
        return  # the index is never negative, so these are differences of it
    if by_size:
        cause = (
            f"pool=True takes the size of {method}, which chance alone lifts above 0"
        )
        cure = "Pass a dict of groups as pool, to test the direction between them"
    elif record.biased:
        cause = (
            f"Chance alone lifts {method} above its true value, and more in short data"
        )
        cure = other + f", or use {record.substitute}" * bool(record.substitute)
    elif method == "phase_dfa" or (method == "dfa" and "bands" in cohort.cons[0].attrs):
        cause = "Chance alone gives an exponent of 0.5, and the band's filter lifts it"
        cure = other
    elif record.is_exponent and number < 0.5:
        cause, cure = "Chance alone gives an exponent of 0.5", "Test against 0.5"
    elif neutral is not None and number != neutral:
        cause = f"Chance alone gives {method} the value {neutral:g}"
        cure = f"Test against {neutral:g}"
    elif (
        record.chance != 0
        and neutral is None
        and np.nanmin(cohort.values) >= 0 >= number
    ):
        cause = (
            f"No value of {method} is negative here, as when chance alone lifts an "
            "index"
        )
        cure = other
    else:
        return
    warn(f"{cause}. So a difference from {number:g} need not be the brain's. {cure}.")


def compare_subjects(cohort: Cohort, by_size: bool) -> float:
    """Warn of what could go with the subjects' scores. Return their widest ratio."""
    (unit, amounts), windows = amounts_of(cohort), _windows(cohort)
    ratio = 1.0 if amounts is None else float(amounts.max() / amounts.min())
    if is_unequal(ratio) and (by_size or _is_biased(cohort)):
        warn(
            f"Some subjects rest on {ratio:.2g} times as many {unit} as others. "
            + about_bias(cohort.method)
        )
    if windows is not None and is_unequal(windows.max(axis=0) / windows.min(axis=0)):
        warn(f"The subjects have different windows. {_ABOUT_WINDOWS}")
    return ratio


def warn_of_faint_bias(test: Any, longer: Array, shorter: Array) -> None:
    """Warn of a component that the remaining bias of wpli2_debiased could explain."""
    if test.difference.method != "difference(wpli2_debiased)":
        return
    numbers, p = (edge_list(con)[2] for con in (test.component, test.p_corrected))
    level, change = mean_of_finite(shorter, 0), mean_of_finite(longer - shorter, 0)
    for number in np.unique(numbers[p <= 0.05]):
        own = numbers == number
        if 0 < change[own].mean() < min(_FAINT_BIAS, level[own].mean() / 5):
            warn(
                f"Component {number:.0f} is higher in the longer condition by only "
                f"{change[own].mean():.2g}. wpli2_debiased is unbiased on noise, but a "
                "little lower in shorter data where there is coupling, and nbs adds "
                "that up. Confirm it on equal lengths, or with pli2_unbiased."
            )


def _all_have(cohort: Cohort, key: str) -> bool:
    return all(con.attrs.get(key) is not None for con in cohort.cons)


def _typical(values: Any) -> Any:
    return np.exp(np.log(values).mean(axis=0))


def amounts_of(cohort: Cohort) -> tuple[str, Array | None]:
    """Return a unit, and how many of it each result rests on."""
    for key, unit in _AMOUNTS.items():
        if _all_have(cohort, key):
            return unit, np.array(
                [_typical(np.extract(c.attrs[key], c.attrs[key])) for c in cohort.cons]
            )
    return "", None


def _bridged_shares(cohort: Cohort) -> Array:
    """Return the share of each result's data that lines replace, at its slowest."""
    shares = np.zeros(len(cohort.cons))
    for number, con in enumerate(cohort.cons):
        if "bridged" in con.attrs and "times" not in con.dims:
            # An octave has four coefficients for every three cycles.
            seconds = con.attrs.get("duration") or (
                0.75 * np.ravel(con.attrs["n_coefs"])[0] / con.freqs[0]
            )
            shares[number] = min(np.max(con.attrs["bridged"]) / np.max(seconds), 1)
    return shares


def _windows(cohort: Cohort) -> Array | None:
    """Return the (results, 2) shortest and longest time scales of exponents."""
    if not _all_have(cohort, "windows"):
        return None
    return np.array(
        [_typical(np.reshape(c.attrs["windows"], (-1, 2))) for c in cohort.cons]
    )


def _is_biased(cohort: Cohort) -> bool:
    """Tell whether the values depend on the amount of data, at these lengths."""
    windows = _windows(cohort)
    if windows is None or not _all_have(cohort, "duration"):
        return cohort.record.biased
    counts = [con.attrs["duration"] for con in cohort.cons] / windows[:, 1]
    return bool(counts.min() < _ENOUGH_WINDOWS[cohort.cons[0].attrs.get("validate", 1)])


def about_bias(method: str) -> str:
    """Say why unequal lengths move a method, and what to do."""
    record = method_of(method)
    if is_directed(method):
        return (
            f"pool=True takes the size of {method}, whose chance level falls with "
            "their number, so the results differ by that alone. Crop the data to equal "
            "lengths."
        )
    if not record.biased:
        return (
            "An exponent depends on the length of a recording, even with the same "
            "windows, so the results differ by that alone. Crop them to equal lengths."
        )
    return (
        f"The chance level of {method} falls with their number, so the results differ "
        "by that alone. Crop the data to equal lengths"
        + (f", or use {record.substitute}." if record.substitute else ".")
    )


def _unequal_passbands(
    cohort: Cohort, sides: list[slice], names: tuple[str, str]
) -> dict[str, str]:
    """Find exact bands that short epochs or segments widen more on one side."""
    edges = np.array([np.reshape(c.attrs["passbands"], (-1, 2)) for c in cohort.cons])
    first, second = (edges[side].mean(axis=0) for side in sides)
    ratios = np.abs(np.log(np.diff(first) / np.diff(second)))
    if ratios.max() < np.log(_WIDER):
        return {}
    a, b = ("{:.3g} to {:.3g} Hz".format(*x[ratios.argmax()]) for x in (first, second))
    return {
        "passbands": f"A band passes {a} in {names[0]} and {b} in {names[1]}, since "
        "short epochs blur its edges. The results can differ by that alone. Cut "
        "both into epochs of one length."
    }


def _unequal_divisors(cons: list[Any]) -> dict[str, str]:
    """Find PSIICOS scores whose unit differs between a subject's two conditions."""
    powers = np.array([np.ravel(con.attrs["power"]) for con in cons])
    logs = np.subtract(*np.split(np.log(powers), 2))
    # Divisors that differ a little, and by chance, only add noise.
    error = logs.std(axis=0, ddof=1) / np.sqrt(len(logs))
    steady = (
        np.abs(logs.mean(axis=0))
        > scipy.stats.t.isf(0.025, len(logs) - 1) * error + 1e-6
    )
    factor = np.exp(np.abs(logs).max())
    # Wavelet mode divides each octave by its power, and records only a baseline's.
    hidden = any(
        con.attrs.get("spec_method") == "wavelet" and "baseline" not in con.attrs
        for con in cons
    )
    if not (hidden or steady.any() or is_unequal(factor)):
        return {}
    size = "" if hidden else f' (attrs["power"], by a factor of up to {factor:.3g})'
    return {
        "divisors": f"The two conditions' scores were divided by different "
        f"powers{size}, so a "
        "change in power alone makes all edges differ. Scan both conditions of a "
        "subject with the same baseline=, such as a rest recording or its Covariance."
    }

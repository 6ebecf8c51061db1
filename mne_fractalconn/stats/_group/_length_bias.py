"""The bias of unequal lengths, which a test takes for an effect."""

from typing import TYPE_CHECKING

import numpy as np

from ..._results import Cohort, mean_of_finite, typical
from ..._typing import Array
from ..._utils import warn
from ._settings import Terms, go_with

if TYPE_CHECKING:
    from ._sample import Sample

# With n coefficients, chance gives an index up to this over the root of n. It is 1.13
# for wPLI in Gaussian noise, and more where bursts outweigh the rest.
_CHANCE = 1.5
# An exponent is too low by this over the number of its longest windows that the data
# hold. DFA of noise with H = 0.8 gives 0.784, 0.791 and 0.795 for 5, 10 and 20,
# from which on it is negligible.
_OF_EXPONENTS, _ENOUGH_WINDOWS = 0.1, 20
# Where there is coupling, wpli2_debiased is too low by this share over the number of
# coefficients. EEG at 0.3 to 1.5 Hz gives 3.3 to 3.4.
_OF_DEBIASED = 3.5
# A bias of so many standard errors turns a level of 5% into 8%.
_TOO_MUCH = 0.5


def expected_bias(cohort: Cohort, values: Array, by_size: bool) -> Array | None:
    """Return how far each result's length moves its values, if it does."""
    record, (_, amounts) = cohort.record, cohort.amounts
    if not np.ptp(amounts):
        return None
    level, growth = mean_of_finite(values, 0), np.log(amounts / typical(amounts)) / 2
    counts = None
    if cohort.all_have("n_coefs"):
        counts = np.mean([np.ravel(con.attrs["n_coefs"]) for con in cohort.cons], 0)
        counts = counts.reshape(level.shape[1:]).clip(1)
    if by_size or record.biased:
        # The square of such an index is about that of the truth plus that of its chance
        # level, and the chance level falls with the root of the amount of data.
        slope = -np.abs(level)
        if record.substitute and counts is not None:
            with np.errstate(divide="ignore"):
                slope = np.fmax(slope, _CHANCE**2 / counts / slope)
    elif cohort.method == "phase_slope_t":  # which grows with that root
        slope = np.fmax(np.abs(level), 1)
    elif cohort.method == "wpli2_debiased" and counts is not None:
        slope = _OF_DEBIASED * level.clip(0) / counts
        growth = -amounts.mean() / amounts
    elif record.is_exponent and cohort.all_have("windows"):
        longest = np.array([np.max(con.attrs["windows"]) for con in cohort.cons])
        slope, growth = np.full(level.shape, _OF_EXPONENTS), -longest / amounts
        if np.all(amounts >= _ENOUGH_WINDOWS * longest):
            return None
    else:
        return None
    bias = np.multiply.outer(growth - growth.mean(), slope)
    return np.where(np.isfinite(values), bias, np.nan)


def length_bias(sample: "Sample", terms: Terms, correction: str) -> list[str]:
    """Describe a bias of length that is steady, and not small beside its error.

    The expected bias is rough, so lengths that differ grossly count in any case.
    """
    if sample.bias is None:
        return []
    shape = (len(sample.values), *sample.cohort.values.shape[1:])
    both = np.reshape([sample.values, sample.bias], (2, *shape[:2], -1))
    # These corrections add up a bias that many tests share, as a mean does.
    if correction in ("nbs", "cluster"):
        axis = 2 if correction == "nbs" else 3
        both = np.expand_dims(mean_of_finite(both, axis), axis)
    worst, is_faint, is_gross = 0.0, sample.cohort.method == "wpli2_debiased", False
    for design, contrasts in terms:
        is_steady, is_far = go_with(sample.settings, "lengths", design, contrasts)
        if not is_steady:
            continue
        values, bias = contrasts @ both.reshape(
            2, len(design.columns), -1, both[0, 0].size
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            found, expected = design.fit_jointly(values), design.fit_jointly(bias)
            shifts = np.sqrt(expected.squares / found.by_chance)
        is_gross |= is_far and not is_faint
        shifts = np.where(np.isfinite(found.f), shifts, np.nan).reshape(both.shape[2:])
        worst = max(worst, float(np.nan_to_num(mean_of_finite(shifts, 0)).max()))
    if worst <= _TOO_MUCH and not is_gross:
        return []
    unit, amounts = sample.cohort.amounts
    size = f", which can shift this test by {worst:.2g} standard errors"
    fault = (
        f"Some results rest on {amounts.max() / amounts.min():.3g} times as many "
        f"{unit} as others{size * (worst > _TOO_MUCH)}. {_cause(sample)}"
    )
    if not is_faint:
        return [fault]
    warn(fault)  # since that bias is faint, and real rhythms do not all have it
    return []


def _cause(sample: "Sample") -> str:
    """Say why unequal lengths move a method, and what to do."""
    method, record = sample.cohort.method, sample.cohort.record
    crop = "Crop the data to equal lengths"
    if sample.by_size:
        return (
            f"pool=True takes the size of {method}, whose chance level falls with "
            f"their number. {crop}."
        )
    if record.biased:
        other = f", or use {record.substitute}" * bool(record.substitute)
        return f"The chance level of {method} falls with their number. {crop}{other}."
    if method == "phase_slope_t":
        return (
            "The t value of a lead grows with their number. Compare with "
            "standardize=False."
        )
    if record.is_exponent:
        return (
            "An exponent depends on the length of a recording, even with the same "
            f"windows. {crop}."
        )
    return (
        f"{method} is unbiased on noise, but can be a little lower in shorter data "
        "where there is coupling. Confirm a small effect on equal lengths, or with "
        "pli2_unbiased."
    )

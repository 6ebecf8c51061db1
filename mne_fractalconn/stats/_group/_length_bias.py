"""A small difference in length, which a precise test takes for an effect."""

from typing import TYPE_CHECKING

import numpy as np

from ..._results import Cohort, mean_of_finite
from ..._typing import Array
from ..._utils import warn
from ._confounds import about_bias, amounts_of
from ._linear import Design

if TYPE_CHECKING:
    from ._sample import Sample

# With n coefficients, chance gives an index up to this over the root of n. It is 1.13
# for wPLI in Gaussian noise, and more where bursts outweigh the rest.
_CHANCE = 1.5
# A bias of so many standard errors turns a level of 5% into 8%.
_TOO_MUCH = 0.5


def expected_bias(cohort: Cohort, values: Array, by_size: bool) -> Array | None:
    """Return how far each result's length moves its values from the typical result's.

    The square of such an index is about that of the truth plus that of its chance
    level, and the chance level falls with the root of the amount of data.
    """
    _, amounts = amounts_of(cohort)
    if not (by_size or cohort.record.biased) or amounts is None or not np.ptp(amounts):
        return None
    level = np.abs(mean_of_finite(values, 0))
    if cohort.record.substitute and all("n_coefs" in x.attrs for x in cohort.cons):
        counts = np.mean([np.ravel(con.attrs["n_coefs"]) for con in cohort.cons], 0)
        with np.errstate(divide="ignore"):
            level = np.fmin(level, _CHANCE**2 / counts.reshape(level.shape[1:]) / level)
    logs = np.log(amounts) - np.log(amounts).mean()
    return np.where(np.isfinite(values), np.multiply.outer(-logs / 2, level), np.nan)


def warn_of_bias(
    sample: "Sample", terms: list[tuple[Design, Array]], correction: str
) -> None:
    """Warn if the expected bias of a term is not small beside its standard error.

    A term has a design, and (contrasts, conditions) weights of a subject's results.
    """
    if sample.bias is None:
        return
    shape = (len(sample.values), *sample.cohort.values.shape[1:])
    both = np.reshape([sample.values, sample.bias], (2, *shape[:2], -1))
    # These corrections add up a bias that many tests share, as a mean does.
    if correction in ("nbs", "cluster"):
        axis = 2 if correction == "nbs" else 3
        both = np.expand_dims(mean_of_finite(both, axis), axis)
    worst = 0.0
    for design, contrasts in terms:
        values, bias = contrasts @ both.reshape(
            2, len(design.columns), -1, both[0, 0].size
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            found = design.fit_jointly(values)
            ratios = design.fit_jointly(bias).squares / found.by_chance
        ratios = np.where(np.isfinite(found.f), np.sqrt(ratios), np.nan)
        typical = mean_of_finite(ratios.reshape(both.shape[2:]), 0)
        worst = max(worst, np.nan_to_num(typical).max())
    if worst > _TOO_MUCH:
        warn(
            f"The results rest on different numbers of {amounts_of(sample.cohort)[0]}, "
            f"which can shift this test by {worst:.2g} standard errors. "
            + about_bias(sample.cohort.method)
        )

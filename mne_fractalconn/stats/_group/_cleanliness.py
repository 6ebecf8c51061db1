"""Unequal noise or cleaning, which changes residual coherence by itself."""

import numpy as np
import scipy.stats

from ..._results import Cohort
from ..._typing import Array

# Sides differ enough to matter from this ratio of their noise, and this many directions
# of rank. On people 1 to 6 of the motor set, white noise of 10% of a band's amplitude
# gives a ratio of 1.19, and random halves of a recording 1.00 with a spread of 0.02.
_NOISIER, _LOWER_RANK = 1.12, 2.0


def unequal_cleanliness(
    cohort: Cohort, names: tuple[str, str], sides: tuple[Array, Array], paired: bool
) -> dict[str, str]:
    """Return what to say if one side is steadily noisier, or of a lower rank."""
    attrs = [con.attrs for con in cohort.cons]
    if not all("noise_level" in own and "data_rank" in own for own in attrs):
        return {}
    ranks = np.array([np.ravel(own["data_rank"]) for own in attrs], float)
    if lost := _steady_difference(ranks, sides, paired, _LOWER_RANK):
        lower, higher = names[::-1] if lost > 0 else names
        cure = (
            "Clean a subject's conditions together, with one ICA and the same bad "
            "channels"
            if paired
            else 'Pass attrs["data_rank"] as a covariate'
        )
        # Cleaning lowers the noise too, so that is not named as a second cause.
        return {
            "rank": f"The rank of the data is lower by {abs(lost):.3g} in {lower} than "
            f"in {higher}, as after more ICA or interpolation. That distorts the "
            f"sources' patterns, so the results can differ by that alone. {cure}."
        }
    levels = np.array([np.ravel(own["noise_level"]) for own in attrs])
    logs = np.log(levels.clip(np.finfo(float).tiny))
    if change := _steady_difference(logs, sides, paired, np.log(_NOISIER)):
        noisier, quieter = names if change > 0 else names[::-1]
        cure = (
            "Drop the noisy epochs, or remove muscle from both with one ICA"
            if paired
            else 'Pass the logarithm of attrs["noise_level"] as a covariate'
        )
        return {
            "noise": f"The noise level is {np.exp(abs(change)):.3g} times as high in "
            f"{noisier} as in {quieter}. Noise lowers residual coherence, so constant "
            f"coupling seems weaker there. {cure}."
        }
    return {}


def _steady_difference(
    values: Array, sides: tuple[Array, Array], paired: bool, least: float
) -> float:
    """Return the largest difference of (results, bands) means that is beyond chance.

    It is 0 if none reaches ``least``. A difference that varies only adds noise.
    """
    first, second = (values[side] for side in sides)
    groups = [first - second] if paired else [first, second]
    freedom = min(map(len, groups)) - 1
    if freedom < 1:
        return 0.0
    error = np.sqrt(sum(own.var(axis=0, ddof=1) / len(own) for own in groups))
    change = first.mean(axis=0) - second.mean(axis=0)
    limit = scipy.stats.t.isf(0.025 / len(change), freedom) * error
    change *= np.abs(change) > np.maximum(limit, least)
    return float(change[np.abs(change).argmax()])

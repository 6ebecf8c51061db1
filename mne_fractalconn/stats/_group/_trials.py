"""The trials of one person, which drift and resemble their neighbours.

As in the analysis of fMRI, the slowest changes are terms of the model, and the standard
error allows for the autocorrelation that is left.
"""

import numpy as np
import scipy.fft

from ..._typing import Array
from ..._utils import warn
from ._linear import Design, Term

# The drift of n trials is a polynomial of this times the root of n in degree, which
# follows up to two cycles in 100 trials.
_DEGREE = 0.7
_MOSTLY_DRIFT = 0.8  # of a score's variance
# What is left of a drift falls steeply with frequency, so the first band is narrow.
_IN_FIRST_BAND = 2  # degrees of freedom


def with_drift(target: Array, covariates: Array, what: str) -> Array:
    """Add the terms of drift to the covariates of trials that are in order."""
    size = len(target)
    degree = round(_DEGREE * np.sqrt(size))
    drift = np.polynomial.legendre.legvander(np.linspace(-1, 1, size), degree)
    left = target - drift @ np.linalg.lstsq(drift, 1.0 * target)[0]
    share = 1 - left.var() / np.var(target)
    cure = (
        "Mix the trials in time, or test over subjects. To test a change over time "
        "itself, pass drift=False."
    )
    if share > 1 - 1e-6:
        raise ValueError(f"{what} is a slow function of time, as drift is. {cure}")
    # Few trials lose much to any model, so the share is that of their variance.
    if 1 - (1 - share) * (size - 1) / (size - 1 - degree) > _MOSTLY_DRIFT:
        warn(
            f"{what} changes so slowly that {share:.0%} of it cannot be told from "
            f"drift, and the test rests on the rest. {cure}"
        )
    return np.c_[covariates, drift[:, 1:]]


def allow_for_memory(design: Design, term: Term) -> Term:
    """Widen the standard error where the residuals are strong at the term's own pace.

    The cosine transform turns autocorrelation into variances that differ by frequency.
    Bands that double in width each get their own, and Satterthwaite's rule gives the
    degrees of freedom.
    """
    columns = scipy.fft.dct(design.columns, axis=0, norm="ortho")
    residuals = scipy.fft.dct(term.residuals, axis=0, norm="ortho")
    solve = np.linalg.pinv(columns)
    room = 1 - np.einsum("ps,sp->s", solve, columns)
    ends = np.cumsum(_IN_FIRST_BAND * 2 ** np.arange(len(room).bit_length()))
    ends = ends[ends < 0.75 * room.sum()]  # so that the last band is not a sliver
    starts = np.r_[0, np.searchsorted(room.cumsum(), ends) + 1]
    freedom = np.add.reduceat(room, starts)[:, None]
    shares = np.add.reduceat(solve[0] ** 2, starts)[:, None] / (solve[0] ** 2).sum()
    parts = shares * np.add.reduceat(residuals**2, starts) / freedom
    with np.errstate(divide="ignore", invalid="ignore"):
        inflation = parts.sum(axis=0) / ((residuals**2).sum(axis=0) / room.sum())
        df = parts.sum(axis=0) ** 2 / (parts**2 / freedom).sum(axis=0)
    wider = np.sqrt(np.fmax(inflation, 1))
    return term._replace(
        error=term.error * wider, t=term.t / wider, df=np.fmin(term.df, df)
    )

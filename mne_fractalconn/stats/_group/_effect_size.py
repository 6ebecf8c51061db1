"""Effect sizes and confidence intervals, from what a test stores."""

from typing import Any

import numpy as np
import pandas as pd
import scipy.special
import scipy.stats

from ..._typing import Array
from ..._utils import warn
from ._linear import Design, Term

_TAIL = 0.025  # on each side of an interval
# Welch's degrees of freedom fall below this share of those of equal groups when one
# group is about a third larger than the other.
_EQUAL_GROUPS = 0.93


def precision_attrs(
    design: Design, values: Array, term: Term, kind: str
) -> dict[str, Any]:
    """Return what the test's statistic stores for its interval and its effect size.

    ``kind`` is ``"paired"``, ``"groups"``, ``"pearson"`` or ``"spearman"``.
    """
    df = np.broadcast_to(term.df, term.t.shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        if kind in ("pearson", "spearman"):
            # Fisher's z, with the error that ends its interval at 0 where p is 0.05.
            limit = scipy.stats.t.isf(_TAIL, df)
            error = np.arcsinh(limit / np.sqrt(df)) / scipy.stats.norm.isf(_TAIL)
            # Ranks add to its variance (Bonett and Wright 2000).
            error = error * np.sqrt(1 + (kind == "spearman") * term.t**2 / 2)
            return {"design": kind, "df": df.copy(), "standard_error": error}
        # The standard deviation within the groups, with no covariate taken out.
        plain = Design(design.groups.T.astype(float), design.groups)
        squares = (plain.fit(values).residuals ** 2).sum(axis=0)
        freedom = np.isfinite(values).sum(axis=0) - len(design.groups)
        return {
            "design": kind,
            "df": df.copy(),
            "standard_error": term.error,
            "standard_deviation": np.sqrt(squares / freedom),
        }


def effective_df(independent: Term, correlated: Term) -> Array:
    """Return the degrees of freedom at which a correlation is significant as found.

    The two terms are one fit, before and after allowing for autocorrelation.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        wider = np.fmax(correlated.error / independent.error, 1)
    limit = wider * scipy.stats.t.isf(_TAIL, correlated.df) / np.sqrt(independent.df)
    grid = np.geomspace(np.nanmax(independent.df), 0.5, 1000)
    return np.asarray(
        np.interp(limit, scipy.stats.t.isf(_TAIL, grid) / grid**0.5, grid)
    )


def effect_columns(table: pd.DataFrame, statistic: Any) -> dict[str, Array]:
    """Return ``effect_size`` for a test's table, with its interval or freedom."""
    difference, t, p, n = (
        table[name].to_numpy()
        for name in ("difference", "statistic", "p", "n_subjects")
    )
    stored = statistic.attrs
    if stored.get("design") == "anova":
        names = {
            "effect_size": "eta_squared",
            "df_effect": "df_effect",
            "df_error": "df",
        }
        return {column: np.ravel(stored[name]) for column, name in names.items()}
    with np.errstate(divide="ignore", invalid="ignore"):
        if "design" not in stored:
            stored = _recovered(statistic, difference, t, p, n)
        error = np.where(np.isnan(p), np.nan, np.ravel(stored["standard_error"]))
        sides, tail = np.array([[-1], [1]]), stored.get("interval_level", 0.05) / 2
        if "standard_deviation" not in stored:  # a correlation, by Fisher's z
            reach = scipy.stats.norm.isf(tail) * error
            low, high = np.tanh(
                np.arctanh(t.clip(-1 + 1e-16, 1 - 1e-16)) + sides * reach
            )
            return {"effect_size": t} | _interval(low, high, p, stored)
        low, high = (
            difference + sides * scipy.stats.t.isf(tail, np.ravel(stored["df"])) * error
        )
        size = difference / np.ravel(stored["standard_deviation"])
        if stored["design"] == "groups":
            size *= 1 - 3 / (4 * (n - 2) - 1)  # Hedges (1981), for the bias of small n
        size = np.where(np.isnan(p), np.nan, size)
        return {"effect_size": size} | _interval(low, high, p, stored)


def _interval(low: Array, high: Array, p: Array, stored: Any) -> dict[str, Array]:
    """Put 0 on the side of the interval that its p-value says.

    That moves it where p follows a rule of its own, as for ties, ranks or a negative
    square. An older file keeps the interval that it had.
    """
    if "interval_level" in stored:
        rises, hair = low + high > 0, 1e-9 * np.abs(low + high)
        low = np.where(p > 0.05, np.minimum(low, 0), low)
        high = np.where(p > 0.05, np.maximum(high, 0), high)
        low = np.where((p <= 0.05) & rises, np.maximum(low, hair), low)
        high = np.where((p <= 0.05) & ~rises, np.minimum(high, -hair), high)
    return {"ci_low": low, "ci_high": high}


def _recovered(
    statistic: Any, difference: Array, t: Array, p: Array, n: Array
) -> dict[str, Any]:
    """Work those attributes out for an older file, which lacks them.

    A statistic and its p-value give away the degrees of freedom, and those the design.
    """

    def matches(t: Array, df: Array) -> int:
        own = 2 * scipy.special.stdtr(df, -np.abs(t))
        return int((np.isclose(own, p, rtol=1e-9, atol=0) & (p > 0) & (p < 1)).sum())

    if statistic.method.startswith("r("):
        options = [n - 2 - n_covariates for n_covariates in range(int(n.max()) - 2)]
        df = max(options, key=lambda df: matches(t * np.sqrt(df / (1 - t * t)), df))
        return {"standard_error": (df - 1) ** -0.5}
    error = difference / t
    if matches(t, n - 1):
        paired = {"design": "paired", "df": n - 1, "standard_error": error}
        return paired | {"standard_deviation": error * np.sqrt(n)}

    # Two groups, whose sizes were not stored. Equal ones give exactly this.
    df = np.fmin(scipy.special.stdtridf(p / 2, -np.abs(t)), n - 2).clip(2)
    deviation = error * np.sqrt(n) / 2
    doubt = None
    if statistic.attrs.get("null") == "residuals":
        df, deviation = n - 2, deviation * np.nan
        doubt = (
            "whether it was paired. It has no effect_size, and its interval may be too "
            "narrow"
        )
    elif np.median((df / _typical_df(n))[np.isfinite(p)]) < _EQUAL_GROUPS:
        doubt = (
            "the sizes of its groups. Its effect_size takes them as equal, but they "
            "seem to differ in size or in variance"
        )
    if doubt:
        warn(f"This test's file does not record {doubt}. Run the test again.")
    groups = {"design": "groups", "df": df, "standard_error": error}
    return groups | {"standard_deviation": deviation}


def _typical_df(n: Array) -> Array:
    """Return Welch's median degrees of freedom, for two like groups of n / 2 each."""
    ratio = scipy.stats.f.ppf(0.75, n / 2 - 1, n / 2 - 1)  # of their variances
    return np.asarray((n / 2 - 1) * (1 + ratio) ** 2 / (1 + ratio**2))

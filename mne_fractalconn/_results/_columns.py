"""A column of a study's table, as people type it: numbers, dates or categories."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from .._utils import name_list

# What BIDS, R and spreadsheets write for a missing value.
_MISSING = ("", "n/a", "#n/a", "na", "nan", "?")
_MISSING_IN_PANDAS = ("NaT", "<NA>")  # with their case, since "Nat" can be a name
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_WITH_UNIT = rf"^({_NUMBER})\s*([^\W\d]*|%)$"
_THOUSANDS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_DATE = r"\d{4}-\d\d-\d\d"


def as_numbers(column: pd.Series, what: str) -> Array:
    """Read numbers, with NaN where one is missing.

    Durations become seconds, and dates become days. ``what`` names the column.
    """
    column = _tidy(column)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    text = column.dropna().astype(str)
    if kind.startswith("timedelta"):
        return np.asarray(pd.to_timedelta(column).dt.total_seconds(), float)
    if kind.startswith("date") or text.str.match(_DATE).all():
        dates = pd.to_datetime(column, utc=True, format="ISO8601", errors="coerce")
        _refuse(column[dates.isna()].dropna(), what, "which is no date")
        days = (dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
        return np.asarray(days, float)
    if kind in ("floating", "integer", "mixed-integer-float", "decimal", "boolean"):
        return np.asarray(column.astype(float))
    return np.asarray(_from_text(text, what).reindex(column.index), float)


def as_levels(column: pd.Series) -> pd.Series:
    """Read categories, in which spaces around a name and its case do not count."""
    if column.dtype == "category":  # which the caller has chosen as they are
        return column.astype(object).reset_index(drop=True)
    column = _tidy(column)
    keys = column.dropna().astype(str).str.casefold()
    if keys.nunique() > 1:  # genotypes, such as AA and Aa, differ by case alone
        column = column.groupby(keys).transform("first")
    return column


def as_regressors(column: pd.Series, what: str) -> Array:
    """Return (rows, columns) numbers, with a column for all categories but one.

    A row whose value is missing is NaN.
    """
    if column.dtype != "category" and not _are_words(_tidy(column)):
        return as_numbers(column, what)[:, None]
    levels = as_levels(column)
    dummies = np.array(pd.get_dummies(levels), float)
    dummies[levels.isna().to_numpy()] = np.nan
    # A single category stays, so that it is refused as a constant.
    return dummies[:, 1:] if dummies.shape[1] > 1 else dummies


def _tidy(column: pd.Series) -> pd.Series:
    """Strip text, and make every kind of missing value NaN."""

    def tidy(value: Any) -> Any:
        if isinstance(value, str):
            value = unicodedata.normalize("NFKC", value).strip()
            is_missing = value.lower() in _MISSING or value in _MISSING_IN_PANDAS
            return np.nan if is_missing else value
        value = value[()] if isinstance(value, np.ndarray) else value
        return np.nan if value is np.ma.masked or pd.isna(value) is True else value

    return pd.Series([tidy(value) for value in column], dtype=object)


def _from_text(text: pd.Series, what: str) -> pd.Series:
    """Read text such as "4,5" or "25 years", where it can mean only one thing."""
    digits, units = _digits_and_units(text)
    _refuse(text[digits.isna()], what, "which is no number")
    usual = units.mode()[0]
    like = text[units == usual].iloc[0]
    _refuse(text[units != usual], what, f"whose unit is not that of {like!r}")
    if digits.str.contains(",").any():
        unclear = text[digits.str.fullmatch(_THOUSANDS)]
        _refuse(unclear, what, "which could have decimals or thousands")
    return digits.str.replace(",", ".").astype(float)


def _refuse(values: pd.Series, what: str, fault: str) -> None:
    """Raise if there are any faulty values, and name the first few."""
    if len(values):
        raise ValueError(
            f"{what} holds {name_list(values.unique(), 5)}, {fault}. Write plain "
            "numbers or dates such as 2024-01-31, and n/a where one is missing. If a "
            'covariate names categories, call astype("category").'
        )


def _digits_and_units(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    parts = text.str.lower().str.replace("\N{MINUS SIGN}", "-").str.extract(_WITH_UNIT)
    return parts[0], parts[1]


def _are_words(column: pd.Series) -> bool:
    """Tell whether a column is text of which nothing reads as a number or a date."""
    if not any(isinstance(value, str) for value in column):
        return False
    text = column.dropna().astype(str)
    return not (_digits_and_units(text)[0].notna() | text.str.match(_DATE)).any()

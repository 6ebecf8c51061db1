"""Ways in which two conditions differ although nothing in the brain does."""

from typing import Any

import numpy as np
from mne.utils import logger

from .._utils import warn
from ._cohort import Cohort

# The methods whose chance level depends on the amount of data, and what to use instead.
_BIASED = {
    "wpli": "wpli2_debiased",
    "imcoh_abs": "wpli2_debiased",
    "ciplv": "wpli2_debiased",
    "pli": "pli2_unbiased",
    "coh": "ppc",
    "plv": "ppc",
} | dict.fromkeys(("psiicos", "rap_psiicos", "dics", "idics", "gcs"))
# The attributes that tell the amount of data, the most telling first.
_AMOUNTS = {
    "n_coefs": "coefficients (n_coefs)",
    "duration": "seconds",
    "n_epochs_used": "epochs",
}
_MUCH_MORE = 1.25


def warn_of_confounds(cohort: Cohort) -> None:
    """Look at two conditions, whose results are the two halves of ``cohort.cons``."""
    if cohort.method == "phase_dfa":
        _warn_of_unequal_windows(cohort)
    else:
        _warn_of_unequal_data(cohort)
        warn_of_unequal_divisors(cohort)


def warn_of_unequal_divisors(cohort: Cohort) -> None:
    """Warn of PSIICOS scores whose unit differs between a subject's two conditions."""
    if cohort.method not in ("psiicos", "rap_psiicos") or not _all_have(
        cohort, "power"
    ):
        return
    powers = np.reshape(
        [c.attrs["power"] for c in cohort.cons], (2, len(cohort.values), -1)
    )
    factor = np.exp(np.abs(np.log(powers[0] / powers[1]))).max()
    # Wavelet mode divides each octave by its power, and records only a baseline's.
    hidden = any(
        con.attrs.get("spec_method") == "wavelet" and "baseline" not in con.attrs
        for con in cohort.cons
    )
    if hidden or factor > 1 + 1e-6:
        warn(
            "The two conditions' scores were divided by different powers "
            + (
                ""
                if hidden
                else f'(attrs["power"], by a factor of up to {factor:.3g}) '
            )
            + "so a change in power alone makes all edges differ. Scan both conditions "
            "of a subject with the same baseline=, such as a rest recording or its "
            "Covariance."
        )


def _all_have(cohort: Cohort, key: str) -> bool:
    return all(con.attrs.get(key) is not None for con in cohort.cons)


def _typical(cohort: Cohort, key: str, shape: tuple[int, ...] = ()) -> Any:
    """Return each condition's geometric mean of an attribute."""
    logs = [
        np.log(con.attrs[key]).reshape(-1, *shape).mean(axis=0) for con in cohort.cons
    ]
    return np.exp(np.reshape(logs, (2, -1, *shape)).mean(axis=1))


def _differ(first: Any, second: Any) -> bool:
    return bool(np.maximum(first / second, second / first).max() > _MUCH_MORE)


def _warn_of_unequal_data(cohort: Cohort) -> None:
    key = next((key for key in _AMOUNTS if _all_have(cohort, key)), None)
    if key is None:
        return
    first, second = _typical(cohort, key)
    if not _differ(first, second):
        return
    unequal = (
        f"cons_a rests on {first / second:.2g} times as many {_AMOUNTS[key]} as cons_b."
    )
    if cohort.method in _BIASED:
        unbiased = _BIASED[cohort.method]
        warn(
            f"{unequal} The chance level of {cohort.method} falls with their number, "
            "so the conditions differ by that alone. Crop the data to equal lengths"
            + (f", or use {unbiased}." if unbiased else ".")
        )
    elif cohort.method in _BIASED.values():
        logger.info(
            f"{unequal} That leaves the mean of {cohort.method} alone but skews the "
            "differences, so the smallest p-values are too small. Confirm marginal "
            "edges on equal lengths."
        )


def _warn_of_unequal_windows(cohort: Cohort) -> None:
    if not _all_have(cohort, "windows"):
        return
    first, second = _typical(cohort, "windows", (2,))
    if _differ(first, second):
        warn(
            f"cons_a has windows of {first[0]:.3g} to {first[1]:.3g} s and "
            f"cons_b of {second[0]:.3g} to {second[1]:.3g} s. The filter raises "
            "the exponent more in short windows, so the conditions differ by that "
            "alone. The default follows a record's length: pass the same windows to "
            "every phase_dfa."
        )

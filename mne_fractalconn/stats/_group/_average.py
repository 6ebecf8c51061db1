"""The mean of a group."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

from ..._results import (
    Cohort,
    align,
    as_list,
    history_fields,
    mean_of_finite,
)
from ...lrtc import DFAFit
from ...wavelet import ScalingFit


def grand_average(cons: Any) -> Any:
    """Average subjects' results, node by node or edge by edge.

    Subjects are aligned by node name, and a missing value counts nowhere. The mean of
    a subject's runs keeps their typical length, so that a test can allow for it.

    Parameters
    ----------
    cons : list | dict | pandas.Series
        One result for each subject, as for :func:`paired_test`.

    Returns
    -------
    mean : SpectralConnectivity | ScalingFit | DFAFit
        A result of the subjects' own kind. Exponents that ML-DFA rejected count
        nowhere. Curves get their geometric mean at the first subject's scales, and
        ``stderr`` is the standard error over subjects. A container has in
        ``attrs["stderr"]`` that of their means over all edges, at each frequency.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_fractalconn as fc
    >>> noise = np.random.default_rng(0).normal(size=(16, 4, 2000))
    >>> cons = [fc.wavelet_connectivity(x, sfreq=100, freqs=[10]) for x in noise]
    >>> fc.stats.grand_average(cons).get_data("dense").shape
    (4, 4, 1)
    """
    cons = cons.values() if isinstance(cons, Mapping) else cons
    cons = list(cons) if isinstance(cons, Iterable) else cons
    cohort = align(as_list(cons, "cons"))
    cohort.warn_of_polarity()
    mean, first, names = mean_of_finite(cohort.values, 0), cons[0], cohort.edges.names
    if not isinstance(first, ScalingFit | DFAFit):
        attrs = _typical(cohort)
        if len(cons) > 1 and first.dims[1:] == ("freqs",):
            means = pd.DataFrame(mean_of_finite(cohort.values, 1))
            attrs["stderr"] = means.sem().tolist()
        return cohort.pack(mean, cohort.method, n_subjects=len(cons), **attrs)
    first = replace(
        first,
        _filters=_typical(cohort).get("filters"),
        **history_fields(cohort.shared),
    )
    exponent = mean.reshape(len(names), *first.exponent.shape[1:])
    if isinstance(first, DFAFit):
        curves = {
            name: _mean_curves(cons, cohort, "windows", name)
            for name in ("fluctuations", "fitted")
        }
        valid = np.isfinite(exponent) & any(fit.valid.any() for fit in cons)
        model = np.where(valid, "linear", "")
        curves["duration"] = _typical(cohort).get("duration")
        return replace(
            first, names=names, exponent=exponent, valid=valid, model=model, **curves
        )
    curves = {
        name: _mean_curves(cons, cohort, "freqs", name)
        for name in ("spectrum", "fitted")
    }
    if all(np.array_equal(fit.freqs, first.freqs) for fit in cons):
        curves["n_coefs"] = np.rint(gmean([fit.n_coefs for fit in cons])).astype(int)
    curves["bridged"] = float(np.mean([fit.bridged for fit in cons]))
    if all(fit._outside is not None for fit in cons):
        curves["_outside"] = _mean_curves(cons, cohort, "_outside_freqs", "_outside")
    else:
        curves |= {"_outside": None, "_outside_freqs": None}
    count = np.isfinite(cohort.values).sum(axis=0)
    variance = mean_of_finite((cohort.values - mean) ** 2, 0) / np.where(
        count > 1, count - 1, np.nan
    )
    return replace(
        first, names=names, exponent=exponent, stderr=np.sqrt(variance[:, 0]), **curves
    )


def _typical(cohort: Cohort) -> dict[str, Any]:
    """Keep what a later test needs to tell whether two means can be compared."""
    attrs = [con.attrs for con in cohort.cons]
    kept = {}
    if marks := {own["filters"] for own in attrs if own.get("filters")}:
        kept["filters"] = " + ".join(sorted(marks))
    if bridged := [np.ravel(own["bridged"]) for own in attrs if "bridged" in own]:
        kept["bridged"] = (np.sum(bridged, axis=0) / len(attrs)).tolist()
    return kept | {
        key: gmean([np.ravel(con.attrs[key]) for con in cohort.cons])
        .reshape(np.shape(cohort.cons[0].attrs[key]))
        .tolist()
        for key in (
            "n_coefs",
            "duration",
            "n_epochs_used",
            "windows",
            "power",
            "noise_level",
            "data_rank",
        )
        if all(con.attrs.get(key) is not None for con in cohort.cons)
    }


def _mean_curves(fits: list[Any], cohort: Cohort, axis: str, curve: str) -> Any:
    """Average on logarithmic axes, over the subjects whose curves reach each scale."""
    wanted = np.log(getattr(fits[0], axis))
    logs = np.full((len(fits), len(cohort.edges.names), *wanted.shape), np.nan)
    for own, fit, rows in zip(logs, fits, cohort.rows, strict=True):
        scales, values = np.log(getattr(fit, axis)), np.log(getattr(fit, curve))
        for node, *band in np.ndindex(values.shape[:-1]):
            known = np.isfinite(scales[*band])
            points = scales[*band][known], values[node, *band][known]
            own[rows[node], *band] = np.interp(wanted[*band], *points, np.nan, np.nan)
    return np.exp(mean_of_finite(logs, 0))

"""The result of a test of every edge across subjects, and its correction."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne_connectivity import SpectralConnectivity

from .._results import edge_table, node_names, with_anatomy
from .._utils import Array, check_count, check_option
from ._cohort import Cohort

FEWEST_SUBJECTS = 3


@dataclass(frozen=True, repr=False, eq=False)
class EdgeTest:
    """A two-sided test of every edge and frequency across subjects.

    Returned by :func:`paired_test` and :func:`correlate`. Each attribute is a container
    like the subjects' own. An edge that fewer than three subjects have is NaN.

    Attributes
    ----------
    difference : SpectralConnectivity
        The mean of ``a - b``, or for a correlation the difference in connectivity that
        goes with one unit of the score.
    statistic : SpectralConnectivity
        Student's t, or the correlation coefficient.
    p, p_corrected : SpectralConnectivity
        The p-value, before and after the correction for all edges and frequencies.
    n_subjects : SpectralConnectivity
        How many subjects have the edge.
    """

    difference: SpectralConnectivity
    statistic: SpectralConnectivity
    p: SpectralConnectivity
    p_corrected: SpectralConnectivity
    n_subjects: SpectralConnectivity

    def __repr__(self) -> str:
        """Summarise the test."""
        p_values = edge_table(self.p_corrected)["value"]
        return (
            f"<EdgeTest | {self.statistic.method}, {(p_values <= 0.05).sum()} of "
            f"{p_values.count()} at p <= 0.05 ({self.p_corrected.attrs['correction']})>"
        )

    def to_data_frame(self) -> pd.DataFrame:
        """Make a table with a row for each edge and frequency.

        Returns
        -------
        table : pandas.DataFrame
            With ``seed``, ``target``, ``freq``, and a column for each attribute.
        """
        return self._table(None)

    def _table(self, labels: Any) -> pd.DataFrame:
        table = edge_table(self.p).drop(columns=["method", "value"])
        table = table.assign(
            **{name: edge_table(con)["value"] for name, con in vars(self).items()}
        )
        return with_anatomy(table, node_names(self.p), self.p.attrs, labels)


def check_correction(correction: str, n_permutations: int, n_subjects: int) -> None:
    """Refuse a test that cannot be run."""
    check_option("correction", correction, ("fdr", "max", "none"))
    check_count("n_permutations", n_permutations)
    if n_subjects < FEWEST_SUBJECTS:
        raise ValueError(
            f"A test needs {FEWEST_SUBJECTS} subjects or more, got {n_subjects}."
        )


def correct(
    p_values: Array, correction: str, by_maximum: Callable[[Array], Array]
) -> Array:
    """Correct over the tests that could be made. ``by_maximum`` gets their mask."""
    tested, corrected = np.isfinite(p_values), p_values.copy()
    if not tested.any():
        raise ValueError(
            f"No edge varies over {FEWEST_SUBJECTS} subjects or more. Check that the "
            "results differ, and that they name their nodes alike."
        )
    if correction == "fdr":
        corrected[tested] = mne.stats.fdr_correction(p_values[tested])[1]
    elif correction == "max":
        corrected[tested] = by_maximum(tested)
    return corrected


def share_reaching(maxima: Array, observed: Array) -> Array:
    """Return the share of the maxima that reach each observed value."""
    below = np.searchsorted(np.sort(maxima), observed * (1 - 1e-9))
    return np.asarray(1 - below / len(maxima))


def pack_test(
    cohort: Cohort, kinds: tuple[str, str], arrays: tuple[Array, ...], correction: str
) -> EdgeTest:
    """Pack the five arrays. ``kinds`` names the first two."""
    attrs: dict[str, Any] = {"correction": correction}
    named = zip((*kinds, "p", "p_corrected", "n"), arrays, strict=True)
    return EdgeTest(
        *(cohort.pack(x, f"{kind}({cohort.method})", **attrs) for kind, x in named)
    )

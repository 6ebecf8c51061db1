"""The result of a test of every edge across subjects, and its correction."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from mne_connectivity import SpectralConnectivity

from ..._results import (
    NodeOrder,
    Stored,
    edge_table,
    is_directed,
    node_names,
    with_anatomy,
)
from ..._typing import Array
from ._correction import Correction, Graph
from ._effect_size import effect_columns, precision_attrs
from ._linear import FEWEST_SUBJECTS, ROUNDING, Design, Term
from ._resampling import Resampler
from ._sample import Sample, warn_of_losses

NULLS = ("auto", "t", "residuals")


@dataclass(frozen=True, repr=False, eq=False)
class EdgeTest(Stored):
    """A two-sided test of every edge and frequency across subjects.

    Returned by :func:`paired_test`, :func:`independent_test` and :func:`correlate`.
    Each attribute is a container like the subjects' own. An edge has no p-value if it
    is the same in all subjects, or if fewer than three have it. A test of exponents has
    a row for each node. A pooled test has groups of nodes in place of nodes, and the
    mean within a group is its edge with itself.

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
    component : SpectralConnectivity | None
        With ``correction="nbs"``: the number of the connected set that each edge is
        in, from 1 for the strongest, or 0. A set's edges share its corrected p-value.
    """

    difference: SpectralConnectivity
    statistic: SpectralConnectivity
    p: SpectralConnectivity
    p_corrected: SpectralConnectivity
    n_subjects: SpectralConnectivity
    component: SpectralConnectivity | None = field(default=None, init=False)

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
            With ``seed``, ``target``, ``freq``, and a column for each attribute. A
            test of exponents has ``name`` for the first two. ``effect_size`` is Cohen's
            dz for a paired test, Hedges' g for two groups, and the coefficient for a
            correlation. ``ci_low`` and ``ci_high`` are the uncorrected 95% confidence
            interval of ``difference``, or of the coefficient.
        """
        return self._table(None, NodeOrder())

    def _table(self, labels: Any, order: NodeOrder) -> pd.DataFrame:
        table = edge_table(self.p, order).drop(columns=["method", "value"])
        for name, con in vars(self).items():
            if hasattr(con, "attrs"):  # all but the version, and a missing component
                table[name] = edge_table(con, order)["value"]
        table = table.assign(**effect_columns(table, self.statistic))
        return with_anatomy(table, node_names(self.p), self.p.attrs, labels)


def run_test(
    sample: Sample,
    design: Design,
    term: Term,
    kind: str,
    correction: Correction,
    schemes: list[str],
    p: Array | None = None,
    rises_only: bool = False,
) -> EdgeTest:
    """Test a sample, and pack the arrays.

    ``kind`` names the design, and ``p`` replaces the term's p-values. An edge gets the
    largest of its p-values under the resampling ``schemes``. With ``rises_only``, a
    negative term is no finding.
    """
    cohort, values = sample.cohort, sample.values
    p = term.p if p is None else p
    p = np.where(rises_only & (term.t < 0), 1.0, p)
    tested, shape = np.isfinite(p), cohort.values.shape[1:]
    if not tested.any():
        raise ValueError(
            f"No edge varies over {FEWEST_SUBJECTS} subjects or more. Check that the "
            "results differ, and that they name their nodes alike."
        )

    # Resample the subjects by each scheme, and keep the largest p-values. Tied values
    # do not follow the t distribution, and get their own draws.
    own = values[:, tested]
    ordered = np.sort(np.abs(own) if design.columns.shape[1] == 1 else own, axis=0)
    tied = (np.diff(ordered, axis=0) <= ROUNDING * np.abs(ordered[1:])).any(axis=0)
    single = corrected = p[tested] * 0
    for scheme in schemes:
        null = Resampler(design, own, scheme)
        if rises_only:
            null.observed = null.observed.clip(0)
        limit, signed = (
            null.limit(correction.nbs_threshold),
            not is_directed(cohort.method),
        )
        graph = Graph(cohort.edges, tested.reshape(shape[0], -1), limit, signed)
        found = correction.single(p[tested], null, tied)
        adjusted, components = correction.apply(*found, null, graph)
        single, corrected = (
            np.maximum(single, found[0]),
            np.maximum(corrected, adjusted),
        )
    count = np.isfinite(values).sum(axis=0)
    warn_of_losses(sample, design.groups, tested | np.isfinite(term.estimate))
    attrs: dict[str, Any] = sample.attrs | {
        "correction": correction.kind,
        "null": "residuals" if "bootstrap" in schemes else "t",
    }
    if components is not None:
        attrs["nbs_threshold"] = correction.nbs_threshold

    def pack(name: str, found: Array, where: Any = slice(None), **own: Any) -> Any:
        full = np.full(len(tested), np.nan)
        full[where] = found
        method = f"{name}({cohort.method})"
        return cohort.pack(full.reshape(shape), method, **attrs, **own)

    names = ("difference", "t") if kind in ("paired", "groups") else ("slope", "r")
    test = EdgeTest(
        pack(names[0], term.estimate),
        pack(names[1], term.t, **precision_attrs(design, values, term, kind)),
        pack("p", single, tested),
        pack("p_corrected", corrected, tested),
        pack("n", count),
    )
    if components is not None:
        object.__setattr__(test, "component", pack("component", components, tested))
    return test

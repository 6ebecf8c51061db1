"""The result of a test of every edge across subjects, and its correction."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from mne_connectivity import SpectralConnectivity

from ..._results import (
    ROUNDING,
    NodeOrder,
    Stored,
    edge_table,
    node_names,
    with_anatomy,
)
from ..._typing import Array
from ._correction import Correction
from ._edgewise import EdgewiseDesign, EdgewiseResampler
from ._effect_size import effect_columns, precision_attrs
from ._linear import FEWEST_SUBJECTS, Design, Term
from ._null import Null
from ._resampling import Draws, Resampler
from ._sample import Sample, warn_of_losses


@dataclass(frozen=True, repr=False, eq=False)
class EdgeTest(Stored):
    """A two-sided test of every edge and frequency across subjects.

    Returned by :func:`paired_test`, :func:`independent_test`, :func:`correlate` and
    :func:`anova`.
    Each attribute is a container like the subjects' own. An edge has no p-value if it
    is the same in all subjects, or if fewer than three have it. A test of exponents has
    a row for each node. A pooled test has groups of nodes in place of nodes, and the
    mean within a group is its edge with itself.

    Attributes
    ----------
    difference : SpectralConnectivity
        The mean of ``a - b``, or for a correlation the difference in connectivity that
        goes with one unit of the score. For an analysis of variance it is the largest
        mean less the smallest, or of an interaction the largest difference between two
        differences.
    statistic : SpectralConnectivity
        Student's t, the correlation coefficient, or F.
    p, p_corrected : SpectralConnectivity
        The p-value, before and after the correction for all edges and frequencies.
    n_subjects : SpectralConnectivity
        How many subjects have the edge, or in a test of one person how many trials.
    component : SpectralConnectivity | None
        With ``correction="nbs"`` or ``"cluster"``: the number of the network or cluster
        that each value is in, from 1 for the strongest, or 0. Its members share its
        corrected p-value.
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
            interval of ``difference``, or of the coefficient. It leaves out 0 where
            ``p`` is 0.05 or less. An analysis of variance
            has partial eta squared as its ``effect_size``, and in place of an interval
            its degrees of freedom, ``df_effect`` and ``df_error``.
        """
        return self._table(None, NodeOrder())

    def _table(self, labels: Any, order: NodeOrder) -> pd.DataFrame:
        table = edge_table(self.p, order).drop(columns=["method", "value"])
        for name, con in vars(self).items():
            if hasattr(con, "attrs"):  # all but the version, and a missing component
                table[name] = edge_table(con, order)["value"]
        table = table.assign(**effect_columns(table, self.statistic))
        return with_anatomy(table, node_names(self.p), self.p.attrs, labels)


class Evidence(NamedTuple):
    """What a model says of each test, before any resampling."""

    estimates: dict[str, Array]  # the difference and the statistic, by their names
    precision: dict[str, Any]  # what the statistic stores for the table
    p: Array
    nulls: Iterable[Draws]  # of the tests that have a p-value
    values: Array  # (subjects, tests): whose ties count


def check_tested(p: Array) -> Array:
    """Return which tests have a p-value, of which there must be one."""
    if not np.isfinite(p).any():
        raise ValueError(
            f"No edge varies over {FEWEST_SUBJECTS} subjects or more. Check that the "
            "results differ, and that they name their nodes alike."
        )
    return np.asarray(np.isfinite(p))


def run_test(
    sample: Sample,
    design: Design,
    term: Term,
    kind: str,
    correction: Correction,
    chosen: Null,
    p: Array | None = None,
) -> EdgeTest:
    """Test a term of one column, under the ``chosen`` null.

    ``kind`` names the design, and ``p`` replaces the term's p-values.
    """
    schemes, rises_only = chosen
    values, p = sample.values, term.p if p is None else p
    p = np.where(rises_only & (term.t < 0), 1.0, p)
    tested = check_tested(p)

    def nulls() -> Iterator[Draws]:
        model, own = design, values[:, tested]
        if sample.attrs.get("drift"):  # whose many terms each draw need not fit
            model, own = design.alone(), design.without_effect(own)
        for scheme in schemes:
            null: Draws = (
                EdgewiseResampler(design.at(tested), own, scheme)
                if isinstance(design, EdgewiseDesign)
                else Resampler(model, own, scheme)
            )
            if rises_only:
                null.observed = null.observed.clip(0)
            if sample.attrs.get("drift"):  # which p allows for, and the draws do not
                most = null.limit(p[tested])
                null.observed = null.observed.clip(-most, most)
            yield null

    names = ("difference", "t") if kind in ("paired", "groups") else ("slope", "r")
    evidence = Evidence(
        dict(zip(names, (term.estimate, term.t), strict=True)),
        precision_attrs(design, values, term, kind),
        p,
        nulls(),
        np.abs(values) if kind == "paired" else values,
    )
    test = correct(sample, evidence, correction)
    warn_of_losses(sample, design.groups, np.where(tested, 0, term.estimate))
    return test


def correct(sample: Sample, evidence: Evidence, correction: Correction) -> EdgeTest:
    """Give each test the largest of its p-values under the nulls, and pack them."""
    cohort, tested = sample.cohort, np.isfinite(evidence.p)
    # Tied values do not follow the t distribution, and get their own draws.
    ordered = np.sort(evidence.values[:, tested], axis=0)
    tied = (np.diff(ordered, axis=0) <= ROUNDING * np.abs(ordered[1:])).any(axis=0)
    single = corrected = np.zeros(tested.sum())
    schemes = []
    for null in evidence.nulls:
        schemes.append(null.scheme)
        own, tail, level = correction.single(evidence.p[tested], null, tied)
        graph = correction.graph(cohort, tested, null)
        adjusted, components = correction.apply(own, tail, null, graph)
        single, corrected = np.maximum(single, own), np.maximum(corrected, adjusted)
    attrs = sample.attrs | correction.attrs | {"resampling": ", ".join(schemes)}
    attrs["null"] = "residuals" if null.scheme == "bootstrap" else "t"

    def pack(name: str, found: Array, where: Any = slice(None), **own: Any) -> Any:
        full = np.full(len(tested), np.nan)
        full[where] = found
        method = f"{name}({cohort.method})"
        return cohort.pack(
            full.reshape(cohort.values.shape[1:]), method, **attrs, **own
        )

    difference, statistic = evidence.estimates.items()
    test = EdgeTest(
        pack(*difference),
        pack(*statistic, **evidence.precision, interval_level=float(level)),
        pack("p", single, tested),
        pack("p_corrected", corrected, tested),
        pack("n", np.isfinite(evidence.values).sum(axis=0)),
    )
    if components is not None:
        object.__setattr__(test, "component", pack("component", components, tested))
    return test

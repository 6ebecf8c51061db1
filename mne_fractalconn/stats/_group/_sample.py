"""The numbers that a group test works on, pooled or not, and the subjects it loses."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._results import Cohort, Pool, difference_of, is_per_node, subtract_halves
from ..._typing import Array
from ..._utils import warn
from ._length_bias import expected_bias
from ._settings import settings_of

# A tenth of the edges may go untested. Half of them may lose over a quarter of a
# group's subjects, and a tenth over half, which leaves room for the usual bad channels.
_MOST_UNTESTED = 0.1
_MOST_LOST = ((0.5, 0.25), (0.1, 0.5))
# A test holds up to so many copies of the values: see the benchmark memory_limits.py.
COPIES = 14


@dataclass(frozen=True)
class Sample:
    """One number for each subject and test."""

    cohort: Cohort  # with the edges that are tested
    values: Array  # (subjects, tests)
    present: Array  # (subjects, edges, ...): who has each value, before any pooling
    bias: Array | None  # (subjects, tests): what unequal lengths add to the values
    settings: dict[str, Array]  # (subjects, parts), subtracted as the values are
    by_size: bool  # a signed index has lost its sign
    attrs: dict[str, Any] = field(default_factory=dict)  # for the test's containers
    n_left_out: int = 0  # subjects who were given, and have no row here

    def of(self, rows: Array) -> "Sample":
        """Keep or reorder subjects."""
        return replace(
            self,
            values=self.values[rows],
            present=self.present[rows],
            bias=None if self.bias is None else self.bias[rows],
            settings={name: own[rows] for name, own in self.settings.items()},
        )


def take_sample(
    cohort: Cohort, pool: Any, subtractions: int = 0, against: float | None = None
) -> Sample:
    """Subtract the later half of the results so many times, or a number. Then pool.

    In that order, all of a subject's conditions count at the same edges.
    """
    means = Pool(cohort, pool)
    sizes = means.sized(cohort.values)
    values = subtract_halves(sizes, subtractions)
    if against is not None:
        values = difference_of(values, means.sized(against))
    pooled = means.of(values, bool(subtractions) or against is not None)
    bias = expected_bias(cohort, sizes, means.by_size)
    if bias is not None:
        bias = means.of(subtract_halves(bias, subtractions), True).values
    return Sample(
        pooled,
        pooled.values.reshape(len(values), -1),
        np.isfinite(values[:, means.used]),
        None if bias is None else bias.reshape(len(values), -1),
        {k: subtract_halves(x, subtractions) for k, x in settings_of(cohort).items()},
        means.by_size,
        means.attrs | ({} if against is None else {"against": against}),
    )


def note_design(
    sample: Sample, subjects: dict[str, list[Any]], covariates: Iterable[Any]
) -> None:
    """Record who is in each of a test's groups, and what it adjusts for."""
    sample.attrs["subjects"] = json.dumps(subjects)
    sample.attrs["covariates"] = json.dumps(list(map(str, covariates)))


def warn_of_losses(
    sample: Sample,
    groups: Array,
    estimate: Array,
    names: Sequence[str] = ("cons_a", "cons_b"),
) -> None:
    """Warn once of edges with no estimate, and of subjects that ``groups`` lose."""
    tested = np.isfinite(estimate)
    cohort, present, faults = sample.cohort, sample.present, []
    what = "node" if is_per_node(cohort.cons[0]) else "edge"
    if "times" in cohort.cons[0].dims:  # whose empty windows have had their warning
        tested = tested.reshape(cohort.values.shape[1:])[:, present.any(axis=(0, 1))]
    if tested.mean() < 1 - _MOST_UNTESTED:
        faults.append(
            f"Only {tested.mean():.0%} of the "
            f"{what if cohort.groups is None else 'mean'}s could be tested "
            f"({tested.sum()} of {tested.size} over all frequencies): too few subjects "
            "have the others."
        )

    counts = groups.astype(int) @ present[:, present.any(axis=0)]
    sizes = groups.sum(axis=1) + sample.n_left_out
    lost = 1 - counts / sizes[:, None]
    worst = lost.mean(axis=1).argmax()
    if any(np.mean(lost[worst] > share) > edges for edges, share in _MOST_LOST):
        own = counts[worst]
        whose = f" of {names[worst]}" * (len(groups) > 1)
        outcome = (
            "Those who are left need not be typical."
            if cohort.groups is None
            else f"So each subject's mean is over other {what}s."
        )
        faults.append(
            f"The test loses many subjects: the median {what} has {np.median(own):.0f} "
            f"of the {sizes[worst]}{whose}, and the poorest {own.min()}. {outcome}"
        )
    if faults:
        warn(" ".join([*faults, _cure(sample)]))


def _cure(sample: Sample) -> str:
    """Say why values are missing, and how to lose fewer."""
    cures = [f"{sample.n_left_out} subjects have no score."] * bool(sample.n_left_out)
    if sample.present.all():
        return " ".join(cures)
    if sample.cohort.record.family == "dfa":
        cures.append(
            "Exponents that ML-DFA rejects are missing. Compute them with "
            "validate=False to test every slope, and report the rejections beside the "
            "test."
        )
    else:
        cures.append(
            "Check that the results name their nodes alike, and have few bad channels."
        )
    return " ".join(cures)

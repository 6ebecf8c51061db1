"""The numbers that a group test works on, pooled or not, and the subjects it loses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ..._results import (
    Cohort,
    is_directed,
    is_per_node,
    mean_of_finite,
    mirror,
    pack_pool,
    strength,
)
from ..._signals import Edges, as_known
from ..._typing import Array
from ..._utils import name_list, warn
from ._cleanliness import warn_of_pooling
from ._linear import difference_of

# A tenth of the edges may go untested. Half of them may lose over a quarter of a
# group's subjects, and a tenth over half, which leaves room for the usual bad channels.
_MOST_UNTESTED = 0.1
_MOST_LOST = ((0.5, 0.25), (0.1, 0.5))


@dataclass(frozen=True)
class Sample:
    """One number for each subject and test."""

    cohort: Cohort  # with the edges that are tested
    values: Array  # (subjects, tests)
    present: Array  # (subjects, edges, ...): who has each value, before any pooling
    attrs: dict[str, Any] = field(default_factory=dict)  # for the test's containers
    n_left_out: int = 0  # subjects who were given, and have no row here


def counts_by_size(cohort: Cohort, pool: Any) -> bool:
    """Tell whether a signed index loses its sign, which goes by the order of nodes."""
    return is_directed(cohort.method) and not isinstance(pool, Mapping) and bool(pool)


def take_sample(cohort: Cohort, pool: Any, subtract: bool | float = False) -> Sample:
    """Subtract a number, or if ``True`` the later half of the results, and then pool.

    In that order, both of a subject's conditions count at the same edges.
    """
    groups = _check_pool(pool, cohort.edges.names)
    if not (by_size := counts_by_size(cohort, pool)):
        cohort.warn_of_polarity()

    def tested(values: Any) -> Any:
        return strength(values, cohort.method) if by_size else values

    values = tested(cohort.values)
    if subtract is True:
        values = difference_of(*np.split(values, 2))
    elif subtract is not False:
        values = difference_of(values, tested(subtract))
    if groups is None:
        return Sample(cohort, values.reshape(len(values), -1), np.isfinite(values))

    warn_of_pooling(cohort)
    members = np.array([np.isin(cohort.edges.names, own) for own in groups.values()])
    is_seed, is_target = (
        members[:, cohort.edges.seeds],
        members[:, cohort.edges.targets],
    )
    signed = is_directed(cohort.method) and not by_size
    held = cohort.method if subtract is False else f"difference({cohort.method})"
    reverse = mirror(values, held) if signed else values
    ends, means, used = [], [], np.zeros(len(cohort.edges.seeds), bool)
    for a, b in combinations_with_replacement(range(len(groups)), 2):
        along, against = is_seed[a] & is_target[b], is_seed[b] & is_target[a]
        # An edge with both ends in both groups counts once, and has no direction.
        along, against = along & ~(against & signed), against & ~along
        if (along | against).any() and (a == b or not is_per_node(cohort.cons[0])):
            ends.append((a, b))
            own = np.concatenate([values[:, along], reverse[:, against]], axis=1)
            means.append(mean_of_finite(own, 1))
            used |= along | against
    if not ends:
        raise ValueError(
            "No edge of the results lies within or between the groups of pool"
            + ", and a signed index has a direction only between two groups" * signed
            + ". Add nodes or groups."
        )
    seeds, targets = np.transpose(ends)
    edges = Edges(seeds, targets, list(groups), (seeds, targets))
    pooled = replace(cohort, values=np.stack(means, axis=1), edges=edges, groups=groups)
    return Sample(
        pooled,
        pooled.values.reshape(len(values), -1),
        np.isfinite(values[:, used]),
        pack_pool(groups, by_size),
    )


def _check_pool(pool: Any, names: list[str]) -> dict[str, list[str]] | None:
    """Return the names of the nodes in each group, or None if nothing is pooled."""
    if pool is None or isinstance(pool, int | np.integer | np.bool_):
        return {"all": names} if pool else None
    if not isinstance(pool, Mapping) or not pool:
        raise TypeError(
            "pool must be True, False, or a dict that names groups of nodes, such as "
            f'{{"front": ["Fz", "F3"], "back": ["O1", "O2"]}}, got {pool!r}.'
        )
    groups, known = {}, set(names)
    for group, nodes in pool.items():
        one = isinstance(nodes, str) or not isinstance(nodes, Iterable)
        # A Label stands for the node that is named after it.
        own = [str(getattr(node, "name", node)) for node in ([nodes] if one else nodes)]
        own = as_known(own, known)
        if not own:
            raise ValueError(f"The group {group!r} of pool is empty. Name its nodes.")
        if unknown := [name for name in own if name not in known]:
            raise ValueError(
                f"The group {group!r} of pool names {name_list(unknown)}, which no "
                f"result has. Choose among {name_list(names)}."
            )
        groups[str(group)] = list(dict.fromkeys(own))
    return groups


def warn_of_losses(sample: Sample, groups: Array, tested: Array) -> None:
    """Warn once of edges that could not be tested, and of subjects that are missing."""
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
        whose = f" of {('cons_a', 'cons_b')[worst]}" * (len(groups) > 1)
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
    cures = [f"{sample.n_left_out} subjects have no score."] * bool(sample.n_left_out)
    if sample.present.all():
        return " ".join(cures)
    if sample.cohort.method in ("phase_dfa", "dfa"):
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

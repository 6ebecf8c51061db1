"""The warning of a test that rests on much less than it was given."""

import numpy as np

from ..._results import is_per_node
from ..._utils import Array, warn
from ._pooling import Sample

# A tenth of the edges may go untested. Half of them may lose over a quarter of a
# group's subjects, and a tenth over half, which leaves room for the usual bad channels.
_MOST_UNTESTED = 0.1
_MOST_LOST = ((0.5, 0.25), (0.1, 0.5))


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

"""An analysis of variance beside the paired test of two of its conditions."""

from functools import partial
from itertools import product

import mne
import numpy as np
import pandas as pd
from mne_connectivity import SpectralConnectivity

from mne_fractalconn import stats

from .._measure import Targets, in_turn

N_PEOPLE, N_LABELS, FREQS = 36, 68, [6, 10, 20]
DESIGNS = {
    "both within": ({"stage": "abc", "hand": "lr"}, {"within": ["stage", "hand"]}),
    "mixed": ({"stage": "abc"}, {"within": "stage", "between": "group"}),
}


def result(rng):
    values = (
        rng.normal(size=(N_LABELS, N_LABELS, 3)) * np.tri(N_LABELS, k=-1)[..., None]
    )
    return SpectralConnectivity(values.reshape(-1, 3), FREQS, N_LABELS, method="ppc")


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(0)
    for name, (levels, factors) in DESIGNS.items():
        rows = product(range(N_PEOPLE), *levels.values())
        design = pd.DataFrame(rows, columns=["subject", *levels])
        design["group"] = design.subject < N_PEOPLE // 2
        cons, step = [result(rng) for _ in design.index], len(design) // N_PEOPLE
        for correction in ("max", "nbs", "cluster", "fdr"):
            options = {"correction": correction, "n_permutations": 10_000, "n_jobs": 2}
            times = in_turn(
                partial(stats.anova, cons, design, **factors, **options),
                partial(stats.paired_test, cons[::step], cons[1::step], **options),
                repeats=3,
            )
            targets.report(
                f"3 by 2, {name}, {correction}: anova / paired_test",
                times[0] / times[1],
                most=12,
                note=f"{times[0]:.2f} s",
            )
    targets.finish()


if __name__ == "__main__":
    main()

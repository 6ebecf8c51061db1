"""How many planted edges the paired test finds, with 12 minutes of task and 5 of rest.

Each of 36 subjects has 28 nodes, and so 378 edges of wpli2_debiased over the five
octaves of the 2021 paper. Cohorts are drawn from 1,000 simulated recordings of a kind.
"""

from functools import cache

import mne
import numpy as np

import mne_fractalconn as fc

from .._measure import Targets

N_COHORTS, N_RECORDINGS, SFREQ = 200, 1000, 7
LOWER = np.tril_indices(28, -1)
PLANTED = (
    (LOWER[0] == LOWER[1] + 1) & (LOWER[1] % 2 == 0) & (LOWER[0] < 20)
)  # ten edges
NETWORK = (LOWER[0] < 12) & (LOWER[1] < 6) & (LOWER[0] >= 6)  # 36 connected edges


@cache
def recordings(minutes, kind):
    """Return the results. Seven Hz has the paper's octaves as 2 to 6."""
    rng = np.random.default_rng([12, minutes, len(kind)])
    values = []
    for _ in range(N_RECORDINGS):
        x = rng.standard_normal((28, minutes * 60 * SFREQ))
        if kind == "planted edges":
            x[1:20:2] += 0.2 * np.roll(x[:20:2], 2, axis=1)
        elif kind == "weak network":
            source = rng.standard_normal(x.shape[1])
            x[:6] += 0.33 * source
            x[6:12] += 0.33 * np.roll(source, 2)
        con = fc.wavelet_connectivity(
            x, method="wpli2_debiased", sfreq=SFREQ, octaves=(2, 6), faverage=True
        )
        values.append(con)
    return values


def found(number, kind, edges, correction):
    rng = np.random.default_rng([14, number])
    sides = (
        [pool[n] for n in rng.choice(N_RECORDINGS, 36, replace=False)]
        for pool in (recordings(12, kind), recordings(5, "noise"))
    )
    test = fc.stats.paired_test(
        *sides, correction=correction, n_permutations=500, seed=rng
    )
    return np.mean(test.p_corrected.get_data("dense")[*LOWER, 0][edges] <= 0.05)


def main():
    mne.set_log_level("error")
    targets = Targets()
    for kind, edges, correction, least in (
        ("planted edges", PLANTED, "fdr", 0.94),
        ("weak network", NETWORK, "nbs", 0.114),
        ("weak network", NETWORK, "fdr", 0),
        ("weak network", NETWORK, "max", 0),
    ):
        shares = [found(n, kind, edges, correction) for n in range(N_COHORTS)]
        targets.report(
            f"{kind}, {correction}: share found", np.mean(shares), least=least
        )
    targets.finish()


if __name__ == "__main__":
    main()

"""The shift null of phase DFA: between people, under mixing, and its power."""

from itertools import combinations

import mne
import numpy as np

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_phase_pair

from . import _real as real
from ._measure import Targets

BAND = {"fmin": 21.5, "fmax": 23.5}


def rejected(data, sfreq, null, seed, indices=None, **band):
    p = fc.stats.phase_dfa_significance(
        data,
        None,
        indices,
        sfreq,
        **BAND | band,
        null=null,
        n_surrogates=99,
        seed=seed,
        n_jobs=2,
    )
    return np.mean(fc.to_data_frame(p)["value"] <= 0.05)


def between_people(targets):
    """Pair every fourth channel of each two subjects, in both of their rest runs."""
    seeds, others = np.indices((16, 16)).reshape(2, -1)
    for fmin in (9, 21.5):
        rates = {"shift": [], "filtered": []}
        for run in (1, 2):
            people = [
                real.read_run(s, run).get_data()[::4, : 59 * 160] for s in real.RUNS
            ]
            for number, pair in enumerate(combinations(people, 2)):
                for null, own in rates.items():
                    arguments = (
                        np.vstack(pair),
                        160,
                        null,
                        [run, number],
                        (seeds, 16 + others),
                    )
                    own.append(rejected(*arguments, fmin=fmin, fmax=fmin + 2))
        name = f"between people, from {fmin} Hz"
        targets.report(f"{name}: shift", np.mean(rates["shift"]), least=0.03, most=0.07)
        targets.report(f"{name}: filtered", np.mean(rates["filtered"]))


def main():
    mne.set_log_level("error")
    targets, rng, n_times = Targets(), np.random.default_rng(0), 300 * 100
    between_people(targets)
    pairs = np.arange(200).reshape(-1, 2).T
    for common in (0, 1, 3):
        x = rng.standard_normal((200, n_times))
        x += common * np.repeat(rng.standard_normal((100, n_times)), 2, axis=0)
        name = f"noise, with a common source {common} times as large"
        targets.report(name, rejected(x, 100, "shift", 0, tuple(pairs)))
    x = np.vstack(
        [
            make_phase_pair(n_times, 0.8, sfreq=100, freq=22.5, seed=n)
            for n in range(100)
        ]
    )
    for null in ("shift", "filtered"):
        targets.report(
            f"make_phase_pair, H = 0.8: {null}", rejected(x, 100, null, 0, tuple(pairs))
        )
    targets.finish()


if __name__ == "__main__":
    main()

"""Speed and memory of DFA: 68 nodes, 5 minutes at 600 Hz, two threads."""

from functools import partial

import mne
import numpy as np
from crosci.biomarkers import DFA

from mne_fractalconn import dfa, phase_dfa, stats

from .._measure import Targets, peak_bytes, seconds

SFREQ, N_SAMPLED = 600, 68
# The floor is NumPy's three Fourier transforms of each node, a third of the time.
FASTER = 75
LOW_EDGES = np.r_[4.5:15:2, 15.5:38:2]  # the paper's 18 bands


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(0)
    data = rng.standard_normal((68, 300 * SFREQ))
    # crosci has fixed sizes, 20 a decade. This range gives it 20, as we have.
    crosci = partial(DFA, data[:N_SAMPLED], SFREQ, [1, 9], [1, 9], overlap=False)
    assert len(crosci()[1]) == 20
    slow = seconds(crosci) / N_SAMPLED

    for fmin in (4.5, 21.5):
        ours = partial(phase_dfa, data, sfreq=SFREQ, fmin=fmin, fmax=fmin + 2, n_jobs=2)
        ours()
        fast = seconds(ours)
        note = f"{fast:.2f} s against {2278 * slow:.0f} s"
        name = f"phase_dfa from {fmin} Hz: times faster than crosci"
        targets.report(name, 2278 * slow / fast, least=FASTER, note=note)
    fast = seconds(partial(dfa, data, sfreq=SFREQ, n_jobs=2)) / len(data)
    note = f"{1000 * fast:.1f} ms against {1000 * slow:.1f} ms a series"
    targets.report("dfa: times faster than crosci", slow / fast, least=5, note=note)

    bands = {"sfreq": SFREQ, "fmin": LOW_EDGES, "fmax": LOW_EDGES + 2, "n_jobs": 2}
    fast = seconds(partial(phase_dfa, data, **bands), 1)
    note = f"{fast:.1f} s against {18 * 2278 * slow:.0f} s"
    name = "phase_dfa of 18 bands: times faster than crosci"
    targets.report(name, 18 * 2278 * slow / fast, least=FASTER, note=note)
    test = partial(
        stats.phase_dfa_significance, data, **ours.keywords, null="shift", seed=0
    )
    fast = seconds(test, 1)
    name = "100 surrogates of the shift null: times faster than crosci"
    targets.report(name, 2278 * slow / fast, least=2.5, note=f"{fast:.1f} s")
    for name, work in (
        ("1 band", ours),
        ("18 bands", partial(phase_dfa, data, **bands)),
    ):
        targets.report(
            f"{name}: peak memory / input", peak_bytes(work) / data.nbytes, most=4
        )
    large = partial(phase_dfa, rng.standard_normal((306, 300 * SFREQ)), **ours.keywords)
    targets.report("306 nodes, one band (s)", seconds(large, 1))
    targets.finish()


if __name__ == "__main__":
    main()

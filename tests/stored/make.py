"""One result of each kind. Running this stores those that have no file yet.

The files beside it stay as they were written, to show that later releases open them.
"""

from pathlib import Path

import numpy as np

import mne_fractalconn as fc


def results():
    x = np.random.default_rng(0).normal(size=(8, 3, 4000))
    names = ["Fz", "Öz", "C 3"]
    cons = [
        fc.wavelet_connectivity(
            one, names, "wpli", sfreq=100, freqs=[5, 11], wavelet="qshift_b"
        )
        for one in x
    ]
    fits = [fc.hurst_exponent(one, names, 100) for one in x]
    ends = np.linspace(0, 0.1, 12).reshape(2, 2, 3)
    places = {
        "_sources": ends.reshape(4, 3),
        "_subject": "fsaverage",
        "_names": list("abcd"),
    }
    return {
        "container": cons[0],
        "edge_test": fc.stats.paired_test(cons[:4], cons[4:], correction="nbs"),
        "node_test": fc.stats.independent_test(fits[:4], fits[4:]),
        "scaling_fit": fits[0],
        "dfa_fit": fc.dfa(x[0], names, 100, validate="ml-dfa"),
        "envelope_fit": fc.dfa(
            x[0], names, 100, fmin=(8, 13), fmax=(13, 30), validate="ml-dfa"
        ),
        "networks": fc.Networks(ends, np.array([0.9, 0.2]), np.inf, **places),
    }


if __name__ == "__main__":
    for name, result in results().items():
        if not (path := Path(__file__).with_name(f"{name}.nc")).exists():
            result.save(path)

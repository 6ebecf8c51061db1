"""What each estimator and test says that it needs, beside what it takes.

A call stays within a limit if its largest claim covers its peak. Both count from the
memory that the process had before the call.
"""

import sys
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from unittest.mock import patch

import mne
import numpy as np
from mne_connectivity import SpectralConnectivity

import mne_fractalconn as fc
from mne_fractalconn import stats
from mne_fractalconn._utils import _memory
from mne_fractalconn.simulation._template import template_info

from .._measure import Targets

ALPHA, FEW = {"fmin": 8, "fmax": 13}, {"n_surrogates": 3}
CALLS = {
    "wavelet_connectivity": fc.wavelet_connectivity,
    "    in one band": partial(fc.wavelet_connectivity, **ALPHA),
    "    by the dual tree": partial(fc.wavelet_connectivity, wavelet="qshift_b"),
    "wavelet_time_course": partial(fc.wavelet_time_course, window=10, freqs=[10, 20]),
    "wavelet_phase_slope": partial(fc.wavelet_phase_slope, fmin=4, fmax=40),
    "    standardized": partial(fc.wavelet_phase_slope, standardize=True, **ALPHA),
    "fourier_connectivity": partial(fc.fourier_connectivity, fmin=4, fmax=60),
    "hurst_exponent": fc.hurst_exponent,
    "dfa": partial(fc.dfa, validate=False),
    "    of a band": partial(fc.dfa, validate=False, windows=(1, 5), **ALPHA),
    "phase_dfa": partial(fc.phase_dfa, validate=False, windows=(1, 5), **ALPHA),
    "wavelet_significance": partial(stats.wavelet_significance, fmin=4, **FEW),
    "    of coh": partial(stats.wavelet_significance, method="coh", fmin=4, **FEW),
    "phase_dfa_significance": partial(
        stats.phase_dfa_significance, windows=(1, 5), **ALPHA, **FEW
    ),
    "    filtered": partial(
        stats.phase_dfa_significance, windows=(1, 5), null="filtered", **ALPHA, **FEW
    ),
}


def claim_and_peak(work):
    """Return the most that the work claims, and the most that it takes, in MB."""
    claims = [0]

    def available(needed):
        claims.append(tracemalloc.get_traced_memory()[0] + needed)
        return np.inf

    tracemalloc.start()
    with patch.object(_memory, "_available", available):
        work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return max(claims) / 1e6, peak / 1e6


def recordings(folder, rng):
    """Yield a long file that is not loaded, many channels, and many epochs."""
    raw = mne.io.RawArray(
        rng.normal(size=(32, 600_000)), mne.create_info(32, 250, "mag")
    )
    raw.save(Path(folder, "long_raw.fif"))
    yield "40 minutes", mne.io.read_raw(Path(folder, "long_raw.fif"))
    info = mne.create_info(500, 250, "mag")
    yield "500 channels", mne.io.RawArray(rng.normal(size=(500, 10_000)), info)
    info = mne.create_info(64, 250, "mag")
    yield "epochs", mne.EpochsArray(rng.normal(size=(60, 64, 3000)), info)


def group_tests(rng):
    values = rng.normal(size=(40, 200, 200, 6))
    values[rng.random(values.shape) < 0.01] = np.nan
    values = (values + values.swapaxes(1, 2)).reshape(40, -1, 6)
    cons = [SpectralConnectivity(x, range(6), 200, method="ppc") for x in values]
    a, b, age = cons[:20], cons[20:], {"age": rng.random(40)}
    design = {"subject": [*range(10)] * 4, "a": np.arange(40) // 20}
    design["b"] = np.arange(40) // 10 % 2
    return {
        "paired_test": partial(stats.paired_test, a, b),
        "independent_test": partial(stats.independent_test, a, b, covariates=age),
        "correlate": partial(stats.correlate, cons, rng.random(40), method="spearman"),
        "anova": partial(stats.anova, cons, design, within=["a", "b"]),
    }


def source_estimators(rng):
    forward = fc.simulation.make_template_forward("eeg", "ico3")
    info = template_info("eeg")
    raw = mne.io.RawArray(1e-5 * rng.normal(size=(len(info.ch_names), 300_000)), info)
    labels = {f"L{n}": range(60 * n, 60 * n + 60) for n in range(20)}
    rest = {"baseline": raw.copy().crop(200), "tmax": 200}
    return {
        "psiicos_connectivity": partial(fc.psiicos_connectivity, raw, forward),
        "    by the Hilbert transform": partial(
            fc.psiicos_connectivity, raw, forward, mode="hilbert"
        ),
        "psiicos_significance": partial(
            stats.psiicos_significance, raw, forward, **rest, **FEW
        ),
        "residual_coherence": partial(fc.residual_coherence, raw, forward, labels),
        "label_time_courses": partial(fc.label_time_courses, raw, forward, labels),
    }


def main(words):
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    targets, rng = Targets(), np.random.default_rng(0)

    def report(name, work):
        if not words or any(word in name for word in words):
            claim, peak = claim_and_peak(work)
            note = f"{peak:.0f} of {claim:.0f} MB"
            targets.report(f"{name}: peak / claim", peak / claim, most=1, note=note)

    small = mne.io.RawArray(rng.normal(size=(3, 9999)), mne.create_info(3, 250, "mag"))
    for call in CALLS.values():
        call(small)  # which compiles the kernels
    with tempfile.TemporaryDirectory() as folder:
        for kind, data in recordings(folder, rng):
            for name, call in CALLS.items():
                report(f"{kind}, {name}", partial(call, data, n_jobs=2))
    for name, call in source_estimators(rng).items():
        report(f"sources, {name}", partial(call, **ALPHA))
    for name, test in group_tests(rng).items():
        report(f"group, {name}", partial(test, n_permutations=50, n_jobs=2))
    targets.finish()


if __name__ == "__main__":
    main(sys.argv[1:])

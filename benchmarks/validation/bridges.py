"""What bridges do to each index, and to H, of independent noise."""

from itertools import product

import mne
import numpy as np
import pandas as pd

import mne_fractalconn as fc

from .._measure import Targets

SECONDS, N_NODES, SLOW = 600, 32, {"fmin": 0.1, "fmax": 2}
UNBIASED = ("envelope", "wpli2_debiased", "pli2_unbiased", "ppc")
BIASED = ("wpli", "coh", "plv")
# Half a second is marked 150 times, which is an eighth of the data.
PATTERNS = {
    "steady": lambda rng: np.arange(2, 598, 4),
    "random": lambda rng: rng.uniform(2, 597, 150),
    "in bursts": lambda rng: np.add.outer(np.arange(10, 570, 65), np.arange(17) * 1.2),
}


def shifts(slope, pattern, sfreq, rng):
    freqs = np.fft.rfftfreq(SECONDS * sfreq).clip(1 / (SECONDS * sfreq))
    white = np.fft.rfft(rng.normal(size=(N_NODES, SECONDS * sfreq)))
    info = mne.create_info(N_NODES, sfreq, "misc")
    intact = mne.io.RawArray(np.fft.irfft(white * freqs ** (-slope / 2)), info)
    notes = mne.Annotations(PATTERNS[pattern](rng).ravel(), 0.5, "BAD")
    both, row = (intact.copy().set_annotations(notes), intact), {"slope": slope}
    for method in UNBIASED + BIASED:
        found, expected = (
            fc.to_data_frame(fc.wavelet_connectivity(x, method=method, **SLOW))
            .groupby("freq")
            .value.mean()
            for x in both
        )
        row[method] = (
            (found if method in UNBIASED else found / expected - 1).abs().max()
        )
    found, expected = (fc.hurst_exponent(x, **SLOW) for x in both)
    return row | {"H": np.mean(found.exponent - expected.exponent)}


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(0)
    designs = product((0, 1, 2), PATTERNS, (100, 250))
    table = pd.DataFrame([shifts(*design, rng) for design in designs])
    for method in UNBIASED:
        targets.report(f"{method}: largest mean", table[method].max(), most=0.02)
    for method in BIASED:
        note = f"median {table[method].median():.2f}"
        targets.report(
            f"{method}: largest change, as a share", table[method].max(), note=note
        )
    for slope, own in table.groupby("slope").H:
        note = f"from {own.min():.3f} to {own.max():.3f}"
        targets.report(
            f"H, if power falls as 1 / f^{slope}: shift", own.mean(), note=note
        )
    targets.finish()


if __name__ == "__main__":
    main()

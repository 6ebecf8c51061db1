"""When a neighbouring peak is warned of and hum is removed, and when they are not.

Either should happen to a real recording if taking its alpha peak or its hum away moves
an octave's mean index by 0.02. The warning's limits were chosen on the people with even
numbers, and those with odd numbers are reported.
"""

import warnings
from functools import partial

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mne_fractalconn as fc

from .. import _real as real
from .._measure import Targets

METHODS, MOVED, N_DRAWS = ["wpli", "wpli2_debiased"], 0.02, 400
TREE = {"wavelet": "qshift_b"}
BESIDE_ALPHA, BESIDE_MAINS = (3, 4, 5, 6, 16, 20, 24), (20, 25, 30, 35, 40, 45)


def told(data, **options):
    """Return each index's mean over the edges, and what the call found."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        cons = fc.wavelet_connectivity(data, method=METHODS, **TREE, **options)
    pairs = np.tril_indices(cons[0].n_nodes, -1)
    means = np.array([con.get_data("dense")[pairs].mean() for con in cons])
    found = [str(one.message) for one in caught] + [cons[0].attrs.get("cleaned", "")]
    return means, " ".join(found)


def without(raw, low, high):
    """Cut a range of frequencies out of a recording."""
    spectra = np.fft.rfft(raw.get_data())
    freqs = np.fft.rfftfreq(raw.n_times, 1 / raw.info["sfreq"])
    spectra[:, (freqs > low) & (freqs < high)] = 0
    return mne.io.RawArray(np.fft.irfft(spectra, raw.n_times), raw.info)


def alpha_of(raw):
    spectrum = raw.compute_psd(fmin=6, fmax=14, n_fft=4 * round(raw.info["sfreq"]))
    levels = np.log(spectrum.get_data()).mean(axis=0) + np.log(spectrum.freqs)
    return spectrum.freqs[levels.argmax()]


def one_recording(person, read, mains):
    mne.set_log_level("error")
    raw = read().load_data()
    raw.set_annotations(None).crop(0, raw.times[-1] - 2)
    alpha, rows = alpha_of(raw), []
    for cause, freqs, (low, high) in (
        ("peak", BESIDE_ALPHA, (alpha - 2, alpha + 2)),
        ("line-noise", BESIDE_MAINS, (mains - 1, mains + 1)),
    ):
        for freq in freqs:
            if cause == "peak" and 2 / 3 * freq <= alpha <= 4 / 3 * freq:
                continue
            # Of a peak, only what lies outside the octave is taken away.
            own = low, high
            if cause == "peak":
                above = freq < alpha
                own = (max(low, 4 / 3 * freq), high) if above else own
                own = own if above else (low, min(high, 2 / 3 * freq))
            clean = without(raw, *own)
            for cut in (None, partial(mne.make_fixed_length_epochs, duration=4)):
                both = [cut(x) if cut else x for x in (raw, clean)]
                before, after = (told(x, freqs=[freq], clean=False)[0] for x in both)
                text = told(both[0], freqs=[freq], clean=["line-noise"])[1]
                moved = np.abs(before - after).max()
                rows.append((person, cause, freq, bool(cut), moved, cause in text))
    # The call with no band takes the transform's own octaves.
    before, after = (
        fc.to_data_frame(fc.wavelet_connectivity(x, method="wpli", **TREE, clean=False))
        .groupby("freq")["value"]
        .mean()
        for x in (raw, without(raw, alpha - 2, alpha + 2))
    )
    beside = (before.index * 4 / 3 < alpha - 2) | (before.index * 2 / 3 > alpha + 2)
    moved = (before - after)[beside].abs().max()
    return [
        *rows,
        (person, "peak", 0, False, moved, "peak" in told(raw, clean=False)[1]),
    ]


def real_recordings():
    work = [(n, partial(real.read_arithmetic, n, 2 - (n < 18)), 50) for n in range(36)]
    work += [(n, partial(real.read_run, n, 3), 60) for n in real.PEOPLE]
    work += [(n, partial(real.read_stored, n, 7), 60) for n in real.PEOPLE]
    work += [(n, partial(real.read_run, n, k), 60) for n in range(1, 5) for k in (1, 2)]
    rows = Parallel(-1)(delayed(one_recording)(*own) for own in work)
    columns = ["person", "cause", "freq", "epochs", "moved", "found"]
    return pd.DataFrame([row for own in rows for row in own], columns=columns)


def scale_free(number, with_alpha):
    """Tell whether a design drawn at random seems to have a peak or hum."""
    rng = np.random.default_rng([36, number])
    sfreq, n_nodes = rng.choice([100, 128, 250, 500, 1000]), rng.choice([2, 4, 19, 64])
    seconds = rng.uniform(*((150, 300) if with_alpha else (20, 200)))
    n_times = int(seconds * sfreq)
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq).clip(1 / seconds)
    slopes = rng.uniform(0, 2.5) + rng.uniform(-0.2, 0.2, (n_nodes, 1))
    sources = np.fft.rfft(rng.normal(size=(n_nodes, n_times))) * freqs ** (-slopes / 2)
    if with_alpha:
        rhythm = np.abs(freqs - rng.uniform(8, 13)) < 1
        sources[:, rhythm] *= 10 ** (rng.uniform(10, 35) / 20)
    mixing = np.eye(n_nodes) + rng.choice([0, 0.3, 3]) * rng.normal(size=(n_nodes, 1))
    samples = mixing @ np.fft.irfft(sources, n_times)
    options = [{}, {"freqs": [6, 10, 20]}, {"fmin": 2, "fmax": 35}][number % 3]
    if with_alpha:
        options = {"fmin": 0.1, "fmax": 1.5}
    elif rng.random() < 0.5:  # as epochs
        size = rng.choice([2, 4]) * sfreq
        samples = samples[:, : n_times // size * size].reshape(n_nodes, -1, size)
        samples, options = samples.swapaxes(0, 1), options and {"freqs": [6, 10, 20]}
    text = told(samples, sfreq=sfreq, **options)[1]
    return "peak" in text or "line-noise" in text


def main():
    mne.set_log_level("error")
    targets, table = Targets(), real_recordings()
    for cause, own in table[table.person % 2 == 1].groupby("cause"):
        moved, still = own[own.moved >= MOVED], own[own.moved < MOVED / 4]
        note = f"of {len(moved)} calls"
        name = f"{cause}: found where the index moves"
        targets.report(name, moved.found.mean(), least=0.9, note=note)
        note = f"of {len(still)} calls"
        targets.report("    where it moves under 0.005", still.found.mean(), note=note)
    for name, with_alpha, most in (
        ("scale-free signals: either is found", False, 0.05),
        ("with alpha, at 0.1 to 1.5 Hz: either is found", True, 0),
    ):
        draws = (delayed(scale_free)(n, with_alpha) for n in range(N_DRAWS))
        targets.report(name, np.mean(Parallel(-1)(draws)), most=most)
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import leaks

    leaks.main()

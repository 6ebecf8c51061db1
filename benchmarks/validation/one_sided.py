"""Sham studies of real EEG, in which one condition alone has a fault.

Each person's two conditions are stretches of one cleaned recording. The data set, the
people, the length, the band, the input and the fault's strength are drawn at random.
"""

import sys
import warnings
from functools import cache

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mne_fractalconn as fc

from .. import _real as real
from .._measure import Targets

N_STUDIES, N_PEOPLE, SFREQ = 100, 12, 160
SLOW, RHYTHMS = [(0.3, 1.5), (1.5, 4), (4, 8)], [(4, 8), (8, 13), (13, 30)]
BANDS = {
    "nothing": SLOW + RHYTHMS,
    "hum": [(30, 55), (45, 70), (30, 70)],
    "delays": [*RHYTHMS, (30, 45)],
    "blinks": SLOW,
    "bad spans": SLOW + RHYTHMS,
    "evoked": [(1.5, 4), *RHYTHMS[:2]],
}
OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


@cache
def background(is_motor, person):
    if is_motor:
        raw = real.after_ica(1 + person).copy().notch_filter(60)
        return raw.crop(0, 120).set_annotations(None)
    raw = real.read_arithmetic(person, 1).crop(0, 165).load_data().resample(SFREQ)
    return raw.rename_channels(lambda name: OLD_NAMES.get(name[4:], name[4:]))


@cache
def eyes(person):
    """Return what ICA took out of a real recording: its blinks and eye movements."""
    raw = real.motor_runs(1 + person)
    removed = raw.get_data() - real.after_ica(1 + person).get_data()
    return pd.DataFrame(removed[:, : 120 * SFREQ], raw.ch_names)


def rhythm(rng, band, n_times):
    """Return a band of noise and its copy a quarter of a cycle later."""
    freqs = np.fft.rfftfreq(n_times, 1 / SFREQ)
    spectrum = (
        np.fft.rfft(rng.normal(size=n_times)) * (freqs >= band[0]) * (freqs <= band[1])
    )
    pair = np.fft.irfft([spectrum, -1j * spectrum], n_times)
    return pair / pair.std()


def with_fault(raw, fault, design, person, rng):
    samples, times, notes = raw.get_data(), raw.times, mne.Annotations([], [], [])
    n_channels, size, strength = (
        len(samples),
        np.median(samples.std(axis=1)),
        design["strength"],
    )
    if fault == "hum":
        # The mains wander by some hundredths of a Hz, and each contact by a tenth.
        wander, contact = (
            rhythm(rng, (0.01, 0.1), len(times))[0],
            rhythm(rng, (0.01, 0.4), len(times)),
        )
        phases = 2 * np.pi * np.cumsum(design["mains"] + 0.02 * wander) / SFREQ
        sizes = rng.lognormal(0, 0.5, (n_channels, 1)) * (
            1 + 0.07 * rng.normal(size=(n_channels, 2)) @ contact
        )
        hum = sizes * np.cos(phases + rng.normal(0, 0.7, (n_channels, 1)))
        samples += size * 0.02 * 50**strength * hum
    elif fault == "delays":
        late = np.linspace(0, 0.002 + 0.006 * strength, n_channels)
        samples = fc.preprocessing.align_channels(
            raw, -design["order"].permutation(late)
        ).get_data()
    elif fault == "blinks":
        own = eyes(person % 12).loc[raw.ch_names].to_numpy()
        start = rng.integers(own.shape[1] - len(times))
        samples += (0.7 + strength) * own[:, start : start + len(times)]
    elif fault == "bad spans":
        artefact = (
            10
            * size
            * rng.normal(size=(n_channels, 2))
            @ rhythm(rng, design["band"], len(times))
        )
        for onset in np.arange(3, times[-1] - 2, 20 - 12 * strength):
            span = slice(round(onset * SFREQ), round((onset + 0.5) * SFREQ))
            samples[:, span] += artefact[:, span]
            notes.append(onset, 0.5, "BAD_artefact")
    elif fault == "evoked":
        within = times % 2
        for kind in range(2):
            wave = np.cos(
                2 * np.pi * np.mean(design["band"]) * within
                + rng.uniform(0, 6.3, (n_channels, 1))
            )
            bump = np.exp(-8 * (within - 1) ** 2) * (times // 2 % 2 == kind)
            samples += size * (0.3 + 2 * strength) * wave * bump
    return mne.io.RawArray(samples, raw.info).set_annotations(notes)


def as_input(raw, design):
    if not design["epochs"]:
        return raw
    events = mne.make_fixed_length_events(raw, duration=2)
    events[:, 2] = 1 + np.arange(len(events)) % 2
    return mne.Epochs(
        raw,
        events,
        None,
        0,
        2 - 1 / SFREQ,
        None,
        reject_by_annotation=False,
        preload=True,
    )


def study(fault, seed):
    mne.set_log_level("error")
    rng = np.random.default_rng([seed, list(BANDS).index(fault)])
    band, is_motor = BANDS[fault][rng.integers(len(BANDS[fault]))], rng.random() < 0.5
    design = {"band": band, "strength": rng.random(), "mains": rng.choice([50, 60])}
    design["epochs"] = fault == "evoked" or (band[0] > 1 and rng.random() < 0.5)
    seconds, sides = rng.uniform(40, 58), ([], [])
    for person in rng.permutation(12 if is_motor else 18)[:N_PEOPLE]:
        whole, design["order"] = (
            background(is_motor, person),
            np.random.default_rng(seed),
        )
        starts = rng.uniform(
            0, whole.times[-1] - 2 * seconds
        ) + seconds * rng.permutation(2)
        for side, start, own in zip(sides, starts, (fault, "nothing"), strict=True):
            raw = with_fault(
                whole.copy().crop(start, start + seconds), own, design, person, rng
            )
            side.append(
                fc.wavelet_connectivity(
                    as_input(raw, design), fmin=band[0], fmax=band[1], faverage=True
                )
            )
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        row = fc.stats.paired_test(*sides, pool=True, seed=seed).to_data_frame().iloc[0]
    told = any("[cleaning]" in str(one.message) for one in caught)
    return {"false": row.p <= 0.05, "told": told, "difference": row.difference}


def main():
    faults, targets = sys.argv[1:] or BANDS, Targets()
    for fault in faults:
        table = pd.DataFrame(
            Parallel(2)(delayed(study)(fault, n) for n in range(N_STUDIES))
        )
        false = table[table.false]
        mean, error = table.difference.agg(["mean", "sem"])
        note = f"warned in {table.told.mean():.0%}; shift {mean:.4f} ± {error:.4f}"
        targets.report(f"{fault}: false studies", table.false.mean(), note=note)
        if table.false.mean() > 0.1:
            targets.report(
                "    of which the test says why", false.told.mean(), least=0.9
            )
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import one_sided

    one_sided.main()

"""Time courses against a baseline, and coupling apart from power, in real EEG.

The events are put at random in resting EEG, so nothing follows them but what is added.
Name parts on the command line to run only those.
"""

import sys
import warnings
from functools import cache

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mne_fractalconn as fc
from tests.rhythms import amplitude, rhythms

from .. import _real as real
from .._measure import Targets

SFREQ, N_CHANNELS, N_PEOPLE, N_STUDIES = 125, 8, 18, 200
TIMES = np.arange(-188, 187) / SFREQ
BANDS = ((4, 8), (8, 13), (13, 30))
KINDS = ("nothing", "evoked", "uncoupled power", "a louder source")


@cache
@real.stored
def recording(person):
    """Return the resting EEG of 19 electrodes."""
    raw = real.read_arithmetic(person, 1).load_data().resample(SFREQ)
    return raw.get_data()[:, SFREQ : -3 * SFREQ]


def cut(samples, count, rng):
    """Cut up to so many epochs at random places, with no overlap."""
    count = min(count, samples.shape[1] // len(TIMES) - 1)
    room = samples.shape[1] - count * len(TIMES)
    starts = np.sort(rng.integers(room, size=count)) + len(TIMES) * np.arange(count)
    return samples[:, starts[:, None] + np.arange(len(TIMES))].swapaxes(0, 1)


def size_of(samples, band):
    """Return a typical channel's amplitude in a band."""
    return amplitude(samples, SFREQ, band, eeg=False) / np.sqrt(len(samples))


def as_epochs(samples):
    info = mne.create_info(samples.shape[1], SFREQ, "eeg")
    return mne.EpochsArray(samples, info, tmin=TIMES[0])


def draw_design(rng):
    low, high = BANDS[rng.integers(len(BANDS))]
    window = float(rng.choice([0.6, 0.8, 1.0]))
    return {"fmin": low, "fmax": high, "window": window, "step": 0.2}


def sham_trials(kind, person, band, gain, rng):
    """Return a person's epochs, in which no coupling changes."""
    rows, count = rng.permutation(19)[:N_CHANNELS], int(rng.integers(25, 55))
    samples = cut(recording(person)[rows], count, rng)
    rise = 1 + (gain - 1) * np.clip(TIMES / 0.2, 0, 1)
    size = size_of(recording(person)[rows], band)
    if kind == "evoked":
        phases = 2 * np.pi * np.mean(band) * TIMES + rng.uniform(0, 7, (N_CHANNELS, 1))
        samples += (
            3 * size * np.exp(-0.5 * ((TIMES - 0.3) / 0.12) ** 2) * np.cos(phases)
        )
    elif kind == "uncoupled power":  # of sources that are each another person's EEG
        others = rng.choice(N_PEOPLE, N_CHANNELS, replace=False)
        each = [
            cut(recording(x)[[row]], count, rng)
            for x, row in zip(others, rows, strict=True)
        ]
        sources = np.hstack([x[: min(map(len, each))] for x in each])
        sources[:, : N_CHANNELS // 2] *= rise
        samples = rng.normal(size=(N_CHANNELS, N_CHANNELS)) @ sources
    elif kind == "a louder source":  # on top of the person's own, real coupling
        source = rhythms(len(samples), len(TIMES), SFREQ, band, rng)
        source *= 0.5 * size * rise
        samples += rng.normal(size=(N_CHANNELS, 1)) * source[:, None]
    return samples


def sham(kind, over, number):
    rng = np.random.default_rng([50, KINDS.index(kind), over == "trials", number])
    design, gain = draw_design(rng), rng.choice([0.5, 2])
    band, n_people = (design["fmin"], design["fmax"]), rng.integers(10, N_PEOPLE + 1)
    people = rng.permutation(N_PEOPLE)[: n_people if over == "subjects" else 1]
    cons = [
        fc.wavelet_time_course(
            as_epochs(sham_trials(kind, person, band, gain, rng)),
            **design,
            baseline=(None, 0),
            average=over == "subjects",
        )
        for person in people
    ]
    cons, found = cons if over == "subjects" else cons[0], {}
    for name, pool in (("edges", False), ("pooled", True)):
        options = {"pool": pool, "n_permutations": 499, "seed": number}
        test = fc.stats.paired_test(cons, 0, correction="cluster", **options)
        found[name] = np.nanmin(test.p_corrected.get_data()) <= 0.05
    return found


def lagged_pair(n_epochs, band, coherence, rng):
    """Return (epochs, 2, times) rhythms of size 1, a quarter of a cycle apart."""
    pair = rhythms(2, n_epochs * len(TIMES), SFREQ, band, rng, coherence, np.pi / 2)
    return pair.reshape(2, n_epochs, -1).swapaxes(0, 1)


def burst(number):
    """Plant half a second of coupling, and see where a test finds it."""
    rng = np.random.default_rng([51, number])
    design, start, cons = draw_design(rng), rng.uniform(0.1, 0.4), []
    band = design["fmin"], design["fmax"]
    for person in rng.permutation(N_PEOPLE)[:12]:
        own = recording(person)[rng.permutation(19)[:N_CHANNELS]]
        samples = cut(own, 40, rng)
        pair = lagged_pair(len(samples), band, 1, rng) * (
            abs(TIMES - start - 0.25) < 0.25
        )
        samples[:, :2] += size_of(own[:2], band) * pair
        cons.append(
            fc.wavelet_time_course(as_epochs(samples), **design, baseline=(None, 0))
        )
    test = fc.stats.paired_test(cons, 0, correction="cluster", seed=number)
    table = test.to_data_frame().query("seed == '1' and p_corrected <= 0.05")
    table = table[table.difference > 0]
    if table.empty:
        return {"found": False}
    peak = table.time[table.difference.idxmax()]
    beyond = abs(table.time - start - 0.25) - 0.25 - np.max(test.p.attrs["reach"])
    return {
        "found": True,
        "peak's error (s)": abs(peak - start - 0.25),
        "peak in reach": beyond[table.difference.idxmax()] <= 0,
        "all in reach": beyond.max() <= 0,
    }


def adjusted(change, number):
    """Let a pair only grow, by as much as people differ, or only couple more."""
    rng = np.random.default_rng([52, change == "coupling", number])
    band, snr = BANDS[rng.integers(len(BANDS))], rng.uniform(0.6, 1.5)
    growth, sides = rng.uniform(0.1, 0.4), ([], [])
    for person in rng.permutation(N_PEOPLE)[: rng.integers(12, N_PEOPLE + 1)]:
        own = recording(person)[rng.permutation(19)[:2]]
        halves = np.array_split(rng.permutation(cut(own, 54, rng)), 2)
        gain = np.exp(rng.normal(growth * (change == "power"), 0.25))
        coherence = 0.7 + 0.2 * (change == "coupling")
        for side, samples, x, c in zip(
            sides, halves, (gain, 1), (coherence, 0.7), strict=True
        ):
            size = x * snr * size_of(own, band)
            epochs = as_epochs(samples + size * lagged_pair(len(samples), band, c, rng))
            methods, edges = (
                ["wpli2_debiased", "power"],
                {"fmin": band[0], "fmax": band[1]},
            )
            side.append(fc.wavelet_connectivity(epochs, method=methods, **edges))
    (task, task_power), (rest, rest_power) = (zip(*x, strict=True) for x in sides)
    covariates = {"plain": None, "adjusted": {"power": (task_power, rest_power)}}
    tests = {
        k: fc.stats.paired_test(task, rest, covariates=x) for k, x in covariates.items()
    }
    return {name: test.to_data_frame().p[0] <= 0.05 for name, test in tests.items()}


def moved(number):
    """Return the most that a time course changes if its epochs start later."""
    rng = np.random.default_rng([53, number])
    epochs = as_epochs(cut(recording(number % N_PEOPLE), 40, rng))
    design = draw_design(rng) | {"wavelet": str(rng.choice(["auto", "qshift_b"]))}
    design |= {"fmin": 8, "fmax": 30} if design["wavelet"] != "auto" else {}
    a, b = (
        fc.to_data_frame(fc.wavelet_time_course(epochs.copy().crop(start), **design))
        .round({"time": 4})
        .set_index(["seed", "target", "freq", "time"])
        .value
        for start in (None, TIMES[0] + rng.uniform(0.01, 0.5))
    )
    return {"change": (a - b).abs().max()}


def quiet(study, *arguments):
    with mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        return study(*arguments)


def repeat(count, study, *arguments):
    rows = (delayed(quiet)(study, *arguments, number) for number in range(count))
    return pd.DataFrame(Parallel(2)(rows)).astype(float)


def courses(targets):
    change = repeat(36, moved).change.max()
    targets.report("a later start: the largest change", change, most=0.02)
    noise = np.random.default_rng(54).normal(size=(200, 20, 4, len(TIMES)))
    for wavelet in ("slepian", "qshift_b"):
        options = {"freqs": [10, 20], "window": 1, "step": 0.07, "wavelet": wavelet}
        cons = (
            fc.wavelet_time_course(x, None, "wpli", sfreq=SFREQ, **options)
            for x in noise
        )
        means = np.array([x.get_data()[np.tril_indices(4, -1)].mean(0) for x in cons])
        errors = means - np.nanmean(means, axis=2, keepdims=True)
        worst = np.nanmax(abs(errors.mean(0)) / errors.std(0) * len(errors) ** 0.5)
        name = f"{wavelet}: the most that a window of noise differs, in errors"
        targets.report(name, worst, most=3.5)
    found = repeat(60, burst).mean()
    targets.report("a burst is found", found.found, least=0.8)
    note = found.iloc[1:].round(2).to_dict()
    targets.report(
        "    with its peak in reach", found["peak in reach"], least=1, note=note
    )


def baselines(targets):
    for kind in KINDS:
        for over in ("subjects", "trials"):
            for name, rate in repeat(N_STUDIES, sham, kind, over).mean().items():
                # A louder source does lower the index of the coupling that is there.
                # Of the others one reaches 7% by chance: 400 more studies give 4.8%.
                limit = {} if kind == KINDS[-1] else {"most": 0.08}
                targets.report(f"{kind}, over {over}, {name}", rate, **limit)


def power(targets):
    noise, errors = fc.simulation.make_fractal_signals(2**17, [0.8] * 32, seed=0), []
    raw = mne.io.RawArray(noise, mne.create_info(32, 250, "eeg"))
    spectrum = raw.compute_psd(n_fft=2**14, n_overlap=2**13)
    for data in (raw, mne.make_fixed_length_epochs(raw, 4)):
        for low, high in (*BANDS, (1, 4), (30, 80), (2, 40), (0.2, 1.5))[
            : 6 + (data is raw)
        ]:
            con = fc.wavelet_connectivity(
                data, None, "power", fmin=low, fmax=high, faverage=True
            )
            (low, high), ours = con.attrs["bands"][0], np.mean(10 ** con.get_data())
            errors.append(ours / spectrum.get_data(fmin=low, fmax=high).mean() - 1)
    note = np.round(errors, 3)
    targets.report(
        "power against MNE's: the worst band",
        max(map(abs, errors)),
        most=0.02,
        note=note,
    )
    for change, limit in (("power", {"most": 0.15}), ("coupling", {})):
        rates = repeat(N_STUDIES, adjusted, change).mean()
        note = f"{rates.plain:.2f} unadjusted"
        targets.report(
            f"only the {change} grows: adjusted test",
            rates.adjusted,
            **limit,
            note=note,
        )


def main(names):
    mne.set_log_level("error")
    targets = Targets()
    for part in (courses, baselines, power):
        if part.__name__ in names or not names:
            part(targets)
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import event_related

    event_related.main(sys.argv[1:])

"""What real studies find, beside mne-connectivity, and what else can make a result.

Every measure that we tested is reported. That of the labels was named as wpli, whose
test is refused, since the task lasts longer than the rest.
"""

from functools import partial

import mne
import numpy as np
import pandas as pd
import scipy.signal
from mne_connectivity import envelope_correlation, spectral_connectivity_epochs

import mne_fractalconn as fc
from mne_fractalconn._results import edge_list

from .. import _real as real
from .._measure import Targets

ALPHA, BETA = (20 / 3, 40 / 3), (40 / 3, 80 / 3)  # the octaves at 10 and 20 Hz
EXACT_ALPHA, EXACT_BETA = ({"fmin": low, "fmax": high} for low, high in (ALPHA, BETA))
TREE = {"wavelet": "qshift_b"}
SPEECH = {"fmin": 0.3, "fmax": 1.5, "faverage": True}
BLOCKS = {"task": ["T1", "T2"], "rest": ["T0"]}
COLUMNS = ["difference", "ci_low", "ci_high", "effect_size", "p"]


def contrast(people):
    """Test the mean over all edges, of a list of (task, rest) for each measure."""
    rows = {}
    for name in people[0]:
        task, rest = zip(*(person[name] for person in people), strict=True)
        row = fc.stats.paired_test(task, rest, pool=True).to_data_frame().iloc[0]
        level = np.mean([np.nanmean(edge_list(con)[2]) for con in rest])
        rows[name] = {"rest": level, **row[COLUMNS]}
    return pd.DataFrame(rows).T


def their_envelope(epochs):
    return envelope_correlation(epochs, absolute=False).combine()


def arithmetic(person):
    raws = [real.read_arithmetic(person, run).crop(1, 59) for run in (2, 1)]
    raws = [raw.load_data().set_eeg_reference() for raw in raws]
    return {
        "arithmetic, envelope": [
            fc.wavelet_connectivity(raw, method="envelope", freqs=[10], **TREE)
            for raw in raws
        ],
        "arithmetic, exact envelope": [
            fc.wavelet_connectivity(raw, method="envelope", **EXACT_ALPHA)
            for raw in raws
        ],
        "arithmetic, envelope_correlation": [
            their_envelope(raw.filter(*ALPHA).get_data()[None]) for raw in raws
        ],
    }


def trials(raw, blocks):
    events, _ = mne.events_from_annotations(raw, dict.fromkeys(blocks, 1))
    return mne.Epochs(raw, events, tmin=0, tmax=4, baseline=None, preload=True)


def movement(person):
    raw = real.motor_runs(person)
    courses = fc.label_time_courses(
        raw, real.eeg_forwards()[1], real.aparc(), fmin=BETA[0], fmax=BETA[1]
    )
    raw = raw.copy().set_eeg_reference()
    band = {"fmin": BETA[0], "fmax": BETA[1], "faverage": True}
    measures = {
        "movement, envelope": lambda blocks: fc.wavelet_connectivity(
            raw, method="envelope", freqs=[10], **TREE, blocks=blocks
        ),
        "movement, exact envelope": lambda blocks: fc.wavelet_connectivity(
            raw, method="envelope", **EXACT_ALPHA, blocks=blocks
        ),
        "movement, envelope_correlation": lambda blocks: their_envelope(
            trials(raw.copy().filter(*ALPHA), blocks)
        ),
        "movement, labels": lambda blocks: fc.wavelet_connectivity(
            courses, freqs=[20], **TREE, blocks=blocks
        ),
        "movement, exact labels": lambda blocks: fc.wavelet_connectivity(
            courses, **EXACT_BETA, blocks=blocks
        ),
        "movement, multitaper labels": lambda blocks: spectral_connectivity_epochs(
            trials(courses, blocks).get_data(),
            None,
            "wpli2_debiased",
            sfreq=160,
            **band,
        ),
    }
    return {name: list(map(of, BLOCKS.values())) for name, of in measures.items()}


def speech(person):
    """Couple each electrode to the loudness of a story, and to that of 25 s later."""
    paths = sorted(real.data_folder().glob(f"speech/DTU_{person}_*.npz"))
    eeg, sound = (
        np.array([np.load(x)[key].T for x in paths]) for key in ("eeg", "envelope")
    )
    both = [np.hstack([eeg, np.roll(sound, shift, axis=2)]) for shift in (0, 1600)]
    edges = {"indices": (np.full(64, 64), np.arange(64)), "sfreq": 64, **SPEECH}
    measures = {
        "exact": partial(fc.wavelet_connectivity, wavelet="slepian"),
        "dual tree": fc.wavelet_connectivity,
        "multitaper": spectral_connectivity_epochs,
        "multitaper, 10 s": lambda x, **options: spectral_connectivity_epochs(
            np.vstack(np.split(x, 5, axis=2)), **options
        ),
    }
    return {
        f"speech, {method}, {name}": [of(x, method=method, **edges) for x in both]
        for method in ("coh", "wpli2_debiased")
        for name, of in measures.items()
    }


def flicker():
    """Return mne-connectivity's mean over the sensors, at 6 Hz and where nothing is."""
    epochs = mne.read_epochs(real.data_folder() / "ssvep/example-epo.fif").pick("eeg")
    freqs = np.array([6, 4.2, 5.4, 6.6, 7.8, 9, 10.2, 13.8, 16.2, 21, 27.2])
    band = {
        "fmin": np.sort(freqs) - 0.1,
        "fmax": np.sort(freqs) + 0.1,
        "faverage": True,
    }
    methods = ["coh", "wpli2_debiased"]
    cons = spectral_connectivity_epochs(
        epochs.set_eeg_reference(), None, methods, mode="fourier", **band
    )
    means = [edge_list(con)[2].mean(axis=0) for con in cons]
    return pd.DataFrame(means, methods, np.sort(freqs))[freqs]


def evoked(person):
    """Follow the mean index at 4 Hz around the cue, without and with the cure."""
    raw = real.after_ica(person).copy().set_eeg_reference()
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 1})
    epochs = mne.Epochs(raw, events, tmin=-2.5, tmax=3, baseline=None, preload=True)
    cons = (
        fc.wavelet_time_course(epochs, freqs=[4], window=0.5, subtract_evoked=x)
        for x in (False, True)
    )
    return [
        pd.Series(edge_list(con)[2][:, 0].mean(axis=0), np.round(con.times, 2))
        for con in cons
    ]


def bursts(rng, spread):
    """Test a mixture of two independent rhythms, whose log amplitude has a spread."""
    n_times = round(100 * rng.uniform(60, 240))
    rhythms = mne.filter.filter_data(rng.normal(size=(2, n_times)), 100, 8, 12)
    keep = np.exp(-1 / (100 * rng.uniform(0.5, 3)))  # bursts last 0.5 to 3 s
    slow = scipy.signal.lfilter([1], [1, -keep], rng.normal(size=(2, n_times)))
    rhythms *= np.exp(spread * slow / slow.std())
    mixing = np.array([[1, rng.uniform(0.2, 0.8)], [rng.uniform(0.2, 0.8), 1]])
    data = mixing @ rhythms / rhythms.std() + 0.3 * rng.normal(size=(2, n_times))
    options = {"sfreq": 100, "freqs": [10], "n_surrogates": 99, "seed": rng}
    return [
        fc.stats.wavelet_significance(
            data, None, method, ([0], [1]), **options, correction="none"
        )
        .get_data()
        .item()
        <= 0.05
        for method in ("envelope", "wpli2_debiased")
    ]


def main():
    mne.set_log_level("error")
    targets = Targets()
    table = pd.concat(
        [
            contrast([arithmetic(person) for person in range(18)]),
            contrast([movement(person) for person in real.PEOPLE]),
            contrast([speech(person) for person in real.listeners()]),
        ]
    )
    print(table.round(4).to_string(), flicker().round(2).to_string(), sep="\n")
    courses = list(map(evoked, real.PEOPLE))
    print(
        "At 0.25 s:", [np.round([x[0.25] for x in own], 3).tolist() for own in courses]
    )
    before, after = (sum(x) / len(x) for x in zip(*courses, strict=True))
    print(
        pd.DataFrame({"as recorded": before, "subtract_evoked": after})
        .dropna()
        .round(3)
    )
    rng = np.random.default_rng(0)
    for spread in (0, 0.5, 1):
        envelope, wpli = np.mean([bursts(rng, spread) for _ in range(200)], axis=0)
        name = f"mixed bursts of spread {spread}: envelope significant"
        targets.report(name, envelope, note=f"wpli2_debiased {wpli:.3f}")
    row = table.loc["arithmetic, envelope"]
    targets.report("arithmetic: upper end of the interval", row.ci_high, most=0)
    for name in ("arithmetic, exact envelope", "speech, coh, exact"):
        targets.report(f"{name}: p", table.loc[name].p, most=0.05)
    targets.finish()


if __name__ == "__main__":
    main()

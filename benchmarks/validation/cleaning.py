"""The plain call on recordings as they come, and what it does to sound ones.

The cures were tuned on people 1 to 6 of the motor set. People 7 to 12 and the
arithmetic set test them.
"""

from collections import Counter
from itertools import pairwise, product

import mne
import numpy as np
import pandas as pd

import mne_fractalconn as fc
from mne_fractalconn._cleaning import clean_channels, without_line_noise
from mne_fractalconn._results import edge_list
from mne_fractalconn._signals import read_signals

from .. import _real as real
from .._measure import Targets

EDGES = (0.1, 1.5, 4, 8, 13, 30, 45, 70)
BANDS = list(pairwise(EDGES))
NAMES = ["{:g}-{:g}".format(*band) for band in BANDS]
NEW_PEOPLE = range(7, 13)
PAIRS = [("Fp1", "Fp2"), ("Fp1", "O2"), ("AF3", "F4"), ("Fz", "Pz"), ("C3", "C4")]


def mean_indices(data, bands=BANDS, **options):
    """Make a call for each band. Return the means, and all that was removed."""
    cons = [fc.wavelet_connectivity(data, fmin=a, fmax=b, **options) for a, b in bands]
    removed = {x for con in cons for x in con.attrs.get("cleaned", "").split(", ") if x}
    return np.array([edge_list(con)[2].mean() for con in cons]), removed


def as_stored(person):
    return mne.concatenate_raws([real.read_stored(person, run) for run in (3, 7)])


def by_an_expert(person):
    return real.after_ica(person).copy().notch_filter(60)


def against_the_expert(targets):
    for title, cut, first in (("Raw", None, 0), ("epochs of 2 s", 2, 1)):
        rows = {}
        for person in NEW_PEOPLE:
            stored, expert = as_stored(person), by_an_expert(person)
            if cut:
                stored, expert = (
                    mne.make_fixed_length_epochs(x, cut) for x in (stored, expert)
                )
            rows["not cleaned", person] = mean_indices(
                stored, BANDS[first:], clean=False
            )[0]
            rows["plain call", person] = mean_indices(stored, BANDS[first:])[0]
            rows["expert", person] = mean_indices(expert, BANDS[first:], clean=False)[0]
        table = pd.DataFrame(rows, NAMES[first:]).T
        print(table.groupby(level=0).mean().round(3).to_string())
        excess = table.loc["plain call"] - table.loc["expert"]
        for name, values, most in (
            ("band", excess.mean(), 0.02),
            ("person", excess.max(), 0.05),
        ):
            note = f"at {values.idxmax()} Hz"
            targets.report(
                f"{title}: above the expert, worst {name}",
                values.max(),
                most=most,
                note=note,
            )


def cleaned_recordings():
    for person in range(36):
        for run in (1, 2)[person >= 18 :]:
            yield real.read_arithmetic(person, run).load_data(), BANDS[:-1]
    for person in NEW_PEOPLE:
        yield by_an_expert(person), BANDS
        yield by_an_expert(person).set_eeg_reference(), BANDS


def simulations(rng):
    """Yield mixtures of sources, of which some are rhythms with a lag of their own."""
    montage = real.read_stored(1, 3).info
    gain = real.eeg_forwards()[1]["sol"]["data"]
    for _ in range(60):
        sfreq, n_channels = rng.choice([160, 250, 500]), rng.choice([16, 32, 64])
        n_times, rows = (
            int(sfreq * rng.uniform(60, 150)),
            rng.permutation(64)[:n_channels],
        )
        freqs = np.fft.rfftfreq(n_times, 1 / sfreq).clip(0.05)
        sources = rng.normal(size=(100, 2 * len(freqs))).view(complex)
        sources *= freqs ** -rng.uniform(0.3, 1)
        for pair in range(rng.integers(4)):
            centre, width = rng.uniform(5, 65), rng.uniform(1.5, 5)
            peak = rng.uniform(2, 10) * np.exp(-(((freqs - centre) / width) ** 2))
            shared = peak * sources[-1 - pair]
            sources[2 * pair] += shared
            sources[2 * pair + 1] += shared * np.exp(
                -2j * np.pi * freqs * rng.uniform(0, 0.03)
            )
        mixing = gain[rows][:, rng.integers(gain.shape[1], size=100)]
        samples = np.fft.irfft(mixing @ sources, n_times)
        samples += 0.05 * samples.std() * rng.normal(size=samples.shape)
        info = mne.create_info([montage.ch_names[row] for row in rows], sfreq, "eeg")
        raw = mne.io.RawArray(samples, info)
        if rng.random() < 0.5:
            yield raw, BANDS
        else:
            yield mne.make_fixed_length_epochs(raw, rng.choice([1, 2, 4])), BANDS[2:]


def sound_data(targets, title, recordings):
    changes, refused, found = [], 0, []
    for data, bands in recordings:
        try:
            cleaned, removed = mean_indices(data, bands)
        except ValueError:
            refused += 1
            continue
        changes.append(
            np.abs(cleaned - mean_indices(data, bands, clean=False)[0]).max()
        )
        found += removed
    note = f"of {len(changes) + refused}; removed: {dict(Counter(found))}"
    targets.report(
        f"{title}: share refused",
        refused / (len(changes) + refused),
        most=0.02,
        note=note,
    )
    targets.report(
        "    the mean index moves, in its worst band", np.mean(changes), most=0.005
    )
    targets.report("    the same in the worst recording", max(changes))


def coupled(like, band, rng):
    """Return the spectra of a lagged pair, once or twice as large as two channels."""
    freqs = np.fft.rfftfreq(like.shape[1], 1 / 160)
    level = np.convolve(
        (np.abs(np.fft.rfft(like)) ** 2).mean(0), np.ones(41) / 41, "same"
    )
    shared = np.sqrt(level / 2) * rng.normal(size=2 * len(freqs)).view(complex)
    shared *= rng.uniform(1, 2) * (freqs >= 0.6 * band[0]) * (freqs <= 1.2 * band[1])
    return np.fft.irfft(
        [shared, shared * np.exp(1j * rng.uniform(0.8, 2.3))], like.shape[1]
    )


def planted(targets, rng):
    """Plant a pair in a recording as it comes, and in what its cures alone leave.

    In the first the pair goes through the cures, and can mislead their fits.
    """
    rows = []
    for person in NEW_PEOPLE:
        stored = as_stored(person)
        delays = fc.preprocessing.estimate_delays(stored)["delay"]
        cured = mne.io.RawArray(cleaned_samples(stored), stored.info)
        cured.set_annotations(stored.annotations)
        for names, band in product(PAIRS, BANDS):
            pair = np.zeros((len(stored.ch_names), stored.n_times))
            pair[list(map(stored.ch_names.index, names))] = coupled(
                cured.get_data(names), band, rng
            )
            late = mne.io.RawArray(pair, stored.info)
            late = fc.preprocessing.align_channels(late, -delays).get_data()
            values = []
            for raw, own, clean in ((stored, late, True), (cured, pair, False)):
                both = mne.io.RawArray(raw.get_data() + own, raw.info)
                both.set_annotations(raw.annotations)
                values += mean_indices(both, [band], picks=names, clean=clean)[
                    0
                ].tolist()
            rows.append(["-".join(names), "{:g}-{:g}".format(*band), *values])
    table = pd.DataFrame(rows, columns=["pair", "band", "through", "after"])
    means = table.groupby(["pair", "band"]).mean()
    kept = (means.through / means.after).unstack()[NAMES]
    print(kept.round(2).to_string())
    name = "a planted coupling keeps, at the worst pair and band"
    targets.report(name, kept.drop("Fp1-Fp2").min().min(), least=0.9)
    # The pattern of a blink is nearly that of these two electrodes alone.
    targets.report("    between the eyes", kept.loc["Fp1-Fp2"].min(), least=0.8)


def cleaned_samples(raw):
    signals = clean_channels(read_signals(raw, clean=True, uses_lags=True), 0)
    (signals,) = without_line_noise([signals], np.ones_like)
    samples = raw.get_data()
    for segment in signals.segments:
        samples[:, segment.start :][:, : segment.n_times] = segment.read()
    return samples


def main():
    mne.set_log_level("error")
    targets = Targets()
    against_the_expert(targets)
    sound_data(targets, "cleaned EEG", cleaned_recordings())
    sound_data(targets, "simulations", simulations(np.random.default_rng(0)))
    planted(targets, np.random.default_rng(1))
    targets.finish()


if __name__ == "__main__":
    main()

"""The wavelet estimators on real EEG: artefacts, delays, envelopes and reliability."""

from functools import partial

import mne
import numpy as np
import pandas as pd
from mne_connectivity import envelope_correlation, spectral_connectivity_epochs

import mne_fractalconn as fc
from mne_fractalconn._results import edge_list

from .. import _real as real
from .._measure import Targets

SLOW = {"fmin": 0.1, "fmax": 2}
FREQS = [1.5, 3, 6, 10, 20]


def values(con):
    return edge_list(con)[2]


def agreement(first, second):
    """Correlate (edges, freqs) values at each frequency."""
    return np.corrcoef(first, second, rowvar=False).diagonal(first.shape[1])


def bridges(targets):
    """Put 1 mV in 0.4 s of every 5 s, and mark it as bad."""
    found, shifts = [], []
    for raw in (real.read_run(p, run) for p in real.PEOPLE for run in (3, 7)):
        onsets = np.arange(2, raw.times[-1] - 2, 5)
        spoilt = raw.copy().set_annotations(mne.Annotations(onsets, 0.4, "BAD_blink"))
        spoilt[:, :] = np.nan_to_num(
            spoilt.get_data(reject_by_annotation="nan"), nan=1e-3
        )
        cons = (
            fc.wavelet_connectivity(x, method="imcoh", **SLOW, clean=False)
            for x in (raw, spoilt)
        )
        found.append(agreement(*map(values, cons)))
        before, after = (
            fc.hurst_exponent(x, **SLOW, clean=False) for x in (raw, spoilt)
        )
        shifts.append(abs(np.mean(after.exponent - before.exponent)))
    print("Median agreement by octave:", np.median(found, axis=0).round(3))
    worst = np.min(found, axis=1)
    count = np.sum(worst >= 0.95)
    note = f"{count} of {len(worst)} reach 0.95 at all; least {worst.min():.2f}"
    name = "bridged imcoh against intact: median r, worst octave"
    targets.report(name, np.median(found, axis=0).min(), least=0.95, note=note)
    note = f"most {max(shifts):.3f}"
    targets.report("    median shift of H", np.median(shifts), most=0.03, note=note)


def is_aligned(inst):
    return "delays" in fc.wavelet_connectivity(inst, freqs=[20]).attrs.get(
        "cleaned", ""
    )


def delays(targets):
    rng, errors, ratios = np.random.default_rng(0), [], []
    wpli = partial(fc.wavelet_connectivity, method="wpli", clean=False)
    stored = [real.read_stored(person, 3) for person in real.PEOPLE]
    for person, raw in zip(real.PEOPLE, stored, strict=True):
        before, after = (
            values(wpli(x, freqs=[40])).mean()
            for x in (raw, fc.preprocessing.align_channels(raw))
        )
        ratios.append((before, after))
        # The delays that are taken out come from the person's other run.
        own = fc.preprocessing.estimate_delays(real.read_stored(person, 7))["delay"]
        planted = rng.permutation(np.linspace(-3e-3, 3e-3, 64))
        late = fc.preprocessing.align_channels(raw, own - planted)
        errors.append(
            1000 * np.abs(fc.preprocessing.estimate_delays(late)["delay"] - planted)
        )
    note = "95th percentile {:.2f}, most {:.2f}".format(
        *np.nanpercentile(errors, [95, 100])
    )
    targets.report(
        "planted delays: median error (ms)", np.nanmedian(errors), most=0.25, note=note
    )
    rest = real.read_arithmetic(0, 1)
    planted = rng.permutation(np.linspace(-3e-3, 3e-3, 19))
    late = fc.preprocessing.align_channels(rest.crop(0, 120), -planted)
    error = 1000 * np.abs(fc.preprocessing.estimate_delays(late)["delay"] - planted)
    name = "    in a recording with none of its own"
    targets.report(name, error.median(), most=0.25, note=f"most {error.max():.2f}")
    before, after = np.mean(ratios, axis=0)
    note = f"{after:.2f} against {before:.2f}"
    targets.report(
        "wpli at 40 Hz: aligned / stored", after / before, most=0.5, note=note
    )
    targets.report(
        "motor subjects with delays, of 12", sum(map(is_aligned, stored)), least=10
    )
    targets.report(
        "arithmetic files with delays, of 36",
        sum(map(is_aligned, arithmetic())),
        most=0,
    )


def arithmetic():
    for path in sorted(real.data_folder().glob("eegmat/Subject*_2.edf")):
        yield mne.io.read_raw(path).pick(range(19)).crop(1, 57).load_data()


def envelopes(targets):
    found = []
    for raw in arithmetic():
        cons = [
            fc.wavelet_connectivity(raw, method="envelope", freqs=[10.5], wavelet=name)
            for name in ("qshift_b", "slepian")
        ]
        band = raw.filter(7, 14).get_data()[None]
        theirs = envelope_correlation(band, absolute=False).get_data("dense")[0]
        found.append(
            [agreement(values(x), theirs[np.tril_indices(19, -1)]) for x in cons]
        )
    tree, exact = np.reshape(found, (-1, 2)).T
    name = "envelope against envelope_correlation: median r"
    targets.report(name, np.median(tree), least=0.9, note=f"least {tree.min():.2f}")
    note = f"least {exact.min():.2f}"
    targets.report("    by the Slepian wavelets", np.median(exact), note=note)


def reliability():
    """Correlate each edge's wpli over people, between the halves of their minute."""
    bands = {"fmin": np.multiply(FREQS, 2 / 3), "fmax": np.multiply(FREQS, 4 / 3)}
    wpli = partial(fc.wavelet_connectivity, method="wpli", sfreq=500)
    tree = {"freqs": FREQS, "wavelet": "qshift_b"}
    found = {"dual tree": [], "without alpha": [], "slepian": [], "multitaper": []}
    for raw in arithmetic():
        for half in np.split(raw.get_data()[:, :28_000], 2, axis=1):
            ours = wpli(half, **tree)
            epochs = np.array(np.split(half, 14, axis=1))
            theirs = spectral_connectivity_epochs(
                epochs, method="wpli", sfreq=500, **bands, faverage=True
            )
            exact = wpli(half, **bands)
            spectra = np.fft.rfft(half)
            spectra[:, 8 * 28 : 13 * 28] = 0
            cut = wpli(np.fft.irfft(spectra), **tree)
            found["dual tree"].append(values(ours))
            found["without alpha"].append(values(cut))
            found["slepian"].append(values(exact))
            found["multitaper"].append(values(theirs))
    table = {}
    for name, own in found.items():
        first, second = (np.reshape(own[n::2], (36, -1)) for n in (0, 1))
        table[name] = np.median(
            agreement(first, second).reshape(-1, len(FREQS)), axis=0
        )
    print("Median reliability of an edge:\n", pd.DataFrame(table, FREQS).T.round(2))


def main():
    mne.set_log_level("error")
    targets = Targets()
    bridges(targets)
    delays(targets)
    envelopes(targets)
    reliability()
    targets.finish()


if __name__ == "__main__":
    main()

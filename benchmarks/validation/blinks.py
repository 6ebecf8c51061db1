"""The search for blinks, and marking them, on real EEG.

Its constants were chosen on people 1 to 6 of the motor set, and on the arithmetic set's
task files. People 7 to 12 and the resting files test them.
"""

import re
from itertools import pairwise

import mne
import numpy as np
import pandas as pd

import mne_fractalconn as fc
from mne_fractalconn._results import edge_list

from .. import _real as real
from .._measure import Targets

SLOW = {"fmin": 0.1, "fmax": 1.5}
CHAINS = ["Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fz Cz Pz"]
CHAINS += ["Fp2 F8 T8 P8 O2", "Fp2 F4 C4 P4 O2"]


def marked(raw):
    fc.preprocessing.annotate_blinks(raw := raw.copy(), add=True)
    return raw


def mean_index(raw, **options):
    return edge_list(fc.wavelet_connectivity(raw, **options))[2].mean()


def blinks_are_found(raw):
    return "blinks" in fc.wavelet_connectivity(raw, **SLOW).attrs.get("cleaned", "")


def motor_rows():
    for person in real.PEOPLE:
        raw = real.motor_runs(person)
        states = {"recorded": raw, "marked": marked(raw), "ICA": real.after_ica(person)}
        states["pop"] = marked(with_pop(raw, person))
        for state, own in states.items():
            for reference in ("own", "average"):
                own = own.copy().set_eeg_reference() if reference == "average" else own
                behind = [x for x in own.ch_names if not re.match(r"Fp|AF|F\d|Fz", x)]
                yield {
                    "person": person,
                    "state": state,
                    "reference": reference,
                    "index": mean_index(own, **SLOW, clean=False),
                    "not frontal": mean_index(own, picks=behind, **SLOW, clean=False),
                    "blinks": blinks_are_found(own),
                }


def with_pop(raw, person):
    """Add a pop of 3 to 5 mV to an electrode of the forehead, and mark it in half."""
    rng, raw = np.random.default_rng(person), raw.copy()
    start, name = int(rng.integers(1000, 17_000)), rng.choice(["Fp1", "Fpz", "Fp2"])
    pop = rng.choice([-1, 1]) * rng.uniform(3e-3, 5e-3) * np.hanning(48)
    raw[name, start : start + 48] = raw.get_data(name, start, start + 48) + pop
    if person % 2:
        raw.annotations.append(start / 160, 0.3, "BAD_pop")
    return raw


def bipolar(raw):
    """Return the longitudinal montage of clinical EEG."""
    pairs = [pair for chain in CHAINS for pair in pairwise(chain.split())]
    samples = [raw.get_data(a)[0] - raw.get_data(b)[0] for a, b in pairs]
    info = mne.create_info(list(map("-".join, pairs)), raw.info["sfreq"], "eeg")
    info.set_meas_date(raw.info["meas_date"])
    return mne.io.RawArray(samples, info).set_annotations(raw.annotations)


def report_marks(targets, table):
    """Report on the people and files that the search was not tuned on."""
    new = table[(table.person > 6) & (table.reference == "average")]
    means = new.groupby("state")["index"].mean()
    for state in ("marked", "pop"):
        gap, note = abs(means[state] - means.ICA), str(means.round(3).to_dict())
        targets.report(
            f"people 7 to 12: {state} against ICA", gap, most=0.02, note=note
        )
    cleaned = [real.read_arithmetic(person, 1) for person in range(18)]
    for ch_name in (None, "EEG Fp1"):
        shares = [
            fc.preprocessing.annotate_blinks(raw, ch_name).duration.sum() / raw.duration
            for raw in cleaned
        ]
        name = f"cleaned files, {ch_name}: median share marked"
        targets.report(name, np.median(shares), most=0.01)
        targets.report("    the largest", max(shares), most=0.1)
    count = sum(blinks_are_found(bipolar(real.motor_runs(x))) for x in real.PEOPLE)
    targets.report("bipolar montage: blinks found, of 12", count, least=10)


def main():
    mne.set_log_level("error")
    targets, table = Targets(), pd.DataFrame(motor_rows())
    for reference, own in table.groupby("reference"):
        found = own.pivot_table("blinks", "person", "state")
        note = f"{found.recorded.loc[7:].sum():.0f} of people 7 to 12"
        name = f"{reference} reference: blinks found, of 12"
        targets.report(name, found.recorded.sum(), least=11, note=note)
        targets.report("    once they are marked", found.marked.sum(), most=0)
        # ICA leaves deflections of 100 µV and more in two people.
        targets.report("    after ICA", found.ICA.sum(), most=2)
        for key in ("index", "not frontal"):
            means = own.groupby("state")[key].mean()
            gap, note = abs(means.marked - means.ICA), str(means.round(3).to_dict())
            targets.report(f"    marked against ICA, {key}", gap, most=0.02, note=note)
    count = sum(blinks_are_found(real.read_arithmetic(x, 1)) for x in range(18))
    targets.report("cleaned resting files with blinks, of 18", count, most=2)
    report_marks(targets, table)
    targets.finish()


if __name__ == "__main__":
    main()

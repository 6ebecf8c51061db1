"""The warning of blinks, their cure, and the warning of delays, on real EEG.

The check's constants were chosen on people 1 to 6 of the motor set, and on the
arithmetic set's task files. People 7 to 12 and the resting files test them.
"""

import re
import textwrap
import warnings
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_fractalconn as fc
from mne_fractalconn._results import edge_list
from mne_fractalconn._signals import Times, read_signals

from .. import _real as real
from .._measure import Targets, in_turn

SLOW = {"fmin": 0.1, "fmax": 1.5, "bridge": True}
CHAINS = ["Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fz Cz Pz"]
CHAINS += ["Fp2 F8 T8 P8 O2", "Fp2 F4 C4 P4 O2"]


def with_recipe(raw):
    """Run the README's own lines that mark the blinks."""
    text = (Path(__file__).parents[2] / "README.rst").read_text("utf-8")
    (lines,) = re.findall(r"(   .*annotate_blinks.*\n)", text)
    exec(textwrap.dedent(lines), {"fc": fc, "raw": (raw := raw.copy())})
    return raw


@real.stored
def after_ica(person):
    raw = real.motor_runs(person)
    ica = mne.preprocessing.ICA(20, random_state=0, max_iter=1000)
    ica.fit(raw.copy().filter(1, None), decim=2)
    return ica.apply(raw.copy(), exclude=ica.find_bads_eog(raw, "Fpz")[0])


def analyse(raw, **options):
    """Return the mean index, and all that was said."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        con = fc.wavelet_connectivity(raw, **options)
    return edge_list(con)[2].mean(), " ".join(str(one.message) for one in caught)


def motor_rows():
    for person in real.PEOPLE:
        raw = real.motor_runs(person)
        states = {"recorded": raw, "recipe": with_recipe(raw), "ICA": after_ica(person)}
        states["pop"] = with_recipe(with_pop(raw, person))
        for state, own in states.items():
            for reference in ("own", "average"):
                own = own.copy().set_eeg_reference() if reference == "average" else own
                index, said = analyse(own, **SLOW)
                behind = [x for x in own.ch_names if not re.match(r"Fp|AF|F\d|Fz", x)]
                yield {
                    "person": person,
                    "state": state,
                    "reference": reference,
                    "index": index,
                    "not frontal": analyse(own, picks=behind, **SLOW)[0],
                    "blinks": "blink" in said,
                    "delays": "align_channels" in said,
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
    for state in ("recipe", "pop"):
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
    said = [analyse(bipolar(real.motor_runs(x)), **SLOW)[1] for x in real.PEOPLE]
    count = sum("blink" in text for text in said)
    targets.report("bipolar montage: warned of blinks, of 12", count, least=10)


def by_octave():
    """Show up to which frequency blinks add to the index."""
    options = {"wavelet": "qshift_b", "freqs": [0.25, 0.5, 1, 2, 3, 4, 6, 10]}
    means = {
        name: np.mean(
            [
                edge_list(fc.wavelet_connectivity(read(person), **options))[2].mean(0)
                for person in real.PEOPLE
            ],
            axis=0,
        )
        for name, read in (("recorded", real.motor_runs), ("ICA", after_ica))
    }
    print(pd.DataFrame(means, options["freqs"]).T.round(3).to_string())


def cost(raw):
    """Return the check's time, over that of the rest of the call."""
    signals = read_signals(raw, times=Times(bridge=True))
    works = (
        (lambda: blink_rate(signals)),
        (lambda: fc.wavelet_connectivity(raw, **SLOW)),
    )
    check, call = in_turn(*works, repeats=21)
    return check / (call - check)


def main():
    mne.set_log_level("error")
    targets, table = Targets(), pd.DataFrame(motor_rows())
    for reference, own in table.groupby("reference"):
        warned = own.pivot_table("blinks", "person", "state")
        note = f"{warned.recorded.loc[7:].sum():.0f} of people 7 to 12"
        name = f"{reference} reference: warned of blinks, of 12"
        targets.report(name, warned.recorded.sum(), least=11, note=note)
        targets.report("    after the recipe", warned.recipe.sum(), most=0)
        targets.report("    after ICA", warned.ICA.sum(), most=0)
        targets.report("    warned of delays once aligned", own.delays.sum(), most=0)
        for key in ("index", "not frontal"):
            means = own.groupby("state")[key].mean()
            gap, note = abs(means.recipe - means.ICA), str(means.round(3).to_dict())
            targets.report(f"    recipe against ICA, {key}", gap, most=0.02, note=note)
    said = [analyse(real.read_arithmetic(person, 1), **SLOW)[1] for person in range(18)]
    count = sum("blink" in text for text in said)
    targets.report("cleaned resting files warned of, of 18", count, most=2)
    report_marks(targets, table)
    by_octave()
    for name, raw in {
        "64 channels, 2 minutes": real.read_run(1, 3),
        "the same after the recipe": with_recipe(real.read_run(1, 3)),
        "the same, not loaded": mne.io.read_raw(real.read_stored(1, 3).filenames[0]),
        "19 channels at 500 Hz, 3 minutes": real.read_arithmetic(0, 1).load_data(),
        "the same, not loaded ": real.read_arithmetic(0, 1),
    }.items():
        targets.report(f"the check's share of time: {name}", cost(raw), most=0.1)
    targets.finish()


if __name__ == "__main__":
    main()

"""The PSIICOS test between two conditions, in studies whose design is drawn at random.

The test was tuned on people 1 to 4, so the sham studies are of people 5 to 12. Name
kinds on the command line to run only those.
"""

import sys
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from mne_fractalconn._utils import farther_end

from .._measure import Targets
from . import _psiicos_studies as studies

COUNTS = {
    "sham": 480,
    "power": 300,
    "MEG": 100,
    "data": 48,
    "baseline": 48,
    "constant": 48,
    "beside": 96,
    "any design": 48,
    "strength": 80,
}
STRENGTHS = (0.3, 0.6, 1, 2, 5)
WAYS = ("rise", "fall", "both")


def one_study(kind, number):
    mne.set_log_level("error")
    rng = np.random.default_rng([17, list(COUNTS).index(kind), number])
    person, row, effect = 0 if kind == "MEG" else 1 + number % 12, {}, None
    person = 5 + number % 8 if kind == "sham" else person
    design = studies.draw_design(rng, person)
    if kind in ("power", "MEG"):
        row = {
            "count": rng.integers(1, 5),
            "shape": rng.choice(["dipoles", "patches"]),
            "way": rng.choice(WAYS),
        }
        radius = 0.01 * (row["shape"] == "patches")
        effect = studies.power_change(row["count"], radius, row["way"])
    elif kind == "strength":  # the same 16 pairs and designs at each
        rng = np.random.default_rng([27, number // len(STRENGTHS)])
        row["snr"], person = (
            STRENGTHS[number % len(STRENGTHS)],
            number // len(STRENGTHS),
        )
        design = studies.Design(0 if person % 2 else 5 + person // 2, "epochs")
        effect = studies.coupling("constant", row["snr"])
    elif kind == "any design":
        effect = studies.coupling("data", 0.3)
    elif kind != "sham":  # 100 epochs, and a baseline as long or a quarter as long
        lengths = (160, 160) if rng.random() < 0.5 else (300, 75)
        design = replace(
            studies.Design(person, "window", 100, *lengths), layout=design.layout
        )
        beside = studies.power_change(1, 0, "fall") if kind == "beside" else None
        where = "data" if beside else kind
        effect = studies.coupling(where, 0.4 if kind == "constant" else 0.3, beside)
    data, options, truth = studies.make_study(design, rng, effect)
    test = studies.run_test(data, options, number)
    row |= vars(design) | {"kind": kind, "rejected": test.get_data().item() <= 0.05}
    if "count" not in row and kind != "sham" and row["rejected"]:
        ends = np.array(test.attrs["positions"])[np.transpose(test.indices)]
        row["in place"] = float(farther_end(ends, truth[None]).item() <= 0.02)
        row["sign"] = float((test.attrs["change"][0] < 0) == (kind == "baseline"))
    return row


def report(kind, table, targets):
    table["ratio"] = pd.cut(table.n_data / table.n_baseline, [0, 0.4, 2.5, 9])
    rate, note = table.rejected.mean(), f"of {len(table)}"
    if kind == "sham":
        targets.report("sham studies rejected", rate, least=0.02, most=0.06, note=note)
        keys, most = ("layout", "mode", "cleaning", "ratio"), 0.08
    elif kind in ("power", "MEG"):
        targets.report(f"{kind}: changes of power rejected", rate, most=0.08, note=note)
        keys = "count", "shape", "way", "cleaning"
        most = 0.2 if kind == "MEG" else 0.1  # MEG's kinds hold as few as 18 studies
    else:
        least = {"data": 0.85, "baseline": 0.85, "constant": 0.7}.get(kind, -np.inf)
        note += f", {table['in place'].mean():.2f} in place"
        targets.report(f"coupling found: {kind}", rate, least=least, note=note)
        least = 0.95 if kind in ("data", "baseline") else -np.inf
        targets.report("    change is right", table.sign.mean(), least=least)
        keys, most = (), np.inf
    for key in keys:
        for value, own in table.groupby(key, observed=True).rejected:
            targets.report(
                f"    {key}: {value}", own.mean(), most=most, note=f"of {len(own)}"
            )
    if kind == "strength":
        rates = table.groupby("snr").rejected.mean()
        for snr, own in rates.items():
            targets.report(f"    SNR {snr}", own, least=rates.iloc[0])


def main(kinds):
    targets = Targets()
    for kind in kinds or COUNTS:
        rows = Parallel(2)(delayed(one_study)(kind, n) for n in range(COUNTS[kind]))
        report(kind, pd.DataFrame(rows), targets)
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import psiicos_contrast

    psiicos_contrast.main(sys.argv[1:])

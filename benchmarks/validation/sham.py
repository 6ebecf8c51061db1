"""Every test and correction, in 1,000 studies of real people that have no effect.

Name tests on the command line to run only those. The PSIICOS test has its own studies,
in psiicos_contrast, which ``make sham`` runs too.
"""

import sys

import mne
import pandas as pd
from joblib import Parallel, delayed

from .._measure import Targets
from ._sham_studies import STUDIES, run_study

N_STUDIES = 1000
# A kind of design can have 60 studies, and there are hundreds of kinds. So the worst
# reaches 11% by chance: that kind has 2% in 372 further studies.
WORST = 0.12


def one_study(name, number):
    mne.set_log_level("error")
    return run_study(name, number)


def report(table, targets):
    equal = table[table.get("lengths", table.test) != "unequal"]
    name = f"{table.test.iloc[0]}: of equal lengths, refused as confounded"
    targets.report(name, equal.confounded.dropna().mean(), most=0.02)
    table = table.drop(columns="confounded").dropna(axis=1, how="all")
    by_kind = pd.concat(
        {
            key: table.pivot_table("rate", key, "correction")
            for key in table.columns.difference(["test", "correction", "rate"])
        }
    )
    print(by_kind.round(3).to_string())
    for correction, rates in table.groupby("correction").rate:
        name, refused = f"{table.test.iloc[0]}, {correction}", rates.isna().sum()
        worst = by_kind[correction]
        if correction == "interval":
            note = (
                f"least {1 - worst.max():.3f} {worst.idxmax()}, most "
                f"{1 - worst.min():.3f}"
            )
            targets.report(
                f"{name} covers", 1 - rates.mean(), least=0.93, most=0.98, note=note
            )
            continue
        # The phase slope's t distribution is approximate, so it may err either way.
        limits = {"least": 0.03, "most": 0.07} if "slope" in name else {"most": 0.06}
        if "slepian" in name and correction != "fdr":
            limits = {"least": 0.03, "most": 0.07}
        targets.report(name, rates.mean(), **limits, note=f"{refused} refused")
        targets.report(
            "    its worst design", worst.max(), most=WORST, note=worst.idxmax()
        )


def main(names):
    targets = Targets()
    for name in names or STUDIES:
        studies = Parallel(-1)(delayed(one_study)(name, n) for n in range(N_STUDIES))
        report(pd.DataFrame([row for rows in studies for row in rows]), targets)
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import sham

    sham.main(sys.argv[1:])

"""Paired tests of residual coherence, in cohorts where power or coupling changes.

The method's constants were chosen on people 1 to 6. Each cohort is people 7 to 12,
and the same six with left and right swapped. All have their sources in one place, on a
denser cortex, and share one error of the head model. Name kinds to run only those.
"""

import sys
from functools import cache

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.spatial import KDTree

import mne_fractalconn as fc
from tests.rhythms import amplitude, rhythms

from .. import _real as real
from .._measure import Targets
from . import _psiicos_studies as studies

COUNTS = {
    "EEG": 200,
    # ICA differs between runs, so each kind of design needs enough for its guard.
    "ICA": 500,
    "MEG": 100,
    "coupling": 150,
    "eight": 20,
    "strong coupling": 10,
}
CHANGES = ("nothing", "dipoles", "dipoles", "patches", "patches")
SFREQ = studies.SFREQ


@cache
def background(member, is_eeg):
    """Return a member's samples. In MEG all have one real recording's covariance."""
    if not is_eeg:
        return studies.background(0, np.random.default_rng(member)).astype(np.float32)
    samples = studies.background(7 + member % 6, None)
    places = np.array([ch["loc"][:3] for ch in studies.head(True)[2]["chs"]])
    return samples[KDTree(places).query(places * [-1 if member > 5 else 1, 1, 1])[1]]


@cache
@real.stored
def ica_matrix(member):
    """Return the product that removes a member's two most frontal components."""
    samples = background(member, True)
    info, rng = studies.head(True)[2], np.random.default_rng(member)
    cleaned = studies.cleaned(samples, "ica", info, rng)
    centred = [x - x.mean(axis=1, keepdims=True) for x in (samples, cleaned)]
    return np.linalg.lstsq(centred[0].T, centred[1].T)[0].T


def draw_effect(kind, cortex, rng):
    """Return the change's name, its sources, and (2, channels, sources) patterns."""
    if "coupling" in kind:
        sources = cortex.draw(2, rng)
        maps = cortex.topographies(sources)
        maps *= (0.3 if kind == "coupling" else 3) / np.linalg.norm(maps)
        return kind, sources, np.array([maps @ [[1, 0], [0.8, 0.6]], maps])
    change = str(rng.choice(CHANGES)) if kind in ("EEG", "ICA", "MEG") else "dipoles"
    sources = cortex.draw(8 if kind == "eight" else rng.integers(1, 5), rng, 0.02)
    maps = cortex.topographies(sources, (change == "patches") * rng.uniform(0.01, 0.02))
    maps *= (
        (change != "nothing")
        * rng.choice([rng.uniform(0.2, 1), 1])
        / np.linalg.norm(maps)
    )
    weaker = rng.choice([0, 0.5, 0.5, 0.75], len(sources)) * (kind != "eight")
    rises = rng.random(len(sources)) < (
        1 if kind == "eight" else rng.choice([0, 0.5, 1])
    )
    gains = np.array([np.where(rises, 1, weaker), np.where(rises, weaker, 1)])
    return change, sources, maps * gains[:, None]


def one_cohort(kind, number):
    mne.set_log_level("error")
    rng, is_eeg = (
        np.random.default_rng([27, list(COUNTS).index(kind), number]),
        kind != "MEG",
    )
    cortex, forward, info = studies.head(is_eeg)
    change, sources, maps = draw_effect(kind, cortex, rng)
    band, n_times, n_epochs = (8, 12), SFREQ, 60
    if "coupling" not in kind:
        band, n_times = (
            studies.BANDS[rng.integers(len(studies.BANDS))],
            rng.choice([1, 2]) * SFREQ,
        )
        n_epochs = round(rng.uniform(20, 115) * SFREQ / n_times)
    options, people = {"fmin": band[0], "fmax": band[1]}, []
    for member in range(12):
        samples = background(member, is_eeg)
        unit = _unit(member, is_eeg, band)
        pieces = samples[:, : samples.shape[1] // n_times * n_times].reshape(
            len(samples), -1, n_times
        )
        chosen = rng.permutation(pieces.shape[1])[: 2 * n_epochs].reshape(2, -1)
        conditions = []
        for own, pattern in zip(chosen, maps, strict=True):
            waves = rhythms(len(sources), n_epochs * n_times, SFREQ, band, rng)
            data = pieces[:, own].reshape(len(samples), -1) + unit * pattern @ waves
            data = ica_matrix(member) @ data if kind == "ICA" else data
            conditions.append(
                mne.EpochsArray(
                    data.reshape(len(data), -1, n_times).swapaxes(0, 1), info
                )
            )
        people.append(
            [
                fc.residual_coherence(x, forward, real.aparc(), **options)
                for x in conditions
            ]
        )

    row = {"kind": kind, "change": change, "count": len(sources), "band": band}
    near = [
        [
            x.name
            for x in real.aparc()
            if np.linalg.norm(x.pos - end, axis=1).min() < 0.01
        ]
        for end in cortex.positions[sources[[0, -1]]]
    ]
    for correction in ("max", "fdr"):
        try:
            test = fc.stats.paired_test(
                *zip(*people, strict=True), correction=correction
            )
        except ValueError as error:  # all values are 0, so nothing can be found
            if "No edge varies" not in str(error):
                raise
            row |= {correction: False, f"{correction}, in place": False}
            continue
        found = test.to_data_frame().query("p_corrected <= 0.05")
        right = [
            found.seed.isin(a) & found.target.isin(b) for a, b in (near, near[::-1])
        ]
        row |= {correction: len(found) > 0, f"{correction}, in place": np.any(right)}
    return row


@cache
def _unit(member, is_eeg, band):
    return amplitude(background(member, is_eeg), SFREQ, band, is_eeg)


def report(kind, table, targets):
    note = f"of {len(table)} cohorts; fdr {table.fdr.mean():.2f}"
    if "coupling" in kind:
        least = 0.68 if kind == "coupling" else 0.8
        targets.report(f"{kind} found", table["max"].mean(), least=least, note=note)
        note = f"fdr {table['fdr, in place'].mean():.2f}"
        targets.report(
            "    at the right labels",
            table["max, in place"].mean(),
            least=least - 0.1,
            note=note,
        )
    elif kind == "eight":
        targets.report(f"{kind}: false alarms", table["max"].mean(), note=note)
    else:
        most = 0.05 + 2 * np.sqrt(0.05 * 0.95 / len(table))  # two standard errors
        targets.report(
            f"{kind}: false alarms", table["max"].mean(), most=most, note=note
        )
        changed = table[table.change != "nothing"]
        for key, rows in (("change", table), ("count", changed), ("band", table)):
            for value, own in rows.groupby(key)["max"]:
                targets.report(
                    f"    {key}: {value}", own.mean(), most=0.15, note=f"of {len(own)}"
                )


def main(kinds):
    targets = Targets()
    for kind in kinds or COUNTS:
        rows = Parallel(-1)(delayed(one_cohort)(kind, n) for n in range(COUNTS[kind]))
        report(kind, pd.DataFrame(rows), targets)
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import residual_coherence

    residual_coherence.main(sys.argv[1:])

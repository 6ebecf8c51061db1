"""Residual coherence where the conditions differ in eyes, noise or cleaning alone.

A cohort is people 7 to 12, and the same six with left and right swapped. The constants
were chosen on people 1 to 6. Each member has 80 epochs of 1 s in either condition.
"""

import warnings
from functools import cache

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from mne.preprocessing import ICA
from scipy.spatial import KDTree

import mne_fractalconn as fc
from tests.rhythms import amplitude

from .. import _real as real
from .._measure import Targets
from . import _psiicos_studies as studies

N_COHORTS, N_EPOCHS, BAND, SFREQ = 40, 80, (8, 12), studies.SFREQ
# Each row's two conditions, and the words by which a warning names its cause.
ROWS = {
    "nothing": ("plain", "other", ""),
    "most against fewest eye movements": ("restless", "still", "eye"),
    "white noise of 10%": ("noise 0.1", "other", "noise"),
    "white noise of 30%": ("noise 0.3", "other", "noise"),
    "muscle of 30%": ("muscle", "other", "noise"),
    "10 against 2 ICA components removed": ("ICA 10", "other ICA 2", "rank"),
    "8 channels interpolated": ("interpolated", "other", "rank"),
}
MUSCLES = ("T7", "T8", "T9", "T10", "FT7", "FT8", "F7", "F8", "AF7", "AF8", "Iz")


@cache
def places():
    return np.array([ch["loc"][:3] for ch in studies.head(True)[2]["chs"]])


@cache
def recording(person, mirrored):
    rows = KDTree(places()).query(places() * [-1 if mirrored else 1, 1, 1])[1]
    return studies.background(person, None)[rows]


@cache
@real.stored
def ica_parts(person, mirrored):
    """Return the patterns and filters of 30 components, the most frontal first."""
    raw = mne.io.RawArray(recording(person, mirrored), studies.head(True)[2])
    raw = raw.copy().filter(1, None, method="iir")
    ica = ICA(30, random_state=0, max_iter=50, fit_params={"tol": 1e-2})
    sources = ica.fit(raw, decim=5).get_sources(raw).get_data()
    filters = np.linalg.lstsq(raw.get_data().T, sources.T)[0].T
    maps = np.linalg.lstsq(sources.T, raw.get_data().T)[0].T
    frontal = np.abs(maps[raw.ch_names.index("Fpz")]) / np.linalg.norm(maps, axis=0)
    return maps[:, np.argsort(-frontal)], filters[np.argsort(-frontal)]


def noise_like(maps, size, shape, rng):
    """Return white noise through patterns, with this amplitude in the band."""
    noise = maps @ rng.normal(size=(shape[0], maps.shape[1], shape[2]))
    return noise * size / amplitude(np.hstack(noise), SFREQ, BAND)


def conditions(person, mirrored, rng):
    """Return a member's epochs in every condition."""
    info, samples = studies.head(True)[2], recording(person, mirrored)
    pieces = samples[:, : samples.shape[1] // SFREQ * SFREQ]
    pieces = pieces.reshape(len(samples), -1, SFREQ).swapaxes(0, 1)
    plain, other = pieces[rng.permutation(len(pieces))[: 2 * N_EPOCHS].reshape(2, -1)]
    eyes = [info.ch_names.index(name) for name in ("Fp1", "Fp2", "AF7", "AF8")]
    order = np.ptp(pieces[:, eyes], axis=2).mean(axis=1).argsort()
    still, restless = (
        pieces[rng.permutation(own[:100])[:N_EPOCHS]] for own in (order, order[::-1])
    )
    made = {"plain": plain, "other": other, "still": still, "restless": restless}

    unit = amplitude(samples, SFREQ, BAND)
    for share in (0.1, 0.3):
        noise = noise_like(np.eye(len(samples)), share * unit, plain.shape, rng)
        made[f"noise {share}"] = plain + noise
    # Each muscle lies near an electrode of the rim, and reaches about 3 cm.
    centres = places()[[info.ch_names.index(name) for name in MUSCLES]]
    centres = centres + rng.normal(0, 0.01, centres.shape)
    maps = np.exp(-((places()[:, None] - centres) ** 2).sum(axis=2) / 0.03**2)
    made["muscle"] = plain + noise_like(maps, 0.3 * unit, plain.shape, rng)

    maps, filters = ica_parts(person, mirrored)
    for name, own, count in (("ICA 10", plain, 10), ("other ICA 2", other, 2)):
        made[name] = own - maps[:, :count] @ filters[:count] @ own
    made = {name: mne.EpochsArray(own, info) for name, own in made.items()}
    mended = made["plain"].copy()
    mended.info["bads"] = rng.choice(info.ch_names, 8, replace=False).tolist()
    return made | {"interpolated": mended.interpolate_bads()}


def outcome(first, second, **options):
    """Tell whether a test finds an edge, and what it warns of."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        test = fc.stats.paired_test(first, second, on_confound="warn", **options)
    found = bool((test.to_data_frame().p_corrected <= 0.05).any())
    return found, " ".join(str(one.message) for one in caught)


def one_cohort(number, people=range(7, 13)):
    mne.set_log_level("error")
    rng, forward = np.random.default_rng([37, number]), studies.head(True)[1]
    band = dict(zip(("fmin", "fmax"), BAND, strict=True))
    members = pd.DataFrame(
        {
            name: fc.residual_coherence(epochs, forward, real.aparc(), **band)
            for name, epochs in conditions(person, mirrored, rng).items()
        }
        for person in people
        for mirrored in (False, True)
    )
    rows = []
    for row, (first, second, cause) in ROWS.items():
        sides = list(members[first]), list(members[second])
        false, said = outcome(*sides, correction="max")
        pooled, told = outcome(*sides, pool=True)
        rows.append(
            {"row": row, "false": false, "warned": bool(said), "pooled": pooled}
            | {"named": cause in said, "pool named": "pool" in told}
        )
    return rows


def main():
    targets = Targets()
    found = Parallel(-1)(delayed(one_cohort)(n) for n in range(N_COHORTS))
    table = pd.DataFrame([row for cohort in found for row in cohort])
    for row, own in table.groupby("row", sort=False):
        note = f"of {len(own)}; warned {own.warned.mean():.2f}"
        note += f"; false when pooled {own.pooled.mean():.2f}"
        if row == "nothing" or own.false.mean() <= 0.1:
            targets.report(f"{row}: false", own.false.mean(), most=0.1, note=note)
        else:
            targets.report(f"{row}: false", own.false.mean(), note=note)
            targets.report("    of which named", own.named[own.false].mean(), least=0.9)
    quiet = table[table.row == "nothing"]
    targets.report("nothing: warned", quiet.warned.mean(), most=0.1)
    targets.report("pooled tests warned", table["pool named"].mean(), least=1)
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import residual_confounds

    residual_confounds.main()

"""Networks planted in real, uncleaned EEG: how often they are found.

A draw takes 100 one-second epochs of subject 1 or 3 as data, and 100 others as the
baseline. Networks are added through 20,484 sources with the electrodes 5 mm off, and
sought on 1,284.
"""

from functools import cache

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mne_fractalconn as fc
from mne_fractalconn._scan import Topographies, orthonormalise, strongest_pairs
from mne_fractalconn._utils import farther_end
from mne_fractalconn.simulation import simulate_networks

from .. import _real as real
from .._heads import BAND, HIT, sensor_csd
from .._measure import Targets

N_DRAWS = 100
SNRS = (0.1, 0.2, 0.4, 1, 3)


@cache
def projector():
    return fc.make_psiicos(real.eeg_epochs(1).info, real.eeg_forwards()[1])


def plant(epochs, seed, networks=1, **options):
    dense = real.eeg_forwards()[0]
    return simulate_networks(dense, networks, background=epochs, seed=seed, **options)


def close_pair(seed_source, rng):
    positions = real.eeg_forwards()[0]["source_rr"]
    distance = np.linalg.norm(positions - positions[seed_source], axis=1)
    return [seed_source], [rng.choice(np.flatnonzero(abs(distance - 0.025) < 0.005))]


def idics_hits(csd, baseline_csd, truth):
    """Run iDICS in three ways that use the baseline. The report takes the best.

    The first is this package's, whitened by the baseline. The others also subtract the
    baseline, and maximise coherence over orientations, at two regularisations.
    """
    own, other = csd.get_data(index=0), baseline_csd.get_data(index=0)
    cov = mne.Covariance(other.real, csd.ch_names, [], [], 10_000)
    con = fc.dics_connectivity(
        csd, real.eeg_forwards()[1], part="imag", noise_cov=cov, n_top=1
    )
    hits = {"iDICS, whitened": truth.distance(con).item() <= HIT}
    lead_field = projector()._factory.lead_field
    own, other = (
        lead_field.to_virtual @ x @ lead_field.to_virtual.T for x in (own, other)
    )
    for reg in (0.01, 0.1):
        loaded = own.real + reg * other.real.trace() / len(own) * np.eye(len(own))
        filters = orthonormalise(lead_field.gain @ np.linalg.inv(loaded), loaded)
        scorer = Topographies(filters).scorer(1j * (own - other).imag)
        ends = np.hstack(strongest_pairs(scorer, lead_field.positions, 1, 0, 1)[:2])
        distance = farther_end(lead_field.positions[ends][None], truth.positions)
        hits[f"iDICS, subtracted, {reg}"] = distance.item() <= HIT
    return hits


def detection(data, baseline, seed, rng):
    def hit(epochs, truth, **options):
        con = fc.psiicos_connectivity(epochs, projector(), **BAND, n_top=1, **options)
        return truth.distance(con).item() <= HIT

    baseline_csd = sensor_csd(baseline)
    close = close_pair(plant(data, seed)[1].indices[0][0], rng)
    cases = [("far", snr) for snr in SNRS] + [("close", 0.4)]
    for (ends, snr), lag in ((case, lag) for case in cases for lag in (0, 90)):
        networks = close if ends == "close" else 1
        epochs, truth = plant(data, seed, networks, snr=snr, lag=np.radians(lag))
        hits = {"baseline": hit(epochs, truth, baseline=baseline)}
        if lag or snr == 0.4:
            hits |= idics_hits(sensor_csd(epochs), baseline_csd, truth)
        if ends == "close":
            hits["projected"] = hit(
                epochs, truth, baseline=baseline, normalize="projected"
            )
        elif not lag and snr in (0.2, 0.4, 1):
            hits["no baseline"] = hit(epochs, truth, baseline=None)
        if (ends, snr, lag) == ("far", 0.4, 0):
            hits["flanks"] = hit(epochs, truth)
        for method, value in hits.items():
            yield "hit", f"{ends}, SNR {snr}, {lag} degrees", method, value


def one_draw(draw):
    mne.set_log_level("error")
    subject, rng = (1, 3)[draw % 2], np.random.default_rng([9, draw])
    data, baseline = real.halves(subject, rng)
    rows = detection(data, baseline, draw, rng)
    return [(subject, *row[:3], float(np.squeeze(row[3]))) for row in rows]


def report(rows):
    table = pd.DataFrame(rows, columns=["subject", "kind", "case", "method", "value"])
    for _, own in table.groupby("kind"):
        print(own.pivot_table("value", "case", "method").round(3).to_string(), "\n")
    means, targets = table.groupby(["case", "method"]).value.mean(), Targets()
    for snr, lag in ((snr, lag) for snr in SNRS for lag in (0, 90)):
        case, least = f"far, SNR {snr}, {lag} degrees", 0.8 * (snr in (0.2, 0.4, 1))
        targets.report(f"hits, {case}", means[case, "baseline"], least=least or -np.inf)
    flanks = means["far, SNR 0.4, 0 degrees", "flanks"]
    targets.report("hits with flanks, SNR 0.4", flanks, least=0.65)
    targets.finish()


def main():
    draws = Parallel(2, verbose=5)(map(delayed(one_draw), range(N_DRAWS)))
    report([row for rows in draws for row in rows])


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import psiicos_real

    psiicos_real.main()

"""The PSIICOS test with its default baseline: in MEG, and of a flicker response.

MEG has 204 gradiometers, and its head model is 14% off.
"""

from functools import cache

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.spatial.distance import cdist

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_template_forward, simulate_networks

from .. import _heads as heads
from .. import _real as real
from .._measure import Targets

N_DRAWS, N_NULL_DRAWS = 100, 300
TEST = {"n_networks": 1, "n_surrogates": 39, **heads.BAND}


@cache
def meg():
    """Return the simulating model, a header at 50 Hz, and the projector."""
    dense = make_template_forward("grad", "ico4")
    info = simulate_networks(dense, n_epochs=1)[0].resample(50).info
    return dense, info, fc.make_psiicos(info, heads.coarse_forward("grad", True))


def uneven_background(rng):
    """Give ten patches of cortex up to 100 times the power of the rest."""
    head = heads.dense_head("grad")
    centres = rng.choice(head.positions, 10)
    patches = np.exp(-0.5 * (cdist(head.positions, centres) / 0.015) ** 2)
    power = 1 + patches @ 10 ** rng.uniform(1, 2, 10)
    brain = head.gain.T @ (power[:, None] * head.gain)
    sensors = 0.01 * brain.diagonal().mean() * np.eye(len(brain))
    return mne.Covariance(1e-20 * (brain + sensors), head.info.ch_names, [], [], 10**6)


def rejects(data, psiicos, seed, **options):
    test = fc.stats.psiicos_significance(data, psiicos, **TEST, seed=seed, **options)
    return test.get_data().item() <= 0.05


def meg_draw(draw):
    dense, info, psiicos = meg()
    cov, snr = (
        uneven_background(np.random.default_rng([10, draw])),
        (0.4, 1, 3)[draw % 3],
    )
    for n in (100, 1000):
        epochs, _ = simulate_networks(
            dense,
            info=info,
            background=cov,
            snr=snr,
            jitter=np.pi,
            n_epochs=n,
            seed=draw,
        )
        rejected = rejects(epochs, psiicos, draw)
        yield f"null: MEG, {n} epochs", rejected
        yield f"    {n} epochs, SNR {snr}", rejected
    if draw >= N_DRAWS:
        return
    epochs, _ = simulate_networks(dense, snr=0.2, seed=draw)
    yield "power: MEG, even background", rejects(epochs, psiicos, draw)
    snr = (1, 3, 10, 30)[draw % 4]
    epochs, _ = simulate_networks(dense, snr=snr, seed=draw)
    options = TEST | {"n_networks": 2, "n_surrogates": 19, "seed": draw}
    p = fc.stats.psiicos_significance(epochs, psiicos, **options).get_data()[:, 0]
    yield f"power: MEG, SNR {snr}", p[0] <= 0.05
    yield "a second edge beside so strong a network", p[1] <= 0.05
    cov = mne.read_cov(real.data_folder() / "meg/sample_audvis-cov.fif")
    cov["projs"], cov["bads"] = [], []  # so the noisy gradiometer stays in
    epochs, truth = simulate_networks(
        dense, info=info, background=cov, snr=0.2, seed=draw
    )
    for name, baseline in (("hits", cov), ("hits with no baseline", None)):
        con = fc.psiicos_connectivity(epochs, psiicos, **heads.BAND, baseline=baseline)
        yield f"{name}: MEG, real covariance", truth.distance(con)[0, 0] <= heads.HIT


def one_draw(draw):
    mne.set_log_level("error")
    return list(meg_draw(draw))


def flicker():
    """Test the SSVEP recording at 6 Hz, and between the multiples of 1.2 Hz."""
    epochs = mne.read_epochs(real.data_folder() / "ssvep/example-epo.fif")
    epochs.pick("eeg").set_montage("biosemi64")
    psiicos = fc.make_psiicos(epochs.info, make_template_forward(epochs.info, "ico3"))
    subjects_dir = real.data_folder() / "subjects"
    labels = mne.read_labels_from_annot("fsaverage5", subjects_dir=subjects_dir)
    for freq in (6, 12, 4.2, 5.4, 6.6, 7.8, 9, 10.2, 13.8, 16.2, 21, 27.2):
        test = fc.stats.psiicos_significance(
            epochs,
            psiicos,
            fmin=freq - 0.1,
            fmax=freq + 0.1,
            mode="fourier",
            subtract_evoked=False,
            n_networks=2,
            seed=0,
        )
        yield fc.to_data_frame(test, labels=labels)


def report(rows):
    means, targets = pd.DataFrame(rows).groupby(0)[1].mean(), Targets()
    limits = {"null": {"most": 0.07}, "power": {"least": 0.9}, "hits": {"least": 0.95}}
    for name, value in means.items():
        targets.report(name, value, **limits.get(name.split(":")[0], {}))
    return targets


def main():
    draws = Parallel(2, verbose=5)(map(delayed(one_draw), range(N_NULL_DRAWS)))
    targets = report([row for rows in draws for row in rows])
    mne.set_log_level("error")
    table = pd.concat(flicker())
    columns = ["freq", "value", "score", "seed_region", "target_region"]
    print(table[columns].round(3).to_string(index=False))
    top = table.iloc[0]
    targets.report("p at 6 Hz", top.value, most=0.05)
    targets.report("its front end, y in m", max(top.seed_y, top.target_y), most=-0.06)
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import psiicos_test

    psiicos_test.main()

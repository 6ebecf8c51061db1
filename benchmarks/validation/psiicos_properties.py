"""What the projector removes and keeps, time profiles, and scans with no network."""

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_fractalconn as fc

from .. import _heads as heads
from .._measure import Targets, save_figure
from .psiicos_detection import place

N_DRAWS = 20
SCAN = heads.BAND | {"baseline": None}  # as in the paper


def recording(head, rng, n_networks, snr, lag=0.0, jitter=heads.JITTER):
    truth = head.place(n_networks, heads.N_TIMES, rng)
    induced = head.oscillations(truth, heads.N_EPOCHS, heads.FREQ, lag, jitter, rng)
    noise = head.noise(heads.N_EPOCHS, heads.N_TIMES, rng)
    return head.mix(induced, noise, snr, heads.FREQ), truth


def attenuation(info, forward):
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    for ax, whiten in zip(axes, (False, True), strict=True):
        psiicos = fc.make_psiicos(info, forward, whiten=whiten)
        psiicos.plot_attenuation(ax=ax, show=False)
        ax.set_title("Whitened" if whiten else "Plain")
        print(f"whiten={whiten}: automatic rank {psiicos.rank}")
        print(psiicos.attenuation.loc[[150, 250, 350, 500, psiicos.rank]].round(2))
    save_figure(figure, "psiicos_attenuation")
    for size in (30, 60, 80):
        rank = fc.make_psiicos(info, forward, whiten=False, n_virtual=size).rank
        print(f"plain, {size} virtual sensors: automatic rank {rank}")


def profiles(targets, head, psiicos, rng):
    """Follow, for each of three networks, the nearest of six RAP edges."""
    for snr, lag in ((1, 0), (1, 90), (0.2, 0), (0.2, 90)):
        fits, found = [], []
        for _ in range(N_DRAWS):
            epochs, truth = recording(head, rng, 3, snr, np.radians(lag))
            con = fc.rap_psiicos(epochs, psiicos, 6, **SCAN)
            edges = np.array(con.indices)[:, truth.distance(con).argmin(axis=0)]
            course = fc.psiicos_time_course(epochs, psiicos, tuple(edges), **SCAN)
            fits += list(
                np.diag(np.corrcoef(np.abs(course.get_data()[:, 0]), truth.profiles), 3)
            )
            found += list(truth.distance(con).min(axis=0) <= heads.HIT)
        name = f"SNR {snr}, lag {lag}"
        good = np.mean(np.greater(fits, 0.8))
        note = f"{good:.0%} over 0.8; RAP found {np.mean(found):.0%}"
        least = 0.8 if snr == 1 else -np.inf
        targets.report(
            f"{name}: median r of the profiles", np.median(fits), least=least, note=note
        )


def without_a_network(head, psiicos, rng):
    print("Medians: top score, best support, reproducibility (1/m), length (cm)")
    for name, snr, jitter in (
        ("noise alone", 0, np.pi),
        ("uncoupled, SNR 1", 1, np.pi),
        ("uncoupled, SNR 3", 3, np.pi),
        ("coupled, SNR 0.2", 0.2, heads.JITTER),
        ("coupled, SNR 1", 1, heads.JITTER),
    ):
        rows, on_sources = [], []
        for _ in range(N_DRAWS):
            epochs, truth = recording(head, rng, 1, snr, jitter=jitter)
            con = fc.psiicos_connectivity(epochs, psiicos, **SCAN, n_top=1)
            stable = fc.psiicos_bootstrap(
                epochs, psiicos, **SCAN, n_resamples=30, seed=rng
            )
            ends = np.array(con.attrs["positions"])[np.ravel(con.indices)]
            length = 100 * np.linalg.norm(ends[0] - ends[1])
            rows.append(
                [
                    con.get_data().item(),
                    stable.support[0],
                    stable.reproducibility,
                    length,
                ]
            )
            on_sources.append(truth.distance(con).item() <= heads.HIT)
        print(
            f"{name}: {np.median(rows, axis=0).round(2)}, "
            f"joins the two sources in {np.mean(on_sources):.0%}"
        )


def close_pairs(targets, head, psiicos, rng):
    hits = {"source": [], "projected": []}
    for _ in range(2 * N_DRAWS):
        truth = place(head, "close", rng)
        induced = head.oscillations(
            truth, heads.N_EPOCHS, heads.FREQ, 0, heads.JITTER, rng
        )
        epochs = head.mix(
            induced, head.noise(heads.N_EPOCHS, heads.N_TIMES, rng), 0.2, heads.FREQ
        )
        for normalize, found in hits.items():
            con = fc.psiicos_connectivity(epochs, psiicos, **SCAN, normalize=normalize)
            found.append(truth.distance(con)[0, 0] <= heads.HIT)
    for normalize, found in hits.items():
        targets.report(
            f"close pairs, zero lag, SNR 0.2: hits with {normalize!r}", np.mean(found)
        )


def main():
    mne.set_log_level("error")
    targets = Targets()
    head = heads.dense_head("grad")
    forward = heads.coarse_forward("grad")
    attenuation(head.info, forward)
    psiicos = fc.make_psiicos(head.info, forward)
    profiles(targets, head, psiicos, np.random.default_rng(0))
    without_a_network(head, psiicos, np.random.default_rng(1))
    close_pairs(targets, head, psiicos, np.random.default_rng(2))
    targets.finish()


if __name__ == "__main__":
    main()

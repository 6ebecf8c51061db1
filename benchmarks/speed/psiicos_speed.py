"""Speed and memory of PSIICOS: 60 virtual sensors, two orientations, two threads."""

import tempfile
from functools import partial
from pathlib import Path

import mne
import numpy as np

from mne_fractalconn import (
    make_psiicos,
    psiicos_bootstrap,
    psiicos_connectivity,
    residual_coherence,
    stats,
)
from mne_fractalconn.simulation import (
    make_template_forward,
    make_template_labels,
    simulate_networks,
)

from .. import _heads as heads
from .._measure import Targets, in_turn, peak_bytes, process_bytes, seconds


def bare_products(topographies, strip):
    """Multiply what a scan must: both parts, for the lower triangle alone."""
    rows = np.ascontiguousarray(topographies.reshape(-1, 60), np.float32)
    left = np.stack([rows, rows[::-1]], axis=1).reshape(-1, 60)
    out = np.empty(2 * strip * len(rows), np.float32)
    for stop in range(len(rows), 0, -strip):
        own = left[2 * max(stop - strip, 0) : 2 * stop]
        np.matmul(
            own, rows[:stop].T, out=out[: len(own) * stop].reshape(len(own), stop)
        )


def one_eigh():
    """Prepare the decomposition that a projector on 60 virtual sensors cannot avoid."""
    half = np.random.default_rng(0).normal(size=(1830, 1830))
    return partial(np.linalg.eigh, half + half.T)


def whole_analysis(forward_file, epochs_file):
    mne.set_log_level("error")
    epochs = mne.read_epochs(epochs_file)
    forward = mne.read_forward_solution(forward_file)
    psiicos_connectivity(epochs, forward, **heads.BAND, n_jobs=2)


def surrogates(targets, sensors, snr):
    """Time the test of a significant network. A faint one lets few pairs be skipped."""
    forward = make_template_forward(sensors, "ico4")
    epochs, _ = simulate_networks(forward, snr=snr, seed=0)
    psiicos = make_psiicos(epochs.info, forward)
    test = partial(
        stats.psiicos_significance,
        epochs,
        psiicos,
        **heads.BAND,
        n_networks=1,
        seed=0,
        n_jobs=2,
    )
    p = test().get_data().item()
    topographies = psiicos._factory.projector().topographies
    bare = 200 * min(
        seconds(partial(bare_products, topographies, n)) for n in (128, 256, 1024)
    )
    ours = seconds(test, 3)
    note = f"{ours:.1f} s against {bare:.1f} s, p = {p:.3f}"
    targets.report(
        f"5,124 sources, {sensors}, SNR {snr}: test / bare products",
        ours / bare,
        most=0.45,
        note=note,
    )


def new_baseline(targets):
    """Scan 1,284 sources, with a baseline that the projector has not yet seen."""
    forward = heads.coarse_forward("grad")
    epochs, _ = simulate_networks(forward, seed=0)
    psiicos = make_psiicos(epochs.info, forward)
    baselines = (simulate_networks(forward, snr=0, seed=n)[0] for n in range(6))
    baselines = [heads.sensor_csd(baseline) for baseline in baselines]
    csd = heads.sensor_csd(epochs)

    def scan():
        psiicos_connectivity(csd, psiicos, baseline=baselines.pop(), n_jobs=2)

    scan()
    ours, bare = in_turn(scan, one_eigh())
    name, note = (
        "1,284 sources, a new baseline: scan / eigh",
        f"{ours:.2f} s against {bare:.2f} s",
    )
    targets.report(name, ours / bare, most=1.3, note=note)


def label_matrices(targets):
    """Measure one person's 68 labels, from a minute of 64 electrodes."""
    forward, labels = heads.coarse_forward("eeg"), make_template_labels(68)
    epochs, _ = simulate_networks(forward, n_epochs=60, seed=0)
    options = {**heads.BAND, "n_jobs": 2}
    works = (
        partial(residual_coherence, epochs, forward, labels, **options),
        partial(
            psiicos_connectivity,
            epochs,
            forward,
            labels=labels,
            **options,
        ),
    )
    in_turn(*works, repeats=1)
    ours, scan = in_turn(*works)
    note = f"{ours:.2f} s against {scan:.2f} s"
    targets.report("residual_coherence / label scan", ours / scan, most=0.5, note=note)


def main():
    mne.set_log_level("error")
    targets = Targets()
    dense = make_template_forward("grad", "ico5")
    epochs, _ = simulate_networks(dense, seed=0)
    csd = heads.sensor_csd(epochs)
    large = make_psiicos(epochs.info, heads.restricted(dense, 7000))

    scan = partial(psiicos_connectivity, csd, large, n_jobs=2)
    scan()
    ours = seconds(scan)
    bare = min(
        seconds(partial(bare_products, large._factory.projector().topographies, n))
        for n in (128, 256, 1024)
    )
    note = f"{ours:.2f} s against {bare:.2f} s"
    targets.report(
        "7,000 sources: scan / bare products", ours / bare, most=3, note=note
    )
    from_epochs = partial(psiicos_connectivity, epochs, large, **heads.BAND, n_jobs=2)
    targets.report(
        "7,000 sources: peak MB, from epochs", peak_bytes(from_epochs) / 1e6, most=500
    )
    projected = seconds(partial(scan, normalize="projected"), 3)
    targets.report('7,000 sources: normalize="projected" / "source"', projected / ours)

    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "a-fwd.fif"), Path(folder, "a-epo.fif")
        dense.save(files[0])
        epochs.save(files[1])
        peak = process_bytes(whole_analysis, *files) / 1e9
    targets.report(
        "20,484 sources: GB of a process that builds and scans", peak, most=2
    )

    build = partial(make_psiicos, epochs.info, heads.coarse_forward("grad"))
    small = build()
    # Its eigendecomposition is the floor. Single precision would change the results.
    ours, bare = in_turn(build, one_eigh())
    note = f"{ours:.2f} s against {bare:.2f} s"
    targets.report(
        "1,284 sources: make_psiicos / eigh", ours / bare, most=2.4, note=note
    )

    new_baseline(targets)
    label_matrices(targets)
    for name, psiicos in (("1,284", small), ("7,000", large)):
        one = seconds(partial(psiicos_connectivity, csd, psiicos, n_top=30, n_jobs=2))
        draws = partial(
            psiicos_bootstrap, epochs, psiicos, **heads.BAND, seed=0, n_jobs=2
        )
        ours = seconds(draws, 1)
        note = f"{ours:.1f} s against {100 * one:.1f} s"
        targets.report(
            f"{name} sources: 100 draws / 100 scans",
            ours / one / 100,
            most=1.5,
            note=note,
        )
    for sensors, snr in (("grad", 0.2), ("grad", 0.11), ("eeg", 0.2)):
        surrogates(targets, sensors, snr)
    targets.finish()


if __name__ == "__main__":
    main()

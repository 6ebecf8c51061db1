"""Label time courses beside MNE's own, and a file that is too long to load."""

import tempfile
import time
from functools import partial
from pathlib import Path

import mne
import numpy as np
from mne.minimum_norm import (
    apply_inverse_raw,
    make_inverse_operator,
    prepare_inverse_operator,
)

from mne_fractalconn import label_time_courses, wavelet_connectivity
from mne_fractalconn.simulation import make_template_forward, make_template_labels

from .._heads import restricted
from .._measure import Targets, in_turn, peak_bytes, process_bytes, seconds


def apply_then_extract(raw, inverse, labels):
    """Go a minute at a time, since the whole source estimate would take 21 GB."""
    prepared, step = prepare_inverse_operator(inverse, 1, 1 / 9, "dSPM"), 60 * 448
    estimates = (
        apply_inverse_raw(
            raw,
            prepared,
            1 / 9,
            start=n,
            stop=n + step,
            pick_ori="normal",
            prepared=True,
        )
        for n in range(0, raw.n_times, step)
    )
    return np.hstack(mne.extract_label_time_course(estimates, labels, inverse["src"]))


def labels_beside_mne(targets, rng):
    forward = restricted(make_template_forward("meg", "ico5"), 8196)
    labels = make_template_labels(68)
    info = mne.create_info(forward.ch_names, 448, forward["info"].get_channel_types())
    inverse = make_inverse_operator(info, forward, mne.make_ad_hoc_cov(info))
    data = 1e-13 * rng.standard_normal((306, 12 * 60 * 448))
    arguments = mne.io.RawArray(data, info), inverse, labels
    ours, expected = partial(label_time_courses, *arguments), []
    slow = seconds(lambda: expected.append(apply_then_extract(*arguments)), 1)
    error = np.abs(ours().get_data() - expected[0]).max() / np.abs(expected[0]).max()
    targets.report(
        "labels: largest difference from MNE / largest value", error, most=1e-6
    )
    fast = seconds(ours)
    note = f"{fast:.2f} s against {slow:.1f} s"
    targets.report(
        "labels: times faster than apply-then-extract", slow / fast, least=20, note=note
    )
    targets.report(
        "labels: peak memory / sensor data", peak_bytes(ours) / data.nbytes, most=2
    )
    fitted = partial(label_time_courses, arguments[0], forward, labels, fmin=8, fmax=13)
    fitted()
    spent, fast = in_turn(fitted, ours)
    name = "fitted filters / those of the inverse operator"
    targets.report(name, spent / fast, most=4, note=f"{spent:.1f} s")
    targets.report(
        "fitted filters: peak memory / sensor data",
        peak_bytes(fitted) / data.nbytes,
        most=1 / 3,
    )


def stream(path, band):
    raw = mne.io.read_raw(path, verbose="error")
    wavelet_connectivity(raw, **band, n_jobs=2, verbose="error")


def long_file(targets, rng):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long_raw.fif")
        info = mne.create_info(306, 1000, "mag")
        mne.io.RawArray(rng.standard_normal((306, 30 * 60 * 1000)), info).save(path)
        for name, band in (
            ("0.1 to 1.5 Hz", {"fmin": 0.1, "fmax": 1.5}),
            ("8 freqs", {"freqs": 0.1 * 2 ** np.arange(0, 4, 0.5)}),
        ):
            start = time.perf_counter()
            peak = process_bytes(stream, path, band) / 1e9
            note = f"{time.perf_counter() - start:.0f} s; the samples take 4.4 GB"
            name = f"30 minutes, not loaded, {name}: GB of the process"
            targets.report(name, peak, most=1, note=note)


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(0)
    labels_beside_mne(targets, rng)
    long_file(targets, rng)
    targets.finish()


if __name__ == "__main__":
    main()

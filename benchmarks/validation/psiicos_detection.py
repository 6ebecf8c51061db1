"""The Monte Carlo study of Ossadtchi et al. (2018), on the fsaverage5 cortex.

Networks are simulated on 20,484 sources and sought on 1,284. Each draw's noise and
places serve every condition. DICS and GCS are told to skip pairs closer than 4 cm,
which would otherwise fill their top edges; PSIICOS and iDICS are told nothing.
"""

from collections import namedtuple
from functools import cache

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.spatial.distance import cdist

import mne_fractalconn as fc
from mne_fractalconn.comparators import _dics, _gcs

from .. import _heads as heads
from .._measure import Targets, save_figure

N_DRAWS = 100
N_PAIRS = 1284 * 1283 // 2
N_TOP = N_PAIRS // 100  # the paper's curves end at a false-alarm rate of 0.01
RANKS = np.unique(np.geomspace(1, N_TOP, 60).astype(int))
METHODS = ("PSIICOS", "PSIICOS, plain", "DICS", "iDICS", "GCS")

# places: one or three visible networks, one anywhere, or one whose ends are close.
Case = namedtuple("Case", "sensors places misplaced snr lag")
CASES = [
    Case(sensors, places, misplaced, snr, lag)
    for sensors, places, misplaced, snrs, lags in (
        ("grad", "one", False, (1, 0.2), (0, 22.5, 45, 67.5, 90)),
        ("grad", "one", True, (1, 0.2), (0, 90)),
        ("grad", "three", False, (1, 0.2), (0, 90)),
        ("grad", "three", True, (1, 0.2), (0, 90)),
        ("grad", "anywhere", False, (0.2,), (0, 90)),
        ("grad", "close", False, (0.2,), (0, 90)),
        ("mag", "one", False, (1, 0.2), (0, 90)),
        ("eeg", "one", False, (1, 0.2), (0, 90)),
    )
    for snr in snrs
    for lag in lags
]


@cache
def projector(sensors, misplaced, whiten):
    forward = heads.coarse_forward(sensors, misplaced)
    return fc.make_psiicos(heads.dense_head(sensors).info, forward, whiten=whiten)


@cache
def reuse_head_models():
    """Have the comparators build once what depends on the head model alone."""

    def once(build, key):
        built = {}
        return lambda *args: (
            built.get(key(*args)) or built.setdefault(key(*args), build(*args))
        )

    filters = _dics.InverseFilters
    filters.minimum_norm = cache(filters.minimum_norm)
    for module in (_dics, _gcs):
        module.info_of = once(module.info_of, lambda data, forward: id(forward))
        module.make_lead_field = once(module.make_lead_field, lambda i, f, *_: id(f))
        module.InverseFilters = once(filters, lambda lead_field, f: id(lead_field))


def place(head, places, rng):
    if places in ("one", "three"):
        return head.place(1 if places == "one" else 3, heads.N_TIMES, rng)
    seed = head.place(1, heads.N_TIMES, rng).indices[0][0]
    if places == "anywhere":
        seed = rng.integers(len(head.positions))
    distance = np.linalg.norm(head.positions - head.positions[seed], axis=1)
    fitting = (
        distance >= 0.05 if places == "anywhere" else abs(distance - 0.025) < 0.005
    )
    return head.place(
        ([seed], [rng.choice(np.flatnonzero(fitting))]), heads.N_TIMES, rng
    )


def scans(epochs, case):
    forward = heads.coarse_forward(case.sensors, case.misplaced)
    csd = heads.sensor_csd(epochs)
    default, plain = (projector(case.sensors, case.misplaced, w) for w in (True, False))
    apart = 0 if case.places == "close" else 0.04
    return (
        fc.psiicos_connectivity(
            epochs, default, **heads.BAND, baseline=None, n_top=N_TOP
        ),
        fc.psiicos_connectivity(csd, plain, n_top=N_TOP),
        fc.dics_connectivity(csd, forward, n_top=N_TOP, min_distance=apart),
        fc.dics_connectivity(csd, forward, n_top=N_TOP, part="imag"),
        fc.gcs_connectivity(csd, forward, n_top=N_TOP, min_distance=apart),
    )


def count_true_pairs(positions, truth):
    near = [cdist(ends, positions) <= heads.HIT for ends in truth.positions]
    true = np.any([np.outer(a, b) | np.outer(b, a) for a, b in near], axis=0)
    return np.tril(true, -1).sum()


def one_draw(draw):
    mne.set_log_level("error")
    reuse_head_models()
    rows, noise = [], {}
    for case in CASES:
        head = heads.dense_head(case.sensors)
        if case.sensors not in noise:
            rng = np.random.default_rng([0, draw, 0])
            noise[case.sensors] = head.noise(heads.N_EPOCHS, heads.N_TIMES, rng)
        rng = np.random.default_rng([0, draw, 1])
        truth = place(head, case.places, rng)
        induced = head.oscillations(
            truth, heads.N_EPOCHS, heads.FREQ, np.radians(case.lag), heads.JITTER, rng
        )
        cons = scans(head.mix(induced, noise[case.sensors], case.snr, heads.FREQ), case)
        n_true = count_true_pairs(cons[0].attrs["positions"], truth)
        for method, con in zip(METHODS, cons, strict=True):
            near = truth.distance(con) <= heads.HIT
            right = near.any(axis=1)
            found = np.cumsum(right)
            precision = found / np.arange(1, N_TOP + 1)
            rows.append(
                case._asdict()
                | {
                    "method": method,
                    "hit": right[0],
                    "area": precision[right].sum() / n_true,
                    "networks": near[: N_TOP // 10].any(axis=0).mean(),
                    "precision": precision[RANKS - 1],
                    "recall": found[RANKS - 1] / n_true,
                    "false": (RANKS - found[RANKS - 1]) / (N_PAIRS - n_true),
                }
            )
    return rows


def plot_curves(table, places):
    table = table.query("sensors == 'grad' and places == @places and not misplaced")
    figure, axes = plt.subplots(2, 4, figsize=(11, 5.4), layout="constrained")
    conditions = [(snr, lag) for snr in (1, 0.2) for lag in (0, 90)]
    for (top, bottom), (snr, lag) in zip(axes.T, conditions, strict=True):
        for method in METHODS:
            own = table[
                (table.method == method) & (table.snr == snr) & (table.lag == lag)
            ]
            precision, recall, false = (
                np.mean(own[name].tolist(), axis=0)
                for name in ("precision", "recall", "false")
            )
            top.plot(recall, precision, label=method)
            bottom.plot(false, recall)
        top.set(xlabel="Recall", ylabel="Precision", title=f"SNR {snr}, lag {lag}°")
        top.set(xlim=(0, 1), ylim=(0, 1.02))
        bottom.set(
            xlabel="False-alarm rate", ylabel="Recall", xlim=(0, 0.01), ylim=(0, 1)
        )
        bottom.set_xticks([0, 0.005, 0.01], ["0", "0.005", "0.01"])
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5
    )
    save_figure(figure, f"psiicos_{places}")


def main():
    draws = Parallel(2, verbose=10)(map(delayed(one_draw), range(N_DRAWS)))
    table = pd.DataFrame([row for rows in draws for row in rows])
    for measure, title in (
        ("hit", "Share of draws whose top edge is right"),
        ("area", "Area under the precision-recall curve"),
        ("networks", "Share of the networks among the top 0.1% of edges"),
    ):
        means = table.pivot_table(measure, list(Case._fields), "method", sort=False)
        print(f"\n{title}\n{means.round(2).to_string()}")
    for places in ("one", "three"):
        plot_curves(table, places)
    targets = Targets()
    mne.set_log_level("error")
    targets.report(
        "error of the misplaced head", heads.model_error("grad"), least=0.1, most=0.15
    )
    default = table.query(
        "method == 'PSIICOS' and sensors == 'grad' and places == 'one' and snr == 0.2"
        " and not misplaced"
    )
    targets.report(
        "hits at SNR 0.2, at the worst lag",
        default.groupby("lag").hit.mean().min(),
        least=0.85,
    )
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import psiicos_detection

    psiicos_detection.main()

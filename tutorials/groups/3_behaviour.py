"""
Does a task strengthen infraslow coupling, and does it matter?
==============================================================

This is the design of La Rocca et al. (2021): rest against task in a group, the change
in self-similarity, and behaviour. We simulate the signals of the ``aparc`` labels, such
as :doc:`../lagged/3_labels` gets from a recording.
"""

# %%
# Thirty subjects
# ---------------
# Each has 5 minutes of rest and 12 of task. The task adds three edges and lowers H at
# the back of the brain. Both effects, and the hit rate, grow with a subject's
# engagement.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_fractalconn as fc

rng = np.random.default_rng(0)
labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
names = [label.name for label in labels]
posterior = np.array([label.pos[:, 1].mean() < -0.05 for label in labels])
seeds = ["superiorfrontal-lh", "inferiorparietal-rh", "lateraloccipital-lh"]
targets = ["inferiorparietal-lh", "rostralmiddlefrontal-rh", "middletemporal-rh"]
sfreq = 14
options = {"names": names, "sfreq": sfreq, "fmin": 0.08, "fmax": 1.5}


def analyse(minutes, engagement):
    """Simulate one recording, and return its connectivity and its exponents."""
    corr, delay = np.eye(68), np.zeros(68, int)
    for seed, target in zip(
        map(names.index, seeds), map(names.index, targets), strict=True
    ):
        corr[seed, target] = corr[target, seed] = 0.7 * engagement
        delay[target] = 4
    hurst = 0.85 - 0.15 * engagement * posterior
    signals = fc.simulation.make_fractal_signals(
        minutes * 60 * sfreq, hurst, corr=corr, delay=delay, seed=rng
    )
    # The conditions differ in length, so the index must be free of sample-size bias.
    con = fc.wavelet_connectivity(
        signals, method="wpli2_debiased", faverage=True, **options
    )
    return con, fc.hurst_exponent(signals, **options)


engagement = rng.uniform(0.4, 1, 30)
hit_rate = 60 + 30 * engagement + rng.normal(0, 3, 30)
rest, rest_fits = zip(*(analyse(5, 0) for _ in engagement), strict=True)
task, task_fits = zip(*(analyse(12, level) for level in engagement), strict=True)

# %%
# Task against rest
# -----------------
# The test sees that the lengths are unequal, and allows for it: see
# :ref:`unequal-lengths`. The planted edges are the pale bands.

test = fc.stats.paired_test(task, rest, seed=0)
fc.viz.plot_networks(test, positions=labels, truth=(seeds, targets))
print(
    test.to_data_frame().nsmallest(4, "p")[
        ["seed", "target", "difference", "p_corrected"]
    ]
)

# %%
# The change in H
# ---------------
# H is the Hurst exponent, which tells how persistent a signal is. Exponents are tested
# node by node, and the map outlines the labels whose change is significant.

fc.viz.plot_strength(fc.stats.paired_test(task_fits, rest_fits, seed=0), labels)

change_in_h = [
    (a.exponent - b.exponent).mean() for a, b in zip(task_fits, rest_fits, strict=True)
]
with_h = fc.stats.correlate(task, change_in_h, baseline=rest)
print(
    with_h.to_data_frame().nsmallest(3, "p")[
        ["seed", "target", "statistic", "p_corrected"]
    ]
)

# %%
# Behaviour
# ---------
# The edges whose change goes with the hit rate, and the best of them subject by
# subject:

with_hits = fc.stats.correlate(task, hit_rate, baseline=rest).to_data_frame()
print(with_hits.nsmallest(3, "p")[["seed", "target", "statistic", "p_corrected"]])

best = with_hits.loc[with_hits["p"].idxmin()]
edge = names.index(best["seed"]), names.index(best["target"]), 0
change = [
    a.get_data()[edge] - b.get_data()[edge] for a, b in zip(task, rest, strict=True)
]
figure, ax = plt.subplots(figsize=(5, 3.6), layout="constrained")
ax.scatter(change, hit_rate)
ax.set(
    xlabel="Debiased squared wPLI, task minus rest",
    ylabel="Hit rate (%)",
    title=f"{best['seed']} with {best['target']}",
)
plt.show()

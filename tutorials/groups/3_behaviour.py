"""
Does training strengthen infraslow coupling, and does it matter?
================================================================

This follows La Rocca et al. (2021), figures 7 to 12. People rest, do a task, and do it
again after training. We simulate the signals of the ``aparc`` labels, such as
:doc:`../lagged/3_labels` gets from a recording.
"""

# %%
# Thirty-six people in three stages
# ---------------------------------
# The task adds six lagged edges, and lowers H at the back of the brain. H is the Hurst
# exponent, which tells how persistent a signal is. Training adds to both effects, and
# most in those who learn most. Neighbouring labels leak into each other throughout.

import mne
import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import mne_fractalconn as fc

rng = np.random.default_rng(0)
labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
names = [label.name for label in labels]
places = np.array([label.pos.mean(axis=0) for label in labels])
leakage = np.exp(-((cdist(places, places) / 0.02) ** 2))
front = ["superiorfrontal", "parsopercularis", "rostralmiddlefrontal"]
back = ["inferiorparietal", "middletemporal", "lateraloccipital"]
seeds = [names.index(f"{x}-{side}") for x in front for side in ("lh", "rh")]
targets = [names.index(f"{x}-{side}") for x in back for side in ("lh", "rh")]
sfreq, methods = 14, ["wpli", "imcoh_abs", "coh"]
band = {"names": names, "sfreq": sfreq, "fmin": 0.08, "fmax": 1.5}


def record(effort):
    """Simulate six minutes of every label."""
    corr, delay = np.eye(68), np.zeros(68, int)
    corr[seeds, targets] = corr[targets, seeds] = 0.7 * effort
    delay[targets] = 4
    hurst = 0.85 - 0.15 * effort * (places[:, 1] < -0.04)
    return leakage @ fc.simulation.make_fractal_signals(
        360 * sfreq, hurst, corr=corr, delay=delay, seed=rng
    )


people = [f"sub-{number:02}" for number in range(1, 37)]
learning = pd.Series(rng.uniform(0, 0.6, 36), people)
hit_rate = (65 + 45 * learning + rng.normal(0, 4, 36)).rename("Hit rate (%)")

# %%
# Each measure gets a dict of stages, and each stage a dict of people. With names,
# results and scores are matched whatever their order.

stages = ["Rest", "Task", "Trained"]
wpli, imcoh, coh, fourier, hurst = ({x: {} for x in stages} for _ in range(5))
for person in people:
    for stage, effort in zip(stages, [0, 0.4, 0.4 + learning[person]], strict=True):
        signals = record(effort)
        wpli[stage][person], imcoh[stage][person], coh[stage][person] = (
            fc.wavelet_connectivity(signals, method=methods, faverage=True, **band)
        )
        fourier[stage][person] = fc.fourier_connectivity(
            signals, method="wpli", faverage=True, **band
        )
        hurst[stage][person] = fc.hurst_exponent(signals, **band)

# %%
# Do the stages differ at all?
# ----------------------------
# An analysis of variance asks that of every edge. Its design is a table with a row for
# each result. The stages have one length here. If yours do not, use
# ``wpli2_debiased``, and see :ref:`unequal-lengths`.

design = pd.DataFrame(
    [(person, stage) for stage in stages for person in people],
    columns=["subject", "stage"],
)
cons = [wpli[stage][person] for person, stage in design.values]
by_stage = fc.stats.anova(cons, design, within="stage", correction="max", seed=0)
table = by_stage["stage"].to_data_frame().nsmallest(4, "p")
print(table[["seed", "target", "statistic", "effect_size", "p_corrected"]].to_string())

# %%
# Networks at rest and in the task (figure 7)
# -------------------------------------------
# For each index come the group's strongest edges in both stages, and then the edges
# that differ at a false discovery rate of 1%. The strongest edges are chosen by
# efficiency cost optimisation (ECO), which keeps three for each node even in noise, as
# at rest here. Those of coherence are leakage between neighbours. The imaginary
# coherency counts by its size, since a label's polarity is arbitrary.


def show_networks(index):
    """Draw two stages on one scale of colours, and their difference."""
    graphs = {stage: fc.stats.eco_threshold(index[stage]) for stage in ("Rest", "Task")}
    scale = {"vmin": 0, "vmax": fc.to_data_frame(graphs)["value"].max()}
    for stage, graph in graphs.items():
        title = f"{stage}, by ECO"
        fc.viz.plot_networks(graph, 102, positions=labels, title=title, **scale)
    test = fc.stats.paired_test(index["Task"], index["Rest"])
    fc.viz.plot_networks(test, positions=labels, alpha=0.01)


for index in (wpli, imcoh, coh):
    show_networks(index)

# %%
# ECO fixes the mean number of edges, so compare the *weighted degree*, which is the
# sum of a node's edges. It is tested node by node.

degrees = {
    stage: {
        person: fc.stats.node_degree(
            fc.stats.eco_threshold(con), weighted=True, as_result=True
        )
        for person, con in wpli[stage].items()
    }
    for stage in ("Rest", "Trained")
}
fc.viz.plot_strength(fc.stats.paired_test(degrees["Trained"], degrees["Rest"]), labels)

# %%
# After training (figure 8)
# -------------------------
# The planted edges are the pale bands. Leakage copies them to neighbouring labels.

trained = fc.stats.paired_test(wpli["Trained"], wpli["Rest"])
fc.viz.plot_networks(trained, positions=labels, alpha=0.01, truth=(seeds, targets))
fc.viz.plot_subjects(wpli, pool=(seeds, targets))

# %%
# The change in H (figure 9)
# --------------------------
# The maps outline the labels whose change from rest is significant.

for stage in ("Task", "Trained"):
    test = fc.stats.paired_test(hurst[stage], hurst["Rest"])
    fc.viz.plot_strength(test, labels, vmin=-0.12, vmax=0.12, title=f"{stage} - Rest")

# %%
# H against coupling (figure 10)
# ------------------------------
# Each dot is a person. The first plot has the mean change of all edges, and the second
# that of the edges which changed in the group.

change_in_h = fc.to_data_frame(hurst["Trained"], baseline=hurst["Rest"], pool=True)
changed = trained.to_data_frame().query("p_corrected < 0.01")
for pool in (True, changed):
    fc.viz.plot_subjects(wpli["Trained"], change_in_h, baseline=wpli["Rest"], pool=pool)

# %%
# Behaviour (figure 11)
# ---------------------
# Those whose coupling grows most with training do best after it.

options = {"baseline": wpli["Task"], "pool": changed}
fc.viz.plot_subjects(wpli["Trained"], hit_rate, **options)
table = fc.stats.correlate(wpli["Trained"], hit_rate, **options).to_data_frame()
print(table[["statistic", "ci_low", "ci_high", "p"]])

# %%
# The same by Fourier's method (figure 12)
# ----------------------------------------
# The paper found no difference this way. Our signals have no trends or bursts, and
# here it finds some of the planted edges. :doc:`../../reference/replication` compares
# the two methods.

show_networks(fourier)

"""
Do patients differ from controls?
=================================

We compare two simulated groups of unequal size and age. Their difference is weak at
each edge, but the edges form a network, which is the case that the network-based
statistic is made for.
"""

# %%
# Two groups
# ----------
# In 30 controls, five frontal labels lead five parietal ones. In 20 patients they do
# so less. The patients are also older, and another pair of labels is coupled more
# with age in everyone.

import mne
import numpy as np
from mne_connectivity import seed_target_indices

import mne_fractalconn as fc

labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
names = [label.name for label in labels]
frontal = [
    "superiorfrontal-lh",
    "superiorfrontal-rh",
    "rostralmiddlefrontal-lh",
    "rostralmiddlefrontal-rh",
    "caudalmiddlefrontal-lh",
]
parietal = [
    "superiorparietal-lh",
    "superiorparietal-rh",
    "inferiorparietal-lh",
    "inferiorparietal-rh",
    "precuneus-lh",
]
front, back = ([names.index(name) for name in own] for own in (frontal, parietal))
ageing = names.index("middletemporal-lh"), names.index("middletemporal-rh")
rng = np.random.default_rng(0)


def record(coupling, age):
    """Simulate a minute of label signals, and return their alpha connectivity."""
    signals, shared = rng.normal(size=(68, 6000)), rng.normal(size=6000)
    signals[front] += coupling * shared
    signals[back] += coupling * np.roll(shared, 2)
    signals[ageing[1]] += age / 100 * np.roll(signals[ageing[0]], 2)
    return fc.wavelet_connectivity(signals, names, sfreq=100, freqs=[10])


age = np.r_[rng.normal(62, 10, 20), rng.normal(42, 10, 30)]
patients = [record(0.35, years) for years in age[:20]]
controls = [record(0.43, years) for years in age[20:]]

# %%
# Edge by edge
# ------------
# Without the covariate, the edge between the temporal lobes is significant too,
# although age alone makes it. The pale bands are the true network.

truth = seed_target_indices(front, back)
test = fc.stats.independent_test(patients, controls, seed=0)
fc.viz.plot_networks(test, positions=labels, truth=truth)

# %%
# With age allowed for, that edge goes. No true edge is strong enough to pass a
# correction for 2,278 tests on its own.

options = {"covariates": {"age": age}, "seed": 0}
test = fc.stats.independent_test(patients, controls, **options)
print(test)

# %%
# As a network
# ------------
# The network-based statistic joins edges with an uncorrected p of 0.01 or less into
# connected sets, and tests each set's sum of t. The p-value belongs to the set: it says
# that the groups differ somewhere in it, and some of its edges may be chance.

test = fc.stats.independent_test(patients, controls, correction="nbs", **options)
fc.viz.plot_contrast(test, positions=labels)
table = fc.to_data_frame(test).query("component == 1")
true = table["seed"].isin(frontal + parietal) & table["target"].isin(frontal + parietal)
print(
    f"p = {table['p_corrected'].max():.4f}; {true.sum()} of {len(table)} edges are true"
)

"""
Which regions change their zero-lag coupling in a group?
========================================================

:func:`~mne_fractalconn.residual_coherence` gives each person a number for each pair of
regions, which a change of power hardly moves. We take twelve people to a figure of the
edges that changed. The data and the atlas are those of :doc:`../lagged/3_labels`.
"""

# %%
# A cohort with a known answer
# ----------------------------
# The recordings are real, and we plant two sources in them, through a denser cortex
# than the one that we analyse. Together they are equally strong in both conditions. In
# the task their phases agree, with no lag, and at rest they do not.

import mne
import numpy as np
from mne.datasets import eegbci

import mne_fractalconn as fc


def read(subject):
    """Cut a person's two runs into seconds."""
    paths = eegbci.load_data(subject, [3, 7], update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw(path, preload=True) for path in paths])
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    raw = fc.preprocessing.align_channels(raw)
    return mne.make_fixed_length_epochs(raw, 1, preload=True)[:120]


people = [read(subject) for subject in range(1, 13)]
labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
forward = fc.simulation.make_template_forward(people[0].info, "ico3")
dense = fc.simulation.make_template_forward(people[0].info, "ico4")
pair = fc.simulation.simulate_networks(dense, n_epochs=1, seed=0)[1]
rng = np.random.default_rng(0)


def measure(epochs, **planted):
    """Plant the pair, and return the residual coherence of the labels."""
    data, _ = fc.simulation.simulate_networks(
        dense, pair.indices, background=epochs, **planted, seed=rng
    )
    return fc.residual_coherence(data, forward, labels, fmin=8, fmax=12)


task = [measure(epochs[::2], snr=0.4, jitter=np.pi / 4) for epochs in people]
rest = [measure(epochs[1::2], snr=0.4, jitter=np.pi) for epochs in people]

# %%
# The test
# --------
# Most values are exactly 0, which would leave ``"fdr"`` with little power. So the test
# corrects by ``"max"``. The pale band is the planted pair. An edge joins the centres of
# labels.

test = fc.stats.paired_test(task, rest)
fc.viz.plot_networks(test, truth=pair)
found = test.to_data_frame().query("p_corrected <= 0.05")
print(
    found[["seed", "target", "difference", "effect_size", "p_corrected"]]
    .round(4)
    .to_string()
)

# %%
# Is it power?
# ------------
# A pair that is coupled in both conditions, and only grows, also gets a higher value.
# So look at the fitted power of the two labels, which is in the table of the results.

edge = found.nsmallest(1, "p_corrected").iloc[0]
table = fc.to_data_frame({"Task": task, "Rest": rest})
own = table[(table["seed"] == edge["seed"]) & (table["target"] == edge["target"])]
power = own.pivot_table(["seed_power", "target_power"], "subject", "condition")
decibels = 10 * np.log10(power.xs("Task", 1, 1) / power.xs("Rest", 1, 1))
print(decibels.agg(["mean", "sem"]).round(1))

# %%
# Neither label has more power in the task, so growth does not explain the edge. Its two
# neighbours in the figure are the same network: a source spreads over adjacent labels.
#
# Power alone
# -----------
# Now the two sources stay uncoupled, and double their amplitude. No edge changes.

louder = [measure(epochs[::2], snr=0.8, jitter=np.pi) for epochs in people]
print(fc.stats.paired_test(louder, rest))

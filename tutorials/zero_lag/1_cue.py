"""
Does a cue change zero-lag coupling?
====================================

We test real, uncleaned EEG against the seconds before each cue, with a template head.
Then we plant a network in the same trials, to learn what we could have found. The data
and the atlas are those of :doc:`../lagged/3_labels`.
"""

# %%
# Trials around the cue
# ---------------------
# At each cue the person opens and closes a fist for four seconds, after four of rest.

import tempfile

import mne
from mne.datasets import eegbci

import mne_fractalconn as fc

paths = eegbci.load_data(1, [3, 7], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw(path, preload=True) for path in paths])
eegbci.standardize(raw)
raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
raw = fc.preprocessing.align_channels(raw)  # before we plant anything in it

events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 1})
epochs = mne.Epochs(raw, events, tmin=-2, tmax=3.5, baseline=None, preload=True)
labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
forward = fc.simulation.make_template_forward(raw.info, "ico3")

# %%
# The test
# --------
# ``baseline`` names the window before the cue, and the rest of each trial is compared
# with it. Each row of the table is one network. Its ``value`` is the p-value, corrected
# for all pairs of sources, and ``change`` is +1 if its coupling rose.

options = {"fmin": 8, "fmax": 12, "baseline": (-2, 0)}
test = fc.stats.psiicos_significance(epochs, forward, **options, n_networks=2, seed=0)
columns = ["seed_region", "target_region", "change", "value"]
print(fc.to_data_frame(test, labels=labels)[columns].round(3))

# %%
# The table names pairs of regions, as any scan would, but none is significant.
#
# With a hypothesis
# -----------------
# Had we expected coupling between the left and the right sensorimotor cortex, we could
# have searched those pairs alone. Choose them before you see any result.

left, right = (
    [x for x in labels if x.name in (f"precentral-{side}", f"postcentral-{side}")]
    for side in ("lh", "rh")
)
motor = fc.stats.psiicos_significance(
    epochs, forward, **options, within=(left, right), n_networks=1, seed=0
)
print(fc.to_data_frame(motor, labels=labels)[columns].round(3))

# %%
# What could we have found?
# -------------------------
# We plant a zero-lag network before the cue, at 0.3 of the amplitude in the band, so
# that its coupling *falls* with the movement. It comes from a denser cortex than the
# one that we scan.

dense = fc.simulation.make_template_forward(raw.info, "ico4")
before, truth = fc.simulation.simulate_networks(
    dense, background=epochs.copy().crop(None, 0), snr=0.3, seed=0
)
samples = epochs.get_data()
samples[..., : len(before.times)] = before.get_data()
planted = mne.EpochsArray(samples, epochs.info, tmin=epochs.tmin)

found = fc.stats.psiicos_significance(planted, forward, **options, n_networks=2, seed=0)
print(fc.to_data_frame(found, labels=labels)[columns].round(3))
fc.viz.plot_networks(found, truth=truth)

# %%
# The test finds the network, and draws it in blue because its coupling fell.
#
# Keep the results
# ----------------
# Every result can be saved, opened again and put in a report.

with tempfile.TemporaryDirectory() as folder:
    found.save(f"{folder}/planted.nc")
    report = mne.Report(title="PSIICOS")
    fc.report.add_connectivity(
        report, fc.read_result(f"{folder}/planted.nc"), labels=labels
    )
    report.save(f"{folder}/report.html", open_browser=False)

"""
Is there a zero-lag network in my EEG?
======================================

We run PSIICOS on real, uncleaned EEG with a template head. The steps are a baseline, a
test, and a planted network that shows what could have been found. The data and the
atlas are those of :doc:`04_labels`.
"""

# %%
# Movement against rest
# ---------------------
# In these two runs the person opens and closes a fist for four seconds, and then rests
# for four. We take seconds of each, which are thus interleaved as the test needs.

import tempfile

import mne
from mne.datasets import eegbci

import mne_fractalconn as fc


def read(subject, run):
    """Load a run, and give its electrodes their names and positions."""
    (path,) = eegbci.load_data(subject, run, update_path=False)
    raw = mne.io.read_raw(path, preload=True)
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    return raw


def seconds_of(raw, names):
    """Cut the spans with these annotations into epochs of one second."""
    events, _ = mne.events_from_annotations(
        raw, dict.fromkeys(names, 1), chunk_duration=1
    )
    return mne.Epochs(raw, events, tmin=0, tmax=159 / 160, baseline=None, preload=True)


raw = mne.concatenate_raws([read(1, 3), read(1, 7)])
moving, resting = seconds_of(raw, ["T1", "T2"]), seconds_of(raw, ["T0"])

labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
forward = fc.simulation.make_template_forward(raw.info, "ico3")
psiicos = fc.make_psiicos(raw.info, forward)
band = {"fmin": 8, "fmax": 12}

# %%
# The test
# --------
# With ``baseline``, the scan looks past whatever is strong at rest, and finds coupling
# that differs from rest. Each row of the table is one network, and ``value`` is its
# p-value, corrected for all pairs of sources.

test = fc.stats.psiicos_significance(moving, psiicos, **band, baseline=resting, seed=0)
columns = ["seed_region", "target_region", "score", "value"]
print(fc.to_data_frame(test, labels=labels)[columns].round(3))
fc.viz.plot_networks(test)

# %%
# The table names five pairs of regions, as any scan would, but none is significant. So
# the brain is empty. Had one been, it would say that these seconds differ from those in
# this person. A claim about movement needs a group.
#
# What could we have found?
# -------------------------
# We plant a zero-lag network in half of the resting epochs, at a fifth of their
# amplitude in the band. The other half is the baseline. The network comes from a denser
# cortex than the one that we scan.

dense = fc.simulation.make_template_forward(raw.info, "ico4")
planted, truth = fc.simulation.simulate_networks(
    dense, background=resting[::2], snr=0.2, seed=0
)
found = fc.stats.psiicos_significance(
    planted, psiicos, **band, baseline=resting[1::2], seed=0
)
print(fc.to_data_frame(found, labels=labels)[columns].round(3))
fc.viz.plot_networks(found, truth=truth)

# %%
# The test finds it, a centimetre or two from the truth.
# Without a baseline the scan warns, and returns the strongest rhythms instead.

fc.viz.plot_networks(fc.psiicos_connectivity(planted, psiicos, **band), truth=truth)

# %%
# Keep the results
# ----------------
# Every result can be saved, opened again and put in a report.

with tempfile.TemporaryDirectory() as folder:
    found.save(f"{folder}/planted.h5")
    report = mne.Report(title="PSIICOS")
    fc.report.add_connectivity(
        report, fc.read_result(f"{folder}/planted.h5"), labels=labels
    )
    report.save(f"{folder}/report.html", open_browser=False)

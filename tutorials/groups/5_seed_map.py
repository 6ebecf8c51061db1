"""
Where in the cortex is one region coupled?
==========================================

A *seed map* shows the coupling of one label, the seed, with every source. We make one
for each of twelve people, bring them to a common brain, and test them with MNE's
spatial cluster test. The data and the atlas are those of :doc:`2_movement`.
"""

# %%
# One person's map
# ----------------
# An inverse operator gives the sources of each epoch, and the seed's course is their
# mean in the left precentral gyrus. ``zip(seeds, stcs)`` puts the seed before the
# sources, so it is node 0. Leakage has no lag, which is why we take an index that
# ignores coupling at zero lag.

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.datasets import eegbci
from mne.minimum_norm import apply_inverse_epochs, make_inverse_operator
from mne_connectivity import seed_target_indices

import mne_fractalconn as fc


def read(subject):
    """Cut a person's two runs into epochs of movement and of rest."""
    paths = eegbci.load_data(subject, [3, 7], update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw(path, preload=True) for path in paths])
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    raw = fc.preprocessing.align_channels(raw).set_eeg_reference(projection=True)
    events, _ = mne.events_from_annotations(raw, {"T0": 1, "T1": 2, "T2": 2})
    names = {"rest": 1, "movement": 2}
    return mne.Epochs(raw, events, names, 0.5, 3.5, None, preload=True)


people = [read(subject) for subject in range(1, 13)]
(seed,) = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="precentral-lh")
info = people[0].info
forward = fc.simulation.make_template_forward(info, "ico3")
inverse = make_inverse_operator(info, forward, mne.make_ad_hoc_cov(info))
indices = seed_target_indices([0], 1 + np.arange(forward["nsource"]))


def seed_map(epochs):
    """Return the seed's coupling with each source, as a source estimate."""
    seeds = fc.label_time_courses(epochs, inverse, [seed])
    stcs = apply_inverse_epochs(
        epochs, inverse, 1 / 9, pick_ori="normal", return_generator=True
    )
    con = fc.wavelet_connectivity(
        zip(seeds, stcs, strict=True),
        indices=indices,
        fmin=8,
        fmax=13,
    )
    return fc.to_source_estimate(con, inverse["src"])


# %%
# To a common brain
# -----------------
# A vertex number means another place in each person's brain, so the maps must be
# morphed before they are compared. With your own MRIs, make a morph for each person,
# with ``subject_to="fsaverage"``. Here all share a template head, and one morph takes
# them to ``fsaverage5``, which is a coarser copy of ``fsaverage``.

common = mne.setup_source_space("fsaverage5", "ico4", add_dist=False)
morph = mne.compute_source_morph(inverse["src"], subject_to="fsaverage5", src_to=common)
changes = [
    morph.apply(seed_map(epochs["movement"]) - seed_map(epochs["rest"]))
    for epochs in people
]

# %%
# The cluster test
# ----------------
# MNE's test joins neighbouring sources whose t is high, and compares each cluster's sum
# with the largest that chance gives. It takes an array of people by bands by sources.

samples = np.array([change.data.T for change in changes])
t, clusters, p, _ = mne.stats.spatio_temporal_cluster_1samp_test(
    samples, adjacency=mne.spatial_src_adjacency(common), seed=0
)
for number in np.argsort(p)[:3]:
    sources = clusters[number][1]
    print(
        f"{len(sources)} sources, mean t {t[0, sources].mean():.1f}, p {p[number]:.3f}"
    )

# %%
# No cluster is significant, with only 90 s of each condition from each person.
# The figure shows t at every source, and the seed as a star.


places = 1000 * np.vstack([space["rr"][space["vertno"]] for space in common])
order = np.argsort(places[:, 2])  # the top of the brain is drawn last
fig, ax = plt.subplots(figsize=(5.4, 4.6), layout="constrained")
dots = ax.scatter(*places[order, :2].T, 22, t[0, order], cmap="RdBu_r", vmin=-5, vmax=5)
ax.plot(*1000 * seed.pos[:, :2].mean(axis=0), "k*", markersize=15)
ax.set(aspect="equal", xlabel="Left to right (mm)", ylabel="Back to front (mm)")
fig.colorbar(dots, label="t of movement less rest")

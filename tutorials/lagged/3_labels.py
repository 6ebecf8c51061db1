"""
Which brain regions are coupled?
================================

We go from a real EEG recording to a network of the 68 regions of the ``aparc`` atlas.
There is no MRI of this person, so we use a template head. The data are those of
:doc:`1_eyes_open_closed`.
"""

# %%
# A head model and an atlas
# -------------------------
# ``fsaverage5`` comes with FreeSurfer, and ``SUBJECTS_DIR`` must name its folder. The
# labels of ``fsaverage``, from ``mne.datasets.fetch_fsaverage``, serve as well.

# sphinx_gallery_thumbnail_number = 3
import mne
from mne.datasets import eegbci

import mne_fractalconn as fc

(path,) = eegbci.load_data(1, 2, update_path=False)  # eyes closed
raw = mne.io.read_raw(path, preload=True)
eegbci.standardize(raw)
raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
raw.info["bads"] = ["O1", "Oz", "O2", "Iz"]  # the tutorial on delays says why
raw = fc.preprocessing.align_channels(raw)

labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
forward = fc.simulation.make_template_forward(raw.info, "ico4")

# %%
# From sensors to labels
# ----------------------
# Given a forward model and a band, :func:`~mne_fractalconn.label_time_courses` fits a
# spatial filter to the recording: a weighted sum of the channels that passes one label
# and turns down whatever else is strong in that band. The result is a ``Raw`` with a
# channel for each label.
#
# It also tells how much of each label's signal is its own. With 60 electrodes that is
# little for most, and least for small and deep ones. An edge at such a label may belong
# to its neighbour.

courses, resolution = fc.label_time_courses(
    raw, forward, labels, fmin=7, fmax=13, return_resolution=True
)
print(resolution.sort_values("own_share").round(2))

# %%
# The strongest edges
# -------------------
# The index ignores leakage between labels, because that has no lag. But the neighbours
# of a true edge's ends pick up their signals and make ghost edges, so read a bundle as
# one edge.

alpha = {"fmin": 7, "fmax": 13}
con = fc.wavelet_connectivity(courses, **alpha)
fc.viz.plot_contrast(con, n_edges=40, positions=labels)

# %%
# The same result on the brain, edge by edge and label by label:

fc.viz.plot_networks(con, 20, positions=labels)
fc.viz.plot_strength(con, labels)

# %%
# A test leaves the edges that beat chance, corrected for all 2,278 of them.

p = fc.stats.wavelet_significance(courses, **alpha, seed=0)
fc.viz.plot_matrix(p, positions=labels)

"""
Which brain regions are coupled in the infraslow range?
=======================================================

We go from a sensor recording to a network of cortical labels. With your own data, the
analysis starts at "From sensors to labels".
"""

# %%
# A recording with one known edge
# -------------------------------
# Of 28 patches of cortex, all are active and one follows another by a quarter second.

import mne
import numpy as np
from mne_connectivity.viz import plot_connectivity_circle

import mne_fractalconn as fc

forward = fc.simulation.make_template_forward("grad", "ico3")
labels = fc.simulation.make_template_labels(28)
sfreq, leader, follower = 56, 4, 23

corr, delay = np.eye(28), np.zeros(28, int)
corr[leader, follower] = corr[follower, leader] = 0.8
delay[follower] = sfreq // 4
signals = fc.simulation.make_fractal_signals(
    12 * 60 * sfreq, [0.9] * 28, corr=corr, delay=delay, seed=0
)

# Each patch's topography is the sign-aligned mean of its sources'.
gain = mne.convert_forward_solution(forward, force_fixed=True)["sol"]["data"]
vertices = [hemisphere["vertno"] for hemisphere in forward["src"]]
patches = mne.SourceEstimate(gain.T, vertices, 0, 1).extract_label_time_course(
    labels, forward["src"]
)
info = mne.create_info(forward.ch_names, sfreq, "grad")
raw = mne.io.RawArray(1e-7 * patches.T @ signals, info)
print(f"{labels[leader].name} leads {labels[follower].name}")

# %%
# From sensors to labels
# ----------------------
# :func:`~mne_fractalconn.label_time_courses` gives what MNE's ``apply_inverse_raw`` and
# ``extract_label_time_course`` would, without the source estimate between them. The
# result is a ``Raw`` with a channel for each label.

inverse = mne.minimum_norm.make_inverse_operator(
    info, forward, mne.make_ad_hoc_cov(info)
)
courses = fc.label_time_courses(raw, inverse, labels)
coh, wpli = fc.wavelet_connectivity(
    courses, method=["coh", "wpli"], fmin=0.1, fmax=1.5, faverage=True
)

# %%
# The strongest edges
# -------------------
# The results are mne-connectivity's own containers, so its plots take them.

order = wpli.names[:14] + wpli.names[:13:-1]
angles = mne.viz.circular_layout(wpli.names, order, 90, group_boundaries=[0, 14])
for con in (coh, wpli):
    plot_connectivity_circle(
        con.get_data("dense")[..., 0],
        con.names,
        n_lines=12,
        node_angles=angles,
        node_colors=["0.5"],
        title=f"The 12 strongest edges of {con.method}",
        vmin=0,
        vmax=1,
    )

# %%
# Coherence also joins neighbouring labels, which leak into one another. ``wpli`` puts
# the true edge first. The weaker ones beside it are its ghosts: neighbours that have
# picked up the signal of either end. No index removes those, so read a bundle as one
# edge.

print(fc.to_data_frame(wpli).nlargest(4, "value")[["seed", "target", "value"]])

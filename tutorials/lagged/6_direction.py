"""
Which node leads?
=================

We plant a lead of 25 ms from the back of the head to its front in 12 people's EEG,
and find its direction again. A planted lead has a known answer, which real alpha has
not. The recordings are the runs of movement of :doc:`../groups/2_movement`.
"""

# %%
# A lead between two regions
# --------------------------
# One source in the left occipital cortex makes an alpha rhythm, and one in the right
# frontal cortex repeats it four samples later. Each gets a random *polarity*: it may
# be upside down. So it is in real people, where that goes by the side of a fold on
# which a source lies.

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.datasets import eegbci

import mne_fractalconn as fc


def read(person):
    """Return two minutes of EEG, whose channels' delays would look like leads."""
    (path,) = eegbci.load_data(person, 3, update_path=False)
    raw = mne.io.read_raw(path, preload=True).crop(0, 120)
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    return fc.preprocessing.align_channels(raw)


raws = [read(person) for person in range(1, 13)]
labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
forward = fc.simulation.make_template_forward(raws[0].info, "ico3")
fixed = mne.convert_forward_solution(forward, force_fixed=True)

leader, follower = "lateraloccipital-lh", "rostralmiddlefrontal-rh"
patterns = []
for name in (leader, follower):
    (label,) = (one for one in labels if one.name == name)
    gain = mne.forward.restrict_forward_to_label(fixed, label)["sol"]["data"]
    strongest = gain[:, np.linalg.norm(gain, axis=0).argmax()]
    patterns.append(strongest / np.linalg.norm(strongest))

rng, band = np.random.default_rng(0), {"fmin": 8, "fmax": 13}
people = []
for raw in raws:
    rhythm = mne.filter.filter_data(rng.normal(size=raw.n_times), 160, 8, 13)
    sources = np.array([rhythm, np.roll(rhythm, 4)]) * rng.choice([-1, 1], (2, 1))
    planted = np.transpose(patterns) @ sources
    alpha = raw.copy().set_eeg_reference().filter(8, 13).get_data()
    raw[:, :] = raw.get_data() + planted * alpha.std() / planted.std()
    people.append(fc.label_time_courses(raw, forward, labels, **band))

# %%
# The sign of a lag is not a direction
# ------------------------------------
# The imaginary coherency is large in everybody, but its sign follows the polarity. The
# phase slope index has one sign. With ``standardize=True`` it is a t statistic, and
# beyond the dotted lines a person has p < 0.05.

edge = band | {"indices": ([leader], [follower])}
imcoh = [fc.wavelet_connectivity(x, method="imcoh", **edge) for x in people]
slopes = [fc.wavelet_phase_slope(x, standardize=True, **edge) for x in people]

figure, axes = plt.subplots(1, 2, figsize=(7.2, 2.8), layout="constrained")
for ax, cons, name in zip(
    axes, (imcoh, slopes), ("imcoh", "Phase slope (t)"), strict=True
):
    ax.bar(range(1, 13), fc.to_data_frame(cons)["value"])
    ax.set(xlabel="Person", ylabel=name, xticks=range(1, 13))
axes[1].hlines([-2.09, 2.09], 0.5, 12.5, "k", ":")

# %%
# The group
# ---------
# A test against zero asks whether people share a direction. Each arrow starts at the
# label that leads. The test is corrected for all 2,278 edges.

cons = [fc.wavelet_phase_slope(courses, **band) for courses in people]
test = fc.stats.paired_test(cons, 0, correction="max")
fc.viz.plot_networks(test, 8, positions=labels)

# %%
# A label's *net lead* is the mean of its edges. It is red where the label mostly leads,
# and blue where it follows. It also holds whatever slopes the real EEG has, so trust
# the outlined labels, which have a significant edge.

fc.viz.plot_strength(test, labels)

# %%
# A lead is no proof of a cause, and a mixture that changes across the band can fake or
# reverse one. Read :ref:`direction` before you report a direction in real data.

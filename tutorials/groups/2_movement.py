"""
Does movement change coupling in a group?
=========================================

Twelve people open and close a fist for four seconds, and rest for four. We take them
from their recordings to a table, curves, a test and a report. The data and the atlas
are those of :doc:`../lagged/3_labels`.
"""

# %%
# One result for each person and condition
# ----------------------------------------
# Both conditions are in one recording, so they get the same label filters. ``blocks``
# then picks each condition's seconds by their annotations.

# sphinx_gallery_thumbnail_number = 2
import tempfile

import mne
from mne.datasets import eegbci

import mne_fractalconn as fc


def read(subject):
    """Join a person's two runs."""
    paths = eegbci.load_data(subject, [3, 7], update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw(path, preload=True) for path in paths])
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    return raw


raws = [read(subject) for subject in range(1, 13)]
labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
forward = fc.simulation.make_template_forward(raws[0].info, "ico3")

blocks = {"Movement": ["T1", "T2"], "Rest": ["T0"]}
options = {"fmin": (10, 14, 20), "fmax": (14, 20, 30)}
study = {name: [] for name in blocks}
for raw in raws:
    courses = fc.label_time_courses(raw, forward, labels, fmin=10, fmax=30)
    for name, own in blocks.items():
        study[name].append(fc.wavelet_connectivity(courses, **options, blocks=own))

# %%
# A table and curves
# ------------------
# The table has a row for each condition, subject, edge and frequency. The bands around
# the curves are standard errors across the twelve.

table = fc.to_data_frame(study)
print(table.head(3).to_string())
fc.viz.plot_scales(study)

# %%
# The test
# --------
# The map shows each label's mean difference over its edges, as it is. A label with a
# significant edge would get a yellow outline.

test = fc.stats.paired_test(study["Movement"], study["Rest"], seed=0)
fc.viz.plot_strength(test, labels, fmin=12, fmax=12)
columns = ["seed", "target", "freq", "difference", "p", "p_corrected"]
print(fc.to_data_frame(test).nsmallest(3, "p")[columns].to_string())

# %%
# No single edge differs once we correct for the 6,834 tests. Twelve people with two
# minutes of each condition can show only large effects in that way.
#
# The mean of all edges
# ---------------------
# A small change that is spread widely shows better in the mean. ``pool=True`` leaves
# one test for each of the three bands, and the correction runs over those.

pooled = fc.stats.paired_test(*study.values(), pool=True, correction="max")
columns = ["freq", "difference", "ci_low", "ci_high", "effect_size", "p_corrected"]
print(pooled.to_data_frame()[columns].round(4))
fc.viz.plot_contrast(pooled)

# %%
# Movement lowers the mean coupling from 20 to 30 Hz, and the fall from 10 to 14 Hz just
# misses the corrected level. Movement also weakens these rhythms, and that alone lowers
# the index. :doc:`/validation` compares such a result with mne-connectivity's.

# %%
# A report
# --------

report = mne.Report(title="Movement")
everything = study | {"Movement minus rest": test, "Mean of all edges": pooled}
fc.report.add_connectivity(report, everything, positions=labels)
with tempfile.TemporaryDirectory() as folder:
    report.save(f"{folder}/report.html", open_browser=False)

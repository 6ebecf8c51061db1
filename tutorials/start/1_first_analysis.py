"""
A first analysis
================

This takes ten minutes, from a real EEG file to a figure, and runs as it stands. It asks
whether alpha rhythms are more coupled with the eyes closed than open. Install the
package with ``python -m pip install ".[viz]"`` in a clone. The :doc:`/glossary`
explains every term.
"""

# %%
# Read two recordings
# -------------------
# MNE downloads a minute of each condition from PhysioNet, 3 MB in all. Any ``Raw`` of
# your own will do instead.
#
# This amplifier read its channels in turn, which delays them against each other by a
# few milliseconds. That would look like coupling. The estimators remove such delays,
# along with blinks and line noise, but cannot find them after an average reference. So
# we add that reference as a projector, which is applied after the delays are gone.

# sphinx_gallery_thumbnail_number = 2
import mne
from mne.datasets import eegbci

import mne_fractalconn as fc

raws = {}
for name, run in (("Eyes open", 1), ("Eyes closed", 2)):
    (path,) = eegbci.load_data(4, [run], update_path=False)
    raw = mne.io.read_raw(path, preload=True)
    eegbci.standardize(raw)
    raw.set_montage("biosemi64", on_missing="ignore")
    raw.drop_channels(["T9", "T10"])  # which that montage lacks
    raws[name] = raw.set_eeg_reference(projection=True)

# %%
# Measure the coupling
# --------------------
# One source reaches many electrodes at once, which is :term:`volume conduction`. The
# weighted phase-lag index (:term:`wPLI`) ignores that, since it counts only a steady
# lag between two signals. We get its debiased square, which is 0 with no coupling, and
# 1 at most.

bands = {"fmin": (6, 8, 13, 20), "fmax": (8, 13, 20, 30)}
cons = {name: fc.wavelet_connectivity(raw, **bands) for name, raw in raws.items()}
fc.viz.plot_scales(cons)

# %%
# Each line is the mean over all pairs of electrodes, which are called :term:`edges
# <edge>`. Closing the eyes raises the coupling in the alpha band. These edges are the
# strongest:

closed = cons["Eyes closed"]
fc.viz.plot_networks(closed, positions=raw.info, fmin=8, fmax=13)

# %%
# Is it more than chance?
# -----------------------
# The test compares each edge with :term:`surrogates <surrogate>`, in which the lags are
# destroyed. Its p-values control the :term:`family-wise error rate` over all edges.

p = fc.stats.wavelet_significance(raws["Eyes closed"], fmin=8, fmax=13, seed=0)
table = fc.to_data_frame(p)
print(f"{(table['value'] <= 0.05).sum()} of {len(table)} edges are significant")

# %%
# A result is one of mne-connectivity's containers. ``closed.save("alpha.nc")`` stores
# it, and ``fc.to_data_frame(cons)`` makes a table of both conditions.
#
# This is one person, whom we chose for a clear effect. People 1 and 3 show no rise
# against this reference. :doc:`/groups` goes on to a study, and :doc:`/choosing` says
# which method answers which question.

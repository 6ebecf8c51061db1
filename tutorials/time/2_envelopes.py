"""
Do the amplitudes of rhythms rise and fall together?
====================================================

The *envelope* of a rhythm is its amplitude over time. Two regions can have correlated
envelopes with no relation between their phases, and that is the usual measure of
resting networks in MEG. Leakage would correlate them too, so ``method="envelope"``
first removes from each signal the part that is in phase with the other. The data are
those of :doc:`../lagged/1_eyes_open_closed`.
"""

# %%
# By frequency
# ------------
# There is no filtering to do: the wavelet coefficients hold the amplitude of each band.

# sphinx_gallery_thumbnail_number = 2
import mne
from mne.datasets import eegbci

import mne_fractalconn as fc

paths = eegbci.load_data(1, [3, 7], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw(path, preload=True) for path in paths])
eegbci.standardize(raw)
raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
raw = fc.preprocessing.align_channels(raw).set_eeg_reference()

options = {"method": "envelope"}
con = fc.wavelet_connectivity(raw, **options, freqs=[3, 6, 12, 24, 40])
fc.viz.plot_scales(con)

# %%
# The correlation has a peak in alpha. An artefact raises the amplitude of all
# electrodes at once, and orthogonalising does not remove that. The estimator takes the
# blinks out, but movements and muscle are yours to mark as bad.
#
# A seed map and its test
# -----------------------
# The test shifts the electrodes against each other in time, which keeps each envelope
# and breaks their relation.

fc.viz.plot_strength(con, raw.info, node="C3", fmin=12, fmax=12)
p = fc.stats.wavelet_significance(raw, **options, freqs=[12], correction="fdr", seed=0)
print(f"{(fc.to_data_frame(p)['value'] <= 0.05).mean():.0%} of the edges beat chance")

# %%
# At 12 Hz the amplitude rises and falls over the whole head, so every edge beats
# chance. The map says more. C3 lies over the left hand area, and its closest partners
# are near the right one.
#
# Beating chance is weak evidence here. Independent rhythms that come in bursts do so
# too, once they are mixed into the same electrodes.

"""
Is slow coupling the brain's, or the eyes'?
===========================================

A blink is far larger than the brain's signals, reaches every electrode, and has most of
its power below 5 Hz. We see how much slow coupling it makes, and compare three cures.
The data are those of :doc:`1_eyes_open_closed`, from the person in whom blinks do the
most harm. :doc:`/validation` has the mean of all twelve.
"""

# %%
# Mark the blinks
# ---------------
# The estimators remove blinks by themselves, so this step is only for comparison.
# ``annotate_blinks`` looks at the EOG and at the electrodes nearest the eyes. Half a
# second around each blink becomes a bad span. Look at the marks before you trust them.

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import mne
from mne.datasets import eegbci

import mne_fractalconn as fc

paths = eegbci.load_data(12, [3, 7], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw(path, preload=True) for path in paths])
eegbci.standardize(raw)
raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
raw = fc.preprocessing.align_channels(raw).set_eeg_reference()

marked = raw.copy()
fc.preprocessing.annotate_blinks(marked, add=True)

figure, ax = plt.subplots(figsize=(6.4, 2.6), layout="constrained")
ax.plot(raw.times, raw.get_data("Fpz", units="uV")[0], color="0.7", label="Marked")
kept = marked.get_data("Fpz", units="uV", reject_by_annotation="nan")[0]
ax.plot(raw.times, kept, label="Kept")
ax.set(xlim=(0, 20), xlabel="Time (s)", ylabel="Fpz (µV)")
ax.legend(loc="upper right", ncols=2)

# %%
# Or remove them by ICA
# ---------------------
# ICA is fitted to a high-passed copy, and applied to the recording itself, which keeps
# its slow frequencies.

ica = mne.preprocessing.ICA(20, random_state=0).fit(raw.copy().filter(1, None), decim=2)
cleaned = ica.apply(raw.copy(), exclude=ica.find_bads_eog(raw, "Fpz")[0])

# %%
# Compare
# -------
# The plain call finds the blinks and removes their pattern. In the marked recording it
# draws a straight line through each span instead, since cutting them out would leave no
# stretch long enough for a slow wavelet.

band = {"fmin": 0.1, "fmax": 1.5}
cons = {
    "Not cleaned": fc.wavelet_connectivity(raw, **band, clean=False),
    "The plain call": fc.wavelet_connectivity(raw, **band),
    "Marked": fc.wavelet_connectivity(marked, **band),
    "After ICA": fc.wavelet_connectivity(cleaned, **band),
}
fc.viz.plot_scales(cons, vmax=1)
print(fc.to_data_frame(cons).groupby("condition", sort=False)["value"].mean().round(3))
print("The plain call removed:", cons["The plain call"].attrs["cleaned"])
print(f"Bridged {max(cons['Marked'].attrs['bridged']):.0f} of {raw.duration:.0f} s")

# %%
# Nearly all of this person's slow coupling was blinks, and the three cures agree. If
# people blink more in one condition than in another, an uncleaned contrast measures
# that.

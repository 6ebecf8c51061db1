"""
Does closing the eyes change coupling beyond chance?
====================================================

We take a minute of EEG with the eyes open and a minute with them closed, and ask at
which frequencies the electrodes are coupled with a lag. The recordings are from
PhysioNet's EEG Motor Movement/Imagery set (Schalk et al. 2004, IEEE TBME 51:1034;
Goldberger et al. 2000, Circulation 101:e215; ODC-By 1.0).
"""

# %%
# Read the recordings
# -------------------
# This amplifier reads its channels one after another, which looks like lagged coupling.
# ``align_channels`` undoes that, as :doc:`2_delays` explains. The files end in zeros,
# which the estimators leave out by themselves.

# sphinx_gallery_thumbnail_number = 3
import matplotlib.pyplot as plt
import mne
from mne.datasets import eegbci

import mne_fractalconn as fc


def read(subject, run):
    """Load a run, and give its electrodes their names and positions."""
    (path,) = eegbci.load_data(subject, run, update_path=False)
    raw = mne.io.read_raw(path, preload=True)
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    raw.info["bads"] = ["O1", "Oz", "O2", "Iz"]  # the tutorial on delays says why
    return fc.preprocessing.align_channels(raw).set_eeg_reference()


raws = {"Eyes open": read(1, 1), "Eyes closed": read(1, 2)}
info = raws["Eyes open"].info

# %%
# Coupling by frequency
# ---------------------
# ``freqs`` centres a band of one octave on each frequency. The index is zero on average
# where nothing is coupled, but it scatters more as a band has fewer cycles. Noise of
# the same length shows that scatter.

freqs = [0.6, 1.25, 2.5, 5, 10, 20, 40]
bands = {"freqs": freqs}
cons = {state: fc.wavelet_connectivity(raw, **bands) for state, raw in raws.items()}
noise = fc.simulation.make_fractal_signals(60 * 160, [0.5] * 60, seed=0)
chance = fc.wavelet_connectivity(noise, sfreq=160, **bands)
fc.viz.plot_scales(cons | {"Noise": chance})

# %%
# Which edges beat chance?
# ------------------------
# Surrogates give each edge a p-value. By chance, 5% of them would fall below 0.05.

figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
for state, raw in raws.items():
    table = fc.to_data_frame(
        fc.stats.wavelet_significance(raw, **bands, seed=0, correction="none")
    )
    share = 100 * (table["value"] <= 0.05).groupby(table["freq"]).mean()
    ax.semilogx(share, "o-", label=state)
ax.axhline(5, color="k", linestyle="--", label="Chance")
ax.set(xlabel="Frequency (Hz)", ylabel="Edges with p ≤ 0.05 (%)", ylim=(0, 60))
ax.set_xticks(freqs, freqs)
ax.minorticks_off()
ax.legend()

# %%
# At 10 Hz over a third of the edges beat chance in either state. At 1.25 and 40 Hz more
# do with the eyes closed. At 0.6 Hz some edges are high, but no more of them than
# chance gives: a minute is too short there.
#
# A small p-value says that a lag is there, and not that it is the brain's: these
# recordings have lost their blinks by the cleaning, but they still hold muscle.
#
# Where on the scalp?
# -------------------

alpha = {"fmin": 10, "fmax": 10}
closed, opened = cons["Eyes closed"], cons["Eyes open"]
figure, axes = plt.subplots(1, 2, figsize=(7.2, 3.2), layout="constrained")
fc.viz.plot_networks(closed, positions=info, **alpha, ax=axes[0], show=False)
fc.viz.plot_strength(
    closed,
    info,
    baseline=opened,
    **alpha,
    title="Closed minus open\n6.67 to 13.3 Hz",
    ax=axes[1],
)

# %%
# The matrix puts the left electrodes first, then the midline and the right, each from
# front to back.

fc.viz.plot_matrix(closed, **alpha, title="Eyes closed, 10 Hz")

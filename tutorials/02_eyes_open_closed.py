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
# The files end in zeros, which the estimators leave out by themselves.

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.datasets import eegbci

import mne_fractalconn as fc


def read(subject, run, reference="average"):
    """Load a run, and give its electrodes their names and positions."""
    (path,) = eegbci.load_data(subject, run, update_path=False)
    raw = mne.io.read_raw(path, preload=True)
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    return raw if reference == "file" else raw.set_eeg_reference(reference)


raws = {"Eyes open": read(1, 1), "Eyes closed": read(1, 2)}
info = raws["Eyes open"].info

# %%
# Coupling by frequency
# ---------------------
# ``freqs`` centres a band of one octave on each frequency. ``wpli``, the weighted
# phase-lag index, is never zero on finite data, and its floor rises as a band has fewer
# cycles. Noise of the same length shows that floor.

freqs = [0.6, 1.25, 2.5, 5, 10, 20, 40]
cons = {state: fc.wavelet_connectivity(raw, freqs=freqs) for state, raw in raws.items()}
noise = fc.simulation.make_fractal_signals(60 * 160, [0.5] * 64, seed=0)
chance = fc.wavelet_connectivity(noise, sfreq=160, freqs=freqs)
fc.viz.plot_scales(cons | {"Noise": chance}, vmax=0.9)

# %%
# Which edges beat chance?
# ------------------------
# Surrogates give each edge a p-value. By chance, 5% of them would fall below 0.05.

figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
for state, raw in raws.items():
    table = fc.to_data_frame(fc.stats.wavelet_significance(raw, freqs=freqs, seed=0))
    share = 100 * (table["value"] <= 0.05).groupby(table["freq"]).mean()
    ax.semilogx(share, "o-", label=state)
ax.axhline(5, color="k", linestyle="--", label="Chance")
ax.set(xlabel="Frequency (Hz)", ylabel="Edges with p ≤ 0.05 (%)", ylim=(0, 100))
ax.set_xticks(freqs, freqs)
ax.minorticks_off()
ax.legend()

# %%
# Closing the eyes raises lagged coupling at 5 to 10 Hz. At the slowest frequencies the
# index is high mostly because its floor is: a minute is too short for them.
#
# Why are over 80% of the edges significant at 40 Hz, with the eyes open or closed? Take
# the most coherent pairs, which mostly hear the same sources and should have no lag.
# Their delay grows with their distance in the file's list of channels.

cohy = fc.wavelet_connectivity(read(1, 1, "file"), method="cohy", freqs=[40])
seeds, targets = np.nonzero(np.tril(np.abs(cohy.get_data("dense")[..., 0]) > 0.8, -1))
cycles = np.angle(cohy.get_data("dense")[seeds, targets, 0]) / (2 * np.pi)
figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
ax.plot(seeds - targets, 1000 * cycles / 40, ".")
ax.set(xlabel="Places apart in the list of channels", ylabel="Delay (ms)")

# %%
# It seems that the amplifier read its channels one after another, about 0.1 ms apart.
# (The few points below zero involve the last four channels, which break the order.)
# That is a good part of a cycle at high frequencies, where a band also has thousands of
# coefficients. So a small p-value says that a lag is there, and not that it is the
# brain's. The same goes for blinks and muscle, which these recordings still hold. A
# contrast of two conditions is safer, since both share the amplifier.
#
# Where on the scalp?
# -------------------

alpha = {"fmin": 10, "fmax": 10}
closed, opened = cons["Eyes closed"], cons["Eyes open"]
figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
fc.viz.plot_networks(closed, positions=info, **alpha, ax=axes[0], show=False)
fc.viz.plot_strength(
    closed, info, baseline=opened, **alpha, title="Closed less open, 10 Hz", ax=axes[1]
)

# %%
# The matrix puts the left electrodes first, then the midline and the right, each from
# front to back.

fc.viz.plot_matrix(closed, **alpha, title="Eyes closed, 10 Hz")

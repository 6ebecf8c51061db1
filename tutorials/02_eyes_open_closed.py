"""
Does closing the eyes change coupling beyond chance?
====================================================

We take a minute of EEG with the eyes open and a minute with them closed, and ask at
which time scales the electrodes are coupled with a lag. The recordings are from
PhysioNet's EEG Motor Movement/Imagery set (Schalk et al. 2004, IEEE TBME 51:1034;
Goldberger et al. 2000, Circulation 101:e215; ODC-By 1.0).
"""

# %%
# Read the recordings
# -------------------
# Set ``MNE_DATASETS_EEGBCI_PATH`` to use a copy that you already have. The files end in
# zeros, which the estimators leave out by themselves.

import matplotlib.pyplot as plt
import mne
from mne.datasets import eegbci

import mne_fractalconn as fc

raws = {}
paths = eegbci.load_data(1, [1, 2], update_path=False)
for state, path in zip(("Eyes open", "Eyes closed"), paths, strict=True):
    raw = mne.io.read_raw(path, preload=True)
    eegbci.standardize(raw)
    # At 210 Hz an octave is centred on alpha: 0.75 * 210 / 2**4 is 9.8 Hz.
    raws[state] = (
        raw.set_eeg_reference().set_annotations(None).crop(0, 60).resample(210)
    )

# %%
# Coupling and its chance level
# -----------------------------
# ``wpli`` is never zero on finite data, and its floor rises as coefficients get fewer.
# Noise of the same length shows that floor.

options = {"octaves": (2, 9)}
noise = fc.simulation.make_fractal_signals(raw.n_times, [0.5] * 64, seed=0)
chance = fc.to_data_frame(fc.wavelet_connectivity(noise, sfreq=210, **options))
floor = chance.groupby("freq")["value"].mean()

cons = {state: fc.wavelet_connectivity(raw, **options) for state, raw in raws.items()}
figure, axes = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for ax, (state, con) in zip(axes, cons.items(), strict=True):
    ax.plot(floor, "k--", label="mean of noise")
    fc.viz.plot_scales(con, ax=ax, show=False)
    ax.set_title(state)

# %%
# Which edges beat chance?
# ------------------------
# Surrogates give each edge a p-value. By chance, 5% of them would fall below 0.05.

figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
for state, raw in raws.items():
    p = fc.stats.wavelet_significance(raw, octaves=(2, 8), n_surrogates=99, seed=0)
    table = fc.to_data_frame(p)
    ax.semilogx(
        100 * (table["value"] <= 0.05).groupby(table["freq"]).mean(), "o-", label=state
    )
ax.axhline(5, color="k", linestyle="--", label="Chance")
ax.set(xlabel="Frequency (Hz)", ylabel="Edges with p ≤ 0.05 (%)", ylim=(0, 100))
ax.legend()

# %%
# Closing the eyes raises lagged coupling from about 2 to 10 Hz, and the strongest alpha
# edges, below, are at the back of the head. At the slowest octaves the index is high
# mostly because its floor is: a minute is too short for them.
#
# These recordings are not cleaned, so blinks and muscle count as coupling too. In a
# study, remove them first and mark what is left with ``BAD_`` annotations.

fc.viz.plot_matrix(cons["Eyes closed"], fmin=8, fmax=12)

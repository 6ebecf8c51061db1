"""
Are two regions coupled, or only mixed?
=======================================

Every sensor hears many sources at once, so two signals can be correlated with no
interaction behind them. Mixing is instantaneous, and communication takes time. We make
one pair of each kind and see which indices tell them apart, after Fig. 1 of La Rocca et
al. (2018).
"""

# %%
# Two pairs with the same correlation
# -----------------------------------
# Both are fractional Brownian motions, which are scale-free like slow brain activity.
# In the second pair, one signal is late by two samples.

import matplotlib.pyplot as plt

import mne_fractalconn as fc

sfreq = 256
pairs = {
    title: fc.simulation.make_fractal_signals(
        2**16, [0.6, 0.8], corr=0.7, delay=delay, process="fbm", seed=0
    )
    for title, delay in (("Mixed", 0), ("Delayed", 2))
}

# %%
# Three indices in one pass
# -------------------------
# Each index is taken over the wavelet coefficients of one octave. The recording stays
# continuous: there are no epochs or windows to choose.

figure, axes = plt.subplots(2, 3, figsize=(10, 6), sharey=True, layout="constrained")
for row, (title, pair) in zip(axes, pairs.items(), strict=True):
    cons = fc.wavelet_connectivity(
        pair, ["X", "Y"], ["coh", "imcoh", "wpli"], sfreq=sfreq, octaves=(2, 9)
    )
    for ax, con in zip(row, cons, strict=True):
        fc.viz.plot_scales(con, (["X"], ["Y"]), ax=ax, show=False)
        ax.set(title=title, ylim=(-0.2, 1.05))

# %%
# Coherence is high for both pairs. ``imcoh`` and ``wpli`` stay near zero under mixing,
# and rise for the delay at the octaves where two samples are a good part of a cycle.
# ``imcoh`` is positive because the seed, X, leads.
#
# The slowest octaves are the noisiest, for they have the fewest coefficients:

print(fc.to_data_frame(cons[2])[["freq", "n_coefs", "value"]].round(2))

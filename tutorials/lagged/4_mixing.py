"""
Is it coupling, or only volume conduction?
==========================================

Every sensor records many sources at once, so two signals can be correlated with no
interaction behind them. That is volume conduction, or in MEG field spread. Such mixing
is instantaneous, and communication takes time. We make one pair of each kind and see
which indices tell them apart, after Fig. 1 of La Rocca et al. (2018). Then we ask when
wavelets do better than Fourier windows.
"""

# %%
# Two pairs with the same correlation
# -----------------------------------
# Both are fractional Brownian motions, which are scale-free like slow brain activity.
# In the second pair, one signal is late by two samples.

import matplotlib.pyplot as plt
import numpy as np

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

figure, axes = plt.subplots(1, 2, figsize=(7.2, 3.8), sharey=True, layout="constrained")
names = {"coh": "Coherence", "imcoh": "Imaginary coherency", "wpli": "wPLI"}
for ax, (title, pair) in zip(axes, pairs.items(), strict=True):
    cons = fc.wavelet_connectivity(
        pair, ["X", "Y"], list(names), (["X"], ["Y"]), sfreq, octaves=(2, 9)
    )
    fc.viz.plot_scales(cons, title=title, ax=ax)
    ax.get_legend().remove()
figure.legend(ax.lines[:3], names.values(), loc="outside lower center", ncols=3)

# %%
# Coherence is high for both pairs. ``imcoh`` and ``wpli`` stay near zero under mixing,
# and rise for the delay at the octaves where two samples are a good part of a cycle.
# ``imcoh`` is positive because the seed, X, leads.
#
# The slowest octaves are the noisiest, for they have the fewest coefficients:

print(fc.to_data_frame(cons[2])[["freq", "n_coefs", "value"]].round(2))

# %%
# Wavelets or Fourier?
# --------------------
# La Rocca et al. (2021) report that Fourier indices fail under steep spectra and slow
# trends. We take 50 pairs that are not correlated, so that any value is an error. The
# trend is an oscillation with a period of 16 s, far below the octaves analysed.

rng = np.random.default_rng(0)
noise = fc.simulation.make_fractal_signals(2**14, [0.75] * 100, seed=rng)
trend = np.sin(2 * np.pi * (np.arange(2**14) / 4096 + rng.random((100, 1))))
cases = {
    "Noise": noise,
    "Its running sum,\nwith a steep spectrum": noise.cumsum(axis=1),
    "Noise and a trend\n10 times as large": noise + 10 * trend,
    "Noise and a trend\n1,000 times as large": noise + 1000 * trend,
}
edges = np.arange(50), np.arange(50, 100)
options = {"indices": edges, "sfreq": sfreq, "octaves": (3, 7), "faverage": True}
estimators = {"Wavelet": fc.wavelet_connectivity, "Fourier": fc.fourier_connectivity}

figure, ax = plt.subplots(figsize=(7.2, 3.4), layout="constrained")
for shift, (name, estimator) in zip((-0.2, 0.2), estimators.items(), strict=True):
    cons = [estimator(x, method="imcoh", **options) for x in cases.values()]
    errors = [np.sqrt(np.mean(con.get_data() ** 2)) for con in cons]
    ax.bar(np.arange(len(cases)) + shift, errors, 0.4, label=name)
ax.set_xticks(range(len(cases)), cases)
ax.set_ylabel("RMS error of imaginary coherency")
ax.legend()

# %%
# The two are close but for the last case, because
# :func:`~mne_fractalconn.fourier_connectivity` removes each window's mean and keeps
# clear of the lowest bin. Under a large trend, such as electrode drift in unfiltered
# data, power leaks through the Fourier window while the wavelet passes far less. The
# warnings tell of that drift.

"""
When do wavelets beat Fourier?
==============================

La Rocca et al. (2021, Figs. 2 to 6) report that Fourier indices fail under steep
spectra and slow trends. We repeat their study in small. :ref:`validation` has the full
size.
"""

# %%
# Both estimators see a delay
# ---------------------------
# Each of 50 pairs has a correlation of 0.7 and a delay of 8 samples.

import matplotlib.pyplot as plt
import numpy as np

import mne_fractalconn as fc

rng = np.random.default_rng(0)
n_pairs, n_times = 50, 2**14
options = {
    "method": "imcoh",
    "indices": (np.arange(0, 2 * n_pairs, 2), np.arange(1, 2 * n_pairs, 2)),
    "sfreq": 256,
    "octaves": (3, 7),
}
estimators = {"Wavelet": fc.wavelet_connectivity, "Fourier": fc.fourier_connectivity}


def draw(corr, process):
    """Stack the pairs, so that one call analyses them all."""
    model = {"corr": corr, "delay": 8, "process": process, "seed": rng}
    make = fc.simulation.make_fractal_signals
    return np.vstack([make(n_times, [0.7, 0.8], **model) for _ in range(n_pairs)])


coupled = draw(0.7, "fbm")
figure, axes = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for ax, (name, estimator) in zip(axes, estimators.items(), strict=True):
    fc.viz.plot_scales(estimator(coupled, **options), ax=ax, show=False)
    ax.set_title(name)

# %%
# Why does ``imcoh`` change its sign at 24 Hz? The delay is 31 ms, which is three
# quarters of a cycle there. To be late by three quarters of a cycle looks the same as
# to be early by one quarter. The sign tells who leads only where the delay is under
# half a cycle, which here is below 16 Hz.
#
# What they report when there is nothing
# --------------------------------------
# Without correlation the truth is 0, so all that is left is error. The trend is an
# oscillation with a period of 16 s, far below the octaves analysed. fGn is fractional
# Gaussian noise, and fBm, fractional Brownian motion, is its running sum.

noise = draw(0, "fgn")
phases = rng.uniform(0, 2 * np.pi, (2 * n_pairs, 1))
trend = np.sin(2 * np.pi * np.arange(n_times) / 4096 + phases)
cases = {
    "fGn": noise,
    "fBm": draw(0, "fbm"),
    "fGn and a trend\n10 times as large": noise + 10 * trend,
    "fGn and a trend\n1,000 times as large": noise + 1000 * trend,
}

figure, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
for shift, (name, estimator) in zip((-0.2, 0.2), estimators.items(), strict=True):
    values = [estimator(x, **options, faverage=True).get_data() for x in cases.values()]
    errors = np.sqrt(np.mean(np.square(values), axis=(1, 2)))
    ax.bar(np.arange(len(cases)) + shift, errors, 0.4, label=name)
ax.set_xticks(range(len(cases)), cases)
ax.set_ylabel("Root mean square error of imcoh")
ax.legend()

# %%
# On noise, on Brownian motion and under a mild trend, the two are close, because
# :func:`~mne_fractalconn.fourier_connectivity` removes each window's mean and keeps
# clear of the lowest bin. Under a large trend, such as electrode drift in unfiltered
# data, power leaks through the Fourier window while the wavelet ignores it.

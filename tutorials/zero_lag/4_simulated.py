"""
Where and when are sources coupled, at any lag?
===============================================

Phase-lag indices are blind to sources that oscillate in step. PSIICOS (phase shift
invariant imaging of coherent sources) removes leakage from the cross-spectrum instead
of discarding its real part. We look for three simulated networks, of which two have no
lag. :doc:`1_cue` does the same on real EEG.
"""

# %%
# Three networks in brain noise
# -----------------------------
# We simulate on a denser cortex than we scan, since real sources do not sit on a grid.

import matplotlib.pyplot as plt
import numpy as np

import mne_fractalconn as fc

dense = fc.simulation.make_template_forward("grad", "ico4")
forward = fc.simulation.make_template_forward("grad", "ico3")
epochs, truth = fc.simulation.simulate_networks(dense, 3, lag=[0, np.pi / 2, 0], seed=0)
band = {"fmin": 8, "fmax": 12}

# %%
# PSIICOS beside a phase-lag method
# ---------------------------------
# The top of a plain scan, :func:`~mne_fractalconn.psiicos_connectivity`, is a bundle of
# edges around the strongest network. :func:`~mne_fractalconn.rap_psiicos` removes each
# network before it looks for the next. iDICS, a beamformer that scans imaginary
# coherence, sees only the network that has a lag.

psiicos = fc.make_psiicos(epochs.info, forward)
networks = fc.rap_psiicos(epochs, psiicos, 3, **band)
idics = fc.dics_connectivity(epochs, forward, part="imag", n_top=30, **band)

figure, axes = plt.subplots(2, figsize=(7.2, 5.4), layout="constrained")
fc.viz.plot_networks(networks, truth=truth, title="PSIICOS, 3 networks", ax=axes[0])
fc.viz.plot_networks(idics, truth=truth, title="iDICS, 30 strongest edges", ax=axes[1])

# %%
# When each is active
# -------------------

course = fc.psiicos_time_course(epochs, psiicos, networks, **band)
figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
nearest = truth.distance(networks).argmin(axis=1)
for edge in np.argsort(nearest):
    values, number = np.abs(course.get_data()[edge, 0]), nearest[edge]
    ax.plot(
        course.times, values / values.max(), f"C{number}", label=f"Network {number + 1}"
    )
    ax.plot(course.times, truth.profiles[number], f"C{number}:")
ax.set(xlabel="Time (s)", ylabel="Coupling (peak = 1; dotted: truth)")
figure.legend(loc="outside upper center", ncols=3)

# %%
# Stable is not the same as real
# ------------------------------
# The bootstrap repeats the scan on resampled epochs, and keeps the edges that recur.
# Here two strong sources are active with unrelated phases. Over 100 epochs their phases
# agree a little by chance, and every resample shares that chance.

uncoupled, sources = fc.simulation.simulate_networks(dense, jitter=np.pi, snr=3, seed=0)
spurious = fc.psiicos_bootstrap(uncoupled, psiicos, **band, n_resamples=30, seed=0)
fc.viz.plot_networks(spurious, truth=sources, title="Edges that recur")

# %%
# The test tells the two cases apart. It gives a p-value to each network in turn.

for name, data in (("Three networks", epochs), ("No coupling", uncoupled)):
    test = fc.stats.psiicos_significance(data, psiicos, **band, n_networks=4, seed=0)
    print(f"{name}: p =", test.get_data()[:, 0].round(3))

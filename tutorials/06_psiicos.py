"""
Where and when are sources coupled, at any lag?
===============================================

Phase-lag indices are blind to sources that oscillate in step. PSIICOS (phase shift
invariant imaging of coherent sources) removes leakage from the cross-spectrum instead
of discarding its real part. We look for three simulated networks, of which two have no
lag. :doc:`09_psiicos_real` does the same on real EEG.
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
# Choosing the rank
# -----------------
# Each direction removed takes away leakage and some true coupling. The automatic rank
# is where the gap between them is widest. It depends on the head and the sensors alone.

psiicos = fc.make_psiicos(epochs.info, forward)
psiicos.plot_attenuation()

# %%
# The scan
# --------
# The top of a plain scan is a bundle of edges around each strong network.

con = fc.psiicos_connectivity(epochs, psiicos, **band)
fc.viz.plot_networks(con, 200, truth=truth)

# %%
# Recursive projection gives one edge to each network. iDICS, a beamformer that scans
# imaginary coherence, sees only the one with a lag.

networks = fc.rap_psiicos(epochs, psiicos, 3, **band)
fc.viz.plot_networks(networks, truth=truth)

idics = fc.dics_connectivity(epochs, forward, part="imag", n_top=200, **band)
for name, result in (("PSIICOS", networks), ("iDICS", idics)):
    print(
        f"{name}, cm from each network:", (100 * truth.distance(result).min(0)).round(1)
    )

# %%
# When each is active
# -------------------

course = fc.psiicos_time_course(epochs, psiicos, networks, **band)
figure, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
nearest = truth.distance(networks).argmin(axis=1)
for values, number in zip(np.abs(course.get_data()[:, 0]), nearest, strict=True):
    ax.plot(
        course.times, values / values.max(), f"C{number}", label=f"Network {number + 1}"
    )
    ax.plot(course.times, truth.profiles[number], f"C{number}:")
ax.set(xlabel="Time (s)", ylabel="Coupling (peak = 1; dotted: truth)")
figure.legend(loc="outside upper center", ncols=3)

# %%
# Is it stable?
# -------------
# The bootstrap repeats the scan on resampled epochs, and keeps the edges that recur.

stable = fc.psiicos_bootstrap(
    epochs, psiicos, **band, n_top=200, n_resamples=30, seed=0
)
fc.viz.plot_networks(stable, 6, truth=truth)
print(stable)

# %%
# With no network
# ---------------
# A scan always has a strongest edge. Here two strong sources are active with unrelated
# phases. Over 100 epochs their phases agree a little by chance, and every resample
# shares that chance. So support alone proves nothing.

uncoupled, sources = fc.simulation.simulate_networks(dense, jitter=np.pi, snr=3, seed=0)
spurious = fc.psiicos_bootstrap(uncoupled, psiicos, **band, n_resamples=30, seed=0)
fc.viz.plot_networks(spurious, 6, truth=sources)
print(spurious)

# %%
# The test tells the two cases apart. Its plot draws significant networks alone.

for data in (epochs, uncoupled):
    test = fc.stats.psiicos_significance(data, psiicos, **band, seed=0)
    fc.viz.plot_networks(test)
    print("p-values:", test.get_data()[:, 0].round(3))

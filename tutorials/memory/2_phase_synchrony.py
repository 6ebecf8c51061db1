"""
Does phase synchrony have long-range temporal correlations?
===========================================================

The phase difference of two rhythms drifts. Botcharova et al. (2015) asked whether its
steps are independent, or correlated over many seconds. Detrended fluctuation analysis
(DFA) gives an exponent of 0.5 for the first, and a higher one for the second.
"""

# %%
# A slope is not yet an exponent
# ------------------------------
# Every fluctuation curve has a slope. ML-DFA, a check by maximum likelihood, accepts it
# only if a line describes the curve better than twelve other models do. By default a
# curve also passes if it is as straight as those of noise. A hidden oscillation bends
# it further.

import matplotlib.pyplot as plt
import numpy as np

import mne_fractalconn as fc

rng = np.random.default_rng(0)
sfreq, n_times = 100, 30_000
series = fc.simulation.make_fractal_signals(n_times, [0.5, 0.8, 0.5], seed=rng)
series[2] += 0.5 * np.sin(2 * np.pi * np.arange(n_times) / (5 * sfreq))
fit = fc.dfa(series, ["White noise", "H = 0.8", "Noise and a sine"], sfreq)
fit.plot()

# %%
# A small connectome
# ------------------
# Nodes 0 and 1 are beta rhythms with fast jitter and a slow, persistent drift in their
# phase difference. The other six are independent noise.

shared = {"sfreq": sfreq, "wander": 5, "return_phases": True, "seed": rng}
drift = fc.simulation.make_phase_pair(n_times, 0.9, **shared)
jitter = fc.simulation.make_phase_pair(n_times, 0.5, **shared)
rhythms = np.cos(drift + jitter - jitter.mean(axis=0))
data = np.vstack([rhythms, rng.standard_normal((6, n_times))])

band = {"sfreq": sfreq, "fmin": 16, "fmax": 29}
con, fit = fc.phase_dfa(data, **band, return_fit=True)
fc.viz.plot_matrix(con)
print(fit.to_data_frame().head(4))

# %%
# Why is the pair's exponent well below the 0.9 of the drift? The jitter has an exponent
# of 0.5 and is the larger of the two in short windows, so the slope of their sum lies
# between. The true phases show that the filter is not to blame:

for name, phases in (("Drift alone", drift), ("Drift and jitter", drift + jitter)):
    known = fc.phase_dfa(phases, sfreq=sfreq, from_phases=True, validate=False)
    print(f"{name}: {known.get_data('dense')[1, 0, 0]:.2f}")

# %%
# A grey edge would be a rejected one. A node whose own phase has long memory passes it
# on to all of its edges, so a high exponent does not show that two nodes interact.
# ``null="shift"`` asks about that: see :ref:`phase-nulls`.
#
# Two nulls
# ---------
# The filter has a memory of its own, which lifts the exponent of noise above 0.5.
# Shuffling removes that memory along with any other, so it calls noise
# significant. The default sends its surrogates through the same filter.

noise = rng.standard_normal((20, n_times))
figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
for null in ("shuffle", "filtered"):
    p = fc.stats.phase_dfa_significance(
        noise,
        sfreq=sfreq,
        fmin=4.5,
        fmax=6.5,
        null=null,
        n_surrogates=49,
        seed=0,
        correction="none",
    )
    values = fc.to_data_frame(p)["value"]
    label = f"{null.capitalize()} null: {(values <= 0.05).mean():.0%} at p ≤ 0.05"
    ax.hist(values, np.linspace(0, 1, 11), alpha=0.6, label=label)
ax.set(xlabel="p-value on independent noise, 4.5 to 6.5 Hz", ylabel="Edges")
ax.legend()

# %%
# The drifting pair passes the stricter test:

p = fc.stats.phase_dfa_significance(
    data, indices=([1], [0]), **band, seed=0, correction="none"
)
print(f"p = {p.get_data().item():.3f}")

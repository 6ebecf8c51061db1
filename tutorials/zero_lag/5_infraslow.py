"""
Do infraslow fluctuations rise and fall together?
=================================================

Two regions may share their slow fluctuations with no delay at all. Wavelet ``wpli``
cannot see that, and coherence cannot tell it from leakage. ``mode="wavelet"`` gives
PSIICOS the wavelet cross-spectrum, which joins the two methods.
"""

# %%
# Ten minutes of scale-free activity
# ----------------------------------
# All 1,284 sources are independent. Two more are six times as large, and correlated.

import mne
import numpy as np

import mne_fractalconn as fc

forward = fc.simulation.make_template_forward("grad", "ico3")
gain = mne.convert_forward_solution(forward, force_fixed=True)["sol"]["data"]
# The simulator picks two distant sources that the sensors can see.
_, truth = fc.simulation.simulate_networks(forward, n_epochs=1, seed=0)

sfreq, rng = 28, np.random.default_rng(0)
n_times, make = 10 * 60 * sfreq, fc.simulation.make_fractal_signals
background = gain @ make(n_times, [0.9] * 1284, seed=rng)
pair = gain[:, np.ravel(truth.indices)] @ make(n_times, [0.9] * 2, corr=0.7, seed=rng)
info = mne.create_info(forward.ch_names, sfreq, "grad")
raw = mne.io.RawArray(1e-9 * (background + 6 * pair), info)

# %%
# Scan with and without the real part
# -----------------------------------

psiicos = fc.make_psiicos(raw.info, forward)
options = {"mode": "wavelet", "fmin": 0.1, "fmax": 1.5}
full = fc.psiicos_connectivity(raw, psiicos, **options)
lagged = fc.psiicos_connectivity(raw, psiicos, **options, part="imag")
for name, con in (("Every lag", full), ("Imaginary part alone", lagged)):
    error, score = 100 * truth.distance(con)[0, 0], con.get_data()[0, 0]
    print(f"{name}: the top edge scores {score:.2f} and is {error:.1f} cm off")
fc.viz.plot_networks(full, 10, truth=truth)

# %%
# By region
# ---------
# With ``labels``, each pair of regions gets the score of its best pairs of sources.
# Scores also rise with power, so read :ref:`psiicos-groups` before you compare them.

labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
con = fc.psiicos_connectivity(raw, psiicos, **options, labels=labels)
fc.viz.plot_contrast(con, n_edges=10)
print(fc.to_data_frame(full, labels=labels).loc[0, ["seed_region", "target_region"]])

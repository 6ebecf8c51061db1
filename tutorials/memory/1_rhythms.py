"""
Do real rhythms have long-range temporal correlations?
======================================================

The amplitude of a brain rhythm waxes and wanes over many seconds. Detrended fluctuation
analysis (DFA) measures how persistent that is: 0.5 means no memory. We apply it to the
amplitudes and to the phase differences of real EEG, from the data of
:doc:`../lagged/1_eyes_open_closed`.
"""

# %%
# Four runs of one person
# -----------------------
# DFA needs minutes of data. A list of runs is analysed as one recording, and no filter
# reaches across the joins. These runs mix rest and movement, which a study would not.

import mne
from mne.datasets import eegbci

import mne_fractalconn as fc


def read(subject, run):
    """Load a run, and give its electrodes their names and positions."""
    (path,) = eegbci.load_data(subject, run, update_path=False)
    raw = mne.io.read_raw(path, preload=True)
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    return fc.preprocessing.align_channels(raw).set_eeg_reference()


runs = [read(1, run) for run in (1, 2, 3, 7)]

# %%
# Amplitudes
# ----------
# With ``fmin`` and ``fmax``, :func:`~mne_fractalconn.dfa` takes the amplitude envelope
# in each band. Noise of the same length shows what no memory looks like.

bands = {"fmin": (4, 8, 13, 20, 30), "fmax": (8, 13, 20, 30, 45)}
fit = fc.dfa(runs, **bands)
noise = fc.simulation.make_fractal_signals(370 * 160, [0.5] * 64, seed=0)
fc.viz.plot_scales({"EEG": fit, "Noise": fc.dfa(noise, sfreq=160, **bands)})

# %%
# An exponent means something only if its curve is a straight line on logarithmic axes.
# Each curve is checked for that, and the plots leave out the exponents that are
# rejected. So the legend counts fewer than 64 nodes in some bands, and the map is
# grey at those electrodes.

fit.plot(["Fz", "Pz", "Oz"], freq=10, title="8 to 13 Hz")
fc.viz.plot_hurst(fit, runs[0].info, fmin=8, fmax=13)

# %%
# Phase differences
# -----------------
# :func:`~mne_fractalconn.phase_dfa` asks the same of the changes in two electrodes'
# phase difference. The filter gives even noise an exponent above 0.5, which the result
# records.

band = {"fmin": 20, "fmax": 22}
con = fc.phase_dfa(runs, **band)
fc.viz.plot_matrix(con)
print(f"Mean: {fc.to_data_frame(con)['value'].mean():.2f}")
print(f"Noise: {con.attrs['noise_exponent'][0]:.2f}")

# %%
# The edges scatter around the exponent of noise. We test those of C3 against two nulls.
# The filtered null asks whether there is any memory. The shift null keeps each
# electrode as it is and moves them against each other in time, so it finds what belongs
# to the pair.

others = [name for name in runs[0].ch_names if name != "C3"]
edges = ["C3"] * len(others), others
for null in ("filtered", "shift"):
    p = fc.stats.phase_dfa_significance(
        runs,
        indices=edges,
        **band,
        null=null,
        n_surrogates=39,
        seed=0,
        correction="none",
    )
    print(f"{null}: {(p.get_data() <= 0.05).mean():.0%} of the edges have p ≤ 0.05")

# %%
# About as many edges pass as chance lets through. So the amplitudes of this person's
# rhythms have long memory, and these phase differences show none.

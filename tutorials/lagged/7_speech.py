"""
Does the EEG follow the loudness of speech?
===========================================

Nine people listen to a story, for six trials of 50 s. We ask whether their EEG is
coupled to its loudness at 0.3 to 1.5 Hz, which is the pace of phrases. The data are
those of Fuglsang, Wong and Hjortkjær (2018, doi:10.5281/zenodo.1199011; CC BY-NC 4.0),
as Accou et al. prepared them for VLAAI. Put the files of ``evaluation_datasets/DTU``
from https://github.com/exporl/vlaai in ``speech/``, in MNE's data folder.
"""

# %%
# The stimulus as a channel
# -------------------------
# The *envelope* of speech is its loudness over time. We add it to the EEG as a channel
# of the type ``"stim"``, which may stand still in the pauses.
#
# Coherence is never zero on finite data, so it needs a control. Ours is the same
# envelope, turned round by 25 s. That has the same spectrum and no relation to the EEG.
# Every trial has the same story, so the evoked response is the effect. It stays in,
# because a stimulus is one of the nodes.

from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from mne_connectivity import spectral_connectivity_epochs

import mne_fractalconn as fc

folder = Path(mne.get_config("MNE_DATA", "~/mne_data")).expanduser() / "speech"
montage = mne.channels.make_standard_montage("biosemi64")
info = mne.create_info([*montage.ch_names, "speech"], 64, ["eeg"] * 64 + ["stim"])
info.set_montage(montage)


def read(person, shift):
    """Return a person's trials, with the envelope late by so many seconds."""
    trials = []
    for path in sorted(folder.glob(f"DTU_{person}_*.npz"))[:6]:
        with np.load(path) as file:
            envelope = np.roll(file["envelope"], 64 * shift)
            trials.append(np.c_[1e-6 * file["eeg"], envelope].T)
    return mne.EpochsArray(trials, info)


people = sorted({path.name.split("_")[1] for path in folder.glob("DTU_*.npz")})
study = {
    name: [read(person, shift) for person in people]
    for name, shift in (("Speech", 0), ("Control", 25))
}

# %%
# The answer
# ----------
# The stimulus is the seed of every edge. No volume conduction links it to the
# electrodes, so we can use plain coherence. ``pool=True`` tests each person's mean over
# the electrodes, and the effect size is Cohen's dz.

options = {
    "method": "coh",
    "indices": (np.full(64, 64), np.arange(64)),
    "fmin": 0.3,
    "fmax": 1.5,
    "faverage": True,
}
speech, control = (
    [fc.wavelet_connectivity(x, **options) for x in own] for own in study.values()
)
columns = ["difference", "ci_low", "ci_high", "effect_size", "p"]
ours = fc.stats.paired_test(speech, control, pool=True).to_data_frame()[columns]
print(ours.round(4))

figure, axes = plt.subplots(1, 2, figsize=(7.2, 3.2), layout="constrained")
table = fc.to_data_frame({"Control": control, "Speech": speech})
means = table.pivot_table("value", "condition", "subject", sort=False)
axes[0].plot(means, "o-", color="0.7", ms=3, lw=0.8)
axes[0].plot(means.mean(axis=1), "o-", color="k", lw=2)
axes[0].set(ylabel="Mean coherence", xlim=(-0.3, 1.3))
axes[0].set_title("Each person, and their mean", fontsize="medium")
axes[0].spines[["top", "right"]].set_visible(False)
title = "Speech minus control\n0.3 to 1.5 Hz"
fc.viz.plot_strength(
    speech, info, baseline=control, node="speech", title=title, ax=axes[1]
)

# %%
# The EEG follows the speech. The warnings are of a step in one of the 54 trials, which
# the control shares. The files name no channels, so the map rests on our guess that
# they are in the order of BioSemi's cap.
#
# With mne-connectivity
# ---------------------
# Its multitaper estimate takes the same epochs and arguments, and finds the same.

theirs = (
    [spectral_connectivity_epochs(x.get_data(), sfreq=64, **options) for x in own]
    for own in study.values()
)
multitaper = fc.stats.paired_test(*theirs, pool=True).to_data_frame()[columns]
print(pd.concat({"Wavelets": ours, "Multitaper": multitaper}).droplevel(1).round(4))

# %%
# Nine people are too few to tell which estimate is the more sensitive. This EEG was
# high-passed at 0.5 Hz by a gentle filter. That turns the brain and the noise down
# alike, so it leaves coherence much as it was.

"""
Does mental arithmetic lower the coupling of alpha rhythms?
===========================================================

Eighteen people rest, and then subtract numbers in their heads. We go from their
recordings to a p-value, an effect size and a figure. The data are PhysioNet's EEG
During Mental Arithmetic Tasks (Zyma et al. 2019, Data 4:14; ODC-By 1.0), whose authors
removed eye and muscle artefacts by ICA. Put the files of subjects 0 to 17 from
https://physionet.org/content/eegmat/ in ``eegmat/``, in MNE's data folder.
"""

# %%
# Name the measure first
# ----------------------
# A study has many indices, bands and edges to choose from, and some will differ by
# chance. So choose before you look. We test one number: the correlation of amplitudes
# from 8 to 13 Hz, averaged over all edges. An earlier look at these data picked it from
# several, so expect a smaller effect in new people.
#
# Both conditions get the same length, which keeps chance at the same level.

from pathlib import Path

import matplotlib.pyplot as plt
import mne
from mne_connectivity import envelope_correlation

import mne_fractalconn as fc

folder = Path(mne.get_config("MNE_DATA", "~/mne_data")).expanduser() / "eegmat"


def read(subject, run):
    """Load 58 s of the 19 electrodes, against their average."""
    raw = mne.io.read_raw(folder / f"Subject{subject:02}_{run}.edf").pick(range(19))
    raw.rename_channels(lambda name: name.removeprefix("EEG "))
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    return raw.crop(1, 59).load_data().set_eeg_reference()


raws = {
    name: [read(subject, run) for subject in range(18)]
    for name, run in (("Arithmetic", 2), ("Rest", 1))
}
alpha = {"fmin": 8, "fmax": 13}
task, rest = (
    [fc.wavelet_connectivity(raw, method="envelope", **alpha) for raw in own]
    for own in raws.values()
)

# %%
# The answer
# ----------
# ``pool=True`` tests each person's mean over all edges. The effect size is Cohen's dz,
# which is the mean difference over its standard deviation between people. The 95%
# confidence interval of the difference runs from ``ci_low`` to ``ci_high``.

columns = ["difference", "ci_low", "ci_high", "effect_size", "p"]
test = fc.stats.paired_test(task, rest, pool=True)
print(test.to_data_frame()[columns].round(4))

# %%
# Arithmetic lowers the coupling.
#
# Where?
# ------
# With named groups of electrodes, the test is of the means within and between them, and
# is corrected for those ten. The figure shows every person, each edge that differs
# after a correction for all 171, and the means of the regions.

regions = {
    "frontal": ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8"],
    "central": ["C3", "Cz", "C4"],
    "temporal": ["T3", "T4", "T5", "T6"],
    "posterior": ["P3", "Pz", "P4", "O1", "O2"],
}
by_region = fc.stats.paired_test(task, rest, pool=regions, correction="max", seed=0)
by_edge = fc.stats.paired_test(task, rest, correction="max", seed=0)

figure, axes = plt.subplot_mosaic(
    "ab;cc", figsize=(7.2, 6.4), width_ratios=[2, 3], layout="constrained"
)
table = fc.to_data_frame({"Rest": rest, "Arithmetic": task})
means = table.pivot_table("value", "condition", "subject", sort=False)
axes["a"].plot(means, "o-", color="0.7", ms=3, lw=0.8)
axes["a"].plot(means.mean(axis=1), "o-", color="k", lw=2)
axes["a"].set(ylabel="Mean envelope correlation", xlim=(-0.3, 1.3))
axes["a"].set_title("18 people, and their mean\n8 to 13 Hz", fontsize="medium")
axes["a"].spines[["top", "right"]].set_visible(False)
info = raws["Rest"][0].info
fc.viz.plot_networks(by_edge, positions=info, ax=axes["b"], show=False)
fc.viz.plot_contrast(by_region, ax=axes["c"])

# %%
# What else could explain it?
# ---------------------------
# Arithmetic also changes the rhythm's power, and a weaker rhythm is coupled less
# clearly. So we give the test each electrode's power in both conditions. It then asks
# how the coupling would differ if the power did not.

power = tuple(
    [fc.wavelet_connectivity(raw, method="power", **alpha) for raw in own]
    for own in raws.values()
)
adjusted = fc.stats.paired_test(task, rest, covariates={"power": power}, pool=True)
print(adjusted.to_data_frame()[columns].round(4))

# %%
# The fall is as large as before, so a change of power does not explain it.
#
# With mne-connectivity
# ---------------------
# Its ``envelope_correlation`` measures the same thing after a band-pass filter, and its
# results go into the same test. It finds the same.

theirs = (
    [
        envelope_correlation(
            raw.copy().filter(8, 13).get_data()[None], absolute=False
        ).combine()
        for raw in own
    ]
    for own in raws.values()
)
print(fc.stats.paired_test(*theirs, pool=True).to_data_frame()[columns].round(4))

"""
Does coupling change after a cue, and is that only power?
=========================================================

Twelve people open and close a fist for four seconds at each of 30 cues. We test whether
the coupling of their alpha rhythms changes, against the seconds before the cue. The
data are those of :doc:`../lagged/1_eyes_open_closed`.
"""

# %%
# A time course for each person
# -----------------------------
# ``baseline`` turns each value into its change from the windows before the cue. The
# power comes from the same call, so it has the same band and the same windows.

# sphinx_gallery_thumbnail_number = 3
import mne
from mne.datasets import eegbci

import mne_fractalconn as fc


def read(subject):
    """Cut a person's trials, against the average reference."""
    paths = eegbci.load_data(subject, [3, 7], update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw(path, preload=True) for path in paths])
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    raw = fc.preprocessing.align_channels(raw).set_eeg_reference()
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 1})
    return mne.Epochs(raw, events, tmin=-2.5, tmax=3.5, baseline=None, preload=True)


options = {"fmin": 8, "fmax": 13, "window": 1, "step": 0.25, "baseline": (None, 0)}
coupling, power = [], []
for subject in range(1, 13):
    epochs = read(subject)
    both = fc.wavelet_time_course(epochs, method=["wpli2_debiased", "power"], **options)
    coupling.append(both[0])
    power.append(both[1])

# %%
# The test
# --------
# With no change the values are 0, so we test against that. ``pool=True`` takes each
# person's mean over all edges, and ``"cluster"`` joins neighbouring windows.

settings = {"pool": True, "correction": "cluster", "seed": 0}
test = fc.stats.paired_test(coupling, 0, **settings)
fc.viz.plot_time_course(test)
print(test)
print(f"A value rests on {test.p.attrs['reach'][0]:g} s to either side of its time")

# %%
# The mean coupling falls a little after the cue, and no cluster is significant. A
# window spreads each change over its reach, so a cluster would not tell exactly when.
#
# Power beside it
# ---------------
# Power goes into the same test, and into a map of the seconds that we name.

of_power = fc.stats.paired_test(power, 0, **settings)
fc.viz.plot_time_course(of_power)
print(of_power)
by_node = fc.stats.paired_test(power, 0, correction="cluster", seed=0)
fc.viz.plot_strength(by_node, epochs.info, tmin=0.5, tmax=3)

# %%
# The power falls clearly, and most over the two hand areas. A weaker rhythm stands out
# less from the noise, which by itself lowers an index of coupling.
#
# Coupling where power does not change
# ------------------------------------
# A covariate with two values is held at no change. Ours is a change already, so its
# second value is 0.

adjusted = fc.stats.paired_test(
    coupling, 0, covariates={"power": (power, 0)}, **settings
)
fc.viz.plot_time_course(adjusted)
print(adjusted)

# %%
# The small fall is gone, and no cluster is significant here either. So these people
# show a change of power, and no change of coupling apart from it. The adjusted curve is
# an extrapolation, since nearly everybody's power fell: :doc:`/events` has its limits.

"""
When does coupling change?
==========================

:func:`~mne_fractalconn.wavelet_time_course` takes an index in a window that slides. We
follow a continuous recording with it, and then the trials around a cue. The data are
those of :doc:`../lagged/1_eyes_open_closed`.
"""

# %%
# A continuous recording
# ----------------------
# We join a minute with the eyes open and a minute with them closed. No coefficient
# reaches across the join. Windows beside it hold fewer, but the chance level of the
# index is zero however many there are.

import mne
from mne.datasets import eegbci

import mne_fractalconn as fc


def read(subject, runs):
    """Join runs, align their channels and take the average reference."""
    paths = eegbci.load_data(subject, runs, update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw(path, preload=True) for path in paths])
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    if subject == 1:  # the tutorial on delays says why
        raw.info["bads"] = ["O1", "Oz", "O2", "Iz"]
    return fc.preprocessing.align_channels(raw).set_eeg_reference()


options = {"fmin": 4, "fmax": 40, "bandwidth": 4}
con = fc.wavelet_time_course(read(1, [1, 2]), **options, window=10, step=2)
figure = fc.viz.plot_time_course(con, title="Eyes open, then closed: mean of all edges")
figure.axes[0].axvline(61, color="w", linestyle="--")

# %%
# Lagged coupling at 8 to 16 Hz comes in bouts, with the eyes open too. A patch that is
# about as long as the window can be the mark of one brief event. Look at the recording
# before you believe such a patch.
#
# Trials
# ------
# At each of 30 cues the person opens and closes a fist for four seconds. The windows
# now pool over trials, so they can be short. We follow the mean of the edges
# between the electrodes over the hand areas and all others.

raw = read(1, [3, 7])
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 1})
epochs = mne.Epochs(raw, events, tmin=-3, tmax=4, baseline=None, preload=True)
options = {"fmin": 8, "fmax": 16, "window": 1, "step": 0.1}
cons = {}
for seed in ("C3", "C4"):
    others = [name for name in raw.ch_names if name not in [seed, *raw.info["bads"]]]
    edges = [seed] * len(others), others
    cons[seed] = fc.wavelet_time_course(epochs, indices=edges, **options)
figure = fc.viz.plot_time_course(cons)
figure.axes[0].axvline(0, color="k", linestyle="--")

# %%
# A window of 1 s spreads each change over half a second to either side, so an early
# start is no sign of anticipation. One person's curves are a description, and
# :doc:`3_after_a_cue` goes on to a test.
#
# Evoked responses
# ----------------
# A cue evokes the same wave in every trial, with a slightly different shape at each
# electrode. That is a steady lag, whether or not any two regions interact.
# So the mean of the trials is taken off each of them, which leaves the coupling of what
# varies. We turn that off once, in a person with a large response.

raw = read(8, [3, 7])
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 1})
epochs = mne.Epochs(raw, events, tmin=-2.5, tmax=3, baseline=None, preload=True)
options = {"fmin": 2, "fmax": 5.5, "window": 0.5}
cons = {
    "With the mean": fc.wavelet_time_course(epochs, **options, subtract_evoked=False),
    "The plain call": fc.wavelet_time_course(epochs, **options),
}
figure = fc.viz.plot_time_course(cons)
figure.axes[0].axvline(0, color="k", linestyle="--")

# %%
# Much of the rise after the cue was the evoked response. A response whose size or
# timing varies between trials is removed only in part.

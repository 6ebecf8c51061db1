"""
Which regions follow a flicker together?
========================================

Nothing is planted here. A person watches images that flicker at 6 Hz, and the visual
cortex of both hemispheres follows them. That is real coupling with hardly any lag. The
data are the example recording of Jan Freyberg's ssvepy (MIT licence). Put its
``example-epo.fif`` in ``ssvep/``, in MNE's data folder. The atlas is that of
:doc:`../lagged/3_labels`.
"""

# %%
# The test
# --------
# We test the one frequency that the experiment names. The response is locked to the
# stimulus, so the mean of the epochs must stay in. There is no time without flicker, so
# the frequencies beside 6 Hz serve as the background, which is the default.

from pathlib import Path

import mne
from mne_connectivity import spectral_connectivity_epochs

import mne_fractalconn as fc

folder = Path(mne.get_config("MNE_DATA", "~/mne_data")).expanduser() / "ssvep"
epochs = mne.read_epochs(folder / "example-epo.fif").pick("eeg")
epochs.set_montage("biosemi64")
labels = mne.read_labels_from_annot("fsaverage5", "aparc", regexp="^(?!unknown)")
forward = fc.simulation.make_template_forward(epochs.info, "ico3")
options = {"mode": "fourier", "subtract_evoked": False}


def test_at(freq):
    """Test the two strongest networks in a band of 0.2 Hz."""
    band = {"fmin": freq - 0.1, "fmax": freq + 0.1}
    return fc.stats.psiicos_significance(
        epochs, forward, **band, **options, n_networks=2, seed=0
    )


test = test_at(6)
columns = ["freq", "seed_region", "target_region", "value"]
print(fc.to_data_frame(test, labels=labels)[columns].round(3))
fc.viz.plot_networks(test)

# %%
# The first network joins the left and the right occipital cortex. The flicker drives
# both, so this is no proof that one talks to the other. The second lies beside one end
# of the first, and may be what that left over.
#
# A control
# ---------
# At the frequencies on either side there is no stimulus, and no network.

controls = [test_at(5.4), test_at(6.6)]
print(fc.to_data_frame(controls, labels=labels)[columns].round(3))

# %%
# With mne-connectivity
# ---------------------
# Between electrodes, volume conduction makes coherence high at every frequency. The
# phase-lag index ignores volume conduction. It is a little higher at 6 Hz than
# beside it, but sees only the part of the response that has a lag, and names no region.

bands = {"fmin": (5.3, 5.9, 6.5), "fmax": (5.5, 6.1, 6.7), "faverage": True}
samples = epochs.set_eeg_reference().get_data()
cons = spectral_connectivity_epochs(
    samples, None, ["coh", "wpli2_debiased"], sfreq=256, mode="fourier", **bands
)
print(
    fc.to_data_frame(cons)
    .round({"freq": 1})
    .pivot_table("value", "method", "freq")
    .round(2)
)

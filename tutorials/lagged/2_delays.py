"""
Is the lag the brain's, or the amplifier's?
===========================================

Some amplifiers read their channels in turn, so each channel is a little later than the
one before it. Volume conduction then looks like coupling with a lag, which defeats
every phase-lag index and PSIICOS. We measure those delays in the data of
:doc:`1_eyes_open_closed`, and remove them.
"""

# %%
# Measure the delays
# ------------------
# Above 15 Hz, coherence between electrodes is mostly volume conduction, which has no
# lag. So any difference in their phases is the amplifier's. Measure before you
# re-reference, interpolate or apply ICA, since those mix the channels.

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.datasets import eegbci

import mne_fractalconn as fc

(path,) = eegbci.load_data(1, 3, update_path=False)
raw = mne.io.read_raw(path, preload=True)
eegbci.standardize(raw)
raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13

delays = fc.preprocessing.estimate_delays(raw)
figure, ax = plt.subplots(figsize=(6.4, 3.4), layout="constrained")
milliseconds = 1000 * delays.to_numpy().T
ax.errorbar(np.arange(1, 65), *milliseconds, fmt="o", ms=3)
ax.set(xlabel="Channel, in the order of the file", ylabel="Delay ± standard error (ms)")

# %%
# Most delays fall on a line, and span about one sample. The estimate knows nothing of
# the channels' order, so the line is good evidence that the amplifier is the cause.
#
# The last four channels are far off the line, in this person though not in most. Their
# phase against their neighbours does not grow in proportion to frequency either, so no
# shift in time can mend them. We leave them out.

raw.info["bads"] = ["O1", "Oz", "O2", "Iz"]

# %%
# Remove them
# -----------
# The estimators look for such delays too. They remove them by themselves, unless the
# channels have been mixed. So call ``align_channels`` only before an average reference,
# ICA or interpolation. We turn the cleaning off in two calls, to see the harm.

aligned = fc.preprocessing.align_channels(raw, delays)
options = {"freqs": [2.5, 5, 10, 20, 40]}
cons = {
    "As stored": fc.wavelet_connectivity(raw, **options, clean=False),
    "Aligned": fc.wavelet_connectivity(aligned, **options, clean=False),
}
fc.viz.plot_scales(cons | {"The plain call": fc.wavelet_connectivity(raw, **options)})

# %%
# A fixed delay is a larger part of a faster cycle, so the false coupling grows with
# frequency. Even at 10 Hz it decides which edges are the strongest:

figure, axes = plt.subplots(1, 2, figsize=(7.2, 3.1), layout="constrained")
for ax, (name, con) in zip(axes, cons.items(), strict=True):
    title = f"{name}\nThe 30 strongest edges at 10 Hz"
    fc.viz.plot_networks(con, positions=raw.info, fmin=10, fmax=10, title=title, ax=ax)

# %%
# A contrast of two conditions is no protection, because the false lag follows the power
# of a rhythm. In a study, pass a list of recordings to ``estimate_delays``. It pools
# them, and warns of any whose delays differ from the rest.

"""What compat adds to the time of the estimator behind it."""

from functools import partial

import mne
import numpy as np

import mne_fractalconn as fc
from mne_fractalconn import compat

from .._measure import Targets, in_turn

# Epochs, channels, the sampling rate and the seconds of an epoch.
SHAPES = [(30, 19, 500, 4), (100, 64, 250, 4), (60, 306, 250, 4)]
BANDS = {"fmin": (4, 8, 13), "fmax": (8, 13, 30), "faverage": True}
WIDE = {"fmin": 8, "fmax": 30}


def pairs_of_calls(epochs, mode, wavelet):
    """Yield a name, a call of compat, and the call that gives the same values."""
    ours = partial(fc.wavelet_connectivity, epochs, method="wpli", wavelet=wavelet)
    theirs = {"method": "wpli", "mode": mode}
    yield (
        "bands",
        partial(compat.spectral_connectivity_epochs, epochs, **theirs, **BANDS),
        partial(ours, **BANDS),
    )
    if mode == "dtcwt":  # the other mode's spectrum has no twin
        spectrum = partial(
            compat.spectral_connectivity_epochs, epochs, **theirs, **WIDE
        )
        yield "spectrum", spectrum, partial(ours, **WIDE)
    within = WIDE | {"faverage": True}
    yield (
        "each epoch",
        partial(compat.spectral_connectivity_time, epochs, [8, 30], **theirs, **within),
        partial(ours, **within, average=False),
    )
    yield (
        "phase slope",
        partial(compat.phase_slope_index, epochs, mode=mode, **WIDE),
        partial(fc.wavelet_phase_slope, epochs, wavelet=wavelet, **WIDE),
    )


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(0)
    for n_epochs, n_channels, sfreq, seconds in SHAPES:
        samples = rng.normal(size=(n_epochs, n_channels, sfreq * seconds))
        epochs = mne.EpochsArray(samples, mne.create_info(n_channels, sfreq, "eeg"))
        for mode, wavelet in (("slepian", "slepian"), ("dtcwt", "qshift_b")):
            for name, *calls in pairs_of_calls(epochs, mode, wavelet):
                first = in_turn(*calls, repeats=1).sum()
                times = in_turn(*calls, repeats=int(np.clip(3 / first, 21, 51)))
                targets.report(
                    f"{n_epochs} epochs of {n_channels} channels, {mode}, {name}",
                    times[0] / times[1],
                    most=1.3,
                    note=f"{1000 * times[1]:.0f} ms",
                )
    targets.finish()


if __name__ == "__main__":
    main()

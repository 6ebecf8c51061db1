"""Recordings of sources, for the tests of labels."""

import mne
import numpy as np

from tests.rhythms import rhythms

BAND = {"fmin": 8, "fmax": 13}


def record(forward, rng, seconds=100, pair=None, lag=np.pi / 2):
    """Return noise from every source and sensor, and perhaps a lagged pair."""
    types = np.array(forward["info"].get_channel_types())
    gain = forward["sol"]["data"].astype(float)
    # This has the covariance of white noise at every source, from far fewer draws.
    mixing = np.linalg.qr(gain.T, mode="r").T
    samples = mixing @ rng.normal(size=(mixing.shape[1], 50 * seconds))
    if pair is not None:
        fixed = mne.convert_forward_solution(forward, force_fixed=True, verbose="error")
        waves = rhythms(2, 50 * seconds, 50, (8, 13), rng, 0.9, lag)
        samples += 10 * fixed["sol"]["data"][:, pair] @ waves
    for kind in set(types):
        own = samples[types == kind]
        samples[types == kind] += 0.1 * own.std() * rng.normal(size=own.shape)
    return mne.io.RawArray(
        1e-9 * samples, mne.create_info(forward.ch_names, 50, list(types))
    )

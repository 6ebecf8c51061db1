"""A small study to draw."""

import numpy as np
import pytest

import mne_fractalconn as fc


@pytest.fixture
def study(rng):
    """Eight subjects on five channels, where the task couples the first two."""
    data = rng.normal(size=(2, 8, 5, 2000))
    data[0, :, 1] += np.roll(data[0, :, 0], 2, axis=-1)
    options = {"names": ["Fz", "Oz", "C3", "C4", "Cz"], "sfreq": 100, "freqs": [5, 10]}
    options |= {"method": "wpli", "wavelet": "qshift_b"}
    return {
        name: [fc.wavelet_connectivity(x, **options) for x in own]
        for name, own in zip(("Task", "Rest"), data, strict=True)
    }

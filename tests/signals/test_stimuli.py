"""A stimulus as a node: it may pause, and it has no place on the head."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc

BAND = {"fmin": 2, "fmax": 4, "method": "coh", "wavelet": "slepian"}
SEED = ["sound"] * 16, mne.channels.make_standard_montage("biosemi16").ch_names


def listening(rng, kind):
    sound = np.abs(rng.normal(size=6000))
    sound[1000:1300] = sound[3000:4000] = 0
    eeg = rng.normal(size=(16, 6000)) + np.linspace(0, 2, 16)[:, None] * sound
    info = mne.create_info([*SEED[1], "sound"], 100, ["eeg"] * 16 + [kind])
    return mne.io.RawArray(np.vstack([eeg, sound]), info).set_montage("biosemi16")


@pytest.mark.parametrize("kind", ["stim", "misc"])
def test_pauses_cost_no_data(rng, kind):
    raw = listening(rng, kind)
    for data in (raw, mne.make_fixed_length_epochs(raw, 5, preload=True)):
        con = fc.wavelet_connectivity(data, indices=SEED, **BAND)
        faint = data.copy().apply_function(
            lambda x: x + 1e-9 * rng.normal(size=x.shape), picks=["sound"]
        )
        expected = fc.wavelet_connectivity(faint, indices=SEED, **BAND)
        assert_allclose(con.get_data(), expected.get_data(), atol=1e-6)
    each = fc.wavelet_connectivity(
        data, indices=SEED, **BAND | {"fmax": 5}, average=False
    )
    assert list(np.flatnonzero(np.isnan(each.get_data()[:, 0, 0]))) == [6, 7]


def test_any_other_channel_that_pauses_is_told_how(rng):
    with pytest.warns(RuntimeWarning, match='if its channel has the type "stim"'):
        fc.wavelet_connectivity(listening(rng, "emg"), indices=SEED, **BAND)


def test_a_stimulus_that_never_moves_is_flat(rng):
    raw = listening(rng, "stim")
    raw["sound"] = 1
    with pytest.warns(RuntimeWarning, match="Flat nodes: 'sound'"):
        con = fc.wavelet_connectivity(raw, indices=SEED, **BAND)
    assert np.isnan(con.get_data()).all()


def test_a_seed_with_no_place_sets_no_colour(rng):
    raw = listening(rng, "stim")
    con = fc.wavelet_connectivity(raw, indices=SEED, **BAND)
    image = fc.viz.plot_strength(con, raw.info, show=False).axes[0].images[0]
    assert_allclose(image.get_clim(), [con.get_data().min(), con.get_data().max()])


@pytest.mark.parametrize("seconds", [None, 2])
@pytest.mark.parametrize("smooth", [1, 51])
def test_a_spike_train_in_an_array_is_not_stuck(rng, seconds, smooth):
    field = np.sin(2 * np.pi * np.cumsum(10 + rng.normal(size=100_000)) / 500)
    spikes = rng.random((2, 100_000)) < 0.002 * (1 + np.roll(field, 10))
    spikes = [np.convolve(x, np.hanning(smooth + 2)[1:-1], "same") for x in spikes]
    for samples, least in (([field, spikes[0]], 0.05), (spikes, 0)):
        data = np.array(samples)
        data = data.reshape(2, -1, 1000).swapaxes(0, 1) if seconds else data
        con = fc.wavelet_connectivity(data, sfreq=500, method="coh", fmin=9, fmax=11)
        assert con.get_data("dense")[1, 0, 0] > least
        assert con.attrs["duration"] == 200


def test_a_channel_of_an_array_that_drops_out_is_still_stuck(rng):
    samples = rng.normal(size=(2, 20_000))
    for start in range(1000, 20_000, 5000):
        samples[1, start : start + 300] = 0
    with pytest.warns(RuntimeWarning, match="Constant signals"):
        fc.wavelet_connectivity(samples, sfreq=100, freqs=[10])

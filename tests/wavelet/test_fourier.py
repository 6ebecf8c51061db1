import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from mne_fractalconn import fourier_connectivity, wavelet_connectivity
from mne_fractalconn.simulation import make_fractal_signals
from tests import literal


def test_every_index_is_literal(rng):
    epochs = [rng.normal(size=(3, n)) + 7 for n in (500, 30, 333)]
    cons = fourier_connectivity(
        epochs, method=literal.METHODS, sfreq=10, window=5, octaves=(2, 4)
    )
    taper = signal.get_window("hann", 50)
    spectra = []
    for epoch in (epochs[0], epochs[2]):
        windows = np.lib.stride_tricks.sliding_window_view(epoch, 50, axis=1)[:, ::25]
        windows = signal.detrend(windows, type="constant") * taper
        spectra.append(np.fft.rfft(windows) / np.linalg.norm(taper))
    freqs = np.fft.rfftfreq(50)
    for con in cons:
        assert con.attrs["n_coefs"] == [19 + 12] * 3
        for column, octave in enumerate((4, 3, 2)):
            bins = np.flatnonzero((freqs >= 0.5 / 2**octave) & (freqs < 1 / 2**octave))
            expected = np.mean(
                [
                    literal.index(con.method, [s[..., b] for s in spectra], 0, 2)
                    for b in bins
                ]
            )
            assert_allclose(con.get_data()[0, 2, column], expected, atol=1e-12)


def test_coherence_equals_scipy(rng):
    x = rng.normal(size=(2, 4096))
    _, squared = signal.coherence(*x, nperseg=256)
    con = fourier_connectivity(x, method="coh", sfreq=1, window=256, octaves=3)
    assert con.get_data()[1, 0, 0] == pytest.approx(np.sqrt(squared[16:32]).mean())


def test_agrees_with_wavelets_on_a_delay():
    x = make_fractal_signals(2**16, [0.7, 0.7], corr=0.8, delay=4, seed=0)
    options = {"method": ["imcoh", "csd"], "sfreq": 1, "octaves": (4, 7)}
    fourier = fourier_connectivity(x, **options)
    wavelet = wavelet_connectivity(x, **options)
    assert fourier[0].attrs["window"] == 512
    assert_allclose(fourier[0].get_data(), wavelet[0].get_data(), atol=0.08)
    assert_allclose(fourier[1].get_data()[0, 0], wavelet[1].get_data()[0, 0], rtol=0.2)


def test_each_epoch_alone(epochs):
    con = fourier_connectivity(epochs, average=False, subtract_evoked=False)
    assert_allclose(con.get_data()[3], fourier_connectivity(epochs[3]).get_data())


def test_window_must_fit(raw):
    with pytest.raises(ValueError, match=r"need 120 s.*window=13.2"):
        fourier_connectivity(raw, method="wpli", window=80)
    assert fourier_connectivity(raw, window=13.2).attrs["n_coefs"][0] == 8
    with pytest.raises(
        ValueError, match=r"window=1 s is too short for octave 8.*2.57 s"
    ):
        fourier_connectivity(raw, window=1, octaves=(2, 8))
    with pytest.warns(RuntimeWarning, match="windows"):
        fourier_connectivity(raw, window=30, octaves=(5, 6))


def test_the_result_gives_its_window_in_seconds(raw):
    assert fourier_connectivity(raw, freqs=[10], window=1.5).attrs["window"] == 1.5

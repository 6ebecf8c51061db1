"""The warnings of peaks, of the mains, of hidden filters and of long delays."""

import re
import warnings
from functools import partial

import mne
import numpy as np
import pytest

import mne_fractalconn as fc
from mne_fractalconn._results import as_container
from mne_fractalconn.wavelet import DualTree

SFREQ = 250
TIMES = np.arange(120 * SFREQ) / SFREQ


def background(rng, n_nodes=6, slope=1.0, n_times=TIMES.size):
    freqs = np.fft.rfftfreq(n_times).clip(1 / n_times)
    x = np.fft.rfft(rng.normal(size=(n_nodes, n_times))) * freqs ** (-slope / 2)
    x = np.fft.irfft(x)
    return x / x.std()


def as_raw(x):
    return mne.io.RawArray(1e-5 * x, mne.create_info(len(x), SFREQ, "eeg"))


def with_line(rng, freq, size, n_nodes=6, spread=np.pi):
    phases = rng.uniform(-spread, spread, (n_nodes, 1))
    return as_raw(
        background(rng, n_nodes) + size * np.sin(2 * np.pi * freq * TIMES + phases)
    )


def told(call, *data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        call(*data, **options)
    return " ".join(str(one.message) for one in caught)


dual_tree = partial(fc.wavelet_connectivity, wavelet="qshift_b")
CALLS = {
    "index": fc.wavelet_connectivity,
    "over time": partial(fc.wavelet_time_course, window=30),
    "slope": fc.wavelet_phase_slope,
    "test": partial(fc.stats.wavelet_significance, n_surrogates=1),
}


@pytest.mark.parametrize("name", CALLS)
def test_alpha_beside_beta_is_named_and_the_cure_works(rng, name):
    raw, beta = with_line(rng, 10, 0.7), {"fmin": 13, "fmax": 30}
    text = told(CALLS[name], raw, **beta, wavelet="qshift_b")
    assert re.match(r'A peak at 10 Hz .* Pass wavelet="slepian"[^.]*\. \[peak\]$', text)
    assert not told(CALLS[name], raw, **beta)


def test_a_peak_counts_outside_the_band_that_was_asked_for(rng):
    x = with_line(rng, 10 * SFREQ / 300, 0.7).get_data()
    assert "from 13 to 18.8 Hz" in told(dual_tree, x, sfreq=300, fmin=13, fmax=30)
    both = partial(dual_tree, x, sfreq=300, freqs=[10, 20])
    assert told(both)
    assert not told(both, faverage=True)


def test_a_peak_inside_or_far_away_is_silent(rng):
    raw = with_line(rng, 10, 30)
    assert not told(dual_tree, raw, freqs=[10])
    assert not told(dual_tree, raw, fmin=0.2, fmax=1.5)


def test_fouriers_window_decides_what_leaks(rng):
    theta = partial(fc.fourier_connectivity, with_line(rng, 9, 1), freqs=[6])
    assert "A peak at 9 Hz" in told(theta)
    assert not told(theta, window=4)


@pytest.mark.parametrize("octave", [1, 2, 4, 8, 4.4])
def test_the_dual_trees_response_is_what_tones_give(octave):
    tones = np.linspace(0.3, 1.3 if octave < 2 else 2.5, 23) * 0.75 / 2**octave
    x = np.cos(2 * np.pi * tones[:, None] * np.arange(40_000))
    with warnings.catch_warnings(action="ignore"):
        con = dual_tree(x, method="csd", sfreq=1, freqs=[0.75 / 2**octave])
    power = con.get_data()[..., 0].diagonal().real
    expected = DualTree().response(octave, 0, tones)
    assert np.abs(power / power.max() - expected / expected.max()).max() < 0.06


@pytest.mark.parametrize("slope", [0, 1, 2])
@pytest.mark.parametrize("band", [(None, None), (1, 40), (0.5, 30)])
def test_scale_free_signals_are_silent_whatever_their_filters(rng, slope, band):
    x = background(rng, 19, slope)
    raw = as_raw(x + 2 * x[0]).filter(*band)
    epochs = mne.make_fixed_length_epochs(raw, 3)
    for data, freqs in ((raw, [1.5, 3, 6, 10, 20]), (epochs, [6, 10, 20])):
        assert not told(dual_tree, data, freqs=freqs)
        assert not told(fc.wavelet_connectivity, data, freqs=freqs)


@pytest.mark.parametrize(
    ("call", "freq", "line_freq"),
    [
        (partial(dual_tree, fmin=30, fmax=45), 50, None),
        (partial(dual_tree, freqs=[40]), 49.9, 60),
        (partial(fc.wavelet_connectivity, fmin=40, fmax=70, wavelet="slepian"), 60, 60),
        (
            partial(fc.wavelet_connectivity, fmin=90, fmax=110, wavelet="slepian"),
            100,
            None,
        ),
        (
            partial(fc.wavelet_connectivity, fmin=13, fmax=20, wavelet="slepian"),
            16.7,
            16.7,
        ),
        (partial(fc.fourier_connectivity, freqs=[45]), 50, None),
        (partial(fc.hurst_exponent, fmin=5, fmax=50), 50, None),
    ],
)
def test_the_mains_are_removed(call, freq, line_freq):
    quiet, raw = (with_line(np.random.default_rng(0), freq, x) for x in (0, 0.3))
    raw.info["line_freq"] = line_freq
    found, expected = (as_container(call(x)) for x in (raw, quiet))
    assert (found.attrs["cleaned"], "cleaned" in expected.attrs) == (
        "line-noise",
        False,
    )
    # The notch takes a twentieth of the last octave's power, which steepens a slope.
    error = abs(found.get_data().mean() - expected.get_data().mean())
    assert error < (0.02 if call.func is fc.hurst_exponent else 0.01)


def test_hum_beside_an_exact_band_is_left_until_it_reaches_it(rng):
    gamma = partial(fc.wavelet_connectivity, fmin=30, fmax=45, wavelet="slepian")
    assert "cleaned" not in gamma(with_line(rng, 50, 1)).attrs
    loud = mne.make_fixed_length_epochs(with_line(rng, 50.03, 100), 1)
    assert gamma(loud).attrs["cleaned"] == "line-noise"


@pytest.mark.parametrize("size", [10, 100, 1000])
@pytest.mark.parametrize("spread", [0.3, np.pi])
def test_hum_is_no_delay(rng, size, spread):
    raw = with_line(rng, 50.03, size, 19, spread)
    assert "delay" not in told(fc.wavelet_connectivity, raw, freqs=[40])


@pytest.mark.parametrize("wavelet", ["qshift_b", "slepian"])
def test_a_hidden_high_pass_is_named_and_the_advice_works(rng, wavelet):
    x = background(rng, n_times=300 * SFREQ)
    slow = partial(fc.wavelet_connectivity, fmax=1.5, wavelet=wavelet)
    assert not told(slow, as_raw(x), fmin=0.1)
    hidden = as_raw(mne.filter.filter_data(x, SFREQ, 0.5, None, method="iir"))
    text = told(slow, hidden, fmin=0.1)
    lowest = float(re.search(r"high-pass .* fmin=([\d.]+)\. \[high-pass\]$", text)[1])
    assert 0.3 < lowest < 0.8
    assert not told(slow, hidden, fmin=lowest)


def follower(rng, milliseconds):
    source = rng.normal(size=TIMES.size)
    pair = np.array([source, np.roll(source, milliseconds * SFREQ // 1000)])
    return pair + rng.normal(size=pair.shape)


def slope_of(pair, **options):
    band = {"sfreq": SFREQ, "fmin": 8, "fmax": 45, "standardize": True}
    return fc.wavelet_phase_slope(pair, **band | options).get_data("dense")[0, 1, 0]


@pytest.mark.parametrize("milliseconds", [4, 12, 20, 40, 56, 72, 88, 100])
def test_the_slope_is_right_or_warns(rng, milliseconds):
    pair = follower(rng, milliseconds)
    assert slope_of(pair) > 5
    text = told(slope_of, pair, wavelet="qshift_b")
    if milliseconds <= 20:
        assert not text
        assert slope_of(pair, wavelet="qshift_b") > 5
    else:
        found = re.search(r"about (\d+) ms apart. Beyond 19 ms.*slepian", text)
        assert int(found[1]) == pytest.approx(milliseconds, abs=4)


def test_a_very_long_delay_gets_narrower_steps(rng):
    pair = follower(rng, 440)
    text = told(slope_of, pair)
    width = float(re.search(r"Pass bandwidth=([\d.]+)\.$", text)[1])
    assert slope_of(pair, bandwidth=width) > 5


@pytest.mark.parametrize(
    ("estimate", "size"),
    [(fc.wavelet_connectivity, 1e5), (fc.fourier_connectivity, 300)],
)
def test_loud_drift_is_named_and_the_cure_works(rng, estimate, size):
    times, options = np.arange(24_000) / 200, {"fmin": 8, "fmax": 12}
    noise = rng.normal(size=(4, len(times)))
    drift = size * np.sin(0.7 * times + rng.uniform(0, 6.28, (4, 1)))
    plain, loud = (
        mne.io.RawArray(x, mne.create_info(4, 200, "ecog"))
        for x in (noise, noise + drift)
    )
    with pytest.warns(
        RuntimeWarning, match=r"Slow drift gives .*filter\((2|1\.\d), None"
    ):
        estimate(loud, **options)
    expected, found = (
        estimate(x.filter(2, None).crop(2, 118), **options).get_data()
        for x in (plain, loud)
    )
    assert found == pytest.approx(expected, abs=0.02)

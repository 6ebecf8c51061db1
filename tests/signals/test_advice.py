"""Inputs that gave a wrong number or wrong advice, and MNE's private attributes."""

import mne
import numpy as np
import pytest

import mne_fractalconn as fc
from mne_fractalconn._signals import Times, read_signals
from mne_fractalconn.simulation import make_template_labels


@pytest.mark.parametrize(
    ("name", "n_segments"),
    [
        ("edges", 1),
        ("Edge detection", 1),
        ("EDGES", 1),
        ("edge", 2),
        ("EDGE boundary", 2),
        ("EDGE_2", 2),
    ],
)
def test_which_annotations_are_joins(raw, name, n_segments):
    raw.set_annotations(mne.Annotations(20, 5, name))
    assert (
        len(read_signals(raw, times=Times(reject_by_annotation=False)).segments)
        == n_segments
    )


@pytest.mark.parametrize("decim", [1, 2])
def test_the_epoch_with_a_join_after_a_shift(raw, decim):
    raw.filter(None, 15).set_annotations(mne.Annotations(17, 0, "EDGE"))
    epochs = mne.make_fixed_length_epochs(raw, 5, True).decimate(decim).shift_time(-4)
    kept = read_signals(epochs).recording.selection
    assert set(epochs.selection) - set(kept) == {3}


@pytest.mark.parametrize(
    ("kind", "n_spaces", "cure"),
    [
        (mne.SourceEstimate, 2, "normal"),
        (mne.VolSourceEstimate, 1, "vector"),
        (mne.MixedSourceEstimate, 3, "vector"),
    ],
)
def test_advice_for_magnitudes(rng, kind, n_spaces, cure):
    estimate = kind(rng.random((2 * n_spaces, 500)), [np.arange(2)] * n_spaces, 0, 0.01)
    for call in (fc.wavelet_connectivity, fc.fourier_connectivity):
        with pytest.raises(ValueError, match=f'pick_ori="{cure}"'):
            call(estimate)
    with pytest.warns(RuntimeWarning, match=f'pick_ori="{cure}"'):
        fc.wavelet_connectivity(estimate, method="coh")
    fc.wavelet_connectivity(estimate.data, sfreq=100)


def test_current_source_density_is_refused(small_problems):
    forward, epochs = small_problems[3]
    epochs = epochs.copy().set_montage("biosemi64")
    csd = mne.preprocessing.compute_current_source_density(epochs)
    info = epochs.set_eeg_reference(projection=True).info
    inverse = mne.minimum_norm.make_inverse_operator(
        info, forward, mne.make_ad_hoc_cov(info)
    )
    labels, band = make_template_labels(2), {"fmin": 8, "fmax": 12}
    for call in (
        lambda: fc.label_time_courses(csd, inverse, labels),
        lambda: fc.label_time_courses(csd, forward, labels, **band),
        lambda: fc.psiicos_connectivity(csd, forward, **band),
        lambda: fc.dics_connectivity(csd, forward, **band),
    ):
        with pytest.raises(ValueError, match=r"current source density.*potentials"):
            call()


@pytest.mark.parametrize("how", ["mean", "one level", "baseline", "detrend"])
def test_dfa_of_epochs_without_their_means(how):
    series = fc.simulation.make_fractal_signals(20_000, [0.87, 0.87], seed=0)
    samples = series.reshape(2, 100, 200).swapaxes(0, 1)
    assert fc.dfa(samples, sfreq=100, windows=(1, 20)).exponent.min() > 0.75
    data = {
        "mean": lambda: samples - samples.mean(axis=2, keepdims=True),
        "one level": lambda: samples - samples.mean(axis=2, keepdims=True) + 10,
        "baseline": lambda: mne.EpochsArray(
            samples, mne.create_info(2, 100, "eeg"), baseline=(0, 1)
        ),
        "detrend": lambda: mne.filter.detrend(samples),
    }[how]()
    with pytest.warns(RuntimeWarning, match="lost their means.*at most 2 s"):
        fc.dfa(data, sfreq=100, windows=(1, 20), validate=False)


def test_the_private_attributes_that_we_read_exist(raw, epochs, tmp_path):
    """Each is read with a fallback, so nothing else would tell that it has moved."""
    assert raw._data.shape == (6, 6000)
    assert (list(raw._first_samps), list(raw._last_samps)) == ([1234], [7233])
    epochs.decimate(1).shift_time(3)
    assert (epochs._raw_sfreq, epochs._raw_times[0]) == (100, -1)
    raw.pick("eeg").apply_function(lambda x: 1e-6 * x).export(tmp_path / "raw.edf")
    stored = mne.io.read_raw(tmp_path / "raw.edf").pick([2, 3])
    assert {"n_samps", "max_samp", "sel"} <= stored._raw_extras[0].keys()
    assert list(stored._read_picks[0]) == [2, 3]

"""The evoked response is no coupling, and taking it out makes none."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc

from .faults import edges

ALPHA = {"fmin": 8, "fmax": 13}
TIMES = np.arange(300) / 100


def evoked(rng, n_epochs=40, n_nodes=6, size=2):
    """Return noise with another response to each of two kinds of event."""
    kinds = rng.permutation(n_epochs) % 2
    waves = np.cos(20 * np.pi * TIMES + rng.uniform(0, 6.3, (2, n_nodes, 1)))
    samples = rng.normal(size=(n_epochs, n_nodes, 300))
    samples += size * np.exp(-4 * (TIMES - 1.5) ** 2) * waves[kinds]
    events = np.c_[1000 * np.arange(n_epochs), 0 * kinds, 1 + kinds]
    return mne.EpochsArray(samples, mne.create_info(n_nodes, 100, "eeg"), events)


@pytest.mark.parametrize("n_epochs", [41, 300])  # in double precision, and in single
@pytest.mark.parametrize("wavelet", ["slepian", "qshift_b"])
def test_each_kind_loses_its_own_mean_as_in_mne(rng, wavelet, n_epochs):
    epochs, options = (
        evoked(rng, n_epochs),
        ALPHA | {"method": "csd", "wavelet": wavelet},
    )
    samples = epochs.get_data()
    for name, code in epochs.event_id.items():
        gain = np.sqrt(len(epochs[name]) / (len(epochs[name]) - 1))
        samples[epochs.events[:, 2] == code] = (
            gain * epochs[name].subtract_evoked().get_data()
        )
    for more in ({}, {"average": False}, {"tmin": 0.5}):
        con = fc.wavelet_connectivity(epochs, **options, **more)
        expected = fc.wavelet_connectivity(
            samples, sfreq=100, subtract_evoked=False, **options, **more
        )
        assert_allclose(con.get_data(), expected.get_data(), atol=1e-4)
    assert (con.attrs["subtract_evoked"], "subtract_evoked" in expected.attrs) == (
        1,
        False,
    )


@pytest.mark.parametrize(
    "estimator", [fc.wavelet_connectivity, fc.fourier_connectivity]
)
def test_it_is_no_coupling_in_any_order(rng, estimator):
    epochs = evoked(rng)
    found = edges(estimator(epochs, **ALPHA))
    assert (
        abs(found.mean())
        < 0.01
        < 0.1
        * edges(estimator(epochs, **ALPHA, method="coh", subtract_evoked=False)).mean()
    )
    assert_allclose(
        edges(estimator(epochs[rng.permutation(40)], **ALPHA)), found, atol=1e-9
    )


@pytest.mark.parametrize("n_epochs", [4, 5, 8, 20])  # of two kinds
def test_noise_stays_at_chance_with_few_epochs(rng, n_epochs):
    methods = ["wpli2_debiased", "pli2_unbiased", "ppc"]
    cons = fc.wavelet_connectivity(evoked(rng, n_epochs, 250), method=methods, **ALPHA)
    for con in cons:
        # With no allowance for the shared mean, this would be 1 / (n_epochs / 2 - 1).
        assert abs(edges(con).mean() * con.attrs["n_coefs"][0]) < 0.07, con.method


@pytest.mark.parametrize("n_epochs", [4, 8])
def test_the_tests_keep_their_level_with_few_epochs(rng, n_epochs):
    epochs, band = evoked(rng, n_epochs, 80), {"fmin": 8, "fmax": 30, "faverage": True}
    p = fc.stats.wavelet_significance(epochs, **band, seed=0, correction="none")
    assert np.mean(edges(p) <= 0.05) < 0.075
    slope = fc.wavelet_phase_slope(epochs, fmin=8, fmax=30, standardize=True)
    assert np.mean(np.abs(edges(slope)) > 2.2) < 0.075


def test_a_stimulus_and_compat_keep_it(rng):
    epochs = evoked(rng)
    options = ALPHA | {"method": "coh", "indices": ([0], [1])}
    kept = fc.wavelet_connectivity(epochs, **options, subtract_evoked=False).get_data()
    con = fc.compat.spectral_connectivity_epochs(
        epochs, mode="slepian", faverage=True, **options
    )
    assert_allclose(con.get_data(), kept)
    epochs.set_channel_types({"0": "stim"}, on_unit_change="ignore")
    assert_array_equal(fc.wavelet_connectivity(epochs, **options).get_data(), kept)
    samples = epochs["1"].get_data()
    samples[:, 0] = samples[0, 0]  # one sound, played in every trial
    con = fc.wavelet_connectivity(samples, sfreq=100, **options)
    assert "subtract_evoked" not in con.attrs
    with pytest.raises(ValueError, match=r"all alike.*subtract_evoked=False"):
        fc.wavelet_connectivity(samples[[0, 0, 0]], sfreq=100, **options)


@pytest.mark.parametrize(("size", "is_told"), [(0, False), (3, True)])
def test_the_log_says_when_most_of_a_band_has_gone(rng, size, is_told):
    with mne.utils.catch_logging() as log:
        fc.wavelet_connectivity(
            evoked(rng, size=size), fmin=(8, 20), fmax=(13, 30), verbose=True
        )
        assert ("of the power from 8 to 13 Hz" in log.getvalue()) == is_told


def test_epochs_with_a_bad_span_are_left_out_and_counted(rng):
    epochs = evoked(rng)
    epochs.set_annotations(
        mne.Annotations([21, 52.5, 70.2], 0.2, "BAD_a", ch_names=[(), (), ("5",)])
    )
    for options, lost in (
        ({}, [2, 5, 7]),
        ({"picks": [0, 1]}, [2, 5]),
        ({"tmax": 2}, [2, 7]),
        ({"reject_by_annotation": False}, []),
    ):
        options |= ALPHA | {"average": False, "method": "coh"}
        con = fc.wavelet_connectivity(epochs, **options)
        rest = epochs.copy().drop(lost).set_annotations(None)
        assert_array_equal(
            con.get_data(), fc.wavelet_connectivity(rest, **options).get_data()
        )
        assert_array_equal(con.events, rest.events)
        assert con.attrs.get("n_epochs_rejected", 0) == len(lost)
    assert len(epochs) == 40
    with pytest.raises(ValueError, match=r"Every epoch.*reject_by_annotation=False"):
        fc.wavelet_connectivity(epochs[[2, 5]], **ALPHA)

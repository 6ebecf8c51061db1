"""Epochs that are taken together give what each gives alone."""

import tracemalloc
import warnings
from functools import partial
from unittest.mock import patch

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn._cleaning import _evoked
from mne_fractalconn._signals import _cutter, _epochs
from mne_fractalconn.wavelet import INDICES
from mne_fractalconn.wavelet._transforms import _products, _slepian, _stacks, _wavelet

FREQS = {"freqs": [6, 10, 20, 46.875]}  # the last is an octave's own centre
SMOOTH = [name for name in INDICES if "signs" not in INDICES[name].sums]
CALLS = {
    "indices": partial(fc.wavelet_connectivity, method=SMOOTH, **FREQS, n_jobs=2),
    "each": partial(fc.wavelet_connectivity, method="coh", freqs=[40], average=False),
    "over time": partial(fc.wavelet_time_course, method="ppc", freqs=[20], window=1),
    "hurst": lambda x, wavelet: fc.hurst_exponent(x, tmin=0.1),
    "test": partial(
        fc.stats.wavelet_significance,
        **FREQS,
        seed=0,
        n_surrogates=9,
        correction="none",
    ),
    "slope": partial(fc.wavelet_phase_slope, fmin=8, fmax=13, standardize=True),
}


def as_epochs(samples):
    return mne.EpochsArray(samples, mne.create_info(samples.shape[1], 250, "mag"))


def outcome(call, data):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        table = fc.to_data_frame(call(data))
    return table.get("value", table.get("exponent")), [str(x.message) for x in caught]


def one_by_one(call, data):
    with (
        patch.object(_wavelet, "_groups", lambda segments: [(False, segments)]),
        patch.object(
            _cutter, "survey_epochs", lambda readers, *_: [None] * len(readers)
        ),
    ):
        return outcome(call, data)


def spoil(samples):
    samples[3, :, :40] = samples[7, :, -5:] = 0  # padding
    samples[11, :, 300:] += 2e-11  # a step
    samples[20:22, :, 100:300] = 1e-12  # every node sticks
    samples[30, 2] = 3e-12  # a flat node


@pytest.mark.parametrize("faulty", [False, True])
@pytest.mark.parametrize("by_matrix", [False, True])
@pytest.mark.parametrize(
    ("name", "wavelet"),
    [(x, "qshift_b") for x in CALLS] + [(x, "slepian") for x in CALLS if x != "hurst"],
)
def test_the_same_result_and_warnings(rng, name, wavelet, by_matrix, faulty):
    call = partial(CALLS[name], wavelet=wavelet)
    samples = 1e-13 * rng.normal(size=(40, 5, 601)).cumsum(axis=2) + 1e-11
    samples[:, 1] += np.roll(samples[:, 0], 3, axis=1)
    if faulty:
        spoil(samples)
    with (
        patch.object(_stacks, "_matrix_pays", lambda *_: by_matrix),
        patch.object(_slepian, "_FFT_IN_COEFS", np.inf if by_matrix else 0),
        patch.object(_slepian, "FEWEST_SAMPLES", 0),
        patch.object(_wavelet, "_SAMPLES_PER_STACK", 50_000),
        patch.object(_products, "SAMPLES_PER_PRODUCT", 2000),
    ):
        found, said = outcome(call, as_epochs(samples))
    expected, expected_said = one_by_one(call, as_epochs(samples))
    assert (said, bool(said)) == (expected_said, faulty)
    assert_allclose(found, expected, atol=2e-5 if by_matrix else 1e-9)


@pytest.mark.parametrize("wavelet", ["qshift_b", "slepian"])
def test_a_loud_common_source_does_not_magnify_rounding_in_t(rng, wavelet):
    common = rng.uniform(0.5, 1, (6, 1)) * rng.normal(size=(100, 1, 500))
    epochs = as_epochs(rng.normal(size=common.shape) + 1e4 * common)

    def call(x):
        return fc.wavelet_phase_slope(
            x, fmin=8, fmax=20, standardize=True, wavelet=wavelet
        )

    found, expected = outcome(call, epochs)[0], one_by_one(call, epochs)[0]
    assert expected.abs().max() > 1
    assert_allclose(found, expected, atol=1e-6)


def test_many_short_epochs_go_through_the_matrix(rng):
    options = {"sfreq": 250, "freqs": [6, 10, 20], "method": "wpli"}
    samples = rng.normal(size=(100, 6, 500)) + 1e3 * rng.normal(size=(100, 6, 1))
    samples[:, 1] = -0.37 * samples[:, 0]
    with patch.object(_stacks, "_matrix", wraps=_stacks._matrix) as matrix:
        con = fc.wavelet_connectivity(samples, **options, wavelet="qshift_b")
        assert matrix.call_count == 1
        fc.wavelet_connectivity(
            rng.normal(size=(2, 6, 25_000)), **options, wavelet="qshift_b"
        )
        assert matrix.call_count == 1
    for own in (con, fc.wavelet_connectivity(samples, **options)):
        assert not own.get_data("dense")[1, 0].any()  # a multiple has no lag


def test_a_value_that_is_not_finite_is_named(rng):
    samples = rng.normal(size=(9, 3, 500))
    samples[4, 2, 499] = np.inf
    with pytest.raises(
        ValueError, match=r"'2' is NaN or infinite at 1\.996 s of epoch 4"
    ):
        fc.wavelet_connectivity(as_epochs(samples))


@pytest.mark.parametrize("overlap", [0, 1])
def test_epochs_on_disk_are_streamed(rng, tmp_path, overlap, monkeypatch):
    for module, name in (
        (_epochs, "_SAMPLES_IN_MEMORY"),
        (_wavelet, "_SAMPLES_PER_STACK"),
        (_evoked, "_SAMPLES_AT_ONCE"),
    ):
        monkeypatch.setattr(module, name, 2**16)
    monkeypatch.setattr(
        "mne_fractalconn._signals._sample_checks._SAMPLES_PER_BATCH", 2**16
    )
    samples = rng.normal(size=(32, 100_000))
    samples[5, 30_000] = 99
    raw = mne.io.RawArray(samples, mne.create_info(32, 250, "eeg"))
    raw.set_annotations(mne.Annotations([50, 201], [3, 0], ["BAD", "boundary"]))
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    events = mne.make_fixed_length_events(raw, duration=2, overlap=overlap)
    lazy = mne.Epochs(
        mne.io.read_raw(tmp_path / "a_raw.fif"),
        events,
        tmin=0,
        tmax=1.996,
        baseline=None,
        reject={"eeg": 50},
    )

    def call(x):
        return fc.wavelet_connectivity(x, method="wpli2_debiased", freqs=[10])

    expected, expected_said = outcome(call, lazy.copy().load_data())
    tracemalloc.start()
    found, said = outcome(call, lazy)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert said == expected_said == []
    assert_allclose(found, expected, atol=1e-6)
    assert peak < 0.25 * samples.nbytes * (1 + overlap)
    assert len(lazy.events) == len(events)

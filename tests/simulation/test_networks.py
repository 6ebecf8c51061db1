import sys
from importlib.resources import files
from unittest.mock import patch

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from mne_fractalconn.simulation import (
    _template,
    make_template_forward,
    simulate_networks,
)


def test_the_head_sits_in_the_helmet(forward):
    (scalp,) = mne.read_bem_surfaces(
        str(files("mne") / "data/fsaverage/fsaverage-head.fif")
    )
    info, move = forward["info"], mne.transforms.apply_trans
    coils = move(info["dev_head_t"], [channel["loc"][:3] for channel in info["chs"]])
    gaps = cdist(coils, move(forward["mri_head_t"], scalp["rr"])).min(axis=1)
    assert 0.015 < gaps.min() < gaps.max() < 0.04
    assert (forward["nchan"], forward["nsource"]) == (204, 1284)


def test_the_cortex_needs_its_extra():
    with (
        patch.dict(sys.modules, {"nilearn.datasets": None}),
        pytest.raises(ImportError, match=r'pip install ".\[viz\]"'),
    ):
        make_template_forward("mag", "ico3")


def test_snr_lag_and_truth(forward):
    options = {"n_epochs": 10, "lag": 0.9, "jitter": 0, "seed": 4}
    epochs, truth = simulate_networks(forward, snr=0.3, **options)
    noise = simulate_networks(forward, snr=0, **options)[0].get_data()
    induced = epochs.get_data() - noise
    in_band = [np.linalg.norm(np.fft.rfft(x)[..., 8:13]) for x in (induced, noise)]
    assert in_band[0] / in_band[1] == pytest.approx(0.3)

    fixed = mne.convert_forward_solution(forward, force_fixed=True, use_cps=False)
    gain = fixed["sol"]["data"][:, np.ravel(truth.indices)]
    sources = np.linalg.pinv(gain) @ induced
    assert_allclose(gain @ sources, induced, atol=1e-5 * np.abs(induced).max())
    seed, target = np.fft.rfft(sources)[..., 10].T
    assert_allclose(np.angle(seed / target), 0.9, atol=0.03)
    assert np.linalg.norm(np.subtract(*truth.positions[0])) >= 0.05
    assert_array_equal(
        epochs.get_data(), simulate_networks(forward, snr=0.3, **options)[0].get_data()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"networks": ([0], [5000])}, "does not exist"),
        ({"lag": [0, 1]}, "lag must be"),
        ({"freq": 200}, "freq must"),
        ({"snr": -1}, "snr"),
    ],
)
def test_bad_requests(forward, options, message):
    with pytest.raises(ValueError, match=message):
        simulate_networks(forward, **options)


def test_backgrounds(forward, rng):
    info = mne.pick_info(simulate_networks(forward, n_epochs=1)[0].info, range(5))
    mixing = 1e-12 * rng.normal(size=(5, 5))
    cov = mne.Covariance(mixing @ mixing.T, info.ch_names, [], [], 100)
    noise = simulate_networks(forward, info=info, background=cov, snr=0, seed=0)[0]
    samples = np.hstack(noise.get_data())
    assert np.abs(np.cov(samples) - cov.data).max() < 0.05 * cov.data.max()

    raw = mne.io.RawArray(samples.copy(), info)
    raw.annotations.append(0.5, 1, "BAD")
    epochs = simulate_networks(forward, background=raw, snr=0, duration=2, seed=0)[0]
    assert np.array_equal(np.hstack(epochs.get_data()), samples[:, 500:])
    assert len(simulate_networks(forward, background=raw, n_epochs=7, seed=0)[0]) == 7
    assert np.array_equal(raw.get_data(), samples)
    with pytest.raises(ValueError, match="100 clean epochs, fewer than the 101"):
        simulate_networks(forward, background=noise, n_epochs=101)
    with pytest.raises(TypeError, match="background must be"):
        simulate_networks(forward, background=samples)


def test_the_template_head_is_kept(tmp_path, monkeypatch):
    def solution(folder):
        monkeypatch.setattr(_template, "user_cache_path", lambda _: folder)
        return _template.template_conductor((0.3,))["solution"]

    first = solution(tmp_path)
    with patch.object(mne, "make_bem_solution", side_effect=AssertionError):
        np.testing.assert_array_equal(solution(tmp_path), first)

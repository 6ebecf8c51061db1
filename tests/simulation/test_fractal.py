import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_fractalconn.simulation import make_fractal_signals


@pytest.mark.parametrize("hurst", [(0.3, 0.8), (0.7, 0.7)])
def test_covariance_is_that_of_the_model(rng, hurst):
    draws = np.array(
        [make_fractal_signals(6, hurst, corr=0.6, seed=rng) for _ in range(4000)]
    )
    lag = np.abs(np.subtract.outer(range(6), range(6)))

    def block(a, b):
        power = hurst[a] + hurst[b]
        shape = (lag + 1) ** power - 2 * lag**power + np.abs(lag - 1) ** power
        return shape / 2 * (1 if a == b else 0.6)

    expected = np.block([[block(0, 0), block(0, 1)], [block(1, 0), block(1, 1)]])
    assert_allclose(np.cov(draws.reshape(4000, -1).T), expected, atol=0.08)


def test_delay_sum_and_seed():
    x = make_fractal_signals(500, [0.7, 0.7], corr=1, delay=8, seed=1)
    assert_allclose(x[1, 8:], x[0, :-8], atol=1e-6)
    y = make_fractal_signals(
        500, [0.7, 0.7], corr=1, delay=[0, 8], process="fbm", seed=1
    )
    assert_allclose(np.diff(y), x[:, 1:], atol=1e-10)
    assert_array_equal(
        x, make_fractal_signals(500, [0.7, 0.7], corr=1, delay=8, seed=1)
    )
    assert make_fractal_signals(1, 0.5).shape == (1, 1)


@pytest.mark.parametrize(
    ("hurst", "options", "message"),
    [
        ([0.1, 0.9], {"corr": 0.9}, "No process.*at most 0.38"),
        ([0.5] * 3, {"corr": -0.9}, "No process"),
        (1.0, {}, "between 0 and 1"),
        ([0.5, 0.5], {"corr": np.ones((3, 3))}, "2 x 2"),
        ([0.5, 0.5], {"delay": 0.5}, "whole number"),
    ],
)
def test_impossible_requests(hurst, options, message):
    with pytest.raises(ValueError, match=message):
        make_fractal_signals(100, hurst, **options)

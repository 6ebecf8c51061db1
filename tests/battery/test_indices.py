"""Every index behaves as its record says. A new record is tested unasked."""

from functools import cache

import numpy as np
import pytest

import mne_fractalconn as fc
from mne_fractalconn._results import METHODS, edge_list, pack_nodes
from mne_fractalconn.wavelet import INDICES

OPTIONS = {"sfreq": 100, "fmin": 8, "fmax": 12}
each_index = pytest.mark.parametrize(
    "name", [name for name in METHODS if METHODS[name].is_index]
)


@cache
def pair(radians):
    """Return two signals that share a source, at a constant difference of phase."""
    rng = np.random.default_rng(0)
    source = np.fft.rfft(rng.normal(size=80_000))
    shared = np.fft.irfft([source, source * np.exp(1j * radians)])
    return shared + 0.5 * rng.normal(size=shared.shape)


def matrix(name, samples):
    con = fc.wavelet_connectivity(samples, method=name, **OPTIONS)
    return con.get_data("dense")[..., 0]


def test_formulas_and_records_go_together():
    assert set(INDICES) == {name for name in METHODS if METHODS[name].is_index}
    with pytest.raises(KeyError, match="'mine' has no record"):
        pack_nodes(np.zeros(2), ["a", "b"], None, "mine")


@each_index
def test_the_sign_is_as_recorded(name):
    record, samples = METHODS[name], pair(1.0)
    found = matrix(name, samples)
    assert found[0, 1] == pytest.approx(matrix(name, samples[::-1])[1, 0])
    turned = matrix(name, samples * [[1], [-1]])[1, 0]
    if record.sign == "polarity":
        assert turned + found[1, 0] == pytest.approx(2 * record.chance)
    elif not np.iscomplexobj(found):
        assert turned == pytest.approx(found[1, 0])


@each_index
def test_the_dependence_on_lag_is_as_recorded(name):
    record = METHODS[name]
    none, quarter = (matrix(name, pair(x))[1, 0] for x in (0, np.pi / 2))
    assert (abs(quarter - none) < 0.05) == (record.lag == "ignored")
    if record.lag == "needed":
        assert none == pytest.approx(record.chance or 0, abs=0.1)


@each_index
def test_the_chance_level_is_as_recorded(name, rng):
    record, noise = METHODS[name], rng.normal(size=(40, 1000))
    values = edge_list(fc.wavelet_connectivity(noise, method=name, **OPTIONS))[2]
    assert record.biased == (record.chance is None)
    if record.biased:
        assert values.mean() > 0.05
        assert not METHODS[record.substitute].biased
    else:
        assert values.mean() == pytest.approx(record.chance, abs=0.03)


@each_index
def test_the_surrogates_destroy_the_coupling(name):
    for radians in (1.0, -1.0):
        p = fc.stats.wavelet_significance(
            pair(radians),
            method=name,
            n_surrogates=39,
            seed=0,
            **OPTIONS,
            correction="none",
        )
        assert edge_list(p)[2].item() == 1 / 40

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_fractalconn.simulation import make_phase_pair
from mne_fractalconn.stats import phase_dfa_significance
from tests.roundtrip import assert_survives


@pytest.mark.parametrize("band", [(4.5, 6.5), (21.5, 23.5)])
def test_the_default_holds_its_level_where_the_shuffle_does_not(rng, band):
    noise = rng.normal(size=(100, 6000))
    options = {
        "sfreq": 60,
        "fmin": band[0],
        "fmax": band[1],
        "n_surrogates": 39,
        "seed": 0,
    }

    def rate(null, **more):
        p = phase_dfa_significance(
            noise, **options, **more, null=null, n_jobs=2, correction="none"
        ).get_data()
        return np.mean(p[np.tril_indices(100, -1)] <= 0.05)

    assert 0.03 <= rate("filtered") <= 0.07
    if band[0] < 10:
        assert rate("shuffle", filter_length="three-cycles") > 0.3


def test_finds_long_memory_beneath_noise(rng):
    """A slow drift of frequency, within a band that noise fills."""
    n_times = 30_000
    drift = make_phase_pair(
        n_times, 0.9, sfreq=100, wander=5, return_phases=True, seed=rng
    )
    jitter = make_phase_pair(
        n_times, 0.5, sfreq=100, wander=5, return_phases=True, seed=rng
    )
    pair = np.cos(drift + jitter - jitter.mean(axis=0))
    p = phase_dfa_significance(
        pair,
        sfreq=100,
        fmin=21.5,
        fmax=23.5,
        n_surrogates=19,
        seed=0,
        correction="none",
    )
    assert p.get_data()[1, 0, 0] == 0.05


def test_shuffle_of_given_phases_seed_and_storage(tmp_path):
    phases = make_phase_pair(6000, 0.9, sfreq=100, return_phases=True, seed=0)
    options = {"sfreq": 100, "from_phases": True, "seed": 0}
    p = phase_dfa_significance(phases, **options, null="shuffle", correction="none")
    assert_array_equal(p.get_data()[..., 0], [[np.nan, 1 / 101], [1 / 101, np.nan]])
    assert_survives(p, tmp_path)
    with pytest.raises(ValueError, match='null="shuffle"'):
        phase_dfa_significance(phases, **options, correction="none")

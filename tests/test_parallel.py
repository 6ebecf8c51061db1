"""Jobs, seeds and memory, as MNE's users expect them."""

import os
import subprocess
import sys
import threading
import tracemalloc
from unittest.mock import patch

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn._utils import count_threads, map_draws


def test_no_n_jobs_follows_joblib():
    def threads():
        both = threading.Barrier(count_threads(None), timeout=20)
        return map_draws(lambda _: both.wait(), 2, 0, None, "Draws")

    assert (count_threads(None), threads()) == (1, [0, 0])
    with joblib.parallel_config(n_jobs=2), patch("joblib.cpu_count", lambda: 8):
        assert (count_threads(None), count_threads(1)) == (2, 1)
        assert sorted(threads()) == [0, 1]
    with (
        joblib.parallel_config("threading", n_jobs=2),
        patch("joblib.cpu_count", lambda: 8),
    ):
        assert count_threads(None) == 2


NOISE = np.random.default_rng(0).normal(size=(20, 3, 3000))
PHASE = {"sfreq": 100, "fmin": 8, "fmax": 12, "windows": (0.9, 3), "n_surrogates": 9}


def cohort(count):
    cons = [
        fc.wavelet_connectivity(x, sfreq=100, method="imcoh", freqs=[10]) for x in NOISE
    ]
    return (cons * (count // len(cons) + 1))[:count]


SEEDED = {
    "flips": lambda x: fc.stats.wavelet_significance(
        NOISE[0], sfreq=100, seed=x, correction="none"
    ),
    "turns": lambda x: fc.stats.wavelet_significance(
        NOISE[0], method="coh", sfreq=100, n_surrogates=9, seed=x, correction="none"
    ),
    "phases": lambda x: fc.stats.phase_dfa_significance(
        NOISE[0], **PHASE, seed=x, correction="none"
    ),
    "group": lambda x: (
        fc.stats.paired_test(cohort(20), 0, correction="max", seed=x).p_corrected
    ),
}


@pytest.mark.parametrize("name", SEEDED)
def test_a_random_state_is_a_seed(name):
    first, again, other = (
        SEEDED[name](np.random.RandomState(seed)).get_data() for seed in (1, 1, 2)
    )
    assert_array_equal(first, again)
    assert not np.array_equal(first, other, equal_nan=True)
    with pytest.raises(TypeError, match="seed must be"):
        SEEDED[name]("one")


def test_a_random_state_seeds_a_simulation():
    make = fc.simulation.make_fractal_signals
    assert_array_equal(*(make(64, [0.7], seed=np.random.RandomState(1)) for _ in "ab"))


OVERLAPPING = """
import threading
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info
from mne_fractalconn._utils import serial_blas

def counts():
    return {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"}

before = counts()
inside, first_has_left = threading.Barrier(2, timeout=20), threading.Event()

def later_call():
    with serial_blas(2):
        inside.wait()
        first_has_left.wait(20)

with ThreadPoolExecutor(1) as pool:
    with serial_blas(2):
        later = pool.submit(later_call)
        inside.wait()
        assert counts() == {1}
    first_has_left.set()
    later.result()
    assert counts() == before
    # That thread lives on, and must not keep the control of BLAS either.
    pool.submit(serial_blas(2)(counts)).result()
    assert (serial_blas(2)(counts)(), counts()) == ({1}, before)
"""


def test_calls_that_overlap_give_blas_its_threads_back():
    """This takes a process in which no limit has been set, as a user's is."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", OVERLAPPING], env=environment, check=True)


@pytest.mark.parametrize("test", ["paired", "groups", "scores"])
def test_permutations_of_many_subjects_take_little_memory(test):
    cons, options = cohort(400), {"correction": "max", "n_permutations": 500, "seed": 0}
    tracemalloc.start()
    try:
        if test == "paired":
            fc.stats.paired_test(cons, 0, **options)
        elif test == "groups":
            fc.stats.independent_test(cons[:150], cons[150:], **options)
        else:
            fc.stats.correlate(cons, np.arange(400), **options)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_fractalconn._signals import Nodes, read_signals
from mne_fractalconn.wavelet._transforms import Q_SHIFTS, DualTree
from tests import literal


def assert_equals_dtcwt(x, octaves, wavelet="qshift_b"):
    tree, segments = DualTree(wavelet), read_signals(x, Nodes(sfreq=1)).segments
    runs = list(tree.transform(segments, octaves, 2))
    for octave, expected in literal.coefficients(x, octaves, wavelet).items():
        own = [run for run in runs if run.scale == octave]
        assert [run.continues for run in own] == [n > 0 for n in range(len(own))]
        found = np.hstack([x[:, :0]] + [run.real + 1j * run.imag for run in own])
        assert found.shape[1] == tree.count(segments[0], octave)
        assert_allclose(found, expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("wavelet", Q_SHIFTS)
@pytest.mark.parametrize("octaves", [range(1, 14), [1], [8, 10]])
def test_equals_dtcwt_across_chunks(rng, wavelet, octaves):
    assert_equals_dtcwt(rng.normal(size=(2, 140_003)) + 5, octaves, wavelet)


@given(n_times=st.integers(14, 9000), finest=st.integers(1, 9), seed=st.integers(0, 99))
def test_equals_dtcwt_at_any_length(n_times, finest, seed):
    x = np.random.default_rng(seed).normal(size=(2, n_times))
    assert_equals_dtcwt(x, range(finest, 10))


def test_importing_compiles_nothing():
    code = """
import gc, numba, mne_fractalconn as fc
for module in (fc, fc.simulation, fc.viz):
    [getattr(module, name) for name in module.__all__]
kernels = [x for x in gc.get_objects() if type(x) is numba.core.registry.CPUDispatcher]
print(len(kernels), sum(len(kernel.signatures) for kernel in kernels))
"""
    n_kernels, n_compiled = subprocess.check_output(
        [sys.executable, "-c", code]
    ).split()
    assert int(n_kernels) > 5
    assert int(n_compiled) == 0

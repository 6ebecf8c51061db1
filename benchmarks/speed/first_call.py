"""What a new user waits for: a process that finds no compiled kernel."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from .._measure import Targets, in_turn

YARDSTICK = """
import mne, mne_connectivity, numba, numpy as np
numba.njit(lambda x: x.sum())(np.ones(3))
"""
OURS = """
import numpy as np, mne_fractalconn as fc
data = np.random.default_rng(0).normal(size=(3, 9999))
fc.wavelet_connectivity(data, sfreq=100, verbose=False)
fc.dfa(data, sfreq=100, verbose=False)
"""


def new_process(code):
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty}
        subprocess.run([sys.executable, "-c", code], env=environment, check=True)


def main():
    targets = Targets()
    ours, bare = in_turn(*(partial(new_process, code) for code in (OURS, YARDSTICK)))
    name = "first calls / importing MNE and compiling one line"
    # Four fifths of our time are numba's and LLVM's, most of them for ML-DFA.
    targets.report(
        name, ours / bare, most=5.5, note=f"{ours:.1f} s against {bare:.1f} s"
    )
    targets.finish()


if __name__ == "__main__":
    main()

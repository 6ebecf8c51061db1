"""The README, the public names, and an install that cannot be written to."""

import doctest
import inspect
import operator
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

import mne_fractalconn as fc

ROOT = Path(__file__).parents[1]


def test_the_readme_runs(network, forward):
    text = (ROOT / "README.rst").read_text(encoding="utf-8")
    first, own_data = re.findall(r"code-block:: python\n((?:\n|   .*\n)+)", text)
    names = {}
    exec(textwrap.dedent(first), names)
    assert plt.gca().lines[0].get_ydata().max() > 0.8
    noise = np.random.default_rng(0).normal(size=(3, 30_000))
    noise[0] += 20 * np.exp(-(((np.arange(30_000) % 900 - 150) / 8) ** 2))  # blinks
    names["raw"] = mne.io.RawArray(
        noise, mne.create_info(["Fpz", "Cz", "Oz"], 100, "eeg")
    )
    exec(
        textwrap.dedent(own_data),
        names | {"epochs": network[0].copy().shift_time(-0.5), "forward": forward},
    )


def test_the_manual_lists_exactly_the_public_names():
    public = set()
    for name in fc.__all__:
        members = getattr(getattr(fc, name), "__all__", None)
        public |= {f"{name}.{member}" for member in members} if members else {name}
    assert set(PUBLIC) == public


def test_kernels_run_with_nowhere_to_cache(tmp_path):
    """Files stand where numba would make its folders, which stops even root."""
    package = tmp_path / "mne_fractalconn"
    shutil.copytree(
        Path(fc.__file__).parent, package, ignore=lambda *_: ["__pycache__"]
    )
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    blocked = str(package / "__pycache__")
    code = """
import numpy as np, mne_fractalconn as fc
x = np.random.default_rng(0).normal(size=(2, 999))
print(fc.__file__, fc.dfa(x, sfreq=10, validate=False).exponent[0])
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": blocked, "XDG_CACHE_HOME": blocked}
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
    )
    path, exponent = printed.split()
    assert Path(path).parent == package
    assert 0.3 < float(exponent) < 0.7


PUBLIC = re.findall(
    r"^   ([\w.]+)$", (ROOT / "doc/api.rst").read_text("utf-8"), re.MULTILINE
)


@pytest.mark.parametrize("name", [x for x in PUBLIC if x.split(".")[-1].islower()])
def test_every_function_has_an_example_that_runs(name):
    text = inspect.getdoc(operator.attrgetter(name)(fc))
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, attempted > 1) == (0, True)

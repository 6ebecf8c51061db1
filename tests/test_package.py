"""The README, the public names, and an install that cannot be written to."""

import doctest
import inspect
import operator
import os
import re
import runpy
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import mne_fractalconn as fc

ROOT = Path(__file__).parents[1]


EXAMPLES = [
    textwrap.dedent(text)
    for text in re.findall(
        r"code-block:: python\n((?:\n|   .*\n)+)",
        (ROOT / "README.rst").read_text("utf-8"),
    )
]


def test_the_readmes_first_example_runs():
    exec(EXAMPLES[0], {})
    assert plt.gca().lines[0].get_ydata().max() > 0.8**2  # the square of a wPLI


def test_the_readme_runs_on_its_recording(data_path, monkeypatch):
    monkeypatch.setenv("MNE_DATASETS_EEGBCI_PATH", str(data_path))
    exec("".join(EXAMPLES), names := {})
    assert names["slow"].attrs["cleaned"] == "blinks, delays"
    assert names["networks"].method.startswith("p")


def test_the_first_analysis_runs(data_path, monkeypatch):
    monkeypatch.setenv("MNE_DATASETS_EEGBCI_PATH", str(data_path))
    names = runpy.run_path(ROOT / "tutorials/start/1_first_analysis.py")
    table = fc.to_data_frame(names["cons"]).query("8 < freq < 13")
    means = table.groupby("condition")["value"].mean()
    assert means["Eyes closed"] > 2 * means["Eyes open"]


def test_the_manual_lists_exactly_the_public_names():
    public = set()
    for name in fc.__all__:
        members = getattr(getattr(fc, name), "__all__", None)
        public |= {f"{name}.{member}" for member in members} if members else {name}
    handed_on = {f"compat.{x}" for x in fc.compat.__all__ if x not in vars(fc.compat)}
    assert set(PUBLIC) == public - handed_on


def test_a_read_only_install_caches_where_the_manual_says(tmp_path):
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
    environment = os.environ | {"XDG_CACHE_HOME": blocked}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "kernels")
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
    )
    path, exponent = printed.split()
    assert Path(path).parent == package
    assert 0.3 < float(exponent) < 0.7
    assert list(tmp_path.glob("kernels/*/*.nbi"))


PUBLIC = re.findall(
    r"^   ([\w.]+)$", (ROOT / "doc/api.rst").read_text("utf-8"), re.MULTILINE
)


@pytest.mark.parametrize("name", [x for x in PUBLIC if x.split(".")[-1].islower()])
def test_every_function_has_an_example_that_runs(name):
    text = inspect.getdoc(operator.attrgetter(name)(fc))
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, attempted > 1) == (0, True)

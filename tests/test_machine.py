"""Full disks, and other packages that are broken."""

import os
import subprocess
import sys

import pytest

import mne_fractalconn as fc


def python(code, folder, **environment):
    start = "import numpy as np, mne_fractalconn as fc\n"
    start += "x = np.random.default_rng(0).normal(size=(40, 999))\n"
    words = [sys.executable, "-c", start + code]
    options = {"cwd": folder, "env": os.environ | environment, "text": True}
    return subprocess.check_output(words, **options).splitlines()[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
def test_a_full_disk_is_an_error_and_keeps_the_old_file(rng, tmp_path):
    old = fc.hurst_exponent(rng.normal(size=(2, 999)), sfreq=1)
    old.save(tmp_path / "fit.nc")
    code = """
import resource
fit = fc.hurst_exponent(x, sfreq=1)
resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))
try:
    fit.save("fit.nc", overwrite=True)
except OSError as error:
    print(error.strerror)
"""
    assert python(code, tmp_path) == "File too large"
    assert os.listdir(tmp_path) == ["fit.nc"]
    assert fc.read_result(tmp_path / "fit.nc").names == old.names


def test_a_broken_tensorflow_does_no_harm(tmp_path):
    (tmp_path / "tensorflow.py").write_text("raise RuntimeError('no driver')")
    code = "import sys; fc.hurst_exponent(x, sfreq=1); print('dtcwt' in sys.modules)"
    assert python(code, tmp_path) == "False"

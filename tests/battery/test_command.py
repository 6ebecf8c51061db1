"""Each flag of the command gives what the library gives for the same samples."""

import warnings
from itertools import combinations
from unittest.mock import patch

import mne
import numpy as np
import pytest

import mne_fractalconn as fc
from mne_fractalconn.__main__ import main
from mne_fractalconn._cli._arguments import parse_arguments
from tests.battery.settings import FULL, SINGLE

from .estimators import Outcome, as_table
from .recordings import NAMES, marked_raw


def mark_blinks(raw):
    fc.preprocessing.annotate_blinks(raw, "Fp1", add=True)
    return raw


# The words, what they do to the recording in the order given, and the arguments.
FLAGS = {
    "tmax": ("110", lambda raw: raw.crop(0, 110), {}),
    "tmin": ("4", lambda raw: raw.crop(4), {}),
    "reference": ("average", None, {"reference": "average"}),
    "exclude": ("F7 O1", lambda raw: raw.drop_channels(["F7", "O1"]), {}),
    "align": ("", fc.preprocessing.align_channels, {}),
    "blinks": ("Fp1", mark_blinks, {}),
    "bridge": ("", None, {"bridge": True}),
    "clean": ("delays blinks", None, {"clean": ["delays", "blinks"]}),
    "blocks": ("task", None, {"blocks": "task"}),
    "picks": ("C3 Cz Pz", None, {"picks": ["C3", "Cz", "Pz"]}),
    "fmin": ("3", None, {"fmin": 3}),
    "fmax": ("15", None, {"fmax": 15}),
    "freqs": ("2 7", None, {"freqs": [2, 7]}),
    "octaves": ("3 6", None, {"octaves": (3, 6)}),
    "windows": ("0.8 4", None, {"windows": (0.8, 4)}),
    "standardize": ("", None, {"standardize": True}),
    "wavelet": ("slepian", None, {"wavelet": "slepian"}),
    "bandwidth": ("3", None, {"bandwidth": 3}),
    "n_jobs": ("2", None, {}),
}
METHODS = {
    "envelope": (fc.wavelet_connectivity, {"method": "envelope"}),
    "phase_slope": (fc.wavelet_phase_slope, {}),
    "dfa": (fc.dfa, {}),
    "phase_dfa": (fc.phase_dfa, {}),
}
CALLS = [
    ("envelope", ("exclude", "align", "blinks", "blocks", "freqs", "n_jobs")),
    ("envelope", ("bridge", "picks", "octaves")),
    ("envelope", ("tmax", "tmin", "reference", "fmin", "fmax", "clean")),
    ("envelope", ("blinks", "fmin", "fmax", "wavelet", "bandwidth")),
    ("phase_slope", ("blinks", "standardize")),
    ("phase_slope", ("wavelet", "standardize")),
    ("dfa", ("reference", "exclude", "blinks", "windows")),
    ("phase_dfa", ("align", "blocks", "picks", "fmin", "fmax", "windows")),
]
if FULL:
    CALLS += [(one, pair) for one in METHODS for pair in combinations(FLAGS, 2)]


def test_every_flag_is_in_the_battery():
    known = {*FLAGS, "method", "files", "out", "overwrite"}
    known |= {"select", "compare", "covariates", "on_confound", "reports"}  # of a study
    assert vars(parse_arguments(["--out", "a"])).keys() == known
    assert {flag for _, flags in CALLS for flag in flags} == FLAGS.keys()


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    raw = marked_raw()
    blinks = np.exp(-(((np.arange(raw.n_times) % 1300 - 700) / 8) ** 2))
    raw[0] = raw.get_data([0]) + 3e-3 * blinks
    path = tmp_path_factory.mktemp("command") / "a_raw.fif"
    raw.pick([*NAMES[:11], "Pz"]).save(path)
    return path


@pytest.mark.parametrize(("method", "flags"), CALLS, ids=str)
def test_the_command_gives_the_same(method, flags, file, tmp_path, capsys):
    if method.startswith("phase"):
        flags = [x for x in FLAGS if x in (*flags, "fmin", "fmax")]
    words = [f"--{x.replace('_', '-')} {FLAGS[x][0]}" for x in flags]
    try:
        with patch("mne_fractalconn._cli._output.add_connectivity"):  # which is slow
            options = f"--method {method} {' '.join(words)}".split()
            status = main([str(file), "--out", str(tmp_path), *options])
    except SystemExit:
        assert FULL
        assert "(see --help)" in capsys.readouterr().err
        return
    printed = capsys.readouterr()
    assert status == 0, printed.err

    (estimator, given), raw = METHODS[method], mne.io.read_raw(file, preload=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _, prepare, arguments in map(FLAGS.get, flags):
            raw, given = prepare(raw) if prepare else raw, given | arguments
        if method.endswith("dfa"):
            given.pop("bridge", None)
        expected = Outcome(as_table(estimator(raw, **given)), set())
    found = Outcome(as_table(fc.read_result(tmp_path / f"a_raw_{method}.nc")), set())
    assert found.has_values_of(expected, SINGLE)
    said = {x for x in printed.out.splitlines() if x.startswith("Warning: ")}
    assert said == {f"Warning: {one.message}" for one in caught}

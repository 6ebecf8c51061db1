"""Results record the checks that warned, and a group test sums them up once."""

import re
import warnings
from pathlib import Path

import mne
import numpy as np
import pytest

import mne_fractalconn as fc
from mne_fractalconn._signals import _quality


def noise(rng, seconds=20, lowpass=125.0):
    info = mne.Info({**mne.create_info(3, 250, "eeg"), "lowpass": lowpass})
    return mne.io.RawArray(rng.normal(size=(3, 250 * seconds)), info)


def gamma(raw):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r".*\[pass-band\]")
        return fc.wavelet_connectivity(raw, method="ppc", freqs=[40])


def test_every_check_is_listed_and_in_the_manual():
    files = {path.stem for path in Path(_quality.__file__).parent.glob("*.py")}
    listed = {check.run.__module__.split(".")[-1] for check in _quality.CHECKS}
    assert files - listed == {"__init__", "_bands", "_evidence"}
    manual = (Path(__file__).parents[2] / "doc/checks.rst").read_text("utf-8")
    named = re.findall(r"\* - ``([\w-]+)``", manual)
    assert named == [check.name for check in _quality.CHECKS]


def test_a_silenced_check_is_still_recorded(rng, tmp_path):
    assert "checks" not in gamma(noise(rng)).attrs
    gamma(noise(rng, lowpass=30.0)).save(tmp_path / "con.nc")
    assert fc.read_result(tmp_path / "con.nc").attrs["checks"] == "pass-band"


@pytest.mark.parametrize("estimator", [fc.hurst_exponent, fc.dfa])
def test_fits_record_their_checks(rng, tmp_path, estimator):
    fits = []
    for number in range(4):
        raw = noise(rng, seconds=120)
        raw[0] = 0
        with pytest.warns(RuntimeWarning, match=r"\[flat\]$"):
            estimator(raw).save(tmp_path / f"{number}.nc")
        fits.append(fc.read_result(tmp_path / f"{number}.nc"))
    with pytest.warns(RuntimeWarning) as caught:
        fc.stats.paired_test([fc.stats.grand_average(fits[:2]), *fits[1:]], 0.5)
    assert "warned of flat in 4." in str(caught[0].message)


def test_a_group_test_says_it_once_and_compares_the_sides(rng):
    noisy, clean = (
        [gamma(noise(rng, lowpass=x)) for _ in range(8)] for x in (30.0, 125.0)
    )
    design = {"group": ["x"] * 8 + ["y"] * 8}
    for call, sides in (
        (lambda: fc.stats.paired_test(noisy, clean), "cons_a and 0 of 8 in cons_b"),
        (lambda: fc.stats.independent_test(noisy, clean), "cons_a and 0 of 8 in"),
        (lambda: fc.stats.correlate(noisy, range(8), baseline=clean), "cons and 0"),
        (lambda: fc.stats.anova(noisy + clean, design, between="group"), "group='x'"),
    ):
        with pytest.warns(
            RuntimeWarning, match=f"pass-band in 8 of 8 in {sides}"
        ) as said:
            call()
        assert len(said) == 1
    with pytest.warns(RuntimeWarning, match="16 results.*pass-band in 8. Such a fault"):
        test = fc.stats.paired_test(noisy[:4] + clean[:4], clean[4:] + noisy[4:])
    assert test.p.attrs["checks"] == "pass-band"


@pytest.mark.parametrize("mode", ["linear", "window", "constant"])
def test_an_interpolated_pulse_is_named_and_the_cure_works(rng, mode):
    info = mne.create_info(4, 1000, "eeg")
    epochs = mne.EpochsArray(rng.normal(size=(40, 4, 2000)), info, tmin=-1)
    options = {"method": "envelope", "freqs": [100]}
    fc.wavelet_connectivity(epochs, **options)
    mne.preprocessing.fix_stim_artifact(
        epochs, tmin=-0.01, tmax=0.05, mode=mode, baseline=(-0.1, -0.05)
    )
    with pytest.warns(RuntimeWarning, match=r"smooth for [56]\d ms.*Crop the epochs"):
        fc.wavelet_time_course(epochs, window=0.2, **options)
    fc.wavelet_connectivity(epochs, method="ppc", freqs=[100])
    fc.wavelet_connectivity(epochs.crop(0.06), **options)


def test_interpolated_spans_of_a_raw_are_cured_by_marking_them(rng):
    raw, onsets = noise(rng, seconds=200), np.arange(1, 199, 2)
    events = np.c_[250 * onsets, 0 * onsets, onsets**0]
    mne.preprocessing.fix_stim_artifact(raw, events, tmin=0, tmax=0.06)
    with pytest.warns(RuntimeWarning, match=r"Mark them as BAD.*\[interpolation\]"):
        fc.dfa(raw, fmin=20, fmax=40, validate=False)
    raw.set_annotations(mne.Annotations(onsets, 0.07, "BAD_pulse"))
    fc.wavelet_connectivity(raw, method="envelope", freqs=[4, 20], bridge=True)

"""The methods paragraph says what a result records, and nothing else."""

from pathlib import Path

import mne
import numpy as np
import pytest
from mne_connectivity import SpectralConnectivity

import mne_fractalconn as fc
from mne_fractalconn._results import METHODS
from mne_fractalconn.report import describe
from mne_fractalconn.report._papers import PAPERS

ALPHA = {"fmin": 8, "fmax": 13}
VERSION = f"mne-fractalconn {fc.__version__}"


def check(result, said, unsaid=()):
    text = describe(result)
    assert [x for x in said if x not in text] == [], text
    assert [x for x in (*unsaid, "\n", "None", "nan") if x in text] == [], text


@pytest.fixture
def people(rng):
    """Eight recordings, of which the first three have hum, and one a bad channel."""
    samples = rng.normal(size=(8, 4, 4000))
    samples[:3] += 3 * np.sin(
        2 * np.pi * 50 * np.arange(4000) / 200 + rng.random((4, 1))
    )
    raws = [
        mne.io.RawArray(x, mne.create_info(list("ABCD"), 200, "eeg")) for x in samples
    ]
    raws[7].crop(0, 18.995).info["bads"] = ["D"]
    return [fc.wavelet_connectivity(raw, fmin=45, fmax=55) for raw in raws]


def test_one_recording(raw, epochs, tmp_path):
    con = fc.wavelet_connectivity(raw, fmin=(4, 8), fmax=(8, 13), reference="average")
    said = ["4 nodes", "100 Hz", "60 s", "Slepian 1978", "squared wPLI (Vinck", VERSION]
    said += ["from 4 to 8 Hz and from 8 to 13 Hz", "referenced to their average"]
    check(con, said, ["removed", "epoch", "dual-tree", "test"])
    con.save(tmp_path / "a.nc")
    assert describe(fc.read_result(tmp_path / "a.nc")) == describe(con)

    slow = fc.wavelet_connectivity(raw, method="pli", fmin=0.5, fmax=2, clean=False)
    check(slow, ["60 s", "Kingsbury", "Stam", "left out blinks, delays"], ["Slepian"])
    course = fc.wavelet_time_course(epochs, **ALPHA, window=0.8, baseline=(None, 1))
    check(course, ["in 10 epochs", "evoked", "windows of 0.8 s", "from -1 to 1 s"])
    check(fc.fourier_connectivity(raw, **ALPHA, window=2), ["Welch's, in windows of 2"])
    fit = fc.dfa(raw, windows=(0.5, 5), reference="A")
    check(fit, ["3 nodes", "to A.", "Peng", "0.5 to 5 s", "power law", VERSION])
    check(fc.dfa(raw, validate=False), ["DFA"], ["power law"])
    phases = fc.phase_dfa(raw, fmin=8, fmax=13, validate="ml-dfa")
    check(phases, ["by ML-DFA (Botcharova"])
    p = fc.stats.wavelet_significance(raw, **ALPHA, n_surrogates=19, seed=3)
    check(p, ["19 surrogates", "seed 3", "maximum statistic"])


def test_a_scan(small_problems):
    forward, epochs = small_problems[1]
    scan = fc.psiicos_connectivity(epochs, forward, **ALPHA)
    check(scan, ["8 epochs", "Ossadtchi", "whitened", "beside the band"], ["nodes"])


def test_a_study(people):
    data = ["8 recordings", "up to 4 nodes", "19 to 20 s", "removed in 3 of the 8"]
    check(people, data, ["test"])
    check(fc.stats.grand_average(people), ["mean of 8", "at least one"], [" s of"])
    a, b, age = people[::2], people[1::2], np.arange(8) % 3
    paired = fc.stats.paired_test(a, b, pool=True)
    said = [*data, "over all edges", "paired t-test, in 4 subjects", "Benjamini"]
    check(paired, said, ["draws", "adjusted", "baseline"])
    groups = fc.stats.independent_test(
        a, b, covariates={"age": age}, correction="nbs", n_permutations=99, seed=5
    )
    said = ["each edge", "4 and 4 subjects", "for age", "Zalesky", "99 draws", "seed 5"]
    check(groups, said, ["Welch", "Benjamini", "baseline"])
    check(fc.stats.independent_test(a, b, baseline=(b, a[::-1])), ["Welch", "baseline"])
    check(
        fc.stats.correlate(people, age, method="spearman"), ["Spearman", "8 subjects"]
    )
    check(fc.stats.paired_test(people, 0, correction="none"), ["against 0", "not corr"])
    assert describe([paired, groups]).count("8 recordings had") == 1


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("stored/*.nc")))
def test_an_old_file_gets_no_version_and_no_cleaning(path):
    check(fc.read_result(path), ["We "], ["mne-fractalconn", "clean", "removed"])


def test_a_foreign_result_is_not_called_ours():
    con = SpectralConnectivity(np.ones((4, 1)), [10], 2, method="coh")
    check(con, ["2 nodes", "coherence", "10 Hz"], ["mne-fractalconn", "wavelet"])
    with pytest.raises(TypeError):
        describe("result.nc")


def test_every_paper_of_a_method_is_known():
    assert {method.paper for method in METHODS.values()} - {None} <= PAPERS.keys()
    bibliography = (Path(__file__).parents[1] / "doc/references.bib").read_text("utf-8")
    assert [key for key in PAPERS if f"{{{key}," not in bibliography] == []

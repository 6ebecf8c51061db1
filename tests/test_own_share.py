"""Results, tables and maps show how well each label is resolved."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from tests.label_recordings import BAND, record


@pytest.fixture(scope="module")
def labels():
    return fc.simulation.make_template_labels(32)


@pytest.fixture(scope="module")
def people(both, labels):
    rng = np.random.default_rng(0)
    return [
        fc.label_time_courses(
            record(both, rng, 60).pick("eeg"),
            both,
            labels,
            **BAND,
            return_resolution=True,
        )
        for _ in range(3)
    ]


def assert_has(table, shares):
    ends = ["name"] if "name" in table else ["seed", "target"]
    for end in ends:
        column = f"{end}_own_share".removeprefix("name_")
        assert_allclose(table[column], shares[table[end]], atol=0.001)


def test_every_table_has_the_shares(people, tmp_path):
    courses, resolution = people[0]
    courses.save(tmp_path / "courses_raw.fif")
    courses = mne.io.read_raw(tmp_path / "courses_raw.fif")
    epochs = mne.make_fixed_length_epochs(courses, 4, True)
    for result in (
        fc.wavelet_connectivity(courses, picks=[9, 3, 5], **BAND),
        fc.wavelet_connectivity(epochs, indices=([7], [2]), average=False, **BAND),
        fc.compat.spectral_connectivity_epochs(epochs, mode="slepian", **BAND),
        fc.stats.wavelet_significance(courses, n_surrogates=1, **BAND),
        fc.phase_dfa(courses, **BAND, windows=(1, 6)),
        fc.dfa(courses, **BAND, windows=(1, 6)),
    ):
        result.save(tmp_path / "result.nc", *[True] * hasattr(result, "exponent"))
        table = fc.to_data_frame(fc.read_result(tmp_path / "result.nc"))
        assert_has(table, resolution.own_share)


def test_a_group_has_its_mean_shares(people):
    mean = sum(resolution.own_share for _, resolution in people) / len(people)
    cons = [fc.wavelet_connectivity(courses, **BAND) for courses, _ in people]
    fits = [fc.dfa(courses, **BAND, windows=(1, 6)) for courses, _ in people]
    assert_has(fc.stats.paired_test(cons, 0).to_data_frame(), mean)
    for results in (cons, fits):
        assert_has(fc.to_data_frame(fc.stats.grand_average(results)), mean)
    assert "seed_own_share" not in fc.to_data_frame(cons, pool=True)


def test_a_map_stipples_the_poor_labels(people, labels):
    def dots(con):
        frame = fc.viz.plot_strength(con, labels, show=False).axes[0]
        counts = [
            len(x.get_offsets()) for ax in frame.child_axes for x in ax.collections[1:]
        ]
        return sum(counts), [text.get_text() for text in frame.texts]

    courses, resolution = people[0]
    some, (note,) = dots(fc.wavelet_connectivity(courses, **BAND))
    assert f"the {resolution.poor.sum()} labels that are poorly resolved" in note
    poor, good = (list(resolution.index[resolution.poor == x]) for x in (True, False))
    assert dots(fc.wavelet_connectivity(courses, picks=poor, **BAND))[0] == some > 0
    assert dots(fc.wavelet_connectivity(courses, picks=good, **BAND)) == (0, [])

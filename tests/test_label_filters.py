"""Label filters that are fitted to the data: a band's own, and pca_flip."""

from pathlib import Path

import mne
import nibabel
import numpy as np
import pytest
from mne.minimum_norm import apply_inverse_raw, make_inverse_operator
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn._results import strongest_edges
from mne_fractalconn._utils import source_positions
from mne_fractalconn.simulation import make_template_forward, make_template_labels
from tests.label_recordings import BAND, record
from tests.rhythms import amplitude, in_band, rhythms


@pytest.fixture(scope="module")
def labels():
    return make_template_labels(16)


def centres(forward, labels):
    places = source_positions(forward)
    return [
        np.linalg.norm(places - x.pos.mean(axis=0), axis=1).argmin() for x in labels
    ]


def top_edge(courses):
    return set(
        strongest_edges(fc.wavelet_connectivity(courses, freqs=[10.5]), 1).iloc[0][:2]
    )


def planted(dense_forward, labels, rng, snr, coherence, lag):
    """Return two sources that lie off the coarse grid, in noise, and their moments."""
    fixed = mne.convert_forward_solution(
        dense_forward, force_fixed=True, verbose="error"
    )
    places, gain = source_positions(fixed), fixed["sol"]["data"]
    # The best seen source within 12 mm of each label's middle.
    near = [
        np.linalg.norm(places - places[x], axis=1) < 0.012
        for x in centres(fixed, labels)
    ]
    fields = [gain[:, (np.linalg.norm(gain, axis=0) * own).argmax()] for own in near]
    noise = record(dense_forward, rng, 60)
    waves = rhythms(2, noise.n_times, 50, (8, 13), rng, coherence, lag)
    sizes = (
        amplitude(x, 50, (8, 13), False)
        for x in (noise.get_data(), np.transpose(fields) @ waves)
    )
    waves *= snr * np.divide(*sizes)
    return mne.io.RawArray(
        noise.get_data() + np.transpose(fields) @ waves, noise.info
    ), waves


@pytest.mark.parametrize("snr", [1, 10, 100])
@pytest.mark.parametrize("lag", [0, np.pi / 2])
def test_strong_sources_come_back(forward, dense_forward, labels, rng, snr, lag):
    ends = [labels[2], labels[13]]
    raw, waves = planted(dense_forward, ends, rng, snr, 0.8, lag)
    courses = fc.label_time_courses(raw, forward, ends, **BAND).get_data()
    found = np.fft.irfft(in_band(courses, 50, (8, 13)))
    assert np.abs(np.corrcoef(found, waves).diagonal(2)).min() > 0.9
    # They are in ampere-metres, as far as depth and size can be told apart.
    assert np.abs(np.log2(found.std(axis=1) / waves.std(axis=1))).max() < 1


@pytest.mark.parametrize("case", ["eeg", "meg", "both", "fixed", "ica", "projector"])
def test_finds_a_lagged_pair(both, labels, rng, case):
    names = {"eeg": both.ch_names[102:], "meg": both.ch_names[:102]}.get(
        case, both.ch_names
    )
    forward, ends = both.copy().pick_channels(names), [labels[2], labels[13]]
    raw = record(forward, rng, pair=centres(forward, ends))
    if case == "fixed":
        forward = mne.convert_forward_solution(
            forward, force_fixed=True, verbose="error"
        )
    elif case == "ica":
        removed = np.linalg.svd(raw.get_data("mag"), full_matrices=False)[0][:, 3:9]
        raw.apply_function(
            lambda x: x - removed @ removed.T @ x, "mag", channel_wise=False
        )
    elif case == "projector":
        raw.add_proj(mne.compute_proj_raw(raw, n_mag=1, n_eeg=0))
    courses, table = fc.label_time_courses(
        raw, forward, labels, **BAND, return_resolution=True
    )
    assert top_edge(courses) == {label.name for label in ends}
    assert table["own_share"].between(0.02, 1).all()


def test_the_sign_is_that_of_the_normals(both, labels, rng):
    raw, label = record(both, rng), labels[2]
    fixed = mne.convert_forward_solution(both, force_fixed=True, verbose="error")
    own = mne.forward.restrict_forward_to_label(fixed, label)["sol"]["data"].sum(axis=1)
    for sign in (1, -1):
        probe = mne.io.RawArray(sign * own[:, None], raw.info)
        course = fc.label_time_courses(probe, both, labels, **BAND, fit_to=raw)
        assert np.sign(course.get_data(label.name)) == sign


def test_a_pair_in_real_eeg(real_eeg, aparc, rng):
    epochs, forward, _ = real_eeg
    samples, hits = np.hstack(epochs.get_data()), 0
    gain = mne.convert_forward_solution(forward, force_fixed=True, verbose="error")[
        "sol"
    ]["data"]
    for seed in range(4):
        truth = fc.simulation.simulate_networks(forward, n_epochs=1, seed=seed)[1]
        pair = gain[:, np.ravel(truth.indices)] @ rhythms(
            2, samples.shape[1], 160, (8, 13), rng, 0.8, 1.5
        )
        pair *= 0.5 * amplitude(samples, 160, (8, 13)) / amplitude(pair, 160, (8, 13))
        raw = mne.io.RawArray(samples + pair, epochs.info)
        found = top_edge(fc.label_time_courses(raw, forward, aparc, **BAND))
        places = np.vstack([x.pos for x in aparc if x.name in found])
        hits += all(
            np.linalg.norm(places - end, axis=1).min() < 0.01
            for end in truth.positions[0]
        )
    assert hits >= 3


@pytest.mark.parametrize("mode", ["forward", "pca_flip"])
def test_bad_spans_and_streaming(both, labels, rng, tmp_path, mode):
    raw = record(both, rng).set_annotations(mne.Annotations(20, 5, "BAD"))
    raw.set_eeg_reference(projection=True)
    model, options = both, BAND
    if mode == "pca_flip":
        model = make_inverse_operator(raw.info, both, mne.make_ad_hoc_cov(raw.info))
        options = {"mode": mode}
    expected = fc.label_time_courses(raw, model, labels, **options).get_data(stop=999)
    raw[:, 1000:1250] = 1e3 * raw.get_data(start=1000, stop=1250)
    raw.save(tmp_path / "raw.fif", fmt="double")
    stored = mne.io.read_raw(tmp_path / "raw.fif")
    found = fc.label_time_courses(stored, model, labels, **options).get_data(stop=999)
    assert_allclose(found, expected, atol=1e-4 * expected.std())
    assert not stored.preload


def test_pca_flip_equals_mnes(both, labels, rng):
    raw = record(both, rng, 20).set_eeg_reference(projection=True)
    raw[:, :] = raw.get_data() + raw.get_data()[:, :1]
    inverse = make_inverse_operator(raw.info, both, mne.make_ad_hoc_cov(raw.info))
    stc = apply_inverse_raw(raw, inverse, 1 / 9, pick_ori="normal")
    expected = mne.extract_label_time_course(stc, labels, inverse["src"], "pca_flip")
    found = fc.label_time_courses(raw, inverse, labels, mode="pca_flip").get_data()
    assert_allclose(found, expected, atol=1e-5 * expected.std())


def test_conditions_share_their_filters(both, labels, rng):
    rest, task = record(both, rng, 60), record(both, rng, 90)
    joined = fc.label_time_courses([rest, task], both, labels, **BAND).get_data()

    def analyse(raw, fit_to):
        courses = fc.label_time_courses(raw, both, labels, **BAND, fit_to=fit_to)
        con = fc.wavelet_connectivity(courses, method="ppc", freqs=[10])
        return courses, [con, *(con.copy() for _ in range(2))]

    (first, a), (_, b) = (analyse(raw, [rest, task]) for raw in (rest, task))
    assert_allclose(first.get_data(), joined[:, :3000], atol=1e-4 * joined.std())
    fc.stats.paired_test(a, b)
    with pytest.raises(ValueError, match=r"filters of their own.*fit_to"):
        fc.stats.paired_test(a, analyse(task, None)[1])
    with pytest.raises(ValueError, match="Missing or bad in the recordings of fit_to"):
        analyse(rest, [rest, task.copy().pick("eeg")])


def test_what_does_not_suit_the_band(both, labels, rng, tmp_path):
    raw = record(both, rng)
    fc.label_time_courses(raw, both, labels, **BAND).save(tmp_path / "raw.fif")
    epochs = mne.make_fixed_length_epochs(mne.io.read_raw(tmp_path / "raw.fif"), 20)
    with pytest.raises(ValueError, match=r"fitted to 8 to 13 Hz.* at 3 Hz"):
        fc.wavelet_connectivity(epochs, freqs=[3, 9])
    wide = fc.label_time_courses(raw, both, labels, fmin=1, fmax=24)
    with pytest.warns(RuntimeWarning, match=r"far wider than a rhythm at 10\.5 Hz"):
        fc.wavelet_connectivity(wide, fmin=8, fmax=13)
    with pytest.warns(RuntimeWarning, match="too few to fit filters.*128 s"):
        few = fc.label_time_courses(raw, both, labels, fmin=0.3, fmax=0.8, reg=0)
    # With no loading, so few samples would let the filters cancel all that they hear.
    power = (
        fc.wavelet_connectivity(few, method="csd", freqs=[0.6]).get_data().diagonal()
    )
    assert power.real.min() > 0.02 * few.get_data().var(axis=1).min()
    for options, message in (
        ({}, "Name the band"),
        ({"fmin": (4, 8), "fmax": (8, 13)}, "one band"),
    ):
        with pytest.raises(ValueError, match=message):
            fc.label_time_courses(raw, both, labels, **options)


def test_a_volume_atlas(rng, tmp_path):
    forward = make_template_forward("mag", 20)
    # FreeSurfer's axes run to the left, downwards and forwards.
    affine = np.array([[-4, 0, 0, 96], [0, 0, 4, -96], [0, -4, 0, 96], [0, 0, 0, 1.0]])
    atlas = np.zeros((48, 48, 48), np.int32)
    atlas[6:20, 8:20, 14:28], atlas[28:42, 8:20, 14:28] = 53, 17
    atlas[16:32, 14:26, 32:42] = 10
    nibabel.MGHImage(atlas, affine).to_filename(path := tmp_path / "atlas.mgz")
    places = source_positions(forward)
    pair = [
        np.linalg.norm(places - [x, -0.02, 0.04], axis=1).argmin()
        for x in (0.04, -0.04)
    ]
    raw = record(forward, rng)
    maps = forward["sol"]["data"][:, 3 * np.array(pair) + 1]
    raw[:, :] = raw.get_data() + 1e-8 * maps @ rhythms(
        2, raw.n_times, 50, (8, 13), rng, 0.9, 1.5
    )
    regions = path, {"right": 53, "left": 17, "front": 10}
    assert top_edge(fc.label_time_courses(raw, forward, regions, **BAND)) == {
        "right",
        "left",
    }
    psiicos = fc.make_psiicos(raw.info, forward, n_virtual=20)
    scan = fc.psiicos_connectivity(raw, psiicos, **BAND, labels=regions)
    assert set(strongest_edges(scan, 1).iloc[0][:2]) == {"right", "left"}
    edge = fc.psiicos_connectivity(raw, psiicos, **BAND, indices=([pair[0]], [pair[1]]))
    row = fc.to_data_frame(edge, labels=path).iloc[0]
    assert (row.seed_region, row.target_region) == (
        "Right-Hippocampus",
        "Left-Hippocampus",
    )


def test_the_volumes_of_a_mixed_space_are_labels(both, labels, rng):
    forward = both.copy()
    src = forward["src"]
    volume = mne.setup_volume_source_space(
        pos={"rr": np.array([[0, 0, 0.02], [0.01, 0, 0.02]]), "nn": np.eye(3)[:2]}
    )
    volume[0].update(
        type="vol",
        seg_name="deep",
        coord_frame=src[0]["coord_frame"],
        subject_his_id="fsaverage5",
    )
    src.append(volume[0])
    for key, count in (("source_rr", 2), ("source_nn", 6)):
        forward[key] = np.vstack([forward[key], forward[key][:count]])
    forward["sol"]["data"] = np.hstack(
        [forward["sol"]["data"], forward["sol"]["data"][:, :6]]
    )
    forward["nsource"] += 2
    raw = record(both, rng)
    assert fc.label_time_courses(raw, forward, labels, **BAND).ch_names[-1] == "deep"
    scan = fc.dics_connectivity(raw, forward, **BAND, labels=labels)
    assert (scan.names[-1], np.isfinite(scan.get_data()[-1]).all()) == ("deep", True)


@pytest.mark.parametrize(
    "estimate",
    [
        lambda x: fc.wavelet_connectivity(x, freqs=[10]),
        lambda x: fc.stats.grand_average([fc.wavelet_connectivity(x, freqs=[10])]),
        lambda x: fc.dfa(x, fmin=8, fmax=13, windows=(2, 8), validate=False),
        lambda x: fc.phase_dfa(x, fmin=8, fmax=13, validate=False),
    ],
)
def test_filters_of_meg_with_eeg_have_marks_of_their_own(both, rng, estimate):
    labels, raws = make_template_labels(2), [record(both, rng) for _ in range(6)]

    def results(fit_to):
        return [
            estimate(fc.label_time_courses(x, both, labels, **BAND, fit_to=own))
            for x, own in zip(raws, fit_to, strict=True)
        ]

    own = results(raws)
    with pytest.raises(ValueError, match=r"label filters of their own"):
        fc.stats.paired_test(own[:3], own[3:])
    pairs = list(zip(raws[:3], raws[3:], strict=True))
    shared = results(pairs + [pair[::-1] for pair in pairs])
    fc.stats.paired_test(shared[:3], shared[3:])


def test_beamformers_of_mne_have_marks_too(both, labels, rng):
    raws = [record(both, rng).pick("mag") for _ in range(2)]
    courses = []
    for raw in raws:
        covariance = mne.compute_raw_covariance(raw)
        lcmv = mne.beamformer.make_lcmv(
            raw.info, both, covariance, pick_ori="max-power", reduce_rank=True
        )
        courses.append(fc.label_time_courses(raw, lcmv, labels, src=both["src"]))
    marks = {fc.hurst_exponent(x)._as_container().attrs["filters"] for x in courses}
    assert len(marks) == 2
    with pytest.raises(ValueError, match="runs have label filters of their own"):
        fc.hurst_exponent(courses)
    for name, value in (("method", "MNE"), ("reg", 1)):
        with pytest.raises(ValueError, match=f"{name} has no effect"):
            fc.label_time_courses(raw, lcmv, labels, src=both["src"], **{name: value})


@pytest.mark.parametrize(
    "given", [{"method": "dSPM"}, {"mode": "pca_flip"}, {"lambda2": 1 / 9}]
)
def test_a_forward_refuses_what_it_cannot_use(both, labels, rng, given):
    with pytest.raises(ValueError, match=f"{next(iter(given))} has no effect"):
        fc.label_time_courses(record(both, rng), both, labels, **BAND, **given)


def test_epochs_need_no_loading_and_keep_their_baseline(both, labels, rng):
    raw = record(both, rng, 200)
    events = mne.make_fixed_length_events(raw, start=1, duration=2)
    lazy, held = (
        mne.Epochs(raw, events, tmin=-0.5, tmax=1.48, preload=x) for x in (False, True)
    )
    found = fc.label_time_courses(lazy, both, labels, **BAND, fit_to=[lazy])
    assert_allclose(
        found.get_data(), fc.label_time_courses(held, both, labels, **BAND).get_data()
    )
    assert (lazy.preload, found.baseline) == (False, held.baseline)
    with pytest.raises(ValueError, match="fitted to 8 to 13 Hz"):
        fc.dfa(found, validate=False)


def test_the_reference_names_the_windows_that_the_filters_use():
    text = (Path(__file__).parents[1] / "doc/reference/labels.rst").read_text("utf-8")
    assert "Hann windows" in text
    assert "wavelet coefficients" not in text

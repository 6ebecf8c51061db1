import mne
import nibabel
import numpy as np
import pandas as pd
import pytest
from mne.beamformer import apply_lcmv_raw, make_lcmv
from mne.minimum_norm import (
    apply_inverse_epochs,
    apply_inverse_raw,
    make_inverse_operator,
)
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_template_forward, make_template_labels


@pytest.fixture
def sensors(network):
    epochs = network[0][:30]
    raw = mne.io.RawArray(
        np.hstack(list(epochs.get_data())), epochs.info, first_samp=500
    )
    raw.info["bads"] = [raw.ch_names[3]]
    return raw


def inverse_of(raw, forward, **options):
    return make_inverse_operator(
        raw.info, forward, mne.make_ad_hoc_cov(raw.info), **options
    )


def lcmv_of(raw, forward, **options):
    return make_lcmv(raw.info, forward, mne.compute_raw_covariance(raw), **options)


def assert_same(found, expected):
    assert_allclose(found, expected, rtol=0, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("method", "loose", "mode"),
    [
        ("MNE", 0.2, "mean_flip"),
        ("dSPM", 0.2, "mean_flip"),
        ("dSPM", 0, "mean"),
        ("sLORETA", 1, "mean_flip"),
    ],
)
def test_equals_apply_then_extract(sensors, dense_forward, aparc, method, loose, mode):
    inverse = inverse_of(sensors.crop(0, 2), dense_forward, loose=loose)
    stc = apply_inverse_raw(
        sensors, inverse, 0.2, method, pick_ori="normal" if loose else None
    )
    found = fc.label_time_courses(
        sensors, inverse, aparc, method=method, lambda2=0.2, mode=mode
    )
    assert found.ch_names == [label.name for label in aparc]
    assert_same(
        found.get_data(),
        mne.extract_label_time_course(stc, aparc, inverse["src"], mode),
    )


@pytest.mark.parametrize("pick_ori", ["max-power", "normal"])
def test_equals_lcmv_in_any_channel_order(sensors, dense_forward, aparc, pick_ori):
    forward = mne.convert_forward_solution(dense_forward, surf_ori=True)
    filters = lcmv_of(sensors, forward, pick_ori=pick_ori)
    stc = apply_lcmv_raw(sensors.crop(0, 2), filters)
    sensors.reorder_channels(sensors.ch_names[::-1])
    found = fc.label_time_courses(sensors, filters, aparc, src=forward["src"])
    assert_same(
        found.get_data(), mne.extract_label_time_course(stc, aparc, forward["src"])
    )


@pytest.mark.filterwarnings("ignore:A peak at")
def test_estimators_take_estimates_with_labels(sensors, forward):
    inverse, labels = inverse_of(sensors, forward), make_template_labels(6)
    stc = apply_inverse_raw(sensors, inverse, 1 / 9, pick_ori="normal")
    courses = fc.label_time_courses(sensors, inverse, labels)
    given = {"labels": labels, "src": inverse["src"]}
    for estimator, options in (
        (fc.wavelet_connectivity, {}),
        (fc.fourier_connectivity, {}),
        (fc.phase_dfa, {"fmin": 8, "fmax": 12, "validate": False}),
    ):
        con = estimator(stc, **given, **options)
        assert con.names == courses.ch_names
        assert_allclose(
            con.get_data(), estimator(courses, **options).get_data(), atol=1e-6
        )
    for estimator in (fc.hurst_exponent, fc.dfa):
        assert_allclose(estimator(stc, **given).exponent, estimator(courses).exponent)
    with pytest.raises(ValueError, match="together"):
        fc.wavelet_connectivity(stc, labels=labels)
    with pytest.raises(ValueError, match="label_time_courses"):
        fc.wavelet_connectivity(sensors, **given)


@pytest.mark.parametrize("meas_date", [None, 0])
def test_timing_is_kept(sensors, forward, tmp_path, meas_date):
    sensors.set_meas_date(meas_date).filter(1, 40)
    bad, good = sensors.ch_names[3:5]
    notes = mne.Annotations(
        [1, 5, 9], 2, ["rest", "BAD_a", "BAD_b"], ch_names=[[], [bad], [good]]
    )
    sensors.set_annotations(notes).save(tmp_path / "a_raw.fif")
    unloaded = mne.io.read_raw(tmp_path / "a_raw.fif")
    inverse, labels = inverse_of(sensors, forward), make_template_labels(4)
    courses = fc.label_time_courses(unloaded, inverse, labels)
    assert not unloaded.preload
    assert unloaded.annotations.ch_names[2] == (good,)
    assert (courses.first_samp, courses.info["highpass"]) == (500, 1)
    assert courses.annotations.description.tolist() == ["rest", "BAD_b"]
    assert_allclose(courses.annotations.onset, sensors.annotations.onset[[0, 2]])
    courses.save(tmp_path / "labels_raw.fif")

    events = mne.make_fixed_length_events(sensors, duration=2)
    metadata = pd.DataFrame({"trial": range(len(events))})
    epochs = mne.Epochs(
        sensors, events, {"go": 1}, -0.2, 0.5, metadata=metadata, decim=2
    )
    found = fc.label_time_courses(epochs, inverse, labels)
    assert not epochs.preload
    stcs = apply_inverse_epochs(epochs.load_data(), inverse, 1 / 9, pick_ori="normal")
    assert_same(
        found.get_data(),
        np.array(mne.extract_label_time_course(stcs, labels, inverse["src"])),
    )
    assert_array_equal(found.events, epochs.events)
    assert_allclose(found.times, epochs.times)
    assert (found.event_id, found.drop_log) == (epochs.event_id, epochs.drop_log)
    assert found.metadata.equals(epochs.metadata)
    assert found.get_annotations_per_epoch()[0] == epochs.get_annotations_per_epoch()[0]


@pytest.mark.filterwarnings("ignore:A peak at")
def test_volume_labels(sensors, tmp_path):
    affine = np.diag([4.0, 4, 4, 1])
    affine[:3, 3] = -96
    atlas = np.zeros((48, 48, 48), np.int32)
    atlas[10:20, 20:30, 30:38], atlas[28:38, 20:30, 30:38] = 53, 17
    nibabel.MGHImage(atlas, affine).to_filename(tmp_path / "atlas.mgz")
    src = mne.setup_volume_source_space(
        pos=15, mri=str(tmp_path / "atlas.mgz"), sphere=(0, 0, 0, 0.08)
    )
    template = make_template_forward(spacing=40.0)
    sphere = mne.make_sphere_model((0, 0.01, 0.04), None)
    forward = mne.make_forward_solution(
        sensors.info, template["mri_head_t"], src, sphere
    )
    labels, src = (tmp_path / "atlas.mgz", {"a": 53, "b": 17}), forward["src"]

    filters = lcmv_of(sensors, forward, pick_ori="max-power", reduce_rank=True)
    found = fc.label_time_courses(sensors, filters, labels, src=src)
    assert found.ch_names == ["a", "b"]
    assert_same(
        found.get_data(),
        mne.extract_label_time_course(apply_lcmv_raw(sensors, filters), labels, src),
    )

    inverse = inverse_of(sensors, forward, loose=1)
    table = fc.label_time_courses(sensors, inverse, labels, return_resolution=True)[1]
    # These shallow blocks hold about one source in twenty.
    assert table["own_share"].between(0.05, 1).all()

    whole = fc.label_time_courses(sensors, filters, labels[0], src=src)
    assert_same(
        whole.get_data(["Right-Hippocampus", "Left-Hippocampus"]), found.get_data()
    )

    inverse = inverse_of(sensors, forward)
    stc = apply_inverse_raw(sensors, inverse, 1 / 9, pick_ori="vector")
    found = fc.label_time_courses(sensors, inverse, labels)
    for course, vectors in zip(
        found.get_data(), mne.extract_label_time_course(stc, labels, src), strict=True
    ):
        expected = np.linalg.eigh(np.cov(vectors))[1][:, -1] @ vectors
        assert_same(course, expected * np.sign(expected @ course))
    assert fc.wavelet_connectivity(stc, labels=labels, src=src).names == found.ch_names


def test_what_cannot_be_folded(sensors, forward):
    inverse, labels = inverse_of(sensors, forward), make_template_labels(4)
    with pytest.raises(ValueError, match="'max' cannot be folded"):
        fc.label_time_courses(sensors, inverse, labels, mode="max")
    with pytest.raises(ValueError, match=r"magnitudes.*max-power"):
        fc.label_time_courses(
            sensors, lcmv_of(sensors, forward), labels, src=forward["src"]
        )
    with pytest.raises(TypeError, match="src=forward"):
        fc.label_time_courses(
            sensors, lcmv_of(sensors, forward, pick_ori="max-power"), labels
        )
    with pytest.raises(TypeError, match="operator must be"):
        fc.label_time_courses(sensors, forward["src"], labels)
    with pytest.raises(ValueError, match="Pass the Forward as the operator"):
        fc.label_time_courses(sensors, inverse, labels, fmin=8, fmax=13)
    with pytest.raises(ValueError, match="data lack: 'MEG 0113'"):
        fc.label_time_courses(
            sensors.copy().drop_channels(["MEG 0113"]), inverse, labels
        )
    sensors.info["bads"] += ["MEG 0113"]
    with pytest.raises(ValueError, match="bad in the data: 'MEG 0113'"):
        fc.label_time_courses(sensors, inverse, labels)


def test_epoch_times_off_the_sampling_grid(network, forward):
    epochs = network[0][:3].shift_time(-0.2125, relative=False).resample(50)
    courses = fc.label_time_courses(
        epochs, inverse_of(epochs, forward), make_template_labels(2)
    )
    assert_allclose(courses.times, epochs.times, atol=1e-9)


def test_an_empty_label_gets_nan(sensors, forward):
    inverse = inverse_of(sensors, forward)
    labels = [*make_template_labels(2), mne.Label([9000], hemi="lh", name="tiny")]
    with pytest.warns(RuntimeWarning, match="hold no source: 'tiny'") as told:
        courses = fc.label_time_courses(sensors, inverse, labels)
    assert len(told) == 1
    stc = apply_inverse_raw(sensors, inverse, 1 / 9, pick_ori="normal")
    for data, options in (
        (courses, {}),
        (stc, {"labels": labels, "src": inverse["src"]}),
    ):
        with pytest.warns(RuntimeWarning, match="'tiny'.*NaN") as told:
            con = fc.wavelet_connectivity(data, octaves=(3, 3), **options)
        assert len(told) == 1
        assert np.isnan(fc.to_data_frame(con)["value"]).tolist() == [False, True, True]


@pytest.mark.parametrize("kind", ["loose", "fixed", "lcmv"])
def test_resolution_is_each_labels_share_of_its_estimate(sensors, forward, kind):
    labels, fixed = (
        make_template_labels(28),
        mne.convert_forward_solution(forward, force_fixed=True),
    )
    if kind == "lcmv":
        operator = lcmv_of(sensors, forward, pick_ori="max-power")
    else:
        operator = inverse_of(sensors, forward, loose=0.2 * (kind == "loose"))
    # Each sample is one source alone.
    each = mne.io.RawArray(fixed["sol"]["data"].astype(float), sensors.info)
    with mne.utils.catch_logging() as log:
        courses, table = fc.label_time_courses(
            each,
            operator,
            labels,
            forward=forward,
            return_resolution=True,
            verbose=True,
        )
        logged = log.getvalue()
    vertices = [space["vertno"] for space in forward["src"]]
    for label, power in zip(labels, courses.get_data() ** 2, strict=True):
        own = mne.SourceEstimate(power[:, None], vertices, 0, 1).in_label(label)
        assert table["own_share"][label.name] == pytest.approx(
            own.data.sum() / power.sum(), abs=0.01
        )
        assert (label.name in logged) == table["poor"][label.name]
    assert 0 < table["poor"].sum() < 28

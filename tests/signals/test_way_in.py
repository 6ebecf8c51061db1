"""The rules of input, one group of tests a rule."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_fractalconn import fourier_connectivity, hurst_exponent, wavelet_connectivity
from mne_fractalconn._signals import Nodes, Times, read_signals

EEG = ["A", "B", "C", "D"]


def cohy(data, **options):
    return wavelet_connectivity(
        data, method="cohy", octaves=(2, 4), **options
    ).get_data()


def spans(data, **options):
    segments = read_signals(
        data, Nodes(picks=options.pop("picks", None)), Times(**options)
    ).segments
    return [(s.start, s.start + s.n_times) for s in segments]


def annotate(raw, *rows):
    onsets, durations, texts, channels = zip(
        *[(*row, ())[:4] for row in rows], strict=True
    )
    return raw.set_annotations(
        mne.Annotations(onsets, durations, texts, ch_names=channels)
    )


def estimate(samples, kind=mne.SourceEstimate):
    vertices = [np.array([3, 5]), np.array([1]), np.array([9])]
    if "Mixed" not in kind.__name__:
        vertices = [np.arange(4)] if "Vol" in kind.__name__ else [[3, 5], [1, 9]]
    return kind(samples, vertices, tmin=-1, tstep=0.01)


# Types


def test_continuous_types_agree(raw, tmp_path):
    x = raw.get_data(EEG)
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    unloaded = mne.io.read_raw(tmp_path / "a_raw.fif")
    kinds = (mne.SourceEstimate, mne.VolSourceEstimate, mne.MixedSourceEstimate)
    for data in (raw, unloaded, x[None], [x], *(estimate(x, kind) for kind in kinds)):
        assert_allclose(cohy(data, sfreq=100), cohy(x, sfreq=100), atol=1e-12)
    assert not unloaded.preload
    assert wavelet_connectivity(estimate(x)).names == ["3-lh", "5-lh", "1-rh", "9-rh"]


def test_epoched_types_agree(raw, epochs):
    x, epochs.events[:, 2] = epochs.get_data(EEG), 1  # an array has one kind of epoch
    epochs.event_id = {"a": 1}
    unloaded = mne.Epochs(raw, epochs.events, None, -1, 3.99, None)

    def through_one_buffer():
        buffer = np.empty_like(x[0])
        for buffer[:] in x:
            yield buffer

    for data in (epochs, unloaded, list(x), through_one_buffer(), map(estimate, x)):
        assert_allclose(cohy(data, sfreq=100), cohy(x, sfreq=100), atol=1e-12)


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ("file.fif", TypeError, "data must be a Raw"),
        ([1.0, 2.0], TypeError, "sequence of float"),
        (np.zeros(100), ValueError, r"shape \(100,\)"),
        (iter([]), ValueError, "only once"),
        (np.eye(99) * 1j, TypeError, "real numbers"),
        (np.ma.masked_equal(np.eye(99), 1), TypeError, "Masked"),
        ([np.eye(99), np.eye(98)], ValueError, "Epoch 1 has shape"),
        (np.arange(99)[None], ValueError, "two nodes"),
        (np.ones((2, 999)), ValueError, "Every node is constant"),
    ],
)
def test_unusable_data(data, error, message):
    with pytest.raises(error, match=message):
        cohy(data, sfreq=1)


def test_estimates_must_be_alike(rng):
    x = rng.normal(size=(4, 500))
    with pytest.raises(ValueError, match="Source estimate 1 differs"):
        cohy([estimate(x), estimate(x, mne.VolSourceEstimate)])


# Sampling rate


def test_sfreq(raw):
    with pytest.raises(ValueError, match="pass sfreq"):
        cohy(raw.get_data())
    with pytest.raises(ValueError, match="contradicts"):
        cohy(raw, sfreq=101)
    with pytest.raises(ValueError, match="positive"):
        cohy(raw.get_data(), sfreq=0)


# Nodes


def test_picks(raw):
    raw.info["bads"] = ["B"]
    for picks, names in [
        (None, ["A", "C", "D"]),
        ("eeg", ["A", "C", "D"]),
        (["D", "B"], ["D", "B"]),
        ([5, 0], ["EOG", "A"]),
        (slice(3, 5), ["C", "D"]),
    ]:
        assert wavelet_connectivity(raw, picks=picks).names == names
        assert_allclose(cohy(raw, picks=picks), cohy(raw.get_data(names), sfreq=1))
    raw.set_channel_types(dict.fromkeys(EEG, "misc"), on_unit_change="ignore")
    assert wavelet_connectivity(raw).names == ["A", "C", "D", "EOG"]


def test_indices_count_in_the_whole_channel_list(raw):
    raw.info["bads"] = ["A"]
    expected = cohy(raw, picks=["B", "C", "D"])[[2, 0], [1, 2]]
    for indices in (([4, 1], [3, 4]), (["D", "B"], ["C", 4])):
        con = wavelet_connectivity(raw, None, "cohy", indices, octaves=(2, 4))
        assert_allclose(con.get_data(), expected)
        assert con.names == raw.ch_names
        assert_array_equal(con.indices, [[4, 1], [3, 4]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indices": ([0], [6])}, "0 to 5"),
        ({"indices": ([-1], [0])}, "0 to 5"),
        ({"indices": (["Z"], [0])}, "No node is named 'Z'"),
        ({"indices": ([0, 1], [3])}, "2 seeds and 1 targets"),
        ({"indices": ([0], [1]), "picks": "eeg"}, "not both"),
        ({"picks": ["A", "Z"]}, "Z"),
        ({"names": ["x"]}, "1 entries"),
        ({"names": list("aabcde")}, "unique"),
    ],
)
def test_bad_nodes(raw, options, message):
    with pytest.raises(ValueError, match=message):
        cohy(raw, **options)


# Times


def test_times_are_on_the_objects_own_axis(raw, epochs):
    for inst, tmin, tmax in (
        (raw, 10, 30),
        (epochs, -0.5, 2),
        (estimate(raw[EEG][0]), 0, 9),
    ):
        assert_allclose(
            cohy(inst, tmin=tmin, tmax=tmax), cohy(inst.copy().crop(tmin, tmax))
        )
    for limits in ({"tmin": -2}, {"tmax": 5}, {"tmin": 2, "tmax": 1}):
        with pytest.raises(ValueError, match=r"from -1 to 3\.99 s"):
            cohy(epochs, **limits)


# Gaps


@pytest.mark.parametrize("meas_date", [None, 0])
def test_annotations_split_a_raw(raw, meas_date):
    raw.set_meas_date(meas_date)
    annotate(
        raw,
        (10, 5, "bad_blink"),
        (12, 1, "BAD_within"),
        (20, 0, "EDGE boundary"),
        (30, 5, "BAD_eog", ["EOG"]),
        (40, 5, "BAD_d", ["D"]),
        (50, 5, "rest"),
    )
    assert spans(raw) == [(0, 1000), (1500, 2000), (2000, 4000), (4500, 6000)]
    assert spans(raw, picks=["A", "B"]) == [(0, 1000), (1500, 2000), (2000, 6000)]
    assert spans(raw, reject_by_annotation=False) == [(0, 2000), (2000, 6000)]
    assert spans(raw.copy().crop(5, 18)) == [(0, 500), (1000, 1301)]
    assert_allclose(
        cohy(raw, bridge=False),
        cohy([raw.get_data(EEG, *s) for s in spans(raw)], sfreq=1),
    )


def test_joined_files_are_apart(raw):
    other = raw.copy().apply_function(lambda x: x[::-1] + 1e4)
    expected = cohy(
        [raw.get_data(EEG), other.get_data(EEG)], sfreq=1, subtract_evoked=False
    )
    joined = mne.concatenate_raws([raw, other])
    assert_allclose(cohy(joined), expected)
    assert_allclose(cohy(joined, reject_by_annotation=False), expected)


def test_blocks(raw, epochs):
    annotate(raw, (0, 20, "rest"), (5, 1, "BAD"), (20, 10, "task"), (40, 10, "rest"))
    assert spans(raw, blocks="rest") == [(0, 500), (600, 2000), (4000, 5000)]
    assert spans(raw, blocks=["task", "rest"], tmin=10) == [(1000, 3000), (4000, 5000)]
    with pytest.raises(ValueError, match=r"'sleep'.*'rest', 'task'"):
        cohy(raw, blocks="sleep")
    with pytest.raises(ValueError, match="No sample is left"):
        cohy(raw, blocks="task", tmax=10)
    with pytest.raises(ValueError, match="spans of a Raw"):
        cohy(epochs, blocks="a")


# Padding


def test_padding_is_left_out_and_logged(rng):
    x = rng.normal(size=(3, 2000))
    padded = np.hstack([np.zeros((3, 50)), x, np.full((3, 150), 9.0)])
    with mne.utils.catch_logging() as log:
        assert_allclose(cohy(padded, sfreq=100, verbose=True), cohy(x, sfreq=100))
    assert "2 s of padding" in log.getvalue()


def test_padding_of_real_files(eegbci, data_path):
    for path, least in (
        (eegbci(1, 1), 0.5),
        (data_path / "eegmat/Subject00_1.edf", 1.9),
    ):
        raw = mne.io.read_raw(path)
        ((start, stop),) = spans(raw)
        assert start == 0
        assert least <= (raw.n_times - stop) / raw.info["sfreq"] < 2.1


# Flat nodes


@pytest.mark.parametrize("estimator", [wavelet_connectivity, fourier_connectivity])
def test_flat_node(raw, estimator):
    expected = estimator(raw).get_data()
    expected[1] = expected[:, 1] = np.nan
    raw.apply_function(lambda x: 0 * x + 0.1, "B")
    with pytest.warns(RuntimeWarning, match="Flat nodes: 'B'") as caught:
        assert_allclose(estimator(raw).get_data(), expected)
    assert len(caught) == 1
    with pytest.warns(RuntimeWarning, match="Flat nodes: 'B'"):
        assert np.isnan(hurst_exponent(raw).exponent).tolist() == [0, 1, 0, 0]


def test_node_flat_in_one_epoch(rng):
    x = rng.normal(size=(3, 2, 500))
    x[1, 0] = 0
    with pytest.warns(RuntimeWarning, match="1 of 3"):
        assert np.isnan(cohy(x, sfreq=1, average=False)[:, 1, 0, 0]).tolist() == [
            0,
            1,
            0,
        ]


# NaN and infinity


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_not_finite(raw, epochs, value):
    raw[3, 2500] = value
    with pytest.raises(
        ValueError, match=r"'C' is NaN or infinite at 25\.000 s.*annotate_nan"
    ):
        cohy(raw)
    assert np.isfinite(cohy(raw, picks=["A", "B"])).all()
    assert np.isfinite(cohy(annotate(raw, (24, 2, "BAD_")))).all()
    epochs.get_data(copy=False)[2, 0, 50] = value
    with pytest.raises(ValueError, match=r"'A'.*-0\.500 s of epoch 2"):
        cohy(epochs)


def test_annotate_nan_is_the_cure(raw):
    raw[3, 2500:2503] = np.nan
    raw.set_meas_date(0)
    raw.set_annotations(mne.preprocessing.annotate_nan(raw))
    assert spans(raw) == [(0, 2500), (2503, 6000)]


# Source orientation


def test_vector_estimates_follow_their_strongest_direction(rng):
    x = rng.normal(size=(5, 4, 500))
    directions = np.array([[0.8, 0.6, 0], [0, -0.6, 0.8], [0, 0, 1], [1, 0, 0]])
    vectors = directions[:, :, None] * x[:, :, None] + 1e-4 * rng.normal(
        size=(5, 4, 3, 500)
    )
    found = cohy(estimate(v, mne.VectorSourceEstimate) for v in vectors)
    assert_allclose(found, cohy(x, sfreq=1), atol=1e-3)


def test_magnitudes_are_refused(rng):
    with pytest.raises(ValueError, match='pick_ori="normal"'):
        cohy(estimate(np.abs(rng.normal(size=(4, 500)))))


# Too short, too large


def test_too_short_says_what_would_work(raw):
    with pytest.raises(ValueError, match=r"369 s.*octaves=\(2, 8\) would"):
        wavelet_connectivity(raw, octaves=(8, 12))
    with pytest.raises(ValueError, match=r"fmin=0\.201 would"):
        wavelet_connectivity(raw, fmin=0.01, fmax=2)
    assert wavelet_connectivity(raw, fmin=0.201, fmax=2).attrs["octaves"][0] == 8
    with pytest.raises(ValueError, match=r"needs 0\.56 s"):
        wavelet_connectivity(raw, tmax=0.4, wavelet="qshift_b")


def test_too_large_is_refused_before_any_work():
    def epochs():
        yield np.broadcast_to(0.0, (300_000, 1000))
        pytest.fail("more was read")

    with pytest.raises(MemoryError, match=r"indices.*labels or picks"):
        wavelet_connectivity(epochs(), sfreq=1)


# Units and side effects


def test_units_do_not_matter(raw):
    x = raw.get_data(EEG)
    for unit in (1e-15, 1e-6):
        assert_allclose(cohy(x * unit, sfreq=1), cohy(x, sfreq=1))


@pytest.mark.parametrize(
    "estimator", [wavelet_connectivity, fourier_connectivity, hurst_exponent]
)
def test_the_input_is_not_changed(raw, epochs, estimator):
    before = raw.get_data()
    unloaded = mne.Epochs(raw, epochs.events, None, -1, 3.99, None, reject={"eeg": 7})
    estimator(raw), estimator(unloaded)
    assert_array_equal(raw.get_data(), before)
    assert not unloaded.preload
    assert len(unloaded.events) == len(epochs) > len(unloaded.drop_bad())

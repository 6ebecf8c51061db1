import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn.simulation import (
    make_fractal_signals,
    make_template_forward,
    simulate_networks,
)
from tests.roundtrip import assert_survives

BAND = {"fmin": 8, "fmax": 12}


def found(truth, con):
    return truth.distance(con)[0].min() <= 0.02


def as_raw(epochs):
    return mne.io.RawArray(np.hstack(list(epochs.get_data())), epochs.info)


@pytest.mark.parametrize("mode", ["hilbert", "fourier", "multitaper"])
def test_finds_a_zero_lag_network(network, projector, mode):
    epochs, truth = network
    for data in (epochs, as_raw(epochs)):
        assert found(truth, fc.psiicos_connectivity(data, projector, **BAND, mode=mode))


def test_only_the_real_part_holds_zero_lag(network, projector, forward, dense_forward):
    epochs, truth = network
    assert found(truth, fc.psiicos_connectivity(epochs, projector, **BAND, part="real"))
    assert not found(truth, fc.dics_connectivity(epochs, forward, **BAND, part="imag"))
    epochs, truth = simulate_networks(dense_forward, lag=np.pi / 2, snr=0.3, seed=0)
    assert found(truth, fc.dics_connectivity(epochs, forward, **BAND, part="imag"))
    assert found(truth, fc.psiicos_connectivity(epochs, projector, **BAND))
    assert (
        truth.distance(fc.gcs_connectivity(epochs, forward, **BAND, n_top=30)) < 0.02
    ).any()


def test_wavelet_mode_finds_scale_free_zero_lag(network, forward, projector, rng):
    gain = mne.convert_forward_solution(forward, force_fixed=True)["sol"]["data"]
    ends = np.linalg.norm(
        network[1].positions[0, :, None] - projector._factory.lead_field.positions,
        axis=2,
    ).argmin(1)
    noise = gain[:, rng.choice(1284, 400)] @ make_fractal_signals(
        8192, [0.8] * 400, seed=1
    )
    pair = gain[:, ends] @ make_fractal_signals(8192, [0.8] * 2, corr=0.8, seed=2)
    raw = mne.io.RawArray(noise + 4 * pair, network[0].info)
    for data in (raw, mne.make_fixed_length_epochs(raw, 8)):
        con = fc.psiicos_connectivity(
            data, projector, mode="wavelet", octaves=[(2, 3), (4, 6)]
        )
        assert found(network[1], con)
        assert con.attrs["octaves"] == [[4, 6], [2, 3]]


def test_top_edges_seeds_bands_and_threads_agree(network, projector):
    def scan(**options):
        return fc.psiicos_connectivity(
            network[0], projector, baseline=None, **BAND | options
        )

    pairs = np.tril_indices(1284, -1)
    everything = scan(n_top=len(pairs[0]), n_jobs=2)
    scores = everything.get_data("dense")[..., 0]
    for options in ({}, {"n_jobs": 2}):
        assert_array_equal(
            scan(n_top=50, **options).indices, np.array(everything.indices)[:, :50]
        )
    seeds = ([900, 900, "5-lh"], [2, 17, 1000])
    assert_allclose(
        scan(indices=seeds).get_data()[:, 0],
        scores[[900, 900, 1000], [2, 17, 5]],
        atol=1e-6,
    )
    both = scan(fmin=(16, 8), fmax=(24, 12), n_top=20)
    assert both.freqs == [10, 20]
    assert len(both.get_data()) == 40
    assert_allclose(both.get_data()[:, 0], scores[tuple(both.indices)], atol=1e-6)

    positions = np.array(everything.attrs["positions"])
    lengths = np.linalg.norm(
        np.subtract(*positions[np.array(everything.indices)]), axis=1
    )
    # With the same threads: BLAS rounds otherwise when it splits a product.
    far = scan(n_top=5, min_distance=0.15, n_jobs=2)
    assert_array_equal(far.get_data(), everything.get_data()[lengths >= 0.15][:5])


def test_labels(network, projector, aparc, tmp_path):
    epochs, truth = network
    empty = [mne.Label([9000 + n], hemi="lh", name=f"tiny{n}") for n in range(2)]
    both = aparc[0] + aparc[1]
    with pytest.warns(
        RuntimeWarning, match="'tiny0-lh', 'tiny1-lh'|'tiny0', 'tiny1'"
    ) as caught:
        con = fc.psiicos_connectivity(
            epochs, projector, **BAND, labels=[*aparc, both, *empty], n_jobs=2
        )
    assert len(caught) == 1
    matrix = con.get_data()[..., 0]
    assert np.isnan(matrix[-2:]).all()
    assert_array_equal(matrix, matrix.T)
    assert (
        truth.distance(con)[np.nanargmax(matrix[np.tril_indices(len(matrix), -1)])]
        < 0.04
    )
    assert_survives(con, tmp_path)


def test_label_rule_is_a_share_of_the_pairs(network, projector, rng):
    order = rng.permutation(1284)
    sets = {"a": order[:10], "b": order[10:20], "c": order[20:420], "d": order[420:820]}
    scan = {"data": network[0], "psiicos": projector, "fmin": 30, "fmax": 50}
    matrix = fc.psiicos_connectivity(**scan, labels=sets).get_data()[..., 0]
    pairs = np.repeat(sets["a"], 10), np.tile(sets["b"], 10)
    scores = fc.psiicos_connectivity(**scan, indices=pairs).get_data()[:, 0]
    assert matrix[0, 1] == pytest.approx(np.sort(scores)[-5:].mean(), rel=1e-5)
    assert matrix[2, 3] == pytest.approx(matrix[0, 1], rel=0.25)


def test_evoked_response_is_subtracted(network, projector, dense_forward):
    epochs = network[0]
    evoked, other = simulate_networks(dense_forward, snr=20, n_epochs=1, seed=5)
    mixed = mne.EpochsArray(epochs.get_data() + evoked.get_data(), epochs.info)
    assert found(network[1], fc.psiicos_connectivity(mixed, projector, **BAND))
    assert found(
        other, fc.psiicos_connectivity(mixed, projector, **BAND, subtract_evoked=False)
    )
    assert found(other, fc.psiicos_connectivity(evoked, projector, **BAND))
    alike = mne.EpochsArray(np.repeat(evoked.get_data(), 3, axis=0), epochs.info)
    with pytest.raises(ValueError, match="subtract_evoked=False"):
        fc.psiicos_connectivity(alike, projector, **BAND)


def test_filters_first_and_crops_after(small_problems):
    fixed, epochs = small_problems[1]
    whole, part = (
        fc.psiicos_time_course(
            epochs, fixed, ([5], [30]), **BAND, baseline=None, **limits
        )
        for limits in ({}, {"tmin": 0.2, "tmax": 0.3})
    )
    assert_allclose(part.times, whole.times[50:76])
    expected = whole.get_data()[..., 50:76] * whole.attrs["power"]
    assert_allclose(part.get_data() * part.attrs["power"], expected, rtol=0.01)


def test_bad_spans_of_a_raw_are_left_out(network, projector):
    raw = as_raw(network[0])
    raw[:, 2600:2700] = np.nan
    raw.set_annotations(mne.Annotations([10, 11.1], [1, 2], "BAD_"))
    assert found(network[1], fc.psiicos_connectivity(raw, projector, **BAND))
    course = fc.psiicos_time_course(raw, projector, ([1], [900]), **BAND, tmax=20)
    assert not any(10 <= time < 13.1 for time in course.times)


def test_three_networks_and_their_profiles(dense_forward, projector):
    epochs, truth = simulate_networks(dense_forward, 3, lag=[0, 0.8, 1.5], seed=0)
    con = fc.rap_psiicos(epochs, projector, 5, **BAND)
    assert truth.distance(con).min(axis=0).max() <= 0.02
    edges = np.array(con.indices)[:, truth.distance(con).argmin(axis=0)]
    course = fc.psiicos_time_course(epochs, projector, tuple(edges), **BAND)
    for values, profile in zip(course.get_data()[:, 0], truth.profiles, strict=True):
        assert np.corrcoef(np.abs(values), profile)[0, 1] > 0.8


def test_phase_is_positive_where_the_seed_leads(forward):
    fixed = mne.convert_forward_solution(forward, force_fixed=True)
    epochs, truth = simulate_networks(fixed, lag=1.0, snr=3, n_epochs=40, seed=0)
    course = fc.psiicos_time_course(epochs, fixed, truth.indices, **BAND)
    assert np.angle(course.get_data().mean()) == pytest.approx(1.0, abs=0.2)


def test_bootstrap(network, projector, dense_forward):
    epochs, truth = network
    options = {"n_resamples": 12, "seed": 3, **BAND}
    networks = fc.psiicos_bootstrap(epochs, projector, **options)
    assert networks.support[0] == 1
    ends = networks.centroids[0]
    assert (
        min(
            np.linalg.norm(e - truth.positions[0], axis=1).max()
            for e in (ends, ends[::-1])
        )
        < 0.015
    )
    again = fc.psiicos_bootstrap(epochs, projector, **options, n_jobs=2)
    assert_array_equal(again.centroids, networks.centroids)
    noise, _ = simulate_networks(dense_forward, snr=0, n_epochs=60, seed=0)
    unstable = fc.psiicos_bootstrap(noise, projector, **options)
    assert unstable.reproducibility < networks.reproducibility / 5
    assert len(unstable.to_data_frame()) == len(unstable.support) > 3
    assert (
        fc.psiicos_bootstrap(
            epochs, projector, **options | {"n_resamples": 2}, component=0
        ).support[0]
        == 1
    )


def test_clustering_and_reproducibility_by_hand():
    from mne_fractalconn.psiicos._networks import cluster_edges, find_networks

    edge, up = np.array([[0, 0, 0], [0.1, 0, 0]]), np.array([0, 0, 0.004])
    centroids = cluster_edges(np.array([edge, edge[::-1] + up, edge + 1]), 0.01)
    assert_allclose(centroids, [edge + up / 2, edge + 1])
    networks = find_networks(
        [edge[None], edge[None, ::-1] + up], 0.01, {"positions": edge, "subject": ""}
    )
    assert networks.reproducibility == pytest.approx(1 / 0.008)
    assert networks.support.tolist() == [1]


def test_every_kind_survives_storage(network, projector, forward, tmp_path):
    epochs = network[0][:10]
    for con in (
        fc.psiicos_connectivity(
            epochs, projector, fmin=(8, 16), fmax=(12, 24), n_top=9000
        ),
        fc.psiicos_connectivity(epochs, projector, **BAND, component=0, n_top=1),
        fc.psiicos_connectivity(epochs, projector, mode="wavelet", octaves=(2, 4)),
        fc.psiicos_time_course(
            epochs, projector, ([1, 2], [900, 5]), **BAND, tmax=0.004
        ),
        fc.rap_psiicos(epochs, projector, 2, **BAND),
        fc.dics_connectivity(epochs, forward, **BAND),
        fc.gcs_connectivity(epochs, forward, **BAND),
    ):
        stored = assert_survives(con, tmp_path)
        assert {"fractalconn_format", "positions", "subject", "bands", "power"} <= set(
            stored.attrs
        )
        assert fc.viz.plot_networks(stored).axes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmin": None}, "Name the band"),
        ({"fmax": 125}, "Nyquist"),
        ({"fmin": 2}, r"too low.*1\.5 s.*fmin=3\.03"),
        ({"fmin": 8.2, "fmax": 8.6, "mode": "fourier"}, "No frequency bin"),
        ({"octaves": (3, 4)}, 'mode="wavelet"'),
        ({"mode": "morlet"}, "mode must be"),
        ({"part": "both"}, "part must be"),
        ({"normalize": "none"}, "normalize must be"),
        ({"component": 0, "mode": "fourier"}, "component needs"),
        ({"component": 250}, "0 to 249"),
        ({"n_top": 0}, "n_top"),
        ({"indices": ([0], [1284])}, "0 to 1283"),
        ({"indices": ([0], [1]), "labels": {"a": [0]}}, "not both"),
        ({"min_distance": 5}, "metres"),
        ({"labels": [mne.Label([1], hemi="lh", subject="other")]}, "morph_labels"),
    ],
)
def test_bad_requests(network, projector, options, message):
    with pytest.raises(ValueError, match=message):
        fc.psiicos_connectivity(
            network[0][:3], projector, baseline=None, **BAND | options
        )


def test_bad_types(network, projector):
    epochs = network[0]
    with pytest.raises(TypeError, match="data must be Epochs"):
        fc.psiicos_connectivity(epochs.get_data(), projector, **BAND)
    with pytest.raises(TypeError, match="make_psiicos"):
        fc.psiicos_connectivity(epochs, None, **BAND)
    with pytest.raises(TypeError, match="make_fixed_length_epochs"):
        fc.psiicos_bootstrap(as_raw(epochs), projector, **BAND)
    with pytest.raises(ValueError, match="one band"):
        fc.rap_psiicos(epochs, projector, 1, fmin=(8, 16), fmax=(12, 24))
    with pytest.raises(ValueError, match="itself"):
        fc.psiicos_time_course(epochs, projector, ([1], [1]), **BAND)


def test_volume_and_mixed_source_spaces(network, forward):
    epochs, truth = network
    volume = make_template_forward("grad", 15.0)
    assert found(truth, fc.psiicos_connectivity(epochs, volume, **BAND))
    deep = {"rr": np.array([[0, 0, 0.0], [0.02, 0, 0]]), "nn": np.eye(3)[:2]}
    src = mne.SourceSpaces([*forward["src"], *mne.setup_volume_source_space(pos=deep)])
    src[2].update(coord_frame=src[0]["coord_frame"], subject_his_id="fsaverage5")
    # A source at the centre of a sphere has no field.
    sphere = mne.make_sphere_model((0, 0, 0), None)
    mixed = mne.make_forward_solution(epochs.info, forward["mri_head_t"], src, sphere)
    epochs, truth = simulate_networks(mixed, n_epochs=40, seed=0)
    psiicos = fc.make_psiicos(epochs.info, mixed)
    con = fc.psiicos_connectivity(epochs, psiicos, **BAND)
    assert found(truth, con)
    assert con.names[-2:] == ["0-vol0", "1-vol0"]
    silent = {"indices": (["0-vol0"], [5]), **BAND}
    assert fc.psiicos_connectivity(epochs, psiicos, **silent).get_data() == 0
    assert fc.dics_connectivity(epochs, mixed, **silent).get_data() == 0
    assert fc.gcs_connectivity(epochs, mixed, **silent).get_data() == 0

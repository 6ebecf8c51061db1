"""Recordings that are not loaded, and loops on a cluster."""

import tracemalloc

import joblib
import mne
import pytest
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc


def test_streaming_gives_the_loaded_result_in_little_memory(rng, tmp_path):
    raw = mne.io.RawArray(
        rng.normal(size=(12, 1_500_000)), mne.create_info(12, 1000, "eeg")
    )
    raw.set_annotations(mne.Annotations([700], [5], ["BAD_"])).save(
        tmp_path / "a_raw.fif"
    )
    unloaded = mne.io.read_raw(tmp_path / "a_raw.fif")
    options = {"method": "wpli2_debiased", "fmin": 0.1, "fmax": 100}
    loaded = fc.wavelet_connectivity(unloaded.copy().load_data(), **options)
    tracemalloc.start()
    streamed = fc.wavelet_connectivity(unloaded, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_array_equal(streamed.get_data(), loaded.get_data())
    assert not unloaded.preload
    assert peak < 8 * 12 * 1_500_000 / 3


def loops(data, epochs, projector):
    subjects = joblib.Parallel()(
        joblib.delayed(fc.wavelet_connectivity)(x, sfreq=1) for x in data
    )
    drawn = {"seed": 1, "n_surrogates": 9, "sfreq": 50}
    test = fc.stats.paired_test(
        subjects[:12], subjects[12:], correction="max", n_permutations=300, seed=1
    )
    return [
        test.p_corrected.get_data(),
        fc.stats.wavelet_significance(
            data[0], method="coh", **drawn, correction="none"
        ).get_data(),
        fc.stats.phase_dfa_significance(
            data[0], fmin=10, fmax=12, **drawn, correction="none"
        ).get_data(),
        fc.psiicos_bootstrap(
            epochs, projector, fmin=8, fmax=12, n_resamples=4, seed=1
        ).centroids,
    ]


@pytest.mark.filterwarnings("ignore:Sending large graph")
def test_a_dask_cluster_gives_the_serial_result(rng, network, projector):
    arguments = rng.normal(size=(24, 4, 2000)), network[0][:10], projector
    serial = loops(*arguments)
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        parallel = loops(*arguments)
        ran = client.run(lambda dask_worker: dask_worker.state.executed_count)
        modules = client.run(
            lambda: [m for m in __import__("sys").modules if "fractalconn" in m]
        )
    assert len(ran) == 2
    assert all(ran.values())
    for name in ("_scan._pair_search", "lrtc._phases", "_scan._stretches"):
        assert f"mne_fractalconn.{name}" in sum(modules.values(), [])  # noqa: RUF017
    for found, expected in zip(parallel, serial, strict=True):
        assert_allclose(found, expected, rtol=1e-12)

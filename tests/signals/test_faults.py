"""Ordinary recordings that would give a wrong number without a word."""

import warnings
from functools import partial
from unittest.mock import patch

import joblib
import mne
import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn._signals import read_signals, without_overlap
from mne_fractalconn._utils import _memory, check_fits


def noise(rng, n_nodes=4, seconds=300):
    info = mne.create_info(n_nodes, 100, "eeg")
    return mne.io.RawArray(rng.normal(size=(n_nodes, 100 * seconds)), info)


# Overlapping epochs


@pytest.mark.parametrize("overlap", [1, 2, 3.6])
def test_overlapping_epochs_count_once(rng, overlap):
    raw = noise(rng, 16, 100)
    epochs = mne.make_fixed_length_epochs(raw, 4, overlap=overlap)
    segments = read_signals(epochs, once=True).segments
    covered = raw.get_data(stop=epochs.events[-1, 0] + 400)
    assert_array_equal(np.hstack([s.read() for s in segments]), covered)
    assert fc.dfa(epochs).exponent.mean() == pytest.approx(0.5, abs=0.04)
    p = fc.stats.wavelet_significance(
        epochs, octaves=(2, 4), n_surrogates=39, seed=0, correction="none"
    )
    assert 0.02 < (fc.to_data_frame(p)["value"] <= 0.05).mean() < 0.08
    assert np.diff(without_overlap(epochs).events[:, 0]).min() >= 360
    con = fc.wavelet_connectivity(epochs, method="ppc", fmin=20, fmax=24)
    assert con.attrs["duration"] == covered.shape[1] / 100
    if overlap > 2:  # then the windows of neighbouring epochs overlap too
        with pytest.warns(RuntimeWarning, match="overlap, and ppc is unbiased only if"):
            fc.wavelet_time_course(epochs, method="ppc", freqs=[20], window=1)
    else:
        fc.wavelet_time_course(epochs, method="ppc", freqs=[20], window=1)


def test_made_up_events_are_no_overlap(rng):
    events = np.c_[np.arange(20) * 10, np.zeros(20, int), np.ones(20, int)]
    for own in (None, events):
        info = mne.create_info(3, 100, "eeg")
        epochs = mne.EpochsArray(rng.normal(size=(20, 3, 400)), info, own)
        assert len(read_signals(epochs, once=True).segments) == 20
        assert len(without_overlap(epochs)) == 20


def test_psiicos_resamples_epochs_that_do_not_overlap(network, projector):
    raw = mne.io.RawArray(np.hstack(network[0].get_data()[:20]), network[0].info)
    band = {"fmin": 8, "fmax": 12, "seed": 0}
    results = []
    for overlap in (0, 0.5):
        epochs = mne.make_fixed_length_epochs(raw, 1, overlap=overlap)
        test = fc.stats.psiicos_significance(epochs, projector, **band, n_surrogates=1)
        networks = fc.psiicos_bootstrap(epochs, projector, **band, n_resamples=2)
        results.append(np.r_[test.attrs["scores"], networks.centroids.ravel()])
    assert_allclose(*results)
    assert (
        fc.psiicos_connectivity([raw, raw], projector, fmin=8, fmax=12).attrs[
            "duration"
        ]
        == 40
    )


# Constant stretches


def pli(data, **options):
    return fc.wavelet_connectivity(
        data, method="pli", octaves=(2, 5), **options
    ).get_data()


@pytest.mark.parametrize(
    ("rows", "stop", "who"), [(slice(None), 13_001, "every node"), (2, 10_203, "'2'")]
)
def test_a_constant_stretch_is_a_gap(rng, rows, stop, who):
    raw = noise(rng)
    marked = mne.Annotations(100.03, stop / 100 - 100.03, "BAD")
    expected = pli(raw.copy().set_annotations(marked), bridge=False)
    raw[rows, 10_003:stop] = 0
    with pytest.warns(
        RuntimeWarning, match=f"{who} from 100.030 s to {stop / 100}"
    ) as told:
        assert_allclose(pli(raw), expected)
    assert len(told) == 1


@pytest.mark.parametrize(("rows", "start"), [([1, 2], 15_000), ([1], 100)])
def test_a_stuck_node_is_nan(rng, rows, start):
    raw = noise(rng)
    expected = fc.hurst_exponent(raw).exponent
    expected[rows] = np.nan
    raw[rows, start:] = 30
    with pytest.warns(
        RuntimeWarning, match=f"'1' from {start / 100:.3f} s.*NaN"
    ) as told:
        assert_allclose(fc.hurst_exponent(raw).exponent, expected)
    assert len(told) == 1


@pytest.mark.filterwarnings("ignore:A peak at")
def test_quantised_and_clipped_data_run(rng):
    smooth = noise(rng).filter(None, 10).get_data()
    smooth /= smooth.std()
    for samples in (
        np.round(smooth).astype(np.int8),
        smooth.clip(-0.5, 0.5),
        smooth > 0,
    ):
        assert np.isfinite(fc.wavelet_connectivity(samples, sfreq=100).get_data()).all()


def test_real_recordings_give_no_false_warning(data_path):
    for path in sorted(data_path.rglob("*.edf")):
        assert len(read_signals(mne.io.read_raw(path)).segments) == 1
    epochs = mne.read_epochs(data_path / "ssvep/example-epo.fif", verbose="error")
    signals = read_signals(epochs, once=True)
    assert (len(signals.segments), signals.envelopes) == (16, False)
    # This file does hold two pieces at different levels.
    pieces = read_signals(mne.io.read_raw(data_path / "meg/ctf151_raw.fif")).segments
    assert [piece.start for piece in pieces] == [0, 313]


@pytest.mark.parametrize(
    "estimator", [fc.wavelet_connectivity, fc.fourier_connectivity, fc.dfa]
)
def test_defaults_outside_the_pass_band(rng, estimator):
    with pytest.warns(RuntimeWarning, match="outside the data's pass band of 1 to 40"):
        estimator(noise(rng).filter(1, 40))


@pytest.mark.parametrize("fmax", [13, 30])
def test_envelopes(rng, fmax):
    raw = noise(rng, 12, 240).filter(8, fmax)
    if fmax == 13:
        with pytest.raises(ValueError, match="are filtered to 8 to 13 Hz"):
            fc.hurst_exponent(raw)
    raw.apply_hilbert(envelope=True)
    assert fc.hurst_exponent(raw).exponent.mean() == pytest.approx(0.5, abs=0.06)
    assert fc.dfa(raw, windows=(2, 20)).exponent.mean() == pytest.approx(0.5, abs=0.06)


# Other packages' results


def test_bad_channels_of_mne_connectivity_are_missing(rng):
    def result(bads):
        epochs = mne.make_fixed_length_epochs(noise(rng, 4, 20), 2, preload=True)
        epochs.info["bads"] = bads
        return mne_connectivity.spectral_connectivity_epochs(
            epochs, method="coh", fmin=8, fmax=12, faverage=True
        )

    first, second = (
        [result(["1"] * (n < 3)) for n in range(6)],
        [result([]) for _ in range(6)],
    )
    for test in (
        fc.stats.paired_test(first, second),
        fc.stats.correlate(first, range(6)),
    ):
        table = test.to_data_frame()
        at_bad = (table["seed"] == "1") | (table["target"] == "1")
        assert_array_equal(table["n_subjects"], np.where(at_bad, 3, 6))
    graph = fc.stats.eco_threshold(first).get_data("dense")
    assert graph[1, 0] == pytest.approx(
        np.mean([c.get_data("dense")[1, 0] for c in first[3:]])
    )


def test_directed_and_multivariate_results(rng):
    samples = rng.normal(size=(5, 3, 200))
    model = mne_connectivity.vector_auto_regression(samples, model="avg-epochs")
    assert_allclose(fc.to_data_frame(model)["value"], model.get_data("dense").ravel())
    mim = mne_connectivity.spectral_connectivity_epochs(
        samples, method="mim", sfreq=100, fmin=8
    )
    with pytest.raises(ValueError, match="multivariate: mim describes sets of nodes"):
        fc.to_data_frame(mim)


def test_spectra_and_single_series(epochs, rng):
    with pytest.raises(TypeError, match="EpochsSpectrum holds spectra"):
        fc.wavelet_connectivity(epochs.compute_psd())
    series = rng.normal(size=5000)
    for estimator in (fc.dfa, fc.hurst_exponent):
        expected = estimator(series[None], sfreq=100).exponent
        assert_array_equal(estimator(series, sfreq=100).exponent, expected)


# Threads, processes and memory


def test_threads_keep_warnings_and_the_log_level(rng, tmp_path):
    raw = noise(rng, 3, 100)
    raw[1] = 0
    raw.save(tmp_path / "a_raw.fif")
    raws = [mne.io.read_raw(tmp_path / "a_raw.fif") for _ in range(40)]
    level, run = mne.utils.logger.level, joblib.delayed(fc.wavelet_connectivity)
    with (
        warnings.catch_warnings(record=True) as told,
        patch.object(mne.utils.logger, "setLevel") as set_level,
    ):
        warnings.simplefilter("always")
        joblib.Parallel(4, backend="threading")(run(x, picks="eeg") for x in raws)
    assert sum("Flat nodes" in str(warning.message) for warning in told) == 40
    assert (set_level.call_count, mne.utils.logger.level) == (0, level)


def test_the_multiprocessing_backend(rng):
    options = {"data": noise(rng, 3, 30), "method": "coh", "n_surrogates": 9, "seed": 0}
    with joblib.parallel_config(backend="multiprocessing"):
        found = fc.stats.wavelet_significance(**options, n_jobs=2, correction="none")
    assert_array_equal(
        found.get_data(),
        fc.stats.wavelet_significance(**options, correction="none").get_data(),
    )


@pytest.mark.parametrize(
    ("line", "folder", "files"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current")),
        (
            "4:memory:/docker/1",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes"),
        ),
    ],
)
def test_a_containers_limit(tmp_path, monkeypatch, line, folder, files):
    group = tmp_path / "sys/fs/cgroup" / folder
    for made in (group, tmp_path / "proc/self"):
        made.mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"1:cpu:/\n{line}\n")
    (group / files[0]).write_text("500000000\n")
    (group / files[1]).write_text("490000000\n")  # by caches, which give way
    monkeypatch.setattr(_memory, "_ROOT", tmp_path)
    check_fits(4.9e8, "This", "")
    with pytest.raises(MemoryError, match=r"0\.5 GB are available"):
        check_fits(5.1e8, "This", "")


@pytest.mark.parametrize(
    "call",
    [
        partial(fc.dfa, fmin=8, fmax=13),
        partial(fc.phase_dfa, fmin=8, fmax=13),
        partial(fc.wavelet_phase_slope, fmin=8, fmax=13),
        fc.fourier_connectivity,
        fc.hurst_exponent,
        fc.stats.wavelet_significance,
    ],
)
def test_working_memory_counts(monkeypatch, raw, call):
    monkeypatch.setattr(_memory, "_available", lambda needed: 1e5)
    with pytest.raises(MemoryError, match=r"these samples.*a shorter time"):
        call(raw)


def test_a_group_test_counts_its_working_memory(monkeypatch, epochs):
    cons = [fc.wavelet_connectivity(epochs[n]) for n in range(8)]
    monkeypatch.setattr(_memory, "_available", lambda needed: 8 * cons[0].xarray.nbytes)
    with pytest.raises(MemoryError, match="8 results of this size"):
        fc.stats.independent_test(cons[:4], cons[4:])


@pytest.mark.parametrize("name", ["SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"])
def test_a_slurm_jobs_limit(monkeypatch, rng, name):
    monkeypatch.setenv(name, "1")
    with pytest.raises(MemoryError, match="are available"):
        fc.wavelet_connectivity(noise(rng))

from contextlib import nullcontext

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_template_forward, simulate_networks

BAND = {"fmin": 8, "fmax": 12}


def scores(epochs, forward, **options):
    psiicos = fc.make_psiicos(epochs.info, forward, n_virtual=12, **options)
    return fc.psiicos_connectivity(epochs, psiicos, **BAND).get_data("dense")


def test_units_channel_order_and_signs_do_not_matter(small, rng):
    forward, epochs = small
    before = epochs.get_data(), forward["sol"]["data"].copy()
    expected = scores(epochs, forward)
    assert_array_equal(epochs.get_data(), before[0])
    assert_array_equal(forward["sol"]["data"], before[1])
    other, forward = epochs.copy().apply_function(lambda x: 1e-9 * x), forward.copy()
    other.reorder_channels(rng.permutation(other.ch_names).tolist())
    gain = forward["sol"]["data"]
    forward["sol"]["data"] = gain * rng.choice([-1e6, 1e6], gain.shape[1])
    assert_allclose(scores(other, forward), expected, rtol=1e-3, atol=1e-6)


def test_the_eeg_reference_does_not_matter(small_problems):
    forward, epochs = small_problems[3]
    expected = scores(epochs, forward)
    for reference in ({}, {"projection": True}, {"ref_channels": ["T7", "T8"]}):
        other = epochs.copy().set_eeg_reference(**reference)
        assert_allclose(scores(other, forward), expected, rtol=1e-3, atol=1e-6)


def test_ssp_and_bad_channels_hide_what_they_should(small_problems, rng):
    forward, clean = small_problems[2]
    clean = clean.copy()
    clean.info["bads"] = clean.ch_names[:2]
    artefact = rng.normal(size=(204, 1)) * rng.normal(size=(8, 1, 250))
    artefact[:, 0] = np.nan
    dirty = mne.EpochsArray(clean.get_data() + 1e-9 * artefact, clean.info)
    projs = mne.compute_proj_epochs(
        mne.EpochsArray(np.nan_to_num(artefact), clean.info), n_grad=1
    )
    expected = scores(clean.add_proj(projs), forward)
    assert_allclose(
        scores(dirty.add_proj(projs), forward), expected, rtol=1e-3, atol=1e-5
    )
    assert_allclose(scores(clean.apply_proj(), forward), expected, rtol=1e-3, atol=1e-5)


def test_a_projector_for_other_data_is_refused(network, projector, forward):
    epochs = network[0][:5]
    name = epochs.ch_names[5]
    marked = epochs.copy()
    marked.info["bads"] = [name]
    with_ssp = epochs.copy().add_proj(mne.compute_proj_epochs(epochs, n_grad=1))
    for data, message in (
        (epochs.copy().drop_channels([name]), f"Missing or bad in the data: '{name}'"),
        (marked, f"Missing or bad in the data: '{name}'"),
        (with_ssp, "other SSP projectors"),
    ):
        with pytest.raises(ValueError, match=message):
            fc.psiicos_connectivity(data, projector, **BAND)
    with pytest.raises(ValueError, match=f"Good in the data only: '{name}'"):
        fc.psiicos_connectivity(
            epochs, fc.make_psiicos(marked.info, forward, n_virtual=9), **BAND
        )
    with pytest.raises(ValueError, match=f"forward model lacks.*'{name}'"):
        fc.make_psiicos(epochs.info, mne.pick_channels_forward(forward, exclude=[name]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank": 45}, "beyond.*at most 44"),
        ({"rank": -1}, "at least 0"),
        ({"rank": "best"}, "auto"),
        ({"source_weights": [1, 2]}, "each of the 1284"),
        ({"source_weights": np.zeros(1284)}, "not all 0"),
    ],
)
def test_bad_projectors(network, forward, options, message):
    with pytest.raises(ValueError, match=message):
        fc.make_psiicos(network[0].info, forward, n_virtual=9, **options)


def test_automatic_rank_is_the_peak_of_the_plot(projector):
    left = 1 / projector.attenuation
    assert left.loc[0].tolist() == [1, 1]
    assert (
        left["leakage"][projector.rank] < 0.1 < 0.7 < left["coupling"][projector.rank]
    )
    difference = projector.plot_attenuation().axes[0].lines[2].get_ydata()
    assert np.argmax(difference) == projector.rank


def test_neuromag_header(data_path):
    info = mne.io.read_info(data_path / "meg/sample_audvis_trunc_raw_sss.fif")
    forward = make_template_forward(info, "ico3")
    epochs, truth = simulate_networks(forward, info=info, snr=0.5, n_epochs=50, seed=0)
    # Pass the simulation through SSS, as the header says of the data.
    meg = mne.pick_types(info, meg=True)
    unprocessed = mne.channels.read_meg_canonical_info("neuromag")
    unprocessed["dev_head_t"] = info["dev_head_t"]
    unit = mne.io.RawArray(np.eye(306), unprocessed)
    sss = mne.preprocessing.maxwell_filter(unit, origin=(0, 0, 0.04), verbose="error")
    assert sss.ch_names == info.ch_names[:306]
    samples = epochs.get_data(copy=False)
    samples[:, meg] = sss.get_data() @ samples[:, meg]

    cov = mne.read_cov(data_path / "meg/sample_audvis-cov.fif")
    with pytest.warns(RuntimeWarning, match="exceeds the theoretical rank"):
        before_sss = fc.make_psiicos(info, forward, noise_cov=cov)
    for psiicos in (fc.make_psiicos(info, forward), before_sss):
        assert (
            truth.distance(fc.psiicos_connectivity(epochs, psiicos, **BAND))[0] < 0.02
        )
    for picks in ("grad", "mag", "eeg"):
        con = fc.psiicos_connectivity(epochs.copy().pick(picks), forward, **BAND)
        assert truth.distance(con)[0] < 0.02, picks
    assert (
        fc.make_psiicos(mne.pick_info(info, meg), forward, n_virtual=99).n_virtual == 69
    )
    recording = mne.io.read_raw(data_path / "meg/sample_audvis_trunc_raw_sss.fif")
    assert np.isfinite(
        fc.psiicos_connectivity(recording, psiicos, **BAND).get_data()
    ).all()


def test_ctf_header(data_path):
    raw = mne.io.read_raw(data_path / "meg/ctf151_raw.fif")
    forward = make_template_forward(raw.info, "ico3")
    psiicos, errors = fc.make_psiicos(raw.info, forward), []
    for seed in range(8):
        epochs, truth = simulate_networks(
            forward, info=raw.info, n_epochs=10, seed=seed
        )
        errors.append(
            truth.distance(fc.psiicos_connectivity(epochs, psiicos, **BAND))[0]
        )
    assert np.mean(np.less(errors, 0.02)) >= 0.85
    fast = {
        "fmin": 20,
        "fmax": 30,
    }  # a step cuts this file into two quarters of a second
    assert np.isfinite(
        fc.psiicos_connectivity(raw, psiicos, **fast, baseline=None).get_data()
    ).all()
    for scan in (fc.dics_connectivity, fc.gcs_connectivity):
        assert np.isfinite(scan(raw, forward, **fast).get_data()).all()
    lagged, truth = simulate_networks(
        forward, info=raw.info, lag=1.5, n_epochs=30, seed=0
    )
    con = fc.dics_connectivity(lagged, forward, **BAND, part="imag")
    assert truth.distance(con)[0] < 0.02
    raw.apply_gradient_compensation(0)
    with pytest.raises(ValueError, match=r"apply_gradient_compensation\(3\)"):
        fc.psiicos_connectivity(raw, psiicos, **BAND)
    with pytest.raises(ValueError, match="forward model has compensation grade 3"):
        fc.make_psiicos(raw.info, forward)


@pytest.mark.parametrize("in_header", [True, False])
def test_rounding_errors_are_not_whitened(data_path, rng, in_header):
    info = mne.io.read_info(data_path / "meg/sample_audvis_trunc_raw_sss.fif")
    info = mne.pick_info(info, mne.pick_types(info, meg="grad", exclude=()))
    info["projs"].clear()
    info["bads"] = []
    if not in_header:  # as after ICA
        info["proc_history"].clear()
    forward = make_template_forward(info, "ico3")
    epochs, truth = simulate_networks(forward, info=info, n_epochs=20, seed=0)
    kept = np.linalg.svd(forward["sol"]["data"], full_matrices=False)[0][:, :69]
    epochs = mne.EpochsArray(kept @ kept.T @ epochs.get_data(), info)
    noise = kept.astype(float) @ rng.normal(size=(69, 5000))
    stored = (noise + 100 * rng.normal(size=(204, 1))).astype(np.float32)
    cov = mne.Covariance(1e-24 * np.cov(stored), info.ch_names, [], [], 4999)

    of_mne = pytest.warns(RuntimeWarning, match="exceeds the theoretical rank")
    with of_mne if in_header else nullcontext():
        psiicos = fc.make_psiicos(info, forward, noise_cov=cov, n_virtual=80)
    assert psiicos.n_virtual == 69
    con = fc.psiicos_connectivity(epochs, psiicos, **BAND, baseline="flanks")
    assert truth.distance(con)[0] < 0.02
    options = {"noise_cov": cov, "noise_rank": {"grad": 30}}
    assert fc.make_psiicos(info, forward, **options).n_virtual == 30
    for scan in (fc.dics_connectivity, fc.gcs_connectivity):
        assert scan(epochs, forward, **BAND, **options).attrs["n_virtual"] == 30


def test_bipolar_eeg_is_refused(small_problems):
    forward, epochs = small_problems[3]
    marked = mne.set_bipolar_reference(epochs, "Fp1", "F7")
    chain = {"Fp1": "Fp1-F7", "F7": "F7-T7", "T7": "T7-P7"}
    for data in (marked, epochs.copy().rename_channels(chain)):
        with pytest.raises(ValueError, match=r"bipolar.*common reference"):
            fc.psiicos_connectivity(data, forward, **BAND)

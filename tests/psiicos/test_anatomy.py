import mne
import numpy as np
import pytest
from mne_connectivity import seed_target_indices
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_template_labels

BAND = {"fmin": 8, "fmax": 12}


def test_a_seed_map_peaks_at_the_partner(network, projector, forward):
    epochs = network[0]
    top = fc.psiicos_connectivity(epochs, projector, **BAND, n_top=1)
    (seed,), (target,) = top.indices
    indices = seed_target_indices([seed], np.delete(np.arange(1284), seed))
    con = fc.psiicos_connectivity(epochs, projector, **BAND, indices=indices)
    stc = fc.to_source_estimate(con, forward["src"], node=con.names[seed])
    assert (stc.subject, stc.times.tolist()) == ("fsaverage5", [10])
    assert stc.data.argmax() == target
    assert_allclose(np.delete(stc.data, seed, 0), con.get_data())
    strength = fc.to_source_estimate(con, forward)
    assert strength.data[seed] == pytest.approx(con.get_data().sum())
    with pytest.raises(ValueError, match="no edge at node"):
        fc.to_source_estimate(top, forward, node=int(seed + target == 0) + 3)


def test_labels_and_exponents_as_maps(rng):
    labels = make_template_labels(4)
    names, samples = [label.name for label in labels], rng.normal(size=(4, 4000))
    con = fc.wavelet_connectivity(samples, names, "coh", sfreq=100, octaves=(3, 4))
    fit = fc.hurst_exponent(samples, names, sfreq=100)
    dense = con.get_data("dense")
    means = (dense.sum(axis=1) - dense[range(4), range(4)]) / 3
    for result, expected in ((con, means), (fit, fit.exponent[:, None])):
        stc = fc.to_source_estimate(result, labels[::-1])
        for label, value in zip(labels, expected, strict=True):
            assert_allclose(stc.in_label(label).data[0], value)
    assert fc.to_data_frame(fit).equals(fit.to_data_frame())
    with pytest.raises(ValueError, match="No label is named"):
        fc.to_source_estimate(con, labels[:3])


def test_bootstrap_networks_have_regions(network, projector, small_problems):
    labels = make_template_labels(2)
    networks = fc.psiicos_bootstrap(
        network[0], projector, **BAND, n_resamples=3, seed=0
    )
    row = fc.to_data_frame(networks, labels=labels).iloc[0]
    assert row["seed_region"].endswith("lh" if row["x1"] < 0 else "rh")
    assert row["target_region"].endswith("lh" if row["x2"] < 0 else "rh")
    assert fc.viz.plot_networks(networks, show=False).axes
    with pytest.raises(ValueError, match="not the sources of this forward model"):
        fc.psiicos_time_course(network[0], small_problems[2][0], networks, **BAND)
    stranger = mne.Label([0], hemi="lh", name="a", subject="sample")
    with pytest.raises(ValueError, match="subject 'sample'"):
        fc.to_data_frame(networks, labels=[stranger])

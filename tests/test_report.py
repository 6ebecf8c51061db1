import mne
import pandas as pd
import pytest
from mne_connectivity import envelope_correlation, spectral_connectivity_epochs

import mne_fractalconn as fc

BAND = {"fmin": 8, "fmax": 12}


def sections(result):
    report = mne.Report()
    fc.report.add_connectivity(report, result)
    return "".join(report.html)


def test_sensor_results(raw, epochs):
    cons = [fc.wavelet_connectivity(epochs[n]) for n in range(8)]
    for result, words in (
        (
            fc.wavelet_connectivity(raw, method=["wpli", "cohy"]),
            ["By frequency", "|cohy|"],
        ),
        (fc.fourier_connectivity(epochs, average=False), ["Matrix", "coefficients"]),
        (fc.hurst_exponent(raw), ["Spectra", "stderr"]),
        (fc.phase_dfa(raw, **BAND, return_fit=True), ["Matrix", "Curves", "linear"]),
        (
            fc.stats.wavelet_significance(raw, n_surrogates=5),
            ["p_corrected(wpli2_debiased)"],
        ),
        (
            fc.stats.paired_test(cons[:4], cons[4:]),
            ["Significant edges", "p_corrected"],
        ),
        (fc.stats.eco_threshold(cons), ["Matrix"]),
        (spectral_connectivity_epochs(epochs, method="pli", **BAND), ["Matrix"]),
        (envelope_correlation(epochs.get_data()), ["Matrix"]),
    ):
        page = sections(result)
        assert all(word in page for word in words), words
        assert "<img" in page or "<svg" in page
    assert "r(wpli2_debiased)" in sections(
        fc.stats.correlate(cons, range(8), pool=True)
    )
    with pytest.raises(TypeError, match="result must be"):
        sections(raw)


def test_named_subjects_and_an_anova(epochs):
    cons = [fc.wavelet_connectivity(epochs[n]) for n in range(8)]
    design = {"subject": [*"abcd"] * 2, "stage": ["rest"] * 4 + ["task"] * 4}
    study = {
        "Rest": dict(zip("abcd", cons[:4], strict=True)),
        "Task": pd.Series(cons[4:], [*"abcd"]),
        "Effects": fc.stats.anova(cons, design, within="stage"),
    }
    html = sections(study)
    assert all(x in html for x in ("Conditions", "Effects: stage", "df_effect"))


def test_source_results(network, projector):
    epochs = network[0][:10]
    for result, word in (
        (projector, "Attenuation"),
        (fc.psiicos_connectivity(epochs, projector, **BAND), "Networks"),
        (fc.psiicos_time_course(epochs, projector, ([1], [900]), **BAND), "In time"),
        (
            fc.psiicos_bootstrap(epochs, projector, **BAND, n_resamples=3, seed=0),
            "support",
        ),
    ):
        assert word in sections(result)

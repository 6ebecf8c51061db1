"""Figures say what the numbers say, also for groups."""

from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from matplotlib.colors import rgb_to_hsv
from numpy.testing import assert_allclose
from scipy.stats import sem

import mne_fractalconn as fc
from mne_fractalconn import stats, viz
from mne_fractalconn.simulation._template import make_template_labels
from tests.viz.figures import EEG, legend, marks


def test_a_map_of_a_test_stays_within_its_differences(rng):
    fit = fc.hurst_exponent(rng.normal(size=(64, 999)), EEG.ch_names, 1)
    fall = np.where(np.isin(EEG.ch_names, ["O1", "Oz", "O2"]), 0.4, 0.01)
    noise = rng.normal(0, 0.05, (4, 64))
    task = [replace(fit, exponent=fit.exponent - fall + x) for x in [*noise, *-noise]]
    ax = viz.plot_strength(stats.paired_test(task, [fit] * 8), EEG).axes[0]
    pixels = ax.images[0].get_array()
    assert -0.4 - 1e-9 <= pixels.min() < -0.39
    assert pixels.max() == pytest.approx(-0.01)
    assert len(marks(ax, "o")) == 3
    assert marks(ax, "o")[:, 1].max() < -0.05
    with pytest.raises(TypeError, match="plot_strength"):
        viz.plot_hurst(stats.paired_test(task, [fit] * 8), EEG)


def test_the_ends_of_significant_edges_are_marked_where_networks_put_them(study):
    test = stats.paired_test(*study.values())
    (ends,) = (
        viz.plot_networks(test, positions=EEG).axes[0].collections[0].get_segments()
    )
    marked = marks(viz.plot_strength(test, EEG).axes[0], "o")
    assert_allclose(np.sort(marked, axis=0), np.sort(ends, axis=0), atol=1e-4)


def test_rejected_electrodes_are_blank(rng):
    fit = fc.dfa(rng.normal(size=(64, 3000)), EEG.ch_names, 100, validate=False)
    model = np.where(np.isin(EEG.ch_names, ["Cz", "T7"]), "cubic", "linear")
    figure = viz.plot_hurst(replace(fit, model=model, valid=model == "linear"), EEG)
    image, crosses = figure.axes[0].images[0], marks(figure.axes[0], "x")
    left, right = image.get_extent()[:2]
    columns, rows = np.round(255 * (crosses - left) / (right - left)).astype(int).T
    assert image.get_array().mask[rows, columns].tolist() == [True, True]
    assert image.get_array().max() <= fit.exponent[model == "linear"].max() + 1e-9
    assert figure.axes[-1].get_ylabel() == "DFA exponent"


def test_each_type_of_sensor_gets_a_map(rng, data_path):
    info = mne.io.read_info(data_path / "meg/sample_audvis_trunc_raw_sss.fif")
    info = mne.pick_info(info, mne.pick_types(info, meg=True, eeg=True))
    x = rng.normal(size=(info["nchan"], 2048))
    steep = np.equal(info.get_channel_types(), "mag")
    x[steep] = x[steep].cumsum(axis=1)
    maps = (
        viz.plot_hurst(fc.hurst_exponent(x, info.ch_names, 1), info).axes[0].child_axes
    )
    means = {ax.get_title(): ax.images[0].get_array().mean() for ax in maps}
    expected = {"Gradiometers": 0.5, "Magnetometers": 1.5, "EEG": 0.5}
    assert means == pytest.approx(expected, abs=0.15)


def test_the_cortex_is_painted_and_outlined_in_the_right_place(rng):
    labels = make_template_labels(4)
    fit = fc.hurst_exponent(rng.normal(size=(4, 999)), [x.name for x in labels], 1)
    noise = rng.normal(0, 0.01, (3, 4))
    rise = np.array([0.3, 0, 0, 0])  # the front of the left hemisphere
    task = [replace(fit, exponent=fit.exponent + rise + x) for x in [*noise, *-noise]]
    figure = viz.plot_strength(stats.paired_test(task, [fit] * 6), labels)
    for ax in figure.axes[0].child_axes:
        colours = ax.collections[0].get_facecolor()[:, :3]
        outline = colours[:, 2] == 0
        red = (colours[:, 0] > 2 * colours[:, 2]) & ~outline
        assert red.any() == outline.any() == ax.get_title().startswith("Left")
        assert np.ptp(rgb_to_hsv(colours[~red & ~outline])[:, 2]) > 0.3  # shaded
        if ax.get_title() == "Left, lateral":  # whose front points left
            assert ax.collections[0]._triangulation.x[red].mean() < 0


@pytest.mark.parametrize(("jitter", "style"), [(0.5, "-"), (np.pi, "None")])
def test_the_truth_lies_under_the_edges(forward, projector, jitter, style):
    epochs, truth = fc.simulation.simulate_networks(
        forward, n_epochs=4, jitter=jitter, seed=0
    )
    con = fc.psiicos_connectivity(epochs, projector, fmin=13, fmax=30)
    figure = viz.plot_networks(con, truth=truth)
    view = figure.axes[0].child_axes[0]
    assert view.lines[-1].get_linestyle() == style
    assert view.lines[-1].get_zorder() < view.collections[-1].get_zorder()
    assert figure.axes[0].get_title().endswith("\n13 to 30 Hz")
    assert figure.axes[-1].get_ylabel() == "PSIICOS score"


def test_the_smallest_p_values_are_the_darkest(raw):
    p = stats.wavelet_significance(raw, freqs=[10], n_surrogates=19, seed=0)
    image = viz.plot_matrix(p).axes[0].images[0]
    lightness = image.to_rgba(np.array([0.001, 0.02, 0.05]))[:, :3].sum(axis=1)
    assert np.all(np.diff([*lightness, sum(image.axes.get_facecolor()[:3])]) > 0)


def test_names_are_shown_as_they_are(rng):
    names, x = ["_ref", r"$\bad$"], rng.normal(size=(2, 4000))
    con = fc.wavelet_connectivity(x, names, indices=([0], [1]), sfreq=100)
    course = fc.wavelet_time_course(x, names, sfreq=100, freqs=[5, 10], window=10)
    for figure in (
        viz.plot_scales(con),
        viz.plot_scales({"_$a^$": [con, con]}),
        viz.plot_time_course(course, kind="lines"),
        fc.dfa(x, names, 100).plot(),
        fc.hurst_exponent(x, names, 100).plot(),
    ):
        assert "_ref" in "".join(legend(figure))
        assert r"\$\bad\$" in "".join(legend(figure))
    info = mne.pick_info(EEG, [0, 9])
    mne.rename_channels(info, dict(zip(info.ch_names, names, strict=True)))
    viz.plot_strength(con, info, node=names[1]).canvas.draw()
    viz.plot_time_course(course).canvas.draw()


def test_bands_span_subjects(study):
    lower = np.tril_indices(5, -1)
    means = np.array(
        [con.get_data("dense")[lower].mean(axis=0) for con in study["Task"]]
    )
    for given in (study, study["Task"], stats.grand_average(study["Task"])):
        figure = viz.plot_scales(given)
        band = figure.axes[0].collections[0].get_paths()[0].vertices
        assert_allclose(figure.axes[0].lines[0].get_ydata(), means.mean(axis=0))
        assert_allclose(np.ptp(band[band[:, 0] == 10, 1]), 2 * sem(means[:, 1]))
        assert legend(figure)[0].endswith("of 10 edges ± SEM, 8 subjects")
    one = viz.plot_scales(study, (["Oz"], ["Fz"])).axes[0].lines[1].get_ydata()
    assert_allclose(one, np.mean([x.get_data("dense")[1, 0] for x in study["Rest"]], 0))


def test_tables_name_conditions_and_subjects(study, raw):
    table = fc.to_data_frame(study)
    own = table.query("condition == 'Rest' and subject == 3")
    assert_allclose(own["value"], fc.to_data_frame(study["Rest"][3])["value"])
    assert len(table) == 16 * len(own)
    assert fc.to_data_frame(study["Task"])["subject"].unique().tolist() == [*range(8)]
    named = fc.to_data_frame({"Task": {"p1": study["Task"][0]}})
    assert named[["condition", "subject"]].iloc[0].tolist() == ["Task", "p1"]
    methods = fc.wavelet_connectivity(raw, method=["coh", "wpli"])
    assert "subject" not in fc.to_data_frame(methods)
    with pytest.raises(ValueError, match="no result"):
        fc.to_data_frame({"Task": []})


def test_a_study_becomes_a_report_in_one_call(study):
    report, test = mne.Report(), stats.paired_test(*study.values())
    fc.report.add_connectivity(report, study | {"Contrast": test}, positions=EEG)
    page = "".join(report.html)
    mean = np.mean(
        [x.get_data("dense")[..., 1][np.tril_indices(5, -1)] for x in study["Task"]]
    )
    for words in ("Across subjects", "Nodes: Rest", "Smallest p-values", f"{mean:.3g}"):
        assert words in page
    with pytest.raises(TypeError, match="result must be"):
        fc.report.add_connectivity(report, {"Task": study["Task"], "Other": 3})
    assert "".join(report.html) == page


def test_a_legend_fits_narrow_axes(rng):
    cons = [
        fc.wavelet_connectivity(rng.normal(size=(5, 2000)), sfreq=100, fmin=5)
        for _ in range(3)
    ]
    figure, (ax, _) = plt.subplots(1, 2, figsize=(7.2, 3), layout="constrained")
    fc.viz.plot_scales({"A task with a long name": cons}, ax=ax)
    figure.canvas.draw()
    assert ax.get_legend().get_window_extent().width < ax.bbox.width

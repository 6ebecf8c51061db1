"""Figures of each subject's value, and the marks of what is significant."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn import stats, viz
from tests.stats.cohorts import cohort, courses, trials
from tests.viz.figures import EEG, legend, marks


def dots(ax, number=0):
    scatters = [x for x in ax.collections if type(x).__name__ == "PathCollection"]
    return np.array(scatters[number].get_offsets())


def joins(ax):
    return [line.get_ydata() for line in ax.lines if line.get_color() == "0.75"]


def test_lines_join_the_conditions_of_a_subject_by_name(rng):
    values = rng.normal(size=(2, 6, 66))
    rest, task = (dict(zip("abcdef", cohort(own), strict=True)) for own in values)
    means = values.mean(axis=2)
    ax = viz.plot_subjects({"Rest": rest, "Task": dict(reversed(task.items()))}).axes[0]
    assert [x.get_text() for x in ax.get_xticklabels()] == ["Rest", "Task"]
    assert_allclose(dots(ax)[:, 1], means[0])
    assert_allclose(joins(ax), means.T)
    interval = ax.containers[0].lines[2][0].get_segments()[0][:, 1]
    assert_allclose(
        interval, scipy.stats.ttest_1samp(means[0], 0).confidence_interval()
    )
    groups = {"Patients": cohort(values[0]), "Controls": cohort(values[1])}
    assert not joins(viz.plot_subjects(groups, paired=False).axes[0])


def test_a_scatter_shows_what_correlate_tests(rng):
    task, rest = map(cohort, rng.normal(size=(2, 10, 66)))
    scores = pd.Series([np.nan, *rng.normal(size=9)], name="Hit rate")
    figure = viz.plot_subjects(task, scores, baseline=rest)
    row = stats.correlate(task, scores, baseline=rest, pool=True).to_data_frame().loc[0]
    assert legend(figure) == [f"9 subjects, r = {row.statistic:.2f}, p = {row.p:.2g}"]
    assert_allclose(
        np.polyfit(*figure.axes[0].lines[0].get_data(), 1)[0], row.difference
    )
    assert figure.axes[0].get_xlabel() == "Hit rate"
    assert figure.axes[0].get_ylabel().startswith("Difference in")


def test_trials_get_no_p_value(rng):
    con = trials(rng.normal(size=(30, 66)), speed=rng.normal(size=30))
    (text,) = legend(viz.plot_subjects(con, "speed"))
    assert text.startswith("30 trials, r = ")
    assert "p =" not in text


def test_each_mean_of_groups_has_a_panel(study):
    pool = {"midline": ["Fz", "Oz"], "sides": ["C3", "C4"]}
    figure = viz.plot_subjects(study, pool=pool, fmin=9)
    assert len(figure.axes) == 3
    expected = [con.get_data()[1, 0, 1] for con in study["Task"]]
    assert_allclose(dots(figure.axes[0])[:, 1], expected)
    with pytest.raises(ValueError, match=r"3 values for each subject.*room for 1"):
        viz.plot_subjects(study, pool=pool, fmin=9, ax=figure.axes[0])


def test_clusters_are_marked_in_time_and_frequency(rng):
    values = rng.normal(size=(10, 1, 3, 6))
    values -= values.mean(axis=0)
    values[..., 2, 1:4] += 3
    test = stats.paired_test(courses(values, [5, 20, 10]), 0, correction="cluster")
    ax = viz.plot_time_course(test, kind="image").axes[0]
    assert_allclose(marks(ax, "o"), [[1, 1], [2, 1], [3, 1]])
    assert "cluster-based" in ax.get_title()


def test_scales_of_a_test_ring_what_is_significant(study):
    test = stats.paired_test(*study.values(), correction="max")
    ax = viz.plot_scales(test, (["Oz", "C3"], ["Fz", "Fz"])).axes[0]
    rings = [x.get_xydata() for x in ax.lines if x.get_markerfacecolor() == "none"]
    found = test.to_data_frame().query("p_corrected <= 0.05")
    assert len(found) == 2
    assert_allclose(rings[0], found[["freq", "difference"]])


def test_the_legend_counts_the_subjects_who_have_values(study):
    for con in study["Task"][:3]:
        con.xarray.values[..., 0] = np.nan
    study["Task"][0].xarray.values[:] = np.nan
    texts = legend(viz.plot_scales(study, (["Oz"], ["Fz"])))
    assert [x.split(", ")[-1] for x in texts] == ["5 to 7 subjects", "8 subjects"]


def test_a_title_counts_the_edges_at_each_frequency(study):
    figure = viz.plot_networks(stats.paired_test(*study.values()), positions=EEG)
    ax = figure.axes[0]
    assert "1 at 5 Hz, 1 at 10 Hz" in ax.get_title() + figure.get_suptitle()
    assert {text.get_text() for text in ax.texts} == {"Fz", "Oz"}


def test_the_colours_of_a_network_span_its_edges(study):
    graph = stats.eco_threshold(study["Rest"])
    values = fc.to_data_frame(graph).query("freq == 5 and value > 0").value
    figure = viz.plot_networks(graph, positions=EEG, fmin=5, fmax=5)
    bar = figure.axes[-1] if len(figure.axes) > 1 else figure.axes[0].child_axes[0]
    assert_allclose(bar.get_ylim(), [values.min(), values.max()])


def test_degrees_and_an_anova_are_drawn(study):
    degrees = [
        stats.node_degree(stats.eco_threshold(con), as_result=True)
        for con in study["Task"]
    ]
    bar = viz.plot_strength(degrees, EEG).axes[-1]
    assert "degree" in (bar.get_ylabel() + bar.get_xlabel()).lower()
    design = {"subject": [*range(8)] * 2, "stage": np.repeat(["task", "rest"], 8)}
    cons = study["Task"] + study["Rest"]
    test = stats.anova(cons, design, within="stage")["stage"]
    figure = viz.plot_networks(test, positions=EEG)
    assert (figure.get_suptitle() + figure.axes[0].get_title()).startswith("stage: 1 e")


def test_bands_are_named_by_their_edges_and_shown_apart(rng):
    noise = rng.normal(size=(2, 8, 3, 3000))
    noise[0, :, 1] += np.roll(noise[0, :, 0], 2, axis=-1)
    bands = {"sfreq": 100, "fmin": (4, 8, 13), "fmax": (8, 13, 30)}
    task, rest = ([fc.wavelet_connectivity(x, **bands) for x in own] for own in noise)
    table = fc.to_data_frame(task, pool=True)
    assert table[["fmin", "fmax"]][:3].values.tolist() == [[4, 8], [8, 13], [13, 30]]
    names = ["4 to 8 Hz", "8 to 13 Hz", "13 to 30 Hz"]
    panels = fc.viz.plot_subjects(task).axes
    for ax, name, (_, own) in zip(panels, names, table.groupby("freq"), strict=True):
        assert ax.get_title().endswith(name)
        np.testing.assert_allclose(ax.collections[0].get_offsets()[:, 1], own.value)
    assert len(fc.viz.plot_subjects(task, fmin=4, fmax=30).axes) == 1

    ax = fc.viz.plot_contrast(fc.stats.paired_test(task, rest, pool=True)).axes[0]
    assert ax.get_title().startswith("3 of 3 at p")
    assert [x.get_text().split(", ")[1] for x in ax.get_yticklabels()] == names
    figure = fc.viz.plot_scales({"Task": task, "Rest": rest})
    ticks = [x.get_text() for x in figure.axes[0].get_xticklabels()]
    assert ticks == [x[:-3].replace(" to ", "\N{EN DASH}") for x in names]
    figure.draw_without_rendering()
    legend = figure.axes[0].get_legend().get_window_extent()
    assert (
        0 <= legend.y0 < legend.y1 < figure.axes[0].xaxis.label.get_window_extent().y0
    )

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_fractalconn import (
    hurst_exponent,
    psiicos_connectivity,
    stats,
    viz,
    wavelet_connectivity,
)
from mne_fractalconn.simulation._template import make_template_labels, template_info


def test_matrix_shows_the_band_mean(raw):
    con = wavelet_connectivity(raw, method="imcoh")
    image = viz.plot_matrix(con, fmin=5).axes[0].images[0]
    expected = con.get_data()[..., -2:].mean(-1) + np.diag([np.nan] * 4)
    assert_allclose(image.get_array().filled(np.nan), expected)
    assert image.get_cmap().name == "RdBu_r"
    assert sum(image.get_clim()) == 0
    with pytest.raises(ValueError, match="No frequency"):
        viz.plot_matrix(con, fmin=500)


def test_matrix_of_seeds_and_epochs(epochs):
    con = wavelet_connectivity(epochs, indices=([0, 0], [3, 4]), average=False)
    ax = viz.plot_matrix(con).axes[0]
    assert_allclose(ax.images[0].get_array()[0], con.get_data().mean((0, 2)))
    assert [text.get_text() for text in ax.get_xticklabels()] == ["C", "D"]


def test_scales_draws_edges_or_their_mean(raw):
    imcoh, cohy = wavelet_connectivity(
        raw, method=["imcoh", "cohy"], picks="all", wavelet="qshift_b"
    )
    ax = viz.plot_scales([imcoh, cohy], (["A"], ["C"])).axes[0]
    assert_allclose(ax.lines[0].get_xydata().T, [imcoh.freqs, imcoh.get_data()[0, 3]])
    assert_allclose(ax.lines[1].get_ydata(), np.abs(cohy.get_data()[0, 3]))
    assert [t.get_text() for t in ax.child_axes[0].get_xticklabels()] == list("8765432")
    mean = viz.plot_scales(imcoh).axes[0].lines[0].get_ydata()
    assert_allclose(mean, imcoh.get_data()[np.tril_indices(6, -1)].mean(0))


def test_bad_input(raw):
    with pytest.raises(TypeError, match="one connectivity result"):
        viz.plot_matrix(np.eye(3))
    with pytest.raises(ValueError, match="no edge from 'B' to 'A'"):
        viz.plot_scales(wavelet_connectivity(raw, indices=([0], [1])), ([1], [0]))


@pytest.mark.parametrize("subject", ["fsaverage5", "other"])
def test_networks_are_drawn_where_they_are(network, projector, subject):
    con = psiicos_connectivity(network[0], projector, fmin=8, fmax=12)
    con.attrs["subject"] = subject
    figure = viz.plot_networks(con, 4)
    drawn = [
        c
        for ax in figure.axes[0].child_axes
        for c in ax.collections
        if c.get_zorder() == 1000
    ]
    strongest = 1000 * np.array(con.attrs["positions"])[np.array(con.indices)[:, 0]]
    views = {
        tuple(c.get_segments()[-1].ravel()) for c in drawn if hasattr(c, "get_segments")
    }
    assert views == {
        tuple(strongest[:, axes].ravel()) for axes in ([0, 1], [0, 2], [1, 2])
    }


def test_networks_need_positions(raw):
    with pytest.raises(ValueError, match=r"positions of shape \(4, 3\)"):
        viz.plot_networks(wavelet_connectivity(raw))


def test_contrast_draws_the_significant_edges(rng):
    data = rng.normal(size=(2, 10, 5, 2000))
    data[0, :, 3] += np.roll(data[0, :, 1], 2, axis=-1)
    sides = (
        [wavelet_connectivity(x, sfreq=1, octaves=(2, 4)) for x in side]
        for side in data
    )
    test = stats.paired_test(*sides)
    for alpha, n_edges in ((1e-4, 1), (0, 0)):
        ax = viz.plot_contrast(test, alpha).axes[0]
        assert len(ax.patches) == 5 + n_edges
        assert ax.get_title().startswith(f"{n_edges} edge")


@pytest.mark.parametrize("sensors", ["eeg", "grad"])
def test_hurst_on_the_scalp(rng, sensors):
    info = template_info(sensors)
    front = np.array([channel["loc"][1] for channel in info["chs"]]) > 0
    x = rng.normal(size=(len(front), 4096))
    rest = hurst_exponent(x, info.ch_names, 1)
    x[front] = np.diff(x[front], prepend=0)
    task = hurst_exponent(x, info.ch_names, 1)
    image = viz.plot_hurst(task, info, baseline=rest).axes[0].images[0]
    assert image.get_array()[180:220, 100:160].mean() < -0.7
    assert abs(image.get_array()[40:80, 100:160].mean()) < 0.1


def test_hurst_on_the_cortex(rng, aparc, data_path):
    for labels, folder in (
        (make_template_labels(4), None),
        (aparc, data_path / "subjects"),
    ):
        names = [label.name for label in labels]
        fits = [
            hurst_exponent(x, names, 1) for x in rng.normal(size=(2, len(names), 999))
        ]
        figure = viz.plot_hurst(fits, labels, subjects_dir=folder)
        mean = (fits[0].exponent + fits[1].exponent) / 2
        assert_allclose(figure.axes[-1].get_ylim(), [mean.min(), mean.max()])
    with pytest.raises(ValueError, match="No exponent belongs"):
        viz.plot_hurst(fits, make_template_labels(4))


@pytest.fixture
def cap(rng):
    """Results on 64 electrodes, in which O1 leads O2."""
    info = template_info("eeg")
    x = rng.normal(size=(64, 2000))
    x[info.ch_names.index("O2")] += np.roll(x[info.ch_names.index("O1")], 1)
    options = {"names": info.ch_names, "sfreq": 100, "freqs": [10, 20]}
    p = stats.wavelet_significance(x, **options, correction="max", seed=0)
    return info, wavelet_connectivity(x, **options), p


def texts(labels):
    return [label.get_text() for label in labels]


def test_every_node_is_named_and_in_order(cap, rng):
    ax = viz.plot_matrix(cap[1]).axes[0]
    names = texts(ax.get_yticklabels())
    assert len(names) == 64
    assert sorted(["O2", "Fp2", "Oz", "O1", "Fp1"], key=names.index) == [
        "Fp1",
        "O1",
        "Oz",
        "Fp2",
        "O2",
    ]
    image = ax.images[0].get_array()
    assert image[names.index("O1"), names.index("O2")] == image.max()
    assert ax.get_title() == "Mean over 2 bands, 6.67 to 26.7 Hz"
    assert (
        texts(viz.plot_matrix(cap[1], order="input").axes[0].get_xticklabels())
        == cap[1].names
    )
    labels = make_template_labels(6)
    mixed = [labels[n].name for n in (5, 2, 3, 0, 4, 1)]
    con = wavelet_connectivity(rng.normal(size=(6, 999)), mixed, sfreq=1)
    ax = viz.plot_matrix(con, positions=labels).axes[0]
    assert [name[-2:] for name in texts(ax.get_yticklabels())] == ["lh"] * 3 + [
        "rh"
    ] * 3


def test_a_test_shows_only_what_is_significant(cap):
    info, _, p = cap
    ax = viz.plot_networks(p, positions=info, alpha=0.005).axes[0]
    ((a, b),) = ax.collections[0].get_segments()
    assert a[0] * b[0] < 0 > max(a[1], b[1])  # across the back of the head
    assert viz.plot_matrix(p, alpha=0.005).axes[0].images[0].get_array().count() == 2
    for plot, where in (
        (viz.plot_networks, {"positions": info}),
        (viz.plot_strength, {"positions": info}),
        (viz.plot_matrix, {}),
        (viz.plot_contrast, {}),
    ):
        assert (
            "nothing is significant"
            in plot(p, alpha=0.001, **where).axes[0].get_title()
        )
        style = {"title": "Mine", "vmin": 0.1, "vmax": 0.7, "cmap": "magma"}
        _, ax = plt.subplots(subplot_kw={"polar": plot is viz.plot_contrast})
        figure = plot(cap[1], **where, **style, ax=ax)
        assert (ax.get_title(), figure.axes[-1].get_ylim()) == ("Mine", (0.1, 0.7))


def test_names_stay_clear_of_the_title(rng, aparc):
    names = [label.name for label in aparc]
    con = wavelet_connectivity(rng.normal(size=(68, 999)), names, sfreq=1)
    figure = viz.plot_contrast(con, positions=aparc)
    figure.canvas.draw()
    title = figure.axes[0].title.get_window_extent()
    assert not any(
        text.get_window_extent().overlaps(title) for text in figure.axes[0].texts
    )


def test_legends_tell_conditions_and_direction(cap, raw):
    con = cap[1]
    con.get_data("dense")[1, 0] = np.nan
    for given, first in (
        ({"Open": con, "Closed": con}, "Open, "),
        ([con, con], "1: wpli2_debiased, "),
    ):
        legend = texts(viz.plot_scales(given).axes[0].get_legend().get_texts())
        assert legend[0] == f"{first}mean and 5-95% of 2015 edges" != legend[1]
    assert "O2 with O1" in texts(
        viz.plot_scales(con, n_strongest=1).axes[0].get_legend().get_texts()
    )
    signed = wavelet_connectivity(raw, method="imcoh", picks=["A", "B"])
    assert (
        viz.plot_scales(signed).axes[0].lines[0].get_label()
        == "B with A (high: B leads)"
    )


def test_sources_by_their_forward_model(forward, rng):
    names = [f"{vertex}-lh" for vertex in (0, 5, 9)]
    con = wavelet_connectivity(rng.normal(size=(3, 999)), names, sfreq=1)
    for figure in (
        viz.plot_networks(con, positions=forward),
        viz.plot_strength(con, forward),
    ):
        top = figure.axes[0].child_axes[2].collections[-1].get_offsets()
        assert top[:, 0].max() < 0
        assert len(np.unique(top[:, 0])) == 3

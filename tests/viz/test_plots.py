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
    imcoh, cohy = wavelet_connectivity(raw, method=["imcoh", "cohy"], picks="all")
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
    assert image.get_array()[45:55, 25:40].mean() < -0.7
    assert abs(image.get_array()[10:20, 25:40].mean()) < 0.1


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

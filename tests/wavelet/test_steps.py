"""How a request becomes exact bands, and that the advice of every refusal works."""

import re
import warnings
from functools import partial

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn.report import add_connectivity


def exact(shape, sfreq=100, **options):
    x = np.random.default_rng(0).normal(size=shape)
    return fc.wavelet_connectivity(x, sfreq=sfreq, wavelet="slepian", **options)


@pytest.mark.parametrize(
    ("options", "edges"),
    [
        ({"fmin": 13, "fmax": 30}, [13, 30]),
        ({"fmin": (13, 8), "fmax": (30, 13)}, [8, 13, 30]),
        ({"fmin": 1, "fmax": 8}, [1, 2, 4, 8]),
        ({"fmin": 4, "fmax": 12}, [4, 48**0.5, 12]),
        ({"fmin": 4, "fmax": 13, "bandwidth": 2.9}, [4, 7, 10, 13]),
        ({"fmin": 4, "fmax": 8, "bandwidth": 20}, [4, 8]),
        ({"freqs": [6, 12]}, [4, 8, 16]),
        ({"freqs": [11, 9], "bandwidth": 2}, [8, 10, 12]),
        ({"octaves": (2, 3)}, [6.25, 12.5, 25]),
        ({"octaves": (2, 3), "bandwidth": 6}, [6.25, 12.5, 18.75, 25]),
        ({"fmin": 25}, [25, 50]),
        ({"fmax": 2}, [0.25, 0.5, 1, 2]),
        ({}, 25 / 2.0 ** np.arange(7, -1, -1)),
    ],
)
def test_the_steps_of_a_request(options, edges):
    con = exact((2, 6000), **options)
    assert_allclose(con.attrs["bands"], np.c_[edges[:-1], edges[1:]])
    assert_allclose(con.freqs, np.mean(con.attrs["bands"], axis=1))
    assert "octaves" not in con.attrs


def test_a_band_is_the_mean_of_its_steps():
    bands = {"fmin": (1, 8), "fmax": (8, 13)}
    steps, means = (exact((3, 6000), **bands, faverage=x) for x in (False, True))
    assert_allclose(means.get_data()[..., 0], steps.get_data()[..., :3].mean(axis=-1))
    assert means.attrs["bands"] == [[1, 8], [8, 13]]
    assert (means.freqs, means.attrs["n_steps"]) == ([4.5, 10.5], [4, 2])
    assert means.attrs["n_coefs"][0] == steps.attrs["n_coefs"][0]


def test_short_epochs_get_the_steps_that_they_resolve():
    assert len(exact((20, 2, 3000), fmin=0.1, fmax=1.5).freqs) == 4
    assert len(exact((20, 2, 1000), fmin=0.1, fmax=1.5).freqs) == 2
    assert exact((20, 2, 75), fmin=4, fmax=8).attrs["n_coefs"] == [20]


def test_an_open_band_ends_at_the_low_pass(raw):
    con = fc.wavelet_connectivity(raw.filter(None, 30), fmin=20, wavelet="slepian")
    assert con.attrs["bands"] == [[20, 30]]


def test_few_coefficients_warn():
    with pytest.warns(RuntimeWarning, match=r"8 to 9 Hz has only 5 .* needs 8\.25 s"):
        exact((2, 600), fmin=8, fmax=9)
    assert exact((2, 825), fmin=8, fmax=9).attrs["n_coefs"] == [8]


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"fmin": 40, "fmax": 60}, ValueError, "must end by 50 Hz"),
        ({"fmin": 10, "fmax": 10}, ValueError, "no width"),
        ({"freqs": [45]}, ValueError, "bandwidth=9.95 would fit"),
        ({"freqs": [55]}, ValueError, "lower frequencies"),
        ({"freqs": [10], "fmin": 3}, ValueError, "one, and not both"),
        ({"bandwidth": 0}, ValueError, "bandwidth must be positive"),
        ({"bandwidth": "2"}, TypeError, "bandwidth must be a number"),
        ({"bandwidth": 1e-9}, ValueError, "width in Hz"),
    ],
)
def test_bad_requests(options, error, text):
    with pytest.raises(error, match=text):
        exact((2, 6000), **options)


def test_each_wavelet_refuses_what_is_the_others(raw):
    with pytest.raises(ValueError, match='bandwidth needs wavelet="slepian"'):
        fc.wavelet_connectivity(raw, bandwidth=2, wavelet="qshift_b")
    with pytest.raises(ValueError, match="must be one of 'qshift_a'"):
        fc.hurst_exponent(raw, wavelet="slepian")
    with pytest.raises(ValueError, match=r"two steps.*bandwidth=2\.5 or less"):
        fc.wavelet_phase_slope(raw, fmin=8, fmax=13, bandwidth=5, wavelet="slepian")


def advised(text, options):
    """Return the arguments with which an error says that the call would work."""
    if found := re.search(r"A band with fmin=(\S+), fmax=([\d.]+)", text):
        return {"wavelet": "slepian", "fmin": float(found[1]), "fmax": float(found[2])}
    if found := re.search(r"(bandwidth|fmin)=(\S+) would", text):
        return options | {found[1]: float(found[2])}
    if found := re.search(r"octaves=\(2, (\d+)\) would", text):
        return options | {"octaves": (2, int(found[1]))}
    if found := re.search(r"freqs from (\S+) Hz up", text):
        return options | {"freqs": [float(found[1])]}
    if found := re.search(r"Bands from (\S+) Hz up", text):
        return options | {"fmin": float(found[1]), "fmax": 1.1 * float(found[1])}
    assert "use longer" in text or "Only the octave" in text
    return None


CALLS = {
    "index": fc.wavelet_connectivity,
    "unbiased, each": partial(fc.wavelet_connectivity, method="ppc", average=False),
    "over time": partial(fc.wavelet_time_course, window=0.4),
    "slope": fc.wavelet_phase_slope,
    "test": partial(fc.stats.wavelet_significance, n_surrogates=1),
}


@pytest.mark.parametrize("wavelet", ["qshift_b", "slepian"])
@pytest.mark.parametrize("name", CALLS)
def test_the_advice_for_short_data_works(rng, name, wavelet):
    n_refused = 0
    for _ in range(40):
        sfreq, n_epochs = rng.choice([100, 173.6, 250]), rng.choice([1, 2, 12])
        low = round(np.exp(rng.uniform(np.log(0.2), np.log(12))), 2)
        options = [
            {"fmin": low, "fmax": low * rng.uniform(1.05, 2.8)},
            {"freqs": [low]},
            {"octaves": (3, int(rng.integers(5, 9)))},
        ][0 if name == "slope" else rng.integers(3)] | {"wavelet": wavelet}
        if wavelet == "slepian" and "fmin" in options and rng.random() < 0.3:
            options["bandwidth"] = (options["fmax"] - low) / 5

        def call(seconds, options, sfreq=sfreq, n_epochs=n_epochs):
            x = rng.normal(size=(n_epochs, 2, int(np.ceil(seconds * sfreq))))
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                return CALLS[name](x, sfreq=sfreq, **options)

        try:
            call(seconds := rng.uniform(0.5, 3), options)
        except ValueError as error:
            text, n_refused = str(error), n_refused + 1
        else:
            continue
        assert "too short" in text
        if (other := advised(text, options)) is not None:
            call(seconds, other)
        if name != "over time":
            call(float(re.search(r"It needs (\S+) s", text)[1]), options)
    assert n_refused > 5


def cohort(shape=(3, 3000), **options):
    samples = np.random.default_rng(0).normal(size=(6, *shape))
    options = {"method": "ppc", "sfreq": 100, "faverage": True} | options
    return [fc.wavelet_connectivity(x, **options) for x in samples]


def test_unlike_results_are_not_mixed_in_silence():
    theta = {"fmin": 4, "fmax": 8, "wavelet": "slepian"}
    usual = cohort(**theta)
    fc.stats.paired_test(usual, cohort((3, 3500), **theta))
    for other, text in (
        (
            cohort(freqs=[6], wavelet="qshift_b"),
            "different transforms: 'qshift_b', 'slepian'",
        ),
        (cohort(**theta, bandwidth=1), "different numbers of steps"),
        (cohort((100, 3, 100), **theta), r"and 3\.\d+ to 8\.\d+ Hz in others"),
    ):
        with pytest.raises(ValueError, match=text):
            fc.stats.paired_test(usual, other)
    with pytest.raises(ValueError, match="different bands"):
        fc.stats.paired_test(usual, cohort(fmin=3, fmax=9, wavelet="slepian"))
    means = [
        fc.stats.grand_average(x)
        for x in (usual, cohort(freqs=[6], wavelet="qshift_b"))
    ]
    with pytest.warns(RuntimeWarning, match="different transforms"):
        fc.stats.grand_average(means)


def test_a_report_names_the_edges():
    report = mne.Report()
    add_connectivity(report, exact((4, 3000), fmin=(4, 13), fmax=(8, 30)))
    page = "".join(report.html)
    assert all(text in page for text in ("4 to 8", "13 to 30", "half amplitude"))

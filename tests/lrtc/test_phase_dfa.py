import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, signal

from mne_fractalconn import dfa, phase_dfa
from mne_fractalconn._results import as_container
from mne_fractalconn.lrtc._phases import _turns
from mne_fractalconn.simulation import make_kuramoto_phases, make_phase_pair
from tests.lrtc.literal import fluctuations
from tests.roundtrip import assert_survives

PUBLISHED = {"filter_length": "three-cycles"}
BAND = {"fmin": 10, "fmax": 12} | PUBLISHED


def analytic(x):
    """Filter at 100 Hz with three cycles of 10 Hz."""
    taps = signal.firwin(31, (10, 12), pass_zero=False, fs=100)
    filtered = np.convolve(np.pad(x - x.mean(), 15, "reflect"), taps)
    return signal.hilbert(filtered, fft.next_fast_len(len(filtered), real=True))[
        30 : 30 + len(x)
    ]


def increments(x, y):
    return np.diff(np.unwrap(np.angle(analytic(x))) - np.unwrap(np.angle(analytic(y))))


def exponent(series, sizes):
    return np.polyfit(np.log(sizes), np.log(fluctuations(series, sizes)), 1)[0]


def sizes_of(fit):
    return np.round(100 * fit.windows).astype(int)


def test_all_pairs_equal_the_pair_by_pair_steps(rng):
    x = rng.normal(size=(2, 7, 3000))
    x[:, 1] = x[:, 0] + 1e-7 * rng.normal(size=3000)
    x[:, 2] = x[:, 0] + 1e-3 * rng.normal(size=3000)
    con, fit = phase_dfa(
        x, sfreq=100, **BAND, validate=False, return_fit=True, n_jobs=2
    )
    pairs = np.tril_indices(7, -1)
    expected = [
        exponent(np.hstack([increments(e[i], e[j])[15:-15] for e in x]), sizes_of(fit))
        for i, j in np.transpose(pairs)
    ]
    assert_allclose(con.get_data()[..., 0][pairs], expected, rtol=0, atol=1e-6)
    assert_allclose(fit.exponent, expected, rtol=0, atol=1e-6)
    assert fit.names[:3] == ["1 - 0", "2 - 0", "2 - 1"]
    chosen = phase_dfa(x, None, ([1, 3], [0, 6]), 100, **BAND, validate=False)
    assert_allclose(chosen.get_data(), con.get_data()[[1, 3], [0, 6]], atol=1e-9)


def test_blocks_are_cut_after_filtering(raw):
    raw.set_annotations(mne.Annotations([5, 30], [15, 20], "rest"))
    con, fit = phase_dfa(raw, **BAND, blocks="rest", validate=False, return_fit=True)
    whole = increments(*raw.get_data(["B", "A"]))
    expected = exponent(np.r_[whole[500:1999], whole[3000:4999]], sizes_of(fit))
    assert con.get_data()[1, 0, 0] == pytest.approx(expected, abs=1e-9)
    raw[:, 2010] = np.nan  # near a block, and not in one
    assert np.isfinite(
        phase_dfa(raw, **BAND, blocks="rest", validate=False).get_data()[1, 0]
    )


def test_a_constant_difference_has_no_exponent(rng):
    x = rng.normal(size=(6, 4000))
    x[1], x[2] = 3 * x[0], -1e-9 * x[0]
    matrix = phase_dfa(x, sfreq=100, **BAND, validate=False).get_data()[..., 0]
    expected = np.eye(6, dtype=bool)
    expected[:3, :3] = True
    assert_array_equal(np.isnan(matrix), expected)


def test_validation_bands_and_storage(rng, tmp_path):
    x, bands = rng.normal(size=(10, 6000)), {"fmin": (20, 10), "fmax": (22, 12)}
    rule = {"validate": "ml-dfa"}
    bands |= PUBLISHED | rule
    with mne.utils.catch_logging() as log:
        con = phase_dfa(x, sfreq=100, **bands, verbose=True)
    logged = log.getvalue()
    again, fits = phase_dfa(1e-13 * x, sfreq=100, **bands, return_fit=True)
    assert_allclose(again.get_data(), con.get_data())
    assert_allclose(
        phase_dfa(x, sfreq=100, **BAND, **rule).get_data()[..., 0],
        con.get_data()[..., 0],
    )
    for values, fit, share in zip(
        con.get_data()[np.tril_indices(10, -1)].T,
        fits,
        con.attrs["rejected"],
        strict=True,
    ):
        assert_allclose(values, np.where(fit.valid, fit.exponent, np.nan))
        assert 0 < share == pytest.approx(1 - fit.valid.mean())
        assert f"{share:.1%} of the curves" in logged
    assert con.freqs == [11, 21]
    assert {"bands", "windows", "validate", "rejected"} < set(
        assert_survives(con, tmp_path).attrs
    )


@pytest.mark.parametrize("hurst", [0.5, 0.7, 0.9])
def test_the_prescribed_exponent_comes_back_also_from_trials(rng, hurst):
    # The filter smooths the phase, which steepens the curve in its first second or two.
    options = {"sfreq": 200, "fmin": 21.5, "fmax": 23.5, "validate": False} | PUBLISHED
    rows = []
    for _ in range(48):
        pair = make_phase_pair(60_000, hurst, sfreq=200, seed=rng)
        trials = rng.permutation(np.split(pair, 10, axis=1))
        cases = (pair, (3, 30)), (pair, None), (trials, None)
        rows.append(
            [phase_dfa(x, windows=w, **options).get_data()[1, 0, 0] for x, w in cases]
        )
    beyond_the_filter, whole, stitched = np.mean(rows, axis=0)
    assert beyond_the_filter == pytest.approx(hurst, abs=0.03)
    assert stitched == pytest.approx(whole, abs=0.03)


def test_given_phases_wrapped_or_not():
    phases = make_phase_pair(6000, 0.7, sfreq=100, return_phases=True, seed=0)
    options = {"sfreq": 100, "from_phases": True, "validate": False, "return_fit": True}
    for given in (phases, phases % (2 * np.pi)):
        _, fit = phase_dfa(given, **options)
        assert fit.exponent[0] == pytest.approx(
            exponent(np.diff(phases[1] - phases[0]), sizes_of(fit))
        )


def test_kuramoto_synchronises_as_theory_says():
    order = {}
    for coupling in (0, 0.5, 2):
        phases = make_kuramoto_phases(3000, coupling, n_nodes=400, seed=0)
        order[coupling] = np.abs(np.exp(1j * phases).mean(axis=0)).mean()
        assert np.diff(phases).mean() * 1000 / (2 * np.pi) == pytest.approx(22, abs=0.4)
    assert order[0.5] < 0.12
    assert order[2] == pytest.approx(0.935, abs=0.03)  # the self-consistent value
    free = make_kuramoto_phases(30_000, 0, n_nodes=12, seed=0)
    con = phase_dfa(free, sfreq=1000, from_phases=True, windows=(0.05, 3))
    assert np.nanmean(con.get_data()) == pytest.approx(0.5, abs=0.03)


def test_task_recordings(eegbci):
    for subject, run in ((1, 3), (1, 7), (3, 3)):
        raw = mne.io.read_raw(eegbci(subject, run))
        for blocks in ("T0", ["T1", "T2"]):
            con = phase_dfa(raw, fmin=20, fmax=22, blocks=blocks, **PUBLISHED, n_jobs=2)
            assert con.attrs["windows"][0] == pytest.approx([1, 6.2], abs=0.15)
            assert 0.45 < np.nanmedian(con.get_data()) < 0.65


def test_a_band_that_was_filtered_out_warns(raw):
    with pytest.warns(RuntimeWarning, match="bands at 11 Hz.*pass band"):
        phase_dfa(raw.filter(None, 5), **BAND)


def test_a_window_shorter_than_the_filter_warns(raw):
    with pytest.warns(
        RuntimeWarning, match=r"\(1 s\) is shorter than the filter \(1\.5 s\)"
    ):
        phase_dfa(raw, fmin=2, fmax=4, **PUBLISHED)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name the band"),
        ({"fmin": 49, "fmax": 51}, "below 50 Hz"),
        ({"fmin": 0, "fmax": 5}, "0 < fmin"),
        ({"fmin": 0.01, "fmax": 1}, "loses 300 s"),
        (BAND | {"tmax": 10}, "too short"),
        (BAND | {"from_phases": True}, "not filtered"),
    ],
)
def test_bad_requests(raw, options, message):
    with pytest.raises(ValueError, match=message):
        phase_dfa(raw, **options)


def test_phase_steps_equal_numpys_angles(rng):
    z = rng.normal(size=(9999, 2)) @ [1, 1j] * 10.0 ** rng.uniform(-15, 3, 9999)
    z = np.r_[z, 1, 1, 1j, -1, 1, 0, 0, 1]
    steps = np.empty(len(z) - 1)
    _turns(z.real.copy(), z.imag.copy(), steps)
    expected = np.angle(z[1:] * z[:-1].conj())
    assert_allclose(np.exp(1j * steps), np.exp(1j * expected), rtol=0, atol=2e-15)


def test_the_share_of_rejections_is_that_of_the_fit(rng):
    data = rng.normal(size=(8, 6000))
    options = {"sfreq": 100, "fmin": 18, "fmax": 22, "validate": False}
    times = np.arange(6000) / 100
    swing = np.outer([0, 2], np.sin(2 * np.pi * times / 3))
    data[:2] += 3 * np.cos(40 * np.pi * times + swing)
    con, fit = phase_dfa(data, return_fit=True, **options)
    assert 0 < 1 - fit.valid.mean() == pytest.approx(con.attrs["rejected"][0])
    assert np.isfinite(con.get_data("dense")[np.tril_indices(8, -1)]).all()
    assert np.isnan(phase_dfa(data, **options).attrs["rejected"]).all()


@pytest.mark.parametrize("estimator", [dfa, phase_dfa])
def test_default_windows_across_distant_trials_end_with_a_trial(rng, estimator):
    raw = mne.io.RawArray(rng.normal(size=(2, 60_000)), mne.create_info(2, 100, "eeg"))
    adjoining = mne.make_fixed_length_epochs(raw, 6, preload=True)
    options = {"fmin": 10, "fmax": 30, "validate": False}
    for data, is_cut in ((adjoining[::2], True), (adjoining, False)):
        windows = as_container(estimator(data, **options)).attrs["windows"]
        assert np.ravel(windows)[1] == (6 if is_cut else 30)
    short = mne.make_fixed_length_epochs(raw, 1.5, preload=True)[::2]
    with pytest.raises(ValueError, match=r"trials last 1\.5 s.*name the windows"):
        estimator(short, **options)
    estimator(short, windows=(0.3, 1.2), **options)

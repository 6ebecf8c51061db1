"""Drift, hum, bursts, other rhythms and eyes, in scans and residual coherence."""

import _thread
import signal
from itertools import product

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn._cleaning import eye_patterns
from mne_fractalconn._scan import _coefficients
from mne_fractalconn._utils import Progress
from mne_fractalconn.psiicos import _residual_model

SFREQ, N_TIMES, A, B = 160, 9600, 7, 31
TIMES = np.arange(N_TIMES) / SFREQ
ALPHA, GAMMA = {"fmin": 8, "fmax": 12}, {"fmin": 30, "fmax": 45}
LABELS = {f"L{n}": list(range(4 * n, 4 * n + 4)) for n in range(10)}
PAIRS = {"indices": np.tril_indices(40, -1)}


def band_limited(rng, low, high, count=1):
    spectra = np.fft.rfft(rng.normal(size=(count, N_TIMES)))
    freqs = np.fft.rfftfreq(N_TIMES, 1 / SFREQ)
    waves = np.fft.irfft(spectra * ((freqs >= low) & (freqs <= high)))
    return waves / waves.std()


class Study:
    """A minute of 64 electrodes, with a zero-lag pair at every frequency."""

    def __init__(self, forward, info):
        self.forward, rng = forward, np.random.default_rng(0)
        self.info = mne.Info({**info, "sfreq": float(SFREQ), "lowpass": SFREQ / 2})
        gain = forward["sol"]["data"].astype(float)
        self.gain = (gain - gain.mean(axis=0)) / np.linalg.norm(gain)
        sources = rng.normal(size=(gain.shape[1], N_TIMES))
        sources[[3 * A + 2, 3 * B + 2]] += 5 * rng.normal(size=N_TIMES)
        self.samples = self.gain @ sources + 0.02 * rng.normal(size=(64, N_TIMES))
        self.samples /= self.samples.std()
        self.psiicos = fc.make_psiicos(self.info, forward, n_virtual=30)

    def raw(self, added=0):
        return mne.io.RawArray(1e-5 * (self.samples + added), self.info)

    def epochs(self, added=0):
        return mne.make_fixed_length_epochs(self.raw(added), 1, preload=True)

    def residual(self, data, **options):
        con = fc.residual_coherence(data, self.forward, LABELS, **ALPHA | options)
        return con.get_data("dense")[np.tril_indices(10, -1)]

    def scan(self, data, **options):
        options = ALPHA | PAIRS | {"baseline": None} | options
        return fc.psiicos_connectivity(data, self.psiicos, **options).get_data()

    def test(self, data, **options):
        quick = ALPHA | {"n_networks": 1, "n_surrogates": 19, "seed": 0}
        return fc.stats.psiicos_significance(data, self.psiicos, **quick | options)


@pytest.fixture(scope="module")
def study(small_problems):
    forward, epochs = small_problems[3]
    return Study(forward, epochs.info)


def lines(rng):
    """Return drift of 1 mV and hum of 500 µV, beside signals of 10 µV."""
    freqs, sizes = np.array([[0.07], [0.2], [50.03]]), [100, 50, 50]
    phases = rng.uniform(0, 6.28, (64, 3, 1))
    waves = np.sin(2 * np.pi * freqs * TIMES + phases)
    return np.einsum("ck,ckt->ct", sizes * rng.uniform(0.3, 1, (64, 3)), waves)


@pytest.mark.parametrize("mode", ["hilbert", "fourier", "multitaper"])
@pytest.mark.parametrize(("cut", "band"), [("epochs", ALPHA), ("raw", GAMMA)])
def test_drift_and_hum_do_not_count(study, rng, mode, cut, band):
    plain, loud = (getattr(study, cut)(x) for x in (0, lines(rng)))
    options = band | {"mode": mode}
    expected = study.residual(plain, **options)
    assert expected.max() > 0.2
    assert_allclose(study.residual(loud, **options), expected, atol=0.02)
    expected = study.scan(plain, **options)
    assert_allclose(study.scan(loud, **options), expected, atol=0.03 * expected.max())


def test_nor_in_flanks_wavelets_or_the_test(study, rng):
    plain, loud = study.raw(), study.raw(lines(rng))
    for options in ({"baseline": "flanks"}, GAMMA | {"mode": "wavelet", "fmax": 40}):
        expected = study.scan(plain, **options)
        found = study.scan(loud, **options)
        assert_allclose(found, expected, atol=0.06 * expected.max())
    expected, found = (study.test(x).attrs["scores"] for x in (plain, loud))
    assert found == pytest.approx(expected, rel=0.02)
    # Lines in one condition alone add nothing to the difference.
    expected, found = (
        study.test(study.epochs(x)[::2], baseline=study.epochs()[1::2]).attrs["scores"]
        for x in (0, lines(rng))
    )
    assert found == pytest.approx(expected, rel=0.05)


def test_data_without_lines_are_left_exactly(study, monkeypatch):
    found = study.scan(study.epochs(), mode="multitaper")
    monkeypatch.setattr(_coefficients, "without_drift", lambda signals, band: signals)
    assert_array_equal(
        found, study.scan(study.epochs(), mode="multitaper", clean=False)
    )


def burst(rng, size=200):
    added = np.zeros((64, N_TIMES))
    added[:, 3230:3326] = size * np.outer(rng.normal(size=64), rng.normal(size=96))
    return added


@pytest.mark.parametrize("cut", ["epochs", "raw"])
def test_a_burst_counts_once_or_is_named(study, rng, cut):
    plain, spoilt = (getattr(study, cut)(x) for x in (0, burst(rng)))
    assert_allclose(study.residual(spoilt), study.residual(plain), atol=0.05)
    expected, found = map(study.test, (plain, spoilt))
    assert_array_equal(found.indices, expected.indices)
    assert found.get_data().item() == 0.05
    words = {"epochs": r"epochs at index \[20\] hold", "raw": "Short bursts hold"}[cut]
    with pytest.warns(RuntimeWarning, match=words):
        fc.dics_connectivity(spoilt, study.forward, **ALPHA)


@pytest.mark.parametrize("mode", ["hilbert", "multitaper"])
def test_a_rhythm_beside_the_band_is_named_and_the_cure_works(study, rng, mode):
    alpha = 10 * rng.normal(size=(64, 1)) * band_limited(rng, 9.5, 10.5)
    options = {"fmin": 13, "fmax": 20, "mode": mode}
    with pytest.warns(RuntimeWarning, match=r"peak at (9\.5|10).* raw.filter\(13, 20"):
        fc.dics_connectivity(study.raw(alpha), study.forward, **options)
    widths = {"l_trans_bandwidth": 2, "h_trans_bandwidth": 2}
    expected, found = (
        study.scan(study.raw(x).filter(13, 20, **widths).crop(2, 58), **options)
        for x in (0, alpha)
    )
    assert_allclose(found, expected, atol=0.02 * expected.max())


def blinks(study, rng):
    """Return the pattern of two eyes, and blinks that reach into the alpha band."""
    places = np.array([ch["loc"][:3] for ch in study.info["chs"]])
    offsets = places - np.array([[[-0.032, 0.075, -0.03]], [[0.032, 0.075, -0.03]]])
    pattern = (offsets[..., 2] / np.linalg.norm(offsets, axis=2) ** 3).sum(axis=0)
    onsets = np.zeros(N_TIMES)
    onsets[rng.choice(N_TIMES, 40)] = 1
    course = np.convolve(onsets, np.exp(-np.arange(48) / 12), "same")
    return (pattern - pattern.mean()) / np.ptp(pattern), 60 * course


def with_eog(raw, course):
    eog = mne.io.RawArray(1e-5 * course[None], mne.create_info(["V"], SFREQ, "eog"))
    return raw.add_channels([eog], force_update_info=True)


def test_the_eyes_are_learnt_from_the_data_or_an_eog(study, rng):
    pattern, course = blinks(study, rng)
    raw, names = study.raw(np.outer(pattern, course)), study.info.ch_names
    assert eye_patterns(study.raw(), names).shape == (0, 64)
    filtered = with_eog(raw.copy(), course).filter(7, None, picks="all")
    for inst in (raw, raw.copy().set_eeg_reference(["T7", "T8"]), filtered):
        assert abs(np.corrcoef(eye_patterns(inst, names)[0], pattern)[0, 1]) > 0.99
        assert_allclose(study.residual(inst), study.residual(study.raw()), atol=0.08)
    with pytest.warns(RuntimeWarning, match="Eye movements .* EOG"):
        blind = study.residual(filtered.drop_channels("V"))
    assert np.abs(blind - study.residual(study.raw())).max() > 0.12


def test_filtered_data_that_were_cleaned_get_no_word_of_eyes(study, rng):
    pattern = blinks(study, rng)[0][:, None]
    raw = study.raw(-pattern @ np.linalg.pinv(pattern) @ study.samples).filter(7, None)
    con = fc.residual_coherence(raw, study.forward, LABELS, **ALPHA)
    assert (con.attrs["data_rank"], con.attrs["n_eye_patterns"]) == (62, 0)


def test_few_electrodes_are_warned_of(study):
    with pytest.warns(RuntimeWarning, match="40 good sensors or more.* have 32"):
        study.residual(study.raw().pick(range(0, 64, 2)))


@pytest.fixture(scope="module")
def cohorts(study):
    rng, made = np.random.default_rng(1), {}
    removed = np.linalg.svd(study.gain)[0][:, 5:11]
    changes = {
        "plain": 0,
        "other": 0,
        "noisy": 0.1 * rng.normal(size=(64, N_TIMES)),
        "cleaned": -removed @ removed.T @ study.samples,
    }
    for name, added in changes.items():
        epochs = study.epochs(added)
        made[name] = [
            fc.residual_coherence(
                epochs[np.sort(rng.permutation(60)[:30])],
                study.forward,
                LABELS,
                **ALPHA,
            )
            for _ in range(7)
        ]
    return made


@pytest.mark.parametrize("test", [fc.stats.paired_test, fc.stats.independent_test])
def test_a_group_is_told_of_unequal_noise_or_rank(cohorts, test):
    quick = {"correction": "max", "n_permutations": 64}
    test(cohorts["plain"], cohorts["other"], **quick)
    with pytest.warns(
        RuntimeWarning, match="noise level .* high in cons_b as in cons_a"
    ):
        test(cohorts["plain"], cohorts["noisy"], **quick)
    means = [fc.stats.grand_average([con, con]) for con in cohorts["cleaned"]]
    twice = [fc.stats.grand_average([con, con]) for con in cohorts["plain"]]
    with pytest.warns(RuntimeWarning, match="lower by 6 in cons_a than in cons_b"):
        test(means, twice, **quick)
    with pytest.raises(ValueError, match=r"pool does not suit residual coherence"):
        test(cohorts["plain"], cohorts["other"], pool=True)


def test_the_noise_level_is_in_units_of_the_covariance(study, rng):
    # White noise of 10 µV has 1e-10 / 80 V² / Hz, and the covariance is 4e-10 V².
    raw = mne.io.RawArray(1e-5 * rng.normal(size=(64, N_TIMES)), study.info)
    cov = mne.make_ad_hoc_cov(study.info, {"eeg": 2e-5})
    con = fc.residual_coherence(raw, study.forward, LABELS, **GAMMA, noise_cov=cov)
    assert con.attrs["noise_level"] == pytest.approx([1 / 320], rel=0.1)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_progress_is_counted_and_an_interrupt_ends_the_work(
    study, monkeypatch, request, n_jobs
):
    # A shell starts a job in the background with interrupts ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    counts, interrupt_at = [], []

    def step(self, count=1):
        counts.append(count)
        if len(counts) in interrupt_at:
            _thread.interrupt_main()

    monkeypatch.setattr(Progress, "step", step)
    options = {"fmin": (8, 30), "fmax": (12, 45), "n_jobs": n_jobs}
    study.residual(study.epochs(), **options)
    assert sum(counts) == 2 * _residual_model.N_STEPS
    counts[:], interrupt_at[:] = [], [5]
    with pytest.raises(KeyboardInterrupt):
        study.residual(study.epochs(), **options)
    assert len(counts) <= 6


def test_the_eyes_are_learnt_from_meg_and_eeg_together(both, rng):
    epochs = fc.simulation.simulate_networks(both, n_epochs=30, seed=0)[0]
    assert not len(eye_patterns(epochs, epochs.ch_names))
    places = fc._utils.sensor_positions(epochs.info)
    gaps = np.linalg.norm(np.abs(places) - [0.06, 0.09, 0], axis=1)
    pattern = np.exp(-((gaps / 0.05) ** 2)) * (places[:, 1] > 0)
    sizes = epochs.get_data().std(axis=(0, 2))
    courses = rng.normal(size=(30, 1, 1)) * np.hanning(len(epochs.times)) ** 16
    samples = epochs.get_data() + 50 * (pattern * sizes)[:, None] * courses
    found = eye_patterns(mne.EpochsArray(samples, epochs.info), epochs.ch_names)
    assert len(found) == 4  # two from each type
    for first, rows in product(found[::2], (slice(102), slice(102, None))):
        assert abs(np.corrcoef(first[rows], (pattern * sizes)[rows])[0, 1]) > 0.99

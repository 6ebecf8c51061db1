"""Brief artefacts bridged, and filters that the header omits."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_fractalconn as fc
from mne_fractalconn._signals import Nodes, Times, read_signals
from mne_fractalconn.wavelet import INDICES, DualTree
from tests.roundtrip import assert_survives

SLOW = {"fmin": 0.1, "fmax": 2}


def as_raw(samples, sfreq=40):
    return mne.io.RawArray(samples, mne.create_info(len(samples), sfreq, "eeg"))


def marked(raw, fill=None, every=5, seconds=0.4, first=2):
    onsets = np.arange(first, raw.times[-1] - 2, every)
    raw = raw.copy().set_annotations(mne.Annotations(onsets, seconds, "BAD_blink"))
    if fill is not None:
        inside = np.isnan(raw.get_data([0], reject_by_annotation="nan"))[0]
        raw[:, :] = np.where(inside, fill, raw.get_data())
    return raw


def lower(con):
    return con.get_data("dense")[np.tril_indices(con.n_nodes, -1)]


def test_real_eeg_survives_artefacts(aligned):
    agreements, shifts = [], []
    for subject in range(1, 13):
        raw = aligned(subject, 3).pick(range(0, 64, 2))
        both = raw, marked(raw, 1e-3)
        cons = (
            fc.wavelet_connectivity(x, method="imcoh", clean=False, **SLOW)
            for x in both
        )
        agreements.append(np.corrcoef(*map(lower, cons), rowvar=False).diagonal(5))
        intact, fit = (fc.hurst_exponent(x, clean=False, **SLOW) for x in both)
        shifts.append(np.mean(fit.exponent - intact.exponent))
    assert np.median(agreements, axis=0).min() > 0.95
    assert abs(np.mean(shifts)) < 0.03
    assert fit.bridged == pytest.approx(24 * 0.4)


def test_equals_lines_drawn_by_hand(rng, tmp_path, caplog):
    samples = rng.normal(size=(3, 8000))
    by_hand, options = samples.copy(), {"method": "cohy", "freqs": [0.2, 30 / 32]}
    for start in range(80, 7900, 200):
        sides = samples[:, start - 1 :: -1], samples[:, start + 16 :]
        ends = [(x[:, :2].mean(axis=1) + x[:, :48].mean(axis=1)) / 2 for x in sides]
        line = np.linspace(*ends, 18, axis=1)
        by_hand[:, start : start + 16] = line[:, 1:-1]
    expected = fc.wavelet_connectivity(as_raw(by_hand), **options)
    marked(as_raw(samples), np.nan).save(tmp_path / "raw.fif", fmt="double")
    for raw in (marked(as_raw(samples), 1e6), mne.io.read_raw(tmp_path / "raw.fif")):
        mne.utils.logger.addHandler(caplog.handler)
        found = fc.wavelet_connectivity(raw, bridge=True, **options, verbose=True)
        mne.utils.logger.removeHandler(caplog.handler)
        assert_allclose(found.get_data(), expected.get_data())
    assert "Bridged 16 s of bad spans, which is 8%" in caplog.text
    assert_array_equal(assert_survives(found, tmp_path).attrs["bridged"], [16, 16])


@pytest.mark.parametrize("freq", [7.5, 6])
def test_fast_octaves_drop_what_a_line_reaches(rng, freq):
    raw = marked(as_raw(rng.normal(size=(2, 8000))), seconds=1)
    options = {"method": ["csd", "ppc"], "freqs": [freq], "wavelet": "qshift_b"}
    (csd, _), (cut, _) = (
        fc.wavelet_connectivity(raw, bridge=x, **options) for x in (True, False)
    )
    assert csd.get_data()[0, 0, 0].real == pytest.approx(1, abs=0.08)
    assert csd.attrs["n_coefs"][0] == pytest.approx(cut.attrs["n_coefs"][0], rel=0.1)
    assert csd.attrs["bridged"] == [0]


def test_joins_and_jumps_are_never_bridged(rng):
    samples = rng.normal(size=(4, 4000))
    samples[:, 490:] += 30
    samples[0, 890:] += 30
    raw = marked(as_raw(samples), every=10)
    raw.annotations.append(32.2, 0, "EDGE")
    starts = [
        segment.start
        for segment in read_signals(raw, times=Times(bridge=True)).segments
    ]
    assert starts == [0, 496, 896, 1296]


def test_too_few_coefficients_name_the_bridge(rng):
    raw = marked(as_raw(rng.normal(size=(2, 4000))), every=10)
    with pytest.raises(ValueError, match="bridge=True"):
        fc.wavelet_connectivity(raw, **SLOW, bridge=False)
    raw = marked(raw, every=60, first=40)
    with pytest.warns(RuntimeWarning, match="fewer than 8.*bridge=True"):
        fc.wavelet_connectivity(raw, octaves=8, bridge=False)
    with pytest.warns(RuntimeWarning, match="straight lines"):
        fc.wavelet_connectivity(marked(raw, seconds=2.5), octaves=7, bridge=True)


def test_the_test_keeps_its_level(rng):
    samples = rng.normal(size=(40, 12_000)).cumsum(axis=1)
    raw = marked(as_raw(samples + 2 * samples[0]))
    p = fc.stats.wavelet_significance(
        raw, bridge=True, **SLOW, seed=0, correction="none"
    )
    assert 0.025 < np.mean(lower(p) <= 0.05) < 0.07


def test_psiicos_bridges_in_wavelet_mode(network, forward):
    raw = mne.io.RawArray(np.hstack(network[0].get_data()), network[0].info)
    psiicos = fc.make_psiicos(raw.info, forward, n_virtual=9)
    options = {"mode": "wavelet", "fmin": 0.3, "fmax": 1, "n_top": 3, "bridge": True}
    a, b = (fc.psiicos_connectivity(marked(raw, x), psiicos, **options) for x in (0, 1))
    assert_array_equal(a.get_data(), b.get_data())
    assert a.attrs["bridged"] == [pytest.approx(4.8)]
    a, b = (
        fc.rap_psiicos(marked(raw), psiicos, 1, fmin=8, fmax=12, bridge=x)
        for x in (True, False)
    )
    assert_array_equal(a.get_data(), b.get_data())  # a rhythm's gaps stay gaps


@pytest.mark.parametrize("n_times", [4096, 5001, 4999, 6142])
@pytest.mark.parametrize("octave", [2, 5, 7, 3.3, 6.6])
def test_a_coefficient_lies_at_the_centre_of_its_wavelet(n_times, octave):
    places = 2000 + np.arange(0, 256, 17)
    (segment,) = read_signals(
        1.0 * (np.arange(n_times) == places[:, None]),
        Nodes(sfreq=1),
        are_phases=True,
        keep_whole=True,
    ).segments
    runs = list(DualTree().transform([segment], [octave], 1))
    power = np.hstack([run.real**2 + run.imag**2 for run in runs])
    centres = power @ np.hstack([run.centres for run in runs]) / power.sum(axis=1)
    assert abs(np.mean(centres - places)) < 0.03 * 2**octave


@pytest.mark.parametrize("freq", [6, 5.99, 0.749, 17])
def test_white_noise_has_its_variance_at_any_octave(rng, freq):
    x = rng.normal(size=(8, 64_000))
    csd = fc.wavelet_connectivity(x, method="csd", sfreq=128, freqs=[freq])
    assert csd.get_data().diagonal().real.mean() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("estimator", [fc.wavelet_connectivity, fc.hurst_exponent])
def test_a_hidden_high_pass_filter(rng, estimator):
    samples = rng.normal(size=(3, 6000))
    estimator(as_raw(samples), **SLOW)
    filtered = as_raw(mne.filter.filter_data(samples, 40, 0.5, None, method="iir"))
    with pytest.warns(RuntimeWarning, match=r"0\.117, 0\.234 Hz.*high-pass"):
        estimator(filtered, **SLOW)
    fit = fc.hurst_exponent(filtered, fmin=0.9, fmax=8)
    outside = fit.plot([0]).axes[0].lines[2].get_xydata()
    assert outside[outside[:, 0] < 0.2, 1].max() < 0.02


@pytest.mark.parametrize("person", [1, 17])
def test_the_arithmetic_files_are_high_passed(data_path, person):
    raw = mne.io.read_raw(data_path / f"eegmat/Subject{person:02}_2.edf")
    with pytest.warns(RuntimeWarning, match="high-pass"):
        fc.wavelet_connectivity(raw, picks=range(19), fmin=0.15, fmax=1.5)


def coloured(rng, slope, n_nodes=16, n_times=24_000):
    freqs = np.fft.rfftfreq(n_times).clip(1 / n_times)
    white = np.fft.rfft(rng.normal(size=(n_nodes, n_times)))
    return as_raw(np.fft.irfft(white * freqs ** (-slope / 2)))


BLINKS = {
    "steady": np.arange(2, 598, 4),
    "in bursts": (np.arange(10, 570, 65)[:, None] + np.arange(0, 20, 1.2)).ravel(),
}
OCTAVES = {"freqs": [0.125, 0.5, 1, 2], "bridge": True}


@pytest.mark.parametrize("blinks", BLINKS)
@pytest.mark.parametrize("slope", [0, 1, 2])
def test_bridges_couple_no_independent_noise(rng, slope, blinks):
    intact = coloured(rng, slope)
    raw = intact.copy().set_annotations(mne.Annotations(BLINKS[blinks], 0.5, "BAD"))
    methods = [name for name in INDICES if name != "csd"]
    found, expected = (
        fc.wavelet_connectivity(x, method=methods, **OCTAVES) for x in (raw, intact)
    )
    for ours, theirs in zip(found, expected, strict=True):
        ours, theirs = (lower(con).mean(axis=0) for con in (ours, theirs))
        # Fewer coefficients count, which lifts a biased index by a share of its level.
        assert_allclose(ours, theirs, rtol=0.25, atol=0.025)
    found, expected = (
        fc.hurst_exponent(x, fmin=0.1, fmax=2.5, bridge=True) for x in (raw, intact)
    )
    # The manual states these limits. A line's ends turn fast noise into slow power.
    assert abs(np.mean(found.exponent - expected.exponent)) < (0.03 if slope else 0.1)


def test_bridged_envelopes_over_time_and_in_their_test(rng):
    raw = marked(coloured(rng, 1), every=4, seconds=0.5)
    options = {"method": "envelope", "freqs": [2], "bridge": True}
    assert abs(lower(fc.wavelet_time_course(raw, window=100, **options)).mean()) < 0.015
    p = lower(fc.stats.wavelet_significance(raw, seed=0, **options, correction="none"))
    assert np.mean(p <= 0.05) < 0.1


def test_bridged_envelopes_keep_true_coupling(rng):
    swell = 1 + 0.8 * np.sin(2 * np.pi * np.arange(24_000) / 930)
    intact = as_raw(coloured(rng, 1).get_data() * swell)
    options = {"method": ["envelope", "coh"], "freqs": [1, 2], "bridge": True}
    raw = marked(intact, 1e3, every=4, seconds=0.5)
    found, expected = (fc.wavelet_connectivity(x, **options) for x in (raw, intact))
    assert lower(expected[0]).mean() > 0.3
    assert_allclose(*(lower(x[0]).mean(axis=0) for x in (found, expected)), atol=0.04)
    alone = fc.wavelet_connectivity(raw, **options | {"method": "coh"})
    assert_array_equal(found[1].get_data(), alone.get_data())


@pytest.mark.parametrize(
    "average", [lambda x: x, lambda x: fc.stats.grand_average([x])]
)
@pytest.mark.parametrize("kind", ["envelope", "hurst"])
def test_groups_that_blink_unlike_are_warned_of(rng, kind, average):
    def person(every):
        raw = marked(coloured(rng, 1, 8, 8000), every=every, seconds=0.5)
        if kind == "hurst":
            return average(fc.hurst_exponent(raw, fmin=0.2, fmax=1, bridge=True))
        return average(
            fc.wavelet_connectivity(raw, method=kind, freqs=[2], bridge=True)
        )

    often, seldom, also = ([person(every) for _ in range(8)] for every in (4, 30, 20))
    with pytest.warns(RuntimeWarning, match=r"Lines replace 1\d% .* and 2%"):
        test = fc.stats.independent_test(often, seldom, seed=0)
    assert (test.to_data_frame().p_corrected <= 0.05).sum() == 0
    fc.stats.independent_test(also, seldom, seed=0)

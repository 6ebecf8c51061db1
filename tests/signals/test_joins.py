"""Recordings that were interrupted, as each file format says so."""

import re
from functools import partial

import edfio
import mne
import numpy as np
import pybv
import pytest
from eeglabio.raw import export_set
from numpy.testing import assert_allclose

import mne_fractalconn as fc
from mne_fractalconn._signals import Nodes, Times, read_signals
from mne_fractalconn.simulation import make_fractal_signals

SFREQ, N_TIMES = 100, 60_000
JOINS = np.arange(1, 10) * 6000
PIECES = list(zip([0, *JOINS], [*JOINS, N_TIMES], strict=True))


@pytest.fixture(scope="module")
def fgn():
    samples = make_fractal_signals(N_TIMES, [0.7] * 4, seed=0)
    return samples / samples.std()


def stepped(samples, size):
    return samples + size * (np.arange(N_TIMES) // 6000 % 2)


def as_raw(samples):
    return mne.io.RawArray(samples, mne.create_info(len(samples), SFREQ, "eeg"))


def spans(data, **options):
    segments = read_signals(
        data, Nodes(picks=options.pop("picks", None)), Times(**options)
    ).segments
    return [(s.start, s.start + s.n_times) for s in segments]


def assert_right(raw):
    assert spans(raw) == spans(raw, reject_by_annotation=False) == PIECES
    assert fc.hurst_exponent(raw).exponent.mean() == pytest.approx(0.7, abs=0.04)
    assert fc.dfa(raw).exponent.mean() == pytest.approx(0.7, abs=0.04)


def test_eeglab(fgn, tmp_path):
    """A boundary lies between two samples, and lasts as long as what was cut out."""
    notes = [["boundary"] * 9, (JOINS - 0.5) / SFREQ, np.full(9, 20.0)]
    path = str(tmp_path / "a.set")
    export_set(path, 1e-6 * stepped(fgn, 5), SFREQ, list("abcd"), annotations=notes)
    assert_right(mne.io.read_raw(path, verbose="error"))


def test_brainvision(fgn, tmp_path):
    pybv.write_brainvision(
        data=1e-6 * stepped(fgn, 5),
        sfreq=SFREQ,
        ch_names=list("abcd"),
        fname_base="a",
        folder_out=tmp_path,
    )
    with open(tmp_path / "a.vmrk", "a") as markers:
        for number, sample in enumerate([0, *JOINS], 1):
            markers.write(f"Mk{number}=New Segment,,{sample + 1},1,0\n")
    assert_right(mne.io.read_raw(tmp_path / "a.vhdr"))


def write_paused_edf(path, samples, annotations=()):
    signals = [edfio.EdfSignal(x, SFREQ, label=str(n)) for n, x in enumerate(samples)]
    stored = edfio.Edf(signals, annotations=annotations).to_bytes()
    stored = stored.replace(b"EDF+C", b"EDF+D", 1)
    for second in range(599, 59, -1):  # each minute starts 40 s late
        late = second + 40 * (second // 60)
        old, new = (b"+%d\x14\x14\x00" % x for x in (second, late))
        stored = stored.replace(old + bytes(len(new) - len(old)), new)
    path.write_bytes(stored)
    return mne.io.read_raw(path)


def test_edf_with_pauses(fgn, tmp_path):
    raw = write_paused_edf(tmp_path / "a.edf", stepped(fgn, 3))
    assert_right(raw)
    assert spans(raw.copy().crop(50, 130)) == [(0, 1000), (1000, 7000), (7000, 8001)]
    note = [edfio.EdfAnnotation(300.5, 1, "BAD")]
    with pytest.warns(RuntimeWarning, match="paused after 60 s.*annotations"):
        spans(write_paused_edf(tmp_path / "b.edf", fgn, note))


def test_edf_whose_header_is_padded_with_nul(fgn, tmp_path):
    write_paused_edf(path := tmp_path / "a.edf", fgn)
    stored, size = path.read_bytes(), 256 * 6
    padded = re.sub(rb"  +", lambda spaces: bytes(len(spaces[0])), stored[184:size])
    padded = padded.replace(b"Annotations ", b"Annotations\0")
    raw = mne.io.read_raw(path)
    path.write_bytes(stored[:184] + padded + stored[size:])
    assert spans(raw) == PIECES


def test_gdf_segments(fgn):
    assert_right(
        as_raw(fgn).set_annotations(mne.Annotations(JOINS / SFREQ, 0.01, "32766"))
    )


@pytest.mark.parametrize("start", [0, 3e5])  # late, single precision moves in steps
def test_the_clock_of_ctf(fgn, start):
    clock = start + np.arange(N_TIMES) / SFREQ + 0.5 * (np.arange(N_TIMES) // 6000)
    info = mne.create_info([*"abcd", "SCLK01-177"], SFREQ, ["mag"] * 4 + ["misc"])
    raw = mne.io.RawArray(np.vstack([fgn, clock.astype(np.float32)]), info)
    assert_right(raw)
    epochs = mne.make_fixed_length_epochs(raw, 40)
    assert len(spans(epochs)) == 15 - 5


@pytest.mark.parametrize("label", ["Status", "STATUS"])
def test_biosemi_restarts(fgn, tmp_path, label):
    status = np.zeros(N_TIMES, np.int32)
    for start, _ in PIECES:
        status[start : start + SFREQ] = 2**16
    signals = [
        edfio.BdfSignal(x, SFREQ, label=str(n)) for n, x in enumerate(stepped(fgn, 3))
    ]
    whole = (-(2**23), 2**23 - 1)
    signals.append(
        edfio.BdfSignal(1.0 * status, SFREQ, label=label, physical_range=whole)
    )
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    assert_right(mne.io.read_raw(tmp_path / "a.bdf").pick("eeg"))


@pytest.mark.parametrize("sample", [6400, 6401, 12_345])
def test_an_unmarked_step_is_a_join(fgn, sample):
    samples = fgn + [[20], [-20], [20], [20]] * (np.arange(N_TIMES) >= sample)
    assert spans(as_raw(samples)) == [(0, sample), (sample, N_TIMES)]
    found, expected = (fc.hurst_exponent(as_raw(x)).exponent for x in (samples, fgn))
    assert_allclose(found, expected, atol=0.03)
    with pytest.warns(
        RuntimeWarning, match=f"step together at {sample / 100:.3f} s of"
    ):
        fc.hurst_exponent(np.array([samples, fgn]), sfreq=SFREQ)
    spike = fgn + 20 * (np.arange(N_TIMES) == sample)
    assert spans(as_raw(spike)) == [(0, N_TIMES)]


def test_epochs_across_a_join_are_left_out(fgn):
    raw = as_raw(fgn).set_annotations(mne.Annotations([20, 33], 0, "boundary"))
    epochs = mne.make_fixed_length_epochs(raw, 10)
    with pytest.warns(RuntimeWarning, match="interrupted within epochs '3',"):
        kept = spans(epochs, reject_by_annotation=False)
    assert len(spans(epochs)) == len(kept) - 1


def test_an_acquisition_skip_is_always_a_gap(rng):
    samples = 100 + rng.normal(size=(2, N_TIMES))
    samples[:, 5000:5020] = 0
    raw = as_raw(samples).set_annotations(mne.Annotations(50, 0.2, "BAD_ACQ_SKIP"))
    options = {"method": "coh", "octaves": (3, 7), "reject_by_annotation": False}
    assert fc.wavelet_connectivity(raw, **options).get_data()[1, 0].max() < 0.15


def test_offsets_between_runs(fgn, rng):
    pieces = [x + rng.normal(size=(4, 1)) for x in np.split(fgn, 5, axis=1)]
    pieces = [x[:, : 11_500 + 100 * n] for n, x in enumerate(pieces)]
    runs = list(map(as_raw, pieces))
    joined = mne.concatenate_raws([run.copy() for run in runs])
    for data in (runs, joined, pieces):
        exponent = fc.dfa(data, sfreq=SFREQ).exponent
        assert exponent.mean() == pytest.approx(0.7, abs=0.04)
    trials = fgn.reshape(4, -1, 250).swapaxes(0, 1)
    fit = partial(fc.dfa, sfreq=SFREQ, windows=(1, 30))
    assert_allclose(fit(trials).exponent, fit(fgn).exponent)
    with pytest.warns(RuntimeWarning, match="different offsets.*at most 2.5 s"):
        fit(trials + 5 * rng.normal(size=(240, 4, 1)))
    raw = as_raw(np.hstack(trials - trials.mean(axis=2, keepdims=True)))
    with pytest.raises(ValueError, match=r"lost their means.*at most 2\.5 s"):
        fc.dfa(mne.make_fixed_length_epochs(raw, 2.5))


def test_a_list_of_runs(raw, tmp_path):
    other = raw.copy().crop(10).reorder_channels(raw.ch_names[::-1])
    other.info["bads"] = ["B"]
    other.save(tmp_path / "b_raw.fif", fmt="double")
    con = fc.wavelet_connectivity([raw, mne.io.read_raw(tmp_path / "b_raw.fif")])
    expected = fc.wavelet_connectivity(
        [x.get_data(list("ACD")) for x in (raw, other)], sfreq=100
    )
    assert_allclose(con.get_data(), expected.get_data())
    assert (raw.n_times, raw.info["bads"]) == (6000, [])
    with pytest.raises(ValueError, match="Resample them"):
        fc.wavelet_connectivity([raw, raw.copy().resample(50)])
    with pytest.raises(ValueError, match="differ in the channels 'A'"):
        fc.wavelet_connectivity([raw, raw.copy().drop_channels("A")])


@pytest.mark.parametrize("date", [None, 10**9])
def test_runs_of_two_classes_keep_their_bad_spans(raw, tmp_path, date):
    raw.set_meas_date(date).set_annotations(mne.Annotations(20, 5, "BAD"))
    raw.copy().crop(10).save(tmp_path / "b_raw.fif")
    runs = [raw.copy().crop(5), mne.io.read_raw(tmp_path / "b_raw.fif")]
    assert spans(runs) == [(0, 1500), (2000, 5500), (5500, 6500), (7000, 10500)]


def test_mixed_sampling_rates(rng, tmp_path):
    slow = mne.filter.filter_data(rng.normal(size=160 * 600), 160, None, 40)
    fast = mne.filter.resample(slow, up=2, npad=0)
    signals = [
        edfio.EdfSignal(slow, 160, label="a"),
        edfio.EdfSignal(fast, 320, label="b"),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    raw = mne.io.read_raw(tmp_path / "a.edf")
    con = fc.wavelet_connectivity(raw, method="coh", octaves=(4, 9))
    assert con.get_data()[1, 0].min() > 0.999
    assert not raw.preload


@pytest.mark.parametrize("other", ["edf", "loaded edf", "array", "fif"])
def test_runs_keep_the_pauses_of_their_files(fgn, tmp_path, other):
    paused = write_paused_edf(tmp_path / "a.edf", stepped(fgn, 20))
    run = paused.copy().crop(0, 59.99)
    if other in ("array", "fif"):
        run = mne.io.RawArray(run.get_data(), run.info)
    if other == "fif":
        run.save(tmp_path / "b_raw.fif")
        run = mne.io.read_raw(tmp_path / "b_raw.fif")
    elif other == "loaded edf":
        run.load_data()
    for runs in ([paused, run], [run, paused]):
        assert spans(runs) == [*PIECES, (N_TIMES, N_TIMES + 6000)]


def test_runs_have_the_narrowest_pass_band_in_any_order(fgn):
    runs = [as_raw(fgn).filter(1, None), as_raw(fgn[::-1]).filter(None, 20)]
    first, second = fc.hurst_exponent(runs), fc.hurst_exponent(runs[::-1])
    assert 1 <= first.freqs.min() < first.freqs.max() <= 20
    assert_allclose(first.exponent, second.exponent)
    assert (runs[0].info["lowpass"], runs[1].info["highpass"]) == (50, 0)


def test_runs_with_other_references_are_refused(fgn):
    with pytest.raises(ValueError, match="re-referenced and others not"):
        spans([as_raw(fgn), as_raw(fgn.copy()).set_eeg_reference()])

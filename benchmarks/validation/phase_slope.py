"""How often the phase slope index finds a planted lead in real EEG, and what fakes one.

A pair of nodes is two electrodes of one person, with their own coupling and mixing, or
of two people. A signal is added to both, late in one, and each gets a random polarity.
The SNR is that signal's amplitude over the background's, in the band.
"""

from functools import cache

import mne
import numpy as np
import pandas as pd
import scipy.stats
from joblib import Parallel, delayed
from mne.time_frequency import psd_array_multitaper
from mne_connectivity import phase_slope_index

import mne_fractalconn as fc
from tests.rhythms import in_band

from .. import _real as real
from .._measure import Targets

N_DRAWS, N_BLOCKS, SFREQ = 200, 20, 125
LIMIT = scipy.stats.t.isf(0.025, N_BLOCKS - 1)


def peak(centre):
    """Return the amplitude spectrum of a rhythm: a resonance that is 3 Hz wide."""
    return lambda freqs: 1 / np.hypot(1, (freqs - centre) / 1.5)


ALPHA = {"band": (8, 13), "seconds": 80, "epoch": 2, "spectrum": peak(10)}
SLOW = {"band": (0.125, 2), "seconds": 120, "epoch": 6, "delay": 0.1}
SLOW["spectrum"] = lambda freqs: (
    freqs.clip(0.125) ** -0.5 * (freqs >= 0.125) * (freqs <= 2)
)
LEAD, ONE_HEAD = ALPHA | {"delay": 0.025}, {"one_head": True}
CASES = {
    "alpha, 25 ms": LEAD | {"least": 0.72},
    "    cut sharply to the band": LEAD
    | {"least": 0.84, "spectrum": lambda freqs: (freqs >= 8) * (freqs <= 13)},
    "slow, 100 ms": SLOW | {"least": 0.66},
    "    SNR 2": SLOW | {"snr": 2, "least": 0.95},
    "alpha, 10 ms": ALPHA | {"delay": 0.01},
    "one head: slow, 100 ms": SLOW | ONE_HEAD,
    "one head: alpha, 25 ms": LEAD | ONE_HEAD | {"peers": True},
    "    with the opposite sign in one node": LEAD
    | ONE_HEAD
    | {"turn": np.pi, "peers": True},
    "    with its peak at 8.5 Hz": LEAD
    | ONE_HEAD
    | {"spectrum": peak(8.5), "peers": True},
    "no delay, 45 degrees": ALPHA | {"turn": np.pi / 4},
    "    in one head": ALPHA | ONE_HEAD | {"turn": np.pi / 4},
    "one head, nothing added": ALPHA | ONE_HEAD | {"snr": 0},
    "    but a channel 4 ms late": ALPHA | ONE_HEAD | {"snr": 0, "late": 0.004},
}


@cache
def resting(person):
    return real.read_arithmetic(person, 1).load_data().resample(SFREQ).get_data()


def shifted(signal, seconds=0.0, turn=0.0):
    freqs = np.fft.rfftfreq(len(signal), 1 / SFREQ)
    turns = np.exp(-2j * np.pi * freqs * seconds - 1j * turn)
    return np.fft.irfft(np.fft.rfft(signal) * turns, len(signal))


def draw_pair(case, rng):
    """Return two nodes, of which the first leads."""
    n_times, band = case["seconds"] * SFREQ, case["band"]
    people = rng.permutation(
        [n for n in range(18) if resting(n).shape[1] > n_times + 500]
    )
    people = people[[0, 0] if case.get("one_head") else [0, 1]]
    start = rng.integers(min(resting(n).shape[1] for n in people) - n_times - 400)
    rows = rng.choice(19, 2, replace=False)
    pair = np.array(
        [resting(n)[row, start:][:n_times] for n, row in zip(people, rows, strict=True)]
    )
    pair /= np.fft.irfft(in_band(pair, SFREQ, band)).std(axis=1, keepdims=True)
    spectrum = case["spectrum"](np.fft.rfftfreq(n_times, 1 / SFREQ))
    source = np.fft.irfft(np.fft.rfft(rng.normal(size=n_times)) * spectrum)
    source *= case.get("snr", 1) / np.fft.irfft(in_band(source, SFREQ, band)).std()
    pair += [source, shifted(source, case.get("delay", 0), case.get("turn", 0))]
    pair[1] = shifted(pair[1], case.get("late", 0))
    return rng.choice([-1, 1], (2, 1)) * pair


def by_mne_connectivity(pair, case, mode):
    """Return its index over a standard error, by a jackknife over 20 blocks.

    It has no jackknife, so that is done by its formula, which is checked against it.
    """
    epochs = pair.reshape(2, -1, case["epoch"] * SFREQ).swapaxes(0, 1)
    (fmin, fmax), size = case["band"], epochs.shape[2]
    con = phase_slope_index(
        epochs, indices=([0], [1]), sfreq=SFREQ, mode=mode, fmin=fmin, fmax=fmax
    )
    if mode == "fourier":
        centred = epochs - epochs.mean(axis=2, keepdims=True)
        spectra = np.fft.rfft(centred * np.hanning(size))[:, :, None]
    else:
        spectra, _, weights = psd_array_multitaper(epochs, SFREQ, output="complex")
        spectra = spectra * np.reshape(weights, (-1, 1))
    freqs = np.fft.rfftfreq(size, 1 / SFREQ)
    spectra = spectra[..., (freqs > fmin) & (freqs < fmax)]

    def index(own):
        cross = (own[:, 0] * own[:, 1].conj()).sum(axis=(0, 1))
        cohy = cross / np.sqrt((np.abs(own) ** 2).sum(axis=(0, 2)).prod(axis=0))
        return (cohy[:-1].conj() * cohy[1:]).imag.sum()

    np.testing.assert_allclose(index(spectra), con.get_data().item(), atol=1e-9)
    blocks = np.arange(len(epochs)) * N_BLOCKS // len(epochs)
    rest = [index(spectra[blocks != block]) for block in range(N_BLOCKS)]
    return index(spectra) / np.sqrt((N_BLOCKS - 1) * np.var(rest))


def one_draw(name, number):
    mne.set_log_level("error")
    case = CASES[name]
    pair = draw_pair(case, np.random.default_rng([29, number]))
    (fmin, fmax), edge = case["band"], {"indices": ([0], [1]), "sfreq": SFREQ}
    band = edge | {"fmin": fmin, "fmax": fmax, "standardize": True}
    plain = fc.wavelet_phase_slope(pair, **band)
    other = "qshift_b" if plain.attrs["wavelet"] == "slepian" else "slepian"
    row = {"ours": plain.get_data().item()}
    row[other] = fc.wavelet_phase_slope(pair, **band, wavelet=other).get_data().item()
    if "least" in case or "peers" in case:
        imcoh = fc.wavelet_connectivity(
            pair, None, "imcoh", **edge, fmin=fmin, fmax=fmax
        )
        row["imcoh's sign"] = np.inf * imcoh.get_data().mean()
        for mode in ("fourier", "multitaper"):
            row[mode] = by_mne_connectivity(pair, case, mode)
    return row


def main():
    targets = Targets()
    for name, case in CASES.items():
        rows = Parallel(-1)(delayed(one_draw)(name, n) for n in range(N_DRAWS))
        table = pd.DataFrame(rows)
        right, wrong = (table > LIMIT).mean(), (table < -LIMIT).mean()
        note = "; ".join(
            f"{x} {right[x]:.3f} / {wrong[x]:.3f}" for x in table.columns[1:]
        )
        least = case.get("least", -np.inf)
        targets.report(f"{name}: right", right["ours"], least=least, note=note)
        targets.report(
            "    wrong", wrong["ours"], most=0.02 if "least" in case else np.inf
        )
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import phase_slope

    phase_slope.main()

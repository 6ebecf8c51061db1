"""The plain call on Epochs: theta, alpha and beta, beside mne-connectivity.

Its fastest mode is Fourier, and its default is multitaper. The dual tree takes octaves
at 6, 10 and 20 Hz.
"""

from functools import partial

import mne
import numpy as np
from mne_connectivity import spectral_connectivity_epochs
from scipy.stats import gmean

import mne_fractalconn as fc

from .._measure import Targets, in_turn, peak_bytes, seconds

# Epochs, channels, the sampling rate and the seconds of an epoch.
SHAPES = [
    (30, 19, 500, 2),
    (300, 32, 250, 2),
    (1000, 8, 250, 2),
    (300, 64, 500, 2),
    (300, 68, 200, 2),
    (200, 306, 1000, 2),
]
N_RANDOM, INDEX = 4, "wpli2_debiased"
BANDS = {"fmin": (4, 8, 13), "fmax": (8, 13, 30), "faverage": True}


def draw_shape(rng):
    count, size = np.exp(rng.uniform(np.log([30, 8]), np.log([600, 128]))).astype(int)
    return count, size, rng.choice([128, 200, 250, 500, 1000]), rng.choice([2, 3, 4])


def make_epochs(count, size, sfreq, duration, rng):
    """Return noise that is mixed as EEG is, so that the check for delays has work."""
    samples = rng.standard_normal((count, size, sfreq * duration))
    samples[:, 1:] += samples[:, :-1]
    samples += samples[:, :1]
    return mne.EpochsArray(samples, mne.create_info(int(size), sfreq, "eeg"))


def dual_tree(epochs):
    return fc.wavelet_connectivity(
        epochs, freqs=[6, 10, 20], wavelet="qshift_b", n_jobs=2
    )


def plain(data):
    return fc.wavelet_connectivity(data, **BANDS, n_jobs=2)


def side_by_side(shape, rng, targets):
    """Return how many times faster we are than the Fourier mode and than multitaper."""
    epochs = make_epochs(*shape, rng)
    # Its default of one job is faster than two.
    peer = partial(spectral_connectivity_epochs, epochs, method=INDEX, **BANDS)
    fourier = partial(peer, mode="fourier")
    plain(epochs), dual_tree(epochs)
    repeats = int(np.clip(2 / seconds(fourier, 1), 1, 15))
    # Each turn of ours has five calls, since the peer's threads spin on for a while.
    ours, tree, slow = in_turn(
        lambda: [plain(epochs) for _ in range(5)],
        lambda: [dual_tree(epochs) for _ in range(5)],
        fourier,
        repeats=repeats,
    ) / [5, 5, 1]
    slowest = seconds(peer, max(1, repeats // 5))
    name = "{} epochs, {} channels, {} Hz, {} s: times faster".format(*shape)
    note = f"{1000 * ours:.0f} ms against {1000 * slow:.0f} ms"
    note += f"; dual tree {1000 * tree:.0f} ms, multitaper {1000 * slowest:.0f} ms"
    targets.report(name, slow / ours, least=1.1, note=note)
    return slow / ours, slowest / ours, slow / tree


def growth(rng, targets):
    """Take ten times as many epochs, loaded and not."""
    few, many = (make_epochs(count, 32, 250, 2, rng) for count in (300, 3000))
    raw = mne.io.RawArray(np.hstack(many.get_data(copy=False)), many.info)
    for ours in (plain, dual_tree):
        short, long = in_turn(*(partial(ours, x) for x in (few, many)))
        name, note = (
            f"{ours.__name__}, 10 times the epochs",
            f"{1000 * short:.0f} ms for 300",
        )
        targets.report(name, long / short, most=12, note=note)
        share = peak_bytes(partial(ours, mne.make_fixed_length_epochs(raw, 2)))
        share /= many.get_data(copy=False).nbytes
        targets.report("    3,000 not loaded: peak memory / input", share, most=0.15)


def continuous(rng, targets):
    """Take five minutes of 306 channels, which the peer gets as epochs of 2 s."""
    for sfreq in (250, 448, 1000):
        info = mne.create_info(306, sfreq, "mag")
        raw = mne.io.RawArray(rng.standard_normal((306, 300 * sfreq)), info)
        epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
        peer = partial(
            spectral_connectivity_epochs, epochs, method=INDEX, mode="fourier", **BANDS
        )
        plain(raw)
        ours, slow = in_turn(partial(plain, raw), peer, repeats=3)
        name = f"Raw of 306 channels, 5 minutes, {sfreq} Hz: times faster"
        note = f"{ours:.2f} s against {slow:.1f} s"
        targets.report(name, slow / ours, least=6, note=note)


def spectrum(rng, targets):
    """Take every Fourier frequency of long epochs, beside the multitaper mode."""
    for sfreq in (250, 1000):
        call = partial(
            fc.compat.spectral_connectivity_epochs,
            rng.standard_normal((20, 4, 30 * sfreq)),
            sfreq=sfreq,
        )
        works = [partial(call, mode=mode) for mode in ("slepian", "multitaper")]
        in_turn(*works, repeats=1)
        times, peaks = in_turn(*works), list(map(peak_bytes, works))
        name = f"spectrum of 20 epochs of 30 s, {sfreq} Hz: time / multitaper's"
        targets.report(name, times[0] / times[1], most=3, note=f"{times[0]:.2f} s")
        note = f"{peaks[0] / 1e6:.0f} MB"
        targets.report("    the same of memory", peaks[0] / peaks[1], most=3, note=note)


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(30)
    shapes = SHAPES + [draw_shape(rng) for _ in range(N_RANDOM)]
    ratios = np.array([side_by_side(shape, rng, targets) for shape in shapes])
    fourier, multitaper, tree = gmean(ratios)
    targets.report("geometric mean", fourier, least=4)
    targets.report("    against multitaper", multitaper, least=24)
    targets.report("    of the dual tree, against the Fourier mode", tree, least=3.4)
    growth(rng, targets)
    continuous(rng, targets)
    spectrum(rng, targets)
    targets.finish()


if __name__ == "__main__":
    main()

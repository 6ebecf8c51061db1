"""Speed on Epochs: wpli in theta, alpha and beta, beside mne-connectivity.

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
N_RANDOM = 4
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


def dual_tree(epochs, method="wpli"):
    return fc.wavelet_connectivity(epochs, method=method, freqs=[6, 10, 20], n_jobs=2)


def exact(epochs, method="wpli"):
    return fc.wavelet_connectivity(
        epochs, method=method, **BANDS, wavelet="slepian", n_jobs=2
    )


def side_by_side(shape, rng, targets):
    """Return how many times faster we are than the Fourier mode and than multitaper."""
    epochs = make_epochs(*shape, rng)
    # Its default of one job is faster than two.
    peer = partial(spectral_connectivity_epochs, epochs, method="wpli", **BANDS)
    fourier = partial(peer, mode="fourier")
    exact(epochs), dual_tree(epochs)
    repeats = int(np.clip(2 / seconds(fourier, 1), 1, 15))
    # Each turn of ours has five calls, since the peer's threads spin on for a while.
    ours, tree, slow = in_turn(
        lambda: [exact(epochs) for _ in range(5)],
        lambda: [dual_tree(epochs) for _ in range(5)],
        fourier,
        repeats=repeats,
    ) / [5, 5, 1]
    slowest = seconds(peer, max(1, repeats // 5))
    name = "{} epochs, {} channels, {} Hz, {} s: times faster".format(*shape)
    note = f"{1000 * ours:.0f} ms against {1000 * slow:.0f} ms"
    note += f"; dual tree {1000 * tree:.0f} ms, multitaper {1000 * slowest:.0f} ms"
    targets.report(name, slow / ours, least=4, note=note)
    return slow / ours, slowest / ours, slow / tree


def growth(rng, targets):
    """Take ten times as many epochs, loaded and not."""
    few, many = (make_epochs(count, 32, 250, 2, rng) for count in (300, 3000))
    raw = mne.io.RawArray(np.hstack(many.get_data(copy=False)), many.info)
    for ours in (exact, dual_tree):
        for method in ("wpli", "wpli2_debiased"):
            short, long = in_turn(*(partial(ours, x, method) for x in (few, many)))
            name = f"{ours.__name__}, {method}, 10 times the epochs"
            note = f"{1000 * short:.0f} ms for 300"
            targets.report(name, long / short, most=12, note=note)
        share = peak_bytes(partial(ours, mne.make_fixed_length_epochs(raw, 2)))
        share /= many.get_data(copy=False).nbytes
        targets.report("    3,000 not loaded: peak memory / input", share, most=0.15)


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(30)
    shapes = SHAPES + [draw_shape(rng) for _ in range(N_RANDOM)]
    ratios = np.array([side_by_side(shape, rng, targets) for shape in shapes])
    fourier, multitaper, tree = gmean(ratios)
    targets.report("geometric mean", fourier, least=8)
    targets.report("    against multitaper", multitaper, least=50)
    targets.report("    of the dual tree, against the Fourier mode", tree, least=8)
    first = gmean(ratios[: len(SHAPES), 2])
    targets.report("    the same in the first six shapes", first, least=8)
    growth(rng, targets)
    targets.finish()


if __name__ == "__main__":
    main()

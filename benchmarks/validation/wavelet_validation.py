"""The Monte Carlo study of La Rocca et al. (2021): 1,000 pairs of 16,384 samples."""

import matplotlib.pyplot as plt
import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_fractal_signals

from .._measure import Targets, save_figure

N_DRAWS, N_TIMES, OCTAVES = 1000, 2**14, (3, 7)
PAIRS = np.arange(0, 2 * N_DRAWS, 2), np.arange(1, 2 * N_DRAWS, 2)
SIGNED = ["imcoh", "wpli_signed"]


def draw(hurst, corr, rng, n_times=N_TIMES):
    return np.vstack(
        [
            make_fractal_signals(n_times, hurst, corr=corr, seed=rng)
            for _ in range(N_DRAWS)
        ]
    )


def estimate(estimator, x, methods, **options):
    """Return (methods, draws, octaves) values."""
    cons = estimator(x, None, methods, PAIRS, 1, octaves=OCTAVES, n_jobs=2, **options)
    return np.array([con.get_data() for con in cons])


def welch_with_means(x, size):
    """Do as fourier_connectivity does, but leave each window its mean."""
    values = []
    for pair in x.reshape(N_DRAWS, 2, -1):
        a, b = np.fft.rfft(
            sliding_window_view(pair, size, 1)[:, :: size // 2] * np.hanning(size)
        )
        lag = (a * b.conj()).imag[:, 1:-1]
        power = (abs(a) ** 2).sum(0) * (abs(b) ** 2).sum(0)
        by_bin = lag.sum(0) / [np.sqrt(power[1:-1]), np.abs(lag).sum(0)]
        octaves = range(OCTAVES[1], OCTAVES[0] - 1, -1)
        values.append(
            [by_bin[:, (size >> j + 1) - 1 : (size >> j) - 1].mean(1) for j in octaves]
        )
    return np.transpose(values, (2, 0, 1))


def delays_and_correlations(rng):
    corrs, delays, methods = np.arange(10) / 10, (0, 2, 8, 32), ["coh", *SIGNED]
    means = np.empty((len(corrs), len(delays), len(methods), 5))
    for row, corr in enumerate(corrs):
        x = draw([0.7, 0.8], corr, rng, N_TIMES + max(delays))
        for column, delay in enumerate(delays):
            delayed = x[:, max(delays) :].copy()
            delayed[1::2] = x[1::2, max(delays) - delay :][:, :N_TIMES]
            means[row, column] = estimate(
                fc.wavelet_connectivity, delayed, methods
            ).mean(1)
    octaves = np.arange(7, 2, -1)
    print("No delay, correlation 0.9: coh", means[-1, 0, 0].round(2))
    print(
        "No delay: largest mean of imcoh, wpli_signed",
        np.abs(means[:, 0, 1:]).max((0, 2)).round(4),
    )
    print(
        "Octave of the largest imcoh, for delays 2, 8, 32:",
        octaves[means[7, 1:, 1].argmax(1)],
    )
    print("Delay 8, octave 5, by correlation:\n", means[:, 2, 1:, 2].T.round(2))
    figure, axes = plt.subplots(
        2, 3, figsize=(9.5, 5), layout="constrained", sharex=True, sharey=True
    )
    colours = plt.cm.ScalarMappable(plt.Normalize(0, 0.9), "viridis")
    for row, column in zip(axes, (0, 2), strict=True):
        for ax, method, curves in zip(
            row, methods, means[:, column].swapaxes(0, 1), strict=True
        ):
            for corr, curve in zip(corrs, curves, strict=True):
                ax.plot(octaves, curve, "o-", ms=3, color=colours.to_rgba(corr))
            ax.set(
                title=f"Delay of {delays[column]} samples",
                ylabel=method,
                xlabel="Octave",
                xticks=octaves,
            )
    figure.colorbar(colours, ax=axes, label="Correlation")
    save_figure(figure, "wavelet_delays")


def against_fourier(rng):
    """Compare errors where the truth is known to be 0."""
    noise, mixed = draw([0.7, 0.8], 0, rng), draw([0.8, 0.2], 0, rng)
    mixed[1::2] = mixed[1::2].cumsum(axis=1)
    phases = rng.uniform(0, 2 * np.pi, (len(noise), 1))
    trend = np.sin(2 * np.pi * np.arange(N_TIMES) / 4096 + phases)
    print(
        "RMSE of the mean over octaves 3-7, for imcoh and wpli_signed. Fourier is given"
    )
    print(
        "over the wavelet's: default window; 256 samples; 256 with the means left in."
    )
    for name, x in {
        "fGn": noise,
        "fBm": noise.cumsum(axis=1),
        "fGn and fBm, slow sine of 10": mixed + 10 * trend,
        "fGn and fBm, slow sine of 1000": mixed + 1000 * trend,
    }.items():
        wavelet, *fourier = (
            np.sqrt((values.mean(axis=2) ** 2).mean(axis=1))
            for values in (
                estimate(fc.wavelet_connectivity, x, SIGNED),
                estimate(fc.fourier_connectivity, x, SIGNED),
                estimate(fc.fourier_connectivity, x, SIGNED, window=256),
                welch_with_means(x, 256),
            )
        )
        print(f"{name:<32}wavelet {wavelet.round(3)}", *(fourier / wavelet).round(1))


def exponents_and_levels(targets, rng):
    errors = {None: [], (2, 10): []}
    for hurst in np.arange(2, 10) / 10:
        noise = make_fractal_signals(N_TIMES, [hurst] * N_DRAWS, seed=rng)
        for process, x in (("fgn", noise), ("fbm", noise.cumsum(axis=1))):
            for octaves, found in errors.items():
                fit = fc.hurst_exponent(x, sfreq=1, process=process, octaves=octaves)
                found.append(abs(fit.exponent.mean() - hurst))
    targets.report("largest bias of H from 0.2 to 0.9", max(errors[None]), most=0.02)
    targets.report("the same, with the fit from octave 2", max(errors[2, 10]))

    x = make_fractal_signals(33 * 128, [0.8] * 4 * N_DRAWS, seed=rng)
    shared = {"indices": (np.arange(0, len(x), 2), np.arange(1, len(x), 2)), "sfreq": 1}
    for con in fc.wavelet_connectivity(
        x[:200],
        None,
        ["wpli", "wpli2_debiased", "pli2_unbiased", "ppc"],
        sfreq=1,
        octaves=7,
    ):
        limits = {} if con.method == "wpli" else {"least": -0.01, "most": 0.01}
        mean = fc.to_data_frame(con)["value"].mean()
        targets.report(f"mean {con.method} of noise at 27 coefficients", mean, **limits)
    x[1::2] += 2 * x[::2]
    for faverage in (False, True):
        p = fc.stats.wavelet_significance(
            x,
            method="wpli",
            **shared,
            octaves=OCTAVES,
            faverage=faverage,
            seed=rng,
            n_jobs=2,
            correction="none",
        )
        for octave, rate in zip(
            p.attrs["octaves"], (p.get_data() <= 0.05).mean(0), strict=True
        ):
            targets.report(
                f"surrogates reject mixed fGn, octave {octave}",
                rate,
                least=0.03,
                most=0.07,
            )


def main():
    mne.set_log_level("error")
    targets = Targets()
    delays_and_correlations(np.random.default_rng(0))
    against_fourier(np.random.default_rng(1))
    exponents_and_levels(targets, np.random.default_rng(2))
    targets.finish()


if __name__ == "__main__":
    main()

"""The figure of the front page: three simulated couplings that the usual tools miss."""

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne_connectivity import spectral_connectivity_epochs
from nilearn.plotting.glass_brain import plot_brain_schematics

import mne_fractalconn as fc
from mne_fractalconn._drawing import plain_log_ticks

from .._measure import save_figure

OURS, USUAL, TRUTH = "C0", "0.35", "#f3cf9b"


def infraslow(ax):
    """One of two slow signals is late by a second, under independent fast noise."""
    sfreq, rng = 64, np.random.default_rng(0)
    slow = fc.simulation.make_fractal_signals(
        600 * sfreq, [0.8, 0.8], corr=0.9, delay=sfreq, process="fbm", seed=rng
    )
    pair = slow + 20 * rng.normal(size=slow.shape)
    options = {"method": "wpli2_debiased", "sfreq": sfreq}
    con = fc.wavelet_connectivity(pair, **options, fmin=0.08, wavelet="qshift_b")
    ax.plot(
        con.freqs, con.get_data("dense")[1, 0], "o-", c=OURS, ms=4, label="Wavelets"
    )
    epochs = np.array(np.split(pair, 300, axis=1))
    usual = spectral_connectivity_epochs(epochs, **options, fmax=24)
    ax.plot(usual.freqs, usual.get_data("dense")[1, 0], c=USUAL, label="Epochs of 2 s")
    ax.set(xscale="log", xlabel="Frequency (Hz)", ylabel="Debiased squared wPLI")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_title("Infraslow coupling")
    ax.legend(frameon=False)


def zero_lag(ax):
    dense, forward = (
        fc.simulation.make_template_forward("grad", x) for x in ("ico4", "ico3")
    )
    epochs, truth = fc.simulation.simulate_networks(dense, lag=0, snr=0.3, seed=0)
    options = {"fmin": 8, "fmax": 12, "n_top": 5}
    limits = plot_brain_schematics(ax, "z", alpha=0.4)
    ax.plot(
        *1000 * truth.positions[0, :, :2].T, "o-", c=TRUTH, lw=8, ms=13, label="Truth"
    )
    for name, colour, con in (
        ("PSIICOS", OURS, fc.psiicos_connectivity(epochs, forward, **options)),
        (
            "Lag only",
            USUAL,
            fc.dics_connectivity(epochs, forward, part="imag", **options),
        ),
    ):
        ends = 1000 * np.array(con.attrs["positions"])[np.array(con.indices)]
        lines = ax.plot(ends[..., 0], ends[..., 1], ".-", c=colour, lw=1, zorder=1000)
        lines[0].set_label(name)
    ax.set(xlim=limits[:2], ylim=limits[2:], aspect="equal", title="Zero-lag coupling")
    ax.set_axis_off()
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        frameon=False,
        handlelength=1,
        columnspacing=0.8,
    )


def memory(ax):
    for hurst, colour, name in ((0.85, OURS, "Memory"), (0.5, USUAL, "None")):
        pair = fc.simulation.make_phase_pair(120_000, hurst, sfreq=200, seed=0)
        fit = fc.phase_dfa(pair, sfreq=200, fmin=21.5, fmax=23.5, return_fit=True)[1]
        curve = fit.fluctuations[0] / fit.fluctuations[0, 0]
        label = f"{name}: slope {fit.exponent[0]:.2f}"
        ax.loglog(fit.windows, curve, "o-", c=colour, ms=3, label=label)
    ax.set(xlabel="Time scale (s)", ylabel="Drift of the phase difference")
    ax.set_title("Long memory of synchrony")
    plain_log_ticks(ax)
    ax.legend(frameon=False)


def main():
    mne.set_log_level("error")
    with plt.rc_context(
        {"font.size": 9, "axes.spines.top": False, "axes.spines.right": False}
    ):
        figure, axes = plt.subplots(1, 3, figsize=(9, 3.2), layout="constrained")
        for ax, draw in zip(axes, (infraslow, zero_lag, memory), strict=True):
            draw(ax)
        save_figure(figure, "overview", 150)


if __name__ == "__main__":
    main()

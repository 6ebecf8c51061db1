"""The claims of Botcharova et al. (2015) that a simulation can test.

Records last 5 minutes at 200 Hz, with the default windows of 1 to 30 s.
"""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from mne_fractalconn import dfa, phase_dfa, simulation
from mne_fractalconn.lrtc._ml_dfa import MODELS
from mne_fractalconn.stats import phase_dfa_significance
from tests.lrtc.literal import best_likelihood, log_likelihood
from tests.lrtc.single import fit_alone

from .._measure import Targets, save_figure

SFREQ, N_TIMES = 200, 60_000
BANDS = ((4.5, 6.5), (21.5, 23.5))
PUBLISHED = {"filter_length": "three-cycles"}


def verdicts(targets, rng):
    white = rng.standard_normal((1000, N_TIMES))
    crossover = lfilter([1], [1, -np.exp(-1 / SFREQ)], white)
    sine = white + 0.3 * np.sin(2 * np.pi * np.arange(N_TIMES) / SFREQ / 5)
    shortfall = 0.0
    for name, series, limit in (
        ("white noise", white, {"least": 0.9}),
        ("shuffled series", rng.permuted(crossover, axis=1), {"least": 0.9}),
        ("noise with a 5 s sine of amplitude 0.3", sine, {"most": 0.05}),
        ("noise with a 1 s memory (a crossover)", crossover, {"most": 0.05}),
    ):
        fit = dfa(series, sfreq=SFREQ, validate="ml-dfa", n_jobs=2)
        targets.report(f"ML-DFA accepts, of {name}", fit.valid.mean(), **limit)
        plain = dfa(series, sfreq=SFREQ, n_jobs=2).valid.mean()
        targets.report(
            "    and the default check",
            plain,
            **{"most": 0.1} if "most" in limit else limit,
        )
        x = np.log(fit.windows / fit.windows[0]) / np.log(
            fit.windows[-1] / fit.windows[0]
        )
        for curve in np.log(fit.fluctuations[:3]):
            y = 100 * (curve - curve.min()) / np.ptp(curve)
            for model in MODELS:
                f = fit_alone(model, x, y)
                gap = best_likelihood(model, x, y, rng, 12) - log_likelihood(y, f)
                shortfall = max(shortfall, gap)
    targets.report("most log-likelihood that Nelder-Mead gains", shortfall, most=1e-3)


def true_power_laws(targets, rng):
    """Draw rates, exponents, bands and lengths, from the shortest that is allowed."""
    rows = []
    for kind in np.repeat(["signal", "amplitude", "phase"], 30):
        sfreq, hurst = rng.choice([100, 160, 250, 500]), rng.uniform(0.5, 1)
        low, width = rng.uniform(4, 25), np.exp(rng.uniform(np.log(2), np.log(15)))
        band = {} if kind == "signal" else {"fmin": low, "fmax": low + width}
        shortest = {
            "signal": 20,
            "amplitude": 8 * max(1, 24 / width),
            "phase": 8 * max(1, 6.6 / width, 6 / low),
        }[kind]
        seconds = 2 + shortest * np.exp(rng.uniform(0.02, np.log(600 / shortest)))
        n_times = int(seconds * sfreq)
        if kind == "signal":
            data = simulation.make_fractal_signals(n_times, [hurst] * 300, seed=rng)
        elif kind == "amplitude" or rng.random() < 0.5:
            data, hurst = rng.standard_normal((300, n_times)), 0.5
        else:
            freq = low + width / 2
            data = np.vstack(
                [
                    simulation.make_phase_pair(
                        n_times, hurst, sfreq=sfreq, freq=freq, seed=rng
                    )
                    for _ in range(150)
                ]
            )
        if kind == "phase":
            pairs = np.arange(300).reshape(-1, 2).T
            _, fit = phase_dfa(
                data, None, tuple(pairs), sfreq, **band, return_fit=True, n_jobs=2
            )
        else:
            fit = dfa(data, sfreq=sfreq, **band, n_jobs=2)
        error = fit.exponent.mean() - fit.noise_exponent if hurst == 0.5 else np.nan
        rows.append(
            [
                kind,
                seconds,
                hurst,
                width,
                fit.valid.mean(),
                np.mean(fit.model == "linear"),
                error,
            ]
        )
    table = pd.DataFrame(
        rows, columns=["kind", "seconds", "H", "width", "kept", "published", "error"]
    )
    for kind, own in table.groupby("kind", sort=False):
        note = "ML-DFA alone: {:.2f}, at worst {:.2f}".format(
            *own.published.agg(["mean", "min"])
        )
        targets.report(
            f"true power laws kept: {kind}", own.kept.mean(), least=0.9, note=note
        )
        targets.report("    in the worst design", own.kept.min(), least=0.9)
    targets.report(
        "noise_exponent is off by at most", table.error.abs().max(), most=0.05
    )
    return table


def recovery(targets, rng):
    band = {"sfreq": SFREQ, "fmin": 21.5, "fmax": 23.5, "validate": False} | PUBLISHED
    for hurst in (0.3, 0.5, 0.7, 0.9):
        noise = simulation.make_fractal_signals(N_TIMES, [hurst] * 200, seed=rng)
        found = dfa(noise, sfreq=SFREQ, n_jobs=2).exponent.mean()
        targets.report(
            f"H = {hurst}: dfa", found, least=hurst - 0.03, most=hurst + 0.03
        )
        pairs = [
            simulation.make_phase_pair(N_TIMES, hurst, sfreq=SFREQ, seed=rng)
            for _ in range(100)
        ]
        trials = [rng.permutation(np.split(pair, 10, axis=1)) for pair in pairs]
        whole, stitched = (
            np.mean([phase_dfa(x, **band).get_data()[1, 0, 0] for x in data])
            for data in (pairs, trials)
        )
        targets.report(f"H = {hurst}: phase_dfa", whole)
        late = [
            phase_dfa(x, **band, windows=(3, 30)).get_data()[1, 0, 0] for x in pairs
        ]
        targets.report(f"H = {hurst}: phase_dfa, windows from 3 s", np.mean(late))
        targets.report(
            f"H = {hurst}: shift by stitching ten trials",
            stitched - whole,
            least=-0.03,
            most=0.03,
        )


def nulls(targets, rng):
    noise, lower = rng.standard_normal((100, N_TIMES)), np.tril_indices(100, -1)
    mixed = noise + 2 * rng.standard_normal(N_TIMES)
    for fmin, fmax in BANDS:
        band = {"sfreq": SFREQ, "fmin": fmin, "fmax": fmax, "n_jobs": 2} | PUBLISHED
        _, fit = phase_dfa(noise, **band, validate="ml-dfa", return_fit=True)
        targets.report(
            f"{fmin}-{fmax} Hz: exponent of filtered noise", fit.exponent.mean()
        )
        targets.report(
            f"{fmin}-{fmax} Hz: share of them that ML-DFA accepts", fit.valid.mean()
        )
        for name, data, null, limits in (
            ("independent", noise, "filtered", {"least": 0.03, "most": 0.07}),
            ("mixed", mixed, "filtered", {}),
            ("independent", noise, "shuffle", {}),
        ):
            p = phase_dfa_significance(
                data, **band, null=null, seed=rng, correction="none"
            ).get_data()[lower]
            targets.report(
                f"{fmin}-{fmax} Hz: {null} null rejects, of {name} noise",
                np.mean(p <= 0.05),
                **limits,
            )


def kuramoto(rng):
    couplings = np.array([0, 0.25, 0.5, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2, 3])
    rows = []
    for coupling in np.repeat(couplings, 5):
        phases = simulation.make_kuramoto_phases(60_000, coupling, seed=rng)
        _, fit = phase_dfa(
            phases[:40],
            sfreq=1000,
            from_phases=True,
            windows=(0.2, 6),
            validate="ml-dfa",
            return_fit=True,
            n_jobs=2,
        )
        order = np.abs(np.exp(1j * phases[:, ::50]).mean(axis=0)).mean()
        rows.append(
            [order, fit.valid.sum(), fit.exponent[fit.valid].sum(), fit.exponent.mean()]
        )
    order, n_valid, total, every = (
        np.reshape(rows, (len(couplings), 5, 4)).mean(axis=1).T
    )
    valid = n_valid / len(fit.valid)
    exponent = total / np.where(n_valid, n_valid, np.nan)
    print("coupling, order parameter, share valid, mean valid exponent, mean of all")
    print(np.c_[couplings, order, valid, exponent, every].round(2))
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    left.plot(couplings, exponent, "o-", label="Valid pairs")
    left.plot(couplings, every, "o--", label="All pairs")
    left.axhline(0.5, color="0.6", lw=0.8)
    right.plot(couplings, valid, "o-", label="Share of valid pairs")
    right.plot(couplings, order, "o--", label="Order parameter")
    for ax, label in ((left, "Mean DFA exponent"), (right, "From 0 to 1")):
        ax.set(xlabel="Coupling / critical coupling", ylabel=label)
        ax.legend()
    save_figure(figure, "kuramoto")


def main():
    mne.set_log_level("error")
    targets = Targets()
    for number, study in enumerate((verdicts, recovery, nulls)):
        study(targets, np.random.default_rng(number))
    kuramoto(np.random.default_rng(3))
    true_power_laws(targets, np.random.default_rng(4))
    targets.finish()


if __name__ == "__main__":
    main()

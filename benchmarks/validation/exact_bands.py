"""Exact bands in random designs: what leaks in, what they find, and what delays do.

Each node has a background whose power falls with the frequency. A level in decibels is
a signal's power over that of the background in the whole band that is tested.
"""

import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from mne_connectivity import spectral_connectivity_epochs

import mne_fractalconn as fc

from .._measure import Targets, save_figure

N_LEAKS, N_PAIRS, N_DELAYS, N_SLOPES = 600, 1000, 300, 400
BANDS = {"theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
INDEX = {"method": "wpli2_debiased", "faverage": True}


class Recording:
    """Pairs of nodes, as spectra."""

    def __init__(self, rng, sfreq, seconds, n_pairs, band):
        self.rng, self.sfreq, self.n_times = rng, sfreq, int(seconds * sfreq)
        self.freqs = np.fft.rfftfreq(self.n_times, 1 / sfreq)
        shape = self.freqs.clip(0.5) ** -rng.uniform(0, 1)
        shape /= np.linalg.norm(
            shape[(self.freqs >= band[0]) & (self.freqs <= band[1])]
        )
        self.shape, self.spectra = shape, self._noise(n_pairs, 2) * shape
        self.pairs = np.arange(0, 2 * n_pairs, 2), np.arange(1, 2 * n_pairs, 2)

    def _noise(self, *shape):
        return self.rng.normal(size=(*shape, len(self.freqs), 2)).view(complex)[..., 0]

    def with_rhythm(self, centre, level, lag):
        """Add a rhythm of 1 Hz in width to both nodes, with a lag in radians."""
        own = np.abs(self.freqs - centre) <= 0.5
        rhythm = self._noise(len(self.spectra), 1) * own / np.sqrt(own.sum())
        turns = np.exp(-1j * np.array([[0], [lag]]))
        return self.samples(self.spectra + 10 ** (level / 20) * rhythm * turns)

    def with_lead(self, delay, gain):
        """Add a signal with the background's spectrum, which is late in one node."""
        source = self._noise(len(self.spectra), 1) * self.shape * gain
        turns = np.exp(-2j * np.pi * self.freqs * np.array([[0], [delay]]))
        return self.samples(self.spectra + source * turns)

    def with_hum(self, freq, level, lag):
        phases = (
            2 * np.pi * freq * np.arange(self.n_times) / self.sfreq - np.c_[[0, lag]]
        )
        hum = np.sqrt(2) * 10 ** (level / 20) * np.cos(phases)
        return self.samples(self.spectra) + np.tile(hum, (len(self.spectra), 1))

    def samples(self, spectra):
        """Scale them so that the background has a power of 1 in the band."""
        return np.fft.irfft(spectra, self.n_times).reshape(-1, self.n_times) * (
            self.n_times / 2
        )

    def cut(self, samples, seconds):
        if seconds is None:
            return samples
        size = int(np.ceil(seconds * self.sfreq))
        whole = samples[:, : self.n_times // size * size]
        return whole.reshape(len(samples), -1, size).swapaxes(0, 1)

    def index(self, data, band, mode):
        options = {"indices": self.pairs, "sfreq": self.sfreq, **INDEX}
        options |= {"fmin": band[0], "fmax": band[1]}
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            if mode in ("fourier", "multitaper"):
                con = spectral_connectivity_epochs(data, mode=mode, **options)
            else:
                del options["method"]  # the default
                con = fc.wavelet_connectivity(data, **options)
        return con.get_data()[:, 0]


def leak(number):
    """Return the mean index of a band, beside a coupled rhythm or hum."""
    rng, is_hum = np.random.default_rng([36, 1, number]), number % 2
    sfreq = rng.choice([128, 160, 200, 250, 300, 500, 600.615, 1000])
    epoch = rng.choice([None, 0.75, np.exp(rng.uniform(np.log(0.75), np.log(8)))])
    width = np.exp(rng.uniform(np.log(3 if epoch else 1), np.log(20)))
    if is_hum:
        freq = rng.choice([50, 60])
        high = freq - rng.choice([5, rng.uniform(5, 15)])
        band, freq = (high - width, high), freq + rng.normal(0, 0.02)
    else:
        low, away = rng.uniform(2, 30), 0.5 + rng.choice([2, rng.uniform(2, 6)])
        band = low, low + width
        freq = low - away if low - away > 2 and rng.random() < 0.5 else band[1] + away
    made = Recording(rng, sfreq, rng.uniform(100, 300), 8, band)
    level, lag = (30 if is_hum else 15) - rng.choice([0, 10]), rng.uniform(0.5, 2.6)
    samples = (made.with_hum if is_hum else made.with_rhythm)(freq, level, lag)
    value = made.index(made.cut(samples, epoch), band, "slepian").mean()
    kind = "hum" if is_hum else "a rhythm"
    return kind, "epochs" if epoch else "Raw", value


def detection(name, epoch, number):
    """Return how often each method finds a rhythm, at 5% false alarms, by its place."""
    rng, (low, high) = np.random.default_rng([36, 2, number]), BANDS[name]
    made = Recording(rng, 100, 80, N_PAIRS, (low, high))
    modes = {"slepian": epoch, "fourier": epoch or 2, "multitaper": epoch or 2}

    def indices(samples):
        return {
            mode: made.index(made.cut(samples, seconds), (low, high), mode)
            for mode, seconds in modes.items()
        }

    turns = np.exp(2j * np.pi * rng.random((3, *made.spectra.shape)))
    chance = [indices(made.samples(made.spectra * own)) for own in turns]
    limits = {x: np.quantile([own[x] for own in chance], 0.95) for x in modes}
    # A level at which a rhythm in the middle is found about four times in five.
    level, rows = -9 - 5 * np.log10((high - low) / 4), []
    for place, centre in (
        ("at the lower edge", low + 0.5),
        ("a quarter in", 0.75 * low + 0.25 * high),
        ("in the middle", (low + high) / 2),
        ("at the upper edge", high - 0.5),
    ):
        found = indices(made.with_rhythm(centre, level, np.pi / 2))
        rates = {mode: np.mean(found[mode] > limits[mode]) for mode in modes}
        rows.append(
            {
                "band": name,
                "input": f"{epoch} s" if epoch else "Raw",
                "place": place,
                **rates,
            }
        )
    return rows


def with_delay(number):
    """Return how far each route lies from the Fourier mode, for a broadband pair."""
    rng = np.random.default_rng([47, 1, number])
    sfreq, epoch = rng.choice([250, 300, 500, 600.615]), rng.choice([1, 1.5, 2, 4])
    width = np.exp(rng.uniform(np.log(4), np.log(96)))
    low = rng.uniform(4, 100 - width)
    made = Recording(rng, sfreq, 300, 8, (low, low + width))
    delay = rng.choice([0.06, rng.uniform(0, 0.06), rng.uniform(0, 0.06)])
    # The shared signal is as strong as the background, so the coherence is 0.5.
    samples = made.with_lead(delay, 1)
    options = {"indices": made.pairs, "sfreq": sfreq, "faverage": True}
    options |= {"fmin": low, "fmax": low + width, "method": ["coh", "wpli2_debiased"]}
    epochs = made.cut(samples, epoch)
    with mne.use_log_level("error"):
        theirs = spectral_connectivity_epochs(epochs, mode="fourier", **options)
        routes = {
            "Raw": fc.wavelet_connectivity(samples, **options),
            "epochs": fc.wavelet_connectivity(epochs, **options),
            "compat": fc.compat.spectral_connectivity_epochs(
                epochs, mode="slepian", **options
            ),
        }
    return {
        f"{a.method}, {route}": abs(a.get_data().mean() - b.get_data().mean())
        for route, ours in routes.items()
        for a, b in zip(ours, theirs, strict=True)
    }


def slope(number, is_long):
    """Tell whether the slope is right, and whether it warns of a long delay.

    A long delay lies beyond the limit that the result states.
    """
    rng = np.random.default_rng([47, 2, number, is_long])
    sfreq, epoch = rng.choice([128, 250, 500]), rng.choice([None, 2, 3, 4])
    low = rng.uniform(4, 20)
    band = low, min(low + np.exp(rng.uniform(np.log(5), np.log(37))), 45)
    made = Recording(rng, sfreq, rng.uniform(60, 300), 1, band)
    options = {"indices": made.pairs, "sfreq": sfreq, "fmin": band[0], "fmax": band[1]}

    def call(delay, **more):
        pair = made.cut(made.with_lead(delay, rng.uniform(1, 3)), epoch)
        with (
            warnings.catch_warnings(record=True) as caught,
            mne.use_log_level("warning"),
        ):
            warnings.simplefilter("always")
            con = fc.wavelet_phase_slope(pair, **options, **more)
        return con, any("follower" in str(one.message) for one in caught)

    delay = rng.choice([0.2, rng.uniform(0.01, 0.2), rng.uniform(0.01, 0.2)])
    if is_long:
        delay = call(0)[0].attrs["longest_delay"][0] * rng.uniform(1, 2.5)
    con, warned = call(delay)
    tree, told = call(min(delay, 0.1), wavelet="qshift_b", standardize=True)
    return con.get_data().item() > 0, warned, told or tree.get_data().item() > -2.09


def draw_responses():
    """Measure the power that each wavelet gives a tone."""
    tones, rng = np.arange(4, 62, 0.1), np.random.default_rng(0)
    times, own = np.arange(5000) / 250, (np.arange(len(tones)),) * 2
    x = np.cos(2 * np.pi * tones[:, None] * times + rng.uniform(0, 7, (len(tones), 1)))
    exact = {"fmin": 40 / 3, "fmax": 80 / 3}
    figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
    ax.axvspan(40 / 3, 80 / 3, color="0.92")
    for label, data, options in (
        ("Dual tree", x, {"freqs": [20], "wavelet": "qshift_b"}),
        ("Slepian, continuous data", x, exact),
        ("Slepian, epochs of 1 s", np.stack(np.split(x, 20, axis=1)), exact),
    ):
        con = fc.wavelet_connectivity(
            data, None, "csd", own, 250, **options, clean=False, subtract_evoked=False
        )
        power = con.get_data()[:, 0].real
        ax.plot(tones, 10 * np.log10(power / power.max()), label=label)
    for freq, name in ((10, "alpha"), (50, "mains"), (60, "")):
        ax.axvline(freq, color="0.4", lw=0.8, ls=":")
        ax.text(freq + 0.4, 1, name, color="0.3", va="center")
    ax.set(xlabel="Frequency of a tone (Hz)", ylabel="Power in the band (dB)")
    ax.set(xlim=(4, 62), ylim=(-60, 5))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    save_figure(figure, "responses")


def main():
    mne.set_log_level("error")
    targets, run = Targets(), Parallel(-1)
    table = pd.DataFrame(run(delayed(leak)(n) for n in range(N_LEAKS)))
    for (kind, given), values in table.groupby([0, 1])[2]:
        note = f"mean {values.mean():.4f}, of {len(values)} designs"
        targets.report(
            f"beside {kind}, {given}: most", values.max(), most=0.03, note=note
        )
    designs = [(name, epoch) for name in BANDS for epoch in (None, 2, 1)]
    found = run(delayed(detection)(*own, n) for n, own in enumerate(designs))
    rates = pd.DataFrame([row for rows in found for row in rows])
    means = rates.groupby(["input", "place"], sort=False).mean(numeric_only=True)
    print(means.round(2))
    behind = rates.multitaper - rates.slepian
    worst = ", ".join(rates.loc[behind.idxmax(), ["band", "input", "place"]])
    targets.report("rhythms: behind multitaper", behind.max(), most=0.2, note=worst)
    targets.report("    on average", behind.mean(), most=0.05)
    misses = pd.DataFrame(run(delayed(with_delay)(n) for n in range(N_DELAYS)))
    for name, own in misses.items():
        note = f"mean {own.mean():.3f}"
        targets.report(f"delays, {name}: off by", own.max(), most=0.07, note=note)
    right, warned, tree = np.transpose(
        run(delayed(slope)(n, 0) for n in range(N_SLOPES))
    )
    targets.report("phase slope to 200 ms: right", right.mean(), least=1)
    targets.report("    warned", warned.mean(), most=0)
    targets.report(
        "    dual tree to 100 ms: not reversed, or warned", tree.mean(), least=0.99
    )
    right, warned, _ = np.transpose(run(delayed(slope)(n, 1) for n in range(N_SLOPES)))
    name, note = "    beyond its limit and wrong: warned", f"of {(~right).sum()}"
    targets.report(name, warned[~right].mean(), least=0.9, note=note)
    with warnings.catch_warnings(action="ignore"):
        draw_responses()
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import exact_bands

    exact_bands.main()

"""Speed and memory of wavelet_connectivity: 306 channels, 5 minutes at 448 Hz."""

from functools import partial

import mne
import numpy as np
from mne_connectivity import envelope_correlation, spectral_connectivity_epochs

from mne_fractalconn import (
    compat,
    stats,
    wavelet_connectivity,
    wavelet_phase_slope,
    wavelet_time_course,
)
from mne_fractalconn.wavelet._slope_scales import band_centres
from tests.literal import coefficients

from .._measure import Targets, in_turn, peak_bytes, seconds

SFREQ = 448.0


def ours(data, octaves):
    return wavelet_connectivity(
        data, None, "wpli", None, SFREQ, octaves=octaves, n_jobs=2
    )


def with_dtcwt(data, octaves):
    """Compute the lower triangle with dtcwt, and NumPy over targets and time."""
    coefs = coefficients(data, range(octaves[1], octaves[0] - 1, -1))
    wpli = np.zeros((len(data), len(data), len(coefs)))
    for column, values in enumerate(coefs.values()):
        real = np.ascontiguousarray(values.real)
        imag = np.ascontiguousarray(values.imag)
        for seed in range(1, len(data)):
            lag = imag[seed] * real[:seed] - real[seed] * imag[:seed]
            wpli[seed, :seed, column] = np.abs(lag.sum(1)) / np.abs(lag).sum(1)
    return wpli


def with_mne_connectivity(data):
    size = int(80 * SFREQ)
    starts = range(0, data.shape[1] - size + 1, size // 2)
    windows = [data[:, start : start + size] for start in starts]
    return spectral_connectivity_epochs(
        windows,
        method="wpli",
        sfreq=SFREQ,
        mode="fourier",
        fmin=0.1,
        fmax=1.5,
    )  # Its default of one job is four to five times faster than two.


def over_time(targets, rng):
    """Follow 64 channels through 100 epochs of 4 s, at five frequencies."""
    epochs, freqs = (
        rng.standard_normal((100, 64, 1000)),
        np.array([8.0, 12, 18, 27, 40]),
    )
    options = {"method": "wpli", "sfreq": 250}
    work = partial(
        wavelet_time_course,
        epochs,
        **options,
        freqs=freqs,
        window=0.5,
        step=0.1,
        n_jobs=2,
    )
    work()
    peer = partial(
        spectral_connectivity_epochs,
        epochs,
        **options,
        mode="cwt_morlet",
        cwt_freqs=freqs,
    )
    peers = [partial(peer, block_size=n) for n in (50, 1000)]
    drop_in = partial(compat.spectral_connectivity_epochs, *peer.args, **peer.keywords)
    drop_in = partial(drop_in, mode="slepian", n_jobs=2)
    fast, every_sample, *slow = in_turn(work, drop_in, *peers, repeats=3)
    slow = min(slow)
    note = f"{fast:.2f} s against {slow:.1f} s"
    targets.report(
        "over time: times faster than cwt_morlet", slow / fast, least=10, note=note
    )
    note = f"{every_sample:.2f} s"
    targets.report(
        "    at every sample, by compat", slow / every_sample, least=1.6, note=note
    )


def envelopes(targets, rng):
    """Correlate 64 channels over five minutes, in five bands."""
    data, freqs = rng.standard_normal((64, 75_000)), [3, 6, 12, 24, 48]
    work = partial(
        wavelet_connectivity, data, None, "envelope", None, 250, freqs=freqs, n_jobs=2
    )
    work()

    def peer(n_epochs):
        for freq in freqs:
            band = mne.filter.filter_data(data, 250, freq * 2 / 3, freq * 4 / 3)
            envelope_correlation(
                np.array(np.split(band, n_epochs, axis=1)), absolute=False
            )

    fast, slow = seconds(work), min(seconds(partial(peer, n), 1) for n in (30, 150))
    name, note = (
        "envelopes: times faster than envelope_correlation",
        f"{fast:.2f} s against {slow:.1f} s",
    )
    targets.report(name, slow / fast, least=20, note=note)


def phase_slope(targets, data, rng):
    """Set the dual tree's phase slope beside wpli at the same frequencies."""
    shapes = {
        "306 channels, 0.125 to 2 Hz": (data, SFREQ, 0.125, 2),
        "306 channels, 8 to 13 Hz": (data, SFREQ, 8, 13),
        "300 epochs of 64, 8 to 13 Hz": (rng.normal(size=(300, 64, 1000)), 500, 8, 13),
    }
    for name, (samples, sfreq, fmin, fmax) in shapes.items():
        shared = {"data": samples, "sfreq": sfreq, "wavelet": "qshift_b", "n_jobs": 2}
        slope = partial(wavelet_phase_slope, **shared, fmin=fmin, fmax=fmax)
        works = [partial(slope, standardize=x) for x in (False, True)]
        works.append(
            partial(
                wavelet_connectivity,
                **shared,
                method="wpli",
                freqs=band_centres(fmin, fmax),
            )
        )
        *own, plain = in_turn(*works, repeats=7)
        for kind, time, most in zip(
            ("", ", standardized"), own, (1.5, 2.5), strict=True
        ):
            targets.report(f"phase slope / wpli: {name}{kind}", time / plain, most=most)


def exact_bands(targets, rng):
    """Set theta, alpha and beta beside the dual tree's octaves, in 306 channels."""
    bands = {"fmin": (4, 8, 13), "fmax": (8, 13, 30), "faverage": True}

    def works(sfreq, minutes):
        samples = rng.standard_normal((306, int(60 * minutes * sfreq)))
        raw = mne.io.RawArray(samples, mne.create_info(306, sfreq, "mag"))
        call = partial(wavelet_connectivity, raw, **bands, n_jobs=2)
        return call, partial(call, wavelet="qshift_b")

    for sfreq in (250, SFREQ, 1000):
        exact, tree = in_turn(*works(sfreq, 5))
        name = f"exact bands / dual tree, Raw at {sfreq:g} Hz"
        targets.report(name, exact / tree, most=2, note=f"{exact:.2f} s")
    short, long = (peak_bytes(works(SFREQ, minutes)[0]) for minutes in (5, 25))
    note = f"{long / 1e6:.0f} MB"
    targets.report("    5 times the length: memory", long / short, most=1.1, note=note)


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(0)
    data = rng.standard_normal((306, 134_400))
    raw = mne.io.RawArray(data, mne.create_info(len(data), SFREQ, "mag"))
    lower = np.tril_indices(len(data), -1)
    # The floor is the transform's 27 products a sample, and the container's names.
    for octaves, faster, memory in (((8, 12), 40, 0.5), ((2, 12), 20, 1.5)):
        expected = []
        slow = seconds(lambda: expected.append(with_dtcwt(data, octaves)), 1)  # noqa: B023
        for kind, given in (("array", data), ("Raw", raw)):
            work, name = partial(ours, given, octaves), f"{kind}, octaves {octaves}"
            found = work().get_data("dense")
            np.testing.assert_allclose(found[lower], expected[0][lower], atol=1e-9)
            fast = seconds(work)
            note = f"{fast:.2f} s against {slow:.1f} s"
            targets.report(
                f"{name}: times faster than dtcwt", slow / fast, least=faster, note=note
            )
            share = peak_bytes(work) / data.nbytes
            targets.report(f"{name}: peak memory / input", share, most=memory)

    with_mne_connectivity(data[:4])
    works = [partial(ours, given, (8, 12)) for given in (data, raw)]
    slow, *fast = in_turn(partial(with_mne_connectivity, data), *works, repeats=9)
    for kind, own in zip(("array", "Raw"), fast, strict=True):
        targets.report(
            f"{kind}: times faster than spectral_connectivity_epochs",
            slow / own,
            least=6,  # a quarter of our time is the container's constructor
            note=f"{own:.2f} s against {slow:.2f} s",
        )
    short = seconds(works[0])
    targets.report("array, octaves (8, 12): in data.sum()s", short / seconds(data.sum))
    test = partial(
        stats.wavelet_significance,
        data,
        None,
        "wpli",
        None,
        SFREQ,
        octaves=(8, 12),
        n_jobs=2,
    )
    test()
    targets.report("200 surrogates / the estimate", seconds(test) / short, most=4)
    freqs = 0.75 * SFREQ / 2 ** np.arange(8, 12, 0.5)
    plain = seconds(partial(ours, data, (8, 11)))
    for name, factor in (("half of them", 1), ("none", 1.1)):
        work = partial(
            wavelet_connectivity,
            data,
            None,
            "wpli",
            None,
            SFREQ,
            freqs=factor * freqs,
            n_jobs=2,
        )
        work()
        name = f"8 freqs, {name} an octave's centre / 4 octaves"
        targets.report(name, seconds(work) / plain, most=4)
    longer = partial(ours, rng.standard_normal((306, 1_344_000)), (8, 12))
    long, short = in_turn(longer, partial(ours, data, (8, 12)))
    targets.report("10 times the samples: time", long / short, most=12)
    phase_slope(targets, data, rng)
    exact_bands(targets, rng)
    over_time(targets, rng)
    envelopes(targets, rng)
    targets.finish()


if __name__ == "__main__":
    main()

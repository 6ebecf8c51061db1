"""Speed and memory of wavelet_connectivity: 306 channels, 5 minutes at 448 Hz."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import mne
import numpy as np
from mne_connectivity import spectral_connectivity_epochs

from mne_fractalconn import stats, wavelet_connectivity
from tests.literal import coefficients

from ._measure import Targets, peak_bytes, seconds

SFREQ = 448.0
FIRST_CALL = """
import time, numpy as np
from mne_fractalconn import wavelet_connectivity
start = time.perf_counter()
wavelet_connectivity(np.random.default_rng(0).normal(size=(3, 9999)), sfreq=1,
                     method=["wpli2_debiased", "coh", "pli"], verbose=False)
print(time.perf_counter() - start)
"""


def ours(data, octaves):
    return wavelet_connectivity(data, sfreq=SFREQ, octaves=octaves, n_jobs=2)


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
        n_jobs=2,
    )


def first_call_seconds():
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty}
        return float(
            subprocess.check_output([sys.executable, "-c", FIRST_CALL], env=environment)
        )


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(0)
    data = rng.standard_normal((306, 134_400))
    raw = mne.io.RawArray(data, mne.create_info(len(data), SFREQ, "mag"))
    lower = np.tril_indices(len(data), -1)
    times = {}
    for octaves, faster, memory in (((8, 12), 70, 0.5), ((2, 12), 20, 1.5)):
        expected = []
        slow = seconds(lambda: expected.append(with_dtcwt(data, octaves)), 1)  # noqa: B023
        for kind, given in (("array", data), ("Raw", raw)):
            work, name = partial(ours, given, octaves), f"{kind}, octaves {octaves}"
            found = work().get_data("dense")
            np.testing.assert_allclose(found[lower], expected[0][lower], atol=1e-9)
            fast = times[kind, octaves] = seconds(work)
            note = f"{fast:.2f} s against {slow:.1f} s"
            targets.report(
                f"{name}: times faster than dtcwt", slow / fast, least=faster, note=note
            )
            share = peak_bytes(work) / data.nbytes
            targets.report(f"{name}: peak memory / input", share, most=memory)

    with_mne_connectivity(data[:4])
    slow = seconds(partial(with_mne_connectivity, data), 3)
    for kind in ("array", "Raw"):
        targets.report(
            f"{kind}: times faster than spectral_connectivity_epochs",
            slow / times[kind, (8, 12)],
            least=5,
            note=f"against {slow:.2f} s",
        )
    short = times["array", (8, 12)]
    targets.report("array, octaves (8, 12): in data.sum()s", short / seconds(data.sum))
    test = partial(
        stats.wavelet_significance, data, sfreq=SFREQ, octaves=(8, 12), n_jobs=2
    )
    test()
    targets.report("200 surrogates / the estimate", seconds(test) / short, most=4)
    freqs = 0.75 * SFREQ / 2 ** np.arange(8, 12, 0.5)
    plain = seconds(partial(ours, data, (8, 11)))
    for name, factor in (("half of them", 1), ("none", 1.1)):
        work = partial(
            wavelet_connectivity, data, sfreq=SFREQ, freqs=factor * freqs, n_jobs=2
        )
        work()
        name = f"8 freqs, {name} an octave's centre / 4 octaves"
        targets.report(name, seconds(work) / plain, most=4)
    longer = partial(ours, rng.standard_normal((306, 1_344_000)), (8, 12))
    targets.report("10 times the samples: time", seconds(longer, 3) / short, most=12)
    targets.report("first call ever, all kernels (s)", first_call_seconds(), most=15)
    targets.finish()


if __name__ == "__main__":
    main()

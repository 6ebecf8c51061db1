"""What the cleaning costs, on sound data and on data that need all four cures.

The yardstick is the same call with no cleaning and no search for faults.
"""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import mne
import numpy as np

import mne_fractalconn as fc
from mne_fractalconn._signals import Bands

from .. import _real as real
from .._measure import Targets, in_turn, peak_bytes

plain = partial(fc.wavelet_connectivity, fmin=1, fmax=70, n_jobs=2)


def faulty():
    """Return four minutes with hum, delays, blinks and a projector that waits."""
    raw = mne.concatenate_raws([real.read_stored(4, run) for run in (3, 7)])
    return raw.set_eeg_reference(projection=True)


def times(targets):
    sound = real.read_arithmetic(0, 1).load_data()
    noise = np.random.default_rng(0).normal(size=(306, 75_000))
    meg = mne.io.RawArray(noise, mne.create_info(306, 250, "mag"))
    cut = partial(mne.make_fixed_length_epochs, duration=2, preload=True, proj=False)
    for name, data, n_cures, most in (
        ("sound EEG, Raw", sound, 0, 1.4),
        ("    as epochs", cut(sound), 0, 2),
        ("306 channels of noise, Raw", meg, 0, 1.2),
        ("    as epochs", cut(meg), 0, 1.2),
        ("all four cures, Raw", faulty(), 4, 3),
        ("    as epochs", cut(faulty()), 4, 5),
    ):
        cleaned = plain(data).attrs.get("cleaned", "")
        assert len(cleaned.replace(",", "").split()) == n_cures, cleaned
        bare = partial(plain, data, clean=False, subtract_evoked=False)
        bare()
        ours, least = in_turn(partial(plain, data), bare, repeats=15)
        note = f"{1000 * ours:.0f} ms"
        targets.report(f"{name}: times as long", ours / least, most=most, note=note)


def checks(targets):
    """Time whole calls with the look at the spectrum and without it."""
    raw = real.read_arithmetic(1, 1).load_data()
    motor = real.read_run(1, 3)
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    gamma = {"fmin": (8, 30), "fmax": (13, 45)}
    for name, data, options in (
        ("19 channels, 3 minutes, every octave", raw, {}),
        ("    at 6, 10 and 20 Hz", raw, {"freqs": [6, 10, 20]}),
        ("    as epochs", epochs, {"freqs": [6, 10, 20]}),
        ("    in alpha and gamma", raw, gamma),
        ("64 channels, 2 minutes, 0.1 to 1.5 Hz", motor, {"fmin": 0.1, "fmax": 1.5}),
    ):
        call = partial(fc.wavelet_connectivity, data, **options)

        def unchecked(call=call):
            with patch.object(Bands, "spectrum", None):
                call()

        call()
        checked, bare = in_turn(call, unchecked, repeats=101)
        targets.report(f"{name}: time added", checked / bare - 1, most=0.1)


def memory(targets):
    peaks = []
    with TemporaryDirectory() as folder:
        for repeats in (4, 16):
            path = Path(folder) / f"{repeats}_raw.fif"
            mne.concatenate_raws([faulty() for _ in range(repeats)]).save(path)
            peaks.append(peak_bytes(partial(plain, mne.io.read_raw(path))))
    note = "{:.0f} and {:.0f} MB".format(*np.divide(peaks, 1e6))
    name = "four times the length, not loaded: times the memory"
    targets.report(name, peaks[1] / peaks[0], most=1.2, note=note)


def main():
    mne.set_log_level("error")
    targets = Targets()
    times(targets)
    checks(targets)
    memory(targets)
    targets.finish()


if __name__ == "__main__":
    main()

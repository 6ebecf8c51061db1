"""Hits at zero lag and SNR 0.2 against the whitening floor, for each sensor type.

Sensor noise is white, with half the standard deviation of the brain's signal.
"""

from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from mne_fractalconn import make_psiicos, psiicos_connectivity

from .. import _heads as heads

N_DRAWS = 100
FLOORS = (0.003, 0.01, 0.03, 0.1)


def measure(sensors):
    mne.set_log_level("error")
    head, projectors, rows = heads.dense_head(sensors), {}, []
    for floor in FLOORS:
        with patch(
            "mne_fractalconn.psiicos._psiicos._whitening_floor",
            lambda _, floor=floor: floor,
        ):
            projectors[floor] = [
                make_psiicos(head.info, heads.coarse_forward(sensors, off))
                for off in (False, True)
            ]
    for draw in range(N_DRAWS):
        rng = np.random.default_rng([1, draw])  # other draws than the Monte Carlo's
        truth = head.place(1, heads.N_TIMES, rng)
        induced = head.oscillations(
            truth, heads.N_EPOCHS, heads.FREQ, 0, heads.JITTER, rng
        )
        epochs = head.mix(
            induced, head.noise(heads.N_EPOCHS, heads.N_TIMES, rng), 0.2, heads.FREQ
        )
        clean, data = heads.sensor_csd(epochs), epochs.get_data(copy=False)
        data += 0.5 * data.std() * rng.standard_normal(data.shape)
        noisy = heads.sensor_csd(epochs)
        for floor, (exact, off) in projectors.items():
            cases = {
                "clean": (clean, exact),
                "sensor noise": (noisy, exact),
                "head off": (clean, off),
            }
            hits = {
                name: truth.distance(psiicos_connectivity(*case, n_top=1)).item()
                <= heads.HIT
                for name, case in cases.items()
            }
            rows.append({"sensors": sensors, "floor": floor, **hits})
    print(f"{sensors}: the misplaced head is {heads.model_error(sensors):.1%} off")
    return pd.DataFrame(rows)


def main():
    tables = Parallel(3)(
        delayed(measure)(sensors) for sensors in ("grad", "mag", "eeg")
    )
    table = pd.concat(tables).groupby(["sensors", "floor"]).mean()
    print(table.assign(mean=table.mean(axis=1)).round(2))


if __name__ == "__main__":
    main()

"""Whether tests, tables and figures take time in proportion to trials and subjects."""

from functools import partial

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_fractalconn as fc

from .._measure import Targets, in_turn

BAND = {"fmin": 8, "fmax": 13}


def dots(*arguments):
    plt.close(fc.viz.plot_subjects(*arguments, show=False))


def of_trials(count, rng):
    table = pd.DataFrame({"speed": rng.normal(size=count)})
    events = np.c_[400 * np.arange(count), np.zeros(count), rng.integers(1, 3, count)]
    epochs = mne.EpochsArray(
        rng.normal(size=(count, 16, 300)),
        mne.create_info(16, 100, "eeg"),
        events.astype(int),
        metadata=table,
    )
    each = partial(fc.wavelet_connectivity, **BAND, average=False)
    before, after = each(epochs, tmax=1.5), each(epochs, tmin=1.5)
    return {
        "correlate, pooled": partial(fc.stats.correlate, after, "speed", pool=True),
        "correlate": partial(fc.stats.correlate, after, "speed"),
        "paired_test": partial(fc.stats.paired_test, after, before),
        "independent_test, pooled": partial(
            fc.stats.independent_test, each(epochs["1"]), each(epochs["2"]), pool=True
        ),
        "plot_subjects": partial(dots, after, "speed"),
        "a table of means": partial(fc.to_data_frame, after, pool=True),
    }


def of_subjects(count, rng):
    names = [f"sub-{number:04}" for number in range(count)]
    task, rest = (
        {
            name: fc.wavelet_connectivity(
                rng.normal(size=(16, 1000)), sfreq=100, **BAND
            )
            for name in rng.permutation(names)
        }
        for _ in range(2)
    )
    people = pd.DataFrame({"age": rng.normal(size=count)}, names)
    people["group"] = np.arange(count) % 3
    study = {"task": task, "rest": rest}
    return {
        "correlate, pooled": partial(fc.stats.correlate, task, people.age, pool=True),
        "paired_test": partial(fc.stats.paired_test, task, rest),
        "anova": partial(fc.stats.anova, task, people, between="group"),
        "plot_subjects": partial(dots, study),
        "a table of means": partial(fc.to_data_frame, study, pool=True),
        "a table of changes": partial(fc.to_data_frame, task, baseline=rest),
        "a table": partial(fc.to_data_frame, study),
    }


def main():
    mne.set_log_level("error")
    targets, rng = Targets(), np.random.default_rng(0)
    for make, count, unit in (
        (of_trials, 150, "trials"),
        (of_subjects, 100, "subjects"),
    ):
        few, many = make(count, rng), make(10 * count, rng)
        for name in few:
            few[name]()
            short, long = in_turn(few[name], many[name], repeats=3)
            title = f"{name}, ten times {count} {unit}: times as long"
            targets.report(title, long / short, most=15, note=f"{long:.2f} s")
    targets.finish()


if __name__ == "__main__":
    main()

"""Studies of two conditions for the PSIICOS test, whose design is drawn at random."""

from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
from mne.preprocessing import ICA

import mne_fractalconn as fc
from mne_fractalconn.simulation import make_template_forward
from mne_fractalconn.simulation._template import template_info
from tests.rhythms import amplitude, rhythms

from .. import _real as real
from .._heads import misplace
from .._planting import Cortex

BANDS = ((4, 8), (8, 12), (8, 13), (13, 20), (15, 30), (30, 45))
SFREQ, N_TIMES = 160, 38_000  # which every person's two runs have


@dataclass(frozen=True)
class Design:
    person: int  # 0 for MEG
    layout: str = "window"
    n_epochs: int = 100
    n_data: int = 160  # samples in an epoch
    n_baseline: int = 160
    band: tuple = (8, 12)
    mode: str = "hilbert"
    cleaning: str = "none"


def draw_design(rng, person):
    """Draw a design. The number of epochs is cut to what four minutes hold."""
    band = BANDS[rng.integers(len(BANDS))]
    least = max(3 / band[0], 1 / (band[1] - band[0]), 0.3)
    ratio = rng.choice([1, 1, 1.5, 2, 3, 4, 6, 8])
    short = round(SFREQ * least * rng.uniform(1.05, 1.5))
    lengths = rng.permutation([short, round(ratio * short)]).tolist()
    n_epochs = min(round(20 * 10 ** rng.random()), N_TIMES // sum(lengths) - 2)
    return Design(
        person,
        str(rng.choice(["window", "epochs", "raw"])),
        n_epochs,
        *lengths,
        band,
        str(rng.choice(["hilbert", "fourier", "multitaper"])),
        str(rng.choice(["none", "ica", "interpolated"])) if person else "none",
    )


@real.stored
def _meg_forwards():
    info = template_info("grad")
    moved = misplace(info, "grad", 1.45)
    return make_template_forward(info, "ico5"), make_template_forward(moved, "ico3")


@cache
def head(is_eeg):
    """Return the cortex that plants, the model that scans, and the header."""
    dense, coarse = real.eeg_forwards() if is_eeg else _meg_forwards()
    info = real.motor_runs(1).info
    if not is_eeg:
        info = mne.create_info(dense.ch_names, SFREQ, "grad")
    return Cortex(dense), coarse, info


def cleaned(samples, cleaning, info, rng):
    """Remove the two most frontal of 20 components, or interpolate a few channels."""
    raw = mne.io.RawArray(samples, info)
    if cleaning == "ica":
        if rng.random() < 0.5:
            raw.set_eeg_reference()
        ica = ICA(20, random_state=0, max_iter=50, fit_params={"tol": 1e-2})
        ica.fit(raw.copy().filter(1, None, method="iir"), decim=5)
        maps = ica.get_components()
        frontal = np.abs(maps[raw.ch_names.index("Fpz")]) / np.linalg.norm(maps, axis=0)
        ica.apply(raw, exclude=np.argsort(frontal)[-2:])
    elif cleaning == "interpolated":
        bads = rng.choice(info.ch_names, rng.integers(1, 6), replace=False)
        raw.info["bads"] = bads.tolist()
        raw.interpolate_bads()
    return raw.get_data()


def background(person, rng):
    """Return real EEG, or noise with the covariance of a real MEG recording."""
    if person:
        raw = real.motor_runs(person)
        join = round(
            raw.annotations.onset[raw.annotations.description == "EDGE boundary"][0]
            * SFREQ
        )
        first, second = np.split(raw.get_data(), [join], axis=1)
        second = second - second[:, :1] + first[:, -1:]  # no step at the join
        return np.hstack([first, second])[:, :N_TIMES]
    cov = mne.read_cov(real.data_folder() / "meg/sample_audvis-cov.fif")
    names = [name.replace(" ", "") for name in cov.ch_names]
    rows = [names.index(name.replace(" ", "")) for name in head(False)[2].ch_names]
    power, directions = np.linalg.eigh(cov.data[np.ix_(rows, rows)])
    return directions * np.sqrt(power.clip(0)) @ rng.normal(size=(len(rows), N_TIMES))


def _spans(design, rng):
    """Place the trials at random, and return where data and baselines start."""
    n, length = design.n_epochs, design.n_data + design.n_baseline
    gaps = np.sort(rng.integers(N_TIMES - n * length + 1, size=n))
    starts = gaps + length * np.arange(n)
    if design.layout == "window":
        return starts + design.n_baseline, starts
    data_first = rng.random(n) < 0.5
    return starts + design.n_baseline * ~data_first, starts + design.n_data * data_first


def make_study(design, rng, effect=None):
    """Return the data, the options of the test, and the sources that were added.

    ``effect(cortex, waves, rng)`` gives the sources, and what they add to the data and
    to the baseline in units of the background's amplitude.
    """
    cortex, _, info = head(design.person > 0)
    samples, (ours, theirs) = background(design.person, rng), _spans(design, rng)
    in_data = np.zeros(N_TIMES, bool)
    in_data[ours[:, None] + np.arange(design.n_data)] = True
    sources = []
    if effect is not None:

        def waves(count, coherence=0.0):
            return rhythms(count, N_TIMES, SFREQ, design.band, rng, coherence)

        sources, to_data, to_baseline = effect(cortex, waves, rng)
        unit = amplitude(samples, SFREQ, design.band, design.person > 0)
        samples = samples + unit * np.where(in_data, to_data, to_baseline)
    samples = cleaned(samples, design.cleaning, info, rng)

    def epochs(starts, n_times, tmin=0.0):
        cut = samples[:, starts[:, None] + np.arange(n_times)].swapaxes(0, 1)
        return mne.EpochsArray(cut, info, tmin=tmin)

    def raw(starts, n_times):
        bad = np.c_[np.r_[0, starts + n_times], np.r_[starts, N_TIMES]] / SFREQ
        bad = bad[bad[:, 1] > bad[:, 0]]
        notes = mne.Annotations(bad[:, 0], bad[:, 1] - bad[:, 0], "BAD")
        return mne.io.RawArray(samples, info).set_annotations(notes)

    if design.layout == "window":
        before = design.n_baseline / SFREQ
        data = epochs(theirs, design.n_baseline + design.n_data, -before)
        baseline = (-before, 0)
    else:
        cut = epochs if design.layout == "epochs" else raw
        data, baseline = cut(ours, design.n_data), cut(theirs, design.n_baseline)
    fmin, fmax = design.band
    options = {"fmin": fmin, "fmax": fmax, "mode": design.mode, "baseline": baseline}
    return data, options, cortex.positions[sources]


def power_change(count, radius, way):
    """Make uncoupled sources, whose joint SNR is 0.2 to 1 where they are stronger."""

    def effect(cortex, waves, rng):
        sources = cortex.draw(count, rng, 0.02)
        maps = cortex.topographies(sources, radius * rng.uniform(1, 2))
        maps *= rng.choice([rng.uniform(0.2, 1), 1]) / np.linalg.norm(maps)
        weaker = rng.choice([0, 0.5, 0.5, 0.75], count)
        rises = {"rise": True, "fall": False}.get(way, rng.random(count) < 0.5)
        signals = waves(count)
        gains = np.where(rises, 1, weaker), np.where(rises, weaker, 1)
        return sources, *(maps * gain @ signals for gain in gains)

    return effect


def coupling(where, snr, beside=None):
    """Make a zero-lag pair of coherence 0.9, in one condition or at constant power."""

    def effect(cortex, waves, rng):
        sources = cortex.draw(2, rng)
        maps = cortex.topographies(sources)
        coupled, apart = maps @ waves(2, 0.9), maps @ waves(2)
        size = np.sqrt(
            np.mean(np.sum((apart if where == "constant" else coupled) ** 2, axis=0))
        )
        sides = {
            "data": (coupled, 0 * apart),
            "baseline": (0 * apart, coupled),
            "constant": (coupled, apart),
        }[where]
        others = (0, 0) if beside is None else beside(cortex, waves, rng)[1:]
        return sources, *(
            snr / size * x + y for x, y in zip(sides, others, strict=True)
        )

    return effect


def run_test(data, options, seed, model=None, **more):
    """Make the call that the manual shows, with few surrogates."""
    model = head("eeg" in data)[1] if model is None else model
    return fc.stats.psiicos_significance(
        data, model, **options, n_networks=1, n_surrogates=39, seed=seed, **more
    )

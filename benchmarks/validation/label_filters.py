"""Label filters that are fitted to the band, beside MNE's operators.

A lagged pair of coherence 0.8 is planted at SNR 0.5 in the EEG of 12 people, through
20,484 sources, with the electrodes 5 mm off and a skull that conducts twice as well. A
hit is a top edge of aparc whose labels are within 1 cm of the pair's ends.
"""

from functools import cache

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.spatial.distance import cdist

import mne_fractalconn as fc
from mne_fractalconn._results import strongest_edges
from mne_fractalconn.simulation._template import template_forward, template_info
from tests.rhythms import amplitude, rhythms

from .. import _real as real
from .._heads import misplace, restricted
from .._measure import Targets
from .._planting import Cortex
from . import _psiicos_studies as studies

ALPHA, SLOW = (8, 12), (0.1, 1)
STRENGTHS = (0.5, 1, 2, 4, 8, 16)
# The band, the lag in degrees, a patch's radius, and the number of draws.
CASES = {
    "10 Hz, 90 degrees": (ALPHA, 90, 0, 100),
    "0.1 to 1 Hz, 60 degrees": (SLOW, 60, 0, 100),
    "patches of 1.5 cm": (ALPHA, 90, 0.015, 48),
    "30 degrees": (ALPHA, 30, 0, 48),
    "MEG": (ALPHA, 90, 0, 48),
}


@real.stored
def _wrong_head():
    return template_forward(misplace(real.motor_runs(1).info, "eeg"), "ico5", 0.012)


def raw_of(samples, is_eeg, sfreq=studies.SFREQ):
    names = studies.head(is_eeg)[2].ch_names
    raw = mne.io.RawArray(
        samples, mne.create_info(names, sfreq, "eeg" if is_eeg else "grad")
    )
    return raw.set_eeg_reference(projection=True) if is_eeg else raw


@cache
def setting(is_eeg):
    """Return the cortex, the forward model, and the minimum-norm matrices."""
    cortex, forward, info = studies.head(is_eeg)
    unit = raw_of(np.eye(info["nchan"]), is_eeg)
    inverse = mne.minimum_norm.make_inverse_operator(
        unit.info, forward, mne.make_ad_hoc_cov(info)
    )
    matrices = {
        method: fc.label_time_courses(
            unit, inverse, real.aparc(), method=method
        ).get_data()
        for method in ("dSPM", "eLORETA")
    }
    return Cortex(_wrong_head()) if is_eeg else cortex, forward, matrices


def background(person, band, rng):
    """Return two minutes, or for the slow band a person's four repeated to make ten."""
    samples = studies.background(person, rng)
    if band == ALPHA:
        return samples[:, : 120 * studies.SFREQ], studies.SFREQ
    slow = mne.filter.resample(samples, down=10)
    slow -= np.linspace(slow[:, 0], slow[:, -1], slow.shape[1], axis=1)
    return np.tile(slow, 3)[:, : 600 * 16], 16


def mne_lcmv(raw, forward, band):
    cov = mne.compute_raw_covariance(raw.copy().filter(*band, method="iir"), tstep=None)
    filters = mne.beamformer.make_lcmv(
        raw.info, forward, cov, pick_ori="max-power", reduce_rank="grad" in raw
    )
    return fc.label_time_courses(
        raw, filters, real.aparc(), src=forward["src"]
    ).get_data()


def one_draw(case, draw):
    mne.set_log_level("error")
    (band, lag, radius, _), is_eeg = CASES[case], case != "MEG"
    rng = np.random.default_rng([20, list(CASES).index(case), draw])
    cortex, forward, matrices = setting(is_eeg)
    samples, sfreq = background(is_eeg * (1 + draw % 12), band, rng)
    sources = cortex.draw(2, rng)
    waves = rhythms(2, samples.shape[1], sfreq, band, rng, 0.8, np.radians(lag))
    pair = cortex.topographies(sources, radius) @ waves
    samples = samples + 0.5 * pair * amplitude(
        samples, sfreq, band, is_eeg
    ) / amplitude(pair, sfreq, band, is_eeg)
    raw, limits = raw_of(samples, is_eeg, sfreq), {"fmin": band[0], "fmax": band[1]}
    courses = {name: matrix @ samples for name, matrix in matrices.items()}
    courses["LCMV"] = mne_lcmv(raw, forward, band)
    courses["fitted"] = fc.label_time_courses(
        raw, forward, real.aparc(), **limits
    ).get_data()
    near = {
        label.name: np.linalg.norm(
            label.pos[:, None] - cortex.positions[sources], axis=2
        ).min(axis=0)
        <= 0.01
        for label in real.aparc()
    }
    row = {"case": case}
    for method, signals in courses.items():
        con = fc.wavelet_connectivity(signals, list(near), sfreq=sfreq, **limits)
        seed, target, _ = strongest_edges(con, 1).iloc[0]
        row[method] = (near[seed] & near[target][::-1]).any()
    return row


@cache
@real.stored
def fine_forward(is_eeg):
    """Return the model on 8,196 sources, as many as MNE's oct6 has."""
    info = real.motor_runs(1).info
    info = info if is_eeg else misplace(template_info("grad"), "grad", 1.45)
    return restricted(fc.simulation.make_template_forward(info, "ico5"), 8196)


def by_strength(is_eeg, draw):
    """Return the wpli at the labels of a pair whose own is 0.95, at each SNR."""
    mne.set_log_level("error")
    rng, rows = np.random.default_rng([23, draw]), []
    cortex, forward, matrices = setting(is_eeg)
    # The filters were chosen on the people with odd numbers.
    quiet, sfreq = background(is_eeg * (2 + 2 * (draw % 6)), ALPHA, rng)
    sources, limits = cortex.draw(2, rng), {"fmin": ALPHA[0], "fmax": ALPHA[1]}
    # Gaussian signals of coherence c at 90 degrees have a wpli of 2 c / (1 + c ** 2).
    waves = rhythms(2, quiet.shape[1], sfreq, ALPHA, rng, 0.724, np.pi / 2)
    pair = cortex.topographies(sources) @ waves
    pair *= amplitude(quiet, sfreq, ALPHA, is_eeg) / amplitude(
        pair, sfreq, ALPHA, is_eeg
    )
    gaps = [cdist(x.pos, cortex.positions[sources]).min(axis=0) for x in real.aparc()]
    edge = tuple(np.argmin(gaps, axis=0)[:, None])
    # A source at a border may go to either label. These are all within 5 mm of each.
    near = np.nonzero(np.outer(*(np.transpose(gaps) <= 0.005)))
    for snr in STRENGTHS:
        raw = raw_of(quiet + snr * pair, is_eeg, sfreq)
        courses = {
            name: fc.label_time_courses(raw, model, real.aparc(), **limits).get_data()
            for name, model in (("fitted", forward), ("fine", fine_forward(is_eeg)))
        }
        courses["dSPM"] = matrices["dSPM"] @ (quiet + snr * pair)
        courses["LCMV"] = mne_lcmv(raw, forward, ALPHA)
        row = {"sensors": "EEG" if is_eeg else "MEG", "draw": draw, "snr": snr}
        for name, signals in courses.items():
            con = fc.wavelet_connectivity(signals, None, "wpli", edge, sfreq, **limits)
            row[name] = con.get_data().item()
        for name in ("fitted", "fine"):
            con = fc.wavelet_connectivity(
                courses[name], None, "wpli", near, sfreq, **limits
            )
            row[f"{name}, near"] = np.nanmax(con.get_data())
        rows.append(row)
    return rows


def strengths(targets, run):
    fine_forward(True), fine_forward(False)
    draws = run(delayed(by_strength)(x, n) for x in (True, False) for n in range(18))
    table = pd.DataFrame([row for rows in draws for row in rows])
    table = table.set_index(["sensors", "draw", "snr"])
    medians = table.groupby(["sensors", "snr"]).median()
    print(medians.round(2).unstack().to_string())
    ours = ["fitted", "fine"]
    least = medians.query("snr >= 1")[ours].min(axis=None)
    targets.report("median wpli from an SNR of 1 up: least", least, least=0.85)
    # A source within 3 mm of another label can move into that one.
    for where, most in (("", 0.07), (", near", 0.035)):
        own = table[[name + where for name in ours]]
        falls = -own.groupby(["sensors", "draw"]).diff().dropna()
        share, note = (
            (falls > 0.05).mean(axis=None),
            f"{falls.max(axis=None):.2f} at most",
        )
        name = f"    share of doublings that cost over 0.05{where}"
        targets.report(name, share, most=most, note=note)


def by_width(draw):
    """Return the index of a pair at 8 to 12 Hz, through filters for wider bands."""
    mne.set_log_level("error")
    rng, is_eeg, snr = (
        np.random.default_rng([24, draw]),
        draw % 4 > 0,
        (0.3, 0.5, 1)[draw % 3],
    )
    cortex, forward, _ = setting(is_eeg)
    quiet, sfreq = background(is_eeg * (1 + draw // 4 % 12), ALPHA, rng)
    sources, row = cortex.draw(2, rng), {"snr": snr}
    pair = cortex.topographies(sources) @ rhythms(
        2, quiet.shape[1], sfreq, ALPHA, rng, 0.8, np.pi / 2
    )
    pair *= amplitude(quiet, sfreq, ALPHA, is_eeg) / amplitude(
        pair, sfreq, ALPHA, is_eeg
    )
    raw = raw_of(quiet + snr * pair, is_eeg, sfreq)
    gaps = [cdist(x.pos, cortex.positions[sources]).min(axis=0) for x in real.aparc()]
    for low, high in (ALPHA, (4, 16), (8, 30), (1, 40)):
        courses = fc.label_time_courses(raw, forward, real.aparc(), fmin=low, fmax=high)
        ends = courses.get_data()[np.argmin(gaps, axis=0)]
        con = fc.wavelet_connectivity(ends, sfreq=sfreq, fmin=ALPHA[0], fmax=ALPHA[1])
        row[f"{low} to {high} Hz"] = con.get_data()[1, 0, 0]
    return row


def mu_rhythm():
    """Return each label's change in power at 8 to 13 Hz with movement, in dB."""
    changes = []
    for person in real.PEOPLE:
        courses = fc.label_time_courses(
            real.motor_runs(person), setting(True)[1], real.aparc(), fmin=8, fmax=13
        )
        moving, resting = (
            fc.wavelet_connectivity(courses, method="power", fmin=8, fmax=13, blocks=x)
            for x in (["T1", "T2"], "T0")
        )
        changes.append(10 * (moving.get_data() - resting.get_data())[:, 0])
    return pd.Series(np.mean(changes, axis=0), courses.ch_names).sort_values()


def sham_study(number):
    """Compare three minutes of each person with one, in seconds drawn at random."""
    mne.set_log_level("error")
    rng, forward, found = np.random.default_rng([21, number]), setting(True)[1], {}
    labels, band = fc.simulation.make_template_labels(28), {"fmin": 8, "fmax": 13}
    for person in real.PEOPLE:
        epochs = mne.make_fixed_length_epochs(real.motor_runs(person), 2, True)
        sides = [
            epochs[np.sort(own)] for own in np.split(rng.permutation(len(epochs)), [24])
        ]
        pooled = fc.label_time_courses(epochs, forward, labels, **band)
        for number, side in enumerate(sides):
            both = {
                "own": fc.label_time_courses(side, forward, labels, **band),
                "shared": pooled[np.isin(epochs.selection, side.selection)],
            }
            for way, courses in both.items():
                methods = ["wpli2_debiased", "ppc"]
                for con in fc.wavelet_connectivity(courses, method=methods, **band):
                    found.setdefault(f"{way} filters, {con.method}", ([], []))[
                        number
                    ].append(con)
    tests = {
        key: fc.stats.paired_test(
            *sides, null="t", correction="none", on_confound="warn"
        )
        for key, sides in found.items()
    }
    return {
        key: np.mean(test.to_data_frame()["p"] <= 0.05) for key, test in tests.items()
    }


def levels(number):
    """Test noise that is mixed as a person's EEG is, and the labels of two people."""
    mne.set_log_level("error")
    rng, forward = np.random.default_rng([22, number]), setting(True)[1]
    first, second = (
        studies.background(p, rng)[:, :9600] for p in 1 + rng.permutation(12)[:2]
    )
    power, directions = np.linalg.eigh(np.cov(first))
    noise = directions * np.sqrt(power.clip(0)) @ rng.normal(size=first.shape)
    a, b, mixed = (
        fc.label_time_courses(
            raw_of(x, True), forward, real.aparc(), fmin=8, fmax=13
        ).get_data()[::2]
        for x in (first, second, noise)
    )
    between, options = (
        tuple(np.indices((34, 34)).reshape(2, -1) + np.array([[0], [34]])),
        {
            "sfreq": 160,
            "fmin": 8,
            "fmax": 13,
            "n_surrogates": 39,
            "seed": number,
        },
    )
    rates = {}
    for method in ("wpli2_debiased", "coh"):
        for name, data, edges in (
            ("mixed noise", mixed, None),
            ("two people", np.vstack([a, b]), between),
        ):
            p = fc.stats.wavelet_significance(
                data, None, method, edges, **options, correction="none"
            )
            rates[f"{name}, {method}"] = np.mean(fc.to_data_frame(p)["value"] <= 0.05)
    return rates


def main():
    mne.set_log_level("error")
    targets, run = Targets(), Parallel(2)
    setting(True)
    rows = run(delayed(one_draw)(c, n) for c in CASES for n in range(CASES[c][3]))
    hits = pd.DataFrame(rows).groupby("case", sort=False).mean()
    print(hits.round(2), "\n", (mu := mu_rhythm()).head(6).round(2))
    targets.report("hits at 10 Hz", hits.fitted.iloc[0], least=0.8)
    targets.report("hits at 0.1 to 1 Hz", hits.fitted.iloc[1], least=0.7)
    strengths(targets, run)
    print(
        pd.DataFrame(run(map(delayed(by_width), range(96))))
        .groupby("snr")
        .mean()
        .round(2)
    )
    central = mu.index[:3].str.match("(pre|post)central").sum()
    targets.report(
        "central labels among the three where mu falls most", central, least=3
    )
    for work, count in ((sham_study, 8), (levels, 24)):
        for name, rate in (
            pd.DataFrame(run(map(delayed(work), range(count)))).mean().items()
        ):
            targets.report(f"share of edges at p <= 0.05: {name}", rate)
    targets.finish()


if __name__ == "__main__":
    # Workers must be able to import what they run.
    from benchmarks.validation import label_filters

    label_filters.main()

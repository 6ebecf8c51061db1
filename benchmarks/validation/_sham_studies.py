"""Studies with no effect, whose design is drawn at random, for every public test.

Each function returns its design, and the call that tests it under a correction.
"""

from copy import deepcopy
from functools import partial

import mne
import numpy as np
import scipy.stats

import mne_fractalconn as fc
from mne_fractalconn._results import edge_list, is_directed
from mne_fractalconn.wavelet import INDICES

from . import _sham_factors as factors
from . import _sham_people as people
from . import _sham_trials as trials
from ._sham_parts import (
    COVARIATES,
    FLAWS,
    POOLS,
    draw_basics,
    draw_covariates,
    draw_pool,
    spoil,
    take,
)


def paired(rng):
    design, who, kind, (first, second) = draw_basics(rng, (1, 1, 1, 2, 3))
    a, b = take(kind, first, who, first), take(kind, second, who, first)
    if design["lengths"] == "equal":  # then either half may serve as either condition
        b = take(kind, second, who, second)
        a, b = zip(
            *(x[:: rng.choice([1, -1])] for x in zip(a, b, strict=True)), strict=True
        )
    spoil([*a, *b], design["flaw"], rng)
    return design, partial(fc.stats.paired_test, a, b)


def independent(rng):
    design, who, kind, spans = draw_basics(rng, (1, 1, 1, 2, 3))
    size = int(rng.integers(3, len(who) - 2))
    spans = spans if design["lengths"] == "unequal" else spans[:1] * 2
    a, b = (
        take(kind, span, own, spans[0])
        for span, own in zip(spans, np.split(who, [size]), strict=True)
    )
    spread = (
        1 if design["flaw"] in FLAWS[3:] else rng.choice([1, 1, rng.uniform(1.3, 2)])
    )
    mean = people.mean_of(kind, *spans[0])
    for values in map(people.values_of, a if spread > 1 else ()):
        values[:] = mean + spread * (values - mean)
    spoil(a + b, design["flaw"], rng)
    design |= {
        "groups": "3:1 or more" if max(len(a), len(b)) >= 0.75 * len(who) else "alike",
        "variances": "equal" if spread == 1 else "unequal",
        "covariates": str(rng.choice(COVARIATES)),
    }
    table = draw_covariates(
        design["covariates"], np.arange(len(who)) < size, a + b, rng
    )
    return design, partial(fc.stats.independent_test, a, b, covariates=table)


def correlation(rng):
    design, who, kind, (first, second) = draw_basics(rng)
    results, baseline = take(kind, first, who, first), None
    if rng.random() < 0.25:
        baseline = take(kind, second, who, first)
    spoil(results + (baseline or []), design["flaw"], rng)
    design |= {
        "method": str(rng.choice(["pearson", "spearman"])),
        "scores": str(rng.choice(["normal", "lognormal", "poisson"])),
        "covariates": str(rng.choice(COVARIATES)),
    }
    scores = getattr(rng, design["scores"])(size=len(who)).astype(float)
    scores[0] += not np.ptp(scores)
    options = {
        "covariates": draw_covariates(design["covariates"], scores, results, rng),
        "method": design["method"],
        "baseline": baseline,
        "pool": rng.random() < 0.1,
    }
    return design, partial(fc.stats.correlate, results, scores, **options)


def _pooled(study):
    """Make a study test its means."""

    def pooled(rng):
        design, test = study(rng)
        design["pool"], pool = draw_pool(
            rng, test.args[0][0], POOLS[1:], design["lengths"] == "equal"
        )
        return design, partial(test, pool=pool)

    return pooled


def against_number(rng):
    """Draw results whose mean is known: by chance alone, or since it was moved."""
    design, who, kind, _ = draw_basics(rng)
    design["truth"] = str(rng.choice(["strangers", "polarity", "moved"]))
    if design["truth"] == "strangers":
        kinds = (*people.UNBIASED, "envelope")
        kind, offset = str(rng.choice(kinds)), int(rng.integers(1, 18))
        everyone = people.strangers(offset, int(rng.choice([3, 8])), kinds)
        results, number = (
            [deepcopy(everyone[kind][n]) for n in who],
            0.5 * (kind == "dpli"),
        )
    elif design["truth"] == "polarity":  # which is arbitrary for a source or a label
        kind = str(rng.choice(["imcoh", "wpli_signed", "dpli"]))
        results, number = take(kind, (0, 4), who, (0, 4)), 0.5 * (kind == "dpli")
        for values in map(people.values_of, results):
            signs = rng.choice([-1, 1], 19)
            values[:] = number + (values - number) * np.outer(signs, signs).reshape(
                -1, 1
            )
    else:  # with replacement, since these people's mean is taken as the truth
        kind = str(rng.choice(["envelope", "wpli2_debiased", "ppc", "hurst"]))
        spans = [(start, start + 2) for start in range(0, 8, 2)]
        mean = np.mean([people.mean_of(kind, *span) for span in spans], axis=0)
        results, number = [], rng.uniform(0.6, 1)
        for person in rng.integers(people.N_PEOPLE, size=len(who)):
            results.append(
                deepcopy(people.results(kind, *spans[rng.integers(4)])[person])
            )
            people.values_of(results[-1])[:] += number - mean
    design |= {"result": kind, "flaw": str(rng.choice(FLAWS[:3]))}
    for values in map(people.values_of, results if design["flaw"] == "missing" else ()):
        values[rng.random(values.shape) < 0.2] = np.nan
    design["pool"], pool = draw_pool(rng, results[0], POOLS, False)
    return design, partial(fc.stats.paired_test, results, number, pool=pool)


def changes(rng):
    """Draw two groups who change alike, as the later part of the minute does."""
    design, who, kind, (first, second) = draw_basics(rng, (1, 1, 1, 2, 3))
    size = int(rng.integers(3, len(who) - 2))
    after, before = take(kind, first, who, first), take(kind, second, who, second)
    spread = (
        1 if design["flaw"] in FLAWS[3:] else rng.choice([1, 1, rng.uniform(1.3, 2)])
    )
    change = people.mean_of(kind, *first) - people.mean_of(kind, *second)
    design["pool"], pool = draw_pool(rng, after[0], POOLS, True)
    if pool is True and is_directed(kind):  # a wider spread would raise the size
        spread = 1
    for a, b in zip(after[:size], before[:size], strict=True):
        a, b = people.values_of(a), people.values_of(b)
        a += (spread - 1) * (a - b - change)
    spoil(after + before, design["flaw"], rng)
    design |= {
        "groups": "3:1 or more"
        if max(size, len(who) - size) >= 0.75 * len(who)
        else "alike",
        "variances": "equal" if spread == 1 else "unequal",
        "covariates": str(rng.choice(COVARIATES)),
    }
    options = {
        "baseline": (before[:size], before[size:]),
        "covariates": draw_covariates(
            design["covariates"], np.arange(len(who)) < size, after, rng
        ),
        "pool": pool,
    }
    return design, partial(
        fc.stats.independent_test, after[:size], after[size:], **options
    )


def _two_people(rng, n_channels, seconds):
    """Return channels of two people as one recording, and the edges between them."""
    n_times = round(seconds * people.SFREQ)
    parts = []
    for person in rng.choice(people.N_PEOPLE, 2, replace=False):
        start = rng.integers(people.SECONDS * people.SFREQ - n_times + 1)
        parts.append(
            rng.permutation(people.recording(person))[
                :n_channels, start : start + n_times
            ]
        )
    info = mne.create_info(2 * n_channels, people.SFREQ, "misc")
    seeds, targets = np.indices((n_channels, n_channels)).reshape(2, -1)
    return mne.io.RawArray(np.vstack(parts), info), (seeds, n_channels + targets)


def wavelet(rng, exact=False):
    data, indices = _two_people(rng, int(rng.integers(2, 11)), rng.uniform(25, 56))
    method = str(rng.choice(list(INDICES)))
    design = {
        "null": "no lag"
        if INDICES[method].method.lag == "needed"
        else "envelope"
        if method == "envelope"
        else "independence",
        "input": str(
            rng.choice(["raw", "epochs", "overlapping", "concatenated", "bridged"])
        ),
    }
    options = {"freqs": np.sort(rng.uniform(4, 28, rng.integers(1, 4)))}
    if design["input"] == "bridged":
        onsets = np.arange(2, data.times[-1] - 2, 5)
        data.set_annotations(mne.Annotations(onsets, 0.4, "BAD_blink"))
        options = {"fmin": 0.6, "fmax": 3, "bridge": True}
    elif design["input"] != "raw":
        overlap = 0 if design["input"] == "epochs" else 2
        data = mne.make_fixed_length_epochs(data, 4, True, overlap=overlap)
    if design["input"] == "concatenated":
        data = mne.concatenate_epochs([data[::2], data[1::2]], rng.random() < 0.5)
    options |= {"faverage": rng.random() < 0.3, "n_surrogates": 99}
    if exact and "freqs" in options:
        lows = options.pop("freqs")
        options |= {"fmin": lows, "fmax": lows + rng.uniform(3, 17, len(lows))}
        options["bandwidth"] = rng.choice([None, 3])
    options |= {} if exact else {"wavelet": "qshift_b"}
    return design, partial(
        fc.stats.wavelet_significance, data, None, method, indices, **options
    )


def phase(rng):
    data, indices = _two_people(rng, int(rng.integers(2, 5)), rng.uniform(40, 56))
    design, fmin = {"null": str(rng.choice(["shift", "filtered"]))}, rng.uniform(8, 28)
    if design["null"] == "filtered":  # whose null is a Gaussian process
        spectra = np.abs(np.fft.rfft(data.get_data()))
        spectra = spectra * np.exp(2j * np.pi * rng.random(spectra.shape))
        data = mne.io.RawArray(np.fft.irfft(spectra), data.info)
    options = {
        "fmin": fmin,
        "fmax": fmin + 2,
        "n_windows": 8,
        "n_surrogates": 19,
        **design,
    }
    return design, partial(
        fc.stats.phase_dfa_significance, data, None, indices, **options
    )


def mixing(rng, exact=False):
    """Mix channels of different people, which are independent, without any lag."""
    n_times, count = round(rng.uniform(30, 56) * people.SFREQ), int(rng.integers(2, 13))
    sources = np.array(
        [
            rng.permutation(people.recording(person))[0, -n_times:]
            for person in rng.choice(people.N_PEOPLE, count, replace=False)
        ]
    )
    info = mne.create_info(6, people.SFREQ, "misc")
    data = mne.io.RawArray(rng.normal(size=(6, count)) @ sources, info)
    design = {
        "input": str(rng.choice(["raw", "epochs", "overlapping", "bridged"])),
        "band": str(rng.choice(["narrow", "wide"])),
        "sources": "up to 4" if count <= 4 else "more",
    }
    is_slow = design["input"] in ("raw", "bridged") and rng.random() < 0.5
    fmin = rng.uniform(0.5, 2) if is_slow else rng.uniform(4, 10)
    width = rng.uniform(0.4, 1.5) if design["band"] == "narrow" else rng.uniform(2, 4)
    options = {"fmin": fmin, "fmax": min(fmin * 2**width, 45), "standardize": True}
    if design["input"] == "bridged":
        onsets = np.arange(2, data.times[-1] - 2, 7)
        data.set_annotations(mne.Annotations(onsets, 0.4, "BAD_blink"))
        options["bridge"] = True
    elif design["input"] != "raw":
        overlap = 0 if design["input"] == "epochs" else 2
        data = mne.make_fixed_length_epochs(data, 4, True, overlap=overlap)

    options |= {} if exact else {"wavelet": "qshift_b"}

    def test(correction, seed):
        con = fc.wavelet_phase_slope(data, **options)
        t = people.values_of(con)
        t[:] = 2 * scipy.stats.t.sf(np.abs(t), con.attrs["df"])
        return con

    return design | {"slow": str(is_slow)}, test


def clusters(rng):
    """Draw any study of a group whose results have several frequencies."""
    study = rng.choice([paired, independent, correlation, changes])
    design, test = study(rng)
    result = test.args[0][0]
    if not hasattr(result, "dims") or len(result.freqs) == 1:
        return clusters(rng)
    fair = design["lengths"] == "equal" and design.get("variances") != "unequal"
    design["pool"], pool = draw_pool(rng, result, POOLS, fair)
    design["study"] = study.__name__
    threshold = rng.choice([0.01, 0.05])
    return design, partial(test, pool=pool, cluster_threshold=threshold)


GROUP_CORRECTIONS = ("none", "fdr", "max", "nbs")
EVERY_CORRECTION = (*GROUP_CORRECTIONS, "cluster")
STUDIES = {
    "paired_test": (paired, GROUP_CORRECTIONS),
    "independent_test": (independent, GROUP_CORRECTIONS),
    "correlate": (correlation, GROUP_CORRECTIONS),
    "wavelet_significance": (wavelet, GROUP_CORRECTIONS[:3]),
    "phase_dfa_significance": (phase, GROUP_CORRECTIONS[:3]),
    "paired_test, pool": (_pooled(paired), GROUP_CORRECTIONS),
    "independent_test, pool": (_pooled(independent), GROUP_CORRECTIONS),
    "correlate, pool": (_pooled(correlation), GROUP_CORRECTIONS),
    "paired_test, a number": (against_number, GROUP_CORRECTIONS),
    "independent_test, baseline": (changes, GROUP_CORRECTIONS),
    "wavelet_phase_slope": (mixing, ("none",)),
    "wavelet_significance, slepian": (
        partial(wavelet, exact=True),
        GROUP_CORRECTIONS[:3],
    ),
    "wavelet_phase_slope, slepian": (partial(mixing, exact=True), ("none",)),
    "anova, within": (partial(factors.anova, kind="within"), EVERY_CORRECTION),
    "anova, between": (partial(factors.anova, kind="between"), EVERY_CORRECTION),
    "anova, mixed": (partial(factors.anova, kind="mixed"), EVERY_CORRECTION),
    "paired_test, baseline or covariates": (factors.paired, GROUP_CORRECTIONS),
    "correlate, trials": (trials.correlation, EVERY_CORRECTION),
    "independent_test, trials": (trials.conditions, EVERY_CORRECTION),
    "clusters": (clusters, ("cluster",)),
    "paired_test, trials": (trials.pairs, EVERY_CORRECTION),
}
# What a test says of a design that it cannot test. Any other error is a crash.
REFUSALS = (
    "covariates leave nothing",
    "so confounded",
    "single nodes",
    "joins neighbouring",
    "No edge varies",
    "too short for the step",
)


def run_study(name, number):
    """Return a row for each correction, whose rate is NaN if it was refused.

    The rate tells whether any edge is found, or with no correction their share. A test
    of a group has one more row, with the share of its intervals that miss the truth.
    """
    draw, corrections = STUDIES[name]
    design, test = draw(np.random.default_rng([18, list(STUDIES).index(name), number]))
    options = {"n_permutations": 199} if {"nbs", "cluster"} & {*corrections} else {}
    rows = []
    for correction in corrections:
        is_confounded = False
        try:
            result = test(correction=correction, seed=number, **options)
            p = edge_list(getattr(result, "p_corrected", result))[2]
            found = p[np.isfinite(p)] <= 0.05
            rate = found.mean() if correction == "none" else found.any()
            if (
                correction == "none"
                and hasattr(result, "to_data_frame")
                and "anova" not in name
            ):
                table = result.to_data_frame().dropna(subset="ci_low")
                missed = ((table.ci_low > 0) | (table.ci_high < 0)).mean()
                rows.append(
                    {"test": name, "correction": "interval", "rate": missed, **design}
                )
        except ValueError as error:
            is_confounded = "on_confound" in str(error)
            if not is_confounded and not any(x in str(error) for x in REFUSALS):
                raise
            rate = np.nan
        row = {"test": name, "correction": correction, "rate": float(rate), **design}
        rows.append(row | {"confounded": is_confounded})
    return rows

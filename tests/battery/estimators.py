"""The estimators in the battery, and another value for each of their options."""

import inspect
import re
import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

import mne_fractalconn as fc
from mne_fractalconn import preprocessing, stats

from .recordings import COUPLED, LABELS, NAMES, SFREQ, forward


class Together(dict):
    """The arguments of an option that needs others."""


@dataclass(frozen=True, eq=False)
class Estimator:
    function: Any
    usual: dict  # the arguments of every call
    chance: (
        tuple | None
    )  # the limits of its mean for noise; None for less than coupling
    own: dict = field(default_factory=dict)  # options that differ from OPTIONS

    @property
    def name(self):
        return self.function.__name__

    @property
    def title(self):
        return "-".join([self.name, *filter(None, [self.usual.get("wavelet")])])

    @property
    def parameters(self):
        return list(inspect.signature(self.function).parameters)

    @property
    def options(self):
        """Map each option to the arguments that try it."""
        known = OPTIONS | self.own
        return {
            name: known[name]
            if isinstance(known[name], Together)
            else {name: known[name]}
            for name in self.parameters
            if known.get(name) is not None
        }

    def takes(self, recording, gives="sensors"):
        if "epochs" not in recording and self.parameters[0] == "epochs":
            return False
        if self.function.__module__.startswith(preprocessing.__name__):
            return gives == "sensors"  # a list is several recordings there
        return "sfreq" in self.parameters or gives in ("sensors", "runs")

    def __call__(self, data, **options):
        """Return the result as a table, and the warnings without their numbers."""
        replaced = {x for name in options for x in REPLACES.get(name, ())}
        given = {k: v for k, v in self.usual.items() if k not in replaced} | options
        given = {name: x(data) if callable(x) else x for name, x in given.items()}
        given |= dict.fromkeys({"forward", "psiicos"} & {self.parameters[1]}, forward())
        given |= {"operator": forward()} if "operator" in self.parameters else {}
        if _is_bare(data):
            given = {"names": NAMES, "sfreq": SFREQ} | given
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            result = self.function(data, **given)
        said = {re.sub(r"\d[\d.e+-]*", "#", str(one.message)) for one in caught}
        return Outcome(as_table(result), said)


def _are_epochs(data):
    return isinstance(data, mne.BaseEpochs)


def _is_bare(data):
    return not hasattr(data[0] if isinstance(data, list) else data, "info")


class Outcome(NamedTuple):
    table: pd.DataFrame
    warnings: set

    def has_values_of(self, other, tolerance):
        if list(self.table) != list(other.table) or len(self.table) != len(other.table):
            return False
        for name, ours in self.table.items():
            theirs = other.table[name]
            if ours.dtype.kind in "fc":
                slack = tolerance * np.abs(ours.fillna(0).to_numpy()).max(initial=0)
                if not np.allclose(ours, theirs, 0, slack, equal_nan=True):
                    return False
            elif not ours.equals(theirs):
                return False
        return True


def as_table(result):
    if isinstance(result, tuple):
        return pd.concat(map(as_table, result), ignore_index=True)
    if isinstance(result, mne.io.BaseRaw | mne.BaseEpochs):
        return pd.DataFrame({"value": result.get_data().ravel()})
    table = result if isinstance(result, pd.DataFrame) else fc.to_data_frame(result)
    if "seed" not in table:
        return table
    # Rounding may swap two edges of a scan that are nearly as strong.
    return table.sort_values(["seed", "target"], kind="stable", ignore_index=True)


ALPHA = {"fmin": 8, "fmax": 12}
WIDE = {"fmin": 4, "fmax": 20}
PHASE = {
    "fmin": 8,
    "fmax": 12,
    "windows": (0.9, 3.5),
    "n_windows": 10,
    "picks": list(range(4, 10)),
}
PUBLISHED = {"filter_length": "three-cycles", "windows": (0.5, 3.5)}
TREE, STEPS = {"wavelet": "qshift_b"}, {"wavelet": None, "bandwidth": 3}
STEPS |= {"bridge": Together(bridge=False, fmin=0.5, fmax=7)}
NARROW = {"bandwidth": 2, "fmin": 7, "fmax": 13}
DRAWS = {"n_surrogates": 19, "seed": 0}
EACH = DRAWS | {"correction": "none"}  # whose p-values are uniform by chance
NETWORK = ALPHA | {"indices": ([COUPLED[0]], [COUPLED[1]])}
BAND = {"fmin": 9, "fmax": 11.5}
SOURCES = BAND | {"indices": ([3, 4], [250, 9]), "labels": LABELS}
SOURCES |= {"octaves": Together(octaves=(3, 4), mode="wavelet")}
SOURCES |= {"bridge": Together(bridge=False, octaves=(6, 6), mode="wavelet")}
SHUFFLED = {
    "from_phases": Together(from_phases=True, fmin=None, fmax=None, null="shuffle")
}
FOR_AN_INVERSE = dict.fromkeys(("mode", "method", "lambda2"))
FAST = {"fmin": 6}  # since a slower octave would not fit into a cropped epoch
CHANGE = {"baseline": (None, None)}
UNIFORM = (0.425, 0.625)  # the p-values of 19 surrogates have the mean 0.525
NOTHING, HALF, ANY = (-0.01, 0.01), (0.45, 0.55), (-np.inf, np.inf)

ESTIMATORS = [
    Estimator(fc.wavelet_connectivity, WIDE | TREE, NOTHING),
    Estimator(fc.fourier_connectivity, WIDE, NOTHING, {"window": 1.5}),
    Estimator(
        fc.wavelet_time_course, WIDE | TREE | {"window": 3.5}, NOTHING, FAST | CHANGE
    ),
    Estimator(fc.wavelet_phase_slope, ALPHA | TREE, NOTHING, BAND),
    Estimator(fc.wavelet_connectivity, WIDE, NOTHING, STEPS),
    Estimator(fc.wavelet_time_course, WIDE | {"window": 3.5}, NOTHING, STEPS | CHANGE),
    Estimator(fc.wavelet_phase_slope, ALPHA, NOTHING, STEPS | NARROW),
    Estimator(stats.wavelet_significance, WIDE | EACH, UNIFORM, STEPS),
    Estimator(fc.hurst_exponent, WIDE, HALF),
    Estimator(fc.dfa, {"windows": (0.5, 6)}, HALF, {"fmin": None, "fmax": None}),
    Estimator(fc.phase_dfa, PHASE, (0.5, 0.65), BAND),  # the filter lifts it
    Estimator(stats.wavelet_significance, WIDE | TREE | EACH, UNIFORM),
    Estimator(
        stats.phase_dfa_significance,
        PHASE | PUBLISHED | EACH,
        UNIFORM,
        BAND | SHUFFLED,
    ),
    Estimator(fc.psiicos_connectivity, ALPHA, None, SOURCES),
    Estimator(
        fc.dics_connectivity, ALPHA | {"part": "imag"}, None, SOURCES | {"part": "real"}
    ),
    Estimator(fc.gcs_connectivity, ALPHA | {"n_top": 5}, None, SOURCES),
    Estimator(fc.rap_psiicos, ALPHA | {"n_networks": 2}, None, SOURCES),
    Estimator(fc.psiicos_time_course, NETWORK, None, SOURCES),
    Estimator(
        fc.psiicos_bootstrap, ALPHA | {"n_resamples": 5, "seed": 0}, None, SOURCES
    ),
    Estimator(
        stats.psiicos_significance,
        ALPHA | DRAWS | {"n_networks": 2, "model_error": 0},
        (0.25, 1),
        BAND | {"baseline": lambda data: (None, 0 if _are_epochs(data) else 50)},
    ),
    Estimator(fc.residual_coherence, ALPHA | {"labels": LABELS}, NOTHING, BAND),
    Estimator(
        fc.label_time_courses, ALPHA | {"labels": LABELS}, ANY, BAND | FOR_AN_INVERSE
    ),
    Estimator(preprocessing.estimate_delays, {}, ANY),
    Estimator(preprocessing.align_channels, {"delays": {"Cz": 0.002}}, ANY),
]

# The public functions that take results or models, and no recording.
NO_ESTIMATORS = {
    *(
        "make_psiicos",
        "read_result",
        "read_results",
        "to_data_frame",
        "to_source_estimate",
    ),
    *("anova", "correlate", "independent_test", "paired_test"),
    "annotate_blinks",  # which takes a Raw alone, and finds none in these recordings
    *("eco_threshold", "grand_average", "node_degree"),
}
# What the routes vary, and what must change nothing.
NO_OPTIONS = {
    "data",
    "inst",
    "epochs",
    "operator",
    "psiicos",
    "forward",
    "sfreq",
    "src",
}
NO_OPTIONS |= {"labels", "fit_to", "n_jobs", "verbose"}
REPLACES = {
    "freqs": ("fmin", "fmax"),
    "octaves": ("fmin", "fmax"),
    "from_phases": ("filter_length",),
    "indices": ("picks", "n_top"),
    "labels": ("n_top",),
}
OPTIONS = {
    "average": False,
    "bandwidth": None,  # which the Slepian wavelets alone take
    "baseline": Together(baseline=None),
    "blocks": "task",
    "bridge": False,
    "clean": False,
    "component": 0,
    "correction": "max",
    "delays": {"C3": -0.004},
    "faverage": True,
    "filter_length": 0.45,
    "fmax": 15,
    "fmin": 2,
    "freqs": [5, 11],
    "from_phases": Together(from_phases=True, fmin=None, fmax=None),
    "indices": ([1, 5], [4, 2]),
    "lambda2": 1.0,
    "keep": ["Cz"],
    "method": "envelope",
    "min_distance": 0.14,
    "mode": "fourier",
    "model_error": 2.0,
    "n_networks": 3,
    "n_resamples": 7,
    "n_surrogates": 9,
    "n_top": 3,
    "n_virtual": 8,
    "n_windows": 12,
    "names": [name.lower() for name in NAMES],
    "noise_cov": mne.Covariance(
        np.diag(np.linspace(1, 9, len(NAMES))) * 1e-10, NAMES, [], [], 99
    ),
    "noise_rank": {"eeg": 9},
    "normalize": "projected",
    "null": "shuffle",
    "octaves": (3, 4),
    "order": 2,
    "overlap": True,
    "part": "imag",
    "picks": [1, 2, 3, 4, 5, 6],
    "process": "fbm",
    "radius": 0.001,
    "reference": "average",
    "reg": 0.5,
    "reject_by_annotation": False,
    "return_fit": True,
    "return_resolution": True,
    "seed": 1,
    "standardize": True,
    "step": 0.25,
    "subtract_evoked": False,
    "tmax": lambda data: 2.7 if _are_epochs(data) else 111,
    "tmin": lambda data: -0.7 if _are_epochs(data) else 9,
    "validate": False,
    "wavelet": "qshift_d",
    "window": 3,
    "windows": (1, 3),
    "within": {"a": [*range(10, 60), *range(200, 240)]},
}

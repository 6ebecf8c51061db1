"""Simulated networks for the command to find."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._results import dense_values, strongest_edges
from .._utils import quietly
from ..comparators import dics_connectivity
from ..psiicos import psiicos_connectivity
from ..simulation import (
    make_fractal_signals,
    make_phase_pair,
    make_template_forward,
    simulate_networks,
)
from ._analysis import Analysis, analyse
from ._job import Job
from ._output import Output
from ._worker import with_warnings

_DELAYED = [("N0", "N1"), ("N2", "N3"), ("N4", "N5")]
_MIXED = ("N6", "N7")


def demo_jobs(
    chosen: dict[str, Any], folder: Path, n_jobs: int | None
) -> Iterator[Job]:
    """List the demonstrations: that of the options, and without any, PSIICOS too."""
    plain = chosen == {"method": "wpli2_debiased"}
    if chosen["method"] == "phase_dfa":
        chosen = {"fmin": 21.5, "fmax": 23.5, "windows": [6.0, 60.0]} | chosen
        title, compute = "Simulated phase synchrony", _long_range
    elif chosen["method"] == "dfa":
        chosen = {"fmin": 8.0, "fmax": 13.0} | chosen
        title, compute = "Simulated amplitudes", _amplitudes
    else:
        if not chosen.keys() & {"fmin", "fmax", "freqs", "octaves"}:
            chosen = chosen | {"fmin": 0.1, "fmax": 1.5}
        title, compute = "Simulated scale-free network", _scale_free
    output = Output(folder / f"demo_{chosen['method']}.nc")
    yield Job(
        title, output, lambda: chosen, partial(with_warnings, compute, chosen, n_jobs)
    )
    if plain:
        output = Output(folder / "demo_psiicos.nc")
        yield Job(
            "Simulated zero-lag network",
            output,
            str,
            partial(with_warnings, _zero_lag, n_jobs),
        )


@quietly()
def _scale_free(chosen: dict[str, Any], n_jobs: int | None) -> Analysis:
    """Hide three delayed pairs and one that is only mixed among twelve nodes."""
    sfreq, names = 128, [f"N{node}" for node in range(12)]
    corr, delay = np.eye(len(names)), np.zeros(len(names), int)
    for pair in (*_DELAYED, _MIXED):
        first, second = map(names.index, pair)
        corr[first, second] = corr[second, first] = 0.9 if pair == _MIXED else 0.7
        delay[second] = 0 if pair == _MIXED else sfreq // 4
    signals = make_fractal_signals(
        12 * 60 * sfreq, [0.8] * len(names), corr=corr, delay=delay, seed=0
    )
    info = mne.create_info(names, sfreq, "eeg")
    con = analyse(mne.io.RawArray(signals, info), chosen, n_jobs)

    top = strongest_edges(con, len(_DELAYED))
    strongest = set(map(frozenset, zip(top["seed"], top["target"], strict=True)))
    n_found = len(strongest & set(map(frozenset, _DELAYED)))
    remarks = [
        f"Found {n_found} of the {len(_DELAYED)} delayed edges "
        f"({', '.join(map('-'.join, _DELAYED))}) among the {len(_DELAYED)} strongest.",
        f"{'-'.join(_MIXED)}, which is only mixed, is "
        f"{'' if frozenset(_MIXED) in strongest else 'not '}among them.",
    ]
    return Analysis([con], remarks, {})


def _zero_lag(n_jobs: int | None) -> Analysis:
    """Hide a pair with no lag in brain noise, off the grid that is scanned."""
    logger.info("Making the head models (slow the first time, while MNE compiles)")
    epochs, truth = simulate_networks(
        make_template_forward(spacing=7.0), snr=0.5, seed=0
    )
    forward, scan = make_template_forward(), {"fmin": 8, "fmax": 12, "n_jobs": n_jobs}
    cons = {
        "PSIICOS": psiicos_connectivity(epochs, forward, **scan),
        "iDICS": dics_connectivity(epochs, forward, part="imag", **scan),
    }
    errors = {name: 100 * truth.distance(con)[0, 0] for name, con in cons.items()}
    remarks = [
        f"{name} {'found' if error <= 2 else 'missed'} the zero-lag network: its top "
        f"edge is {error:.1f} cm off."
        for name, error in errors.items()
    ]
    return Analysis([cons["PSIICOS"]], remarks, {})


@quietly()
def _long_range(chosen: dict[str, Any], n_jobs: int | None) -> Analysis:
    """Give two oscillations a phase difference with a known exponent."""
    sfreq, hurst, freq = 600, 0.8, (chosen["fmin"] + chosen["fmax"]) / 2
    pair = make_phase_pair(20 * 60 * sfreq, hurst, sfreq=sfreq, freq=freq, seed=0)
    info = mne.create_info(["N0", "N1"], sfreq, "eeg")
    con = analyse(mne.io.RawArray(pair, info), chosen, n_jobs)
    found = dense_values(con)[1, 0, 0]
    verdict = "Found" if abs(found - hurst) < 0.05 else "Missed"
    return Analysis(
        [con], [f"{verdict} the exponent of {hurst}: the estimate is {found:.2f}."], {}
    )


@quietly()
def _amplitudes(chosen: dict[str, Any], n_jobs: int | None) -> Analysis:
    """Give a rhythm an amplitude with a known exponent."""
    hurst, freq = 0.8, (chosen["fmin"] + chosen["fmax"]) / 2
    sfreq = 4 * chosen["fmax"]
    slow = make_fractal_signals(round(3600 * sfreq), [hurst] * 2, seed=0)
    carrier = np.cos(2 * np.pi * freq * np.arange(slow.shape[1]) / sfreq)
    info = mne.create_info(["N0", "N1"], sfreq, "eeg")
    rhythm = mne.io.RawArray((5 + slow / slow.std()) * carrier, info)
    fit = analyse(rhythm, chosen, n_jobs)
    found = fit.exponent.mean()
    verdict = "Found" if abs(found - hurst) < 0.05 else "Missed"
    return Analysis(
        [fit], [f"{verdict} the exponent of {hurst}: the estimate is {found:.2f}."], {}
    )

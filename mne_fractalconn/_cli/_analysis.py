"""From the command's options to a result."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .._signals import between_gaps, find_gaps, join_runs, total_length
from .._utils import check_bands, check_option, count_threads, quietly
from ..lrtc import dfa, phase_dfa
from ..preprocessing import align_channels, annotate_blinks, estimate_delays
from ..wavelet import (
    INDICES,
    Request,
    choose_wavelet,
    wavelet_connectivity,
    wavelet_phase_slope,
)
from ._reading import choose_channels, read_recording, warn_of_other_organs

_OTHERS: dict[str, Callable[..., Any]] = {
    "phase_dfa": phase_dfa,
    "dfa": dfa,
    "phase_slope": wavelet_phase_slope,
}
_NO_SETTINGS = {"files", "out", "overwrite", "n_jobs", "reports", "select"}
_NO_SETTINGS |= {"compare", "covariates", "on_confound"}
_FOR_THE_DATA = {"exclude", "align", "blinks", "tmin", "tmax"}


class Analysis(NamedTuple):
    """What has been computed of one recording."""

    results: list[Any]  # the one that was asked for, and perhaps the power
    remarks: list[str]
    left_out: dict[str, Any]


def check_options(options: Namespace) -> None:
    """Refuse, before any file is read, what would fail for all of them."""
    check_option("--method", options.method, [*INDICES, *_OTHERS])
    check_bands(options.fmin, options.fmax)
    _wavelet(vars(options))
    count_threads(options.n_jobs)


def _wavelet(given: dict[str, Any]) -> str:
    """Name the wavelet that some options lead to."""
    request = Request(*map(given.get, Request._fields))
    return choose_wavelet(given.get("wavelet") or "auto", request).name


def settings(options: Namespace) -> dict[str, Any]:
    """Return the options that were given and that shape the result."""
    given = {k: x for k, x in vars(options).items() if k not in _NO_SETTINGS}
    if options.clean is not None:
        given["clean"] = sorted(set(options.clean) - {"none"})
    if options.wavelet in ("auto", _wavelet(given | {"wavelet": None})):
        given["wavelet"] = None  # as a default that is spelt out changes nothing
    return {name: value for name, value in given.items() if value is not None}


def has_power(chosen: dict[str, Any]) -> bool:
    """Tell whether a result has bands, whose power can stand beside it."""
    return chosen["method"] != "dfa" or "fmin" in chosen


def analyse_files(
    paths: list[Path], chosen: dict[str, Any], n_jobs: int | None, with_power: bool
) -> Analysis:
    """Read some runs as one recording, and analyse it."""
    data = _joined([_read(path, chosen) for path in paths])
    if "picks" in chosen:
        picks = [x for x in chosen["picks"] if x not in chosen.get("exclude", [])]
        chosen = chosen | {"picks": picks}
    data = _prepared(data, chosen)
    results = [_estimate(data, chosen, n_jobs)]
    warn_of_other_organs(data, list(results[0].names), chosen.get("picks", []))
    if with_power:
        same = chosen.keys() - {"windows", "standardize"}
        same -= {"bandwidth"} if chosen["method"] in _OTHERS else set()
        power = {name: chosen[name] for name in same} | {"method": "power"}
        with quietly():
            results.append(_estimate(data, power, n_jobs))
    left_out = {"bad_channels": data.info["bads"], "bad_seconds": _bad_seconds(data)}
    return Analysis(results, [], left_out)


@quietly()
def _read(path: Path, chosen: dict[str, Any]) -> Any:
    """Open one run, with the channels and the times that the options choose."""
    data = read_recording(path)
    choose_channels(data, path, chosen.get("exclude", []), chosen.get("blinks"))
    limits = {name: chosen[name] for name in ("tmin", "tmax") if name in chosen}
    first, last, slack = data.times[0], data.times[-1], 1.5 / data.info["sfreq"]
    if not all(first - slack < time < last + slack for time in limits.values()):
        raise ValueError(
            f"{path.name} runs from {first:g} to {last:g} s. Keep --tmin and --tmax "
            "within that."
        )
    if limits:
        data = data.load_data() if isinstance(data, mne.BaseEpochs) else data
        data.crop(**{k: np.clip(time, first, last) for k, time in limits.items()})
    return data


@quietly()
def _joined(runs: list[Any]) -> Any:
    if len(runs) > 1 and isinstance(runs[0], mne.BaseEpochs):
        for run in runs:
            run.info["bads"] = sorted({x for one in runs for x in one.info["bads"]})
        return mne.concatenate_epochs(runs, on_mismatch="ignore")
    return join_runs(runs) if len(runs) > 1 else runs[0]


def _bad_seconds(data: Any) -> float:
    if not isinstance(data, mne.io.BaseRaw):
        return 0.0
    good = between_gaps(find_gaps(data, set(data.ch_names), True)[1], data.n_times)
    return float(data.n_times - total_length(good)) / float(data.info["sfreq"])


def analyse(data: Any, chosen: dict[str, Any], n_jobs: int | None) -> Any:
    """Prepare the data, and run the estimator that the settings name."""
    return _estimate(_prepared(data, chosen), chosen, n_jobs)


def _prepared(data: Any, chosen: dict[str, Any]) -> Any:
    if "align" in chosen:
        data = align_channels(data, _delays(data, chosen.get("picks")))
    if "blinks" in chosen:
        _mark_blinks(data, chosen["blinks"])
    return data


def _estimate(data: Any, chosen: dict[str, Any], n_jobs: int | None) -> Any:
    arguments = {name: chosen[name] for name in chosen.keys() - _FOR_THE_DATA}
    if chosen["method"] in _OTHERS:
        return _OTHERS[arguments.pop("method")](data, **arguments, n_jobs=n_jobs)
    several = isinstance(chosen.get("fmin"), list)  # which get a value each
    return wavelet_connectivity(data, **arguments, faverage=several, n_jobs=n_jobs)


def _delays(data: Any, picks: list[str] | None) -> Any:
    """Estimate the delays of the picked channels, each among all of its type."""
    if picks is None:
        return None
    kinds = data.get_channel_types(picks, unique=True, only_data_chs=True)
    delays = [estimate_delays(data, picks=kind) for kind in kinds]
    return pd.concat(delays) if delays else None


@quietly()
def _mark_blinks(raw: Any, channel: str) -> None:
    """Add the blinks that a channel shows, or with "auto" that any do."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(
            "--blinks marks spans of a continuous recording, and this file has epochs. "
            "Drop the epochs with blinks, or clean them by ICA."
        )
    named = None if channel == "auto" and channel not in raw.ch_names else channel
    blinks = annotate_blinks(raw, named, add=True)
    print(
        f"Marked {len(blinks)} blinks, which is "
        f"{blinks.duration.sum() / raw.duration:.0%} of the recording"
    )
